"""Demand that has happened: replayed as it was, or drawn again by whole days or weeks."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from fractalsc.blueprint.windows import Windows, opening
from fractalsc.units import UNIT

_GOLDEN = 0.6180339887498949
"""Its multiples spread evenly between 0 and 1, so the odd units of many periods favour no weekday."""


class Span(NamedTuple):
    """The whole days, weeks or months that the table of a history covers."""

    begin: int
    end: int
    length: float
    """The time over which its mean is taken. In a history of working days, each stands for its share of a week."""
    day: int = 0
    """The length of a day, if it goes by days."""
    periodic: bool = False
    """Whether its rows are a week or more apart."""
    gap: int = 0
    """The least time between its rows, if it does not go by days."""
    months: int = 0
    """The same in months, if they are whole ones."""
    moment: int | None = None
    """How far into its day or its gap each row stands, if that is the same for all."""


@dataclass(frozen=True)
class Totals:
    """The weeks or months for which a history has totals."""

    period: str
    """week or month"""
    noons: Mapping[int, tuple[int, ...]] = field(hash=False)
    """Of the days of each period, by the time at which it begins."""

    def spread(
        self, times: tuple[int, ...], totals: tuple[int, ...], closed: Windows
    ) -> Iterator[tuple[int, int, int]]:
        """(time, quantity, the place of its total). Whole units stay whole, and no period depends on a later one."""
        sold = 0
        for place, (begin, total) in enumerate(zip(times, totals, strict=True)):
            noons = self.noons[begin]
            days = [noon for noon in noons if opening(closed, noon) == noon] if closed else noons
            days = days or [opening(closed, noons[0])]
            grain = 1 if total % UNIT else UNIT
            head_start = int((sold // UNIT + noons[0] // UNIT) * _GOLDEN % 1 * len(days))
            so_far = [(total // grain * day + head_start) // len(days) for day in range(len(days) + 1)]
            for day, (before, after) in zip(days, pairwise(so_far), strict=True):
                if after > before:
                    yield day, (after - before) * grain, place
            sold += total


@dataclass(slots=True, unsafe_hash=True)  # a frozen one takes four times as long to make
class Replay:
    """Order lines at times that never fall. Those before time 0 are the known past."""

    times: tuple[int, ...]
    quantities: tuple[int, ...]
    span: Span
    start: str | None = None
    """The date or number of its table that is time 0."""
    prices: tuple[float, ...] = ()
    orders: tuple[int, ...] = ()
    """For each line, a number that stands for its order's, or 0."""
    block: int = 0
    """If it is resampled, the length of what is drawn: a day or a week."""
    closed: Windows = ()
    """When its customers cannot come, in its own time and in the run's."""
    totals: Totals | None = None
    """If its table has those, and no order lines. It is then `spread` once its closed days are known."""
    short: tuple[int, ...] = ()
    """The times of the rows in whose day or period the shelf ran empty."""
    drawn: bool = False
    """Whether all of its table is past, so that a run draws the future from a forecast."""

    @property
    def endless(self) -> bool:
        return self.drawn or self.block > 0

    @property
    def rate(self) -> float:
        """Units for each time unit, over its whole table."""
        return sum(self.quantities) / self.span.length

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

    def spread(self) -> "Replay":
        if self.totals is None:
            return self
        lines = sorted(self.totals.spread(self.times, self.quantities, self.closed))
        days = self.of([(time, place) for time, _, place in lines])
        return replace(days, quantities=tuple(quantity for _, quantity, _ in lines))

    def replayed(self) -> "Replay":
        """Its lines from time 0 on. A weekly or monthly one moves to the next open day."""
        closed = self.closed if self.span.periodic else ()
        if not self.times or (self.times[0] >= 0 and not closed):
            return self
        coming = range(bisect_left(self.times, 0), len(self.times))
        return self.of([(opening(closed, self.times[place]), place) for place in coming])

    def past(self) -> "Replay":
        known = slice(bisect_left(self.times, 0))
        own = {name: getattr(self, name)[known] for name in ("times", "quantities", "prices", "orders")}
        return replace(self, **own)

    @property
    def _by_days(self) -> bool:
        return self.span.day > 0 and self.block % self.span.day == 0

    @property
    def _slot(self) -> int:
        """The part of a block that is drawn or replaced as one."""
        return self.span.day if self._by_days else self.block

    def turns(self, chances: Callable[[int], list[float]], horizon: int) -> dict[int, list[int]]:
        """For each day of the history, the times of the run at which it is repeated. `chances` lie from 0 to 1.

        A week keeps its weekdays, and a closed day of the run gets none. Where the day that is drawn was closed,
        or lies past the history's end, another stands in for it: under weeks, one of the same weekday.
        """
        (begin, end, *_), slot, closed = self.span, self._slot, self.closed if self._by_days else ()
        slots, per_block = max(1, (end - begin) // slot), self.block // slot
        was_open = [opening(closed, begin + each * slot) < begin + (each + 1) * slot for each in range(slots)]
        stand_ins = [[each for each in range(day, slots, per_block) if was_open[each]] for day in range(per_block)]
        starts, turns = range(-(-begin % self.block), horizon, self.block), defaultdict[int, list[int]](list)
        for start, chance in zip(starts, chances(len(starts)), strict=True):
            block, second_chance = divmod(chance * -(-slots // per_block), 1)
            for day, others in enumerate(stand_ins):
                drawn, time = int(block) * per_block + day, start + day * slot
                if others and opening(closed, time) < time + slot:
                    known = drawn < slots and was_open[drawn]
                    turns[drawn if known else others[int(second_chance * len(others))]].append(time)
        # What was sold on a closed day goes with the next open one, or with the last.
        following = max((each for each in range(slots) if was_open[each]), default=0)
        for each in reversed(range(slots)):
            following = each if was_open[each] else following
            turns[each] = turns[following]
        return dict(turns)

    def resampled(self, turns: Mapping[int, list[int]]) -> "Replay":
        slot, closed = self._slot, () if self._by_days else self.closed
        within = (divmod(time - self.span.begin, slot) for time in self.times)
        lines = [(turn + offset, place) for place, (day, offset) in enumerate(within) for turn in turns.get(day, ())]
        return self.of([(opening(closed, time), place) for time, place in sorted(lines) if time >= 0])
