"""What a run knows of its demand ahead: the future that it draws, and the forecasts of its stocks."""

import math
from collections.abc import Collection, Mapping

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.plans import Noise
from fractalsc.elements.demand.customers import arrivals, stream_names
from fractalsc.forecasting.forecaster import Forecaster, Meeting, Rhythm, is_drawn
from fractalsc.forecasting.futures import Futures
from fractalsc.forecasting.sources import Forecast
from fractalsc.kernel.streams import Streams
from fractalsc.units import UNIT

MOST_PERIODS = 400
"""For which forecasts with a bias and an error are made up. Later ones are the usual forecast."""
_latest: list[tuple[Blueprint, Futures]] = []


def with_future(blueprint: Blueprint, seed: int) -> Blueprint:
    """With this seed's demand after each history that is wholly past. Runs of the same customers share their fit."""
    if blueprint.today or not any(map(is_drawn, blueprint.customers)):
        return blueprint
    for known, futures in _latest.copy():
        if known.customers is blueprint.customers and known.horizon == blueprint.horizon:
            return blueprint._replace(customers=futures.drawn(seed).customers)
    futures = Futures(blueprint)
    _latest[:] = [(blueprint, futures)] if blueprint.of_whole is None else []
    return futures.drawn(seed)


def forecasts_of(
    blueprint: Blueprint, seed: int, stocks: Mapping[int, Rhythm], known: Mapping[int, Forecast] | None = None
) -> dict[int, Forecast]:
    streams, names = Streams(seed), list[tuple[object, ...]]()

    def name(number: int) -> tuple[object, ...]:
        names[:] = names or stream_names(blueprint)
        return names[number]

    meeting = Meeting(streams, name, lambda number, spec: arrivals(spec, streams, name(number), blueprint.horizon))
    return Forecaster(blueprint, meeting).of(stocks, known)


def rhythms(blueprint: Blueprint, stocks: Collection[int]) -> dict[int, Rhythm]:
    """Made-up forecasts are revised at each review, and reach as far as any supplier looks."""
    found = dict.fromkeys(stocks, Rhythm(UNIT, 1))
    if noisy := {each.stock: each.forecast for each in blueprint.customers if isinstance(each.forecast, Noise)}:
        reviews = [stock.review.multiple(1) if stock.review else UNIT for stock in blueprint.stocks]
        times = [lane.transit.longest(blueprint.horizon) + lane.transit.order_delay for lane in blueprint.lanes]
        times += [2 * recipe.time.mean_ticks for recipe in blueprint.recipes]
        reach = (1 + max(stock.rank for stock in blueprint.stocks)) * (max(times, default=0) + max(reviews))
        for stock in found.keys() & noisy:
            every = reviews[stock] if noisy[stock].error else min(UNIT, reviews[stock])  # a perfect one knows each day
            found[stock] = Rhythm(every, min(MOST_PERIODS, math.ceil(reach / every) + 2))
    return found
