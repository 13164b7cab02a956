"""What is paid and received. An element has the costs written on it; members and sub-chains have them all."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from fractalsc.blueprint.options import for_item
from fractalsc.ledgers.accounts import OrderLedger, RecipeLedger, SalesLedger, StockLedger, WorkLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.rollup import Relation
from fractalsc.results.sums.sheet import Mask, Sheet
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


def costs_by_kind(sheet: Sheet) -> dict[str, Floats]:
    """Those that the pattern has a key for."""
    zero = np.zeros(len(sheet.whole))
    return {kind: reduce(np.add, _parts(sheet, kind), zero) for kind, keys in COSTS.items() if sheet.uses(*keys)}


def revenues(sheet: Sheet) -> Floats:
    """In millionths and less refunds, for each lane and then for each stream of customers."""
    customers = sheet.blueprint.customers
    prices = _prices(sheet) + [for_item(entry.terms.price, "") for entry in customers]
    by_line = [False] * sheet.lanes + [entry.priced_by_line for entry in customers]
    sold = np.where(by_line, sheet.figure(OrderLedger, "sold"), np.array(prices) * sheet.served)
    return np.asarray(sold - sheet.figure(OrderLedger, "refunded"))


def _prices(sheet: Sheet) -> list[float]:
    blueprint = sheet.blueprint
    return [
        for_item(blueprint.links[lane.link].terms.price, blueprint.stocks[lane.buyer].item) for lane in blueprint.lanes
    ]


def _parts(sheet: Sheet, kind: str) -> Iterator[Floats]:
    """In the unit of an area, which is a millionth of a millionth. Sales within a scope cancel out."""
    blueprint, figure = sheet.blueprint, sheet.figure
    per_unit, per_event = float(UNIT), float(UNIT) ** 2
    stocks, recipes, no_lanes = blueprint.stocks, blueprint.recipes, [0.0] * sheet.lanes
    links, bought = [blueprint.links[lane.link] for lane in blueprint.lanes], sheet.served[: sheet.lanes] * per_unit

    def cost(relation: Relation, rates: list[float], amounts: Floats, element: Mask) -> Floats:
        return sheet.sum(relation, np.array(rates) * amounts) * (sheet.whole | element)

    match kind:
        case "purchase":
            yield cost("purchases", _prices(sheet), bought, sheet.link)
        case "production":
            rates = [recipe.process.unit_cost for recipe in recipes]
            yield cost("recipes", rates, figure(RecipeLedger, "started") * per_unit, sheet.workshop)
        case "setup":
            rates = [recipe.process.setup_cost for recipe in recipes]
            yield cost("recipes", rates, figure(RecipeLedger, "setups") * per_event, sheet.workshop)
        case "ordering":
            rates = [stock.order_cost for stock in stocks]
            yield cost("stocks", rates, figure(StockLedger, "orders") * per_event, sheet.demand)
        case "holding":
            rates = [stock.holding_cost for stock in stocks]
            yield cost("stocks", rates, figure(StockLedger, "held") * sheet.limited, sheet.storage)
            items = (stocks[lane.buyer].item for lane in blueprint.lanes)
            rates = [for_item(link.holding_cost, item) for link, item in zip(links, items, strict=True)]
            yield cost("inbound", rates, sheet.transit, sheet.link)
        case "transport":
            yield cost("inbound", [link.transport_cost for link in links], bought, sheet.link)
            rates = no_lanes + [entry.delivery.transport_cost for entry in blueprint.customers]
            yield cost("sales", rates, sheet.served * per_unit, sheet.demand)
            for key, name, unit in (("trip_cost", "trips", per_event), ("distance_cost", "driven", per_unit)):
                rates = [0.0] * len(blueprint.scopes)
                for fleet in (fleet for node in blueprint.nodes if node.planner for fleet in node.planner.fleets):
                    rates[fleet.vehicles.start : fleet.vehicles.stop] = [getattr(fleet.handling, key)] * len(
                        fleet.vehicles
                    )
                yield cost("work", rates, figure(WorkLedger, name) * unit, sheet.carries)
        case "shortage":
            rates = no_lanes + [entry.backorder_cost for entry in blueprint.customers]
            yield cost("sales", rates, figure(SalesLedger, "backlog"), sheet.demand)
            rates = no_lanes + [entry.terms.lost_cost for entry in blueprint.customers]
            yield cost("sales", rates, figure(SalesLedger, "lost") * per_unit, sheet.demand)
        case "fixed":
            rates = [node.fixed_cost for node in blueprint.nodes]
            yield cost("nodes", rates, np.full(len(rates), sheet.span * per_unit), sheet.carries)
        case "waste":
            rates = [stock.keeping.waste_cost for stock in stocks]
            yield cost("stocks", rates, figure(StockLedger, "waste") * per_unit, sheet.storage)
