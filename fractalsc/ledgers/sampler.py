"""Time series of bounded size. They only read the ledgers, so they change no KPI."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.ledgers.accounts import Gauge, Ledger
from fractalsc.units import UNIT

Floats = NDArray[np.float64]
Column = tuple[type[Ledger], str, list[int] | NDArray[np.int_], Floats]
"""One figure of some ledgers of one kind: (kind, name, their indices, a value or a row for each)."""


class Grid(NamedTuple):
    """At most `points` equal intervals from time 0."""

    points: int
    horizon: int | None
    only: tuple[str, ...] | None = None
    """The figures to sample, if not all that are charted."""

    def spacing(self, time: int) -> int:
        """A round interval. With no horizon it doubles as `time` passes, so earlier points merge in pairs."""
        if self.horizon is None:
            spacing = UNIT // 64
            while time > spacing * self.points:
                spacing *= 2
            return spacing
        least = -(-self.horizon // self.points)
        power: int = 10 ** (len(str(least)) - 1)
        return next(step * power for step in (1, 2, 5, 10) if step * power >= least)

    def ends(self, end: int, last_event: int) -> list[int]:
        """Where each interval ends."""
        spacing = self.spacing(last_event)
        return [*range(spacing, end, spacing), end]


class Sampler:
    """Copies one domain's charted figures whenever its clock is about to pass a grid time."""

    def __init__(self, ledgers: Sequence[Ledger], grid: Grid) -> None:
        self._grid = grid
        self._spacing = grid.spacing(0)
        self._samples: list[tuple[int, int, Floats]] = []  # each holds for the grid times in (since, until]
        self._until = 0
        self._columns: list[tuple[type[Ledger], str, list[int], int, bool]] = []
        self._owners: list[object] = []
        self._names: list[str] = []
        for kind in dict.fromkeys(type(ledger) for ledger in ledgers):
            alike = [ledger for ledger in ledgers if type(ledger) is kind]
            for name in (name for name in kind.CHARTED if grid.only is None or name in grid.only):
                values = [getattr(ledger, name) for ledger in alike]
                gauge = isinstance(values[0], Gauge)
                self._columns.append((kind, name, [ledger.index for ledger in alike], len(self._names), gauge))
                for attribute in ("level", "moment") if gauge else (name,):
                    self._owners += values if gauge else alike
                    self._names += [attribute] * len(alike)

    def catch_up(self, now: int) -> int:
        """Call before the events of `now`. Returns the next grid time."""
        if self._grid.horizon is None and now > self._spacing * self._grid.points:
            step = self._spacing = self._grid.spacing(now)
            self._samples = [sample for sample in self._samples if sample[0] // step < sample[1] // step]
        if self._until // self._spacing < now // self._spacing:
            self._samples.append((self._until, now, self._read()))
            self._until = now
        return (now // self._spacing + 1) * self._spacing

    def _read(self) -> Floats:
        return np.fromiter(map(getattr, self._owners, self._names), np.float64, len(self._names))

    def series(self, ends: list[int]) -> list[Column]:
        """Ledgers by intervals: a gauge's mean in each, or a counter's total at its end."""
        taken = np.array([*(sample[2] for sample in self._samples), self._read()])
        times = np.array(ends, np.float64)
        which = np.searchsorted(np.array([sample[1] for sample in self._samples], np.float64), times)
        which[-1] = len(taken) - 1
        found: list[Column] = []
        for kind, name, indices, start, gauge in self._columns:
            middle = start + len(indices)
            values = taken[which, start:middle].T
            if gauge and ends[-1]:
                areas = values * times - taken[which, middle : middle + len(indices)].T
                values = np.diff(areas, prepend=0) / np.diff(times, prepend=0)
            found.append((kind, name, indices, values))
        return found
