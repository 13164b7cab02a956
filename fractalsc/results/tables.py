"""The tables of a run beside its KPIs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fractalsc.blueprint.chain import Kind
from fractalsc.blueprint.options import Disruption
from fractalsc.kernel.calendar import Window
from fractalsc.ledgers.accounts import OpenOrder, PurchaseLedger, SalesLedger, StockLedger
from fractalsc.ledgers.readings import Closing
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.rollup import Figures, Rollup
from fractalsc.results.series import MEANS, TOTALS, series_table
from fractalsc.units import UNIT

_DECIDED = ("forecast", "requirement", "safety_stock", "release")
COLUMNS = {
    "kpis": ("scope", "item", "kpi", "value"),
    "series": ("scope", "item", "time", *MEANS, *TOTALS),
    "activity": ("scope", "machine", "start", "end", "state", "what"),
    "open_orders": ("scope", "item", "quantity", "since", "owed_to", "waits_for"),
    "disruptions": ("at", "start", "end", "effect"),
    "plans": ("time", "scope", "item", "stock", "backlog", "on_order", "demand", *_DECIDED),
    "scopes": ("scope", "kind", "parent", "machines"),
    "lanes": ("link", "supplier", "buyer", "item", "via", "received"),
}
TEXT_COLUMNS = frozenset(
    "scope item kpi kind parent state what owed_to waits_for link supplier buyer via at effect".split()  # noqa: SIM905
)


def _frame(rows: Iterable[Sequence[Any]], name: str) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=list(COLUMNS[name]), dtype=object)
    return table.astype({key: int if key == "machine" else float for key in table if key not in TEXT_COLUMNS})


@dataclass
class Tables:
    """Makes a table by its name. Rows come in the blueprint's order, on any cut."""

    rollup: Rollup
    figures: Figures
    closings: list[Closing]
    open_orders: list[OpenOrder]
    ends: list[int]
    outages: list[tuple[Disruption, Window]]
    plans: list[tuple[int, tuple[tuple[str, str], ...], Floats]]

    def __call__(self, name: str) -> pd.DataFrame:
        table: pd.DataFrame = getattr(self, f"_{name}")()
        return table

    def _path(self, scope: int | None) -> str | None:
        return None if scope is None or scope < 0 else self.rollup.blueprint.scopes[scope].path

    def _series(self) -> pd.DataFrame:
        columns = [column for closing in self.closings for column in closing.series]
        return series_table(self.rollup, columns, self.ends if columns else [])

    def _totals(self) -> pd.DataFrame:
        """The stock of the whole chain, and all that is owed in it."""
        columns = [column for closing in self.closings for column in closing.series]
        figure = Figures(self.rollup, columns, (len(self.ends),))
        own = self.rollup.of_chain("stocks")
        limited = [number for number in own if self.rollup.blueprint.stocks[number].opening is not None]
        stock = figure(StockLedger, "held")[limited].sum(axis=0)
        backlog = figure(SalesLedger, "backlog")[np.isin(self.rollup.sellers, own) | self._from_outside()].sum(axis=0)
        return pd.DataFrame((np.column_stack([self.ends, stock, backlog]) / UNIT).round(6))

    def _from_outside(self) -> list[bool]:
        blueprint = self.rollup.blueprint
        return [blueprint.scopes[blueprint.stocks[each].storage].kind is Kind.OUTSIDE for each in self.rollup.sellers]

    def _activity(self) -> pd.DataFrame:
        end = self.ends[-1]
        spans = sorted(span for closing in self.closings for span in closing.spans if span.start < end)
        return _frame(
            (
                (self._path(s.scope), s.machine, s.start / UNIT, min(s.end, end) / UNIT, s.state, s.what or None)
                for s in spans
            ),
            "activity",
        )

    def _open_orders(self) -> pd.DataFrame:
        orders = sorted(self.open_orders, key=lambda order: (not order.hopeless, order.scope, order.since, order[:6]))
        return _frame(
            ((self._path(o.scope), o.item, o.quantity / UNIT, o.since / UNIT, o.owed_to, o.waits_for) for o in orders),
            "open_orders",
        )

    def _disruptions(self) -> pd.DataFrame:
        def effect(spec: Disruption) -> str:
            effects = {"stopped": spec.stops, "slowed": spec.slow > 1, "stock lost": spec.lost}
            return ", ".join(name for name, happens in effects.items() if happens)

        end = self.ends[-1]
        rows = ((spec.label, start / UNIT, min(stop, end) / UNIT, effect(spec)) for spec, (start, stop) in self.outages)
        return _frame(rows, "disruptions")

    def _plans(self) -> pd.DataFrame:
        rows = (
            (time / UNIT, *name, *figures)
            for time, names, table in self.plans
            for name, figures in zip(names, table.round(6).tolist(), strict=True)
        )
        return _frame(rows, "plans")

    def _scopes(self) -> pd.DataFrame:
        rows = (
            (scope.path, scope.kind.value, self._path(scope.parent), machines or None)
            for scope, machines in zip(self.rollup.blueprint.scopes, self.rollup.capacity, strict=True)
            if scope.kind is not Kind.OUTSIDE
        )
        return _frame(rows, "scopes")

    def _lanes(self) -> pd.DataFrame:
        blueprint, received = self.rollup.blueprint, self.figures(PurchaseLedger, "received") / UNIT
        rows = (
            (
                self._path(blueprint.links[lane.link].scope),
                blueprint.storage_path(lane.supplier),
                blueprint.storage_path(lane.buyer),
                blueprint.stocks[lane.buyer].item,
                self._path(blueprint.links[lane.link].fleet),
                units,
            )
            for lane, units in zip(blueprint.lanes, received, strict=True)
        )
        return _frame(rows, "lanes")
