"""The table of lanes as links. The order of rows counts only among lanes that could bring the same goods."""

from collections import Counter, defaultdict
from collections.abc import Container
from itertools import repeat
from math import inf
from typing import Any, NamedTuple

from fractalsc.errors import InputError, Where
from fractalsc.language.calendars import Elapsed
from fractalsc.language.syntax.tree import Settled
from fractalsc.spelling.names import natural
from fractalsc.tables.columns.rows import one_fault
from fractalsc.tables.company.fleets import Fleets
from fractalsc.tables.company.network import Network, Site, haul, picked, varying
from fractalsc.tables.company.reach import Lane, lanes_into
from fractalsc.tables.past.receipts import Receipts, Times, mean_of

_BY_ITEM = ("price", "min_order", "multiple")
"""Rows for single items that differ only in these share a link."""
_AS_WRITTEN = ("order_delay", "share", *_BY_ITEM, "role", "keep", "patience", "opens", "closes", "min_life", "via")
_NO_TERMS = ("from", "to", "item", "preference", "purchase_unit", *_BY_ITEM)


class Way(NamedTuple):
    """A link, and what it carries."""

    link: Settled
    supplier: Site | None
    """None for the outside supplier."""
    buyer: Site
    items: list[str]
    lead_time: float
    """Its mean."""
    drawn: bool
    """Whether that comes from receipts."""

    def for_items(self, items: Container[str]) -> Settled:
        link = Settled(self.link.at, self.link)
        if "items" in link:
            link["items"] = [item for item in link["items"] if item in items]
        for key in (key for key in _BY_ITEM if isinstance(link.get(key), Settled)):
            link[key] = Settled(link[key].at, {item: value for item, value in link[key].items() if item in items})
        return link


def ways(network: Network, fleets: Fleets, receipts: Receipts, scale: float) -> list[Way]:
    into, made = lanes_into(network, fleets), _Links(network, receipts, scale)
    found = [link for name, site in network.sites.items() for link in made.into(site, into[name])]
    for places, text, remedy in (
        (made.untimed, "the cell in column 'lead_time' is blank, so goods take no time", "write 0 if that is meant"),
        (made.unproven, "this supplier has no receipts, so its lane draws from all others'", "give it a `lead_time`"),
    ):
        network.warnings.take(InputError(*one_fault(sorted(places), text, remedy)))
    network.fault((lane.record.at for lane in made.unfit), *made.objection)
    text = "this lane carries nothing, as its sites stock no item in common that the buyer does not make"
    network.warnings.take(
        InputError(*one_fault(sorted(lane.record.at for lane in made.idle), text, "check the table stock"))
    )
    return found


class _Links:
    def __init__(self, network: Network, receipts: Receipts, scale: float) -> None:
        self._network, self._receipts, self._scale = network, receipts, scale
        self._groups = {site.path[:depth] for site in network.sites.values() for depth in range(len(site.path))}
        self.unfit: list[Lane] = []
        self.idle: list[Lane] = []
        self.untimed: set[Where] = set()
        self.unproven: set[Where] = set()
        self.objection = "", ""

    def into(self, site: Site, lanes: list[Lane]) -> list[Way]:
        """Rows for fewer items come before those for more."""
        earlier, narrower = Counter[str](), defaultdict[tuple[object, ...], dict[str, tuple[int, int]]](dict)
        groups: dict[tuple[Any, ...], list[Lane]] = defaultdict(list)
        carried: dict[tuple[Any, ...], list[str]] = defaultdict(list)
        in_turn, narrowed = any("patience" in lane.record.cells for lane in lanes), set[tuple[Any, ...]]()
        for lane in sorted((lane for lane in lanes if "item" in lane.record.cells), key=lambda lane: lane.breadth):
            for item in [lane.item] if lane.item else lane.among or ():
                narrower[lane.way].setdefault(item, lane.breadth)

        ranked = all("preference" in lane.record.cells for lane in lanes if not lane.emergency)

        def later(lane: Lane) -> tuple[float, ...]:
            """Lanes that are asked one after another keep the order of their rows."""
            if in_turn or lane.emergency:
                return -inf, 0, 0
            return lane.record.cells["preference"] if ranked else -inf, *lane.breadth

        for lane in sorted(lanes, key=later):
            if not (items := self._items(site, lane, narrower[lane.way])):
                continue
            cells = lane.record.cells
            terms = sorted(
                (name, str(value) + " elapsed" * isinstance(value, Elapsed))
                for name, value in cells.items()
                if name not in _NO_TERMS
            )
            shared = "share" in cells and not lane.emergency
            turn = 0 if shared and not in_turn else max(map(earlier.get, items, repeat(0)))
            own = "price" in cells if lane.item else [cells.get(name) for name in _BY_ITEM]
            by_times = self._by_times(site, lane, items)
            for times, some in by_times.items():
                key = later(lane), turn, lane.item is None, natural(lane.supplier), str(terms), str(own), times
                groups[key].append(lane)
                carried[key] += some
                if narrower[lane.way] or lane.among is not None or len(by_times) > 1:
                    narrowed.add(key)
            earlier.update(items)
            site.split.update(items if shared else ())
        site.split = {item for item in site.split if earlier[item] > 1}
        named = Counter[str]()
        return [self._link(site, groups[key], carried[key], key[-1], named, key in narrowed) for key in sorted(groups)]

    def _by_times(self, site: Site, lane: Lane, items: list[str]) -> dict[Times, list[str]]:
        """These items by the deliveries from which they draw their lead times, which are none if those are stated."""
        if "lead_time" in lane.record.cells or lane.by_speed:
            return {(): items}
        found: dict[Times, list[str]] = defaultdict(list)
        supplier = self._network.sites.get(lane.supplier)
        for item in items:
            times = () if lane.emergency else self._receipts.drawn_from(lane.supplier, site.name, item)
            bought = not lane.emergency and (supplier is None or supplier.record.cells.get("external"))
            if not times and bought and (times := self._receipts.of_all_suppliers()):
                self.unproven.add(lane.record.at)
            found[times].append(item)
        if () in found:
            self.untimed.add(lane.record.at)
        return found

    def _items(self, site: Site, lane: Lane, narrower: dict[str, tuple[int, int]]) -> list[str]:
        supplier = self._network.sites.get(lane.supplier)
        wanted = [lane.item] if lane.item else [item for item in site.stock if lane.among is None or item in lane.among]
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
        if lane.item or not narrower:
            return fit
        return [item for item in fit if narrower.get(item, lane.breadth) >= lane.breadth]

    def _link(
        self, site: Site, lanes: list[Lane], items: list[str], times: Times, named: Counter[str], narrowed: bool
    ) -> Way:
        (supplier, _, record, *_), source = lanes[0], self._network.sites.get(lanes[0].supplier)
        cells, at = record.cells, record.at
        named[name := f"{source.path[-1] if source else supplier} to {site.path[-1]}"] += 1
        link = {
            "name": name if named[name] == 1 else f"{name} ({named[name]})",
            "from": self._end(source) if source else supplier,
            "to": self._end(site),
            **picked(cells, *_AS_WRITTEN),
            **self._network.calendar(record),
            **haul(record),
        }
        mean = cells.get("lead_time", 0) * self._scale
        if "lead_time" in cells:
            link["lead_time"] = varying(cells["lead_time"], cells.get("lead_time_sd"), self._scale, at)
        elif times:  # a delivery's time has the order's way in it, and weekends
            times = tuple((max(0, time - cells.get("order_delay", 0)) * self._scale, count) for time, count in times)
            values, weights = [Elapsed(time) for time, _ in times], [count for _, count in times]
            link["lead_time"] = Settled(at, {"dist": "discrete", "values": values, "weights": weights})
            mean = mean_of(times)
        if narrowed:
            link["items"] = sorted(set(items), key=self._network.rank.__getitem__)
        for key in _BY_ITEM if lanes[0].item else ():
            if own := {str(lane.item): lane.record.cells[key] for lane in lanes if key in lane.record.cells}:
                link[key] = Settled(at, own)
        return Way(Settled(at, link), source, site, items, mean, bool(times))

    def _end(self, site: Site) -> str:
        return ".".join(site.path) + ".self" * (site.path in self._groups)
