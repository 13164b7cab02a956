"""The transport planning element (TPE): it hears of waiting goods, and gives free vehicles their trips."""

from bisect import insort
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from fractalsc.blueprint.chain import FleetSpec, PlannerSpec
from fractalsc.blueprint.distributions import Fixed
from fractalsc.elements.element import Element
from fractalsc.elements.member import Member
from fractalsc.elements.messages import ASK, START, Notice, Pickup
from fractalsc.elements.transport.vehicle import Crew, Trip, Vehicle, Way
from fractalsc.elements.transport_planning.route import Goods, Growth, Route
from fractalsc.elements.work import Failures
from fractalsc.errors import RunError
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.calendar import MOST_PIECES
from fractalsc.kernel.events import Message
from fractalsc.ledgers.accounts import HaulLedger, OpenOrder
from fractalsc.ledgers.outlook import Outlook
from fractalsc.policies.dispatch import STRATEGIES
from fractalsc.policies.rules import chooser
from fractalsc.units import NEVER, UNIT, exact, show


@dataclass(eq=False)
class Fleet:
    spec: FleetSpec
    vehicles: dict[int, Vehicle]
    free: list[int]
    """In order of index."""
    standing_by: list[int] = field(default_factory=list)
    routes: dict[Route, None] = field(default_factory=dict)
    """Those on which goods wait."""


class TransportPlanner(Element):
    def __init__(self, member: Member, spec: PlannerSpec) -> None:
        super().__init__(member, spec.scope)
        self._first, self._timetable = chooser(spec.strategy, STRATEGIES), spec.every
        self._delay = self.streams.of(spec.delay, self.path, "delay")
        self.fleets = {fleet.scope: self._fleet(member, fleet) for fleet in spec.fleets}
        self._routes: dict[Hashable, Route] = {}
        self._route_of: dict[int, tuple[Route, int]] = {}
        self._turns = 0
        self._plan = self.event(START, self.dispatch, None)
        self._planned: set[int] = set()
        """The times of the dispatches that are on their way."""
        self._calendar = self.calendars.of(spec.scope)
        self._next_delay = self._delay.next()
        self._refusals = 0
        self._hauls = {lane: HaulLedger(lane) for lane in spec.lanes}
        self.ledgers += self._hauls.values()
        self._growths = self._growth_by_route(spec.lanes) if any(each.load.min for each in spec.fleets) else {}
        self._several_suppliers = len({member.supplier(lane).storage for lane in spec.lanes}) > 1
        self._share_own_ways(spec.lanes if self._several_suppliers else ())

    def _share_own_ways(self, lanes: tuple[int, ...]) -> None:
        """Where no map tells the way between two suppliers, a link between them may."""
        known: dict[tuple[int, int], tuple[int, int]] = {}
        for lane in lanes:
            (_, supplier, buyer), time = self.member.connection(lane), self.member.blueprint.lead_time(lane).mean_ticks
            known.setdefault((supplier.storage, buyer.storage), (self.member.distance(lane), time))
            known.setdefault((buyer.storage, supplier.storage), known[supplier.storage, buyer.storage])
        for fleet in self.fleets.values():
            for vehicle in fleet.vehicles.values():
                vehicle.known_ways = known

    def start(self) -> None:
        if any(fleet.spec.handling.hold for fleet in self.fleets.values()):
            for time in sorted({growth.until for growth in self._growths.values()} - {NEVER}):
                self.domain.schedule(time, self.event(ASK, self.close_link, None))

    def _growth_by_route(self, lanes: tuple[int, ...]) -> dict[Hashable, Growth]:
        """Units that have a size of their own are not cut."""
        found: dict[Hashable, Growth] = {}
        for lane in lanes:
            (link, _, buyer), key = self.member.connection(lane), self.route_key(lane)
            smallest = 1 if buyer.keeping.size == UNIT else buyer.keeping.size * UNIT
            delay = link.order_delay.mean_ticks + (link.planner_delay.mean_ticks if link.planner_delay else 0)
            own = Growth(smallest, min(NEVER, link.use.closes + delay))
            other = found.get(key, own)
            found[key] = Growth(min(own.smallest, other.smallest), max(own.until, other.until))
        return found

    def close_link(self, _: None) -> None:
        self.domain.idle_events += 1
        if any(fleet.routes for fleet in self.fleets.values()):
            self._wake()

    def _fleet(self, member: Member, spec: FleetSpec) -> Fleet:
        def report_free(vehicle: int) -> None:
            insort(fleet.free, vehicle)
            if self._has_work(fleet):
                self._wake()

        failures = Failures(self, self.member.path_of(spec.scope), spec.failure)
        vehicles = {
            scope: Vehicle(member, scope, spec.scope, spec.handling, failures, report_free) for scope in spec.vehicles
        }
        fleet = Fleet(spec, vehicles, list(spec.vehicles))
        return fleet

    def _has_work(self, fleet: Fleet) -> bool:
        return bool(fleet.routes)

    def _can_serve(self, fleet: Fleet) -> bool:
        """Whether a vehicle is free for the goods that are listed with this fleet."""
        return bool(fleet.free)

    def _route(self, lane: int) -> tuple[Route, int]:
        """A lane's route, and its item's size."""
        link, _, buyer = self.member.connection(lane)
        key, drive = self.route_key(lane), self.member.blueprint.lanes[lane].drive
        if key not in self._routes:
            assert drive is not None
            crews = {
                scope: self._crew(self.fleets[scope].spec, lane, scope != drive.fleets[0]) for scope in drive.fleets
            }
            facts = self.member.path_of(buyer.storage), link.terms.promised, self._growths.get(key, Growth())
            way, calendar = self._way(lane), self.calendars.of(link.scope)
            self._routes[key] = Route(
                self.fleets[drive.fleets[0]].spec, crews, way, link.terms.priority, calendar, *facts
            )
        self._route_of[lane] = self._routes[key], buyer.keeping.size
        return self._route_of[lane]

    def _crew(self, fleet: FleetSpec, lane: int, further: bool) -> Crew:
        handling, name = fleet.handling, self.member.path_of(fleet.scope) * further
        return Crew(
            self.lane_stream(handling.loading_time or Fixed(0), lane, f"loading_time{name}"),
            self.lane_stream(handling.unloading_time or Fixed(0), lane, f"unloading_time{name}"),
            self.lane_stream(handling.stop_time or Fixed(0), lane, f"stop_time{name}"),
        )

    def _way(self, lane: int) -> Way:
        (link, supplier, buyer), distance = self.member.connection(lane), self.member.distance(lane)
        lead_time = self.lead_times(lane) if link.timed else None
        return_time = self.lane_stream(link.return_time, lane, "return_time") if link.return_time else lead_time
        back = self.member.blueprint.roads.between(buyer.storage, supplier.storage)
        return Way(
            supplier.storage,
            buyer.storage,
            lead_time,
            return_time,
            self.calendars.hitting(link.scope),
            distance,
            distance if back is None or link.haul.distance is not None else exact(back),
            self.calendars.gate(lane),
            self.member.blueprint.lead_time(lane).mean_ticks,
        )

    def take(self, notice: Message) -> None:
        assert isinstance(notice, Notice)
        route, size = self._route_of.get(notice.lane) or self._route(notice.lane)
        fleet = self.fleets[route.fleet.scope]
        route.owed = notice.owed
        if notice.goods is not None:
            self._turns += 1
            route.add(
                goods := Goods(notice.lane, self._hauls[notice.lane], notice.goods, size, self.domain.now, self._turns)
            )
            fleet.routes[route] = None
            if route.fleet.handling.max_wait:
                self.after(route.fleet.handling.max_wait, ASK, self.end_wait, goods)
            if self._can_serve(fleet):
                self._wake()
        elif route.goods and not route.owed and fleet.free:  # the rest was dropped
            self._wake()

    def end_wait(self, goods: Goods) -> None:
        if goods.quantity:
            self._wake()
        else:
            self.domain.idle_events += 1

    def _next_departure(self, time: int) -> int:
        return self._timetable.next_from(time) if self._timetable else time

    def _wake(self, time: int | None = None) -> None:
        time = self._next_departure(self.domain.now if time is None else time)
        if time not in self._planned:
            self._planned.add(time)
            self.domain.schedule(time, self._plan)

    def dispatch(self, _: None) -> None:
        now = self.domain.now
        self._planned.remove(now)
        changed = [self._dispatch(fleet, now) for fleet in self.fleets.values()]
        self.domain.idle_events += not any(changed)

    def _dispatch(self, fleet: Fleet, now: int) -> bool:
        """Returns whether anything changed."""
        before = len(fleet.free), fleet.standing_by
        for number in fleet.standing_by:
            fleet.vehicles[number].stand_by(for_goods=False)
        while fleet.free and (ready := [each for each in fleet.routes if self._ready(each) and self._open(each)]):
            if (vehicle := self._running(fleet, now)) is None:
                break
            route = self._first(now, ready) if len(ready) > 1 else ready[0]
            if self._several_suppliers:
                vehicle = self._nearest(fleet, route.way)
            drop = route.take(fleet.spec.load.max * UNIT, fleet.spec.scope, route.way.distance)
            if not route.goods:
                del fleet.routes[route]
            self._send_off(fleet, vehicle, Trip([drop]))
            self._next_delay = self._delay.next()
        fleet.standing_by = fleet.free[: sum(not self._ready(route) for route in fleet.routes)] if fleet.free else []
        for number in fleet.standing_by:
            fleet.vehicles[number].stand_by(for_goods=True)
        return before != (len(fleet.free), fleet.standing_by)

    def _ready(self, route: Route) -> bool:
        return (self._timetable is not None and not route.fleet.handling.hold) or route.ready(self.domain.now)

    def _open(self, route: Route) -> bool:
        """Whether a trip that is dispatched now could start at its pick-up."""
        now = self.domain.now
        closed_for = route.calendar.closed_for(now, self._next_delay) if route.calendar else 0
        return self._goes_on(closed_for or (self._calendar.delay(now) if self._calendar else 0))

    def _running(self, fleet: Fleet, now: int) -> Vehicle | None:
        """The first free vehicle that is stopped neither now nor at its pick-up."""
        waits = []
        for vehicle in map(fleet.vehicles.__getitem__, fleet.free):
            if not (wait := self._stopped_for(vehicle, now)):
                return vehicle
            waits.append(wait)
        self._goes_on(min(waits))
        return None

    def _stopped_for(self, vehicle: Vehicle, now: int) -> int:
        calendar = vehicle.calendar
        return (calendar.delay(now) or calendar.closed_for(now, self._next_delay)) if calendar else 0

    def _nearest(self, fleet: Fleet, way: Way) -> Vehicle:
        """Of the free vehicles that run, the first that would be at the supplier soonest."""
        vehicles = (fleet.vehicles[number] for number in fleet.free)
        running = [each for each in vehicles if not self._stopped_for(each, self.domain.now)]
        times = [each.time_to(way) for each in running]
        return running[times.index(min(times))]

    def _goes_on(self, stopped_for: int) -> bool:
        """If it is stopped, the planner looks again afterwards."""
        if stopped_for and self.domain.now + stopped_for not in self._planned:
            self._refusals += 1
            if self._refusals > MOST_PIECES and self.member.blueprint.horizon is None:
                raise RunError(f"every departure of {self.path} falls into a disruption; move one of the two")
            self._wake(self.domain.now + stopped_for)
        return not stopped_for

    def _send_off(self, fleet: Fleet, vehicle: Vehicle, trip: Trip, later: int = 0) -> None:
        fleet.free.remove(vehicle.number)
        delay, self._refusals = max(self._next_delay, vehicle.time_to(trip.drops[0].way)) + later, 0
        for drop in trip.drops:
            for lane, cargo in drop.cargo.items():
                Channel(self, drop.way.origin, START).send(delay, Pickup(lane, cargo.quantity))
        vehicle.assign(trip, delay, later > 0)

    def open_orders(self, end: int) -> Iterator[OpenOrder]:
        path_of = self.member.path_of
        for fleet in self.fleets.values():
            name = path_of(fleet.spec.scope)
            for route in fleet.routes:
                waits_for = f"a vehicle of {name}"
                if not self._ready(route):
                    waits_for = f"more goods, to make a load of {show(fleet.spec.load.min)} for {name}"
                elif route.calendar and route.calendar.stopped(end - 1):
                    waits_for = "the end of a disruption"
                for goods in route.goods:
                    item, owed_to = self.member.buyer(goods.lane).item, path_of(route.way.destination)
                    needs = ("moves", goods.lane) if self._held_back(route) else None
                    yield OpenOrder(route.way.origin, item, goods.quantity, goods.since, owed_to, waits_for, needs)

    def _held_back(self, route: Route) -> bool:
        """Whether only more goods can make it leave."""
        endless = route.growth.until == NEVER or route.owed > 0
        return route.fleet.handling.max_wait is None and endless and not self._ready(route)

    def _pool(self, route: Route) -> int:
        """The same for routes whose goods can make a load together."""
        return id(route)

    def foresee(self, outlook: Outlook) -> None:
        for lane, (route, _) in self._route_of.items():
            outlook.may(loads := ("loads", self.number, self._pool(route)), ("serves", lane))
            if route.goods and self._held_back(route):
                outlook.count(("moves", lane), -sum(goods.quantity for goods in route.goods if goods.lane == lane))
                outlook.may(("moves", lane), loads)
