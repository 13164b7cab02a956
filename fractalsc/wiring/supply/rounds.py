"""Giving each planner its lanes and its tours, and each of those lanes the fleets that can serve it."""

from collections import defaultdict
from importlib.util import find_spec

from fractalsc.blueprint.chain import FleetSpec, Lane
from fractalsc.blueprint.options import FixedTour, Rounds
from fractalsc.errors import InputError, Problems, listed, suggest
from fractalsc.language.keys.elements import Tour, TransportPlanning
from fractalsc.language.syntax import limits
from fractalsc.units import UNIT, Period, exact, show
from fractalsc.wiring.layout.layout import Layout, Site
from fractalsc.wiring.supply.links import Linker
from fractalsc.wiring.supply.paths import find_storages


def plan_transport(layout: Layout, linker: Linker, problems: Problems, warnings: Problems) -> None:
    by_planner = defaultdict(list)
    for number, lane in enumerate(linker.lanes if layout.fleets else ()):
        by_planner[linker.links[lane.link].planner].append(number)
    for site in layout.sites:
        if site.planner:
            wiring = _Wiring(layout, linker, site, by_planner[site.planner.scope], problems, warnings)
            site.planner = site.planner._replace(lanes=tuple(wiring.lanes), rounds=wiring.rounds())
            wiring.time_lanes(site.planner.rounds.tours if site.planner.rounds else ())


class _Wiring:
    def __init__(
        self, layout: Layout, linker: Linker, site: Site, lanes: list[int], problems: Problems, warnings: Problems
    ) -> None:
        self._layout, self._linker, self._site, self.lanes = layout, linker, site, lanes
        self._problems, self._warnings = problems, warnings
        for number in lanes:
            lane = linker.lanes[number]
            assert lane.drive
            linker.lanes[number] = lane._replace(drive=lane.drive._replace(fleets=self._able(lane)))

    def time_lanes(self, tours: tuple[FixedTour, ...]) -> None:
        """Now that it is known which fleets and tours serve each."""
        departures = defaultdict(list)
        for tour in tours:
            for stop in tour.stops:
                departures[stop].append(tour.every)
        for number in self.lanes:
            lane = self._linker.lanes[number]
            own = tuple(departures.get(self._ends(lane)[1], ()))
            transit = self._linker.transit(lane.link, lane.supplier, lane.buyer, lane.drive, own)
            self._linker.lanes[number] = lane._replace(transit=transit)
        self._warn_of_closed_departures()

    def _warn_of_closed_departures(self) -> None:
        lanes = (self._linker.lanes[number] for number in self.lanes)
        for lane in {id(lane.transit): lane for lane in lanes}.values():
            where, dispatch = self._linker.written[lane.link].where("via"), lane.transit.dispatch
            if dispatch and dispatch.never_leaves():
                text = "every departure for this link falls on a closed day, so its vehicle never leaves"
                self._warnings.add(where, f"{text}; move the planner's `start`")
            elif lane.transit.never_finds_it_open():
                text = f"no round can reach {self._layout.path_of(lane.buyer)} while it is open, and be back in time"
                self._warnings.add(where, f"{text}; give it a day in common with the fleet, the link and the supplier")

    def _ends(self, lane: Lane) -> tuple[int, int]:
        return self._layout.stocks[lane.supplier].storage, self._layout.stocks[lane.buyer].storage

    def _distance(self, lane: Lane) -> int | None:
        legs = self._linker.links[lane.link].haul.legs(self._layout.roads.between(*self._ends(lane)))
        return exact(sum(legs.values())) if legs else None

    def _lacks_distance(self, lane: Lane, need: str) -> None:
        ends = f"{self._layout.path_of(lane.supplier)} to {self._layout.path_of(lane.buyer)}"
        remedy = "give both a `location`, or add the pair to `distances`"
        self._problems.add(self._linker.written[lane.link].where("via"), f"{need} how far it is from {ends}; {remedy}")

    def _able(self, lane: Lane) -> tuple[int, ...]:
        link, stock = self._linker.links[lane.link], self._layout.stocks[lane.supplier]
        where, fleets = (
            self._linker.written[lane.link].where("via"),
            [self._layout.fleets[each] for each in link.fleets],
        )
        speeds = [fleet.handling.speed is not None for fleet in fleets if not link.timed]
        if any(speeds) and self._distance(lane) is None:
            self._lacks_distance(lane, "with no `lead_time`, the fleet's `speed` needs to know")
        elif any(speeds) and not all(speeds):
            self._problems.add(where, "only some of these fleets have a `speed`; give each one")
        if not (
            fleets := [each for each in fleets if stock.keeping.size in (UNIT, min(stock.keeping.size, each.load.max))]
        ):
            text = f"one {stock.item} has a size of {show(stock.keeping.size)}, which no vehicle holds; raise `load`"
            self._problems.add(where, text)
            return link.fleets
        times = {each.scope: (self._there_and_back(lane, each), each.handling.longest_tour) for each in fleets}
        if not (able := tuple(scope for scope, (time, most) in times.items() if most is None or time <= most)):
            text = f"the way to {self._layout.path_of(lane.buyer)} and back takes {show(min(times.values())[0])}"
            self._problems.add(where, f"{text}, which is more than `longest_tour`; raise that, or `speed`")
        return able or link.fleets

    def _there_and_back(self, lane: Lane, fleet: FleetSpec) -> int:
        link, handling, distance = self._linker.links[lane.link], fleet.handling, self._distance(lane) or 0
        home = self._layout.roads.between(*self._ends(lane)[::-1]) if link.haul.distance is None else None
        there, back = (
            link.lead_time.mean_ticks if link.timed else handling.driving_time(each)
            for each in (distance, distance if home is None else exact(home))
        )
        back = link.return_time.mean_ticks if link.return_time else back
        return handling.loading + there + handling.at_a_stop + back

    def rounds(self) -> Rounds | None:
        planning = self._site.expanded.body and self._site.expanded.body.transport_planning
        if not planning or planning.strategy != "rounds":
            return None
        lanes = [self._linker.lanes[number] for number in self.lanes]
        tours = [found for tour in planning.tours if (found := self._tour(planning, tour, lanes))]
        fixed = {stop for tour in tours for stop in tour.stops}
        planned = [lane for lane in lanes if self._ends(lane)[1] not in fixed]
        if planned and len(tours) == len(planning.tours):
            self._check_planned(planning, planned)
        self._bound_lookaheads(planning)
        return Rounds(tuple(tours), planning.iterations, bool(planned))

    def _tour(self, planning: TransportPlanning, tour: Tour, lanes: list[Lane]) -> FixedTour | None:
        fleets, served, stops = self._site.fleets, {self._ends(lane)[1] for lane in lanes}, list[int]()
        try:
            if tour.fleet is not None and tour.fleet not in fleets:
                raise InputError.at(
                    tour.where("fleet"), f"there is no fleet '{tour.fleet}' here; {suggest(tour.fleet, fleets)}"
                )
            for path in tour.stops:
                named = find_storages(self._site, path, tour.where("stops"))
                if named and served.isdisjoint(named):
                    text = f"no link brings goods to {path} by these fleets; add one with `via`, or drop this stop"
                    raise InputError.at(tour.where("stops"), text)
                stops += [scope for scope in named if scope in served]
            if len(on_it := set(stops)) < len(stops):
                raise InputError.at(tour.where("stops"), "this tour has one stop twice; keep one")
            fleet = None if tour.fleet is None else fleets[tour.fleet].scope
            for lane in (lane for lane in lanes if fleet is not None and self._ends(lane)[1] in on_it):
                if lane.drive and fleet not in lane.drive.fleets:
                    text = f"{tour.fleet} cannot serve {self._layout.path_of(lane.buyer)}"
                    remedy = (
                        "add it to that link's `via`, check its `count`, `load` and `longest_tour`, or drop `fleet`"
                    )
                    raise InputError.at(tour.where("fleet"), f"{text}; {remedy}")
        except InputError as error:
            self._problems.take(error)
            return None
        every = Period.of(tour.every or planning.every or 1, planning.start if tour.start is None else tour.start)
        return FixedTour(tuple(stops), every, fleet)

    def _check_planned(self, planning: TransportPlanning, lanes: list[Lane]) -> None:
        by_supplier, where = defaultdict[int, dict[int, Lane]](dict), planning.where("strategy")
        for lane in lanes:
            by_supplier[self._ends(lane)[0]][self._ends(lane)[1]] = lane
        if planning.every is None:
            buyers = listed(dict.fromkeys(self._layout.path_of(lane.buyer) for lane in lanes), 3)
            self._problems.add(where, f"no tour stops at {buyers}; add that stop, or `every` for the solver to plan it")
        elif find_spec("pyvrp") is None:
            self._problems.take(InputError.extra(where, "planning rounds needs PyVRP", "routing"))
        for stops in (stops for stops in by_supplier.values() if len(stops) > 1):
            if len(stops) > limits.STOPS:
                text = f"one supplier has {len(stops):,} stops, and the limit is {limits.STOPS:,}"
                self._problems.add(where, f"{text}; part them among several planners")
            if unknown := [lane for lane in stops.values() if self._distance(lane) is None]:
                self._lacks_distance(unknown[0], "to plan rounds, the solver needs to know")

    def _bound_lookaheads(self, planning: TransportPlanning) -> None:
        """By way of another stop, a buyer may be reached sooner than directly. But a tour's first leg is direct."""
        lanes, soonest, buyers = self._linker.lanes, dict[int, int](), defaultdict[int, set[int]](set)
        for lane in map(lanes.__getitem__, self.lanes):
            assert lane.drive
            origin, destination = self._ends(lane)
            soonest[origin] = min(lane.drive.least, soonest.get(origin, lane.drive.least))
            buyers[origin].add(destination)
        for number, lane in ((number, lanes[number]) for number in self.lanes):
            assert lane.drive
            if not self._linker.links[lane.link].timed:
                lanes[number] = lane._replace(drive=lane.drive._replace(least=soonest[self._ends(lane)[0]]))
            slowest = min(self._layout.fleets[each].handling.speed or 0 for each in lane.drive.fleets)
            if not slowest and len(buyers[self._ends(lane)[0]]) > 1:
                text = "a fleet has no `speed`, so the way between two stops takes no time; give it one"
                self._warnings.add(planning.where("strategy"), text)
