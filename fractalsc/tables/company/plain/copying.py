"""From the columns of plain items to a blueprint's values. Each distinct cell is checked and converted once."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractalsc.blueprint.chain import CustomerSpec, OrderSpec, StockSpec
from fractalsc.blueprint.distributions import Cover, Fixed, Value
from fractalsc.blueprint.lines import Lines
from fractalsc.blueprint.options import Item, Pack
from fractalsc.blueprint.plans import Rule
from fractalsc.clock import per_day
from fractalsc.coded import Coded, Ints, Mask, kinds
from fractalsc.errors import InputError, Problems, Where
from fractalsc.language.keys.elements import Customers, Order
from fractalsc.language.keys.schema import Body
from fractalsc.language.syntax.forms import Checked, check
from fractalsc.language.syntax.tree import Map, Settled
from fractalsc.policies.replenish import LEVELS
from fractalsc.spelling.words import unit_named
from fractalsc.tables.company.company import Company
from fractalsc.tables.company.demand import SHORTAGE
from fractalsc.tables.company.members import OF_THE_STOCK
from fractalsc.tables.company.network import listing, picked
from fractalsc.tables.company.plain.choice import supply_of
from fractalsc.tables.series.data import Data
from fractalsc.units import UNIT, exact
from fractalsc.wiring.copies import Copies, Streams
from fractalsc.wiring.layout import options
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.layout.member import read_member
from fractalsc.wiring.supply.items import size_of


def copies_of(company: Company, plain: Mask, layout: Layout, data: Data) -> tuple[Copies, list[int]]:
    """And for each stock that is laid out already, its number in the whole chain."""
    return _Copier(company, plain, layout, data).copies()


class _Copier:
    def __init__(self, company: Company, plain: Mask, layout: Layout, data: Data) -> None:
        self._company, self._network, self._layout, self._data = company, company.network, layout, data
        self._problems, table, placed = Problems(), company.network.stock, {site.path: site for site in layout.sites}
        self._sites = {name: placed[".".join(site.path)] for name, site in company.network.sites.items()}
        storages = table["site"].array(np.int32, lambda name: self._sites[name].storages["stock"].scope)
        ranks, own = self._network.ranks_of(table["item"]), np.flatnonzero(plain)
        self._rows = own[np.lexsort((storages[own], ranks[own]))]
        """Of the table of stock, by item and then by site."""
        self._stock, self._storages = table.only(self._rows), storages[self._rows]
        self._places = np.full(len(table) + 1, -1, np.int32)
        self._places[self._rows] = np.arange(len(own))
        count, rank = len(self._network.rank), self._network.rank
        built = np.array([stock.storage * count + rank[stock.item] for stock in layout.stocks])
        keys = np.concatenate([built, self._storages.astype(np.int64) * count + ranks[self._rows]])
        self._numbers = np.argsort(np.argsort(keys, kind="stable")).astype(np.int32)

    def copies(self) -> tuple[Copies, list[int]]:
        supply, built = supply_of(self._company), len(self._layout.stocks)
        ranks = np.zeros(len(supply.suppliers), np.int32)
        for step, (_, above) in enumerate(supply.upstream(), 1):
            ranks[above] = step
        ways = supply.ways[self._rows]
        specs = self._in_packs(self._specs(), ways)
        copies = Copies(
            numbers=self._numbers[built:],
            items=self._stock["item"].merged(),
            storages=self._storages,
            specs=specs,
            openings=self._stock["on_hand"].map(self._opening),
            policies=self._policies(specs),
            holding_costs=self._holding_costs(),
            ranks=ranks[self._rows],
            links=ways,
            suppliers=self._places[supply.suppliers[self._rows]],
            prices=self._by_item("price", ways),
            streams=self._streams(),
            orders=self._orders(),
            facts={item: self._facts(item) for item in self._stock["item"].values if item in self._network.items},
        )
        self._problems.check()
        return copies, self._numbers[:built].tolist()

    def _by_item(self, key: str, ways: Ints) -> NDArray[np.float64]:
        """For each row, what its link has under this key for its item alone, or NaN."""
        values = [way.link.get(key) for way in self._company.ways]
        own = np.array([*(isinstance(each, dict) for each in values), False])[ways]
        found, items = np.full(len(ways), np.nan), self._stock["item"].take(own)
        found[own] = [values[way].get(item, np.nan) for way, item in zip(ways[own].tolist(), items, strict=True)]
        return found

    def _in_packs(self, specs: Coded[StockSpec], ways: Ints) -> Coded[StockSpec]:
        """A link's rules go before the stock's."""
        rules = []
        for key in ("min_order", "multiple"):
            for_all = (way.link.get(key) for way in self._company.ways)
            usual = np.array([*(each if isinstance(each, float) else np.nan for each in for_all), np.nan])[ways]
            rules.append(np.rint(np.nan_to_num(np.fmax(self._by_item(key, ways), usual) * UNIT, nan=-1)).astype(int))

        def packed(row: int) -> StockSpec:
            spec, own = specs[row], (rule.item(row) for rule in rules)
            pack = Pack(*(usual if rule < 0 else rule for rule, usual in zip(own, spec.ordering.pack, strict=True)))
            return spec._replace(ordering=spec.ordering.in_packs(pack))

        if all((rule < 0).all() for rule in rules):
            return specs
        return kinds(specs.codes, *(np.unique(rule, return_inverse=True)[1] for rule in rules)).map(packed)

    def _facts(self, item: str) -> Item:
        cells = self._network.items[item].cells
        value, weight = (None if name not in cells else float(cells[name]) for name in ("value", "weight"))
        return Item(value, weight, cells.get("description"), cells.get("group"))

    def _checked(self, form: type[Checked], entry: Map, alike: Callable[[], Iterable[Where]] = tuple) -> Checked | None:
        """A fault is also one of the rows that are `alike`."""
        found = Problems()
        checked = check(form, entry, found, data=self._data)
        faults, rows = found.all(), list(alike()) if found.count else []
        self._problems.take(InputError(*faults))
        for fault in (fault for fault in faults if fault.where in rows[:1]):
            self._problems.take(InputError(*(fault._replace(where=row) for row in rows)))
        return None if found.count else checked

    def _specs(self) -> Coded[StockSpec]:
        """How each is kept and ordered, but for its levels."""
        stock, limited = self._stock, ~self._stock["on_hand"].equals("unlimited")
        ordering = [stock[name] for name in stock.columns if name not in OF_THE_STOCK and name not in LEVELS]
        alike = kinds(stock["age"], *ordering, *(stock[name].given() for name in LEVELS))
        ordered = Coded([self._spec(first, alike, code) for code, first in enumerate(alike.values)], alike.codes)
        self._problems.check()
        size, life = (stock["item"].map(partial(self._cell, name)) for name in ("size", "shelf_life"))

        def kept(row: int) -> StockSpec:
            spec, ages = ordered[row], life[row] is not None and bool(limited[row])
            assert spec is not None
            keeping = spec.keeping._replace(size=size_of(size[row] or 1), life=exact(life[row]) if ages else None)
            return spec._replace(keeping=keeping, managed=ages)

        return kinds(alike.codes, size, life, limited).map(kept)

    def _cell(self, name: str, item: str) -> Any:
        return self._network.items[item].cells.get(name) if item in self._network.items else None

    def _spec(self, first: int, alike: Coded[int], code: int) -> StockSpec | None:
        at, cells = record = self._stock.record(first)
        policy = self._company.members.policy(self._network.sites[cells["site"]], cells["item"], record)
        storage = Settled(at, {"stock": Settled(at, {cells["item"]: 0}), **picked(cells, "age")})
        demand = Settled(at, {"replenish": listing(filter(None, [policy]), at)})
        member = Settled(at, {"storage": Settled(at, {"stock": storage}), "demand": demand})
        body = self._checked(Body, member, lambda: self._stock.places(alike.codes == code))
        return read_member(body, self._problems, "").stocks[0].spec if body else None

    def _level(self, value: float | Cover) -> float | Cover:
        scale: float = self._company.settings["stock_scale"]
        return Cover(float(value.value * scale)) if isinstance(value, Cover) else float(value * scale)

    def _opening(self, cell: Any) -> Value | None:
        if isinstance(cell, str):
            return Cover(0, full=True) if cell == "full" else None
        return (
            Cover(cell.value * self._company.settings["stock_scale"])
            if isinstance(cell, Cover)
            else Fixed(float(cell or 0))
        )

    def _policies(self, specs: Coded[StockSpec]) -> Coded[Rule]:
        levels = {name: self._stock[name] for name in LEVELS if name in self._stock.columns}

        def rule(row: int) -> Rule:
            name, settings = specs[row].policy
            own = {key: self._level(level) for key, column in levels.items() if (level := column[row]) is not None}
            return Rule(name, {key: own.get(key, 0 if key in LEVELS else value) for key, value in settings.items()})

        return kinds(specs.map(lambda spec: spec.policy.name), self._stock["safety_factor"], *levels.values()).map(rule)

    def _holding_costs(self) -> Any:
        stock = self._stock
        rates = stock["holding_rate"].otherwise(stock["site"].map(self._company.holding_rate))
        year = 365 * per_day(unit_named(self._company.settings["time_unit"]) or "day")
        by_value = (
            rates.array(float, lambda rate: rate or 0) * np.nan_to_num(self._company.fact("value")[self._rows]) / year
        )
        return stock["holding_cost"].array(float, lambda cost: cost or 0) + by_value * ~stock["on_hand"].equals(
            "unlimited"
        )

    def _customers(self, entry: Settled, stock: int) -> CustomerSpec | None:
        body = self._sites[self._network.stock["site"][stock]].expanded.body
        form = self._checked(Customers, entry)
        return options.customers(form, -1, body.storage["stock"]) if form and body else None

    def _streams(self) -> Streams:
        """By stock: those of the history first."""
        demand, history, table = self._company.demand, self._company.demand.history, self._network.stock
        stocks: Ints = np.zeros(0, np.int32)
        specs: Coded[Any] = Coded.of(())
        dated = np.zeros(0, int)
        if history:
            dated = np.flatnonzero(self._places[history.stocks] >= 0)
            rows, names, likes = history.stocks[dated], history.customers.take(dated), history.likes.take(dated)

            def spec(place: int) -> CustomerSpec | None:
                stock, at = rows.item(place), history.at(dated.item(place))
                return self._customers(demand.entry(stock, names[place], at, {"table": likes[place]}), stock)

            stocks = self._places[rows]
            specs = kinds(names, likes.codes, *(table[name].take(rows) for name in ("site", *SHORTAGE))).map(spec)
        undated = [
            (stock, entry) for stock, entries in demand.undated.items() if self._places[stock] >= 0 for entry in entries
        ]
        others = Coded([self._customers(entry, stock) for stock, entry in undated], np.arange(len(undated)))
        stocks = np.concatenate([stocks, self._places[[stock for stock, _ in undated]]])
        order = np.argsort(stocks, kind="stable")
        lines = Lines.none()
        if history:
            lines = history.lines_of(dated)
            streams = np.argsort(order).astype(np.int32)[lines.streams]
            lines = lines._replace(streams=streams).take(np.argsort(streams))
        return Streams(
            stocks[order], Coded.joined([specs, others]).take(order), lines, bool(history and history.priced)
        )

    def _orders(self) -> list[OrderSpec]:
        """By stock."""
        found = []
        for row, entries in self._company.members.orders.items():
            forms = (self._checked(Order, entry) for entry in sorted(entries, key=str) if self._places[row] >= 0)
            found += [options.order(form, self._places.item(row)) for form in forms if form]
        return sorted(found, key=lambda order: order.stock)
