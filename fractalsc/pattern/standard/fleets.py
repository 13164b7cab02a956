"""The table of fleets, as each site's vehicles and its planner."""

from collections import defaultdict
from typing import Any

from fractalsc.pattern.data.rows import natural, path_step
from fractalsc.pattern.standard.network import Names, Network, Site, picked
from fractalsc.pattern.standard.read.rows import Record, Rows
from fractalsc.pattern.syntax.tree import Settled

_OF_THE_FLEET = ("count", "load", "hold", "max_wait", "loading_time", "unloading_time", "trip_cost")
_OF_THE_PLANNER = ("strategy", "every")


class Fleets:
    def __init__(self, network: Network) -> None:
        self._network, rows = network, network.tables["fleets"]
        named = Rows(rows.files, rows.lines, {**rows.columns, "site": network.sites_of(rows)})
        self._names, self._paths = Names(rows["fleet"]), dict[str, str]()
        self._at: dict[str, list[Record]] = defaultdict(list)
        for record in sorted(network.unique(named.records(), "fleet"), key=lambda each: natural(each.cells["fleet"])):
            if site := network.sites.get(record.cells.get("site", "")):
                self._at[site.name].append(record)
                name = record.cells["fleet"]
                self._paths[self._names.get(name) or name] = ".".join((*site.path, path_step(name)))

    def paths(self, rows: Rows) -> list[str | None]:
        """Of the fleet that each row names."""
        names = self._names.resolve(rows, "via", "no fleet of the table fleets", self._network.problems)
        return list(map(self._paths.get, names))

    def keys(self, site: Site) -> dict[str, Settled]:
        if not (records := self._at.get(site.name)):
            return {}
        fleets = {path_step(each.cells["fleet"]): self._fleet(each) for each in records}
        planner, at = dict[str, Any](), records[0].at
        for record in records:
            for name, value in picked(record.cells, *_OF_THE_PLANNER).items():
                at = record.at
                if planner.setdefault(name, value) != value:
                    text = f"the fleets of {site.name} share one planner, but differ in column '{name}'"
                    self._network.problems.add(at, f"{text}; make them agree, or fill it in once")
        places = {name: each.at for name, each in fleets.items()}
        return {"transport": Settled(at, fleets, places), "transport_planning": Settled(at, planner)}

    def _fleet(self, record: Record) -> Settled:
        at, cells = record
        fleet = picked(cells, *_OF_THE_FLEET) | self._network.calendar(record)
        if "min_load" in cells:
            fleet["load"] = Settled(at, {"min": cells["min_load"], "max": cells.get("load")})
        return Settled(at, fleet)
