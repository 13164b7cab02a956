"""One domain's events and its clock."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import Final

from fractalsc.errors import check_for_interrupt
from fractalsc.kernel.events import Event, Message, Recipient
from fractalsc.kernel.instant import Instant
from fractalsc.units import NEVER, UNIT

EVENTS_PER_CHECK: Final = 65_536
"""Compiled code notices Ctrl-C only when it calls interpreted code, so a long instant does that this often."""


class Domain:
    """Events wait by their instant. Most chains do many things at once, so this costs less than one heap of all."""

    def __init__(self, number: int, origin: int = 0, bin: int = UNIT) -> None:
        self.number = number
        self.actors: dict[int, Recipient] = {}
        self.outbox: list[Message] = []
        self.now = -1
        self.origin, self._bin = origin, bin
        self.period = -1
        """The whole bins from `origin` to now."""
        self.granted = 0
        self.next_event = NEVER
        self.idle_events = 0
        """Actors count here the events that did no work, such as a review that ordered nothing."""
        self.last_work = 0
        self.observer: Callable[[int], int] | None = None
        """Called before the first instant at or after the time that it last returned."""
        self.tracer: Callable[[Domain, Event], None] | None = None
        self._alarm = 0
        self._instants: dict[int, Instant] = {}
        self._times: list[int] = []
        self._current = self._latest = Instant(-1)

    def schedule(self, time: int, event: Event) -> None:
        (self._current if time == self.now else self._at(time)).push(event)

    def _at(self, time: int) -> Instant:
        if time != self._latest.time:
            instant = self._instants.get(time)
            if instant is None:
                instant = self._instants[time] = Instant(time)
                heappush(self._times, time)
                self.next_event = self._times[0]
            self._latest = instant
        return self._latest

    def dismantle(self) -> None:
        self.actors, self._instants, self.observer = {}, {}, None
        self._current = self._latest = Instant(-1)

    def pending(self) -> list[tuple[int, Event]]:
        return [(time, event) for time, instant in self._instants.items() for event in instant.waiting()]

    def run(self, until: int, budget: int) -> int:
        """Run the instants before `until`, but pause after `budget` events. Returns how many ran."""
        self.granted, done = until, 0
        while self._times and self._times[0] < until and done < budget:
            now = heappop(self._times)
            if now >= self._alarm:
                self._alarm = NEVER if self.observer is None else self.observer(now)
            self.now, self.period, self.idle_events = now, (now - self.origin) // self._bin, 0
            self._current = self._instants.pop(now)
            count = self._run_instant(self._current)
            done += count
            if count > self.idle_events:
                self.last_work = now
        self.next_event = self._times[0] if self._times else NEVER
        return done

    def _run_instant(self, instant: Instant) -> int:
        count = 0
        while (event := instant.next()) is not None:
            if self.tracer is not None:
                self.tracer(self, event)
            if again := event.fire():
                self._at(again).append(event)
            count += 1
            if not count % EVENTS_PER_CHECK:
                check_for_interrupt()
        return count
