"""Reading a domain's ledgers: at the warm-up, along the way, and at the end."""

from collections.abc import Sequence
from operator import attrgetter, sub
from typing import Any, NamedTuple

import numpy as np

from fractalsc.ledgers.accounts import Ledger, LevelLedger, OpenOrder, Span
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Column, Grid, Sampler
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


class Readings:
    def __init__(
        self, ledgers: Sequence[Ledger], warmup: int, horizon: int, bin: int, grid: Grid | None, marks: Sequence[int]
    ) -> None:
        self._by_kind: dict[type[Ledger], list[Any]] = {}
        for ledger in ledgers:
            self._by_kind.setdefault(type(ledger), []).append(ledger)
        self._purchases: list[PurchaseLedger] = self._by_kind.get(PurchaseLedger, [])
        self._levels: list[LevelLedger] = self._by_kind.get(LevelLedger, [])
        self._warmup, self._horizon, self._bin, self._periods = warmup, horizon, bin, 0
        self._at_warmup: dict[tuple[type[Ledger], str], list[int]] | None = None
        self._marks = sorted(marks, reverse=True)
        self.marked: list[tuple[int, Column]] = []
        self._sampler = Sampler(self._by_kind, grid) if grid else None

    def catch_up(self, now: int) -> int:
        """Call before the events of `now`. Returns the time from which to call again."""
        if self._at_warmup is None and now >= self._warmup:
            self._at_warmup = self._read(self._warmup) if self._warmup else {}  # at time 0, all is 0
            for ledger in self._purchases:
                ledger.take_times()
        while self._marks and self._marks[-1] <= now:
            time = self._marks.pop()
            self.marked += [(time, column) for column in self.totals(time) if column[3].any()]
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

    def _read(self, time: int) -> dict[tuple[type[Ledger], str], list[int]]:
        reading = {}
        for kind, ledgers in self._by_kind.items():
            for name in kind.COUNTERS:
                reading[kind, name] = list(map(attrgetter(name), ledgers))
            for name in kind.GAUGES:
                reading[kind, name] = [getattr(ledger, name).area(time) for ledger in ledgers]
        return reading

    def totals(self, end: int) -> list[Column]:
        """The figures from the warm-up to `end`."""
        before = self._read(self._warmup) if self._at_warmup is None else self._at_warmup
        figures = {
            key: list(map(sub, values, before[key])) if before else values for key, values in self._read(end).items()
        }
        for kind, ledgers in self._by_kind.items():
            for name in kind.GAUGES:
                figures[kind, f"{name}_level"] = [getattr(ledger, name).level for ledger in ledgers]
            for name in kind.LATEST:
                figures[kind, name] = list(map(attrgetter(name), ledgers))
        indices = {kind: np.array([ledger.index for ledger in ledgers], int) for kind, ledgers in self._by_kind.items()}
        return [(kind, name, indices[kind], np.array(values, float)) for (kind, name), values in figures.items()]

    def series(self, ends: list[int]) -> list[Column]:
        return self._sampler.series(ends) if self._sampler else []
