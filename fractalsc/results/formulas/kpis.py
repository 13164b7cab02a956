"""The KPIs that a chain has, and those of them that a run is asked for."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.coded import Mask
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.formulas.accounts import money
from fractalsc.results.formulas.freight import freight
from fractalsc.results.formulas.goods import flows, service, stock, to_order, variation
from fractalsc.results.formulas.timing import lead_times
from fractalsc.results.formulas.work import work
from fractalsc.results.sums.rollup import KINDS
from fractalsc.results.sums.sheet import Kpi, Needs, Sheet, needs_of

BY_PERIOD = (
    *("demanded", "served", "lost_sales", "fill_rate", "order_fill_rate", "mean_stock", "stock_value"),
    *("mean_backlog", "received", "revenue", "cost", "profit", "tonne_km", "co2"),
    *("cost_of_sales", "operating_profit"),
)
"""Money among them is a total, where the KPI is a rate."""


class Wanted(NamedTuple):
    """The names of the KPIs to be computed. None stands for all."""

    of_scopes: frozenset[str] | None = None
    by_item: frozenset[str] | None = None

    @classmethod
    def of_chain(cls, *names: str) -> "Wanted":
        return cls(frozenset(names), frozenset())


class Kpis(NamedTuple):
    names: list[str]
    """Of all that the chain has."""
    of_scopes: list[Kpi]
    by_item: list[Kpi]
    by_period: list[Kpi]
    needs: Needs
    needs_by_item: Needs
    needs_by_period: Needs

    def shown(self, kpis: Sequence[Kpi]) -> Mask:
        """For each kind of scope, which of these it reports."""
        return np.array([[kind in kpi.kinds for kpi in kpis] for kind in KINDS], bool).reshape(len(KINDS), -1)


def kpis_of(blueprint: Blueprint, wanted: Wanted) -> Kpis:
    carriers = any(scope.kind is Kind.FLEET for scope in blueprint.scopes)
    return _kpis(blueprint.keys, blueprint.stock_sd, bool(blueprint.emissions), carriers, blueprint.warmup, wanted)


@lru_cache(maxsize=16)
def _kpis(keys: frozenset[str], stock_sd: bool, emissions: bool, carriers: bool, warmup: int, wanted: Wanted) -> Kpis:
    goods = *flows(keys), *service(keys), *variation(stock_sd), *stock(keys)
    every = *goods, *lead_times(keys), *work(keys, warmup), *money(keys), *freight(keys, emissions, carriers)
    of_scopes = [kpi for kpi in every if wanted.of_scopes is None or kpi.name in wanted.of_scopes]
    by_item = [kpi for kpi in every if kpi.by_item and (wanted.by_item is None or kpi.name in wanted.by_item)]
    by_period = [kpi for kpi in every if {kpi.name, kpi.name.removesuffix("_rate")} & {*BY_PERIOD}]
    return Kpis(
        [kpi.name for kpi in every],
        of_scopes,
        by_item,
        by_period,
        needs_of([*(kpi.formula for kpi in of_scopes), *[to_order] * (wanted.of_scopes is None)]),
        needs_of((kpi.formula for kpi in by_item), all_items=False),
        needs_of(kpi.formula for kpi in by_period),
    )


def values_of(kpis: Sequence[Kpi], sheet: Sheet) -> Floats:
    """A row for each of the sheet's, with 0 where it does not report a KPI."""
    values = np.zeros((len(kpis), len(sheet.kinds)))
    for own, kpi in zip(values, kpis, strict=True):
        np.add(kpi.formula(sheet), 0.0, out=own, where=sheet.of_kind(*kpi.kinds))  # the sum turns -0.0 into 0.0
    return values.T
