"""The transport element (TE): one vehicle."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from fractalsc.elements.element import Element
from fractalsc.elements.member import Member
from fractalsc.elements.messages import DELIVER, START, Consignment, Shipment
from fractalsc.elements.work import Course, Failures
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.calendar import Calendar
from fractalsc.kernel.draws import Draw
from fractalsc.ledgers.accounts import Gauge, WorkLedger


class Way(NamedTuple):
    """How trips between two storages go."""

    origin: int
    destination: int
    lead_time: Draw
    return_time: Draw
    handling: tuple[Draw, Draw] | None
    """The times to load and to unload."""
    failures: Failures
    disruptions: tuple[int, ...]
    distance: int


@dataclass
class Trip:
    """A planner's task for a vehicle."""

    way: Way
    cargo: dict[int, list[Consignment]]
    quantity: int
    size: int
    calendar: Calendar | None = None


class Vehicle(Element):
    def __init__(self, member: Member, scope: int, fleet: int, report_free: Callable[[int], None]) -> None:
        super().__init__(member, scope, speaks_as=fleet)
        self.ledger = WorkLedger(scope)
        self.ledgers.append(self.ledger)
        self.calendar = self.calendars.of(scope)
        self._report_free = report_free
        self._state: Gauge | None = None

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

    def stand_by(self, for_goods: bool) -> None:
        """While free, it is idle or waits for a load to fill."""
        self._become(self.ledger.waiting if for_goods else None)

    def assign(self, trip: Trip, delay: int) -> None:
        if self.calendar or trip.way.disruptions:
            trip.calendar = self.calendars.calendar([*self.calendars.hitting(self.number), *trip.way.disruptions])
        self._become(self.ledger.waiting)
        self.after(delay, START, self.depart, trip)

    def depart(self, trip: Trip) -> None:
        now, ledger, way = self.domain.now, self.ledger, trip.way
        course, lead_time = Course(now, trip.calendar), way.lead_time.next()
        course.work(lead_time + way.handling[0].next() if way.handling else lead_time)
        course.spend(way.failures.repair(lead_time))
        if way.handling:
            course.work(way.handling[1].next())
        ledger.trips += 1
        ledger.carried += trip.size
        ledger.driven += way.distance
        ledger.load.add(trip.quantity, now)
        for lane, cargo in trip.cargo.items():
            quantity = sum(each.quantity for each in cargo)
            lost = trip.calendar.loss(quantity, now, course.end) if trip.calendar else 0
            shipment = Shipment(lane, quantity - lost, lost, now, cargo)
            Channel(self, way.destination, DELIVER).send(course.end - now, shipment)
        self._follow(course, self.member.path_of(way.destination), self.unload, trip)

    def unload(self, trip: Trip) -> None:
        self.ledger.last_delivery = now = self.domain.now
        self.ledger.load.add(-trip.quantity, now)
        self.ledger.driven += trip.way.distance
        course = Course(now, trip.calendar)
        course.work(trip.way.return_time.next(), "returning")
        self._follow(course, "", self.come_back, trip)

    def come_back(self, trip: Trip) -> None:
        self._become(None)
        self._report_free(self.number)

    def describe(self, payload: Any) -> dict[str, Any]:
        if not isinstance(payload, Trip):
            return {}
        path_of, way = self.member.path_of, payload.way
        return {"from": path_of(way.origin), "to": path_of(way.destination), **super().describe(payload)}
