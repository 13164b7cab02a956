"""What the formulas of the KPIs work on: the run's figures, summed for each row of the roll-up."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fractalsc.blueprint.chain import Kind
from fractalsc.ledgers.accounts import (
    ComingLedger,
    Ledger,
    OrderLedger,
    RecipeLedger,
    SalesLedger,
    StockLedger,
    WorkLedger,
)
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.rollup import Relation, Rollup
from fractalsc.units import UNIT

Mask = NDArray[np.bool_]
Kpi = tuple[str, Floats, Mask]
"""A name, a value for every row of the roll-up, and the rows that report it."""


def ratio(top: Floats, bottom: Floats | float) -> Floats:
    """Undefined, not 0, where there is nothing to divide by."""
    quotients = np.full(top.shape, np.nan)
    bottom = np.asarray(bottom, float)  # NumPy 1 cannot divide by an integer past 64 bits
    np.divide(top, bottom, out=quotients, where=bottom > 0)
    return quotients


class Sheet:
    def __init__(self, rollup: Rollup, figures: Callable[[type[Ledger], str], Floats], span: int) -> None:
        self.rollup, self.sum, self.figure = rollup, rollup.sum, cache(figures)
        self.sales = cache(lambda name: rollup.sum("sales", figures(SalesLedger, name)))
        blueprint = self.blueprint = rollup.blueprint
        self.span = float(max(0, span))
        self.whole = rollup.of_kind(Kind.SUB_CHAIN, Kind.MEMBER)
        self.storage, self.demand, self.link, self.workshop = map(
            rollup.of_kind, (Kind.STORAGE, Kind.DEMAND, Kind.LINK, Kind.MANUFACTURING)
        )
        self.carries = rollup.of_kind(Kind.CARRIER, Kind.PLANNER, Kind.FLEET, Kind.VEHICLE)
        self.holds = self.whole | self.storage
        self.trades = self.holds | self.demand | self.link
        self.all_items = rollup.all_items
        self.limited = np.array([stock.opening is not None for stock in blueprint.stocks])
        self.lanes = len(blueprint.lanes)
        self.transit = self.of_lanes("shipped") - self.figure(PurchaseLedger, "arrived")
        self.served = self.figure(SalesLedger, "filled") + self.figure(SalesLedger, "late")

    def uses(self, *keys: str) -> bool:
        return not self.blueprint.keys.isdisjoint(keys)

    def mean(self, areas: Floats) -> Floats:
        return ratio(areas, self.span * UNIT)

    def of_lanes(self, name: str) -> Floats:
        """A figure of the suppliers' ends."""
        return self.figure(SalesLedger, name)[: self.lanes]

    def purchases(self, name: str) -> Floats:
        return self.sum("purchases", self.figure(PurchaseLedger, name))

    def stocks(self, name: str) -> Floats:
        return self.sum("stocks", self.figure(StockLedger, name))

    def coming(self, name: str) -> Floats:
        return self.sum("stocks", self.figure(ComingLedger, name))

    def orders(self, relation: Relation, name: str, joined: str) -> Floats:
        """The lines of one item, and the orders of all items together."""
        lines, fewer = (self.sum(relation, self.figure(OrderLedger, each)) for each in (name, joined))
        return lines - fewer * self.all_items

    def of_items(self, name: str) -> Floats:
        """For each stock, its item's value or weight."""
        known = {item: getattr(facts, name) or 0 for item, facts in self.blueprint.items.items()}
        return np.array([known.get(stock.item, 0) for stock in self.blueprint.stocks], float)

    def recipes(self, name: str) -> Floats:
        return self.sum("recipes", self.figure(RecipeLedger, name))

    def work(self, name: str) -> Floats:
        return self.sum("work", self.figure(WorkLedger, name))
