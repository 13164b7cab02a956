"""Which ledgers count for which scope.

Scopes form the tree that the OMAs hold. Stock and work count for every scope above them,
up to one that is external.
A lane counts as a sale or a purchase only for the scopes whose boundary it crosses.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property, wraps
from typing import Any, Concatenate, Literal, NamedTuple, ParamSpec, TypeVar

import numpy as np

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.coded import Coded, Ints, Mask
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
from fractalsc.results.sums.exact import parts_of

Relation = Literal["stocks", "sales", "purchases", "inbound", "recipes", "work", "selling", "nodes", "holdings"]
"""`nodes` are the scope and those inside it. `inbound` is every lane that ends inside the scope, wherever it starts.
`selling` is the stocks of its `sales`. `holdings` are its stocks, numbered apart for each member and sub-chain."""
KINDS = {kind: number for number, kind in enumerate(Kind)}


class Pairs(NamedTuple):
    """Each of the `ledgers` counts for the scope or the row at its place in `owners`."""

    owners: Ints
    ledgers: Ints

    def where(self, kept: Mask | Ints) -> "Pairs":
        return Pairs(self.owners[kept], self.ledgers[kept])


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, int)


def _joined(*parts: Pairs) -> Pairs:
    return Pairs(*map(np.concatenate, zip(*parts, strict=True)))


class Rollup:
    """What it works out holds for any run of its blueprint, and is kept."""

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
        self.kinds = _ints([KINDS[scope.kind] for scope in blueprint.scopes if scope.kind is not Kind.OUTSIDE])
        """Of the scopes that have KPIs. Those of the outside supplier come after them."""
        self.items = Coded.of([stock.item for stock in blueprint.stocks])
        self.suppliers, self.buyers, self.links = (
            _ints([getattr(lane, end) for lane in blueprint.lanes]) for end in ("supplier", "buyer", "link")
        )
        self.sellers = np.concatenate([self.suppliers, _ints([each.stock for each in blueprint.customers])])
        self.storages = _ints([each.storage for each in blueprint.stocks])
        self.limited: Mask = np.array([stock.opening is not None for stock in blueprint.stocks], bool)
        self._pairs = {"work": self._relate_work(), **self._relate_goods()}
        self.known: dict[object, Any] = {}

    def stream_keys(self) -> Ints:
        """They put its lanes in the order of their buyers, and then its customers by their stocks, on any cut."""
        lanes = len(self.buyers)
        return np.concatenate([self.numbers[self.buyers], self.numbers[self.sellers[lanes:]] + 2**32])

    def upwards(self, scopes: Ints, ledgers: Ints, until: Ints | None = None) -> Pairs:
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
        storages, desks = self.storages, _ints([each.desk for each in blueprint.stocks])
        storages, desks = (np.where(storages == desks, -1, scopes) for scopes in (storages, desks))

        def holders(stocks: Ints, ledgers: Ints, others: Ints | None = None) -> Pairs:
            """The scopes that hold these stocks, and not the `others`."""
            alone = desks[stocks] >= 0 if others is None else (desks[stocks] >= 0) & (desks[stocks] != desks[others])
            until = None if others is None else self._meeting(storages[stocks], storages[others])
            return _joined(Pairs(desks[stocks], ledgers).where(alone), self.upwards(storages[stocks], ledgers, until))

        links = Pairs(_ints([link.scope for link in blueprint.links])[self.links], lanes)
        suppliers, buyers = self.suppliers, self.buyers
        customers = holders(self.sellers[len(lanes) :], np.arange(len(lanes), len(self.sellers)))
        workshops = _ints([recipe.workshop for recipe in blueprint.recipes])
        found: dict[Relation, Pairs] = {
            "stocks": holders(np.arange(len(storages)), np.arange(len(storages))),
            "sales": _joined(links, holders(suppliers, lanes, buyers), customers),
            "purchases": _joined(links, holders(buyers, lanes, suppliers)),
            "inbound": _joined(links, holders(buyers, lanes)),
            "recipes": self.upwards(workshops, np.arange(len(workshops))),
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
        return _joined(vehicles, self.upwards(workers, workers))

    def pairs(self, relation: Relation) -> Pairs:
        """By scope. Those of goods come in the order of their ledgers."""
        if relation not in self._pairs:
            self._pairs[relation] = {"selling": self._selling, "nodes": self._nodes, "holdings": self._holdings}[
                relation
            ]()
        return self._pairs[relation]

    def _nodes(self) -> Pairs:
        nodes = self.blueprint.nodes
        return self.upwards(_ints([node.scope for node in nodes]), np.arange(len(nodes)))

    def _selling(self) -> Pairs:
        scopes, sales = self._pairs["sales"]
        keys = np.sort(self.sellers[sales] * len(self.kinds) + scopes)
        stocks, scopes = np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(self.kinds))
        return Pairs(scopes, stocks)

    @cached_property
    def holdings(self) -> Pairs:
        """Each stock, once for each member and sub-chain that holds it. They are ordered by stock, innermost last."""
        held = self._pairs["stocks"]
        scopes, stocks = held.where(of_kind(self.kinds, Kind.SUB_CHAIN, Kind.MEMBER)[held.owners])
        return Pairs(scopes, stocks).where(np.argsort(stocks * len(self.kinds) + scopes, kind="stable"))

    def _holdings(self) -> Pairs:
        return Pairs(self.holdings.owners, np.arange(len(self.holdings.owners)))

    def sum(self, relation: Relation, values: Floats) -> Floats:
        """For each scope, the sum of its ledgers' values: rows of parts, which `exact.rounded` adds up."""
        parts = [self.plain_sum(relation, part) for part in parts_of(values)]
        return np.array(parts).reshape(-1, len(self.kinds))

    def plain_sum(self, relation: Relation, values: Floats) -> Floats:
        scopes, ledgers = self.pairs(relation)
        return np.bincount(scopes, values[ledgers], len(self.kinds)).astype(float, copy=False)

    def of_chain(self, relation: Relation) -> Ints:
        """The ledgers that count for the whole chain."""
        scopes, ledgers = self.pairs(relation)
        return np.sort(ledgers[scopes == 0])

    @cached_property
    def numbers(self) -> Ints:
        """Of its stocks in the whole chain."""
        whole = self.blueprint.of_whole
        return np.array(whole.numbers, int) if whole else np.arange(len(self.storages))

    @cached_property
    def by_item(self) -> "ItemRows":
        return ItemRows(self)


def of_kind(kinds: Ints, *wanted: Kind) -> Mask:
    return np.take([kind in wanted for kind in KINDS], kinds)


def latest(pairs: Pairs, times: Floats, owners: int) -> Floats:
    """For each owner, the latest of its ledgers' times, or -1."""
    found = np.full(owners, -1.0)
    np.maximum.at(found, pairs.owners, times[pairs.ledgers])
    return found


Given = ParamSpec("Given")
Found = TypeVar("Found")


def kept(work_out: Callable[Concatenate[Rollup, Given], Found]) -> Callable[Concatenate[Rollup, Given], Found]:
    """For what depends on the blueprint alone, and is asked for in every period and every run."""

    @wraps(work_out)
    def known(rollup: Rollup, /, *arguments: Given.args, **named: Given.kwargs) -> Found:
        if (key := (work_out, arguments)) not in rollup.known:
            rollup.known[key] = work_out(rollup, *arguments, **named)
        found: Found = rollup.known[key]
        return found

    return known


class ItemRows:
    """A row for each item of each scope. An item lies in one slice, so its ledgers add up alike on any cut."""

    def __init__(self, rollup: Rollup) -> None:
        self._rollup, items, self._pairs = rollup, rollup.items, dict[Relation, Pairs]()
        codes = {item: code for code, item in enumerate(items.values)}
        self._products = _ints([codes[recipe.item] for recipe in rollup.blueprint.recipes])
        named: tuple[Relation, ...] = "stocks", "inbound", "recipes"
        keys = np.concatenate([self._keys(relation) for relation in named])
        stocks, lanes, recipes = (rollup.pairs(relation).ledgers for relation in named)
        # A product of a recipe is also stocked, except in the scope of the manufacturing element itself.
        turns = np.concatenate([rollup.numbers[stocks], rollup.numbers[rollup.buyers[lanes]], recipes])
        self._known, firsts = np.unique(keys, return_index=True)
        scopes, item_codes = np.divmod(self._known, max(1, len(codes)))
        places = row_keys(scopes, turns[firsts] + 1)
        order = np.argsort(places)
        self._row_of = np.empty(len(order), int)
        self._row_of[order] = np.arange(len(order))
        self.keys, self.scopes, self.items = places[order], scopes[order], item_codes[order]
        """The keys rise as the rows stand in the whole chain: by scope, with its items as they are first written."""
        self.kinds = rollup.kinds[self.scopes]

    def __len__(self) -> int:
        return len(self.keys)

    def _keys(self, relation: Relation) -> Ints:
        rollup, (scopes, ledgers) = self._rollup, self._rollup.pairs(relation)
        if relation == "recipes":
            items = self._products[ledgers]
        elif relation == "holdings":
            items = rollup.items.codes[rollup.holdings.ledgers]
        else:
            items = rollup.items.codes[ledgers if relation in ("stocks", "selling") else rollup.sellers[ledgers]]
        return np.asarray(scopes * len(rollup.items.values) + items)

    def pairs(self, relation: Relation) -> Pairs:
        if relation in ("work", "nodes"):
            return Pairs(*np.zeros((2, 0), int))
        if relation not in self._pairs:
            rows = self._row_of[np.searchsorted(self._known, self._keys(relation))]
            self._pairs[relation] = Pairs(rows, self._rollup.pairs(relation).ledgers)
        return self._pairs[relation]

    def sum(self, relation: Relation, values: Floats) -> Floats:
        if not values.any():  # the figures of options that are not used
            return np.zeros(len(self))
        rows, ledgers = self.pairs(relation)
        return np.bincount(rows, values[ledgers], len(self)).astype(float, copy=False)


KEY_BITS = 32


def row_keys(scopes: Ints, turns: Ints | int = 0) -> Ints:
    """A scope's row of all items has turn 0."""
    return np.asarray((scopes.astype(np.int64) << KEY_BITS) + turns)


class Figures:
    """The columns that hosts hand in, each put in the blueprint's order."""

    def __init__(self, rollup: Rollup, columns: list[Column], width: tuple[int, ...] = ()) -> None:
        self._sizes, self.width = rollup.sizes, width
        self._columns: dict[tuple[type[Ledger], str], list[Column]] = defaultdict(list)
        for column in columns:
            self._columns[column[:2]].append(column)

    def __call__(self, kind: type[Ledger], name: str) -> Floats:
        figures = np.full((self._sizes[kind], *self.width), -1.0 if name in kind.LATEST else 0.0)
        for _, _, indices, values in self._columns[kind, name]:
            figures[indices] = values
        return figures
