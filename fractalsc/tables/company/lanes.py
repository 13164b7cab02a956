"""The table of lanes as links. The order of rows counts only among lanes that could bring the same goods."""

from collections import Counter, defaultdict
from collections.abc import Container
from itertools import repeat
from typing import Any, NamedTuple

from fractalsc.errors import InputError
from fractalsc.language.calendars import Elapsed
from fractalsc.language.syntax.tree import Settled
from fractalsc.spelling.names import natural
from fractalsc.tables.columns.rows import Record, one_fault
from fractalsc.tables.company.fleets import Fleets
from fractalsc.tables.company.network import Network, Site, haul, picked, varying


class _Lane(NamedTuple):
    supplier: str
    item: str | None
    record: Record

    @property
    def emergency(self) -> bool:
        return self.record.cells.get("role") == "emergency"

    @property
    def way(self) -> tuple[object, ...]:
        """A row for one item replaces the row for all that has the same."""
        return self.supplier, self.emergency, self.record.cells.get("opens"), self.record.cells.get("closes")


class Way(NamedTuple):
    """A link, and what it carries."""

    link: Settled
    supplier: Site | None
    """None for the outside supplier."""
    buyer: Site
    items: list[str]

    def for_items(self, items: Container[str]) -> Settled:
        link = Settled(self.link.at, self.link)
        if "items" in link:
            link["items"] = [item for item in link["items"] if item in items]
        if isinstance(prices := link.get("price"), Settled):
            link["price"] = Settled(prices.at, {item: price for item, price in prices.items() if item in items})
        return link


def ways(network: Network, fleets: Fleets, scale: float) -> list[Way]:
    rows, into = network.tables["lanes"], defaultdict[str, list[_Lane]](list)
    ends = network.sites_of(rows, "from", "outside"), network.sites_of(rows, "to"), network.items_of(rows)
    carriers = fleets.named(rows, "via")
    for record, supplier, buyer, item, via in zip(rows.records(), *ends, carriers, strict=True):
        record = Record(record.at, {**record.cells, "via": list(map(fleets.path, via))}) if via else record
        if supplier and supplier == buyer:
            network.problems.add(record.at, f"this lane leads from {buyer} to itself; mend `from` or `to`")
        elif supplier and buyer and (item or "item" not in record.cells):
            into[buyer].append(_Lane(supplier, item, record))
    untimed = (
        rows.at(row)
        for row, time in enumerate(rows["lead_time"])
        if time is None and not any("speed" in fleet.cells for fleet in carriers[row])
    )
    text = "the cell in column 'lead_time' is blank, so goods take no time"
    network.warnings.take(InputError(*one_fault(untimed, text, "write 0 if that is meant")))
    _stock_the_suppliers(network, into)
    made = _Links(network, scale)
    found = [link for name, site in network.sites.items() for link in made.into(site, into[name])]
    network.fault((lane.record.at for lane in made.unfit), *made.objection)
    text = "this lane carries nothing, as its sites stock no item in common that the buyer does not make"
    network.warnings.take(
        InputError(*one_fault(sorted(lane.record.at for lane in made.idle), text, "check the table stock"))
    )
    return found


def _stock_the_suppliers(network: Network, into: dict[str, list[_Lane]]) -> None:
    """An external site with no rows of stock has all that is asked of it."""
    bare = {name for name, site in network.sites.items() if site.record.cells.get("external") and not site.stock}
    asked = defaultdict[str, set[str]](set)
    for buyer, lanes in into.items():
        stocked = network.sites[buyer].stock.keys() | asked.get(buyer, ()) if bare else set()
        for lane in (lane for lane in lanes if lane.supplier in bare):
            asked[lane.supplier].update([lane.item] if lane.item else stocked - network.sites[buyer].made)
    for name, items in asked.items():
        network.add_unlimited(network.sites[name], items)


class _Links:
    def __init__(self, network: Network, scale: float) -> None:
        self._network, self._scale = network, scale
        self._groups = {site.path[:depth] for site in network.sites.values() for depth in range(len(site.path))}
        self.unfit: list[_Lane] = []
        self.idle: list[_Lane] = []
        self.objection = "", ""

    def into(self, site: Site, lanes: list[_Lane]) -> list[Way]:
        """Rows for single items come before those for all, and those that differ only in price share a link."""
        earlier, own = Counter[str](), defaultdict[tuple[object, ...], set[str]](set)
        groups: dict[tuple[Any, ...], list[_Lane]] = defaultdict(list)
        carried: dict[tuple[Any, ...], list[str]] = defaultdict(list)
        in_turn = any("patience" in lane.record.cells for lane in lanes)
        for lane in (lane for lane in lanes if lane.item):
            own[lane.way].add(str(lane.item))

        def later(lane: _Lane) -> bool:
            """Lanes that are asked one after another keep the order of their rows."""
            return lane.item is None and not (in_turn or lane.emergency)

        for lane in sorted(lanes, key=later):
            if not (items := self._items(site, lane, own[lane.way])):
                continue
            cells = lane.record.cells
            terms = sorted(
                (name, str(value) + " elapsed" * isinstance(value, Elapsed))
                for name, value in cells.items()
                if name not in ("from", "to", "item", "price")
            )
            shared = "share" in cells and not lane.emergency
            turn = 0 if shared and not in_turn else max(map(earlier.get, items, repeat(0)))
            price = "price" in cells if lane.item else str(cells.get("price"))
            key = later(lane), turn, lane.item is None, natural(lane.supplier), str(terms), str(price)
            groups[key].append(lane)
            carried[key] += items
            earlier.update(items)
            site.split.update(items if shared else ())
        site.split = {item for item in site.split if earlier[item] > 1}
        named = Counter[str]()
        return [
            self._link(site, groups[key], carried[key], named, bool(own[groups[key][0].way])) for key in sorted(groups)
        ]

    def _items(self, site: Site, lane: _Lane, taken: set[str]) -> list[str]:
        supplier = self._network.sites.get(lane.supplier)
        wanted = [lane.item] if lane.item else site.stock
        fit = [
            item
            for item in wanted
            if item in site.stock
            and (lane.emergency or item not in site.made)
            and (not supplier or item in supplier.stock)
        ]
        if not fit and lane.item and not self.unfit:
            lacking = site if lane.item not in site.stock else supplier
            self.objection = (
                (
                    f"'{lane.item}' in column 'item' is made at {site.name}, so it is not bought",
                    "remove the lane or the recipe",
                )
                if lane.item in site.made
                else (
                    f"'{lane.item}' in column 'item' is not stocked at {lacking and lacking.name}",
                    "add it to the table stock",
                )
            )
        if not fit:
            (self.unfit if lane.item else self.idle).append(lane)
        return fit if lane.item else [item for item in fit if item not in taken]

    def _link(self, site: Site, lanes: list[_Lane], items: list[str], named: Counter[str], narrowed: bool) -> Way:
        (supplier, _, record), source = lanes[0], self._network.sites.get(lanes[0].supplier)
        cells, at = record.cells, record.at
        named[name := f"{source.path[-1] if source else supplier} to {site.path[-1]}"] += 1
        link = {
            "name": name if named[name] == 1 else f"{name} ({named[name]})",
            "from": self._end(source) if source else supplier,
            "to": self._end(site),
            **picked(
                cells, "order_delay", "share", "price", "role", "keep", "patience", "opens", "closes", "min_life", "via"
            ),
            **self._network.calendar(record),
            **haul(record),
        }
        if "lead_time" in cells:
            link["lead_time"] = varying(cells["lead_time"], cells.get("lead_time_sd"), self._scale, at)
        if narrowed:
            link["items"] = sorted(set(items), key=self._network.rank.__getitem__)
        if lanes[0].item and "price" in cells:
            link["price"] = Settled(at, {str(lane.item): lane.record.cells["price"] for lane in lanes})
        return Way(Settled(at, link), source, site, items)

    def _end(self, site: Site) -> str:
        return ".".join(site.path) + ".self" * (site.path in self._groups)
