"""The sites and what they stock: the names to which all other tables refer."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from fractalsc.clock import spelled
from fractalsc.errors import InputError, Problems, Where, counted, listed, nearest, suggest
from fractalsc.language.syntax.tree import Seq, Settled
from fractalsc.spelling.names import natural, path_step
from fractalsc.tables.columns.rows import Record, Rows, one_fault
from fractalsc.tables.files.labels import label

HANDED_DOWN = ("calendar", "holding_rate", "delivery_hours")


@dataclass
class Site:
    name: str
    record: Record
    path: tuple[str, ...] = ()
    stock: dict[str, Record] = field(default_factory=dict)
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

    def resolve(self, rows: Rows, column: str, what: str, problems: Problems, also: str | None = None) -> list[Any]:
        """The column with each name as it is defined. A name that is not is a fault, and None."""
        found = {name: also if label(name) == also else self.get(name) for name in set(rows[column]) - {None}}
        if unknown := {name for name, meant in found.items() if meant is None}:
            bad = [row for row, name in enumerate(rows[column]) if name in unknown]
            name = rows[column][bad[0]]
            near = next((each for each in self.known.values() if each.lstrip("0") == name.lstrip("0")), None)
            remedy = suggest(near or name, [*self.known.values(), *filter(None, [also])], "add it there")
            more = f" (also {listed(sorted(unknown - {name}), 3)})" if len(unknown) > 1 else ""
            problems.take(
                InputError(*one_fault(map(rows.at, bad), f"'{name}' in column '{column}' is {what}{more}", remedy))
            )
        return list(map(found.get, rows[column]))


class Network:
    def __init__(self, tables: Mapping[str, Rows], problems: Problems, warnings: Problems) -> None:
        self.tables, self.problems, self.warnings = tables, problems, warnings
        self.sites: dict[str, Site] = {}
        self._read_sites(tables["sites"])
        self.site_names = Names(self.sites)
        listed_items = Names(tables["items"]["item"])
        self.item_names = Names(tables["stock"]["item"])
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
            if first is not record and (first.cells != record.cells or "on_hand" in record.cells):
                twice.append((record, first))
        if twice:
            names = ", ".join(f"'{twice[0][0].cells[name]}'" for name in key if name in twice[0][0].cells)
            self.fault(
                (record.at for record, _ in twice), f"{names} is also on line {twice[0][1].at.line}", "keep one row"
            )
        return list(found.values())

    def sites_of(self, rows: Rows, column: str = "site", also: str | None = None) -> list[Any]:
        return self.site_names.resolve(rows, column, "no site of the table sites", self.problems, also)

    def items_of(self, rows: Rows, column: str = "item") -> list[Any]:
        return self.item_names.resolve(rows, column, "no item of the tables items or stock", self.problems)

    def stocks_of(self, rows: Rows, column: str = "item") -> list[tuple[str, str] | None]:
        """The site and the item of each row, which the table of stock must have."""
        pairs = list(zip(self.sites_of(rows), self.items_of(rows, column), strict=True))
        sound = {pair: pair for pair in set(pairs) if None not in pair and pair[1] in self.sites[pair[0]].stock}
        if bad := [row for row, pair in enumerate(pairs) if pair not in sound and None not in pair]:
            site, item = pairs[bad[0]]
            text = f"'{item}' in column '{column}' is not stocked at {site}"
            self.fault(map(rows.at, bad), text, "add a row for it to the table stock, with 0 on hand if need be")
        return list(map(sound.get, pairs))

    def _read_sites(self, rows: Rows) -> None:
        columns = (
            self.tables[table][column] for table, column in (("stock", "site"), ("lanes", "from"), ("lanes", "to"))
        )
        used = {label(name) for column in columns for name in set(column)} if rows.doubtful else set()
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
        rows = [row for row, name in enumerate(stock["item"]) if label(name) in wanted]
        name, sold = stock["item"][rows[0]], {label(name) for name in set(self.tables["demand"]["item"])}
        if len(rows) == 1 and label(name) not in sold and (near := nearest(name, listed_items.known.values())):
            self.problems.add(
                stock.at(rows[0]), f"'{name}' in column 'item' is not in the table items; did you mean '{near}'?"
            )
        text = f"the table items lacks {counted(len(unlisted), 'item')} ({listed(sorted(unlisted), 3)})"
        self.warnings.add(stock.at(rows[0]), f"{text}, so nothing is known of value or weight; add what is missing")

    def _read_stock(self, rows: Rows) -> None:
        named = Rows(rows.files, rows.lines, {**rows.columns, "site": self.sites_of(rows), "item": self.items_of(rows)})
        records = [record for record in named.records() if "site" in record.cells]
        owing = (each.at for each in records if isinstance(units := each.cells.get("on_hand"), float) and units < 0)
        self.fault(owing, "the cell in column 'on_hand' is below 0", "write 0, and put what is owed into open_sales")
        for record in self.unique(records, "site", "item", *["date"] * ("date" in rows.columns)):
            site, item = self.sites[record.cells["site"]], record.cells["item"]
            if "date" in record.cells:
                site.changes[item].append(record)
            else:
                site.stock[item] = record
        for site in self.sites.values():
            for item, changes in site.changes.items():
                if item not in site.stock:  # the earliest of its rows says how it starts
                    changes.sort(key=lambda record: (str(type(record.cells["date"])), record.cells["date"]))
                    site.stock[item] = changes.pop(0)
        self.rank = {item: rank for rank, item in enumerate(sorted(self.item_names.known.values(), key=natural))}
        for site in self.sites.values():
            site.stock = {item: site.stock[item] for item in sorted(site.stock, key=self.rank.__getitem__)}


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
