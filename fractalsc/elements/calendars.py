"""The disruptions, closed days and shifts of a run, as calendars for whoever they bear on."""

from collections.abc import Iterable, Iterator
from itertools import count

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.blueprint.options import Shifts
from fractalsc.kernel.calendar import Calendar, Spells, Window
from fractalsc.kernel.streams import Streams
from fractalsc.units import NEVER


def windows(blueprint: Blueprint, number: int, streams: Streams) -> Iterator[Window]:
    """The times of one disruption. It strikes only before the horizon."""
    spec = blueprint.disruptions[number]
    duration = streams.of(spec.duration, spec.name, "duration")
    every = streams.of(spec.every, spec.name, "every") if spec.every else None
    start = streams.of(spec.start, spec.name, "start").next() if spec.start else every.next() if every else 0
    while start < (blueprint.horizon or NEVER):
        end = start + duration.next()
        yield start, end
        if not every:
            return
        start = end + max(1, every.next())


def _breaks(shifts: Shifts) -> Iterator[Window]:
    end = 0
    for cycle in map(shifts.period.multiple, count()):
        for start, stop in shifts.hours:
            if cycle + start > end:
                yield end, cycle + start
            end = cycle + stop


class Calendars:
    """Its calendars are None where nothing bears on the work, so that costs nothing."""

    def __init__(self, blueprint: Blueprint, streams: Streams) -> None:
        self._blueprint = blueprint
        self._horizon = NEVER if blueprint.horizon is None else blueprint.horizon
        self._spells = [
            Spells(windows(blueprint, number, streams), "stopped" if spec.stops else None, spec.slow, spec.lost)
            for number, spec in enumerate(blueprint.disruptions)
        ]
        self._at: dict[tuple[int, bool], list[int]] = {}
        for number, spec in enumerate(blueprint.disruptions):
            for target in spec.targets:
                self._at.setdefault((target, spec.of_outside), []).append(number)
        self._hours: dict[Shifts, Spells] = {}
        numbers: dict[int, int] = {}  # those who have one calendar share its windows
        for scope, closed in blueprint.closed.items():
            if id(closed) not in numbers:
                numbers[id(closed)] = len(self._spells)
                self._spells.append(Spells(iter(closed), "off shift"))
            self._at.setdefault((scope, False), []).append(numbers[id(closed)])

    def hitting(self, scope: int, outside: bool = False) -> tuple[int, ...]:
        """The disruptions of a scope and of all around it. Calendars are numbered after them."""
        found: list[int] = []
        while self._at and scope >= 0:
            found += self._at.get((scope, outside), ())
            scope = self._blueprint.scopes[scope].parent
        return tuple(found)

    def calendar(self, disruptions: Iterable[int], shifts: Shifts | None = None) -> Calendar | None:
        spells = [self._spells[number] for number in sorted(set(disruptions))]
        if shifts:
            spells.append(Spells(_breaks(shifts), "off shift"))
        return Calendar(spells, self._horizon) if spells else None

    def of(self, scope: int) -> Calendar | None:
        return self.calendar(self.hitting(scope)) if self._at else None

    def gate(self, storage: int, closed_days: bool = False) -> Calendar | None:
        """When goods may arrive at a storage. Unlike a disruption, that is known in advance."""
        if not self._blueprint.delivery_hours and not closed_days:
            return None
        spells = [self._spells[each] for each in self.hitting(storage) if each >= len(self._blueprint.disruptions)]
        spells = spells if closed_days else []
        if hours := self._blueprint.delivery_hours.get(storage):
            spells.append(self._hours.setdefault(hours, Spells(_breaks(hours), "off shift")))
        return Calendar(spells, NEVER) if spells else None

    def of_stock(self, number: int) -> Calendar | None:
        if not self._at:
            return None
        blueprint = self._blueprint
        stock = blueprint.stocks[number]
        if blueprint.scopes[stock.storage].kind is not Kind.OUTSIDE:
            return self.of(stock.storage)
        return self.calendar(
            self.hitting(blueprint.links[blueprint.lanes[stock.lanes_out[0]].link].scope, outside=True)
        )
