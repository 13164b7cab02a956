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


def of_periods(cells: NDArray[Any]) -> Floats:
    """The sums of each period's days, which are its second axis."""
    sums = cells[:, 0].astype(float)
    for day in range(1, cells.shape[1]):
        sums += cells[:, day]
    return sums


def ratio(top: Floats, bottom: Floats, otherwise: float = 0) -> Floats:
    with np.errstate(all="ignore"):
        return np.where(bottom > 1e-12, top / bottom, float(otherwise))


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
    for period, row in enumerate(rows):  # quicker than `cumsum`, which goes down each column
        np.add(sums[period], row, out=sums[period + 1, ...])
    return sums
