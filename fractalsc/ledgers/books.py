"""Reading a domain's ledgers: at the warm-up, along the way, and at the end."""

from collections.abc import Sequence
from operator import sub
from typing import NamedTuple

import numpy as np

from fractalsc.ledgers.accounts import LEDGERS, Ledger, OpenOrder, Span
from fractalsc.ledgers.sampler import Floats, Grid, Sampler
from fractalsc.ledgers.variation import Moments
from fractalsc.units import NEVER

Column = tuple[type[Ledger], str, list[int], Floats]
"""One figure of some ledgers of one kind: (kind, name, their indices, a value or a row for each)."""


class Closing(NamedTuple):
    """All that a host hands in at the end of a run."""

    totals: list[Column]
    series: list[Column]
    moments: Moments
    spans: list[Span]
    open_orders: list[OpenOrder]


class Books:
    def __init__(self, ledgers: Sequence[Ledger], warmup: int, grid: Grid | None) -> None:
        self._by_kind = {kind: [each for each in ledgers if type(each) is kind] for kind in LEDGERS}
        self._warmup = warmup
        self._at_warmup: dict[tuple[type[Ledger], str], list[int]] | None = None
        self._sampler = Sampler(ledgers, grid) if grid else None

    def catch_up(self, now: int) -> int:
        """Call before the events of `now`. Returns the time from which to call again."""
        if self._at_warmup is None and now >= self._warmup:
            self._at_warmup = self._read(self._warmup)
        alarm = self._sampler.catch_up(now) if self._sampler else NEVER
        return alarm if self._at_warmup is not None else min(alarm, self._warmup)

    def _read(self, time: int) -> dict[tuple[type[Ledger], str], list[int]]:
        reading = {}
        for kind, ledgers in self._by_kind.items():
            for name in kind.COUNTERS if ledgers else ():
                reading[kind, name] = [getattr(ledger, name) for ledger in ledgers]
            for name in kind.GAUGES if ledgers else ():
                reading[kind, name] = [getattr(ledger, name).area(time) for ledger in ledgers]
        return reading

    def totals(self, end: int) -> list[Column]:
        """The figures from the warm-up to `end`."""
        before = self._read(self._warmup) if self._at_warmup is None else self._at_warmup
        figures = {key: list(map(sub, values, before[key])) for key, values in self._read(end).items()}
        for kind, ledgers in self._by_kind.items():
            for name in kind.GAUGES if ledgers else ():
                figures[kind, f"{name}_level"] = [getattr(ledger, name).level for ledger in ledgers]
            for name in kind.LATEST if ledgers else ():
                figures[kind, name] = [getattr(ledger, name) for ledger in ledgers]
        indices = {kind: [ledger.index for ledger in ledgers] for kind, ledgers in self._by_kind.items()}
        return [(kind, name, indices[kind], np.array(values, float)) for (kind, name), values in figures.items()]

    def series(self, ends: list[int]) -> list[Column]:
        return self._sampler.series(ends) if self._sampler else []
