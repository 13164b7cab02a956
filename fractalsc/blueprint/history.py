"""Demand that has happened: replayed as it was, or drawn again by whole days or weeks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple


class Blocks(NamedTuple):
    """The whole days or weeks of a history."""

    first: int
    length: int
    number: int


@dataclass(frozen=True, slots=True)
class Replay:
    """Order lines at times that never fall. Those before time 0 only count for the mean, and for resampling."""

    times: tuple[int, ...]
    quantities: tuple[int, ...]
    end: int
    """Where a next row of its table would stand."""
    start: str | None = None
    """The date or number of its table that is time 0."""
    begin: int = 0
    """The earliest time of its table."""
    prices: tuple[float, ...] = ()
    orders: tuple[str, ...] = ()
    """The order number of each line, or no text."""
    blocks: Blocks | None = None
    """If it is resampled."""

    @property
    def rate(self) -> float:
        """Units for each time unit, over its whole table."""
        return sum(self.quantities) / (self.end - self.begin) if self.quantities else 0

    def of(self, lines: Sequence[tuple[int, int]]) -> "Replay":
        """These of its lines, each given by a new time and its place."""
        places = [place for _, place in lines]
        return replace(
            self,
            times=tuple(time for time, _ in lines),
            quantities=tuple(self.quantities[place] for place in places),
            prices=tuple(self.prices[place] for place in places) if self.prices else (),
            orders=tuple(self.orders[place] for place in places) if self.orders else (),
        )

    def from_zero(self) -> "Replay":
        if not self.times or self.times[0] >= 0:
            return self
        return self.of([(time, place) for place, time in enumerate(self.times) if time >= 0])

    def resampled(self, turns: Mapping[int, list[int]]) -> "Replay":
        """`turns` has, for each block of the history, the times of the run at which it is repeated."""
        assert self.blocks is not None
        first, length, _ = self.blocks
        within = (divmod(time - first, length) for time in self.times)
        lines = [
            (turn + offset, place) for place, (block, offset) in enumerate(within) for turn in turns.get(block, ())
        ]
        return self.of(sorted(lines))
