"""The transport element (TE): one vehicle."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from fractalsc.blueprint.options import Handling
from fractalsc.elements.element import Element
from fractalsc.elements.member import Member
from fractalsc.elements.messages import DELIVER, START, Consignment, Shipment
from fractalsc.elements.work import Course, Failures
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.calendar import Calendar
from fractalsc.kernel.draws import Draw
from fractalsc.ledgers.accounts import Gauge, HaulLedger, WorkLedger
from fractalsc.units import UNIT, exact


class Way(NamedTuple):
    """How trips between two storages go."""

    origin: int
    destination: int
    lead_time: Draw | None
    return_time: Draw | None
    """Where these are None, the vehicle's speed gives the time."""
    disruptions: tuple[int, ...]
    distance: int
    distance_back: int
    gate: Calendar | None
    planned: int
    """The mean lead time."""


class Crew(NamedTuple):
    """The times that one fleet takes at the ends of one way."""

    loading: Draw
    unloading: Draw
    stop: Draw


@dataclass
class Cargo:
    """The goods of one lane."""

    ledger: HaulLedger
    goods: list[Consignment]
    quantity: int = 0
    size: int = 0


@dataclass
class Drop:
    """One stop of a trip."""

    way: Way
    crew: Crew
    cargo: dict[int, Cargo]
    distance: int
    """From the stop before."""
    course: Course | None = None

    @property
    def quantity(self) -> int:
        return sum(each.quantity for each in self.cargo.values())

    @property
    def size(self) -> int:
        return sum(each.size for each in self.cargo.values())


@dataclass
class Trip:
    """A planner's task for a vehicle. It starts and ends at the supplier."""

    drops: list[Drop]
    on_rounds: bool = False
    done: int = 0

    @property
    def quantity(self) -> int:
        return sum(drop.quantity for drop in self.drops)


class Vehicle(Element):
    def __init__(
        self,
        member: Member,
        scope: int,
        fleet: int,
        handling: Handling,
        failures: Failures,
        free: Callable[[int], None],
    ) -> None:
        super().__init__(member, scope, speaks_as=fleet)
        self.ledger = WorkLedger(scope)
        self.ledgers.append(self.ledger)
        self.calendar = self.calendars.of(scope)
        self._handling, self._failures, self._report_free = handling, failures, free
        self._state: Gauge | None = None
        self._depot = -1
        """The storage from which its last trip started. Before the first, it stands where that will."""

        self.known_ways: dict[tuple[int, int], tuple[int, int]] = {}
        """The distance and the time between storages that its planner's links join."""

    def _become(self, state: Gauge | None) -> None:
        if self._state is not None:
            self._state.add(-1, self.domain.now)
        if state is not None:
            state.add(1, self.domain.now)
        self._state = state

    def _follow(self, course: Course, what: str, then: Callable[[Trip], None], trip: Trip) -> None:
        self._become(None)
        self._state = course.record(self, self.ledger, 1, what)
        self.after(course.end - self.domain.now, DELIVER, then, trip)

    def _calendar_on(self, way: Way) -> Calendar | None:
        if not way.disruptions:
            return self.calendar
        return self.calendars.calendar([*self.calendars.hitting(self.number), *way.disruptions])

    def stand_by(self, for_goods: bool) -> None:
        """While free, it is idle or waits for a load to fill."""
        self._become(self.ledger.waiting if for_goods else None)

    def _leg_to(self, way: Way) -> tuple[int, int]:
        """The distance and the time from where it is to the supplier. They are 0 where nothing tells.

        Without a speed of its own, it goes as fast as on the way that it is to serve.
        """
        if self._depot in (-1, way.origin):
            return 0, 0
        if (kilometres := self.member.blueprint.roads.between(self._depot, way.origin)) is None:
            return self.known_ways.get((self._depot, way.origin), (0, 0))
        distance = exact(kilometres)
        if self._handling.speed or not way.distance:
            return distance, self._handling.driving_time(distance)
        return distance, distance * way.planned // way.distance

    def _approach(self, time: int) -> Course:
        course = Course(self.domain.now, self.calendar)
        course.work(time, "returning")
        return course

    def time_to(self, way: Way) -> int:
        """Until it could be at the supplier."""
        time = self._leg_to(way)[1]
        return self._approach(time).end - self.domain.now if time else 0

    def assign(self, trip: Trip, delay: int, idle: bool = False) -> None:
        """`delay` allows for its way to the supplier."""
        way, state = trip.drops[0].way, None if idle else self.ledger.waiting
        distance, time = self._leg_to(way)
        self._drive(distance, trip.drops)
        if time:
            self._become(None)
            self._state = (course := self._approach(time)).record(self, self.ledger, 1, "")
            self.after(course.end - self.domain.now, DELIVER, self.reach_supplier, state)
        else:
            self._become(state)
        self._depot = way.origin
        self.after(delay, START, self.depart, trip)

    def reach_supplier(self, state: Gauge | None) -> None:
        self._become(state)

    def depart(self, trip: Trip) -> None:
        """The whole way out is laid out now, and each buyer's shipment is sent."""
        now, ledger = self.domain.now, self.ledger
        time, driving, ridden = now, 0, 0
        for place, drop in enumerate(trip.drops):
            calendar, lead_time = self._calendar_on(drop.way), drop.way.lead_time
            leg = self._handling.driving_time(drop.distance) if place or lead_time is None else 0
            leg = max(leg, lead_time.next() - driving) if lead_time else leg  # no tour beats a link's own time
            course = drop.course = self._course(Course(time, calendar), trip, place, leg)
            time, driving, ridden = course.end, driving + leg, ridden + drop.distance
            for lane, cargo in drop.cargo.items():
                lost = calendar.loss(cargo.quantity, now, time) if calendar else 0
                cargo.ledger.ridden += cargo.quantity * ridden / UNIT
                shipment = Shipment(lane, cargo.quantity - lost, lost, now, cargo.goods)
                Channel(self, drop.way.destination, DELIVER).send(time - now, shipment)
        ledger.trips += 1
        ledger.carried += sum(drop.size for drop in trip.drops)
        ledger.load.add(trip.quantity, now)
        _share(trip.drops, 0, self._handling.trip_cost)
        self._go_on(trip)

    def _course(self, course: Course, trip: Trip, place: int, leg: int) -> Course:
        drop, handling = trip.drops[place], self._handling
        course.work(leg if place else leg + drop.crew.loading.next())
        if not place:
            course.spend(self._failures.repair(leg))
        elif trip.drops[place - 1].way.destination == drop.way.destination:  # it is there already
            return course
        if drop.way.gate:
            course.spend(drop.way.gate.delay(course.end), "waiting")
        if handling.loading_time or handling.unloading_time or handling.stop_time:
            course.work(
                drop.crew.unloading.next() + drop.crew.stop.next(), "unloading" if trip.on_rounds else "working"
            )
        return course

    def _drive(self, distance: int, for_whom: list[Drop]) -> None:
        self.ledger.driven += distance
        _share(for_whom, distance / UNIT, distance / UNIT * self._handling.distance_cost)

    def _go_on(self, trip: Trip) -> None:
        drop = trip.drops[trip.done]
        assert drop.course
        self._drive(drop.distance, trip.drops[trip.done :])
        self._follow(drop.course, self.member.path_of(drop.way.destination), self.unload, trip)

    def unload(self, trip: Trip) -> None:
        way = trip.drops[trip.done].way
        self.ledger.last_delivery = now = self.domain.now
        self.ledger.load.add(-trip.drops[trip.done].quantity, now)
        trip.done += 1
        if trip.done < len(trip.drops):
            self._go_on(trip)
            return
        self._drive(way.distance_back, trip.drops)
        course = Course(now, self._calendar_on(way))
        time = way.return_time.next() if way.return_time else self._handling.driving_time(way.distance_back)
        course.work(time, "returning")
        self._follow(course, self.member.path_of(way.origin) if trip.on_rounds else "", self.come_back, trip)

    def come_back(self, trip: Trip) -> None:
        self._become(None)
        self._report_free(self.number)

    def describe(self, payload: Any) -> dict[str, Any]:
        if not isinstance(payload, Trip):
            return {}
        path_of, drop = self.member.path_of, payload.drops[min(payload.done, len(payload.drops) - 1)]
        told: dict[str, Any] = {"from": path_of(drop.way.origin), "to": path_of(drop.way.destination)}
        stops = {"stops": [path_of(each.way.destination) for each in payload.drops]} if payload.on_rounds else {}
        return told | super().describe(payload) | stops


def _share(drops: list[Drop], distance: float, cost: float) -> None:
    """Among their lanes, by the size of their goods."""
    if distance or cost:
        total = sum(drop.size for drop in drops)
        for drop in drops:
            for cargo in drop.cargo.values():
                cargo.ledger.driven += distance * (cargo.size / total)
                cargo.ledger.cost += cost * (cargo.size / total)
