"""Which ledgers count for which scope.

Scopes form the tree that the OMAs hold. Stock and work count for every scope above them.
A lane counts as a sale or a purchase only for the scopes whose boundary it crosses.
"""

from collections import defaultdict
from itertools import chain
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.ledgers.accounts import (
    LEDGERS,
    Ledger,
    LevelLedger,
    PurchaseLedger,
    RecipeLedger,
    SalesLedger,
    StockLedger,
    WorkLedger,
)
from fractalsc.ledgers.sampler import Column, Floats
from fractalsc.ledgers.variation import Group, flow

Relation = Literal["stocks", "sales", "purchases", "inbound", "recipes", "work", "selling"]
"""`inbound` is every lane that ends inside the scope, wherever it starts. `selling` is the stocks of its `sales`."""

Key = tuple[int, str | None]
_KINDS = {kind: number for number, kind in enumerate(Kind)}


class Rollup:
    """One row for each scope and item, and one for all its items together."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        self.sizes: dict[type[Ledger], int] = {
            StockLedger: len(blueprint.stocks),
            SalesLedger: len(blueprint.lanes) + len(blueprint.customers),
            PurchaseLedger: len(blueprint.lanes),
            RecipeLedger: len(blueprint.recipes),
            WorkLedger: len(blueprint.scopes),
        }
        self.capacity = np.zeros(len(blueprint.scopes))
        """The machines of each manufacturing element (infinite if unlimited), and 1 for each vehicle."""
        self._members: dict[Relation, dict[Key, list[int]]] = defaultdict(lambda: defaultdict(list))
        self._relate_goods()
        self._relate_work()
        items: list[dict[str, None]] = [{} for _ in blueprint.scopes]
        for relation in ("stocks", "inbound", "recipes"):
            for number, item in self._members[relation]:
                items[number][item or ""] = None
        self.rows: list[Key] = []
        for number, scope in enumerate(blueprint.scopes):
            if scope.kind is not Kind.OUTSIDE:
                self.rows += [(number, None), *((number, item) for item in items[number])]
                self._gather(number, list(items[number]))
        self.scope_of = np.array([scope for scope, _ in self.rows])
        self._kinds = np.array([_KINDS[scope.kind] for scope in blueprint.scopes])[self.scope_of]
        self._matrices: dict[Relation, sparse.csr_array] = {}
        self.groups, self.ordered_group, self.demanded_group, self.level_group = self._groups()

    def _above(self, scope: int) -> list[int]:
        found, scopes = [], self.blueprint.scopes
        while scope >= 0:
            found.append(scope)
            scope = scopes[scope].parent
        return found

    def _relate_goods(self) -> None:
        blueprint, members = self.blueprint, self._members
        stocks, sales, purchases, inbound = (members[name] for name in ("stocks", "sales", "purchases", "inbound"))
        holders: list[list[int]] = []  # a demand element stands for all storages of its member
        for number, stock in enumerate(blueprint.stocks):
            outside = stock.desk == stock.storage
            holders.append([] if outside else [stock.desk, *self._above(stock.storage)])
            for scope in holders[-1]:
                stocks[scope, stock.item].append(number)
        for number, (link, supplier, buyer) in enumerate(blueprint.lanes):
            item, own = blueprint.stocks[buyer].item, blueprint.links[link].scope
            selling, buying = holders[supplier], holders[buyer]
            for scope in (own, *selling):
                if scope not in buying:
                    sales[scope, item].append(number)
            for scope in (own, *buying):
                inbound[scope, item].append(number)
                if scope not in selling:
                    purchases[scope, item].append(number)
        for number, customers in enumerate(blueprint.customers, len(blueprint.lanes)):
            for scope in holders[customers.stock]:
                sales[scope, blueprint.stocks[customers.stock].item].append(number)
        for number, recipe in enumerate(blueprint.recipes):
            for scope in self._above(recipe.workshop):
                members["recipes"][scope, recipe.item].append(number)

    def _relate_work(self) -> None:
        work = self._members["work"]
        for node in self.blueprint.nodes:
            for workshop in node.workshops:
                self.capacity[workshop.scope] = np.inf if workshop.machines is None else workshop.machines
                for scope in self._above(workshop.scope):
                    work[scope, None].append(workshop.scope)
            if planner := node.planner:
                for vehicle in chain.from_iterable(fleet.vehicles for fleet in planner.fleets):
                    self.capacity[vehicle] = 1
                    for scope in (planner.scope, *self._above(vehicle)):
                        work[scope, None].append(vehicle)

    def _gather(self, scope: int, items: list[str]) -> None:
        """Fill the row for all items."""
        for relation in ("stocks", "sales", "purchases", "inbound", "recipes"):
            members = self._members[relation]
            if found := [ledger for item in items for ledger in members.get((scope, item), ())]:
                members[scope, None] = found

    def _groups(self) -> tuple[list[Group], list[int], list[int], list[int]]:
        """The groups of flows, and each row's group for orders, for demand and for stock; -1 where it has none."""
        numbers: dict[Group, int] = {}
        ordered, demanded = [], []
        stocks, members, kinds = self.blueprint.stocks, self._members, len(LEDGERS)
        made_flow, sale_flow, purchase_flow = (flow(kind, 0) for kind in (StockLedger, SalesLedger, PurchaseLedger))
        for key in self.rows:
            sales = members["sales"].get(key)
            made = [stock for stock in members["stocks"].get(key, ()) if stocks[stock].made] if key[1] else []
            if sales:
                orders, offset = (made, made_flow) if made else (members["purchases"].get(key, []), purchase_flow)
                flows = tuple([index * kinds + offset for index in orders])
                ordered.append(numbers.setdefault(flows, len(numbers)) if flows else -1)
                demanded.append(numbers.setdefault(tuple([index * kinds + sale_flow for index in sales]), len(numbers)))
            else:
                ordered.append(-1)
                demanded.append(-1)
        levels = [-1] * len(self.rows)
        for row, key in enumerate(self.rows if self.blueprint.stock_sd else ()):
            if held := [flow(LevelLedger, stock) for stock in members["stocks"].get(key, ()) if stocks[stock].opening]:
                levels[row] = numbers.setdefault(tuple(held), len(numbers))
        return list(numbers), ordered, demanded, levels

    def matrix(self, relation: Relation, width: int) -> sparse.csr_array:
        """Rows by ledgers, with a 1 where one counts."""
        if relation == "selling" and relation not in self._matrices:
            blueprint = self.blueprint
            sellers = [lane.supplier for lane in blueprint.lanes] + [each.stock for each in blueprint.customers]
            of_stock = sparse.csr_array(
                (np.ones(len(sellers)), sellers, range(len(sellers) + 1)), (len(sellers), width)
            )
            self._matrices[relation] = (self.matrix("sales", len(sellers)) @ of_stock).sign()
        if relation not in self._matrices:
            members = self._members[relation]
            lists = [members.get(key, ()) for key in self.rows]
            starts = np.cumsum([0, *map(len, lists)])
            indices = np.fromiter(chain.from_iterable(lists), np.int64, starts[-1])
            self._matrices[relation] = sparse.csr_array((np.ones(len(indices)), indices, starts), (len(lists), width))
        return self._matrices[relation]

    def sum(self, relation: Relation, values: Floats, rows: NDArray[np.intp] | None = None) -> Floats:
        """For each row, the sum of its ledgers' values. They are added in the blueprint's order, on any cut."""
        if rows is None and values.ndim == 1 and not values.any():  # the figures of options that are not used
            return np.zeros(len(self.rows))
        matrix = self.matrix(relation, len(values))
        return np.asarray((matrix if rows is None else matrix[rows]) @ values)

    def latest(self, relation: Relation, times: Floats) -> Floats:
        """For each row, the latest of its ledgers' times, or -1."""
        matrix = self.matrix(relation, len(times))
        latest = np.full(len(self.rows), -1.0)
        np.maximum.at(latest, np.repeat(np.arange(len(self.rows)), np.diff(matrix.indptr)), times[matrix.indices])
        return latest

    def of_kind(self, *kinds: Kind) -> NDArray[np.bool_]:
        return np.isin(self._kinds, [_KINDS[kind] for kind in kinds])


class Figures:
    """The columns that hosts hand in, each put in the blueprint's order."""

    def __init__(self, rollup: Rollup, columns: list[Column], width: tuple[int, ...] = ()) -> None:
        self._sizes, self._width = rollup.sizes, width
        self._columns: dict[tuple[type[Ledger], str], list[Column]] = defaultdict(list)
        for column in columns:
            self._columns[column[:2]].append(column)

    def __call__(self, kind: type[Ledger], name: str) -> Floats:
        figures = np.full((self._sizes[kind], *self._width), -1.0 if name in kind.LATEST else 0.0)
        for _, _, indices, values in self._columns[kind, name]:
            figures[indices] = values
        return figures
