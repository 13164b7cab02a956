"""The tables for those who run the chain: each stock, customer and leg of freight, and each week and month."""

from collections import defaultdict
from functools import lru_cache, partial
from itertools import chain, pairwise
from typing import Any

import numpy as np

from fractalsc.blueprint.chain import Kind
from fractalsc.ledgers.accounts import HaulLedger, Ledger, SalesLedger, StockLedger
from fractalsc.ledgers.periods import period_starts
from fractalsc.ledgers.purchases import PurchaseLedger, ScheduleLedger
from fractalsc.ledgers.sampler import Column, Floats
from fractalsc.results.formulas.accounts import Goods, cost_of_goods, money
from fractalsc.results.formulas.cash import revenues
from fractalsc.results.formulas.freight import freight, legs_of_sales, tonnes
from fractalsc.results.formulas.goods import flows, service, stock
from fractalsc.results.sums.rollup import Figures
from fractalsc.results.sums.sheet import Sheet, ratio
from fractalsc.units import UNIT

CAUSES = ("cause_supplier", "cause_transport", "cause_capacity", "cause_level", "cause_closed")
BY_PERIOD = (
    *("demanded", "served", "lost_sales", "fill_rate", "order_fill_rate", "mean_stock", "stock_value"),
    *("mean_backlog", "received", "revenue", "cost", "profit", "tonne_km", "co2"),
    *("cost_of_sales", "operating_profit"),
)
_TOTALS = ("revenue", "cost", "profit", "cost_of_sales", "operating_profit")
MOST_SCOPES = 200
"""A chain with more members and sub-chains has its periods only as a whole."""
Columns = dict[str, Any]


def _missed(sheet: Sheet) -> Floats:
    demanded, filled, earlier = (
        sheet.figure(SalesLedger, name) for name in ("demanded", "filled", "filled_unmeasured")
    )
    return demanded - filled + earlier


def stocks(sheet: Sheet) -> Columns:
    blueprint, sellers, count = sheet.blueprint, sheet.rollup.sellers, len(sheet.limited)
    own = np.isin(np.arange(count), sheet.rollup.of_chain("stocks"))
    final = np.isin(np.arange(len(sellers)), sheet.rollup.of_chain("sales"))
    held = np.where(sheet.limited, sheet.mean(sheet.figure(StockLedger, "held")), np.nan)
    values = [blueprint.items[each.item].value if each.item in blueprint.items else None for each in blueprint.stocks]
    asked = np.bincount(sellers, sheet.figure(SalesLedger, "demanded"), count)
    used = np.bincount(sellers, sheet.served, count) + sheet.figure(StockLedger, "consumed")
    table = {
        "scope": np.array([blueprint.storage_path(number) for number in range(count)], object),
        "item": np.array([each.item for each in blueprint.stocks], object),
        "demanded": asked / UNIT,
        "final_demand": np.bincount(sellers, sheet.figure(SalesLedger, "demanded") * final, count) / UNIT,
        "missed": np.bincount(sellers, _missed(sheet), count) / UNIT,
        "final_missed": np.bincount(sellers, _missed(sheet) * final, count) / UNIT,
        "mean_stock": held,
        "stock_value": held * np.array(values, float),
        "days_of_supply": ratio(held * sheet.span, used),
        **{cause: (units / UNIT).round(6) for cause, units in zip(CAUSES, _causes(sheet), strict=True)},
    }
    return {name: column[own] for name, column in table.items()}


def _causes(sheet: Sheet) -> list[Floats]:
    """What came late is divided by where the stock's orders spent more time than planned."""
    blueprint, count = sheet.blueprint, len(sheet.limited)
    missed, late, inputs, machines, closed = (
        sheet.figure(StockLedger, f"missed{cause}") for cause in ("", "_late", "_inputs", "_machines", "_closed")
    )
    buyers = np.array([lane.buyer for lane in blueprint.lanes], int)
    times = np.array([np.bincount(buyers, np.maximum(0, each), count) for each in _delays(sheet)], float)
    supplier, _, capacity = late * np.nan_to_num(ratio(times, times.sum(axis=0)))
    level = missed - late - inputs - machines - closed
    return [supplier + inputs, np.maximum(0, late - supplier - capacity), capacity + machines, level, closed]


def _delays(sheet: Sheet) -> tuple[Floats, Floats, Floats]:
    """For each lane, units times the time that they lost against its plan: at the supplier, on the way, in stages.

    Goods that are still on the way count as far as they are past the longest time that the lane plans for.
    """
    blueprint, spent, planned = (
        sheet.blueprint,
        partial(sheet.figure, PurchaseLedger),
        partial(sheet.figure, ScheduleLedger),
    )
    transits = [lane.transit for lane in blueprint.lanes]
    steady, least = (
        np.array([each.steady for each in transits], bool),
        np.array([each.least for each in transits], float),
    )
    under_way = sheet.of_lanes("aside_level") + sheet.of_lanes("shipped_level") - spent("arrived_level")
    # Timing a lane is dear, and matters only where its buyer has missed demand while goods were late.
    late = sheet.figure(StockLedger, "missed_late") > 0
    longest = np.array([lane.transit.longest(blueprint.horizon) if late[lane.buyer] else 0 for lane in blueprint.lanes])
    so_far = sheet.of_lanes("aside") + sheet.transit - spent("receiving") - under_way * longest
    carriage = np.maximum(spent("shipping") + spent("transport"), so_far)
    # An order that has met a supplier's closed days, and is not yet in, has no entry for them.
    unbooked = (under_way + sheet.of_lanes("backlog_level")) * np.array([bool(each.supplier) for each in transits])
    waited = np.maximum(spent("waiting"), sheet.of_lanes("backlog") - spent("processing") - unbooked * longest)
    return (
        waited - planned("serving"),
        carriage - np.where(steady, spent("received") * least, planned("carriage")),
        spent("placement") + spent("processing") + spent("receiving") - planned("receiving"),
    )


def customers(sheet: Sheet) -> list[tuple[Any, ...]]:
    """Those that have a name, at each member that serves them."""
    blueprint, found = sheet.blueprint, defaultdict[tuple[Any, ...], list[int]](list)
    for number, entry in enumerate(blueprint.customers, sheet.lanes):
        if (name := entry.delivery.name) is not None:
            place = entry.delivery.location
            found[blueprint.storage_path(entry.stock), name, *(place[:2] if place else (None, None))].append(number)
    figures = sheet.figure(SalesLedger, "demanded"), _missed(sheet), sheet.served, revenues(sheet)
    return [(*key, *(each[numbers].sum() / UNIT for each in figures)) for key, numbers in found.items()]


def legs(sheet: Sheet) -> list[tuple[Any, ...]]:
    """By the ends of a lane and its mode. What goes to an external buyer is not the chain's."""
    blueprint, rollup, moved = sheet.blueprint, sheet.rollup, tonnes(sheet)
    sales, found = rollup.of_chain("sales"), defaultdict[tuple[Any, ...], float](float)
    ways = legs_of_sales(sheet)
    for number in (*rollup.of_chain("inbound"), *sales[sales >= sheet.lanes]):
        for mode, km in (leg for leg in ways[number].items() if leg[1]):
            lane = blueprint.lanes[number] if number < sheet.lanes else None
            end = (
                blueprint.storage_path(lane.buyer) if lane else blueprint.customers[number - sheet.lanes].delivery.name
            )
            found[blueprint.storage_path(rollup.sellers[number]), end or "customers", mode, km] += moved[number]
    factors = blueprint.emissions
    return [(*key, load, load * key[3], load * key[3] * factors.get(key[2], np.nan)) for key, load in found.items()]


def hauls(sheet: Sheet) -> list[tuple[Any, ...]]:
    """Each buyer's share of what vehicles did, by its supplier."""
    blueprint, moved, found = sheet.blueprint, tonnes(sheet), defaultdict[tuple[str, str], Any](float)
    lanes = sorted(lane for node in blueprint.nodes if node.planner for lane in node.planner.lanes)
    ways = legs_of_sales(sheet) if lanes else []
    for number in lanes:
        lane, way = blueprint.lanes[number], ways[number]
        shares = (sheet.figure(HaulLedger, name)[number] for name in ("driven", "cost"))
        rates = sum(way.values()), sum(km * blueprint.emissions.get(mode, np.nan) for mode, km in way.items())
        figures = [sheet.of_lanes("sent")[number] / UNIT, *shares, *(moved[number] * rate for rate in rates)]
        found[blueprint.storage_path(lane.supplier), blueprint.storage_path(lane.buyer)] += np.array(figures)
    return [(*ends, *figures) for ends, figures in found.items() if figures[1:3].any()]


def periods(sheet: Sheet, marks: list[tuple[int, Column]], end: int) -> list[tuple[Any, ...]]:
    """Each period's KPIs are made as the run's are, from what the ledgers gained in it."""
    blueprint, rollup, columns = sheet.blueprint, sheet.rollup, defaultdict[int, list[Column]](list)
    for time, column in marks:
        columns[time].append(column)
    rows = np.flatnonzero(rollup.of_kind(Kind.SUB_CHAIN, Kind.MEMBER) & rollup.all_items)
    rows = rows[: len(rows) if len(rows) <= MOST_SCOPES else 1]

    def so_far(time: int) -> Any:
        return sheet.figure if time == end else Figures(rollup, columns[time])

    def gained(since: int, until: int, kind: type[Ledger], name: str) -> Floats:
        return np.asarray(so_far(until)(kind, name) - so_far(since)(kind, name))

    @lru_cache(maxsize=2)
    def goods_until(time: int) -> Goods:
        """A unit's cost depends on all that was bought before, so a period has what the total gained in it."""
        return cost_of_goods(Sheet(rollup, so_far(time), time - blueprint.warmup))

    found = []
    for period, starts in period_starts(blueprint).items():
        edges = [blueprint.warmup, *(time for time in starts if time < end), end]
        for since, until in pairwise(edges) if starts[-1] >= end > blueprint.warmup else ():
            part = Sheet(rollup, partial(gained, since, until), until - since)
            before, after = goods_until(since), goods_until(until)
            goods = Goods(after.sold - before.sold, after.written_off - before.written_off)
            families = flows(part), service(part), stock(part), money(part, goods), freight(part)
            kpis = {name: values[rows] for name, values, _ in chain(*families)}
            kpis |= {name: kpis[f"{name}_rate"] * part.span / UNIT for name in _TOTALS if f"{name}_rate" in kpis}
            for place, scope in enumerate(rollup.scope_of[rows]):
                values = (kpis[name][place] if name in kpis else None for name in BY_PERIOD)
                found.append((blueprint.scopes[scope].path, period, since / UNIT, until / UNIT, *values))
    return found
