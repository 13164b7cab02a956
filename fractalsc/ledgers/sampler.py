"""Time series of bounded size. They only read the ledgers, so they change no KPI."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.ledgers.accounts import Ledger
from fractalsc.ledgers.copying import Charter, indices
from fractalsc.units import UNIT

Floats = NDArray[np.float64]
Column = tuple[type[Ledger], str, list[int] | NDArray[np.int_], Floats]
"""One figure of some ledgers of one kind: (kind, name, their indices, a value or a row for each)."""


class Grid(NamedTuple):
    """At most `points` equal intervals from time 0."""

    points: int
    horizon: int | None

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

    def __init__(self, by_kind: Mapping[type[Ledger], list[Ledger]], grid: Grid) -> None:
        self._grid = grid
        self._spacing = grid.spacing(0)
        self._samples: list[tuple[int, int, list[bytes]]] = []  # each holds for the grid times in (since, until]
        self._until = 0
        self._by_kind = {kind: alike for kind, alike in by_kind.items() if kind.CHARTED}
        self._charters = [
            Charter(alike, *([name for name in kind.CHARTED if name in own] for own in (kind.COUNTERS, kind.GAUGES)))
            for kind, alike in self._by_kind.items()
        ]

    def _charted(self) -> list[bytes]:
        return [charter.copy() for charter in self._charters]

    def catch_up(self, now: int) -> int:
        """Call before the events of `now`. Returns the next grid time."""
        if self._grid.horizon is None and now > self._spacing * self._grid.points:
            step = self._spacing = self._grid.spacing(now)
            self._samples = [sample for sample in self._samples if sample[0] // step < sample[1] // step]
        if self._until // self._spacing < now // self._spacing:
            self._samples.append((self._until, now, self._charted()))
            self._until = now
        return (now // self._spacing + 1) * self._spacing

    def series(self, ends: list[int]) -> list[Column]:
        """Ledgers by intervals: a gauge's mean in each, or a counter's total at its end."""
        taken = [*(sample[2] for sample in self._samples), self._charted()]
        times = np.array(ends, np.float64)
        which = np.searchsorted(np.array([sample[1] for sample in self._samples], np.float64), times)
        which[-1] = len(taken) - 1
        found: list[Column] = []
        for turn, (kind, alike) in enumerate(self._by_kind.items()):
            table = np.frombuffer(b"".join(taken[place][turn] for place in which.tolist()))
            figures, own = iter(table.reshape(len(ends), len(alike), -1).T), np.array(indices(alike))
            for name in kind.CHARTED:
                values = next(figures)
                if name in kind.GAUGES:
                    areas = values * times - next(figures)
                    values = np.diff(areas, prepend=0) / np.diff(times, prepend=0) if ends[-1] else values
                found.append((kind, name, own, values))
        return found
