"""How far off the forecasts were in the last year, each as it stood at the start of its period."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalsc.forecasting.fitting.arrays import before, of_periods, total
from fractalsc.forecasting.fitting.errors import FEWEST
from fractalsc.forecasting.learning import Learning
from fractalsc.ledgers.sampler import Floats

OURS, THEIRS, BESIDE_THEIRS = "ours", "the company's", "ours, on the same periods"


class Score(NamedTuple):
    """Each array has a figure for each stock."""

    forecast: str
    weeks: float
    """In a period."""
    periods: Floats
    sold: Floats
    off: Floats
    """The sum of the errors, without their signs."""
    over: Floats


def scores(learning: Learning) -> Iterator[Score]:
    sales, history = learning.sold, learning.history
    recent = slice(max(FEWEST, history.count - sales.periods.in_a_year), None)
    sold, ours = of_periods(sales.units)[recent], learning.fit.record.forecast[recent]
    theirs, judged = (each[recent] for each in learning.theirs)

    def score(name: str, forecast: Floats, counts: Floats) -> Score:
        errors = (forecast - sold) * counts
        return Score(name, sales.periods.weeks, total(counts), total(sold * counts), total(abs(errors)), total(errors))

    on_sale = sales.days.any(axis=1) & (before(of_periods(sales.units))[:-1] > 0)
    yield score(OURS, ours, on_sale[recent].astype(float))
    yield score(THEIRS, theirs, judged)
    yield score(BESIDE_THEIRS, ours, judged)


def one_offs(learning: Learning) -> list[tuple[int, float]]:
    """Of the last quarter: each one's stock, and what was sold in its period."""
    recent = slice(-max(1, learning.sales.periods.in_a_year // 4), None)
    sold, taken = (of_periods(each.units[recent]) for each in (learning.sold, learning.sales))
    cells = np.argwhere(sold != taken).tolist()
    return [(learning.history.series[column].stock, sold.item(period, column)) for period, column in cells]


def last_totals(learning: Learning) -> Floats:
    """Of the last period of a history of totals: a row of what each stock sold, and one of its forecast."""
    record = learning.fit.record
    if learning.history.series[0].replays[0].totals is None or not len(record.forecast):
        return np.zeros((2, 0))
    return np.array([record.actual[-1], record.forecast[-1]])
