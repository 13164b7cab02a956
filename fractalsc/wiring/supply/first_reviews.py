"""How much of a period's demand the first reviews of a learning policy have seen."""

from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from fractalsc.blueprint.chain import CustomerSpec, StockSpec
from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.options import Ordering
from fractalsc.policies.replenish import POLICIES
from fractalsc.units import exact
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.links import Linker
from fractalsc.wiring.supply.supply import Supply

FIRST_ROWS = 30
"""The pace of a table is that of its beginning."""


class _Pace(NamedTuple):
    """Of the demand that reaches a stock. An order at fixed gaps stands for the whole gap that follows."""

    shortest_gap: int
    longest_gap: int
    delay: int = 0
    """From then on it is steady."""
    direct: bool = True
    """False once it has passed a member, whose orders may be for any length of time."""


def weigh_first_reviews(layout: Layout, linker: Linker, supply: Supply) -> None:
    stocks, learners = layout.stocks, {name for name, kind in POLICIES.items() if kind.learns}
    for shared in {stock.ordering.shared for stock in stocks if stock.policy.name in learners}:
        for number, pace in _paces(layout, linker, supply, shared).items():
            if stocks[number].policy.name in learners and stocks[number].ordering.shared == shared:
                stocks[number] = stocks[number]._replace(ordering=_weighed(stocks[number], pace))


def _paces(layout: Layout, linker: Linker, supply: Supply, shared: bool) -> dict[int, _Pace]:
    """Of orders, or of the news of final demand if that is `shared`."""
    paces: dict[int, _Pace] = {}

    def meet(stock: int, pace: _Pace) -> None:
        shortest, longest, delays, direct = zip(pace, paces.get(stock, pace), strict=True)
        paces[stock] = _Pace(min(shortest), max(longest), max(delays), all(direct))

    for customers, _ in layout.customers:
        meet(customers.stock, _pace_of(customers))
    for number in (number for number in supply.downstream_first if number in paces):
        stock, demand = layout.stocks[number], layout.sites[layout.node_of[layout.stocks[number].storage]].demand
        pace = paces[number] if shared else _passed_on(stock, paces[number])
        placing = dict(demand.stages).get("placement") if demand and not shared else None
        for lane in (linker.lanes[lane] for source in stock.sources if source.share for lane in source.lanes):
            delay = linker.links[lane.link].order_delay.expected + (placing.time.expected if placing else 0)
            meet(lane.supplier, pace._replace(delay=pace.delay + exact(delay)))
        for recipe in supply.ways_to_make(number)[:1]:
            for taken, _ in layout.recipes[recipe][0].takes:
                meet(taken, pace)
    return paces


def _pace_of(customers: CustomerSpec) -> _Pace:
    if isinstance(replay := customers.quantity, Replay):
        times = dict.fromkeys((replay if replay.endless else replay.replayed()).times)
        gaps = [later - earlier for earlier, later in pairwise((*times, replay.span.end)[:FIRST_ROWS])] or [0]
        return _Pace(median_low(gaps), max(gaps))
    gap = customers.every.least if isinstance(customers.every, Fixed) else 0
    return _Pace(gap, gap)


def _passed_on(stock: StockSpec, pace: _Pace) -> _Pace:
    """A stock's orders are steady from the first of its reviews that has seen just one period."""
    if stock.review is None:
        return pace._replace(direct=False)
    period, weighed = stock.review.multiple(1), _weighed(stock, pace)
    steady = stock.review.next_from(max(weighed.whole_from, stock.review.start + (weighed.first_factor != 1)))
    return _Pace(max(period, pace.shortest_gap), max(period, pace.longest_gap), steady, direct=False)


def _weighed(stock: StockSpec, pace: _Pace) -> Ordering:
    if stock.review is None:  # each demand has its own review, but that at time 0 may come before any
        return stock.ordering._replace(whole_from=int(not pace.shortest_gap or pace.delay > 0))
    period, start = stock.review.multiple(1), stock.review.start
    gap, since = min(period, pace.shortest_gap), start - pace.delay
    seen = (since // gap + 1) * gap if gap else since
    steady = gap > 0 and pace.shortest_gap == pace.longest_gap and pace.direct
    factor = period / seen if seen > period or (seen > 0 and steady) else 1
    whole_from = start if seen >= period else max(start + 1, period + pace.delay - gap)
    return stock.ordering._replace(whole_from=whole_from, first_factor=factor)
