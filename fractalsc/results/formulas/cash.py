"""What is paid and received. An element has the costs written on it; members and sub-chains have them all."""

from collections.abc import Callable, Mapping
from functools import reduce
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Blueprint, CustomerSpec, Kind, LinkSpec
from fractalsc.blueprint.options import for_item
from fractalsc.ledgers.accounts import Ledger, OrderLedger, RecipeLedger, SalesLedger, StockLedger, WorkLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.books import Books
from fractalsc.results.sums.rollup import Relation, Rollup, kept
from fractalsc.results.sums.sheet import CARRIES, WHOLE, Sheet
from fractalsc.units import UNIT

COSTS = {
    "purchase": ("price",),
    "production": ("unit_cost",),
    "setup": ("setup_cost",),
    "ordering": ("order_cost",),
    "holding": ("holding_cost", "holding_rate"),
    "transport": ("transport_cost", "trip_cost", "distance_cost"),
    "shortage": ("backorder_cost", "lost_cost"),
    "waste": ("waste_cost",),
    "fixed": ("fixed_cost",),
}
"""Each kind, and the keys that cause it."""
_PER_UNIT, _PER_EVENT = float(UNIT), float(UNIT) ** 2
"""Costs are in the unit of an area, which is a millionth of a millionth."""


class _Charge(NamedTuple):
    kind: str
    relation: Relation
    elements: tuple[Kind, ...]
    """Those on which it is written."""
    rates: Callable[[Blueprint], list[float]]
    amounts: Callable[[Books], Floats]


def _figure(kind: type[Ledger], name: str, unit: float = 1) -> Callable[[Books], Floats]:
    return lambda books: books.figure(kind, name) * unit


def _bought(books: Books) -> Floats:
    return books.served[: books.lanes] * _PER_UNIT


def _by_lane(of_link: Callable[[LinkSpec], float | Mapping[str, float]]) -> Callable[[Blueprint], list[float]]:
    def rates(blueprint: Blueprint) -> list[float]:
        own, stocks = list(map(of_link, blueprint.links)), blueprint.stocks
        if not any(isinstance(rate, Mapping) for rate in own):
            return [own[lane.link] for lane in blueprint.lanes]  # type: ignore[misc]
        return [for_item(own[lane.link], stocks[lane.buyer].item) for lane in blueprint.lanes]

    return rates


def _by_customers(rate: Callable[[CustomerSpec], float]) -> Callable[[Blueprint], list[float]]:
    return lambda blueprint: [0.0] * len(blueprint.lanes) + list(map(rate, blueprint.customers))


def _by_stock(name: str) -> Callable[[Blueprint], list[float]]:
    return lambda blueprint: list(map(attrgetter(name), blueprint.stocks))


def _by_recipe(name: str) -> Callable[[Blueprint], list[float]]:
    return lambda blueprint: [getattr(recipe.process, name) for recipe in blueprint.recipes]


def _by_vehicle(name: str) -> Callable[[Blueprint], list[float]]:
    def rates(blueprint: Blueprint) -> list[float]:
        found = [0.0] * len(blueprint.scopes)
        for fleet in (fleet for node in blueprint.nodes if node.planner for fleet in node.planner.fleets):
            found[fleet.vehicles.start : fleet.vehicles.stop] = [getattr(fleet.handling, name)] * len(fleet.vehicles)
        return found

    return rates


_prices = _by_lane(attrgetter("terms.price"))
_LINK, _MACHINE, _DESK, _STORAGE = ((kind,) for kind in (Kind.LINK, Kind.MANUFACTURING, Kind.DEMAND, Kind.STORAGE))
_CHARGES = (
    _Charge("purchase", "purchases", _LINK, _prices, _bought),
    _Charge("production", "recipes", _MACHINE, _by_recipe("unit_cost"), _figure(RecipeLedger, "started", _PER_UNIT)),
    _Charge("setup", "recipes", _MACHINE, _by_recipe("setup_cost"), _figure(RecipeLedger, "setups", _PER_EVENT)),
    _Charge("ordering", "stocks", _DESK, _by_stock("order_cost"), _figure(StockLedger, "orders", _PER_EVENT)),
    _Charge(
        "holding",
        "stocks",
        _STORAGE,
        _by_stock("holding_cost"),
        lambda books: books.figure(StockLedger, "held") * books.limited,
    ),
    _Charge("holding", "inbound", _LINK, _by_lane(attrgetter("holding_cost")), attrgetter("transit")),
    _Charge("transport", "inbound", _LINK, _by_lane(attrgetter("transport_cost")), _bought),
    _Charge(
        "transport",
        "sales",
        _DESK,
        _by_customers(attrgetter("delivery.transport_cost")),
        lambda books: books.served * _PER_UNIT,
    ),
    _Charge("transport", "work", CARRIES, _by_vehicle("trip_cost"), _figure(WorkLedger, "trips", _PER_EVENT)),
    _Charge("transport", "work", CARRIES, _by_vehicle("distance_cost"), _figure(WorkLedger, "driven", _PER_UNIT)),
    _Charge("shortage", "sales", _DESK, _by_customers(attrgetter("backorder_cost")), _figure(SalesLedger, "backlog")),
    _Charge(
        "shortage",
        "sales",
        _DESK,
        _by_customers(attrgetter("terms.lost_cost")),
        _figure(SalesLedger, "lost", _PER_UNIT),
    ),
    _Charge("waste", "stocks", _STORAGE, _by_stock("keeping.waste_cost"), _figure(StockLedger, "waste", _PER_UNIT)),
    _Charge(
        "fixed",
        "nodes",
        CARRIES,
        lambda blueprint: [node.fixed_cost for node in blueprint.nodes],
        lambda books: np.full(len(books.blueprint.nodes), books.span * _PER_UNIT),
    ),
)


@kept
def _rates(rollup: Rollup, charge: int) -> Floats:
    return np.array(_CHARGES[charge].rates(rollup.blueprint), float)


def _charged(books: Books, charge: int) -> Floats:
    rates = _rates(books.rollup, charge)
    return rates * _CHARGES[charge].amounts(books) if rates.any() else rates


def cost(kind: str, sheet: Sheet) -> Floats:
    """Sales within a scope cancel out."""
    parts = (
        sheet.sum(charge.relation, _charged, number) * sheet.of_kind(*WHOLE, *charge.elements)
        for number, charge in enumerate(_CHARGES)
        if charge.kind == kind
    )
    return reduce(np.add, parts)


@kept
def _selling_prices(rollup: Rollup) -> Floats:
    """NaN where each line has its own."""
    own = [np.nan if each.priced_by_line else for_item(each.terms.price, "") for each in rollup.blueprint.customers]
    return np.array(_prices(rollup.blueprint) + own, float)


def revenues(books: Books) -> Floats:
    """In millionths and less refunds, for each lane and then for each stream of customers."""
    prices = _selling_prices(books.rollup)
    sold = np.where(np.isnan(prices), books.figure(OrderLedger, "sold"), prices * books.served)
    return np.asarray(sold - books.figure(OrderLedger, "refunded"))
