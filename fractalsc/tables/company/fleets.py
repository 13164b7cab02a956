"""The tables of fleets and tours, as each site's vehicles and its planner."""

from collections import defaultdict
from copy import copy
from datetime import datetime, time, timedelta
from typing import Any

from fractalsc.clock import Clock, per_day, spelled
from fractalsc.language.syntax.tree import Map, Settled, is_expression
from fractalsc.spelling.names import natural, path_step
from fractalsc.spelling.words import unit_named
from fractalsc.tables.columns.rows import Record, Rows
from fractalsc.tables.company.network import Names, Network, Site, listing, picked
from fractalsc.tables.files.labels import label
from fractalsc.units import LARGEST, UNIT

_OF_THE_FLEET = (
    *("count", "load", "hold", "max_wait", "loading_time", "unloading_time", "trip_cost"),
    *("speed", "stop_time", "distance_cost", "longest_tour"),
)
_OF_THE_PLANNER = ("strategy", "every", "start", "iterations")


class Fleets:
    def __init__(self, network: Network, clock: Clock | None, time_unit: str) -> None:
        self._clock, self._per_day = clock, per_day(unit_named(time_unit) or "day")
        self._network, rows = network, network.tables["fleets"]
        named = rows.with_columns(site=network.sites_of(rows))
        self._at: dict[str, list[Record]] = defaultdict(list)
        for record in sorted(network.unique(named.records(), "fleet"), key=lambda each: natural(each.cells["fleet"])):
            if site := network.sites.get(record.cells.get("site", "")):
                self._at[site.name].append(record)
        self._names = Names(self._at)
        self._names.known.update(Names(rows["fleet"]).known)
        self._meant = {**self._at, **{each.cells["fleet"]: [each] for its in self._at.values() for each in its}}
        self._tours = self._read_tours(network.tables["tours"])

    def named(self, rows: Rows, column: str) -> list[list[Record]]:
        """The fleet that each row names, or all those of the site that it names."""
        names = self._names.resolve(rows, column, "no fleet of the table fleets", self._network.problems)
        return [self._meant.get(name, []) for name in names]

    def path(self, fleet: Record) -> str:
        return ".".join((*self._network.sites[fleet.cells["site"]].path, path_step(fleet.cells["fleet"])))

    def _read_tours(self, rows: Rows) -> dict[str, list[Settled]]:
        network, stops = self._network, defaultdict[str, list[Record]](list)
        for record, stop in zip(rows.records(), network.sites_of(rows, "stop"), strict=True):
            stops[label(record.cells["tour"])] += [Record(record.at, {**record.cells, "stop": stop})] * bool(stop)
        self.named(rows, "fleet")
        tours = defaultdict(list)
        for records in (stops[name] for name in sorted(stops, key=natural) if stops[name]):
            if len({"position" in each.cells for each in records}) > 1:
                network.problems.add(records[0].at, "only some stops of this tour have a `position`; fill in all")
            records.sort(key=lambda each: each.cells.get("position", 0))
            tour = self._agreed(records, ("fleet", "every", "start"), "the rows of this tour")
            if "fleet" not in tour:
                network.problems.add(records[0].at, "this tour has no `fleet`; name one, or the site that runs it")
            elif fleets := self._meant.get(self._names.get(tour.pop("fleet")) or ""):
                tour |= {"fleet": path_step(fleets[0].cells["fleet"])} if len(fleets) == 1 else {}
                tour["stops"] = [".".join(("chain", *network.sites[each.cells["stop"]].path)) for each in records]
                tours[fleets[0].cells["site"]].append(Settled(records[0].at, tour))
        return tours

    def _agreed(self, records: list[Record], columns: tuple[str, ...], subject: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for record in records:
            for name, value in picked(record.cells, *columns).items():
                if label(str(found.setdefault(name, value))) != label(str(value)):
                    text = f"{subject} differ in column '{name}'; make them agree, or fill it in once"
                    self._network.problems.add(record.at, text)
        if isinstance(hour := found.get("start"), timedelta):
            found["start"] = self._on_the_first_day(hour)
        return found

    def _on_the_first_day(self, hour: timedelta) -> str | float:
        """By the clock, even if the run does not start at midnight."""
        if self._clock is None:
            return hour / timedelta(1) * self._per_day
        return spelled(datetime.combine(self._clock.start, time()) + hour)

    def keys(self, site: Site) -> dict[str, Settled]:
        if not (records := self._at.get(site.name)):
            return {}
        fleets = {path_step(each.cells["fleet"]): self._fleet(each) for each in records}
        planner = self._agreed(records, _OF_THE_PLANNER, f"the fleets of {site.name} share one planner, but")
        at = next((each.at for each in reversed(records) if picked(each.cells, *_OF_THE_PLANNER)), records[0].at)
        if tours := self._tours.get(site.name):
            planner = {"strategy": "rounds", **planner, "tours": listing(tours, tours[0].at)}
        places = {name: each.at for name, each in fleets.items()}
        return {"transport": Settled(at, fleets, places), "transport_planning": Settled(at, planner)}

    def _fleet(self, record: Record) -> Settled:
        at, cells = record
        fleet = picked(cells, *_OF_THE_FLEET) | self._network.calendar(record)
        if "min_load" in cells:
            fleet["load"] = Settled(at, {"min": cells["min_load"], "max": cells.get("load")})
        return Settled(at, fleet)


def slowed(file: Map, scale: float) -> Map:
    """Lanes with no lead time go by their fleet's speed, so `lead_time_scale` divides that, wherever it is written."""
    if scale == 1:
        return file
    file = copy(file)
    file["chain"] = _slowed_part(file.section("chain"), max(scale, 1 / UNIT))
    return file


def _slowed_part(part: Map, scale: float) -> Map:
    part = copy(part)
    for key, change in (("parts", _slowed_part), ("transport", _slowed_fleet)):
        if named := copy(part.section(key)):
            named.update({name: change(each, scale) for name, each in named.items() if isinstance(each, Map)})
            part[key] = named
    return part


def _slowed_fleet(fleet: Map, scale: float) -> Map:
    fleet, speed = copy(fleet), fleet.get("speed")
    if is_expression(speed):
        fleet["speed"] = f"=({fleet['speed'][1:]}) / {scale!r}"
    elif isinstance(speed, int | float):
        fleet["speed"] = min(LARGEST, speed / scale)
    return fleet
