"""How far off the forecasts were in the last year, each as it stood at the start of its period."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalsc.forecasting.fitting.arrays import total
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
    sales, history = learning.sales, learning.history
    recent = slice(max(FEWEST, history.count - sales.periods.in_a_year), None)
    sold, ours = total(sales.units.swapaxes(0, 1))[recent], learning.fit.record.forecast[recent]
    theirs, judged = (each[recent] for each in learning.theirs)

    def score(name: str, forecast: Floats, counts: Floats) -> Score:
        errors = (forecast - sold) * counts
        return Score(name, sales.periods.weeks, total(counts), total(sold * counts), total(abs(errors)), total(errors))

    yield score(OURS, ours, np.asarray(sales.days.any(axis=1))[recent].astype(float))
    yield score(THEIRS, theirs, judged)
    yield score(BESIDE_THEIRS, ours, judged)
