"""The KPIs of flows, service, variation and stock."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fractalsc.blueprint.chain import Kind
from fractalsc.coded import Mask
from fractalsc.ledgers.accounts import OrderLedger, StockLedger
from fractalsc.ledgers.purchases import PurchaseLedger, RequestLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.books import Books, of_items
from fractalsc.results.sums.rollup import Relation, Rollup, kept
from fractalsc.results.sums.sheet import BUYS, HOLDS, MAKES, TRADES, WHOLE, Kpi, Sheet, ratio
from fractalsc.units import UNIT

Keys = frozenset[str]
"""Those that the pattern is written with."""
_SELLS = (*HOLDS, Kind.DEMAND)


def flows(keys: Keys) -> Iterator[Kpi]:
    yield Kpi("demanded", TRADES, lambda sheet: sheet.sales("demanded") / UNIT)
    yield Kpi("served", TRADES, lambda sheet: sheet.sum("sales", served) / UNIT)
    yield Kpi("lost_sales", _SELLS, lambda sheet: (sheet.sales("lost") - sheet.sales("lost_unmeasured")) / UNIT)
    yield Kpi("ordered", TRADES, lambda sheet: sheet.sum("purchases", _ordered) / UNIT)
    yield Kpi("received", TRADES, lambda sheet: (sheet.purchases("received") + sheet.coming("received")) / UNIT)
    yield Kpi("produced", (*HOLDS, Kind.MANUFACTURING), _produced)
    yield Kpi("consumed", HOLDS, lambda sheet: sheet.stocks("consumed") / UNIT)
    if "role" in keys:
        yield Kpi(
            "emergency_served", TRADES, lambda sheet: sheet.figure("inbound", RequestLedger, "emergency_served") / UNIT
        )
    if "returns" in keys:
        yield Kpi("returned", _SELLS, lambda sheet: sheet.coming("returned") / UNIT)
    if keys & {"shelf_life", "stock_lost"}:
        yield Kpi("waste", HOLDS, lambda sheet: sheet.stocks("waste") / UNIT)
    if "stock_lost" in keys:
        yield Kpi("lost_in_transit", BUYS, lambda sheet: sheet.figure("inbound", PurchaseLedger, "lost") / UNIT)
    if "yield" in keys:
        yield Kpi("scrapped", MAKES, lambda sheet: sheet.recipes("scrapped") / UNIT)


def served(books: Books) -> Floats:
    return books.served


def _ordered(books: Books) -> Floats:
    return books.figure(PurchaseLedger, "ordered") + books.figure(RequestLedger, "refused_unmeasured")


def _produced(sheet: Sheet) -> Floats:
    return np.where(sheet.of_kind(Kind.MANUFACTURING), sheet.recipes("produced"), sheet.stocks("produced")) / UNIT


def service(keys: Keys) -> Iterator[Kpi]:
    yield Kpi("fill_rate", TRADES, _fill_rate)
    yield Kpi("order_fill_rate", BUYS, _order_fill_rate)
    yield Kpi("order_cycle_time", TRADES, lambda sheet: ratio(sheet.sales("waited"), sheet.sales("completed") * UNIT))
    yield Kpi("mean_backlog", TRADES, lambda sheet: sheet.mean(sheet.sales("backlog")))
    yield Kpi("end_backlog", TRADES, lambda sheet: sheet.sales("backlog_level") / UNIT)
    yield Kpi("on_time_in_full", BUYS, _on_time_in_full)
    if "promised" in keys:
        yield Kpi("delivered_on_time", BUYS, _delivered_on_time)
    yield Kpi("cycle_service_level", WHOLE, _cycle_service_level)
    yield Kpi("ready_rate", WHOLE, _ready_rate)
    yield Kpi("time_to_recover", WHOLE, _time_to_recover)


def _fill_rate(sheet: Sheet) -> Floats:
    return ratio(sheet.sales("filled") - sheet.sales("filled_unmeasured"), sheet.sales("demanded"))


def _joined(sheet: Sheet, relation: Relation, name: str) -> Floats | float:
    """One item counts its lines, and all items together count their orders."""
    return sheet.figure(relation, OrderLedger, name) if sheet.all_items else 0


def _order_fill_rate(sheet: Sheet) -> Floats:
    orders = sheet.sales("lines") - _joined(sheet, "sales", "joined")
    return ratio(orders - sheet.sales("short_lines") + _joined(sheet, "sales", "joined_short"), orders)


def _on_time_in_full(sheet: Sheet) -> Floats:
    completed = sheet.sales("completed")
    return ratio(completed - sheet.sales("tardy"), completed + sheet.sales("dropped") + sheet.sales("overdue"))


def _delivered_on_time(sheet: Sheet) -> Floats:
    """Of what a scope has promised; if that is nothing, of what it was promised."""

    def orders(relation: Relation, name: str) -> Floats:
        return sheet.figure(relation, OrderLedger, name) - _joined(sheet, relation, f"joined_{name}")

    promises = sheet.sum("sales", _promised) > 0
    due, late = (np.where(promises, orders("sales", name), orders("purchases", name)) for name in ("due", "late"))
    return ratio(due - late, due)


def _promised(books: Books) -> Floats:
    terms = [books.blueprint.links[lane.link].terms for lane in books.blueprint.lanes]
    terms += [entry.terms for entry in books.blueprint.customers]
    return np.array([each.promised is not None for each in terms], float)


def _cycle_service_level(sheet: Sheet) -> Floats:
    cycles, short_cycles = (sheet.figure("selling", StockLedger, name) for name in ("cycles", "short_cycles"))
    return ratio(cycles - short_cycles, cycles)


def _each_stock(books: Books) -> Floats:
    return np.ones(len(books.limited))


def _ready_rate(sheet: Sheet) -> Floats:
    observed = sheet.sum("selling", _each_stock) * sheet.span
    return ratio(observed - sheet.figure("selling", StockLedger, "empty"), observed)


def _time_to_recover(sheet: Sheet) -> Floats:
    observed = sheet.sum("selling", _each_stock) * sheet.span
    return np.where(observed > 0, sheet.figure("selling", StockLedger, "longest_shortage") / UNIT, np.nan)


def variation(stock_sd: bool) -> Iterator[Kpi]:
    yield Kpi("bullwhip", _SELLS, _bullwhip)
    yield Kpi("demand_sd", WHOLE, partial(_deviation, 0))
    yield Kpi("order_sd", WHOLE, partial(_deviation, 1))
    if stock_sd:
        yield Kpi("stock_sd", HOLDS, partial(_deviation, 2))


def _bullwhip(sheet: Sheet) -> Floats:
    (demanded, ordered, _), totals, _ = sheet.spreads
    return ratio(np.where(totals[1] > 0, ordered, np.nan), demanded)


def _deviation(side: int, sheet: Sheet) -> Floats:
    """Orders vary only for those who sell."""
    spreads, _, bins = sheet.spreads
    own = np.where(np.isnan(spreads[0]), np.nan, spreads[1]) if side == 1 else spreads[side]
    return np.sqrt(ratio(own, bins * (bins - 1))) / UNIT


def stock(keys: Keys) -> Iterator[Kpi]:
    yield Kpi("mean_stock", HOLDS, lambda sheet: sheet.mean(_held(sheet)) * _counted(sheet))
    yield Kpi("end_stock", HOLDS, lambda sheet: sheet.sum("stocks", _of_limited, "held_level") / UNIT * _counted(sheet))
    if "value" in keys:
        yield Kpi("stock_value", HOLDS, lambda sheet: sheet.mean(sheet.sum("stocks", _worth)) * _counted(sheet))
    yield Kpi(
        "mean_in_transit", BUYS, lambda sheet: sheet.mean(sheet.sum("inbound", _transit) + sheet.coming("coming"))
    )
    yield Kpi(
        "end_in_transit", BUYS, lambda sheet: (sheet.sum("inbound", _under_way) + sheet.coming("coming_level")) / UNIT
    )
    yield Kpi("turns", WHOLE, lambda sheet: ratio(_used(sheet), _held(sheet)))
    yield Kpi("days_of_supply", WHOLE, lambda sheet: ratio(_held(sheet), _used(sheet)) * _counted(sheet))


def _limited(books: Books) -> Floats:
    return books.limited.astype(float)


def _of_limited(books: Books, name: str) -> Floats:
    return books.figure(StockLedger, name) * books.limited


def _counted(sheet: Sheet) -> Floats:
    return np.where(sheet.sum("stocks", _limited) > 0, 1.0, np.nan)


def _held(sheet: Sheet) -> Floats:
    return sheet.sum("stocks", _of_limited, "held")


def _used(sheet: Sheet) -> Floats:
    return (sheet.sum("sales", served) + sheet.sum("stocks", _of_limited, "consumed")) * UNIT


def _worth(books: Books) -> Floats:
    return np.asarray(_of_limited(books, "held") * np.nan_to_num(of_items(books.rollup, "value")))


def _transit(books: Books) -> Floats:
    return books.transit


def _under_way(books: Books) -> Floats:
    return books.of_lanes("shipped_level") - books.figure(PurchaseLedger, "arrived_level")


def to_order(sheet: Sheet) -> Mask:
    """The members and sub-chains that keep none of what they sell, so that a fill rate says nothing of them."""
    pulled = sheet.sum("selling", _pulled)
    return np.asarray(sheet.of_kind(*WHOLE) & (pulled > 0) & (pulled == sheet.sum("selling", _each_stock)))


def _pulled(books: Books) -> Floats:
    return _to_order(books.rollup)


@kept
def _to_order(rollup: Rollup) -> Floats:
    return np.array([stock.to_order for stock in rollup.blueprint.stocks], float)
