"""The tables of a run that has just been made, from the blocks of its slices."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fractalsc.blueprint.chain import Kind
from fractalsc.blueprint.options import Disruption
from fractalsc.coded import Coded
from fractalsc.kernel.calendar import Window
from fractalsc.results.breakdowns import Columns
from fractalsc.results.columns import COLUMNS, DATES, LARGE_TABLES, MEANS, TOTALS
from fractalsc.results.frames import Batch, empty, frame_of, frame_of_batches, only, with_dates
from fractalsc.results.merged import Merged
from fractalsc.results.source import Curves, Source, add_curves
from fractalsc.results.sums.rollup import KEY_BITS
from fractalsc.units import UNIT

_PATHS = ("scope", "link", "supplier", "buyer")


class Tables(Source):
    def __init__(self, merged: Merged, outages: list[tuple[Disruption, Window]]) -> None:
        super().__init__(self._frame)
        self.merged, self._blueprint, self._outages, self._end = merged, merged.blueprint, outages, merged.ends[-1]

        self.is_vast = merged.blueprint.vast

    @cached_property
    def _paths(self) -> list[str]:
        return [scope.path for scope in self._blueprint.scopes]

    def _frame(self, table: str) -> pd.DataFrame:
        if table in LARGE_TABLES:
            return frame_of_batches(self.batches(table), table)
        if table in ("stocks", "lanes", "shares"):
            rows = self.merged.rows(table)
            found = frame_of_batches([self._named(rows, table)], table) if rows else empty(table)
        else:
            found = frame_of(getattr(self, f"_{table}")(), table)
        return with_dates(found, self._blueprint.clock)

    def _named(self, rows: Columns, table: str) -> Batch:
        """With texts in place of their numbers."""
        rows = {"scope": rows["key"] >> KEY_BITS} | rows
        vias = [", ".join(self._paths[each] for each in link.fleets) or None for link in self._blueprint.links]
        texts: dict[str, list[Any]] = dict.fromkeys(_PATHS, self._paths)
        texts |= {"item": self.merged.items, "kpi": self.merged.kpis.names, "via": vias}
        return {
            name: Coded(texts[name], rows[name] % len(texts[name])).take(slice(None)) if name in texts else rows[name]
            for name in COLUMNS[table]
            if name in rows
        }

    def batches(self, table: str) -> Iterable[Batch]:
        if table not in LARGE_TABLES:
            return super().batches(table)
        return self._batches(table, self.merged.batches)

    def _batches(self, table: str, batches: Iterable[int]) -> Iterator[Batch]:
        if table == "kpis":
            yield from (self._named(self.merged.kpi_rows(batch), table) for batch in batches)
            return
        none = np.zeros(0, int)
        yield self._series({"key": none, "item": none})
        yield from (self._series(rows) for batch in batches if (rows := self.merged.series_rows(batch)))

    def _series(self, rows: Columns) -> Batch:
        count, intervals, clock = len(rows["key"]), len(self.merged.ends), self._blueprint.clock
        named, turns = self._named(rows, "series"), np.tile(np.arange(intervals, dtype=np.int16), count)
        batch: Batch = {}
        for name in ("scope", "item"):
            column = named[name]
            assert isinstance(column, Coded)
            batch[name] = Coded(column.values, column.codes.repeat(intervals))
        batch["time"] = Coded([end / UNIT for end in self.merged.ends], turns)
        for name in (*MEANS, *TOTALS):
            batch[name] = rows[name].ravel() if name in rows else Coded.filled(np.nan, len(turns))
        return batch | ({DATES["time"]: Coded(list(map(clock.date, self.merged.ends)), turns)} if clock else {})

    def of_scope(self, table: str, scope: str) -> pd.DataFrame:
        batches = (
            [self._paths.index(scope) // self.merged.step]
            if scope in self._paths[: len(self.merged.rollup.kinds)]
            else []
        )
        return self._chosen(table, batches, "scope", scope)

    def of_item(self, item: str) -> pd.DataFrame:
        return self._chosen("kpis", self.merged.batches, "item", item)

    def of_kpi(self, kpi: str) -> pd.DataFrame:
        rows = (self.merged.kpi_rows(batch, only=kpi) for batch in self.merged.batches)
        return frame_of_batches((self._named(own, "kpis") for own in rows), "kpis")

    def _chosen(self, table: str, batches: Iterable[int], column: str, wanted: str) -> pd.DataFrame:
        return frame_of_batches((only(batch, column, wanted) for batch in self._batches(table, batches)), table)

    def make_overview(self) -> pd.DataFrame:
        first, *others = (self.merged.kpi_rows(batch, by_item=not batch) for batch in self.merged.batches)
        own = (first["item"] < 0) | (first["key"] >> KEY_BITS == 0)
        parts = {name: column[own] for name, column in first.items()}, *others
        return frame_of_batches((self._named(rows, "kpis") for rows in parts), "kpis")

    def add_up_scopes(self) -> Curves:
        found: Curves = {name: {} for name in (*MEANS, *TOTALS)}
        if rows := self.merged.rows("series_of_scopes", beside=self.merged.work):
            for name in found.keys() & rows.keys():
                add_curves(found[name], self._paths, rows["key"] >> KEY_BITS, rows[name])
        return found

    def _path(self, scope: int) -> str | None:
        return None if scope < 0 else self._paths[scope]

    def _activity(self) -> Iterator[tuple[Any, ...]]:
        for span in sorted(span for each in self.merged.outcomes for span in each.spans if span.start < self._end):
            times = span.start / UNIT, min(span.end, self._end) / UNIT
            yield self._paths[span.scope], span.machine, *times, span.state, span.what or None

    def _open_orders(self) -> Iterator[tuple[Any, ...]]:
        orders = (order for each in self.merged.outcomes for order in each.open_orders)
        for order in sorted(orders, key=lambda order: (not order.hopeless, order.scope, order.since, order[:6])):
            yield self._paths[order.scope], order.item, order.quantity / UNIT, order.since / UNIT, *order[4:6]

    def _disruptions(self) -> Iterator[tuple[Any, ...]]:
        for spec, (start, stop) in self._outages:
            effects = {"stopped": spec.stops, "slowed": spec.slow > 1, "stock lost": spec.lost}
            effect = ", ".join(name for name, happens in effects.items() if happens)
            yield spec.label, max(0, start) / UNIT, min(stop, self._end) / UNIT, effect

    def _plans(self) -> Iterator[tuple[Any, ...]]:
        logs = {scope: log for each in self.merged.outcomes for scope, log in each.plans}
        for time, names, table in (entry for plan in self._blueprint.plans for entry in logs[plan.scope]):
            for name, figures in zip(names, table.round(6).tolist(), strict=True):
                yield time / UNIT, *name, *figures

    def _scopes(self) -> Iterator[tuple[Any, ...]]:
        for scope, machines in zip(self._blueprint.scopes, self.merged.rollup.capacity, strict=True):
            if scope.kind is not Kind.OUTSIDE:
                yield scope.path, scope.kind.value, self._path(scope.parent), machines or None

    def _customers(self) -> Iterator[tuple[Any, ...]]:
        for label, figures in self.merged.subtotals("customers"):
            yield *label, *(figure / UNIT for figure in figures)

    def _freight(self) -> Iterator[tuple[Any, ...]]:
        for (*ends, mode, km), (load,) in self.merged.subtotals("freight"):
            yield *ends, mode, km, load, load * km, load * km * self._blueprint.emissions.get(mode, np.nan)

    def _hauls(self) -> Iterator[tuple[Any, ...]]:
        return ((*ends, *figures) for ends, figures in self.merged.subtotals("hauls") if any(figures[1:3]))

    def _periods(self) -> Iterator[tuple[Any, ...]]:
        return self.merged.periods()

    def _places(self) -> Iterator[tuple[Any, ...]]:
        anywhere = next((each.delivery.location for each in self._blueprint.customers if each.delivery.location), None)
        for node in self._blueprint.nodes:
            if node.location or node.external or (anywhere and node.parent < 0):
                place = node.location or (None, None, anywhere and anywhere.on_earth)
                yield self._paths[node.scope], *place, node.external
