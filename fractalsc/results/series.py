"""The time series of every scope, as one table."""

import numpy as np
import pandas as pd

from fractalsc.blueprint.chain import Kind
from fractalsc.ledgers.accounts import ComingLedger, RecipeLedger, SalesLedger, StockLedger, WorkLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Column, Floats
from fractalsc.results.sums.rollup import Figures, Rollup
from fractalsc.results.sums.sheet import ratio
from fractalsc.units import UNIT

MEANS = ("stock", "backlog", "machine_utilisation", "vehicle_utilisation", "load")
"""Time-weighted over the interval that ends at `time`."""
TOTALS = ("demanded", "filled", "served", "ordered", "received", "produced")
"""From time 0 up to `time`."""


def series_table(rollup: Rollup, columns: list[Column], ends: list[int]) -> pd.DataFrame:
    """Goods have a row for each item; machines and vehicles have one without an item."""
    blueprint, figure = rollup.blueprint, Figures(rollup, columns, (len(ends),))
    vehicle = np.array([scope.kind is Kind.VEHICLE for scope in blueprint.scopes])
    capacity = np.where(np.isfinite(rollup.capacity), rollup.capacity, 0)
    by_item = ~rollup.all_items
    works = rollup.sum("work", capacity) > 0
    rows = np.flatnonzero((by_item | works) & ~rollup.of_kind(Kind.DEMAND, Kind.LINK, Kind.PLANNER))
    trades = by_item[rows] & ~rollup.of_kind(Kind.MANUFACTURING)[rows]
    limited = np.array([stock.opening is not None for stock in blueprint.stocks], float)

    def units(values: Floats, shown: np.ndarray[tuple[int, ...], np.dtype[np.bool_]] = trades) -> Floats:
        return np.where(shown[:, None], values / UNIT, np.nan)

    def utilisation(counted: Floats) -> Floats:
        working = figure(WorkLedger, "working") * (counted > 0)[:, None]
        return ratio(rollup.sum_series("work", working, rows), rollup.sum("work", counted)[rows][:, None])

    demanded, filled, late, backlog = (
        rollup.sum_series("sales", figure(SalesLedger, name), rows)
        for name in ("demanded", "filled", "late", "backlog")
    )
    held = rollup.sum_series("stocks", figure(StockLedger, "held") * limited[:, None], rows)
    makes = by_item[rows] & (rollup.sum("recipes", np.ones(len(blueprint.recipes)))[rows] > 0)
    values = {
        "stock": units(held, trades & (rollup.sum("stocks", limited)[rows] > 0)),
        "backlog": units(backlog),
        "machine_utilisation": utilisation(capacity * ~vehicle),
        "vehicle_utilisation": utilisation(capacity * vehicle),
        "load": units(
            rollup.sum_series("work", figure(WorkLedger, "load"), rows), rollup.sum("work", vehicle * 1.0)[rows] > 0
        ),
        "demanded": units(demanded),
        "filled": units(filled),
        "served": units(filled + late),
        "ordered": units(rollup.sum_series("purchases", figure(PurchaseLedger, "ordered"), rows)),
        "received": units(
            rollup.sum_series("purchases", figure(PurchaseLedger, "received"), rows)
            + rollup.sum_series("stocks", figure(ComingLedger, "received"), rows)
        ),
        "produced": units(rollup.sum_series("recipes", figure(RecipeLedger, "produced"), rows), makes),
    }
    paths = np.array([blueprint.scopes[scope].path for scope in rollup.scope_of[rows]], object)
    items = rollup.item_of[rows]
    return pd.DataFrame(
        {
            "scope": pd.Series(np.repeat(paths, len(ends)), dtype=object),
            "item": pd.Series(np.repeat(items, len(ends)), dtype=object),
            "time": np.tile(np.array(ends, float) / UNIT, len(rows)),
            **{name: values[name].ravel().round(6) + 0.0 for name in (*MEANS, *TOTALS)},
        }
    )
