"""A stock's history, its forecast and its projected stock, ready to be drawn."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from fractalsc.forecasting.fitting.arrays import ratio
from fractalsc.forecasting.learning import Learning
from fractalsc.forecasting.sources import Forecast
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.ordering.paths import Paths
from fractalsc.questions.ordering.today import Outlook

BAND = (0.1, 0.9)
PAST_YEARS = 2


class Fan(NamedTuple):
    """Bands have a row for the low end, the middle and the high end."""

    period: int
    past: Floats
    """The sales of each period up to today. NaN where the shelf was empty or the site closed."""
    demand: Floats
    """A band for each coming period."""
    sells: bool
    """If not, its demand is that of its buyers in the futures."""
    stock: Floats
    """A band for today, and for the end of each step."""


def band(means: Floats, variances: Floats) -> Floats:
    """Of a gamma distribution, which is never below 0 and leans as demand does."""
    scale, random = ratio(variances, means), (variances > 1e-9) & (means > 1e-9)
    shape = np.where(random, ratio(means, scale), 1)
    low, high = (np.where(random, gammaincinv(shape, share) * scale, means) for share in BAND)
    return np.array([np.minimum(low, means), means, np.maximum(high, means)])


class Fans:
    def __init__(
        self, learnings: list[Learning], forecasts: Mapping[int, Forecast], paths: Paths, outlook: Outlook
    ) -> None:
        self._forecasts, self._paths, self._step = forecasts, paths, outlook.step
        self._steps_in_a_week = round(7 * outlook.day / outlook.step)
        self._columns: dict[int, tuple[Learning, list[int]]] = {}
        for learning in learnings:
            for column, series in enumerate(learning.history.series):
                own, columns = self._columns.setdefault(series.stock, (learning, []))
                columns += [column] if own is learning else []

    def of(self, stock: int, steps: int) -> Fan:
        paths, shares = self._paths, (BAND[0], 0.5, BAND[1])
        levels = np.quantile(paths.levels(stock)[:, : steps + 1], shares, axis=0)
        width = self._steps_in_a_week if 2 <= 2 * self._steps_in_a_week <= steps else 1
        if (forecast := self._forecasts.get(stock)) is None:
            used = paths.by_step(paths.used, stock) - paths.by_step(paths.wasted, stock)
            weeks = used[:, : steps // width * width].reshape(paths.count, -1, width).sum(axis=2)
            low, high = np.quantile(weeks, BAND, axis=0)
            return Fan(width * self._step, np.zeros(0), np.array([low, weeks.mean(axis=0), high]), False, levels)
        period, past = self._past(stock) if stock in self._columns else (width * self._step, np.zeros(0))
        spans = list(pairwise(range(0, max(period, steps * self._step) + period // 2 + 1, period)))
        means = [forecast.between(0, *span) for span in spans]
        variances = [forecast.variance(0, *span, mean) for span, mean in zip(spans, means, strict=True)]
        return Fan(period, past, band(np.array(means), np.array(variances)), True, levels)

    def _past(self, stock: int) -> tuple[int, Floats]:
        learning, columns = self._columns[stock]
        sales, grid = learning.sold, learning.history.grid
        shown = slice(-PAST_YEARS * grid.periods.in_a_year, None)
        units, days = (each[shown][:, :, columns].sum(axis=(1, 2)) for each in (sales.units, sales.days))
        gap = np.zeros(max(0, grid.periods.now - learning.history.count))  # a period that is not over, or no export
        return round(grid.length), np.append(np.where(days > 0, units, np.nan), gap + np.nan)
