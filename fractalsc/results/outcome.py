"""All that comes back from one slice."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from fractalsc.blueprint.chain import Blueprint
from fractalsc.coded import Ints
from fractalsc.ledgers.accounts import OpenOrder, Span
from fractalsc.ledgers.sampler import Floats, Grid
from fractalsc.results.block import Block, LiveBlock
from fractalsc.results.totals import Sums, Totals

PlanLog = tuple[int, tuple[tuple[str, str], ...], Floats]


class Extent(NamedTuple):
    """How far a run has gone. With no horizon, the slice that goes farthest sets it for all."""

    last_event: int = -1
    end: int = 0
    last_bin: int = -1

    def with_other(self, other: "Extent") -> "Extent":
        return Extent(*map(max, self, other))

    def ends(self, grid: Grid | None) -> list[int]:
        """Of the intervals of the series."""
        return grid.ends(self.end, max(self.end, self.last_event)) if grid else [self.end]

    def bins(self, blueprint: Blueprint) -> int:
        span = max(0, self.end - blueprint.warmup)
        return span // blueprint.bin if blueprint.horizon else max(-(-span // blueprint.bin), self.last_bin + 1)


class OverTime(NamedTuple):
    """What a slice adds to the tables of all items that go by time."""

    periods: list[Sums]
    work: tuple[Ints, Floats, Floats]


@dataclass
class Outcome:
    extent: Extent
    totals: Totals
    block: Block
    over_time: Callable[[], OverTime] | OverTime | None
    """Where the slice was run, it is made when it is asked for."""
    chain_totals: tuple[Floats, Floats] | None
    spans: list[Span]
    open_orders: list[OpenOrder]
    plans: list[tuple[int, list[PlanLog]]]
    """By the scope of each plan."""
    at_rest: bool

    def timed(self) -> OverTime | None:
        if callable(self.over_time):
            self.over_time = self.over_time()
        return self.over_time

    def packed(self, tables: Collection[str] | None) -> "Outcome":
        """It no longer needs the slice's blueprint or its books."""
        assert isinstance(self.block, LiveBlock)
        return replace(self, block=self.block.packed(tables), over_time=self.timed())
