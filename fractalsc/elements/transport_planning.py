"""The transport planning element (TPE): it hears of waiting goods, and gives free vehicles their trips."""

from bisect import insort
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from fractalsc.blueprint.chain import FleetSpec, PlannerSpec
from fractalsc.blueprint.distributions import Fixed
from fractalsc.elements.base import ElementAgent, Setting
from fractalsc.elements.messages import ASK, START, Notice, Pickup
from fractalsc.elements.route import Goods, Route
from fractalsc.elements.transport import TransportAgent, Way
from fractalsc.elements.work import Failures
from fractalsc.ledgers.accounts import OpenOrder
from fractalsc.policies.dispatch import STRATEGIES
from fractalsc.units import show


@dataclass(slots=True, eq=False)
class Fleet:
    spec: FleetSpec
    failures: Failures
    vehicles: dict[int, TransportAgent]
    free: list[int]
    """In order of index."""
    standing_by: list[int] = field(default_factory=list)
    routes: dict[Route, None] = field(default_factory=dict)
    """Those on which goods wait."""


class TransportPlanningAgent(ElementAgent):
    def __init__(self, setting: Setting, spec: PlannerSpec) -> None:
        super().__init__(setting, spec.scope)
        self._strategy, self._timetable = STRATEGIES[spec.strategy], spec.every
        self._delay = self.stream(spec.delay, self.path, "delay")
        self._fleets = {fleet.scope: self._fleet(setting, fleet) for fleet in spec.fleets}
        self._routes: dict[Hashable, Route] = {}
        self._route_of: dict[int, tuple[Route, int]] = {}
        self._turns = 0
        self._plan = self.event(START, self.dispatch, None)
        self._planned = -1
        """The time of the dispatch that is on its way."""

    def _fleet(self, setting: Setting, spec: FleetSpec) -> Fleet:
        def report_free(vehicle: int) -> None:
            insort(fleet.free, vehicle)
            if fleet.routes:
                self._wake()

        failures = Failures(self, self.organisation.path_of(spec.scope), spec.failure)
        vehicles = {scope: TransportAgent(setting, scope, spec.scope, report_free) for scope in spec.vehicles}
        fleet = Fleet(spec, failures, vehicles, list(spec.vehicles))
        return fleet

    def _route(self, lane: int) -> tuple[Route, int]:
        """A lane's route, and its item's size."""
        link, supplier, buyer = self.organisation.connection(lane)
        key = self.route_key(lane)
        if key not in self._routes:
            assert link.fleet is not None
            fleet, lead_time = self._fleets[link.fleet], self.lane_stream(link.lead_time, lane, "lead_time")
            return_time = self.lane_stream(link.return_time, lane, "return_time") if link.return_time else lead_time
            loading, unloading = fleet.spec.handling[:2]
            handling = (
                self.lane_stream(loading or Fixed(0), lane, "loading_time"),
                self.lane_stream(unloading or Fixed(0), lane, "unloading_time"),
            )
            way = Way(
                *(supplier.storage, buyer.storage, lead_time, return_time, handling if loading or unloading else None),
                *(fleet.failures, self.conditions.hitting(link.scope)),
            )
            self._routes[key] = Route(fleet.spec, way, link.terms.priority)
        self._route_of[lane] = self._routes[key], buyer.keeping.size
        return self._route_of[lane]

    def take_notice(self, notice: Notice) -> None:
        route, size = self._route_of.get(notice.lane) or self._route(notice.lane)
        fleet = self._fleets[route.fleet.scope]
        route.owed = notice.owed
        if notice.quantity:
            self._turns += 1
            route.add(goods := Goods(notice.lane, notice.quantity, size, self.domain.now, self._turns))
            fleet.routes[route] = None
            if route.fleet.handling.max_wait:
                self.after(route.fleet.handling.max_wait, ASK, self.end_wait, goods)
            if fleet.free:
                self._wake()

    def end_wait(self, goods: Goods) -> None:
        if goods.quantity:
            self._wake()
        else:
            self.domain.idle_events += 1

    def _wake(self, time: int | None = None) -> None:
        time = self.domain.now if time is None else time
        time = self._timetable.next_from(time) if self._timetable else time
        if time != self._planned:
            self._planned = time
            self.domain.schedule(time, self._plan)

    def dispatch(self, _: None) -> None:
        self._planned, now = -1, self.domain.now
        changed = [self._dispatch(fleet, now) for fleet in self._fleets.values()]
        self.domain.idle_events += not any(changed)

    def _dispatch(self, fleet: Fleet, now: int) -> bool:
        """Returns whether anything changed."""
        before = len(fleet.free), fleet.standing_by
        for number in fleet.standing_by:
            fleet.vehicles[number].stand_by(for_goods=False)
        while fleet.free and (ready := [route for route in fleet.routes if self._timetable or route.ready(now)]):
            if (vehicle := self._running(fleet, now)) is None:
                break
            fleet.free.remove(vehicle.number)
            self._send_off(fleet, vehicle, min(ready, key=self._strategy))
        fleet.standing_by = fleet.free[: len(fleet.routes)]
        for number in fleet.standing_by:
            fleet.vehicles[number].stand_by(for_goods=True)
        return before != (len(fleet.free), fleet.standing_by)

    def _running(self, fleet: Fleet, now: int) -> TransportAgent | None:
        """The first free vehicle that is not stopped. If there is none, it looks again when one can go on."""
        waits = []
        for vehicle in map(fleet.vehicles.__getitem__, fleet.free):
            if not vehicle.calendar or not vehicle.calendar.stopped(now):
                return vehicle
            waits.append(vehicle.calendar.delay(now))
        self._wake(now + min(waits))
        return None

    def _send_off(self, fleet: Fleet, vehicle: TransportAgent, route: Route) -> None:
        trip, delay = route.take(), self._delay()
        if not route.goods:
            del fleet.routes[route]
        for lane, quantity in trip.cargo.items():
            self.channel(route.way.origin, Pickup).send(delay, Pickup(lane, quantity))
        vehicle.assign(trip, delay)

    def open_orders(self) -> Iterator[OpenOrder]:
        path_of = self.organisation.path_of
        for fleet in self._fleets.values():
            name = path_of(fleet.spec.scope)
            for route in fleet.routes:
                waits_for = f"a vehicle of {name}"
                if not self._timetable and not route.ready(0):
                    waits_for = f"more goods, to make a load of {show(fleet.spec.load.min)} for {name}"
                for goods in route.goods:
                    item, owed_to = self.organisation.connection(goods.lane).buyer.item, path_of(route.way.destination)
                    yield OpenOrder(route.way.origin, item, goods.quantity, goods.since, owed_to, waits_for, False)
