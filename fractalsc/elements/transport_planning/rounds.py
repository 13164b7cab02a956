"""The planner of rounds: at each departure, the goods that wait at one supplier leave in tours of several stops."""

from collections.abc import Sequence
from typing import Any, Final

from fractalsc.blueprint.chain import PlannerSpec
from fractalsc.blueprint.options import FixedTour
from fractalsc.blueprint.windows import closing, joined
from fractalsc.clock import per_day
from fractalsc.elements.member import Member
from fractalsc.elements.transport.vehicle import Drop, Trip, Vehicle, Way
from fractalsc.elements.transport_planning.loads import Visit, oldest_load, visits
from fractalsc.elements.transport_planning.planner import Fleet, TransportPlanner
from fractalsc.elements.transport_planning.route import Route
from fractalsc.elements.transport_planning.routing import Call, Router, Site, Vehicles
from fractalsc.elements.transport_planning.stops import Stop
from fractalsc.errors import RunError
from fractalsc.kernel.calendar import Calendar
from fractalsc.spelling.words import unit_named
from fractalsc.units import NEVER, UNIT, exact

MOST_IDLE_PLANS: Final = 100_000
Free = dict[int, list[Vehicle]]
"""By fleet, the vehicles that could leave now."""


class Depot:
    def __init__(self, calendar: Calendar | None, way: Way) -> None:
        self.calendar, self.way = calendar, way
        """One of the ways that start here."""
        self.put_off: dict[int, list[Stop]] = {}
        """The stops that get a plan of their own at these times, as they open much later than the others."""
        self.stops: list[Stop] = []
        """Those for which the solver plans."""
        self.fixed: dict[int, list[Stop]] = {}
        """The others, by their storage."""
        self.router: Any = None

    def on(self, tour: FixedTour) -> list[Stop]:
        return [stop for storage in tour.stops for stop in self.fixed.get(storage, [])]


class Plan:
    """Of one supplier at one departure, with the vehicles that could load there at `start`."""

    def __init__(self, depot: Depot, peers: list[Stop], free: Free, start: int, next_start: int) -> None:
        self.depot, self.free, self.start, self.next_start = depot, free, start, next_start
        self.peers = peers
        """All stops whose goods could make a load together."""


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
        self._day = exact(per_day(unit_named(member.blueprint.time_unit) or "day"))

    def start(self) -> None:
        super().start()
        fixed, closed = {stop for tour in self._rounds.tours for stop in tour.stops}, self.member.blueprint.closed
        for lane in self._lanes:
            if (route := self._route(lane)[0]) in self._stops:
                continue
            way, link = route.way, self.member.link(lane)
            lead_time = link.lead_time.mean_ticks if link.timed else -1
            back = link.return_time.mean_ticks if link.return_time else lead_time
            site = Site(way.destination, lead_time, back, way.distance, way.distance_back, not link.lead_time.fixed)
            buyer, door = self.calendars.of(way.destination), self.calendars.door(way.destination, False)
            roads = {fleet: joined(closed.get(link.scope, ()), closed.get(fleet, ())) for fleet in route.crews}
            transit = self.member.blueprint.lanes[lane].transit
            stop = self._stops[route] = Stop(route, site, buyer, door, transit, roads, self._day)
            if way.origin not in self._depots:
                self._depots[way.origin] = Depot(
                    self.calendars.of_stock(self.member.blueprint.lanes[lane].supplier), way
                )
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
        before = sum(len(each.free) for each in self.fleets.values())
        for from_afar in (False, True) if self._several_suppliers else (False,):
            for _oldest_turn, origin, number in sorted(self._plans_due()):
                self._plan_for(origin, number, from_afar)
        for depot in self._depots.values():
            depot.put_off.pop(now, None)
        self._look_ahead(before != sum(len(each.free) for each in self.fleets.values()))

    def _plan_for(self, origin: int, number: int, from_afar: bool) -> None:
        """Each supplier first takes the vehicles that are there, and then the nearest of those that are left."""
        now, depot = self.domain.now, self._depots[origin]
        tour = self._rounds.tours[number] if number >= 0 else None
        every = self._timetable if tour is None else tour.every
        assert every is not None
        groups: dict[int, Free] = {}
        for scope, fleet in self.fleets.items():
            for vehicle in self._running_vehicles(fleet):
                if ((time := vehicle.time_to(depot.way)) > 0) == from_afar:
                    groups.setdefault(max(time, self._next_delay), {each: [] for each in self.fleets})[scope].append(
                        vehicle
                    )
        for delay in sorted(groups):
            times = now + delay, every.next_from(now + 1) + delay
            if tour is None:
                self._solve(Plan(depot, depot.stops, groups[delay], *times), self._to_solve(depot))
            elif self._drive(Plan(depot, depot.on(tour), groups[delay], *times), tour):
                self._gone[number, origin] = now
                return

    def _to_solve(self, depot: Depot) -> list[Stop]:
        now = self.domain.now
        return depot.stops if self._timetable and self._timetable.next_from(now) == now else depot.put_off.get(now, [])

    def _plans_due(self) -> list[tuple[int, int, int]]:
        """The turn of its oldest goods, its supplier, and the number of its fixed tour or -1 for the solver's."""
        now, found = self.domain.now, []
        for origin in {route.way.origin for fleet in self.fleets.values() for route in fleet.routes}:
            depot = self._depots[origin]
            plans = {-1: self._to_solve(depot)}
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

    def _due(self, plan: Plan, stops: Sequence[Stop]) -> dict[Stop, int]:
        """Those at which goods wait and can be delivered, and no sooner by the next plan. Each has its departure."""
        found: dict[Stop, int] = {}
        for stop in (stop for stop in stops if stop.route.goods):
            route = stop.route
            fleets = [self.fleets[each].spec for each in route.crews if plan.free[each]]
            self._held.discard(route)
            if not fleets or self._closed(route.calendar) or (stop.buyer and stop.buyer.stopped(self.domain.now)):
                continue
            departure = min(stop.departure(fleet, plan.start) for fleet in fleets)
            if departure < plan.next_start or departure < plan.next_start + stop.grace(self.domain.now):
                found[stop] = departure
        return found

    def _distance(self, before: Route | None, after: Route) -> int:
        """None is the supplier. Where nothing else is known, the way between two stops leads past it."""
        if before is None:
            return after.way.distance
        origin, destination = before.way.destination, after.way.destination
        known = 0.0 if origin == destination else self.member.blueprint.roads.between(origin, destination)
        return before.way.distance_back + after.way.distance if known is None else exact(known)

    def _solve(self, plan: Plan, stops: list[Stop]) -> None:
        """The goods of tours that are held are planned again with a vehicle fewer, as they may make a load together."""
        if not (due := self._due(plan, stops)):
            return
        free, start = plan.free, min(due.values())
        longest = max(self.fleets[each].spec.handling.longest_tour or NEVER for each in free if free[each])
        last = start + min(longest, self._day // 2)
        if later := [stop for stop in due if due[stop] > last]:
            self._put_off(plan.depot, later, min(due[stop] for stop in later) - (plan.start - self.domain.now))
        stops, counts = [stop for stop in due if due[stop] <= last], {each: len(free[each]) for each in free}
        last_departure = max(min(last, plan.next_start - 1), *(due[stop] for stop in stops))
        while stops := [stop for stop in stops if stop.route.goods and any(counts[each] for each in stop.route.crews)]:
            if not (held := self._solve_once(plan, stops, counts, start, last_departure)):
                break
            counts = {
                each: held.count(each) - 1 if each in held else min(counts[each], len(free[each])) for each in free
            }

    def _put_off(self, depot: Depot, stops: list[Stop], time: int) -> None:
        """No goods are held for the sake of a stop that opens much later, and no vehicle stands by for it."""
        depot.put_off[time] = stops
        if time not in self._planned:
            self._planned.add(time)
            self.domain.schedule(time, self._plan)

    def _closing(self, stops: list[Stop], fleet: int, time: int) -> int:
        """By when a tour that leaves then is to be back. One to a far stop may rest on its way."""
        served, handling = [stop for stop in stops if fleet in stop.closed], self.fleets[fleet].spec.handling
        if any(stop.is_far(handling) for stop in served):
            return NEVER
        closings = [closing(stop.closed[fleet], time) for stop in served]
        return min((each for each in closings if each > time), default=time)

    def _solve_once(self, plan: Plan, stops: list[Stop], counts: dict[int, int], start: int, last: int) -> list[int]:
        """For tours that leave from `start` to `last`. Returns the fleet of each tour that is held."""
        depot, free = plan.depot, plan.free
        if depot.router is None:
            seed = int(self.streams.generator(self.path, "rounds").integers(2**31))
            fleets = [each.spec for each in self.fleets.values()]
            sites, roads = [stop.site for stop in depot.stops], self.member.blueprint.roads
            depot.router = Router(sites, roads.between, fleets, self._rounds.iterations, seed)
        able = [each for each in free if counts[each] and any(each in stop.route.crews for stop in stops)]
        rooms = [(each, self.fleets[each].spec.load.max * UNIT) for each in able for _ in range(counts[each])]
        first, later = visits([stop.route for stop in stops], rooms)
        place_of, every = {stop.route: place for place, stop in enumerate(depot.stops)}, [*first, *later]
        windows = {
            stop.route: stop.windows(
                [self.fleets[each].spec.handling for each in able if each in stop.closed], start, last
            )
            for stop in stops
        }
        calls = [Call(place_of[route], size, tuple(route.crews), windows[route]) for route, size in every]
        closings = {each: self._closing(stops, each, start) for each in able}
        vehicles = tuple(
            Vehicles(each, counts[each], NEVER if time == NEVER else time - start) for each, time in closings.items()
        )
        tours = depot.router.plan(calls[: len(first)], calls[len(first) :], vehicles)
        waiting = sum(each.route.waiting for each in stops)
        crowding = waiting if sum(every[call].size for tour in tours for call in tour.calls) < waiting else 0
        return [
            tour.fleet
            for tour in sorted(tours, key=lambda tour: min(tour.calls))
            if not self._send(plan, tour.fleet, [every[call] for call in tour.calls], start + tour.start, crowding)
        ]

    def _drive(self, plan: Plan, tour: FixedTour) -> bool:
        """A fixed tour takes the smallest vehicle that holds all its goods, or else the one that holds most."""
        stops, free = list(self._due(plan, plan.peers)), plan.free
        waiting, options = sum(stop.route.waiting for stop in stops), list[tuple[int, int, int, list[Visit]]]()
        for scope in (scope for scope in free if free[scope] and tour.fleet in (None, scope)):
            room, served = self.fleets[scope].spec.load.max * UNIT, self._in_time(plan, stops, scope)
            if load := oldest_load([stop.route for stop in served], room):
                options.append((-sum(each.size for each in load), room, scope, load))
        for size, _, scope, load in sorted(options, key=lambda each: each[:3]):
            start = max(plan.start, self._start(plan, [self._stops[visit.route] for visit in load], scope))
            if self._send(plan, scope, load, start, waiting if -size < waiting else 0):
                return True
        return False

    def _in_time(self, plan: Plan, stops: list[Stop], fleet: int) -> list[Stop]:
        """Those that a fixed tour can serve together; the ones with the oldest goods are tried first."""
        stops, taken = [stop for stop in stops if fleet in stop.route.crews], set[Stop]()
        if self._start(plan, stops, fleet) >= 0:
            return stops
        for stop in sorted(stops, key=lambda stop: stop.route.oldest):
            if self._start(plan, [each for each in stops if each is stop or each in taken], fleet) >= 0:
                taken.add(stop)
        return [stop for stop in stops if stop in taken]

    def _start(self, plan: Plan, stops: list[Stop], fleet: int) -> int:
        """When a tour leaves, to find its first stop open. -1 if it meets a closed day, or takes too long."""
        if not stops:
            return plan.start
        spec, driven = self.fleets[fleet].spec, 0
        handling, start = spec.handling, stops[0].departure(spec, plan.start)
        time = start + handling.loading
        last: Stop | None = None
        for stop in stops:
            lead_time, hours = stop.site.lead_time, stop.route.way.gate
            leg = handling.driving_time(self._distance(last.route if last else None, stop.route))
            leg = max(leg if last or lead_time < 0 else 0, lead_time - driven)
            if (wait := stop.wait(time + leg)) > (hours.delay(time + leg) if hours else 0):
                return -1
            time += leg + wait + (0 if last and last.site.storage == stop.site.storage else handling.at_a_stop)
            driven, last = driven + leg, stop
        time += stops[-1].way_back(handling)
        # A tour that leaves only once a week would meet the same closing next time, so it goes as it is written.
        stranded = len(stops) > 1 and time > self._closing(stops, fleet, start)
        if stranded and plan.next_start - plan.start < 7 * self._day:
            return -1
        return -1 if handling.longest_tour and time - start > handling.longest_tour else start

    def _send(self, plan: Plan, scope: int, load: list[Visit], start: int, crowding: int) -> bool:
        """`crowding` is the size of all that waits, if some of it is left behind."""
        fleet, routes = self.fleets[scope], [visit.route for visit in load if visit.route.goods]
        handling, size = fleet.spec.handling, sum(each.size for each in load)
        small, room = max(crowding, size) < fleet.spec.load.min * UNIT, fleet.spec.load.max * UNIT - size
        if handling.hold and small and any(stop.route.can_add(room, self.domain.now) for stop in plan.peers):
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
            self._send_off(fleet, plan.free[scope].pop(0), Trip(drops, on_rounds=True), start - plan.start)
        return bool(drops)

    def _ready(self, route: Route) -> bool:
        return route not in self._held

    def _pool(self, route: Route) -> int:
        return route.way.origin
