"""What a forecast learns from."""

from typing import NamedTuple

import numpy as np

from fractalsc.coded import Ints
from fractalsc.forecasting.fitting.arrays import Floats, before, of_periods, ratio

NEW_ITEM = 0.05
"""A stock is new if one that was always on sale would have so little chance of its silence before the first sale."""
SPIKE, REGULAR = 4, 12
"""A one-off is over four times any period before it, in a stock that has sold in most of them, and in 12."""
WEEKS_IN_A_YEAR = 365.25 / 7


class Periods(NamedTuple):
    weeks: float
    """The mean length of one."""
    now: int
    """The one in which the run starts."""
    places: Ints
    """Of each in the year, from 0. They go on past the sales."""

    @property
    def in_a_year(self) -> int:
        return max(1, round(WEEKS_IN_A_YEAR / self.weeks))


class Sales(NamedTuple):
    """By period, day of the week and stock. Totals have one day for the whole period."""

    periods: Periods
    units: Floats
    days: Floats
    """The open days that were seen. Where the shelf ran empty, these and the units are 0."""
    items: Ints
    """For each stock, its item's number from 0."""
    groups: list[str | None]
    """For each item."""

    def without_spikes(self) -> "Sales":
        """Each one-off counts as the largest period before it. If it comes again, it is no longer one."""
        sold = of_periods(self.units)
        largest = np.maximum.accumulate(np.vstack([np.zeros((1, sold.shape[1])), sold]))[:-1]
        selling, seen = before(sold > 0)[:-1], before(self.days.any(axis=1) & (largest > 0))[:-1]
        spikes = (sold > SPIKE * largest) & (selling >= np.maximum(REGULAR, seen / 2))
        if not spikes.any():
            return self
        return self._replace(units=self.units * np.where(spikes, ratio(largest, sold), 1)[:, None])

    def launches(self) -> Ints:
        """For each period and one more: the period from which each stock is known by then to be on sale."""
        days, sales = before(of_periods(self.days)), before(of_periods(self.units > 0))
        first = np.count_nonzero(sales[1:] == 0, axis=0)
        share_since = 1 - ratio(np.take_along_axis(days, first[None], 0), days)
        # One order line may be a rare customer's. A total of each period since the first is evidence too.
        unbroken = (self.units.shape[1] == 1) & (sales == np.arange(len(sales))[:, None] - first)
        chance = share_since ** np.maximum(0, sales - 1 + unbroken)
        periods = np.arange(len(sales))[:, None]
        latest = np.maximum.accumulate(np.where(np.diff(sales, axis=0, prepend=0) > 0, periods, 0))
        longest_silence = np.maximum.accumulate((periods - latest) * (sales > 0))  # as out of season
        return np.asarray(np.where((chance < NEW_ITEM) & (first > longest_silence), first, 0))
