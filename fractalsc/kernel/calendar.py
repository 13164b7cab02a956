"""When work is stopped or slowed. Windows depend on the seed alone, so any agent in any domain can look them up."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Final

from fractalsc.errors import RunError
from fractalsc.units import NEVER

Window = tuple[int, int]
Piece = tuple[int, int, str]
"""The start, the end and the state of a part of some work."""
MOST_PIECES: Final = 1_000_000


class Spells:
    """Windows in order of time, made as they are needed, and what they do."""

    def __init__(self, windows: Iterator[Window], stop: str | None, slow: float = 1.0, lost: float = 0.0) -> None:
        self._coming, self._known = windows, [(-1, -1)]
        self.stop = stop
        """The state of work that they stop, if they do."""
        self.slow, self.lost = slow, lost

    def _first(self, time: int, edge: int) -> Window:
        while self._known[-1][0] <= time if edge == 0 else self._known[-1][1] <= time:
            self._known.append(next(self._coming, (NEVER, NEVER)))
        return self._known[bisect_right(self._known, time, key=itemgetter(edge))]

    def ending_after(self, time: int) -> Window:
        return self._first(time, 1)

    def starting_after(self, time: int) -> Window:
        return self._first(time, 0)


class Calendar:
    """All the spells that bear on one piece of work. They only ever lengthen it, so lookaheads hold."""

    def __init__(self, spells: Sequence[Spells], horizon: int) -> None:
        self.spells, self._horizon = spells, horizon

    def pieces(self, time: int, work: int, state: str = "working") -> list[Piece]:
        """How work that is due to start at `time` goes. Even work that takes no time waits for a stop to end."""
        pieces: list[Piece] = []
        while len(pieces) < MOST_PIECES:
            stop, slow, until = None, 1.0, NEVER
            for spells in self.spells:
                start, end = spells.ending_after(time)
                until = min(until, end if start <= time else start)
                if start <= time:
                    stop, slow = stop or spells.stop, slow * spells.slow
            end = time + (work if slow == 1 else round(work * slow))
            if time >= self._horizon or (stop is None and end <= until):
                return [*pieces, (time, end, state)]
            pieces.append((time, until, stop or state))
            work -= 0 if stop else min(work, int((until - time) / slow))
            time = until
        raise RunError("work is interrupted a million times, or can never go on; check the shifts and disruptions")

    def delay(self, now: int, work: int = 0) -> int:
        return self.pieces(now, work)[-1][1] - now

    def closed_for(self, now: int, ahead: int = 0) -> int:
        """How long work would have to wait that is due `ahead` of now, even if that is past the horizon."""
        return Calendar(self.spells, self._horizon + ahead).delay(now + ahead)

    def stopped(self, time: int) -> bool:
        """By a disruption, which a closed day is not."""
        return any(spells.stop == "stopped" and spells.ending_after(time)[0] <= time for spells in self.spells)

    def loss(self, quantity: int, since: int, until: int) -> int:
        """What spells that start after `since`, and by `until`, take of a quantity."""
        left = quantity
        for spells in (spells for spells in self.spells if spells.lost):
            time = since
            while (time := spells.starting_after(time)[0]) <= min(until, self._horizon):
                left -= round(left * spells.lost)
        return quantity - left
