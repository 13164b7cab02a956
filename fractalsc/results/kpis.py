"""Every KPI's formula, and the scopes that have it."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fractalsc.blueprint.chain import Kind
from fractalsc.ledgers.accounts import PurchaseLedger, RecipeLedger, SalesLedger, StockLedger, WorkLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.ledgers.variation import Moments
from fractalsc.results.rollup import Figures, Rollup
from fractalsc.units import UNIT

Mask = NDArray[np.bool_]
Kpi = tuple[str, Floats, Mask]
"""A name, a value for every row of the roll-up, and the rows that report it."""


def ratio(top: Floats, bottom: Floats | float) -> Floats:
    """Undefined, not 0, where there is nothing to divide by."""
    quotients = np.full(top.shape, np.nan)
    np.divide(top, bottom, out=quotients, where=np.asarray(bottom) > 0)
    return quotients


def kpi_table(rollup: Rollup, figures: Figures, moments: Moments, end: int) -> pd.DataFrame:
    names, values, shown = zip(*_Kpis(rollup, figures, moments, end).all(), strict=True)
    row, kpi = np.nonzero(np.column_stack(shown))
    paths = np.array([scope.path for scope in rollup.blueprint.scopes], object)
    items = np.array([item for _, item in rollup.rows], object)
    columns = {"scope": paths[rollup.scope_of[row]], "item": items[row], "kpi": np.array(names, object)[kpi]}
    table = pd.DataFrame({name: pd.Series(column, dtype=object) for name, column in columns.items()})
    table["value"] = np.column_stack(values)[row, kpi] + 0.0  # turns -0.0 into 0.0
    return table


class _Kpis:
    def __init__(self, rollup: Rollup, figures: Figures, moments: Moments, end: int) -> None:
        self.rollup, self.sum, self.figure, self.moments = rollup, rollup.sum, cache(figures), moments
        blueprint = self.blueprint = rollup.blueprint
        self.span = float(max(0, end - blueprint.warmup))
        self.whole = rollup.of_kind(Kind.SUB_CHAIN, Kind.MEMBER)
        self.storage, self.demand, self.link = map(rollup.of_kind, (Kind.STORAGE, Kind.DEMAND, Kind.LINK))
        self.all_items = np.array([item is None for _, item in rollup.rows])
        self.limited = np.array([stock.opening is not None for stock in blueprint.stocks])
        lanes = len(blueprint.lanes)
        self.transit = self.figure(SalesLedger, "shipped")[:lanes] - self.figure(PurchaseLedger, "arrived")

    def all(self) -> Iterator[Kpi]:
        yield from self.flows()
        yield from self.service()
        yield from self.stock()
        yield from self.work()
        yield from self.costs()

    def mean(self, areas: Floats) -> Floats:
        return ratio(areas, self.span * UNIT)

    def sales(self, name: str) -> Floats:
        return self.sum("sales", self.figure(SalesLedger, name))

    def flows(self) -> Iterator[Kpi]:
        holds = self.whole | self.storage
        trades = holds | self.demand | self.link
        workshop = self.rollup.of_kind(Kind.MANUFACTURING)
        yield "demanded", (self.sales("filled") + self.sales("short")) / UNIT, trades
        yield "served", (self.sales("filled") + self.sales("late")) / UNIT, trades
        yield "lost", self.sales("lost") / UNIT, holds | self.demand
        for name in ("ordered", "received"):
            yield name, self.sum("purchases", self.figure(PurchaseLedger, name)) / UNIT, trades
        made = self.sum("recipes", self.figure(RecipeLedger, "produced"))
        stored = self.sum("stocks", self.figure(StockLedger, "produced"))
        yield "produced", np.where(workshop, made, stored) / UNIT, holds | workshop
        yield "consumed", self.sum("stocks", self.figure(StockLedger, "consumed")) / UNIT, holds

    def service(self) -> Iterator[Kpi]:
        trades = self.whole | self.storage | self.demand | self.link
        filled = self.sales("filled")
        yield "fill_rate", ratio(filled, filled + self.sales("short")), trades
        yield "order_cycle_time", ratio(self.sales("waited"), self.sales("completed") * UNIT), trades
        yield "mean_backlog", self.mean(self.sales("backlog")), trades
        yield "end_backlog", self.sales("backlog_level") / UNIT, trades
        yield "bullwhip", self.bullwhip(), trades & ~self.link

    def bullwhip(self) -> Floats:
        bins = max(-(-int(self.span) // UNIT), self.moments.last_bin + 1)
        spreads = np.array([*(self.moments.spread(group, bins) for group in range(len(self.rollup.groups))), 0], float)
        return ratio(spreads[self.rollup.ordered_group], spreads[self.rollup.demanded_group])

    def stock(self) -> Iterator[Kpi]:
        holds = self.whole | self.storage
        counted = np.where(self.sum("stocks", self.limited.astype(float)) > 0, 1.0, np.nan)
        held, level = (
            self.sum("stocks", self.figure(StockLedger, name) * self.limited) for name in ("held", "held_level")
        )
        yield "mean_stock", self.mean(held) * counted, holds
        yield "end_stock", level / UNIT * counted, holds
        shipped = self.figure(SalesLedger, "shipped_level")[: len(self.transit)]
        under_way = self.sum("inbound", shipped - self.figure(PurchaseLedger, "arrived_level"))
        yield "mean_in_transit", self.mean(self.sum("inbound", self.transit)), self.whole | self.link
        yield "end_in_transit", under_way / UNIT, self.whole | self.link

    def work(self) -> Iterator[Kpi]:
        rollup = self.rollup
        carries = rollup.of_kind(Kind.CARRIER, Kind.PLANNER, Kind.FLEET, Kind.VEHICLE)
        workshop = rollup.of_kind(Kind.MANUFACTURING)
        works = (self.whole | carries | workshop) & self.all_items
        bounded = np.isfinite(rollup.capacity)
        observed = self.sum("work", np.where(bounded, rollup.capacity, 0)) * self.span
        times = [self.sum("work", self.figure(WorkLedger, name) * bounded) for name in ("working", "failed", "waiting")]
        names = ("utilisation", "failed_share", "waiting_share", "idle_share")
        for name, time in zip(names, [*times, observed - sum(times)], strict=True):
            yield name, ratio(time, observed), works
        yield "batches", self.sum("work", self.figure(WorkLedger, "batches")), works & ~carries
        yield "trips", self.sum("work", self.figure(WorkLedger, "trips")), works & ~workshop
        last = np.maximum(
            rollup.latest("inbound", self.figure(PurchaseLedger, "last_delivery")),
            rollup.latest("work", self.figure(WorkLedger, "last_delivery")),
        )
        makespan = np.where(last >= self.blueprint.warmup, last / UNIT, np.nan)
        yield "makespan", makespan, self.whole | self.storage | self.link | carries

    def costs(self) -> Iterator[Kpi]:
        """Among elements, a cost stands where it is written. Members and sub-chains have them all."""
        blueprint = self.blueprint
        holding = np.array([stock.holding_cost for stock in blueprint.stocks]) * self.limited
        ordering = np.array([stock.order_cost for stock in blueprint.stocks]) * float(UNIT) ** 2
        waiting = np.array([0.0] * len(blueprint.lanes) + [entry.backorder_cost for entry in blueprint.customers])
        moving = np.array([blueprint.links[lane.link].holding_cost for lane in blueprint.lanes])
        of_storage = self.sum("stocks", holding * self.figure(StockLedger, "held"))
        of_demand = self.sum("stocks", ordering * self.figure(StockLedger, "orders"))
        of_demand += self.sum("sales", waiting * self.figure(SalesLedger, "backlog"))
        of_links = self.sum("inbound", moving * self.transit)
        whole = self.whole
        total = of_storage * (whole | self.storage) + of_demand * (whole | self.demand) + of_links * (whole | self.link)
        yield "cost_rate", self.mean(total), whole | self.storage | self.demand | self.link
