"""The pattern of the week."""

import numpy as np

from fractalsc.forecasting.fitting.arrays import Floats, ratio, total

CLEAR = 3
"""A pattern counts if its days differ this many times as much as chance would make them. Once in 100 is by chance."""
FEWEST_SALES = 6
"""With fewer days of sales, two large orders on one weekday would pass for a pattern."""


def weekdays(units: Floats, days: Floats, usual: Floats) -> Floats:
    """A factor for each day and stock: the `usual` one, moved towards its own as far as that is clear (James-Stein)."""
    found = np.array(np.broadcast_to(usual, units.shape[1:]))
    if (enough := np.count_nonzero(units, axis=(0, 1)) >= FEWEST_SALES).any():
        found[:, enough] = _moved(units[:, :, enough], days[:, :, enough], usual)
    return found


def _moved(units: Floats, days: Floats, usual: Floats) -> Floats:
    sold, seen = total(units), total(days)
    level, own = ratio(total(sold), total(seen * usual)), ratio(sold, seen)
    between = ratio(total(seen * (own - level * usual) ** 2), total(seen > 0) - 1)
    freedom = total(np.maximum(0, seen - 1))
    within = ratio(np.maximum(0, total(total(units**2) - sold * own)), freedom)
    weight = np.where((freedom >= 5) & (between > CLEAR * within + 1e-9), 1 - ratio(within, between), 0)
    return np.asarray(usual + weight * (seen > 0) * (ratio(own, level) - usual))


def pooled_weekdays(units: Floats, days: Floats) -> Floats:
    """Of all stocks together, on the days that most of their sales could be made."""
    levels = ratio(total(total(units)), total(total(days)))
    seen = (days * levels).sum(axis=2, keepdims=True)
    mostly = seen > levels.sum() / 2
    together = ratio(units.sum(axis=2, keepdims=True), seen) * mostly
    return weekdays(together, mostly.astype(float), np.ones((units.shape[1], 1)))
