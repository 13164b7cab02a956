"""The disruptions, closed days and shifts of a run, as calendars for whoever they bear on."""

from collections.abc import Iterable, Iterator
from itertools import count

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.blueprint.windows import Shifts
from fractalsc.kernel.calendar import Calendar, Spells, Window
from fractalsc.kernel.streams import Streams
from fractalsc.units import NEVER


def windows(blueprint: Blueprint, number: int, streams: Streams) -> Iterator[Window]:
    """The times of one disruption. It strikes only before the horizon. One that is under way starts at -1."""
    spec = blueprint.disruptions[number]
    duration = streams.of(spec.duration, spec.name, "duration")
    every = streams.of(spec.every, spec.name, "every") if spec.every else None
    start = streams.of(spec.start, spec.name, "start").next() if spec.start else every.next() if every else 0
    start -= spec.begun
    while start < (blueprint.horizon or NEVER):
        end = start + duration.next()
        if start >= 0 or end > 0:
            yield max(-1, start), end
        if not every:
            return
        start = end + max(1, every.next())


def _breaks(shifts: Shifts) -> Iterator[Window]:
    end = 0
    for number in count():
        cycle = shifts.period.multiple(number) - shifts.begun
        for start, stop in shifts.hours:
            if cycle + start > end:
                yield end, cycle + start
            end = max(0, cycle + stop)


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

    def gate(self, lane: int) -> Calendar | None:
        """When a trip may end: within its buyer's hours, and if its time is in weeks, on an open day of its link."""
        blueprint = self._blueprint
        if not (blueprint.delivery_hours or blueprint.closed):
            return None
        link, storage = (
            blueprint.links[blueprint.lanes[lane].link],
            blueprint.stocks[blueprint.lanes[lane].buyer].storage,
        )
        spells = self._hours_of(storage)
        if link.weekends:
            spells.append(Spells(iter(blueprint.lanes[lane].transit.road), "off shift"))
        return Calendar(spells, NEVER) if spells else None

    def door(self, storage: int, disruptions: bool) -> Calendar | None:
        """When goods may come into a storage: within its hours, on its open days."""
        first = 0 if disruptions else len(self._blueprint.disruptions)
        spells = [self._spells[each] for each in self.hitting(storage) if each >= first] + self._hours_of(storage)
        return Calendar(spells, self._horizon if disruptions else NEVER) if spells else None

    def _hours_of(self, storage: int) -> list[Spells]:
        hours = self._blueprint.delivery_hours.get(storage)
        return [self._hours.setdefault(hours, Spells(_breaks(hours), "off shift"))] if hours else []

    def of_way(self, lane: int) -> list[Calendar]:
        """One for each fleet that can serve a lane, with its link's. There is none if one way is always open."""
        if not self._at:
            return []
        link, _, _, drive, _ = self._blueprint.lanes[lane]
        road = self.hitting(self._blueprint.links[link].scope)
        ways = (
            [self.calendar((*road, *self.hitting(fleet))) for fleet in drive.fleets] if drive else [self.calendar(road)]
        )
        return [way for way in ways if way is not None] if all(ways) else []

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
