"""The transport planning element (TPE): it hears of waiting goods, and gives free vehicles their trips."""

from bisect import insort
from collections import deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from fractalsc.blueprint.chain import FleetSpec, Lot, PlannerSpec
from fractalsc.elements.base import ElementAgent, Failures, Setting
from fractalsc.elements.messages import START, Notice, Pickup, Shipment
from fractalsc.elements.transport import TransportAgent, Trip
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import OpenOrder
from fractalsc.policies.dispatch import STRATEGIES
from fractalsc.units import show


@dataclass(slots=True)
class Goods:
    lane: int
    quantity: int
    since: int
    turn: int


@dataclass(slots=True, eq=False)
class Fleet:
    spec: FleetSpec
    failures: Failures
    vehicles: dict[int, TransportAgent]
    free: list[int]
    """In order of index."""
    standing_by: list[int] = field(default_factory=list)
    routes: dict["Route", None] = field(default_factory=dict)
    """Those on which goods wait."""


@dataclass(slots=True, eq=False)
class Route:
    """What the planner knows of one pair of storages."""

    fleet: Fleet
    origin: int
    destination: int
    lead_time: Draw
    goods: deque[Goods] = field(default_factory=deque)
    waiting: int = 0
    owed: int = 0

    @property
    def oldest(self) -> int:
        return self.goods[0].turn

    def ready(self, load: Lot) -> bool:
        return self.waiting >= load.min or not self.owed

    def take(self, most: int) -> dict[int, int]:
        """Remove the oldest goods, and return them by lane."""
        cargo: dict[int, int] = {}
        while most and self.goods:
            goods = self.goods[0]
            quantity = min(most, goods.quantity)
            cargo[goods.lane] = cargo.get(goods.lane, 0) + quantity
            goods.quantity -= quantity
            self.waiting -= quantity
            most -= quantity
            if not goods.quantity:
                self.goods.popleft()
        return cargo


class TransportPlanningAgent(ElementAgent):
    def __init__(self, setting: Setting, spec: PlannerSpec) -> None:
        super().__init__(setting, spec.scope)
        self._strategy = STRATEGIES[spec.strategy]
        self._delay = self.stream(spec.delay, self.path, "delay")
        self._fleets = {fleet.scope: self._fleet(setting, fleet) for fleet in spec.fleets}
        self._routes: dict[Hashable, Route] = {}
        self._route_of: dict[int, Route] = {}
        self._turns = 0
        self._plan = self.event(START, self.dispatch, None)
        self._planning = False

    def _fleet(self, setting: Setting, spec: FleetSpec) -> Fleet:
        def report_free(vehicle: int) -> None:
            insort(fleet.free, vehicle)
            self._wake()

        failures = Failures(self, self.organisation.path_of(spec.scope), spec.failure)
        vehicles = {scope: TransportAgent(setting, scope, spec.scope, report_free) for scope in spec.vehicles}
        fleet = Fleet(spec, failures, vehicles, list(spec.vehicles))
        return fleet

    def _route(self, lane: int) -> Route:
        connection = self.organisation.connection(lane)
        link, supplier, buyer = connection
        if connection.route not in self._routes:
            assert link.fleet is not None
            lead_time = self.lane_stream(link.lead_time, lane, "lead_time")
            self._routes[connection.route] = Route(self._fleets[link.fleet], supplier.storage, buyer.storage, lead_time)
        self._route_of[lane] = self._routes[connection.route]
        return self._route_of[lane]

    def take_notice(self, notice: Notice) -> None:
        route = self._route_of.get(notice.lane) or self._route(notice.lane)
        route.owed = notice.owed
        if notice.quantity:
            self._turns += 1
            route.goods.append(Goods(notice.lane, notice.quantity, self.domain.now, self._turns))
            route.waiting += notice.quantity
            route.fleet.routes[route] = None
            if route.fleet.free:
                self._wake()

    def _wake(self) -> None:
        if not self._planning:
            self._planning = True
            self.domain.schedule(self.domain.now, self._plan)

    def dispatch(self, _: None) -> None:
        self._planning = False
        for fleet in self._fleets.values():
            for vehicle in fleet.standing_by:
                fleet.vehicles[vehicle].stand_by(for_goods=False)
            while fleet.free and (ready := [route for route in fleet.routes if route.ready(fleet.spec.load)]):
                self._send_off(fleet.vehicles[fleet.free.pop(0)], min(ready, key=self._strategy))
            fleet.standing_by = fleet.free[: len(fleet.routes)]
            for vehicle in fleet.standing_by:
                fleet.vehicles[vehicle].stand_by(for_goods=True)

    def _send_off(self, vehicle: TransportAgent, route: Route) -> None:
        fleet, delay = route.fleet, self._delay()
        cargo = route.take(fleet.spec.load.max)
        if not route.goods:
            del fleet.routes[route]
        for lane, quantity in cargo.items():
            self.channel(route.origin, Pickup).send(delay, Pickup(lane, quantity))
        shipments = [Shipment(lane, quantity) for lane, quantity in cargo.items()]
        trip = Trip(shipments, sum(cargo.values()), route.origin, route.destination, route.lead_time, fleet.failures)
        vehicle.assign(trip, delay)

    def open_orders(self) -> Iterator[OpenOrder]:
        path_of = self.organisation.path_of
        for fleet in self._fleets.values():
            for route in fleet.routes:
                waits_for = f"a vehicle of {path_of(fleet.spec.scope)}"
                if not route.ready(fleet.spec.load):
                    waits_for = (
                        f"more goods, to make a load of {show(fleet.spec.load.min)} for {path_of(fleet.spec.scope)}"
                    )
                for goods in route.goods:
                    item, owed_to = (self.organisation.connection(goods.lane).buyer.item, path_of(route.destination))
                    yield OpenOrder(route.origin, item, goods.quantity, goods.since, owed_to, waits_for, False)
