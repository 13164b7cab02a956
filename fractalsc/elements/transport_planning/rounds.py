"""The planner of rounds: at each departure, the goods that wait at one supplier leave in tours of several stops."""

from collections.abc import Sequence
from typing import Any, Final

from fractalsc.blueprint.chain import PlannerSpec
from fractalsc.blueprint.options import FixedTour
from fractalsc.elements.member import Member
from fractalsc.elements.transport.vehicle import Drop, Trip, Vehicle
from fractalsc.elements.transport_planning.loads import Visit, oldest_load, visits
from fractalsc.elements.transport_planning.planner import Fleet, TransportPlanner
from fractalsc.elements.transport_planning.route import Route
from fractalsc.elements.transport_planning.routing import Call, Router, Site
from fractalsc.errors import RunError
from fractalsc.kernel.calendar import Calendar, Window
from fractalsc.units import UNIT, exact

MOST_WINDOWS: Final = 6
MOST_IDLE_PLANS: Final = 100_000
Free = dict[int, list[Vehicle]]
"""By fleet, the vehicles that could leave now."""


class Stop:
    def __init__(self, route: Route, site: Site, buyer: Calendar | None, gate: Calendar | None) -> None:
        self.route, self.site, self.buyer, self.gate = route, site, buyer, gate
        self.windows: tuple[Window, ...] = ()
        """In the plan that is being made."""


class Depot:
    def __init__(self, calendar: Calendar | None) -> None:
        self.calendar = calendar
        self.stops: list[Stop] = []
        """Those for which the solver plans."""
        self.fixed: dict[int, list[Stop]] = {}
        """The others, by their storage."""
        self.router: Any = None

    def on(self, tour: FixedTour) -> list[Stop]:
        return [stop for storage in tour.stops for stop in self.fixed.get(storage, [])]


class RoundsPlanner(TransportPlanner):
    def __init__(self, member: Member, spec: PlannerSpec) -> None:
        super().__init__(member, spec)
        assert spec.rounds
        self._rounds, self._lanes = spec.rounds, spec.lanes
        self._depots: dict[int, Depot] = {}
        self._stops: dict[Route, Stop] = {}
        self._departures = [*{tour.every for tour in spec.rounds.tours}, *([spec.every] if spec.every else [])]
        self._gone: dict[tuple[int, int], int] = {}  # when each fixed tour last left each supplier
        self._held: set[Route] = set()
        self._again = False

    def start(self) -> None:
        fixed = {stop for tour in self._rounds.tours for stop in tour.stops}
        for lane in self._lanes:
            if (route := self._route(lane)[0]) in self._stops:
                continue
            way, link = route.way, self.member.link(lane)
            lead_time = link.lead_time.mean_ticks if link.timed else -1
            back = link.return_time.mean_ticks if link.return_time else lead_time
            site = Site(way.destination, lead_time, back, way.distance, way.distance_back)
            calendars = self.calendars.of(way.destination), self.calendars.gate(way.destination, closed_days=True)
            stop = self._stops[route] = Stop(route, site, *calendars)
            if way.origin not in self._depots:
                self._depots[way.origin] = Depot(self.calendars.of_stock(self.member.blueprint.lanes[lane].supplier))
            depot = self._depots[way.origin]
            (depot.fixed.setdefault(way.destination, []) if way.destination in fixed else depot.stops).append(stop)

    def _has_work(self, fleet: Fleet) -> bool:
        return any(each.routes for each in self.fleets.values())

    def _can_serve(self, fleet: Fleet) -> bool:
        return any(each.free for each in self.fleets.values())

    def _next_departure(self, time: int) -> int:
        return min(each.next_from(time) for each in self._departures)

    def dispatch(self, _: None) -> None:
        now, self._again = self.domain.now, False
        self._planned.remove(now)
        free = {scope: self._running_vehicles(fleet) for scope, fleet in self.fleets.items()}
        before = sum(len(each.free) for each in self.fleets.values())
        for _oldest_turn, origin, number in sorted(self._plans_due()):
            if number < 0:
                self._solve(self._depots[origin], free)
            elif self._drive(self._depots[origin], self._rounds.tours[number], free):
                self._gone[number, origin] = now
        self._look_ahead(before != sum(len(each.free) for each in self.fleets.values()))

    def _plans_due(self) -> list[tuple[int, int, int]]:
        """The turn of its oldest goods, its supplier, and the number of its fixed tour or -1 for the solver's."""
        now, found = self.domain.now, []
        for origin in {route.way.origin for fleet in self.fleets.values() for route in fleet.routes}:
            depot = self._depots[origin]
            plans = {-1: depot.stops} if self._timetable and self._timetable.next_from(now) == now else {}
            for number, tour in enumerate(self._rounds.tours):
                if tour.every.next_from(now) == now and self._gone.get((number, origin)) != now:
                    plans[number] = depot.on(tour)
            for number, stops in plans.items():
                if (turns := [stop.route.oldest for stop in stops if stop.route.goods]) and self._may_leave(depot):
                    found.append((min(turns), origin, number))
        return found

    def _look_ahead(self, sent: bool) -> None:
        """Goods that only wait for more, or for a vehicle that is out, need no plan until that comes."""
        if sent:
            self._next_delay = self._delay.next()
        else:
            self.domain.idle_events += 1
            self._refusals += 1
        if self._refusals > MOST_IDLE_PLANS and self.member.blueprint.horizon is None:
            raise RunError(f"no round of {self.path} can ever leave; check its calendars, hours and disruptions")
        if any(
            (route not in self._held or self._again) and any(self.fleets[each].free for each in route.crews)
            for fleet in self.fleets.values()
            for route in fleet.routes
        ):
            self._wake(self.domain.now + 1)

    def _closed(self, calendar: Calendar | None) -> bool:
        now = self.domain.now
        return calendar is not None and bool(calendar.stopped(now) or calendar.closed_for(now, self._next_delay))

    def _may_leave(self, depot: Depot) -> bool:
        return not (self._closed(depot.calendar) or (self._calendar and self._calendar.delay(self.domain.now)))

    def _running_vehicles(self, fleet: Fleet) -> list[Vehicle]:
        return [each for each in map(fleet.vehicles.__getitem__, fleet.free) if not self._closed(each.calendar)]

    def _due(self, stops: Sequence[Stop], free: Free, next_plan: int) -> list[Stop]:
        """Those at which goods wait and can be delivered, and no sooner by the next plan."""
        now, found = self.domain.now, []
        for stop in (stop for stop in stops if stop.route.goods):
            route = stop.route
            self._held.discard(route)
            if any(free[each] for each in route.crews) and not self._closed(route.calendar):
                stop.windows = self._windows(stop, free, next_plan - now)
                if (stop.windows or not stop.gate) and not (stop.buyer and stop.buyer.stopped(now)):
                    found.append(stop)
        return found

    def _windows(self, stop: Stop, free: Free, period: int) -> tuple[Window, ...]:
        if stop.gate is None:
            return ()
        handlings = [self.fleets[each].spec.handling for each in stop.route.crews if free[each]]
        start, lead_time, found = self.domain.now + self._next_delay, stop.site.lead_time, list[Window]()
        ways = [
            (each.loading_time.mean_ticks if each.loading_time else 0)
            + (each.driving_time(stop.route.way.distance) if lead_time < 0 else lead_time)
            for each in handlings
        ]
        time = soonest = start + min(ways)
        while len(found) < MOST_WINDOWS and (opens := time + stop.gate.delay(time)) < start + max(ways) + period:
            time = min(
                opens + 10 * max(period, soonest - start), *(each.ending_after(opens)[0] for each in stop.gate.spells)
            )
            found.append((opens - start if opens > soonest else 0, time - 1 - start))
        return tuple(found)

    def _distance(self, before: Route | None, after: Route) -> int:
        """None is the supplier. Where nothing else is known, the way between two stops leads past it."""
        if before is None:
            return after.way.distance
        origin, destination = before.way.destination, after.way.destination
        known = 0.0 if origin == destination else self.member.blueprint.roads.between(origin, destination)
        return before.way.distance_back + after.way.distance if known is None else exact(known)

    def _solve(self, depot: Depot, free: Free) -> None:
        """The goods of tours that are held are planned again with a vehicle fewer, as they may make a load together."""
        assert self._timetable
        counts, next_plan = {each: len(free[each]) for each in free}, self._timetable.next_from(self.domain.now + 1)
        stops = self._due(depot.stops, free, next_plan)
        while stops := [stop for stop in stops if stop.route.goods and any(counts[each] for each in stop.route.crews)]:
            if not (held := self._solve_once(depot, stops, free, counts)):
                break
            counts = {
                each: held.count(each) - 1 if each in held else min(counts[each], len(free[each])) for each in free
            }

    def _solve_once(self, depot: Depot, stops: list[Stop], free: Free, counts: dict[int, int]) -> list[int]:
        """Returns the fleet of each tour that is held."""
        if depot.router is None:
            seed = int(self.streams.generator(self.path, "rounds").integers(2**31))
            fleets = [each.spec for each in self.fleets.values()]
            sites, roads = [stop.site for stop in depot.stops], self.member.blueprint.roads
            depot.router = Router(sites, roads.between, fleets, self._rounds.iterations, seed)
        able = [each for each in free if counts[each] and any(each in stop.route.crews for stop in stops)]
        rooms = [(each, self.fleets[each].spec.load.max * UNIT) for each in able for _ in range(counts[each])]
        first, later = visits([stop.route for stop in stops], rooms)
        place_of, every = {stop.route: place for place, stop in enumerate(depot.stops)}, [*first, *later]
        calls = [Call(place_of[route], size, tuple(route.crews), self._stops[route].windows) for route, size in every]
        tours = depot.router.plan(
            calls[: len(first)], calls[len(first) :], tuple((each, counts[each]) for each in able)
        )
        waiting = sum(each.route.waiting for each in stops)
        crowding = waiting if sum(every[call].size for tour in tours for call in tour.calls) < waiting else 0
        return [
            tour.fleet
            for tour in sorted(tours, key=lambda tour: min(tour.calls))
            if not self._send(tour.fleet, [every[call] for call in tour.calls], free, tour.start, crowding)
        ]

    def _drive(self, depot: Depot, tour: FixedTour, free: Free) -> bool:
        """A fixed tour takes the smallest vehicle that holds all its goods, or else the one that holds most."""
        stops = self._due(depot.on(tour), free, tour.every.next_from(self.domain.now + 1))
        waiting, options = sum(stop.route.waiting for stop in stops), list[tuple[int, int, int, list[Visit]]]()
        for scope in (scope for scope in free if free[scope] and tour.fleet in (None, scope)):
            room, served = self.fleets[scope].spec.load.max * UNIT, self._in_time(stops, scope)
            if load := oldest_load([stop.route for stop in served], room):
                options.append((-sum(each.size for each in load), room, scope, load))
        for size, _, scope, load in sorted(options, key=lambda each: each[:3]):
            later = self._start([self._stops[visit.route] for visit in load], scope)
            if self._send(scope, load, free, max(0, later), waiting if -size < waiting else 0):
                return True
        return False

    def _in_time(self, stops: list[Stop], fleet: int) -> list[Stop]:
        """Those that a fixed tour can serve together; the ones with the oldest goods are tried first."""
        stops, taken = [stop for stop in stops if fleet in stop.route.crews], set[Stop]()
        if self._start(stops, fleet) >= 0:
            return stops
        for stop in sorted(stops, key=lambda stop: stop.route.oldest):
            if self._start([each for each in stops if each is stop or each in taken], fleet) >= 0:
                taken.add(stop)
        return [stop for stop in stops if stop in taken]

    def _start(self, stops: list[Stop], fleet: int) -> int:
        """How much later a tour leaves to find its first stop open. -1 if it meets a closed day, or takes too long."""
        handling, later, driven = self.fleets[fleet].spec.handling, 0, 0
        time = begin = self.domain.now + self._next_delay
        time += handling.loading_time.mean_ticks if handling.loading_time else 0
        last: Stop | None = None
        for stop in stops:
            lead_time, hours = stop.site.lead_time, stop.route.way.gate
            leg = handling.driving_time(self._distance(last.route if last else None, stop.route))
            leg = max(leg if last or lead_time < 0 else 0, lead_time - driven)
            wait = stop.gate.delay(time + leg) if stop.gate else 0
            if last is None:
                later = wait
            elif wait > (hours.delay(time + leg) if hours else 0):
                return -1
            time += leg + wait + (0 if last and last.site.storage == stop.site.storage else handling.at_a_stop)
            driven, last = driven + leg, stop
        if last:
            back = last.site.return_time
            time += handling.driving_time(last.site.distance_back) if back < 0 else back
        return -1 if handling.longest_tour and time - begin - later > handling.longest_tour else later

    def _send(self, scope: int, load: list[Visit], free: Free, later: int, crowding: int) -> bool:
        """`crowding` is the size of all that waits, if some of it is left behind."""
        fleet, routes = self.fleets[scope], [visit.route for visit in load if visit.route.goods]
        handling = fleet.spec.handling
        if handling.hold and max(crowding, sum(each.size for each in load)) < fleet.spec.load.min * UNIT:
            since = min([self.domain.now, *(route.goods[0].since for route in routes)])
            if handling.max_wait is None or self.domain.now < since + handling.max_wait:
                self._held.update(routes)
                self._again = self._again or handling.max_wait is not None
                return False
        drops: list[Drop] = []
        last: Route | None = None
        for route, size in load:
            if (drop := route.take(size, scope, self._distance(last, route))).cargo:
                drops.append(drop)
                last = route
            if not route.goods:
                self.fleets[route.fleet.scope].routes.pop(route, None)
        if drops:
            self._send_off(fleet, free[scope].pop(0), Trip(drops, on_rounds=True), later)
        return bool(drops)

    def _ready(self, route: Route) -> bool:
        return route not in self._held

    def _pool(self, route: Route) -> int:
        return route.way.origin
