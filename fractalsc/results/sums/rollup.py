"""Which ledgers count for which scope.

Scopes form the tree that the OMAs hold. Stock and work count for every scope above them,
up to one that is external.
A lane counts as a sale or a purchase only for the scopes whose boundary it crosses.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.ledgers.accounts import (
    ComingLedger,
    HaulLedger,
    Ledger,
    OrderLedger,
    RecipeLedger,
    SalesLedger,
    StockLedger,
    WorkLedger,
)
from fractalsc.ledgers.purchases import PurchaseLedger, RequestLedger, ScheduleLedger
from fractalsc.ledgers.receipts import UnusedLedger
from fractalsc.ledgers.sampler import Column, Floats

Relation = Literal["stocks", "sales", "purchases", "inbound", "recipes", "work", "selling", "nodes"]
"""`nodes` are the scope and those inside it. `inbound` is every lane that ends inside the scope, wherever it starts.
`selling` is the stocks of its `sales`."""
Ints = NDArray[np.int_]
_KINDS = {kind: number for number, kind in enumerate(Kind)}


class Pairs(NamedTuple):
    """Each of the `ledgers` counts for the scope or the row at its place in `owners`."""

    owners: Ints
    ledgers: Ints

    def where(self, kept: NDArray[np.bool_] | Ints) -> "Pairs":
        return Pairs(self.owners[kept], self.ledgers[kept])


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, int)


def _joined(*parts: Pairs) -> Pairs:
    return Pairs(*map(np.concatenate, zip(*parts, strict=True)))


class Rollup:
    """One row for all items of each scope together, and then one for each of them."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        self.sizes: dict[type[Ledger], int] = {
            StockLedger: len(blueprint.stocks),
            SalesLedger: len(blueprint.lanes) + len(blueprint.customers),
            OrderLedger: len(blueprint.lanes) + len(blueprint.customers),
            ComingLedger: len(blueprint.stocks),
            PurchaseLedger: len(blueprint.lanes),
            HaulLedger: len(blueprint.lanes),
            RequestLedger: len(blueprint.lanes),
            ScheduleLedger: len(blueprint.lanes),
            UnusedLedger: len(blueprint.lanes),
            RecipeLedger: len(blueprint.recipes),
            WorkLedger: len(blueprint.scopes),
        }
        self._parents = _ints([*(scope.parent for scope in blueprint.scopes), -1])
        self._parents[[node.scope for node in blueprint.nodes if node.external]] = -1
        kinds = _ints([_KINDS[scope.kind] for scope in blueprint.scopes])
        names: dict[str, int] = {}
        items = _ints([names.setdefault(stock.item, len(names)) for stock in blueprint.stocks])
        self.sellers = _ints(
            [*(each.supplier for each in blueprint.lanes), *(each.stock for each in blueprint.customers)]
        )
        by_scope = self._relate_goods()
        items_of = {"stocks": items, "recipes": _ints([names[recipe.item] for recipe in blueprint.recipes])}
        keys = {
            relation: scopes * len(names) + items_of.get(relation, items[self.sellers])[ledgers]
            for relation, (scopes, ledgers) in by_scope.items()
        }
        known, first = np.unique(np.concatenate([keys[each] for each in ("stocks", "inbound", "recipes")]), True)
        order = np.lexsort((first, known // len(names)))  # a scope's items come as they are first written
        counts = np.bincount(known // len(names), minlength=len(kinds)) + (kinds != _KINDS[Kind.OUTSIDE])
        self.first_row = np.cumsum(counts) - counts
        self.scope_of = np.repeat(np.arange(len(kinds)), counts)
        self.all_items: NDArray[np.bool_] = self.first_row[self.scope_of] == np.arange(len(self.scope_of))
        self.item_of = np.full(len(self.scope_of), None)
        self.item_of[~self.all_items] = np.array(list(names), object)[known[order] % len(names)]
        self._kinds, row_of = kinds[self.scope_of], np.empty(len(known), int)
        row_of[order] = np.flatnonzero(~self.all_items)
        self._pairs: dict[Relation, Pairs] = {"work": self._relate_work()}
        for relation, (_, ledgers) in by_scope.items():
            by_item = Pairs(row_of[np.searchsorted(known, keys[relation])], ledgers)
            by_item = by_item.where(np.argsort(by_item.owners, kind="stable"))
            together = Pairs(self.first_row[self.scope_of[by_item.owners]], by_item.ledgers)
            self._pairs[relation] = _joined(by_item, together)

    def _upwards(self, scopes: Ints, ledgers: Ints, until: Ints | None = None) -> Pairs:
        """These scopes and those above them, below `until`."""
        found, until = [Pairs(scopes[:0], ledgers[:0])], np.full(len(scopes), -1) if until is None else until
        while len(below := np.flatnonzero(scopes > until)):
            found.append(Pairs(scopes, ledgers).where(below))
            scopes, ledgers, until = self._parents[found[-1].owners], found[-1].ledgers, until[below]
        return _joined(*found)

    def _meeting(self, one: Ints, other: Ints) -> Ints:
        """The lowest scopes above both, or -1. A scope has a higher number than its parent."""
        while (one != other).any():
            one, other = (
                np.where(one > other, self._parents[one], one),
                np.where(other > one, self._parents[other], other),
            )
        return one

    def _relate_goods(self) -> dict[Relation, Pairs]:
        """A demand element stands for all storages of its member. The outside supplier is in no scope."""
        blueprint, lanes = self.blueprint, np.arange(len(self.blueprint.lanes))
        storages, desks = (
            _ints([each.storage for each in blueprint.stocks]),
            _ints([each.desk for each in blueprint.stocks]),
        )
        storages, desks = (np.where(storages == desks, -1, scopes) for scopes in (storages, desks))

        def holders(stocks: Ints, ledgers: Ints, others: Ints | None = None) -> Pairs:
            """The scopes that hold these stocks, and not the `others`."""
            alone = desks[stocks] >= 0 if others is None else (desks[stocks] >= 0) & (desks[stocks] != desks[others])
            until = None if others is None else self._meeting(storages[stocks], storages[others])
            return _joined(Pairs(desks[stocks], ledgers).where(alone), self._upwards(storages[stocks], ledgers, until))

        links = Pairs(_ints([blueprint.links[lane.link].scope for lane in blueprint.lanes]), lanes)
        suppliers, buyers = self.sellers[: len(lanes)], _ints([lane.buyer for lane in blueprint.lanes])
        customers = holders(self.sellers[len(lanes) :], np.arange(len(lanes), len(self.sellers)))
        workshops = _ints([recipe.workshop for recipe in blueprint.recipes])
        found: dict[Relation, Pairs] = {
            "stocks": holders(np.arange(len(storages)), np.arange(len(storages))),
            "sales": _joined(links, holders(suppliers, lanes, buyers), customers),
            "purchases": _joined(links, holders(buyers, lanes, suppliers)),
            "inbound": _joined(links, holders(buyers, lanes)),
            "recipes": self._upwards(workshops, np.arange(len(workshops))),
        }
        return {relation: pairs.where(np.argsort(pairs.ledgers, kind="stable")) for relation, pairs in found.items()}

    def _relate_work(self) -> Pairs:
        self.capacity = np.zeros(len(self.blueprint.scopes))
        """The machines of each manufacturing element (infinite if unlimited), and 1 for each vehicle."""
        planned = []
        for node in self.blueprint.nodes:
            for workshop in node.workshops:
                self.capacity[workshop.scope] = np.inf if workshop.machines is None else workshop.machines
            if planner := node.planner:
                planned += [(planner.scope, vehicle) for fleet in planner.fleets for vehicle in fleet.vehicles]
        vehicles = Pairs(*np.array(planned, int).reshape(-1, 2).T)
        self.capacity[vehicles.ledgers] = 1
        workers = np.flatnonzero(self.capacity)
        scopes, ledgers = _joined(vehicles, self._upwards(workers, workers))
        return Pairs(self.first_row[scopes], ledgers).where(np.argsort(ledgers, kind="stable"))

    def pairs(self, relation: Relation) -> Pairs:
        """By row. A row's ledgers come in the blueprint's order, so they are added alike on any cut."""
        if relation not in self._pairs:
            self._pairs[relation] = self._selling() if relation == "selling" else self._nodes()
        return self._pairs[relation]

    def _nodes(self) -> Pairs:
        nodes = self.blueprint.nodes
        scopes, inside = self._upwards(_ints([node.scope for node in nodes]), np.arange(len(nodes)))
        return Pairs(self.first_row[scopes], inside)

    def _selling(self) -> Pairs:
        (rows, sales), stocks = self._pairs["sales"], self.sizes[StockLedger]
        keys = np.sort(rows * stocks + self.sellers[sales])
        return Pairs(*np.divmod(keys[np.diff(keys, prepend=-1) > 0], stocks))

    def sum(self, relation: Relation, values: Floats) -> Floats:
        """For each row, the sum of its ledgers' values."""
        if not values.any():  # the figures of options that are not used
            return np.zeros(len(self.scope_of))
        rows, ledgers = self.pairs(relation)
        return np.bincount(rows, values[ledgers], len(self.scope_of)).astype(float, copy=False)

    def sum_series(self, relation: Relation, series: Floats, rows: Ints) -> Floats:
        """For each of these rising rows, the sum of its ledgers' series."""
        pairs, sums = self.pairs(relation), np.zeros((len(rows), series.shape[1]))
        pairs = pairs.where(np.isin(pairs.owners, rows) & np.take(series.any(axis=1), pairs.ledgers))
        places = np.searchsorted(rows, pairs.owners)
        for time, values in enumerate(series.T if len(places) else ()):
            sums[:, time] = np.bincount(places, values[pairs.ledgers], len(rows))
        return sums

    def latest(self, relation: Relation, times: Floats) -> Floats:
        """For each row, the latest of its ledgers' times, or -1."""
        (rows, ledgers), latest = self.pairs(relation), np.full(len(self.scope_of), -1.0)
        np.maximum.at(latest, rows, times[ledgers])
        return latest

    def of_chain(self, relation: Relation) -> Ints:
        """The ledgers that count for the whole chain."""
        rows, ledgers = self.pairs(relation)
        return np.sort(ledgers[rows == 0])

    def of_kind(self, *kinds: Kind) -> NDArray[np.bool_]:
        return np.take([kind in kinds for kind in _KINDS], self._kinds)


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
