"""The times at which a calendar is closed, and the hours that repeat in every day or other period."""

from bisect import bisect_right
from itertools import count
from typing import NamedTuple

from fractalsc.units import NEVER, Period

Windows = tuple[tuple[int, int], ...]
"""Stretches of time in order, each without its end. No two touch."""


def opening(closed: Windows, time: int) -> int:
    """The first open time from `time` on."""
    place = bisect_right(closed, (time, NEVER))
    return max(time, closed[place - 1][1]) if place else time


def closing(closed: Windows, time: int) -> int:
    """The first closed time from `time` on."""
    place = bisect_right(closed, (time, NEVER))
    if place and time < closed[place - 1][1]:
        return time
    return closed[place][0] if place < len(closed) else NEVER


def end_of_work(closed: Windows, start: int, work: int) -> int:
    """Work waits for an open time to start, and pauses while it is closed."""
    time = opening(closed, start)
    while time + work > (pause := closing(closed, time)):
        work -= pause - time
        time = opening(closed, pause)
    return time + work


def within(closed: Windows, start: int, end: int) -> Windows:
    """Their parts that lie between these times."""
    first, last = max(0, bisect_right(closed, (start, NEVER)) - 1), bisect_right(closed, (end, -NEVER))
    return tuple((max(start, since), min(end, until)) for since, until in closed[first:last] if until > start)


def joined(*calendars: Windows) -> Windows:
    """Closed whenever one of them is."""
    if len(distinct := {id(each): each for each in calendars if each}) < 2:
        return next(iter(distinct.values()), ())
    found: list[tuple[int, int]] = []
    for start, end in sorted(window for each in distinct.values() for window in each):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return tuple(found)


class Shifts(NamedTuple):
    period: Period
    hours: tuple[tuple[int, int], ...]
    begun: int = 0
    """How long before time 0 the first period began."""

    def opening(self, time: int) -> int:
        """The first time within its hours from `time` on."""
        earlier = (time + self.begun) * self.period.parts // self.period.ticks - 1
        cycles = (self.period.multiple(number) - self.begun for number in count(earlier))
        return next(max(time, cycle + start) for cycle in cycles for start, end in self.hours if time < cycle + end)
