"""The methods among which a forecast chooses: exponential smoothing as discounted least squares (Brown, 1963).

In that form, a period that was closed or without stock simply has no weight.
"""

from typing import NamedTuple

import numpy as np

from fractalsc.forecasting.fitting.arrays import Floats, ratio


class Method(NamedTuple):
    kept: float
    """The share of its weight that a period keeps for each week of its age."""
    trend: bool = False


METHODS = (Method(0.6), Method(0.8), Method(0.9), Method(0.96), Method(0.99), Method(0.9, True), Method(0.97, True))
MIDDLE = 2
DAMPING_WEEKS = 26
"""A trend fades, so that in all it adds what it would in this time (Gardner and McKenzie, 1985)."""
TREND_NEEDS = 2
"""A trend counts half while the periods that show it have this standard deviation of their ages, in weeks."""


class Smoother:
    """Arrays have a row for each method. Levels are for one open day, and slopes for one period."""

    def __init__(self, stocks: int, weeks: float) -> None:
        self._weeks = weeks
        self._kept = np.array([[each.kept**weeks] for each in METHODS])
        self._trends = slice(sum(not each.trend for each in METHODS), None)
        self._days, self._units = np.zeros((2, len(METHODS), stocks))
        self._unlaunched = np.zeros((len(METHODS), stocks))
        """The part of the days that came before the first sale."""
        self._day_ages, self._day_squares, self._unit_ages = np.zeros((3, *self._days[self._trends].shape))

    def add(self, units: Floats, days: Floats, age: Floats | float = 1) -> None:
        """The earlier periods grow older by this `age`. Ages count from the middle of the newest."""
        kept, trends = 1 - (1 - self._kept) * age, self._trends
        self._day_squares = kept[trends] * (self._day_squares + age * (2 * self._day_ages + age * self._days[trends]))
        self._day_ages = kept[trends] * (self._day_ages + age * self._days[trends])
        self._unit_ages = kept[trends] * (self._unit_ages + age * self._units[trends])
        self._days, self._units = kept * self._days + days, kept * self._units + units
        self._unlaunched = kept * self._unlaunched + days * (self._units[-1] == 0)

    def middle_level(self) -> Floats:
        return ratio(self._units[MIDDLE], self._days[MIDDLE])

    def forecasts(self, new: Floats) -> tuple[Floats, Floats]:
        """The level at the end of the newest period, and the slope. A `new` stock has no trend from its launch."""
        trends = self._trends
        levels, days = ratio(self._units, self._days - new * self._unlaunched), self._days[trends]
        age = ratio(self._day_ages, days)
        spread = ratio(self._day_squares, days) - age**2 + (TREND_NEEDS / self._weeks) ** 2
        slope = (levels[trends] * age - ratio(self._unit_ages, days)) / spread * (1 - new)
        steepest = levels[trends] / (age + 0.5 + DAMPING_WEEKS / self._weeks)  # so that no forecast falls below 0
        slopes = np.zeros(levels.shape)
        slopes[trends] = np.clip(slope, -steepest, 2 * steepest)
        levels[trends] += slopes[trends] * (age + 0.5)
        return levels, slopes
