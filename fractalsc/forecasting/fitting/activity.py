"""How often each stock sells, which tells how quick a method may be, and when an item has been given up."""

import numpy as np

from fractalsc.forecasting.fitting.arrays import Floats, ratio
from fractalsc.forecasting.fitting.methods import METHODS

KEPT = 0.97
"""The share of its weight that a period keeps for each week of its age."""
MOST_REGULAR = 0.9
TREND_TAKES = 3
"""A level with a trend needs so many times the sales to be as steady."""
GIVEN_UP = 12
"""Minus the logarithm of a silence's chance. A stock that always sold reaches it in eight periods."""


class Activity:
    def __init__(self, stocks: int, weeks: float) -> None:
        self._kept = KEPT**weeks
        memories = np.array([[1 / (1 - each.kept**weeks) / (TREND_TAKES if each.trend else 1)] for each in METHODS])
        self._memories = np.maximum(1, memories / memories[0])
        """Against that of the quickest method."""
        self._selling, self._periods, self._silence = np.zeros((3, stocks))
        self._share = np.ones(stocks)
        """Of the periods with a sale, as it stood at the last one."""

    def add(self, units: Floats, days: Floats, age: Floats) -> None:
        """A period counts by its `age` from the stock's first sale on, if it was seen."""
        sold = units > 0
        counts = np.where(sold, 1, (days > 0) * (self._selling > 0) * age)
        kept = 1 - (1 - self._kept) * counts
        self._selling, self._periods = kept * self._selling + sold, kept * self._periods + counts
        self._share = np.where(sold, ratio(self._selling, self._periods), self._share)
        # Close to minus the logarithm of 1 - share, which would not round alike on all processors.
        share = np.minimum(MOST_REGULAR, self._share)
        self._silence = np.where(sold, 0, self._silence + counts * 2 * share / (2 - share))

    def trust(self) -> Floats:
        """In each method. The rarer a stock's sales are, the longer is the memory that it needs."""
        found = np.minimum(1, self._share**2 * self._memories) ** 2
        found[1:, self._silence > GIVEN_UP] = 0
        return np.asarray(found)
