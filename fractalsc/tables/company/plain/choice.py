"""Which items of a large company are plain: checked by columns, they need no entries in a pattern's tree.

A plain item comes to each site by one lane, and shares no recipe, room or vehicle. Nothing could be wrong with it that
is not also wrong with the few of its like that go through the tree and all its checks. In doubt, an item is not plain.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fractalsc.blueprint.distributions import Cover
from fractalsc.blueprint.plans import PROJECTED
from fractalsc.coded import Coded, Ints, Mask, kinds
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.tree import Map
from fractalsc.policies.replenish import LEVELS
from fractalsc.tables.company.company import Company
from fractalsc.tables.company.lanes import Way
from fractalsc.units import LARGEST, UNIT

FEWEST_STOCKS = 2000
"""A smaller company goes through the tree as a whole."""
LONGEST_WAY = 30
"""Of lanes, from a stock to its source. A loop has no end."""
LEAST_GAP = 0.001
"""Between steady customers. More of them may pass the limit of events."""

_POLICIES = (None, "base_stock", "min_max", "reorder_point", PROJECTED)
_OF_A_STOCK = frozenset(
    (
        *("site", "item", "on_hand", "policy", *LEVELS, "review", "start", "order_cost", "min_order", "multiple"),
        *("safety_factor", "age", "holding_cost", "holding_rate", "shortage", "backorder_cost", "lost_cost"),
    )
)
_TIMES_AND_COSTS = frozenset(
    ("name", "lead_time", "order_delay", "transport_cost", "distance", "mode", "promised", "calendar")
)
_OF_A_LINK = _TIMES_AND_COSTS | {"from", "to", "items", "price", "share", "min_order", "multiple"}
_OF_A_PART = frozenset(("parts", "disruptions", "transport", "transport_planning", "fixed_cost", "description"))


class Supply(NamedTuple):
    """For each row of stock."""

    offers: Ints
    ways: Ints
    """The place of its link, or -1."""
    suppliers: Ints
    """The row of its supplier's stock, or -1."""

    def upstream(self) -> Iterator[tuple[Ints, Ints]]:
        """For one step after another: the stocks whose way is that long, and their suppliers there."""
        stocks = above = np.arange(len(self.suppliers))
        for _ in range(LONGEST_WAY):
            further = self.suppliers[above] >= 0
            stocks, above = stocks[further], self.suppliers[above[further]]
            yield stocks, above


def supply_of(company: Company) -> Supply:
    rows = company.network.stock
    offers, ways, suppliers = (np.full(len(rows), start, np.int32) for start in (0, -1, -1))
    for place, way in enumerate(company.ways):
        buyers = np.array(list(map(way.buyer.stock.__getitem__, way.items)))
        np.add.at(offers, buyers, 1)
        ways[buyers] = place
        suppliers[buyers] = list(map(way.supplier.stock.__getitem__, way.items)) if way.supplier else -1
    unlimited = rows["on_hand"].equals("unlimited")
    return Supply(offers, np.where(unlimited, -1, ways), np.where(unlimited, -1, suppliers))


def plain_stocks(company: Company, overlay: Map) -> Mask:
    """For each row of stock, whether its item is plain and none of those that stand for others."""
    network = company.network
    rows, laid_over = network.stock, _links_laid_over(overlay, company.ways)
    if network.opening.sum() < FEWEST_STOCKS or laid_over is None or not _has_an_end(company):
        return np.zeros(len(rows), bool)
    items, supply = network.ranks_of(rows["item"]), supply_of(company)
    special = np.zeros(len(network.rank), bool)
    for found in (*_odd_cells(company), *_odd_supply(company, supply, laid_over), *_odd_items(company, supply)):
        special[items[found]] = True
    for found in _odd_customers(company):
        special[items[found]] = True
    plain = np.flatnonzero(~special[items])
    for found in _examples(company, supply, plain[np.argsort(items[plain], kind="stable")]):
        special[items[found]] = True
    return ~special[items]


def _has_an_end(company: Company) -> bool:
    """Without a horizon, levels in days go by the last date of any link."""
    dated = any(way.link.keys() & {"opens", "closes"} for way in company.ways)
    return company.settings["horizon"] is not None or not dated


def _links_laid_over(overlay: Map, ways: list[Way]) -> set[str] | None:
    """The names of the links to which a pattern gives more than times and costs. None if it may bear on any stock."""
    if overlay.keys() & {"levels", "items"} or not isinstance(chain := overlay.get("chain") or Map(overlay.at), Map):
        return None
    links, names = chain.get("links") or [], {way.link["name"] for way in ways}
    if not _names_no_stock(chain.without("links")) or not isinstance(links, list):
        return None
    for link in links:
        if (
            not isinstance(link, Map)
            or str(link.get("name")) not in names
            or link.keys() & {"from", "to", "if", "rows"}
        ):
            return None
    return {str(link["name"]) for link in links if not link.keys() <= _TIMES_AND_COSTS}


def _names_no_stock(part: Any) -> bool:
    return (
        isinstance(part, Map)
        and part.keys() <= _OF_A_PART
        and all(map(_names_no_stock, part.section("parts").values()))
    )


def _figure(value: Any) -> float:
    return value.value if isinstance(value, Cover) else value if isinstance(value, float) else np.nan


def _odd_cells(company: Company) -> Iterator[Mask]:
    rows, scale = company.network.stock, company.settings["stock_scale"]
    yield ~company.network.opening
    yield from (rows[name].given() for name in rows.columns if name not in _OF_A_STOCK)
    yield rows["policy"].test(lambda name: name not in _POLICIES)
    yield rows["policy"].equals(PROJECTED) & (company.settings["horizon"] is None)
    yield rows["age"].test(lambda age: isinstance(age, tuple))
    yield rows["item"].test(lambda name: not name.isprintable() or len(name) > limits.TEXT_LENGTH)
    yield rows["on_hand"].test(
        lambda units: units != 0 and (_figure(units) < 1 / UNIT or _figure(units) * scale > LARGEST)
    )
    levels = {name: rows[name].array(float, _figure) * scale for name in LEVELS if name in rows.columns}
    in_days, in_units = np.zeros((2, len(rows)), bool)
    for name, level in levels.items():
        days = rows[name].test(lambda value: isinstance(value, Cover))
        in_days, in_units = in_days | days, in_units | (rows[name].given() & ~days)
        least = np.where(days, 0, -LARGEST) if name in ("min", "point") else 1 / UNIT if name == "quantity" else 0
        yield (level < least) | (level > LARGEST)
    yield in_days & in_units
    if "min" in levels and "max" in levels:
        yield levels["min"] > levels["max"]


def _odd_supply(company: Company, supply: Supply, laid_over: set[str]) -> Iterator[Mask | Ints]:
    network = company.network
    limited = ~network.stock["on_hand"].equals("unlimited")
    yield supply.offers != limited
    special = [not way.link.keys() <= _OF_A_LINK or way.link["name"] in laid_over for way in company.ways]
    yield np.array([*special, False])[supply.ways]
    *_, (circling, _) = supply.upstream()
    yield circling
    yield company.members.in_recipes
    yield network.stock["site"].test(lambda name: isinstance(network.sites[name].record.cells.get("capacity"), float))
    ordering = np.array(list(company.members.orders), int)
    yield ordering[~limited[ordering]]


def _odd_items(company: Company, supply: Supply) -> Iterator[Mask]:
    """Those that lack what others have, as there is a warning to be given of them."""
    rows, settings = company.network.stock, company.settings
    value, weight, size, life = (company.fact(name) for name in ("value", "weight", "size", "shelf_life"))
    rates = rows["holding_rate"].test(bool) | rows["site"].test(company.holding_rate)
    priced = np.array([*("price" in way.link for way in company.ways), False])[supply.ways]
    yield np.isnan(value) & (rates | (priced.any() & ~priced & (supply.suppliers < 0)) | (~np.isnan(value)).any())
    yield np.isnan(weight) & ((~np.isnan(weight)).any() or company.has_emissions)
    yield size < 1 / UNIT
    yield np.isnan(life) & rows["age"].given()
    lead_times = np.array([*(way.lead_time for way in company.ways), 0], float)
    delivered = "lead_time" in company.network.tables["customers"].columns
    yield ~np.isnan(life) & ((life < 1 / UNIT + lead_times[supply.ways]) | (delivered or settings["horizon"] is None))


def _odd_customers(company: Company) -> Iterator[Ints]:
    history, undated = company.demand.history, company.demand.undated
    special = company.demand.with_returns_or_lives()
    if history:
        yield history.stocks[history.customers.test(special.__contains__)]
    shortest = max(LEAST_GAP, company.longest_run / limits.ARRIVALS)
    yield np.array(
        [
            stock
            for stock, entries in undated.items()
            if any(
                entry.keys() & {"returns", "min_life"} or entry.get("every", shortest) < shortest for entry in entries
            )
        ],
        int,
    )


def _examples(company: Company, supply: Supply, plain: Ints) -> Iterator[Ints]:
    """Some of the `plain` stocks: the first of each site, of each link, and of each kind of customers."""
    rows, history = company.network.stock, company.demand.history
    unlimited = np.append(rows["on_hand"].equals("unlimited"), False)
    rated = rows["holding_rate"].test(bool)
    yield plain[kinds(rows["site"].take(plain), supply.ways[plain], unlimited[supply.suppliers[plain]]).values]
    yield plain[rated[plain]][:1]
    yield plain[~np.isnan(company.fact("shelf_life")[plain])][:1]
    turns = np.full(len(rows), len(rows))
    turns[plain] = np.arange(len(plain))
    streams = [(stock, entry.get("name")) for stock, entries in company.demand.undated.items() for entry in entries]
    stocks = np.concatenate([history.stocks if history else [], [stock for stock, _ in streams]]).astype(int)
    names = Coded.joined([history.customers if history else Coded[Any].of(()), Coded.of(name for _, name in streams)])
    order = np.argsort(turns[stocks], kind="stable")[: np.sum(turns[stocks] < len(rows))]
    ways = names.map(company.demand.way_to).take(order)
    yield stocks[order][kinds(rows["site"].take(stocks[order]), ways, order < len(stocks) - len(streams)).values]
