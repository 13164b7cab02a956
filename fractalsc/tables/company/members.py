"""Each site as a member: its storage, policies, recipes and open orders."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from fractalsc.blueprint.distributions import Cover
from fractalsc.coded import Coded
from fractalsc.errors import Where
from fractalsc.language.syntax.tree import Map, Seq, Settled
from fractalsc.policies.replenish import LEVELS
from fractalsc.tables.columns.combining import Lots
from fractalsc.tables.columns.rows import Record
from fractalsc.tables.company.network import Network, Site, listing, location, picked
from fractalsc.tables.company.workshops import Recipes, workshops

OF_THE_STOCK = frozenset(
    (
        "site",
        "item",
        "date",
        "on_hand",
        "age",
        "holding_cost",
        "holding_rate",
        "shortage",
        "backorder_cost",
        "lost_cost",
        *("min_life", "returns", "returns_after", "returns_as", "refund"),
    )
)


class Members:
    def __init__(self, network: Network, settings: Map) -> None:
        self._network, self._settings, self._scale = network, settings, settings["stock_scale"]
        self._recipes: dict[str, Recipes] = defaultdict(lambda: defaultdict(list))
        self.orders: dict[int, list[Settled]] = defaultdict(list)
        """Those that are open, by the row of their stock."""
        rows = network.tables["recipes"]
        products, inputs = network.stocks_of(rows, "makes"), network.stocks_of(rows, "takes")
        sites, items = (Coded.joined([network.stock[name], Coded.of([None])]) for name in ("site", "item"))
        named = rows.with_columns(site=sites.take(products), makes=items.take(products), takes=items.take(inputs))
        self.in_recipes = np.concatenate([products, inputs[inputs >= 0]])
        """The rows of the stocks that are made or used up."""
        for record in network.unique(
            (each for each in named.records() if "makes" in each.cells), "site", "makes", "takes"
        ):
            self._recipes[record.cells["site"]][record.cells["makes"]].append(record)
            network.sites[record.cells["site"]].made.add(record.cells["makes"])
        rows = network.tables["open_orders"]
        for stock, record in zip(network.stocks_of(rows).tolist(), rows.records(), strict=True):
            if stock >= 0:
                entry = {"item": network.stock["item"][stock], **picked(record.cells, "quantity", "arrives", "expires")}
                self.orders[stock].append(Settled(record.at, entry))

    def part(self, site: Site, rows: Mapping[str, int], customers: Mapping[int, list[Settled]]) -> Map:
        """With the stocks of these rows, by their items."""
        at, cells = site.record
        part = Map(at)
        part.update(picked(cells, "external", "fixed_cost") | location(site.record))
        if site.stock:
            stock = {item: self._network.stock.record(row) for item, row in rows.items()}
            policies = (self.policy(site, item, record) for item, record in stock.items())
            lists = {
                "customers": (entry for row in rows.values() for entry in customers.get(row, ())),
                "orders": sorted((entry for row in rows.values() for entry in self.orders.get(row, ())), key=str),
                "replenish": filter(None, policies),
            }
            part["storage"] = Settled(at, {"stock": self._storage(site, stock)})
            part["demand"] = Settled(at, {name: listing(entries, at) for name, entries in lists.items()})
        if recipes := self._recipes.get(site.name):
            part["manufacturing"] = workshops(self._network, site, recipes)
        return part

    def holding_rate(self, site: Site) -> Any:
        return site.record.cells.get("holding_rate", self._settings["holding_rate"])

    def _storage(self, site: Site, stock: Mapping[str, Record]) -> Settled:
        at, cells = site.record
        places = {item: record.at for item, record in stock.items()}
        opening = {item: record.cells.get("on_hand", 0) for item, record in stock.items()}
        opening.update(
            (item, self._level(value, places[item])) for item, value in opening.items() if isinstance(value, Cover)
        )
        storage = {"stock": Settled(at, opening, places), **picked(cells, "capacity", "delivery_hours")}
        storage.update(self._network.calendar(site.record))
        if storage.get("capacity") == "unlimited":
            del storage["capacity"]
        for key, usual in (("holding_rate", self.holding_rate(site)), ("holding_cost", None), ("age", None)):
            if own := {item: record.cells[key] for item, record in stock.items() if key in record.cells}:
                own.update((item, _lots(each, places[item])) for item, each in own.items() if isinstance(each, Lots))
                storage[key] = Settled(at, (dict.fromkeys(stock, usual) if usual else {}) | own, places)
            elif usual is not None:
                storage[key] = usual
        return Settled(
            at, storage, None if "holding_rate" in cells else {"holding_rate": self._settings.where("holding_rate")}
        )

    def _level(self, value: float | Cover, at: Any) -> Any:
        return Settled(at, {"days": value.value * self._scale}) if isinstance(value, Cover) else value * self._scale

    def policy(self, site: Site, item: str, record: Record) -> Settled | None:
        entry = picked(record.cells, *(name for name in record.cells if name not in OF_THE_STOCK))
        later = site.changes.get(item, ())
        changes = [self._change(each, record) for each in later]
        if all(each.cells[name] == record.cells.get(name) for each in later for name in LEVELS if name in each.cells):
            changes = []  # as when the rows come from a file of order lines, and bring its dates along
        if item in site.split:
            entry.setdefault("sourcing", "split")
        if not entry and not changes:
            return None
        for name in LEVELS:
            if name in entry:
                entry[name] = self._level(entry[name], record.at)
        if "policy" not in entry:
            entry["policy"] = "min_max" if "max" in entry else "reorder_point" if "point" in entry else "base_stock"
        if changes:
            entry["changes"] = listing(changes, record.at)
        entry["item"] = item
        return Settled(record.at, entry)

    def _change(self, record: Record, first: Record) -> Settled:
        levels = {name: self._level(record.cells[name], record.at) for name in LEVELS if name in record.cells}
        for name in record.cells.keys() - {"site", "item", "date", *LEVELS}:
            if record.cells[name] != first.cells.get(name):
                text = f"only levels can change by date, and `{name}` differs from line {first.at.line}; leave it blank"
                self._network.problems.add(record.at, text)
        return Settled(record.at, {"time": picked(record.cells, "date")["date"], **levels})


def _lots(lots: Lots, at: Where) -> Seq:
    return listing((Settled(at, {"quantity": quantity, "age": age}) for quantity, age in lots), at)
