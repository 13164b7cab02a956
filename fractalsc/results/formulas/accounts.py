"""The cost of the goods that a scope sold or lost, and its operating profit."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fractalsc.ledgers.accounts import ComingLedger, OrderLedger, RecipeLedger, StockLedger
from fractalsc.ledgers.purchases import PurchaseLedger, RequestLedger
from fractalsc.ledgers.receipts import UnusedLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.formulas.cash import costs_by_kind, revenues
from fractalsc.results.sums.rollup import Rollup
from fractalsc.results.sums.sheet import Kpi, Sheet, ratio
from fractalsc.results.sums.unit_costs import Inflows, UnitCosts
from fractalsc.units import UNIT

VALUED = ("price", "value", "unit_cost")
"""The keys that can give goods a cost."""
OF_GOODS = ("purchase", "production")
"""The kinds of cost that stay in the stock until it is sold or lost."""
_UNIT_COSTS: WeakKeyDictionary[Rollup, UnitCosts] = WeakKeyDictionary()


class Goods(NamedTuple):
    """For each row of the roll-up, in millionths."""

    sold: Floats
    written_off: Floats


def money(sheet: Sheet, goods: Goods | None = None) -> Iterator[Kpi]:
    """`goods` are those of the sheet's time, if that is only a part of the run."""
    costs, zero = costs_by_kind(sheet), np.zeros(len(sheet.whole))
    total = sum(costs.values(), zero)
    yield "cost_rate", sheet.mean(total), sheet.trades | sheet.workshop | sheet.carries
    for kind, cost in costs.items():
        yield f"{kind}_cost_rate", sheet.mean(cost), sheet.whole | (sheet.carries & (kind in ("transport", "fixed")))
    if not sheet.uses(*VALUED):
        return
    revenue = sheet.sum("sales", revenues(sheet)) * UNIT
    if sheet.uses("price"):
        yield "revenue_rate", sheet.mean(revenue), sheet.whole
        yield "profit_rate", sheet.mean(revenue - total), sheet.whole
    sold, written_off = (amounts * UNIT for amounts in goods or cost_of_goods(sheet))
    yield "cost_of_sales_rate", sheet.mean(sold), sheet.whole
    if sheet.uses("shelf_life", "stock_lost", "yield"):
        yield "write_off_rate", sheet.mean(written_off), sheet.whole
    others = sum((cost for kind, cost in costs.items() if kind not in OF_GOODS), zero)
    yield "operating_profit_rate", sheet.mean(revenue - sold - written_off - others), sheet.whole


def _unit_costs(rollup: Rollup) -> UnitCosts:
    if rollup not in _UNIT_COSTS:
        _UNIT_COSTS[rollup] = UnitCosts(rollup)
    return _UNIT_COSTS[rollup]


def cost_of_goods(sheet: Sheet) -> Goods:
    """From the end of the warm-up on."""
    if not sheet.uses(*VALUED):
        return Goods(*np.zeros((2, len(sheet.whole))))
    model, kept = _unit_costs(sheet.rollup), _kept(sheet)
    holdings, supplies, makings = model.holdings, model.supplies, model.makings
    shares = _shares_of_output(sheet, model)
    of_holdings, of_supplies, of_makings = map(np.nan_to_num, model.actual(_inflows(sheet, model, kept, shares)))
    units = holdings.total(holdings.sellers, (kept * _is_sale(sheet, model))[holdings.sales])
    borrowed = sheet.figure(RequestLedger, "emergency_served")[supplies.lanes]
    dearer = holdings.total(supplies.holdings, borrowed * (of_supplies - of_holdings[supplies.holdings]))
    scrapped, reworked = (
        sheet.figure(RecipeLedger, name)[makings.recipes] * shares for name in ("scrapped", "reworked")
    )
    written_off = (
        sheet.figure(StockLedger, "waste")[holdings.stocks] * of_holdings
        + holdings.total(supplies.holdings, sheet.figure(PurchaseLedger, "lost")[supplies.lanes] * of_supplies)
        + holdings.total(makings.holdings, scrapped * of_makings + reworked * makings.work)
    )
    return Goods(holdings.by_row(units * of_holdings + dearer), holdings.by_row(written_off))


def cost_of_unpriced_sales(sheet: Sheet) -> float:
    """The standard cost of what the chain hands to final customers for whom no price is written."""
    if not sheet.uses(*VALUED):
        return 0
    model, sales = _unit_costs(sheet.rollup), sheet.rollup.of_chain("sales")
    priced = [bool(each.terms.price or each.priced_by_line) for each in sheet.blueprint.customers]
    sales = sales[~np.concatenate([~np.isnan(model.supplies.prices), np.array(priced, bool)])[sales]]
    costs = model.standard[model.holdings.find(np.zeros_like(sales), sheet.rollup.sellers[sales])]
    return float(np.nansum(_kept(sheet)[sales] * costs)) / UNIT


def _kept(sheet: Sheet) -> Floats:
    """For each lane and each stream of customers: the units served, less those that came back as the same item."""
    blueprint, back = sheet.blueprint, sheet.figure(OrderLedger, "returned")
    if not back.any():
        return sheet.served
    same = [
        bool(each.returns and each.returns.item == blueprint.stocks[each.stock].item) for each in blueprint.customers
    ]
    return np.asarray(sheet.served - back * np.array([False] * sheet.lanes + same))


def _is_sale(sheet: Sheet, model: UnitCosts) -> Floats:
    """Goods that pass within the chain at no price are handed on with their cost, and not sold."""
    sales = np.ones(len(sheet.served))
    sales[: sheet.lanes] = ~np.isnan(model.supplies.prices)
    sales[sheet.rollup.of_chain("sales")] = 1
    return sales


def _shares_of_output(sheet: Sheet, model: UnitCosts) -> Floats:
    """For each making: its stock's share of its recipe's output, where a member holds the product in several."""
    makings, produced = model.makings, sheet.figure(StockLedger, "produced")
    scopes, weights = model.holdings.scopes[makings.holdings], np.maximum(1, produced[makings.stocks])
    _, alike = np.unique(scopes * len(sheet.blueprint.recipes) + makings.recipes, return_inverse=True)
    return ratio(weights, np.bincount(alike, weights).astype(float)[alike])


def _inflows(sheet: Sheet, model: UnitCosts, kept: Floats, shares: Floats) -> Inflows:
    sellers, count, makings, holdings = sheet.rollup.sellers, len(sheet.limited), model.makings, model.holdings
    made = sheet.figure(RecipeLedger, "produced")[makings.recipes] * shares
    by_own_recipes = np.zeros(count)
    by_own_recipes[holdings.stocks] = holdings.total(makings.holdings, made)
    back_as_sold = np.bincount(sellers, sheet.served - kept, count)
    co_products = np.maximum(0, sheet.figure(StockLedger, "produced") - by_own_recipes).round()
    borrowed = np.zeros(count)
    borrowed[holdings.stocks] = holdings.total(
        model.supplies.holdings, sheet.figure(RequestLedger, "emergency_served")[model.supplies.lanes]
    )
    gone = sheet.figure(StockLedger, "consumed") + sheet.figure(StockLedger, "waste")
    return Inflows(
        bought=sheet.figure(PurchaseLedger, "received") - sheet.figure(UnusedLedger, "unused"),
        made=made,
        free=co_products + sheet.figure(ComingLedger, "returned") - back_as_sold,
        awaited=sheet.figure(ComingLedger, "received"),
        used=np.maximum(0, np.bincount(sellers, kept, count) + gone - borrowed),
        opening=sheet.figure(StockLedger, "drawn_down"),
    )
