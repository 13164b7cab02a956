"""The tables of a run beside its KPIs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from fractalsc.blueprint.chain import Kind
from fractalsc.blueprint.options import Disruption
from fractalsc.clock import Clock
from fractalsc.kernel.calendar import Window
from fractalsc.ledgers.accounts import OpenOrder, SalesLedger, StockLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.readings import Closing
from fractalsc.ledgers.sampler import Floats
from fractalsc.results import breakdowns
from fractalsc.results.series import MEANS, TOTALS, series_table
from fractalsc.results.sums.rollup import Figures, Rollup
from fractalsc.results.sums.sheet import Sheet
from fractalsc.spelling.words import unit_named
from fractalsc.units import UNIT, exact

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
    "stocks": (
        *("scope", "item", "demanded", "missed", "final_demand", "final_missed"),
        *("mean_stock", "stock_value", "days_of_supply", *breakdowns.CAUSES),
    ),
    "customers": ("scope", "customer", "x", "y", "demanded", "missed", "served", "revenue"),
    "freight": ("supplier", "buyer", "mode", "distance", "tonnes", "tonne_km", "co2"),
    "hauls": ("supplier", "buyer", "units", "distance", "cost", "tonne_km", "co2"),
    "periods": ("scope", "period", "start", "end", *breakdowns.BY_PERIOD),
    "places": ("scope", "x", "y", "on_earth", "external"),
    "shares": ("link", "supplier", "buyer", "item", "time", "ordered"),
}
FIRST_TABLES = tuple(COLUMNS)[:8]
"""Every folder has these. Those of release 1.0.0 have no others."""
DATES = {"time": "date", "start": "start_date", "end": "end_date", "since": "since_date"}
"""The columns that a run with a `start` adds, by those of their times."""
TEXT_COLUMNS = frozenset(
    "scope item kpi kind parent state what owed_to waits_for link supplier buyer via at effect".split()  # noqa: SIM905
) | frozenset(("customer", "mode", "period"))


def empty(name: str) -> pd.DataFrame:
    return _frame((), name)


def clock_of(start: str | None, time_unit: str) -> Clock | None:
    unit = unit_named(time_unit)
    return Clock(datetime.fromisoformat(start), unit) if start and unit else None


def with_dates(table: pd.DataFrame, clock: Clock | None) -> pd.DataFrame:
    for name in (name for name in DATES if name in table) if clock else ():
        assert clock
        codes, times = pd.factorize(table[name])
        table[DATES[name]] = np.array([clock.date(exact(time)) for time in times], "datetime64[ms]")[codes]
    return table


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
        return with_dates(getattr(self, f"_{name}")(), self.rollup.blueprint.clock)

    def sheet(self) -> Sheet:
        return Sheet(self.rollup, self.figures, self.ends[-1] - self.rollup.blueprint.warmup)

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
        rows = (
            (spec.label, max(0, start) / UNIT, min(stop, end) / UNIT, effect(spec))
            for spec, (start, stop) in self.outages
        )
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
                ", ".join(blueprint.scopes[each].path for each in blueprint.links[lane.link].fleets) or None,
                units,
            )
            for lane, units in zip(blueprint.lanes, received, strict=True)
        )
        return _frame(rows, "lanes")

    def _shares(self) -> pd.DataFrame:
        blueprint, columns = self.rollup.blueprint, [each for closing in self.closings for each in closing.series]
        of_stocks = ([lane for source in stock.sources for lane in source.lanes] for stock in blueprint.stocks)
        if not columns or not (rivals := [lane for lanes in of_stocks if len(lanes) > 1 for lane in lanes]):
            return empty("shares")
        ordered = np.diff(
            Figures(self.rollup, columns, (len(self.ends),))(PurchaseLedger, "ordered")[rivals], prepend=0
        )
        rows, times = np.nonzero(ordered)
        table = self._lanes().iloc[np.array(rivals)[rows], :4].reset_index(drop=True)
        return table.assign(time=np.array(self.ends, float)[times] / UNIT, ordered=ordered[rows, times] / UNIT)

    def _stocks(self) -> pd.DataFrame:
        columns = breakdowns.stocks(self.sheet())
        return pd.DataFrame({name: pd.Series(columns[name], dtype=columns[name].dtype) for name in COLUMNS["stocks"]})

    def _customers(self) -> pd.DataFrame:
        return _frame(breakdowns.customers(self.sheet()), "customers")

    def _freight(self) -> pd.DataFrame:
        return _frame(breakdowns.legs(self.sheet()), "freight")

    def _hauls(self) -> pd.DataFrame:
        return _frame(breakdowns.hauls(self.sheet()), "hauls")

    def _periods(self) -> pd.DataFrame:
        marks = [entry for closing in self.closings for entry in closing.marks]
        kept = any(closing.series for closing in self.closings)
        return _frame(breakdowns.periods(self.sheet(), marks, self.ends[-1]) if kept else (), "periods")

    def _places(self) -> pd.DataFrame:
        blueprint = self.rollup.blueprint
        anywhere = next((each.delivery.location for each in blueprint.customers if each.delivery.location), None)
        rows = (
            (self._path(node.scope), *(node.location or (None, None, anywhere and anywhere.on_earth)), node.external)
            for node in blueprint.nodes
            if node.location or node.external or (anywhere and node.parent < 0)
        )
        return _frame(rows, "places")
