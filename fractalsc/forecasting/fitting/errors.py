"""From the errors of past forecasts to the variance of a coming one.

A forecast F for h periods has the variance `lumps` * F + (`noise` / h + `drift`) * F ** 2. The first term is that of
customers who come or do not, the second that of good and bad periods, and the third that of a wrong level.
"""

from typing import NamedTuple

import numpy as np

from fractalsc.coded import Ints
from fractalsc.forecasting.fitting.arrays import Floats, before, by_set, fading, of_periods, ratio
from fractalsc.forecasting.fitting.sales import Sales

KEPT = 0.95
"""The share of its weight that an error keeps for each week of its age."""
FEWEST = 4
"""With fewer errors than this, the scatter of the sales themselves stands in for those that are missing."""
UNKNOWN = 0.25
"""The relative variance of a stock that has sold on one day, or in one period."""
LONG_WEEKS = 6
"""Errors over so many weeks show how much of them is drift."""


class Variances(NamedTuple):
    lumps: Floats
    noise: Floats
    drift: Floats
    common: Floats
    """The share that the stocks of its item have in common."""


class Record(NamedTuple):
    """Forecasts that were made at the start of each period, beside what came. Both are 0 where either is unknown."""

    forecast: Floats
    actual: Floats


def long_periods(weeks: float) -> int:
    return max(2, round(LONG_WEEKS / weeks))


def variances(sales: Sales, launches: Ints, off_season: Floats, short: Record, long: Record) -> Variances:
    """For each period and one more, from what was known at its start. `long` stands at the period in which it ends.

    `off_season` counts the periods so far in which no sale was to be expected.
    """
    kept, reach = KEPT**sales.periods.weeks, long_periods(sales.periods.weeks)
    year = max(FEWEST, sales.periods.in_a_year)
    squares, means, mean_squares = _moments(short, kept, year)
    gaps = _gaps(sales, launches, off_season)
    lumps = np.maximum(gaps, np.minimum(1, ratio(squares, means)))
    relative = ratio(np.maximum(0, squares - lumps * means), mean_squares)
    squares, means, mean_squares = _moments(long, kept, year)
    far = ratio(np.maximum(0, squares - lumps * means), mean_squares)
    drift = np.maximum(0, far - relative / reach) * reach / (reach - 1)
    first_lumps, first_drift = scatter(sales, launches)
    trust = np.minimum(1, before(short.forecast > 0) / FEWEST)
    return Variances(
        trust * lumps + (1 - trust) * np.maximum(gaps, first_lumps),
        trust * np.maximum(0, relative - drift),
        trust * drift + (1 - trust) * first_drift,
        _common(short, sales.items, kept),
    )


def _moments(record: Record, kept: float, year: int) -> tuple[Floats, Floats, Floats]:
    """Of the errors, and of the size of the demand. A forecast that was far too low does not set that size."""

    def recent(rows: Floats) -> Floats:
        """Older errors may be those of a time when the season was not known."""
        sums = fading(rows, kept)
        sums[year:] = np.maximum(0, sums[year:] - kept**year * sums[:-year])
        return sums

    forecast, actual = record
    means = np.maximum(recent(forecast), recent(actual))
    least = ratio(means**2, recent((forecast > 0).astype(float)))
    return recent((actual - forecast) ** 2), means, np.maximum(recent(forecast**2), least)


def _since(rows: Floats, launches: Ints) -> Floats:
    sums = before(rows)
    return sums - np.take_along_axis(sums, launches, 0)


def _gaps(sales: Sales, launches: Ints, off_season: Floats) -> Floats:
    """The variance for each unit that comes of selling in some periods and not in others."""
    units, seen = of_periods(sales.units), sales.days.any(axis=1).astype(float)
    silent = 1 - ratio(before(units > 0), _since(seen, launches) - off_season, 1)
    return np.where(silent > 0.5, silent * ratio(before(units**2), before(units)), 0)


def scatter(sales: Sales, launches: Ints) -> tuple[Floats, Floats]:
    """The variance of all days so far for each unit, and the relative variance of their mean."""
    units, squares = before(of_periods(sales.units)), before(of_periods(sales.units**2))
    days = _since(of_periods(sales.days > 0), launches)
    lumps = ratio(np.maximum(0, squares - ratio(units**2, days)) * days, units * (days - 1), 1)
    return lumps, np.where(days > 1, np.minimum(UNKNOWN, ratio(lumps, units)), UNKNOWN)


def _common(record: Record, items: Ints, kept: float) -> Floats:
    """The mean correlation between the errors of an item's stocks."""
    errors, count = record.actual - record.forecast, int(items.max()) + 1
    squares = fading(errors**2, kept)
    apart, together = by_set(squares, items, count), fading(by_set(errors, items, count) ** 2, kept)
    utmost = by_set(np.sqrt(squares), items, count) ** 2
    return np.clip(ratio(together - apart, utmost - apart * (1 - 1e-6)), 0, 1)[:, items]
