"""Which rows of the table lanes lead into each site, and which items each stands for."""

from collections import defaultdict
from collections.abc import Iterable, Set
from itertools import groupby
from typing import NamedTuple

from fractalsc.tables.columns.rows import Record
from fractalsc.tables.company.fleets import Fleets
from fractalsc.tables.company.network import Network, Site
from fractalsc.tables.files.labels import label
from fractalsc.tables.shorthand.groups import members_of, says_any


class Lane(NamedTuple):
    supplier: str
    item: str | None
    record: Record
    among: Set[str] | None = None
    """With no item: those that it stands for, or None for all."""
    by_speed: bool = False
    """Whether its fleet gives it a time."""

    @property
    def emergency(self) -> bool:
        return self.record.cells.get("role") == "emergency"

    @property
    def way(self) -> tuple[object, ...]:
        """A row replaces those for more items that have the same."""
        return self.supplier, self.emergency, self.record.cells.get("opens"), self.record.cells.get("closes")

    @property
    def breadth(self) -> tuple[int, int]:
        """Rows for one item come first, then those for groups from the smallest on, and then those for all."""
        if self.item:
            return 0, 0
        return (1, len(self.among)) if self.among is not None and "item" in self.record.cells else (2, 0)


def lanes_into(network: Network, fleets: Fleets) -> dict[str, list[Lane]]:
    """Each site's, by their `preference` and then as they are written."""
    rows, groups = network.tables["lanes"], _groups(network)
    anywhere, grouped = says_any(rows["to"], network.sites), rows["item"].test(lambda name: label(name or "") in groups)
    named = rows.with_columns(to=rows["to"].blanked(anywhere), item=rows["item"].blanked(grouped))
    ends = network.sites_of(rows, "from", "outside"), network.sites_of(named, "to"), network.items_of(named)
    into, to_any = defaultdict[str, list[Lane]](list), list[Lane]()
    for row, (record, supplier, buyer, item, via) in enumerate(
        zip(rows.records(), *ends, fleets.named(rows, "via"), strict=True)
    ):
        record = Record(record.at, {**record.cells, "via": list(map(fleets.path, via))}) if via else record
        among = groups[label(record.cells["item"])] if grouped[row] else None
        lane = Lane(supplier, item, record, among, any("speed" in fleet.cells for fleet in via))
        if supplier and supplier == buyer:
            network.problems.add(record.at, f"this lane leads from {buyer} to itself; mend `from` or `to`")
        elif supplier and (buyer or anywhere[row]) and (item or grouped[row] or "item" not in record.cells):
            (to_any if anywhere[row] else into[buyer]).append(lane)
    for site in network.sites.values() if to_any else ():
        if not site.record.cells.get("external"):
            into[site.name] += _for_the_rest(network, site, into[site.name], to_any)
    if "preference" in rows.columns:
        for lanes in into.values():
            lanes.sort(key=lambda lane: lane.record.cells.get("preference", float("inf")))
    _stock_the_suppliers(network, into)
    return into


def _groups(network: Network) -> dict[str, Set[str]]:
    """A name that is stocked is an item."""
    members = members_of(network.tables["items"])
    stocked = set(map(label, network.stock["item"].values)) if members else set()
    return {
        group: frozenset(filter(None, map(network.item_names.get, own)))
        for group, own in members.items()
        if group not in stocked
    }


def _is_bare(site: Site) -> bool:
    """An external site with no rows of stock has all that is asked of it."""
    return bool(site.record.cells.get("external")) and not site.stock


def _brings(network: Network, lane: Lane, wanted: Set[str]) -> Set[str]:
    named = {lane.item} if lane.item else lane.among
    items, supplier = wanted if named is None else wanted & named, network.sites.get(lane.supplier)
    return items if supplier is None or _is_bare(supplier) else items & supplier.stock.keys()


def _for_the_rest(network: Network, site: Site, own: list[Lane], to_any: list[Lane]) -> Iterable[Lane]:
    """Lanes to any site bring what this one neither makes nor gets by a lane of its own, or by a narrower row."""
    opening = network.stock["on_hand"]
    rest = {item for item, row in site.stock.items() if opening[row] != "unlimited"} - site.made
    for lane in (lane for lane in own if not lane.emergency):
        rest -= set(_brings(network, lane, rest))
    found = []
    for _, alike in groupby(sorted(to_any, key=lambda lane: lane.breadth), lambda lane: lane.breadth):
        brought = set[str]()
        for lane in (lane for lane in alike if lane.supplier != site.name):
            if items := set(_brings(network, lane, site.stock.keys() if lane.emergency else rest)):
                found.append(lane if lane.item else lane._replace(among=items))
                brought |= set() if lane.emergency else items
        rest -= brought
    return found


def _stock_the_suppliers(network: Network, into: dict[str, list[Lane]]) -> None:
    bare = {name for name, site in network.sites.items() if _is_bare(site)}
    asked = defaultdict[str, set[str]](set)
    for buyer, lanes in into.items():
        site = network.sites[buyer]
        bought = (site.stock.keys() | asked.get(buyer, ())) - site.made if bare else set()
        for lane in (lane for lane in lanes if lane.supplier in bare):
            asked[lane.supplier].update([lane.item] if lane.item else _brings(network, lane, bought))
    for name, items in asked.items():
        network.add_unlimited(network.sites[name], items)
