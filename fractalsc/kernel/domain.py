"""One domain's events and its clock."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush, heappushpop
from typing import Any

from fractalsc.kernel.messages import Envelope, Event, Grant
from fractalsc.units import NEVER, UNIT

_LAST: Event = (NEVER, 0, lambda _: None, None)


class Domain:
    """Events wait in one list per instant, sorted when the instant comes.

    Most chains do many things at once, so this costs less than one heap of events, and no more as the chain grows.
    """

    def __init__(self, number: int, origin: int = 0) -> None:
        self.number = number
        self.actors: dict[int, Any] = {}
        self.outbox: list[Envelope] = []
        self.now = -1
        self.period = -1
        """The whole time units from `origin` to now."""
        self.granted = 0
        self.next_event = NEVER
        self.idle_events = 0
        """Agents count here the events that did no work, such as a review that ordered nothing."""
        self.last_work = 0
        self.observer: Callable[[int], int] = lambda time: NEVER
        """Called before the first instant at or after the time that it last returned."""
        self.tracer: Callable[[Domain, Event], None] | None = None
        self.origin = origin
        self._alarm = 0
        self._calendar: dict[int, list[Event]] = {}
        self._instants: list[int] = []
        self._follow_ups: list[Event] = []
        self._held: Event | None = None
        """One follow-up stays out of their heap. It is often the next to run, and then never has to enter.

        Outside `_follow_up`, none is held only if none waits.
        """
        self._first_follow_up = NEVER  # its place

    def schedule(self, time: int, event: Event) -> None:
        if time == self.now:
            if self._held:
                heappush(self._follow_ups, event)
            else:
                self._held = event
            if event[0] < self._first_follow_up:
                self._first_follow_up = event[0]
        elif events := self._calendar.get(time):
            events.append(event)
        else:
            self._calendar[time] = [event]
            heappush(self._instants, time)
            self.next_event = self._instants[0]

    def pending(self) -> Iterator[tuple[int, object]]:
        """The time and the payload of each event that waits."""
        return ((time, event[3]) for time, events in self._calendar.items() for event in events)

    def run(self, grant: Grant, budget: int) -> int:
        """Run the instants before the grant, but pause after `budget` events. Returns how many ran."""
        until = self.granted = grant.time
        instants, calendar, tracer = self._instants, self._calendar, self.tracer
        done = 0
        while instants and instants[0] < until and done < budget:
            now = heappop(instants)
            if now >= self._alarm:
                self._alarm = self.observer(now)
            self.now = now
            self.period = (now - self.origin) // UNIT
            self.idle_events = 0
            events = calendar.pop(now)
            events.sort()
            count = len(events)
            for event in events:
                if event[0] >= self._first_follow_up:
                    count += self._follow_up(event)
                if tracer:
                    tracer(self, event)
                if again := event[2](event[3]):
                    if later := calendar.get(again):
                        later.append(event)
                    else:
                        self.schedule(again, event)
            if self._held:
                count += self._follow_up(_LAST)
            done += count
            if count > self.idle_events:
                self.last_work = now
        self.next_event = instants[0] if instants else NEVER
        return done

    def _follow_up(self, before: Event) -> int:
        """Run what was scheduled for this very instant, as far as it comes before an event."""
        follow_ups, tracer, count = self._follow_ups, self.tracer, 0
        while self._held or follow_ups:
            event = heappushpop(follow_ups, self._held) if self._held else heappop(follow_ups)
            if event >= before:
                self._held, self._first_follow_up = event, event[0]
                return count
            self._held = None
            count += 1
            if tracer:
                tracer(self, event)
            if again := event[2](event[3]):
                self.schedule(again, event)
        self._first_follow_up = NEVER
        return count
