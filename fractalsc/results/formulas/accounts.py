"""The KPIs of money: with the cost of the goods that a scope sold or lost, and its operating profit."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Kind
from fractalsc.ledgers.accounts import ComingLedger, OrderLedger, RecipeLedger, StockLedger
from fractalsc.ledgers.purchases import PurchaseLedger, RequestLedger
from fractalsc.ledgers.receipts import UnusedLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.formulas.cash import COSTS, cost, revenues
from fractalsc.results.sums import rollup as rollups
from fractalsc.results.sums.books import Books
from fractalsc.results.sums.sheet import CARRIES, TRADES, WHOLE, Kpi, Sheet, ratio
from fractalsc.results.sums.unit_costs import Inflows, UnitCosts
from fractalsc.units import UNIT

VALUED = ("price", "value", "unit_cost")
"""The keys that can give goods a cost."""
OF_GOODS = ("purchase", "production")
"""The kinds of cost that stay in the stock until it is sold or lost."""


class Goods(NamedTuple):
    """For each holding, in millionths."""

    sold: Floats
    written_off: Floats


def money(keys: frozenset[str]) -> Iterator[Kpi]:
    kinds = [kind for kind, causes in COSTS.items() if not keys.isdisjoint(causes)]
    yield Kpi("cost_rate", (*TRADES, Kind.MANUFACTURING, *CARRIES), partial(_cost_rate, kinds))
    for kind in kinds:
        shown = (*WHOLE, *CARRIES) if kind in ("transport", "fixed") else WHOLE
        yield Kpi(f"{kind}_cost_rate", shown, partial(_cost_rate, [kind]))
    if keys.isdisjoint(VALUED):
        return
    if "price" in keys:
        yield Kpi("revenue_rate", WHOLE, lambda sheet: sheet.mean(_revenue(sheet)))
        yield Kpi("profit_rate", WHOLE, lambda sheet: sheet.mean(_revenue(sheet) - _costs(kinds, sheet)))
    yield Kpi("cost_of_sales_rate", WHOLE, lambda sheet: sheet.mean(_goods(sheet, "sold")))
    if keys & {"shelf_life", "stock_lost", "yield"}:
        yield Kpi("write_off_rate", WHOLE, lambda sheet: sheet.mean(_goods(sheet, "written_off")))
    others = [kind for kind in kinds if kind not in OF_GOODS]
    yield Kpi("operating_profit_rate", WHOLE, partial(_operating_profit_rate, others))


def _costs(kinds: list[str], sheet: Sheet) -> Floats:
    return sum((cost(kind, sheet) for kind in kinds), np.zeros(len(sheet.kinds)))


def _cost_rate(kinds: list[str], sheet: Sheet) -> Floats:
    return sheet.mean(_costs(kinds, sheet))


def _revenue(sheet: Sheet) -> Floats:
    return sheet.sum("sales", revenues) * UNIT


def _goods(sheet: Sheet, name: str) -> Floats:
    return sheet.sum("holdings", _of_holdings, name) * UNIT


def _operating_profit_rate(others: list[str], sheet: Sheet) -> Floats:
    return sheet.mean(_revenue(sheet) - _goods(sheet, "sold") - _goods(sheet, "written_off") - _costs(others, sheet))


def _of_holdings(books: Books, name: str) -> Floats:
    """A unit's cost depends on all that was bought before, so a period has what the total gained in it."""
    if books.ends:
        return _of_holdings(books.ends[1], name) - _of_holdings(books.ends[0], name)
    if Goods not in books.known:
        books.known[Goods] = _cost_of_goods(books)
    found: Floats = getattr(books.known[Goods], name)
    return found


@rollups.kept
def _unit_costs(rollup: rollups.Rollup) -> UnitCosts:
    return UnitCosts(rollup)


def _cost_of_goods(books: Books) -> Goods:
    """From the end of the warm-up on."""
    model, kept = _unit_costs(books.rollup), _not_returned(books)
    holdings, supplies, makings = model.holdings, model.supplies, model.makings
    shares = _shares_of_output(books, model)
    of_holdings, of_supplies, of_makings = map(np.nan_to_num, model.actual(_inflows(books, model, kept, shares)))
    units = holdings.total(holdings.sellers, (kept * _is_sale(books, model))[holdings.sales])
    borrowed = books.figure(RequestLedger, "emergency_served")[supplies.lanes]
    dearer = holdings.total(supplies.holdings, borrowed * (of_supplies - of_holdings[supplies.holdings]))
    scrapped, reworked = (
        books.figure(RecipeLedger, name)[makings.recipes] * shares for name in ("scrapped", "reworked")
    )
    written_off = (
        books.figure(StockLedger, "waste")[holdings.stocks] * of_holdings
        + holdings.total(supplies.holdings, books.figure(PurchaseLedger, "lost")[supplies.lanes] * of_supplies)
        + holdings.total(makings.holdings, scrapped * of_makings + reworked * makings.work)
    )
    return Goods(units * of_holdings + dearer, written_off)


def cost_of_unpriced_sales(books: Books) -> float:
    """The standard cost of what the chain hands to final customers for whom no price is written."""
    if not books.uses(*VALUED):
        return 0
    model, sales = _unit_costs(books.rollup), books.rollup.of_chain("sales")
    priced = [bool(each.terms.price or each.priced_by_line) for each in books.blueprint.customers]
    sales = sales[~np.concatenate([~np.isnan(model.supplies.prices), np.array(priced, bool)])[sales]]
    costs = model.standard[model.holdings.find(np.zeros_like(sales), books.rollup.sellers[sales])]
    return float(np.nansum(_not_returned(books)[sales] * costs)) / UNIT


def _not_returned(books: Books) -> Floats:
    """For each lane and each stream of customers: the units served, less those that came back as the same item."""
    blueprint, back = books.blueprint, books.figure(OrderLedger, "returned")
    if not back.any():
        return books.served
    same = [
        bool(each.returns and each.returns.item == blueprint.stocks[each.stock].item) for each in blueprint.customers
    ]
    return np.asarray(books.served - back * np.array([False] * books.lanes + same))


def _is_sale(books: Books, model: UnitCosts) -> Floats:
    """Goods that pass within the chain at no price are handed on with their cost, and not sold."""
    sales = np.ones(len(books.served))
    sales[: books.lanes] = ~np.isnan(model.supplies.prices)
    sales[books.rollup.of_chain("sales")] = 1
    return sales


def _shares_of_output(books: Books, model: UnitCosts) -> Floats:
    """For each making: its stock's share of its recipe's output, where a member holds the product in several."""
    makings, produced = model.makings, books.figure(StockLedger, "produced")
    scopes, weights = model.holdings.scopes[makings.holdings], np.maximum(1, produced[makings.stocks])
    _, alike = np.unique(scopes * len(books.blueprint.recipes) + makings.recipes, return_inverse=True)
    return ratio(weights, np.bincount(alike, weights).astype(float)[alike])


def _inflows(books: Books, model: UnitCosts, kept: Floats, shares: Floats) -> Inflows:
    sellers, count, makings, holdings = books.rollup.sellers, len(books.limited), model.makings, model.holdings
    made = books.figure(RecipeLedger, "produced")[makings.recipes] * shares
    by_own_recipes = np.zeros(count)
    by_own_recipes[holdings.stocks] = holdings.total(makings.holdings, made)
    back_as_sold = np.bincount(sellers, books.served - kept, count)
    co_products = np.maximum(0, books.figure(StockLedger, "produced") - by_own_recipes).round()
    borrowed = np.zeros(count)
    borrowed[holdings.stocks] = holdings.total(
        model.supplies.holdings, books.figure(RequestLedger, "emergency_served")[model.supplies.lanes]
    )
    gone = books.figure(StockLedger, "consumed") + books.figure(StockLedger, "waste")
    return Inflows(
        bought=books.figure(PurchaseLedger, "received") - books.figure(UnusedLedger, "unused"),
        made=made,
        free=co_products + books.figure(ComingLedger, "returned") - back_as_sold,
        awaited=books.figure(ComingLedger, "received"),
        used=np.maximum(0, np.bincount(sellers, kept, count) + gone - borrowed),
        opening=books.figure(StockLedger, "drawn_down"),
    )
