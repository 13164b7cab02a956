"""The stocks of plain items, by columns. They join a blueprint only where they are run, some items at a time.

Each is kept, ordered and supplied like one that the blueprint has, so it needs none of the wiring and its checks.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.blueprint.chain import (
    Blueprint,
    CustomerSpec,
    Kind,
    Lane,
    LinkSpec,
    Node,
    OrderSpec,
    Source,
    StockSpec,
    StorageSpec,
)
from fractalsc.blueprint.distributions import Value
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.lines import Lines
from fractalsc.blueprint.options import Item
from fractalsc.blueprint.plans import PULL, Rule
from fractalsc.blueprint.transit import Transit
from fractalsc.clock import per_day
from fractalsc.coded import Coded, Ints, Mask
from fractalsc.spelling.words import unit_named
from fractalsc.units import NEVER, UNIT, exact
from fractalsc.wiring.supply.mean_demand import in_units, is_cover, mean_demand, mean_rate
from fractalsc.wiring.supply.paces import Pace, pace_of

EVENTS_PER_LINE = 2
"""The customer, and what follows from the orders that some of them cause."""


class Streams(NamedTuple):
    """Of customers, ordered by their stocks."""

    stocks: Ints
    specs: Coded[CustomerSpec]
    """A history among them has no lines yet."""
    lines: Lines
    """Ordered by their streams."""
    priced: bool

    def between(self, first: int, end: int) -> "Streams":
        """Those of these stocks, numbered from 0."""
        since, until = np.searchsorted(self.stocks, np.array([first, end], self.stocks.dtype)).tolist()
        edges = np.searchsorted(self.lines.streams, np.array([since, until], self.lines.streams.dtype))
        lines = self.lines.take(slice(*edges))
        own = slice(since, until)
        return Streams(
            self.stocks[own] - first, self.specs.take(own), lines._replace(streams=lines.streams - since), self.priced
        )

    def of(self, stocks: Mask) -> "Streams":
        """Those of some stocks, which keep their numbers."""
        own = stocks[self.stocks]
        lines = self.lines.take(own[self.lines.streams])
        renumbered = lines._replace(streams=(np.cumsum(own) - 1)[lines.streams])
        return Streams(self.stocks[own], self.specs.take(own), renumbered, self.priced)

    def customers(self, base: int) -> list[CustomerSpec]:
        specs = list(self.specs)
        likes = [spec.quantity if isinstance(spec.quantity, Replay) else None for spec in specs]
        replays = self.lines.replays(likes, self.priced)
        make = CustomerSpec._make
        return [
            make((stock, spec.every, replay.spread() if replay else spec.quantity, *spec[3:]))
            for stock, spec, replay in zip((self.stocks + base).tolist(), specs, replays, strict=True)
        ]


class Copies(NamedTuple):
    """A row for each stock. An item's stocks stand together, in the order of their storages."""

    numbers: Ints
    """In the whole chain."""
    items: Coded[str]
    storages: Ints
    specs: Coded[StockSpec]
    """For all that no other column gives."""
    openings: Coded[Value | None]
    policies: Coded[Rule]
    holding_costs: NDArray[np.float64]
    ranks: Ints
    links: Ints
    """-1 for a stock that is unlimited."""
    suppliers: Ints
    """The row of each one's supplier, or -1 for the outside supplier."""
    prices: NDArray[np.float64]
    """Where its link has one for each item, and otherwise NaN."""
    streams: Streams
    orders: list[OrderSpec]
    """Ordered by their stocks."""
    facts: Mapping[str, Item]

    @property
    def stocks(self) -> int:
        """With those of the outside supplier."""
        return len(self.numbers) + int(np.sum((self.links >= 0) & (self.suppliers < 0)))

    def starts(self) -> Ints:
        """The first row of each item, and last the end."""
        return np.append(np.sort(self.items.firsts()), len(self.numbers))

    def events(self, horizon: int | None) -> NDArray[np.float64]:
        """Roughly, for each row in a run."""
        streams = self.streams
        lines = np.bincount(streams.lines.streams, minlength=len(streams.stocks))
        arrivals = streams.specs.array(float, lambda spec: _arrivals(spec, horizon)) * np.maximum(1, lines)
        return np.bincount(streams.stocks, EVENTS_PER_LINE * arrivals, len(self.numbers)).astype(float)

    def asked(self) -> Mask:
        """Whether any final demand reaches each."""
        streams, asked = self.streams, np.zeros(len(self.numbers), bool)
        steady = streams.specs.test(lambda spec: not isinstance(spec.quantity, Replay) and mean_rate(spec, UNIT))
        stocks = np.concatenate(
            [streams.stocks[steady], streams.stocks[streams.lines.streams[streams.lines.quantities > 0]]]
        )
        while len(stocks):
            asked[stocks] = True
            stocks = np.setdiff1d(self.suppliers[asked], np.append(np.flatnonzero(asked), -1))
        return asked

    def between(self, first: int, end: int) -> "Copies":
        """These rows, which hold whole items."""
        own = slice(first, end)
        items, suppliers = self.items.take(own), self.suppliers[own]
        since, until = (bisect_left(self.orders, row, key=lambda order: order.stock) for row in (first, end))
        return Copies(
            *(self.numbers[own], items, self.storages[own], self.specs.take(own), self.openings.take(own)),
            *(self.policies.take(own), self.holding_costs[own], self.ranks[own], self.links[own]),
            suppliers=np.where(suppliers < 0, -1, suppliers - first),
            prices=self.prices[own],
            streams=self.streams.between(first, end),
            orders=[order._replace(stock=order.stock - first) for order in self.orders[since:until]],
            facts={item: self.facts[item] for item in items.values if item in self.facts},
        )


def _arrivals(spec: CustomerSpec, horizon: int | None) -> float:
    """In a run; of a history, for each of its lines."""
    if isinstance(spec.quantity, Replay):
        return horizon / spec.quantity.span.length if spec.quantity.endless and horizon else 1
    return (horizon or 0) / (spec.every.mean_ticks or NEVER)


def with_copies(blueprint: Blueprint, copies: Copies, transits: Mapping[int, Transit]) -> Blueprint:
    """They come after all that it has. `transits` are those of the links."""
    base, rows = len(blueprint.stocks), len(copies.numbers)
    customers = copies.streams.customers(base)
    orders = [order._replace(stock=order.stock + base) for order in copies.orders]
    bought = np.flatnonzero(copies.links >= 0)
    from_outside = bought[copies.suppliers[bought] < 0]
    suppliers = copies.suppliers.astype(int)
    suppliers[from_outside] = rows + np.arange(len(from_outside))
    lanes = [
        Lane(link, supplier, buyer, None, transits[link])
        for link, supplier, buyer in zip(
            copies.links[bought].tolist(), (suppliers[bought] + base).tolist(), (bought + base).tolist(), strict=True
        )
    ]
    stocks = _stocks(blueprint, copies, lanes, from_outside.tolist())
    _add_pending(stocks, base, customers, orders)
    demand = _Demand(blueprint, copies, customers, suppliers.tolist(), len(stocks))
    for row in demand.rows_in_days():
        stocks[row] = in_units(stocks[row], *demand.daily(row))
    events = copies.events(blueprint.horizon)
    load = np.bincount(np.take(blueprint.node_of, copies.storages), events, len(blueprint.nodes))
    assert blueprint.of_whole
    numbers = (*blueprint.of_whole.numbers, *copies.numbers.tolist(), *copies.numbers[from_outside].tolist())
    return blueprint._replace(
        nodes=_nodes(blueprint, stocks, customers, orders),
        stocks=(*blueprint.stocks, *stocks),
        customers=(*blueprint.customers, *customers),
        links=_priced(blueprint, copies),
        lanes=(*blueprint.lanes, *lanes),
        load=tuple((load + blueprint.load).tolist()),
        traffic=(*blueprint.traffic, *(events[bought] / EVENTS_PER_LINE).tolist()),
        items={**blueprint.items, **copies.facts},
        rates=(*blueprint.rates, *demand.rates),
        of_whole=blueprint.of_whole._replace(numbers=numbers),
    )


def _stocks(blueprint: Blueprint, copies: Copies, lanes: list[Lane], from_outside: list[int]) -> list[StockSpec]:
    """Those of the rows, and then the outside supplier's."""
    base, count = len(blueprint.stocks), len(copies.numbers) + len(from_outside)
    sources: list[tuple[Source, ...]] = [()] * count
    sold: dict[int, list[int]] = defaultdict(list)
    for number, lane in enumerate(lanes, len(blueprint.lanes)):
        sources[lane.buyer - base] = (Source(1, (number,)),)
        sold[lane.supplier - base].append(number)
    lanes_out = [tuple(sold.get(row, ())) for row in range(count)]
    nodes, node_of, make = blueprint.nodes, blueprint.node_of, StockSpec._make
    desks = {storage.scope: node.demand.scope for node in nodes if node.demand for storage in node.storages}
    own = (copies.items, copies.storages.tolist(), copies.openings, copies.holding_costs.tolist(), copies.policies)
    stocks = [
        make((item, storage, desks[storage], opening, cost, policy, *spec[6:9], rank, source, out, *spec[12:]))
        for item, storage, opening, cost, policy, spec, rank, source, out in zip(
            *own, copies.specs, copies.ranks.tolist(), sources, lanes_out, strict=False
        )
    ]
    outsides = {node_of[number]: number for number, scope in enumerate(blueprint.scopes) if scope.kind is Kind.OUTSIDE}
    for row, buyer in enumerate(map(stocks.__getitem__, from_outside), len(stocks)):
        scope = outsides[node_of[buyer.storage]]
        spec = StockSpec(buyer.item, scope, scope, None, 0, PULL, None, 0, False, buyer.rank + 1, (), lanes_out[row])
        stocks.append(spec)
    return stocks


def _add_pending(stocks: list[StockSpec], base: int, customers: list[CustomerSpec], orders: list[OrderSpec]) -> None:
    owed = ((each.stock, -each.waiting) for each in customers if each.waiting)
    for number, units in (*owed, *((order.stock, order.quantity.least) for order in orders)):
        stock = stocks[number - base]
        stocks[number - base] = stock._replace(keeping=stock.keeping._replace(pending=stock.keeping.pending + units))


class _Demand:
    """Final demand, followed upstream."""

    def __init__(
        self, blueprint: Blueprint, copies: Copies, customers: list[CustomerSpec], suppliers: list[int], count: int
    ) -> None:
        self._copies, horizon, base = copies, blueprint.horizon, len(blueprint.stocks)
        self._per_day = per_day(unit_named(blueprint.time_unit) or "day")
        downstream_first = [row for row in np.argsort(copies.ranks, kind="stable").tolist() if suppliers[row] >= 0]
        self.rates = [0.0] * count
        for each in customers:
            self.rates[each.stock - base] += mean_rate(each, horizon)
        for row in downstream_first:
            self.rates[suppliers[row]] += self.rates[row]
        self._paces, self._in_parts = defaultdict[int, Pace](Pace), set[int]()
        if not self.rows_in_days():
            return
        histories = (each.quantity.span.end for each in customers if isinstance(each.quantity, Replay))
        end = horizon or max(UNIT, max(histories, default=0))
        for each in customers:
            self._paces[each.stock - base].add(pace_of(each, horizon, end, exact(7 * self._per_day)), 1, 0, end)
            if not mean_demand(each, horizon)[1]:
                self._in_parts.add(each.stock - base)
        for row in (row for row in downstream_first if row in self._paces):
            self._paces[suppliers[row]].add(self._paces[row], 1, 0, NEVER)
            if row in self._in_parts:
                self._in_parts.add(suppliers[row])

    def rows_in_days(self) -> list[int]:
        copies = self._copies
        by_days = copies.openings.test(is_cover) | copies.policies.test(
            lambda rule: any(map(is_cover, rule.settings.values()))
        )
        rows: list[int] = np.flatnonzero(by_days & (copies.links >= 0)).tolist()
        return rows

    def daily(self, row: int) -> tuple[float, bool]:
        """Its units a day, and whether they come in whole numbers."""
        return self._paces[row].while_there_is_demand() * self._per_day, row not in self._in_parts


def _priced(blueprint: Blueprint, copies: Copies) -> tuple[LinkSpec, ...]:
    prices: dict[int, dict[str, float]] = defaultdict(dict)
    for row in np.flatnonzero(~np.isnan(copies.prices)).tolist():
        prices[copies.links.item(row)][copies.items[row]] = copies.prices.item(row)
    links = list(blueprint.links)
    for number, own in prices.items():
        terms = links[number].terms
        assert isinstance(terms.price, Mapping)
        links[number] = links[number]._replace(terms=terms._replace(price={**terms.price, **own}))
    return tuple(links)


def _nodes(
    blueprint: Blueprint, stocks: list[StockSpec], customers: list[CustomerSpec], orders: list[OrderSpec]
) -> tuple[Node, ...]:
    base, held, ordered = (
        len(blueprint.stocks),
        defaultdict[int, list[int]](list),
        defaultdict[int, list[OrderSpec]](list),
    )
    asking: dict[int, list[int]] = defaultdict(list)
    for number, stock in enumerate(stocks, base):
        held[stock.storage].append(number)
    for number, each in enumerate(customers, len(blueprint.customers)):
        asking[stocks[each.stock - base].desk].append(number)
    for order in orders:
        ordered[stocks[order.stock - base].desk].append(order)
    nodes = list(blueprint.nodes)
    for scope, numbers in held.items():
        node = nodes[place := blueprint.node_of[scope]]
        storages = {each.scope: each for each in node.storages}
        before = storages.get(scope, StorageSpec(scope, ()))
        storages[scope] = before._replace(stocks=(*before.stocks, *numbers))
        if (demand := node.demand) and blueprint.scopes[scope].kind is not Kind.OUTSIDE:
            demand = demand._replace(
                customers=(*demand.customers, *asking[demand.scope]),
                orders=(*demand.orders, *ordered[demand.scope]),
                policies=(*demand.policies, *numbers),
            )
        nodes[place] = node._replace(storages=tuple(storages.values()), demand=demand)
    return tuple(nodes)
