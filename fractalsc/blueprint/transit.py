"""Sent now, when is it there? Sourcing, shelf life, the causes of shortage, plans and tuning all ask here.

The answer is what anyone could know in advance: mean times, calendars, delivery hours and timetables.
Disruptions, queues, an order's stages and a supplier that is short come on top of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from math import gcd
from typing import NamedTuple

from fractalsc.blueprint.windows import Shifts, Windows, closing, end_of_work, opening, within
from fractalsc.units import UNIT, Period

SAMPLES = 364
"""The most times of a run over which a mean is taken."""
MOST_TRIES = 30
"""To find a time at which the supplier, the road, the fleet and the buyer all allow a trip."""
RARE = 0.1
"""A plan allows for all times of delivery but this share of the longest, so for each weekend and not for Christmas."""
_HOURS_IN_A_WEEK = 168
_KEPT_ANSWERS = 32


class Outing(NamedTuple):
    """A tour to one stop."""

    there: int
    away: int
    """Until it is back, or 0 if the stop is so far that a vehicle may rest on the way."""

    @classmethod
    def of(cls, there: int, back: int, day: int) -> "Outing":
        return cls(there, there + back if there + back <= day else 0)

    def departure(self, start: int, wait: Callable[[int], int], supplier: Windows, road: Windows) -> int:
        """The first from `start` on that has no `wait` at the stop, and is back before a closed day."""
        time = start
        for _ in range(MOST_TRIES):
            later = opening(road, opening(supplier, time + wait(time + self.there)))
            if later + self.away > closing(road, later):
                later = opening(road, closing(road, later))
            if later == time:
                return time
            time = later
        return start + wait(start + self.there)


class Dispatch(NamedTuple):
    """How goods get onto a vehicle, and off it."""

    delay: int
    """Until the planner hears of them, and again until they are picked up."""
    departures: tuple[Period, ...]
    """None if vehicles leave at any time."""
    closed: Windows
    """When none is sent."""
    loading: int
    unloading: int
    outing: Outing | None = None
    """On rounds."""

    def never_leaves(self) -> bool:
        """Whether each of its departures is on a closed day, for as long as its calendars reach."""
        if not (self.closed and self.departures):
            return False
        end = self.closed[-1][0]
        return self.pickup(0) >= end > min(each.next_from(each.next_from(0) + 1) for each in self.departures)

    def deadline(self, start: int, has_hours: bool) -> int:
        """For a tour whose plan lets it leave at `start`: the next plan's time.

        One that is timed for its stop's hours is not left to a plan that falls on a closed day.
        """
        later = start - self.delay + 1
        if has_hours:
            return self.pickup(later - self.delay)
        return min(each.next_from(later) for each in self.departures) + self.delay

    def pickup(self, served: int) -> int:
        time = served + self.delay
        while True:
            time = min((each.next_from(time) for each in self.departures), default=time)
            allowed = opening(self.closed, opening(self.closed, time) + self.delay) - self.delay
            if allowed == time:
                return time + self.delay
            time = allowed


@dataclass(frozen=True)
class Transit:
    """Of a lane. Goods that are sent later arrive no sooner, unless a holiday meets a time that has its weekends."""

    travel: int
    order_delay: int = 0
    supplier: Windows = ()
    dispatch: Dispatch | None = None
    road: Windows = ()
    """When goods do not move."""
    weekends: Windows = ()
    """If `travel` was given with its weekends in it. Such a trip ends on an open day of its road."""
    hours: Shifts | None = None
    buyer: Windows = ()

    @cached_property
    def steady(self) -> bool:
        """Whether it always takes the same time."""
        timetabled = self.dispatch is not None and bool(self.dispatch.departures or self.dispatch.closed)
        return not (self.supplier or timetabled or self.road or self.hours or self.buyer)

    @cached_property
    def least(self) -> int:
        """From being served to arriving, if nothing is closed."""
        dispatch = self.dispatch
        return self.travel + (2 * dispatch.delay + dispatch.loading + dispatch.unloading if dispatch else 0)

    def serving(self, asked: int) -> int:
        """When the supplier serves an order that reaches it then."""
        return opening(self.supplier, asked) if self.supplier else asked

    def working(self, left: int, travel: int) -> int:
        """The working time of a trip that sets out then."""
        if not self.weekends:
            return travel
        start = opening(self.weekends, left)
        return travel - sum(until - since for since, until in within(self.weekends, start, start + travel))

    def _unloaded(self, left: int) -> int:
        dispatch = self.dispatch
        time = end_of_work(self.road, left, self.working(left, self.travel) + (dispatch.loading if dispatch else 0))
        time = self._within_hours(self.road if self.weekends else (), time)
        return end_of_work(self.road, time, dispatch.unloading) if dispatch and dispatch.unloading else time

    def _leaving(self, served: int) -> int:
        """A tour is left to a later plan if that can send it as soon."""
        if (dispatch := self.dispatch) is None:
            return served
        first = start = dispatch.pickup(served)
        if dispatch.outing is None or not (self.road or self.buyer):
            return first
        for _ in range(MOST_TRIES):
            time = dispatch.outing.departure(start, self._wait, self.supplier, self.road)
            if time < dispatch.deadline(start, self.hours is not None):
                return time
            start = dispatch.pickup(start - 2 * dispatch.delay + 1)
        return first

    def never_finds_it_open(self) -> bool:
        """Whether no round can reach the buyer on an open day and be back before its own closed ones."""
        if self.dispatch is None or (outing := self.dispatch.outing) is None or not (self.road or self.supplier):
            return False
        time = outing.departure(self.dispatch.pickup(0), self._wait, self.supplier, self.road)
        return opening(self.supplier, time) > time or closing(self.road, time) < time + max(1, outing.away)

    def _wait(self, arrival: int) -> int:
        return self._within_hours(self.buyer, arrival) - arrival

    def at_the_gate(self, served: int) -> int:
        """The latest answers are kept, as the many items of a link mostly go at the same times."""
        if (time := self._at_the_gate.get(served)) is None:
            if len(self._at_the_gate) >= _KEPT_ANSWERS:
                self._at_the_gate.clear()
            time = self._at_the_gate[served] = self._unloaded(self._leaving(served))
        return time

    @cached_property
    def _at_the_gate(self) -> dict[int, int]:
        return {}

    def let_in(self, at_the_gate: int) -> int:
        """Goods that find the buyer closed wait for the delivery hours of its next open day."""
        closed = self.buyer and opening(self.buyer, at_the_gate) > at_the_gate
        return self._within_hours(self.buyer, at_the_gate) if closed else at_the_gate

    def _within_hours(self, closed: Windows, time: int) -> int:
        while (later := opening(closed, self.hours.opening(time) if self.hours else time)) > time:
            time = later
        return time

    def arrival(self, served: int) -> int:
        """When goods that the supplier serves then are in the buyer's stock."""
        return served + self.least if self.steady else self.let_in(self.at_the_gate(served))

    def delivery(self, ordered: int) -> int:
        """When an order that is placed then is."""
        return self.arrival(self.serving(ordered + self.order_delay))

    def last_serving(self, arrival: int) -> int:
        """The latest time to serve goods for this time. It is below 0 if even the start of the run is too late."""
        if self.arrival(0) > arrival:
            return -1
        latest = arrival - self.least
        return latest if self.steady else _latest(self.arrival, arrival, latest)

    def departure(self, arrival: int) -> int:
        """When goods left that arrive then."""

        def end_of(left: int) -> int:
            return end_of_work(self.road, left, self.working(left, self.travel))

        return _latest(end_of, arrival, arrival - self.travel)

    def times(self, horizon: int | None) -> list[int]:
        """From order to delivery, for orders throughout a run."""
        if horizon not in self._times:
            self._times[horizon] = [self.delivery(time) - time for time in _sample_times(horizon)]
        return self._times[horizon]

    @cached_property
    def _times(self) -> dict[int | None, list[int]]:
        return {}

    def mean(self, horizon: int | None) -> int:
        """From order to delivery."""
        if self.steady:
            return self.order_delay + self.least
        return sum(times := self.times(horizon)) // len(times)

    def to_plan_with(self, every: int, horizon: int) -> int:
        """From order to delivery, for orders at these intervals: the longest that is not rare."""
        if self.steady:
            return self.order_delay + self.least
        times = sorted(self.delivery(time) - time for time in range(0, horizon, every)[:SAMPLES])
        return times[-1 - int(RARE * len(times))]

    def longest(self, horizon: int | None) -> int:
        """From an order's reaching the supplier to its delivery."""
        return self.least if self.steady else max(self.times(horizon)) - self.order_delay


def _sample_times(horizon: int | None) -> range:
    """Whole time units, as reviews mostly are, in steps that favour no weekday and no hour."""
    end = horizon or SAMPLES * UNIT
    step = next(units for units in count(-(-end // (SAMPLES * UNIT))) if gcd(units, _HOURS_IN_A_WEEK) == 1)
    return range(0, end, step * UNIT)


def _latest(end_of: Callable[[int], int], deadline: int, bound: int) -> int:
    """The last start up to `bound` that ends by the deadline."""
    early, late, step = bound, bound, UNIT
    while end_of(early) > deadline:
        early, late, step = early - step, early, 2 * step
    while late - early > 1:
        middle = (early + late) // 2
        early, late = (middle, late) if end_of(middle) <= deadline else (early, middle)
    return early


class Freshness(NamedTuple):
    """The shelf life that goods must have left at the end of a lane."""

    on_arrival: int
    transit: Transit

    def needed(self, served: int) -> int:
        """When they are served."""
        return self.on_arrival + self.transit.arrival(served) - served

    def first_chance(self, now: int, life: int, horizon: int) -> int:
        """To serve goods that are new when they leave. It is the horizon or later if there is none."""
        while now < horizon and (lacking := self.needed(now) - life) > 0:
            now += lacking
        return now

    def last_chance(self, expires: int) -> int:
        """To serve goods that expire then."""
        return self.transit.last_serving(expires - self.on_arrival)
