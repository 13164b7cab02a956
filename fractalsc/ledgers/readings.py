"""Reading a domain's ledgers: at the warm-up, along the way, and at the end."""

from collections.abc import Sequence
from operator import attrgetter, sub
from typing import Any, NamedTuple

import numpy as np

from fractalsc.ledgers.accounts import Ledger, LevelLedger, OpenOrder, Span
from fractalsc.ledgers.copying import Copier, areas, by_kind, indices, levels
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Column, Floats, Grid, Sampler
from fractalsc.units import NEVER


class Closing(NamedTuple):
    """All that a host hands in at the end of a run."""

    totals: list[Column]
    series: list[Column]
    tallies: list[tuple[int, int, int, int]]
    delivery_times: list[tuple[int, int, int]]
    """(lane, time, orders)"""
    spans: list[Span]
    open_orders: list[OpenOrder]
    marks: list[tuple[int, Column]]
    """Figures from the warm-up to each time at which a period starts."""
    baskets: list[tuple[int, bytes]]
    """By their demand elements."""


def _marked(kind: type[Ledger]) -> list[list[str]]:
    """Its counters and its gauges."""
    return [[name for name in own if name not in kind.UNMARKED] for own in (kind.COUNTERS, kind.GAUGES)]


class Readings:
    def __init__(
        self, ledgers: Sequence[Ledger], warmup: int, horizon: int, bin: int, grid: Grid | None, marks: Sequence[int]
    ) -> None:
        self._by_kind: dict[type[Ledger], list[Any]] = by_kind(ledgers)
        self._indices = {kind: np.array(indices(alike), int) for kind, alike in self._by_kind.items()}
        self._purchases: list[PurchaseLedger] = self.of_kind(PurchaseLedger)
        self._levels: list[LevelLedger] = self.of_kind(LevelLedger)
        self._warmup, self._horizon, self._bin, self._periods = warmup, horizon, bin, 0
        self._at_warmup: dict[tuple[type[Ledger], str], list[int]] | None = None
        self._marks = sorted(marks, reverse=True)
        self.marked: list[tuple[int, Column]] = []
        self._marked_at_warmup: dict[tuple[type[Ledger], str], Floats] = {}
        self._copiers = {kind: Copier(alike, *_marked(kind)) for kind, alike in self._by_kind.items() if marks}
        self._sampler = Sampler(self._by_kind, grid) if grid else None

    def of_kind(self, kind: type[Ledger]) -> list[Any]:
        return self._by_kind.get(kind, [])

    def catch_up(self, now: int) -> int:
        """Call before the events of `now`. Returns the time from which to call again."""
        if self._at_warmup is None and now >= self._warmup:
            self._at_warmup = self._read(self._warmup) if self._warmup else {}  # at time 0, all is 0
            self._marked_at_warmup = self._copy(self._warmup) if self._warmup else {}
            for ledger in self._purchases:
                ledger.take_times()
        while self._marks and self._marks[-1] <= now:
            time = self._marks.pop()
            for (kind, name), values in self._copy(time).items():
                if (gained := values - self._marked_at_warmup.get((kind, name), 0)).any():
                    self.marked.append((time, (kind, name, self._indices[kind], gained)))
        alarm = min(self._sampler.catch_up(now) if self._sampler else NEVER, self.note_levels(now), *self._marks[-1:])
        return alarm if self._at_warmup is not None else min(alarm, self._warmup)

    def note_levels(self, now: int) -> int:
        """For each bin that is over at `now`. Returns when the next is."""
        while self._levels and (start := self._warmup + self._periods * self._bin) < self._horizon:
            if min(start + self._bin, self._horizon) > now:
                return start + self._bin
            for ledger in self._levels:
                ledger.tally(self._periods, ledger.held.level)
            self._periods += 1
        return NEVER

    def delivery_times(self) -> list[tuple[int, int, int]]:
        measured = self._purchases if self._at_warmup is not None else []
        return [(ledger.index, time, orders) for ledger in measured for time, orders in ledger.take_times().items()]

    def _copy(self, time: int) -> dict[tuple[type[Ledger], str], Floats]:
        """The figures that periods need, as floats."""
        found: dict[tuple[type[Ledger], str], Floats] = {}
        for kind, copier in self._copiers.items():
            figures = iter(np.frombuffer(copier.copy()).reshape(len(self._indices[kind]), copier.width).T)
            counters, gauges = _marked(kind)
            found |= {(kind, name): next(figures) for name in counters}
            found |= {(kind, name): next(figures) * float(time) - next(figures) for name in gauges}
        return found

    def _read(self, time: int) -> dict[tuple[type[Ledger], str], list[int]]:
        reading = {}
        for kind, ledgers in self._by_kind.items():
            for name in kind.COUNTERS:
                reading[kind, name] = list(map(attrgetter(name), ledgers))
            for name in kind.GAUGES:
                reading[kind, name] = areas(ledgers, name, time)
        return reading

    def totals(self, end: int) -> list[Column]:
        """The figures from the warm-up to `end`."""
        before = self._read(self._warmup) if self._at_warmup is None else self._at_warmup
        figures = {
            key: list(map(sub, values, before[key])) if before else values for key, values in self._read(end).items()
        }
        for kind, ledgers in self._by_kind.items():
            for name in kind.GAUGES:
                figures[kind, f"{name}_level"] = levels(ledgers, name)
            for name in kind.LATEST:
                figures[kind, name] = list(map(attrgetter(name), ledgers))
        return [
            (kind, name, self._indices[kind], np.fromiter(values, float, len(values)))
            for (kind, name), values in figures.items()
            if any(values) or name in kind.LATEST
        ]

    def series(self, ends: list[int]) -> list[Column]:
        return self._sampler.series(ends) if self._sampler else []
