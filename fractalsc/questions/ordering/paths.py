"""The courses that stocks take in simulated futures. Quantities are in units."""

from functools import cached_property

import numpy as np

from fractalsc.coded import Ints
from fractalsc.elements.stock.census import COLUMNS
from fractalsc.ledgers.sampler import Floats
from fractalsc.units import UNIT


class Paths:
    """It keeps a row for each step of a future in which a stock changed."""

    def __init__(self, futures: list[Floats], opening: Floats, steps: int) -> None:
        """Each future is the rows of its `Census`. `opening` is each stock's net level."""
        self.count, self.opening, self.steps = len(futures), opening, steps
        rows = np.concatenate(futures).reshape(-1, len(COLUMNS))
        self.future = np.repeat(np.arange(self.count), [len(each) // len(COLUMNS) for each in futures])
        order = np.argsort(rows[:, 1], kind="stable")
        self.future, (step, stock, *figures) = self.future[order], rows[order].T
        self.step, self.stock = step.astype(int), stock.astype(int)
        self.net, self.used, self.short, self.wasted = (each / UNIT for each in figures)
        self._edges = np.searchsorted(self.stock, np.arange(len(opening) + 1))
        self._cells = self.stock * self.count + self.future

    def totals(self, figure: Floats, ends: Ints) -> Floats:
        """For each stock and future, over the steps before the stock's end."""
        sums = np.bincount(self._cells, figure * (self.step < ends[self.stock]), len(self.opening) * self.count)
        return sums.reshape(-1, self.count).astype(float)

    @cached_property
    def used_before(self) -> Floats:
        """For each row, in the earlier steps of its future. In whole millionths, no stock affects another's sum."""
        used = np.rint(self.used * UNIT).astype(np.int64)
        sums = np.cumsum(used) - used
        return np.asarray((sums - sums[np.searchsorted(self._cells, self._cells)]) / UNIT)

    def by_step(self, figure: Floats, stock: int) -> Floats:
        """A row for each future."""
        found, own = np.zeros((self.count, self.steps)), slice(*self._edges[stock : stock + 2])
        found[self.future[own], self.step[own]] = figure[own]
        return found

    def levels(self, stock: int) -> Floats:
        """For each future, its net level at the start and after each step."""
        found, own = np.full((self.count, self.steps + 1), np.nan), slice(*self._edges[stock : stock + 2])
        found[:, 0], found[self.future[own], self.step[own] + 1] = self.opening[stock], self.net[own]
        latest = np.maximum.accumulate(np.where(np.isnan(found), 0, np.arange(self.steps + 1)), axis=1)
        return np.take_along_axis(found, latest, 1)
