"""Small companies with a past, as frames."""

from datetime import date, timedelta

import pandas as pd

import fractalsc
from fractalsc.forecasting.futures import Futures
from fractalsc.runtime.foresight import forecasts_of, rhythms
from fractalsc.units import UNIT

TODAY = date(2027, 1, 4)
"""A Monday."""


def day(number):
    return TODAY + timedelta(number)


def sales(units, item="x", every=7, site="shop", **columns):
    """A row for each of the last periods."""
    dates = [day(every * (place - len(units))) for place in range(len(units))]
    return pd.DataFrame({"site": site, "item": item, "date": dates, "quantity": units, **columns})


def company(*demand, lead_time=7, stock=None, settings=None, **tables):
    """A shop that buys all its items from outside, by forecast."""
    lines = pd.concat(demand)
    stocks = lines[["site", "item"]].drop_duplicates().assign(**{"policy": "projected", "review": 7, **(stock or {})})
    frames = {
        "settings": {"start": str(TODAY), **(settings or {})},
        "sites": stocks[["site"]].drop_duplicates(),
        "stock": stocks,
        "lanes": pd.DataFrame({"from": ["outside"], "to": "any", "lead_time": lead_time}),
        "demand": lines,
    }
    return fractalsc.load(frames | {name: pd.DataFrame(rows) for name, rows in tables.items()})


class Asked:
    """An item's forecast at the start, by days."""

    def __init__(self, chain, item="x"):
        blueprint = chain._blueprint
        (number,) = {each.stock for each in blueprint.customers if blueprint.stocks[each.stock].item == item}
        self._forecast = forecasts_of(blueprint, 1, rhythms(blueprint, [number]), Futures(blueprint).forecasts)[number]

    def mean(self, start, end):
        return self._forecast.between(0, start * UNIT, end * UNIT)

    def deviation(self, days):
        return self._forecast.variance(0, 0, days * UNIT, self.mean(0, days)) ** 0.5
