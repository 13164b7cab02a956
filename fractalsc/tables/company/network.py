"""The sites and what they stock: the names to which all other tables refer."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from fractalsc.clock import spelled
from fractalsc.coded import Coded, Ints, Mask, kinds
from fractalsc.errors import InputError, Problems, Where, counted, listed, nearest, suggest
from fractalsc.language.syntax.tree import Seq, Settled
from fractalsc.spelling.names import natural, path_step
from fractalsc.tables.columns.catalogue import LABELS
from fractalsc.tables.columns.rows import Record, Rows, one_fault
from fractalsc.tables.files.labels import label

HANDED_DOWN = ("calendar", "holding_rate", "delivery_hours")


@dataclass
class Site:
    name: str
    record: Record
    path: tuple[str, ...] = ()
    stock: dict[str, int] = field(default_factory=dict)
    """The row of each item in the network's `stock`. They come in the items' order."""
    changes: dict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    made: set[str] = field(default_factory=set)
    split: set[str] = field(default_factory=set)
    """The items whose lanes have shares."""


class Names:
    """Letter case and spacing do not part two names."""

    def __init__(self, names: Iterable[str]) -> None:
        self.known = {label(name): name for name in sorted(set(names), reverse=True)}

    def get(self, name: str) -> str | None:
        return self.known.get(label(name))

    def resolve(self, rows: Rows, column: str, what: str, problems: Problems, also: str | None = None) -> Coded[Any]:
        """The column with each name as it is defined. A name that is not is a fault, and None."""
        found = {
            name: also if label(name) == also else self.get(name) for name in rows[column].values if name is not None
        }
        if unknown := {name for name, meant in found.items() if meant is None}:
            bad = rows[column].where(unknown.__contains__)
            name = rows[column][bad[0]]
            near = next((each for each in self.known.values() if each.lstrip("0") == name.lstrip("0")), None)
            remedy = suggest(near or name, [*self.known.values(), *filter(None, [also])], "add it there")
            more = f" (also {listed(sorted(unknown - {name}), 3)})" if len(unknown) > 1 else ""
            problems.take(
                InputError(*one_fault(map(rows.at, bad), f"'{name}' in column '{column}' is {what}{more}", remedy))
            )
        return rows[column].map(found.get)


class Network:
    stock: Rows
    """The table of stock, with each name as it is defined."""
    opening: Mask
    """The rows of `stock` that say how one starts. Others repeat those, or change their levels."""

    def __init__(self, tables: Mapping[str, Rows], problems: Problems, warnings: Problems) -> None:
        self.tables, self.problems, self.warnings = tables, problems, warnings
        self.sites: dict[str, Site] = {}
        self._read_sites(tables["sites"])
        self.site_names = Names(self.sites)
        listed_items = Names(tables["items"]["item"].values)
        self.item_names = Names(tables["stock"]["item"].values)
        self._warn_of_unlisted(listed_items)
        self.item_names.known.update(listed_items.known)
        self.items = {record.cells["item"]: record for record in self.unique(tables["items"].records(), "item")}
        self._read_stock(tables["stock"])
        self._calendars = Names(tables["calendars"]["calendar"])

    def calendar(self, record: Record) -> dict[str, str]:
        """As its table spells it. Any other name may be one of the pattern's."""
        name = record.cells.get("calendar")
        return {} if name is None else {"calendar": self._calendars.get(name) or name}

    def hand_down(self) -> None:
        """A group that holds no stock itself gives its sites what they leave blank. The nearest group goes first."""
        groups = {site.path: site.record.cells for site in self.sites.values() if not site.stock}
        for site in (site for site in self.sites.values() if site.stock) if groups else ():
            around = (groups.get(site.path[:depth], {}) for depth in range(1, len(site.path)))
            given = {name: cells[name] for cells in around for name in HANDED_DOWN if name in cells}
            site.record = Record(site.record.at, given | site.record.cells)

    def written_names(self) -> dict[str, str]:
        """By the steps of paths, where those differ."""
        names = (
            *self.sites,
            *self.tables["fleets"]["fleet"],
            *filter(None, self.tables["recipes"]["machine"].values),
            *(item for site in self.sites.values() for item in site.made),
        )
        return {_step(name): name for name in names if _step(name) != name}

    def fault(self, places: Iterable[Where], text: str, remedy: str) -> None:
        self.problems.take(InputError(*one_fault(places, text, remedy)))

    def unique(self, records: Iterable[Record], *key: str) -> list[Record]:
        """A row that merely repeats another does no harm."""
        found: dict[tuple[str, ...], Record] = {}
        twice = []
        for record in records:
            first = found.setdefault(tuple([label(str(record.cells.get(name))) for name in key]), record)
            if first is not record and (_facts(first) != _facts(record) or "on_hand" in record.cells):
                twice.append((record, first))
        if twice:
            names = ", ".join(f"'{twice[0][0].cells[name]}'" for name in key if name in twice[0][0].cells)
            self.fault(
                (record.at for record, _ in twice), f"{names} is also on line {twice[0][1].at.line}", "keep one row"
            )
        return list(found.values())

    def sites_of(self, rows: Rows, column: str = "site", also: str | None = None) -> Coded[Any]:
        return self.site_names.resolve(rows, column, "no site of the table sites", self.problems, also)

    def items_of(self, rows: Rows, column: str = "item") -> Coded[Any]:
        return self.item_names.resolve(rows, column, "no item of the tables items or stock", self.problems)

    def stocks_of(self, rows: Rows, column: str = "item") -> Ints:
        """For each of these rows, the one in `stock` with its site and its item. Without one it is a fault, and -1."""
        sites, items = self.sites_of(rows), self.items_of(rows, column)
        if not len(rows):
            return np.zeros(0, np.int32)
        own = np.flatnonzero(self.opening)
        keys, wanted = self._keys(self.stock["site"], self.stock["item"])[own], self._keys(sites, items)
        order = np.argsort(keys)
        keys, own = np.append(keys[order], np.iinfo(np.int64).max), np.append(own[order], -1)
        places = np.searchsorted(keys, wanted)
        found = np.where(keys[places] == wanted, own[places], -1).astype(np.int32)
        if bad := np.flatnonzero((found < 0) & (wanted >= 0)).tolist():
            text = f"'{items[bad[0]]}' in column '{column}' is not stocked at {sites[bad[0]]}"
            self.fault(map(rows.at, bad), text, "add a row for it to the table stock, with 0 on hand if need be")
        return found

    def _keys(self, sites: Coded[Any], items: Coded[Any]) -> Ints:
        """They rise by site and then by item, and are -1 where one is not known."""
        places = {name: place for place, name in enumerate(self.sites)}
        site, item = sites.array(np.int64, lambda name: places.get(name, -1)), self.ranks_of(items)
        return np.where((site < 0) | (item < 0), -1, site * len(self.rank) + item)

    def ranks_of(self, items: Coded[Any]) -> Ints:
        return items.array(np.int32, lambda name: self.rank.get(name, -1))

    def names_of(self, stock: int) -> tuple[str, str]:
        """The site and the item of a row of `stock`."""
        return self.stock["site"][stock], self.stock["item"][stock]

    def add_unlimited(self, site: Site, items: Iterable[str]) -> None:
        """To a site that has no stock."""
        items = sorted(items, key=self.rank.__getitem__)
        site.stock = {item: len(self.stock) + place for place, item in enumerate(items)}
        cells = ({"site": site.name, "item": item, "on_hand": "unlimited"} for item in items)
        self.stock = self.stock.followed_by(Rows.of([Record(site.record.at, each) for each in cells]))
        self.opening = np.concatenate([self.opening, np.ones(len(items), bool)])

    def _read_sites(self, rows: Rows) -> None:
        columns = (
            self.tables[table][column] for table, column in (("stock", "site"), ("lanes", "from"), ("lanes", "to"))
        )
        used = {label(name) for column in columns for name in column.values} if rows.doubtful else set()
        for record in self.unique(rows.records(), "site"):
            name = record.cells["site"]
            if record.at in rows.doubtful and label(name) not in used:
                self.warnings.add(
                    record.at, f"the row '{name:.40}' was left out as a total or a note; if it is a site, give it stock"
                )
            elif label(name) in ("outside", "self", "chain"):
                self.problems.add(record.at, f"'{name}' is a reserved name; choose another, or remove the row")
            else:
                self.sites[name] = Site(name, record)
        self.sites = {name: self.sites[name] for name in sorted(self.sites, key=natural)}
        groups = Names([*(step for site in self.sites.values() for step in _groups(site))])
        groups.known.update(Names(self.sites).known)
        paths: dict[tuple[str, ...], Site] = {}
        for site in self.sites.values():
            site.path = tuple(map(_step, self._path(site, groups.get, ())))
            if (other := paths.setdefault(site.path, site)) is not site:
                self.problems.add(site.record.at, f"'{site.name}' and '{other.name}' have the same path; rename one")
            if reserved := {"outside", "self", "chain"} & {*site.path}:
                self.problems.add(
                    site.record.at, f"'{min(reserved)}' in column 'part_of' is a reserved name; choose another"
                )

    def _path(self, site: Site, spelled: Callable[[str], str | None], below: tuple[str, ...]) -> list[str]:
        """A group may itself be a site, and part of another."""
        groups = [spelled(step) or step for step in _groups(site)]
        if (whole := spelled(site.record.cells.get("part_of", ""))) in self.sites:
            groups = [whole]
        if groups and groups[0] in below:
            text = f"'{site.name}' and '{groups[0]}' are each part of the other; mend the column 'part_of'"
            raise InputError.at(site.record.at, text)
        if groups and groups[0] in self.sites and groups[0] != site.name:
            groups[:1] = (
                self._path(self.sites[groups[0]], spelled, (*below, site.name)) if len(below) < 60 else groups[:1]
            )
        return [*groups, site.name]

    def _warn_of_unlisted(self, listed_items: Names) -> None:
        stock = self.tables["stock"]
        unlisted = [name for key, name in self.item_names.known.items() if key not in listed_items.known]
        if not unlisted or not listed_items.known:
            return
        wanted = set(map(label, unlisted))
        rows = stock["item"].where(lambda name: label(name) in wanted)
        name, sold = stock["item"][rows[0]], {label(name) for name in self.tables["demand"]["item"].values}
        if len(rows) == 1 and label(name) not in sold and (near := nearest(name, listed_items.known.values())):
            self.problems.add(
                stock.at(rows[0]), f"'{name}' in column 'item' is not in the table items; did you mean '{near}'?"
            )
        text = f"the table items lacks {counted(len(unlisted), 'item')} ({listed(sorted(unlisted), 3)})"
        self.warnings.add(stock.at(rows[0]), f"{text}, so nothing is known of value or weight; add what is missing")

    def _read_stock(self, rows: Rows) -> None:
        self.rank = {item: rank for rank, item in enumerate(sorted(self.item_names.known.values(), key=natural))}
        rows = rows.with_columns(site=self.sites_of(rows), item=self.items_of(rows))
        rows = rows if None not in rows["site"] else rows.only(rows["site"].given())
        self.stock = rows
        owing = rows["on_hand"].where(lambda units: isinstance(units, float) and units < 0)
        text, remedy = "the cell in column 'on_hand' is below 0", "write 0, and put what is owed into open_sales"
        self.fault(map(rows.at, owing), text, remedy)
        keys = self._keys(rows["site"], rows["item"])
        self.opening = self._openings(keys)
        own = np.flatnonzero(self.opening)
        own = own[np.argsort(keys[own])]
        edges = np.searchsorted(keys[own], np.arange(len(self.sites) + 1) * len(self.rank)).tolist()
        items, numbers = list(rows["item"].take(own)), own.tolist()
        for site, (first, end) in zip(self.sites.values(), pairwise(edges), strict=True):
            site.stock = dict(zip(items[first:end], numbers[first:end], strict=True))

    def _openings(self, keys: Ints) -> Mask:
        rows, alike = self.stock, kinds(keys)
        opening: Mask = (np.bincount(alike.codes)[alike.codes] == 1) & ~rows["date"].given()
        records = list(map(rows.record, others := np.flatnonzero(~opening).tolist()))
        row_of, undated = dict(zip(map(id, records), others, strict=True)), set()
        for record in self.unique(records, "site", "item", *["date"] * ("date" in rows.columns)):
            if "date" in record.cells:
                self.sites[record.cells["site"]].changes[record.cells["item"]].append(record)
            else:
                opening[row_of[id(record)]] = True
                undated.add((record.cells["site"], record.cells["item"]))
        for site in self.sites.values():
            for item, changes in site.changes.items():
                if (site.name, item) not in undated:  # the earliest of its rows says how it starts
                    changes.sort(key=lambda record: (str(type(record.cells["date"])), record.cells["date"]))
                    opening[row_of[id(changes.pop(0))]] = True
        return opening


def _facts(record: Record) -> dict[str, Any]:
    return {name: value for name, value in record.cells.items() if name not in LABELS}


def _groups(site: Site) -> list[str]:
    """Dots part them, unless they belong to a name: U.S. ends with one, and St. Louis has a space after it."""
    written = site.record.cells.get("part_of", "")
    steps = [written] if written.endswith(".") else re.split(r"\.(?! )", written)
    return [step.strip() for step in steps if step.strip(". ")]


def _step(name: str) -> str:
    step = path_step(name)
    return f"_{step[1:]}" if step.startswith("=") else step


def picked(cells: Mapping[str, Any], *names: str) -> dict[str, Any]:
    """These cells as the language writes them."""
    return {
        name: spelled(cells[name]) if isinstance(cells[name], datetime) else cells[name]
        for name in names
        if name in cells
    }


def listing(entries: Iterable[Settled], at: Where) -> Seq:
    found = Seq(at)
    found += entries
    found.places = [entry.at for entry in found]
    return found


def varying(mean: float, sd: float | None, scale: float, at: Where) -> Any:
    """A gamma keeps the mean and the deviation, however large that is."""
    mean = type(mean)(mean * scale)  # a time stays one of working days, or of weeks
    return Settled(at, {"dist": "gamma", "mean": mean, "sd": sd * scale}) if sd and mean else mean


def haul(record: Record) -> dict[str, Any]:
    cells = record.cells
    by_mode = {name.partition(" ")[2]: km for name, km in sorted(cells.items()) if name.startswith("distance ")}
    if by_mode and "distance" in cells:
        mode = cells.get("mode", "road").lower()
        by_mode[mode] = by_mode.get(mode, 0) + cells["distance"]
    found = picked(cells, "transport_cost", "distance", "promised")
    found.update({"mode": cells["mode"].lower()} if "mode" in cells else {})
    return found | ({"distance": Settled(record.at, by_mode)} if by_mode else {})


def location(record: Record) -> dict[str, Any]:
    place = picked(record.cells, "latitude", "longitude", "x", "y")
    return {"location": Settled(record.at, place)} if place else {}
