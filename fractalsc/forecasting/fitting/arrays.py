"""Arithmetic in which no column depends on the others, so that a forecast is the same in any slice."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractalsc.coded import Ints

Floats = NDArray[np.float64]


def total(rows: NDArray[Any]) -> Floats:
    """Row after row. NumPy would add a lone column up in pairs, which rounds differently."""
    rows = np.ascontiguousarray(rows, float)
    lone = len(rows) and rows[0].size == 1
    return np.asarray(rows.cumsum(axis=0)[-1] if lone else rows.sum(axis=0))


def ratio(top: Floats, bottom: Floats, otherwise: float = 0) -> Floats:
    quotients = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), float(otherwise))
    np.divide(top, bottom, out=quotients, where=bottom > 1e-12)
    return quotients


def by_set(rows: Floats, sets: Ints, count: int) -> Floats:
    """The sums of the columns that belong to each set."""
    cells = np.arange(len(rows))[:, None] * count + sets
    return np.bincount(cells.ravel(), rows.ravel(), len(rows) * count).reshape(len(rows), count).astype(float)


def fading(rows: Floats, kept: float) -> Floats:
    """For each period and one more, the sum of those before it. Each step back keeps this share of the weight."""
    sums = np.zeros((len(rows) + 1, *rows.shape[1:]))
    for period, row in enumerate(rows):
        sums[period + 1] = kept * sums[period] + row
    return sums


def before(rows: NDArray[Any]) -> Floats:
    """For each period and one more, the sum of those before it."""
    sums = np.zeros((len(rows) + 1, *rows.shape[1:]))
    np.cumsum(rows, axis=0, out=sums[1:])
    return sums
