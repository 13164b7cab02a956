"""The table of KPIs, and the formulas of those about flows, service, stock and work."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import pandas as pd

from fractalsc.ledgers.accounts import OrderLedger, StockLedger, WorkLedger
from fractalsc.ledgers.purchases import PurchaseLedger, RequestLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.ledgers.variation import Moments
from fractalsc.results.formulas.accounts import money
from fractalsc.results.formulas.freight import freight
from fractalsc.results.formulas.timing import lead_times
from fractalsc.results.sums.sheet import Kpi, Sheet, ratio
from fractalsc.results.sums.variation import Groups
from fractalsc.units import NEVER, UNIT


def kpi_table(sheet: Sheet, groups: Groups, moments: Moments, deliveries: list[tuple[int, int, int]]) -> pd.DataFrame:
    families = flows(sheet), service(sheet), variation(sheet, groups, moments), stock(sheet)
    found = chain(*families, lead_times(sheet, deliveries), work(sheet), money(sheet), freight(sheet))
    kpis = [(name, values[shown], shown) for name, values, shown in found]
    counts = np.sum([shown for _, _, shown in kpis], axis=0)
    places, rollup = np.cumsum(counts) - counts, sheet.rollup
    names, figures = np.empty(counts.sum(), object), np.empty(counts.sum())
    kpis.reverse()
    while kpis:
        name, values, shown = kpis.pop()
        names[places[shown]], figures[places[shown]] = name, values + 0.0  # turns -0.0 into 0.0
        places += shown
    paths = np.array([scope.path for scope in rollup.blueprint.scopes], object)
    texts = {"scope": paths[rollup.scope_of].repeat(counts), "item": rollup.item_of.repeat(counts), "kpi": names}
    columns = {name: pd.Series(column, dtype=object, copy=False) for name, column in texts.items()}
    return pd.DataFrame({**columns, "value": figures}, copy=False)


def flows(sheet: Sheet) -> Iterator[Kpi]:
    yield "demanded", sheet.sales("demanded") / UNIT, sheet.trades
    yield "served", sheet.sum("sales", sheet.served) / UNIT, sheet.trades
    yield "lost_sales", (sheet.sales("lost") - sheet.sales("lost_unmeasured")) / UNIT, sheet.holds | sheet.demand
    ordered = sheet.figure(PurchaseLedger, "ordered") + sheet.figure(RequestLedger, "refused_unmeasured")
    yield "ordered", sheet.sum("purchases", ordered) / UNIT, sheet.trades
    yield "received", (sheet.purchases("received") + sheet.coming("received")) / UNIT, sheet.trades
    made = sheet.recipes("produced")
    yield "produced", np.where(sheet.workshop, made, sheet.stocks("produced")) / UNIT, sheet.holds | sheet.workshop
    yield "consumed", sheet.stocks("consumed") / UNIT, sheet.holds
    if sheet.uses("role"):
        helped = sheet.sum("inbound", sheet.figure(RequestLedger, "emergency_served"))
        yield "emergency_served", helped / UNIT, sheet.trades
    if sheet.uses("returns"):
        yield "returned", sheet.coming("returned") / UNIT, sheet.holds | sheet.demand
    if sheet.uses("shelf_life", "stock_lost"):
        yield "waste", sheet.stocks("waste") / UNIT, sheet.holds
    if sheet.uses("stock_lost"):
        lost = sheet.sum("inbound", sheet.figure(PurchaseLedger, "lost")) / UNIT
        yield "lost_in_transit", lost, sheet.whole | sheet.link
    if sheet.uses("yield"):
        yield ("scrapped", sheet.recipes("scrapped") / UNIT, sheet.whole | sheet.workshop)


def service(sheet: Sheet) -> Iterator[Kpi]:
    filled, completed = sheet.sales("filled") - sheet.sales("filled_unmeasured"), sheet.sales("completed")
    yield "fill_rate", ratio(filled, sheet.sales("demanded")), sheet.trades
    joined, joined_short = (
        sheet.sum("sales", sheet.figure(OrderLedger, name)) * sheet.all_items for name in ("joined", "joined_short")
    )
    orders = sheet.sales("lines") - joined
    yield "order_fill_rate", ratio(orders - sheet.sales("short_lines") + joined_short, orders), sheet.whole | sheet.link
    yield "order_cycle_time", ratio(sheet.sales("waited"), completed * UNIT), sheet.trades
    yield "mean_backlog", sheet.mean(sheet.sales("backlog")), sheet.trades
    yield "end_backlog", sheet.sales("backlog_level") / UNIT, sheet.trades
    decided = completed + sheet.sales("dropped") + sheet.sales("overdue")
    yield "on_time_in_full", ratio(completed - sheet.sales("tardy"), decided), sheet.whole | sheet.link
    if sheet.uses("promised"):
        yield "delivered_on_time", _on_time(sheet), sheet.whole | sheet.link
    cycles, short_cycles, empty = (
        sheet.sum("selling", sheet.figure(StockLedger, name)) for name in ("cycles", "short_cycles", "empty")
    )
    observed = sheet.sum("selling", np.ones(len(sheet.limited))) * sheet.span
    yield "cycle_service_level", ratio(cycles - short_cycles, cycles), sheet.whole
    yield "ready_rate", ratio(observed - empty, observed), sheet.whole
    longest = sheet.rollup.latest("selling", sheet.figure(StockLedger, "longest_shortage"))
    yield "time_to_recover", np.where(observed > 0, longest / UNIT, np.nan), sheet.whole


def _on_time(sheet: Sheet) -> Floats:
    """Of what a scope has promised; if that is nothing, of what it was promised."""
    terms = [sheet.blueprint.links[lane.link].terms for lane in sheet.blueprint.lanes]
    terms += [entry.terms for entry in sheet.blueprint.customers]
    promises = sheet.sum("sales", np.array([each.promised is not None for each in terms], float)) > 0
    due, late = (
        np.where(promises, sheet.orders("sales", name, joined), sheet.orders("purchases", name, joined))
        for name, joined in (("due", "joined_due"), ("late", "joined_late"))
    )
    return ratio(due - late, due)


def variation(sheet: Sheet, groups: Groups, moments: Moments) -> Iterator[Kpi]:
    span, (demanded, ordered, held) = int(sheet.span), groups.of_row
    width = sheet.blueprint.bin
    bins = span // width if sheet.blueprint.horizon else max(-(-span // width), moments.last_bin + 1)
    spreads, totals = (np.array([*values, np.nan], float) for values in (moments.spreads(bins), moments.totals))
    deviations = np.sqrt(ratio(spreads, bins * (bins - 1))) / UNIT
    bullwhip = ratio(np.where(totals > 0, spreads, np.nan)[ordered], spreads[demanded])
    yield "bullwhip", bullwhip, sheet.holds | sheet.demand
    yield "demand_sd", deviations[demanded], sheet.whole
    yield "order_sd", deviations[ordered], sheet.whole
    if sheet.blueprint.stock_sd:
        yield "stock_sd", deviations[held], sheet.holds


def stock(sheet: Sheet) -> Iterator[Kpi]:
    counted = np.where(sheet.sum("stocks", sheet.limited.astype(float)) > 0, 1.0, np.nan)
    held, level, consumed = (
        sheet.sum("stocks", sheet.figure(StockLedger, name) * sheet.limited)
        for name in ("held", "held_level", "consumed")
    )
    yield "mean_stock", sheet.mean(held) * counted, sheet.holds
    yield "end_stock", level / UNIT * counted, sheet.holds
    if sheet.uses("value"):
        worth = sheet.figure(StockLedger, "held") * sheet.limited * sheet.of_items("value")
        yield "stock_value", sheet.mean(sheet.sum("stocks", worth)) * counted, sheet.holds
    under_way = sheet.sum("inbound", sheet.of_lanes("shipped_level") - sheet.figure(PurchaseLedger, "arrived_level"))
    yield (
        "mean_in_transit",
        sheet.mean(sheet.sum("inbound", sheet.transit) + sheet.coming("coming")),
        sheet.whole | sheet.link,
    )
    yield "end_in_transit", (under_way + sheet.coming("coming_level")) / UNIT, sheet.whole | sheet.link
    used = (sheet.sum("sales", sheet.served) + consumed) * UNIT
    yield "turns", ratio(used, held), sheet.whole
    yield "days_of_supply", ratio(held, used) * counted, sheet.whole


def to_order(sheet: Sheet) -> tuple[str, ...]:
    """The members and sub-chains that keep none of what they sell, so that a fill rate says nothing of them."""
    stocks, rollup = sheet.blueprint.stocks, sheet.rollup
    kept = np.array([not stock.to_order for stock in stocks], float)
    if kept.all():
        return ()
    sells = sheet.whole & sheet.all_items & (sheet.sum("selling", 1 - kept) > 0)
    return tuple(
        sheet.blueprint.scopes[scope].path for scope in rollup.scope_of[sells & (sheet.sum("selling", kept) == 0)]
    )


def work(sheet: Sheet) -> Iterator[Kpi]:
    rollup = sheet.rollup
    works = (sheet.whole | sheet.carries | sheet.workshop) & sheet.all_items
    bounded = np.isfinite(rollup.capacity)
    idle = observed = sheet.sum("work", np.where(bounded, rollup.capacity, 0)) * sheet.span
    for state in ("working", "failed", "waiting", "blocked"):
        if state != "blocked" or sheet.uses("capacity"):
            time = sheet.sum("work", sheet.figure(WorkLedger, state) * bounded)
            idle = idle - time
            yield "utilisation" if state == "working" else f"{state}_share", ratio(time, observed), works
    yield "idle_share", ratio(idle, observed), works
    yield "batches", sheet.work("batches"), works & ~sheet.carries
    if sheet.uses("setup_time", "setup_cost"):
        yield "setups", sheet.recipes("setups"), sheet.whole | sheet.workshop
    yield "trips", sheet.work("trips"), works & ~sheet.workshop
    room = np.zeros(len(bounded))
    for fleet in (fleet for node in sheet.blueprint.nodes if node.planner for fleet in node.planner.fleets):
        room[fleet.vehicles.start : fleet.vehicles.stop] = fleet.load.max % NEVER * float(UNIT)
    carried = sheet.sum("work", sheet.figure(WorkLedger, "carried") * (room > 0))
    offered = sheet.sum("work", sheet.figure(WorkLedger, "trips") * room)
    yield "load_factor", ratio(carried, offered), works & ~sheet.workshop
    last = np.maximum(
        rollup.latest("inbound", sheet.figure(PurchaseLedger, "last_delivery")),
        rollup.latest("work", sheet.figure(WorkLedger, "last_delivery")),
    )
    last = np.where(last >= sheet.blueprint.warmup, last / UNIT, np.nan)
    yield "makespan", last, sheet.holds | sheet.link | sheet.carries
