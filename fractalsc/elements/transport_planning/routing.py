"""One supplier's visits as tours, by PyVRP. The answer depends only on the question, so it can be kept."""

import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from fractalsc.blueprint.chain import FleetSpec
from fractalsc.units import NEVER, UNIT

KEPT_PLANS = 512
_DEAREST_LEG = 20_000
"""In the solver's whole numbers. Its first penalty for the least excess is higher than any saving."""
_LARGEST = 10**11
"""Of a load or a time, so that its penalty fits 64 bits."""


class Call(NamedTuple):
    """A visit, as the solver sees it. Times count from the earliest departure."""

    stop: int
    size: int
    fleets: tuple[int, ...]
    windows: tuple[tuple[int, int], ...]
    """The first and the last time of each stretch in which it may arrive; none if it may at any time."""


class Planned(NamedTuple):
    fleet: int
    start: int
    calls: tuple[int, ...]


class Site(NamedTuple):
    """A stop, with the mean times that its link fixes, or -1, and its ways from the supplier and back."""

    storage: int
    lead_time: int
    return_time: int
    distance: int
    distance_back: int
    varies: bool = False
    """Whether its lead time is random."""


class Vehicles(NamedTuple):
    """Those of one fleet that are free."""

    fleet: int
    number: int
    back_by: int
    """The time at which they or their roads close, or `NEVER`."""


Free = tuple[Vehicles, ...]


def _has_random_times(fleet: FleetSpec) -> bool:
    times = fleet.handling.loading_time, fleet.handling.unloading_time, fleet.handling.stop_time
    return fleet.failure.rate > 0 or any(each is not None and not each.fixed for each in times)


class Router:
    def __init__(
        self,
        sites: Sequence[Site],
        between: Callable[[int, int], float | None],
        fleets: Sequence[FleetSpec],
        iterations: int,
        seed: int,
    ) -> None:
        self.fleets, self.iterations, self.seed = {each.scope: each for each in fleets}, iterations, seed
        self.sites = np.array([(-1, 0, 0), *(site[:3] for site in sites)], np.int64)
        there, back = np.array([(0, 0), *(site[3:5] for site in sites)], float).T
        self.distances, storages = back[:, None] + there, self.sites[1:, 0].tolist()  # past the supplier
        known = np.array([[0 if one == end else between(one, end) for end in storages] for one in storages], float)
        np.copyto(self.distances[1:, 1:], np.rint(known * UNIT), where=~np.isnan(known))
        self.uncertain = any(site.varies for site in sites) or any(map(_has_random_times, fleets))
        self._whole = lru_cache(KEPT_PLANS)(self._all_of)
        self._oldest_first = lru_cache(KEPT_PLANS)(self._admitted)

    def plan(self, first: Sequence[Call], later: Sequence[Call], free: Free) -> list[Planned]:
        """Both come oldest first. The `later` ones go only where room and time are left."""
        calls = [*first, *later]
        free = tuple(self._as_needed(each, calls) for each in free)
        if sum(call.size for call in calls) <= min(self.fleets[each.fleet].load.max for each in free) * UNIT:
            calls = [call._replace(size=0) for call in calls]  # so more plans recur
        order = sorted(range(len(first)), key=calls.__getitem__)
        found = self._whole(tuple(calls[place] for place in order), free) if len(first) > 1 else None
        tours = tuple(tour._replace(calls=tuple(order[each] for each in tour.calls)) for tour in found or ())
        return list(tours if found and not later else self._oldest_first(tuple(calls), free, tours))

    def _as_needed(self, vehicles: Vehicles, calls: Sequence[Call]) -> Vehicles:
        """Without what cannot bind, so that more plans recur."""
        longest = self.fleets[vehicles.fleet].handling.longest_tour or NEVER
        latest_start = max((first for call in calls for first, _ in call.windows), default=0)
        back_by = NEVER if latest_start + longest <= vehicles.back_by else vehicles.back_by
        return Vehicles(vehicles.fleet, min(vehicles.number, len(calls)), back_by)

    def _all_of(self, calls: tuple[Call, ...], free: Free) -> list[Planned] | None:
        return _Problem(self, calls, free).solve(())

    def _admitted(self, calls: tuple[Call, ...], free: Free, tours: tuple[Planned, ...]) -> list[Planned]:
        """Each call in turn goes where it costs least, if it fits. Shorter tours may then leave room for more."""
        problem = _Problem(self, calls, free)
        found = problem.admit(tours)
        if len(taken := sorted(each for tour in found for each in tour.calls)) < 2 or found == list(tours):
            return found
        place_of = {each: place for place, each in enumerate(taken)}
        start = [tour._replace(calls=tuple(place_of[each] for each in tour.calls)) for tour in found]
        better = _Problem(self, [calls[each] for each in taken], free).solve(start) or start
        return problem.admit([tour._replace(calls=tuple(taken[each] for each in tour.calls)) for tour in better])


class _Problem:
    """A call with several windows is a client for each, of which one is served."""

    def __init__(self, router: Router, calls: Sequence[Call], free: Free) -> None:
        import pyvrp

        self._vrp: Any = pyvrp
        self._router, self._calls, self._free = router, calls, {each.fleet: each.number for each in free}
        self._fleets = [router.fleets[each.fleet] for each in free]
        self._type_of = {fleet: place for place, fleet in enumerate(self._free)}
        chosen = np.array([0, *(call.stop + 1 for call in calls)])
        distances = router.distances[np.ix_(chosen, chosen)]
        times = [_times(fleet, distances, router.sites[chosen]) for fleet in self._fleets]
        latest = max(max(each.max() for each in times), *(last for call in calls for _, last in call.windows), 0)
        self._tick, total = int(latest) // _LARGEST + 1, sum(call.size for call in calls)
        step = max(UNIT, total // _LARGEST)
        barred = sorted({fleet for call in calls for fleet in self._free if fleet not in call.fleets})
        clients, groups = list[Any](), list[Any]()
        self._clients: list[range] = []
        for place, call in enumerate(calls):
            self._clients.append(range(len(clients), len(clients) + max(1, len(call.windows))))
            load = [-(-call.size // step), *(UNIT * (fleet not in call.fleets) for fleet in barred)]
            choice = {"required": False, "group": len(groups)} if len(call.windows) > 1 else {}
            groups += [pyvrp.ClientGroup(list(self._clients[-1]))] * bool(choice)
            hours = [{"tw_early": first // self._tick, "tw_late": last // self._tick} for first, last in call.windows]
            clients += [self._vrp.Client(place + 1, load, **each, **choice) for each in hours or [{}]]
        self._call_of = [place for place, each in enumerate(self._clients) for _ in each]
        all_loads = sum(-(-call.size // step) for call in calls)  # each is rounded up by itself
        types = []
        for place, (fleet, vehicles) in enumerate(zip(self._fleets, free, strict=True)):
            room = all_loads if total <= fleet.load.max * UNIT else fleet.load.max * UNIT // step
            rooms = [room, *(UNIT * len(calls) * (each != fleet.scope) for each in barred)]
            limits = {"shift_duration": fleet.handling.longest_tour or NEVER, "tw_late": vehicles.back_by}
            ticks = {name: time // self._tick for name, time in limits.items() if time < _LARGEST * self._tick}
            types.append(self._vrp.VehicleType(vehicles.number, rooms, profile=place, **ticks))
        self._costs = _costs(self._fleets, distances)
        durations = [(each // self._tick).astype(np.int64) for each in times]
        locations = [pyvrp.Location(0, 0)] * len(chosen)
        self._data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], types, self._costs, durations, groups)

    def _planned(self, route: Any) -> Planned:
        """The solver would rather start late than wait on the way. Under random times, that would miss hours."""
        visits, fleet = [each for each in route if each.is_client()], self._fleets[route.vehicle_type()]
        after_opening = visits[0].start_time - self._data.client(visits[0].idx).tw_early
        spare = (fleet.handling.longest_tour or NEVER) // self._tick - route.duration()
        start = route.start_time() - max(0, min(route.start_time(), after_opening, spare)) * self._router.uncertain
        return Planned(fleet.scope, start * self._tick, tuple(self._call_of[each.idx] for each in visits))

    def _route(self, fleet: int, calls: Sequence[int]) -> Any:
        """With the first window of each call that can be kept, or None."""
        clients, kind = [self._clients[each][0] for each in calls], self._type_of[fleet]
        while not (route := self._vrp.Route(self._data, clients, kind)).is_feasible():
            late = (place for place, each in enumerate(each for each in route if each.is_client()) if each.time_warp)
            place = None if route.has_excess_load() else next(late, None)
            if place is None or clients[place] + 1 not in self._clients[calls[place]]:
                return None
            clients[place] += 1
        return route

    def solve(self, start: Sequence[Planned]) -> list[Planned] | None:
        from pyvrp.exceptions import PenaltyBoundWarning
        from pyvrp.stop import MaxIterations

        routes = [self._route(tour.fleet, tour.calls) for tour in start]
        initial = self._vrp.Solution(self._data, routes) if routes and all(routes) else None
        stop = MaxIterations(min(self._router.iterations, 4 * len(self._calls) ** 2))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PenaltyBoundWarning)
            best = self._vrp.solve(self._data, stop, self._router.seed, False, initial_solution=initial).best
        return [self._lighter(route) for route in best.routes()] if best.is_feasible() else None

    def _lighter(self, route: Any) -> Planned:
        """The other way round, if that is no worse and the goods ride less far."""
        tour = self._planned(route)
        costs = self._costs[self._type_of[tour.fleet]]

        def ridden(calls: Sequence[int]) -> int:
            legs = accumulate(int(costs[way]) for way in pairwise((0, *(call + 1 for call in calls))))
            return sum(far * (self._calls[call].size or 1) for far, call in zip(legs, calls, strict=True))

        back = self._route(tour.fleet, tour.calls[::-1]) if ridden(tour.calls[::-1]) < ridden(tour.calls) else None
        no_worse = back and back.distance() <= route.distance() and back.duration() <= route.duration() + 1
        return self._planned(back) if no_worse else tour

    def admit(self, start: Sequence[Planned]) -> list[Planned]:
        tours, taken = list(start), {each for tour in start for each in tour.calls}
        costs = {fleet: self._costs[place].tolist() for fleet, place in self._type_of.items()}
        for call in (call for call in range(len(self._calls)) if call not in taken):
            unused = (
                fleet for fleet, count in self._free.items() if count > sum(each.fleet == fleet for each in tours)
            )
            options, ways = [*tours, *(Planned(fleet, 0, ()) for fleet in unused)], []
            for number, (fleet, _, calls) in enumerate(options):
                load = sum(self._calls[each].size for each in (*calls, call))
                if fleet in self._calls[call].fleets and load <= self._router.fleets[fleet].load.max * UNIT:
                    cost, stops = costs[fleet], (0, *(each + 1 for each in calls), 0)
                    ways += [
                        (cost[before][call + 1] + cost[call + 1][after] - cost[before][after], number, place)
                        for place, (before, after) in enumerate(pairwise(stops))
                    ]
            for _, number, place in sorted(ways):
                fleet, _, calls = options[number]
                if route := self._route(fleet, (*calls[:place], call, *calls[place:])):
                    tours[number : number + 1] = [self._planned(route)]
                    break
        return tours


def _times(fleet: FleetSpec, distances: Any, sites: Any) -> Any:
    """From arriving at one site to arriving at the next, as a vehicle would take them on average."""
    handling, (storages, leads, returns) = fleet.handling, sites.T
    times = np.rint(distances / handling.speed) if handling.speed else np.zeros_like(distances)
    times[0] = direct = np.where(leads < 0, times[0], leads)
    times[:, 0] = np.where(returns < 0, times[:, 0], returns)
    times[1:, 1:] = np.maximum(times, np.where(leads < 0, 0, direct - direct[:, None]))[1:, 1:]
    times[1:] += handling.at_a_stop * (storages != storages[1:, None])
    times[0, 1:] += handling.loading
    return times


def _costs(fleets: Sequence[FleetSpec], distances: Any) -> list[Any]:
    """Money; among equals, kilometres; then fewer and smaller vehicles."""
    shares = distances / (longest := distances.max() or 1)
    rates = [each.handling.distance_cost * longest / UNIT for each in fleets]
    dearest = max(rate + each.handling.trip_cost for rate, each in zip(rates, fleets, strict=True))
    least, costs = dearest / 100 or 1, []
    for rate, fleet in zip(rates, fleets, strict=True):
        cost = shares * (rate or least)
        cost[0, 1:] += fleet.handling.trip_cost
        cost = np.rint(cost * _DEAREST_LEG / (dearest + least)).astype(np.int64)
        cost[0, 1:] += 2 + sum(other.load.max < fleet.load.max for other in fleets)
        costs.append(cost)
    return costs
