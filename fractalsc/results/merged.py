"""The outcomes of all slices as one run. Its rows stand in the whole chain's order, on any cut."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fractalsc.ledgers.sampler import Floats
from fractalsc.results.block import in_batch, scopes_per_batch
from fractalsc.results.breakdowns import Columns
from fractalsc.results.formulas.goods import to_order
from fractalsc.results.formulas.kpis import BY_PERIOD, Kpis, values_of
from fractalsc.results.outcome import Extent, Outcome
from fractalsc.results.series import work_series
from fractalsc.results.sums.exact import rounded
from fractalsc.results.sums.rollup import KEY_BITS, Rollup, row_keys
from fractalsc.results.sums.sheet import Kpi
from fractalsc.results.totals import AllItems, JointSheet, periods_of, scopes_with_periods
from fractalsc.units import UNIT


class Merged:
    def __init__(
        self, rollup: Rollup, kpis: Kpis, outcomes: Sequence[Outcome], extent: Extent, ends: list[int]
    ) -> None:
        """`rollup` is of a blueprint that has all scopes, machines and vehicles."""
        self.rollup, self.blueprint, self.kpis, self.outcomes, self.ends = (
            rollup,
            rollup.blueprint,
            kpis,
            outcomes,
            ends,
        )
        self._whole = AllItems(rollup, [each.totals for each in outcomes], extent.bins(self.blueprint))
        scopes, sums = np.arange(len(rollup.kinds)), [each.totals.sums for each in outcomes]
        self._sheet = JointSheet(self._whole, kpis.needs.terms, sums, scopes, self.blueprint.warmup, extent.end, True)
        self._values = values_of(kpis.of_scopes, self._sheet)
        self.items: list[str | None] = [*(item for each in outcomes for item in each.block.items), None]
        """By their numbers in the merged columns."""
        self.step = scopes_per_batch(self.blueprint)
        self.batches = range(-(-len(scopes) // self.step))

    def of_chain(self) -> dict[str, float]:
        """The KPIs of the whole chain, with all its items."""
        kind = self.blueprint.scopes[0].kind
        values = zip(self.kpis.of_scopes, self._values[0].tolist(), strict=True)
        return {kpi.name: value for kpi, value in values if kind in kpi.kinds}

    def to_order(self) -> tuple[str, ...]:
        return tuple(self.blueprint.scopes[scope].path for scope in np.flatnonzero(to_order(self._sheet)))

    def rows(self, table: str, batch: int = 0, beside: Columns | None = None) -> Columns | None:
        """Those of all blocks. A figure that only some of them have is NaN in the others."""
        parts, first = [beside] if beside else [], 0
        for block in (each.block for each in self.outcomes):
            if own := block.rows(table, batch):
                parts.append(own | {"item": np.where(own["item"] < 0, -1, own["item"] + first)})
            first += len(block.items)
        return _in_order(parts) if parts else None

    def kpi_rows(self, batch: int, by_item: bool = True, only: str | None = None) -> Columns:
        """In long form. `kpi` is a place among the names of the chain's."""
        scopes = np.arange(batch * self.step, min((batch + 1) * self.step, len(self._values)))
        own = {"key": row_keys(scopes), "item": np.full(len(scopes), -1), "value": self._values[scopes]}
        parts = [self._long(own, self.kpis.of_scopes, only)]
        if by_item and (of_items := self.rows("kpis", batch)):
            parts.append(self._long(of_items, self.kpis.by_item, only))
        return _in_order(parts)

    def _long(self, rows: Columns, kpis: Sequence[Kpi], only: str | None) -> Columns:
        wanted = np.array([only in (None, kpi.name) for kpi in kpis], bool)
        shown = (self.kpis.shown(kpis) & wanted)[self.rollup.kinds[rows["key"] >> KEY_BITS]]
        places = np.array([self.kpis.names.index(kpi.name) for kpi in kpis], np.int16)
        counts, names = shown.sum(axis=1), np.broadcast_to(places, shown.shape)[shown]
        return {
            "key": rows["key"].repeat(counts),
            "item": rows["item"].repeat(counts),
            "kpi": names,
            "value": rows["value"][shown],
        }

    def kpi_values(self) -> Floats:
        return np.concatenate([self.kpi_rows(batch)["value"] for batch in self.batches])

    def place_of(self, scope: str, item: str | None, kpi: str) -> int:
        """Among the `kpi_values`, or -1."""
        paths, before = [each.path for each in self.blueprint.scopes], 0
        if scope in paths and item in self.items and kpi in self.kpis.names:
            of_item = -1 if item is None else self.items.index(item)
            for rows in map(self.kpi_rows, self.batches):
                own = (rows["key"] >> KEY_BITS == paths.index(scope)) & (rows["item"] == of_item)
                if len(found := np.flatnonzero(own & (rows["kpi"] == self.kpis.names.index(kpi)))):
                    return before + int(found[0])
                before += len(own)
        return -1

    @cached_property
    def work(self) -> Columns | None:
        """The series of machines and vehicles."""
        if not (parts := [own.work for each in self.outcomes if (own := each.timed())]):
            return None
        return work_series(self.rollup, *map(np.concatenate, zip(*parts, strict=True)))

    def series_rows(self, batch: int) -> Columns | None:
        return self.rows("series", batch, self.work and in_batch(self.work, batch, self.step))

    def chain_totals(self) -> Floats:
        """Rows of a time, the whole chain's stock, and all that is owed in it."""
        parts = zip(*(each.chain_totals for each in self.outcomes if each.chain_totals), strict=True)
        totals: Floats = np.column_stack([self.ends, *(rounded(np.concatenate(each)) for each in parts)]) / UNIT
        return totals.round(6)

    def periods(self) -> Iterator[tuple[Any, ...]]:
        sums = [timed.periods for each in self.outcomes if (timed := each.timed())]
        scopes, terms, end = scopes_with_periods(self.rollup.kinds), self.kpis.needs_by_period.terms, self.ends[-1]
        for (name, since, until), *own in zip(periods_of(self.blueprint, end), *sums, strict=True) if sums else ():
            sheet = JointSheet(self._whole, terms, own, scopes, since, until, until == end)
            values = {kpi.name: kpi.formula(sheet) for kpi in self.kpis.by_period}
            totals = (key for key in BY_PERIOD if f"{key}_rate" in values)
            values |= {key: values[f"{key}_rate"] * sheet.span / UNIT for key in totals}
            for place, scope in enumerate(scopes):
                figures = (values[key][place] if key in values else None for key in BY_PERIOD)
                yield self.blueprint.scopes[scope].path, name, since / UNIT, until / UNIT, *figures

    def subtotals(self, table: str) -> list[tuple[tuple[Any, ...], list[float]]]:
        """Each label with its figures."""
        found: dict[tuple[Any, ...], list[list[float]]] = {}
        own = (entry for each in self.outcomes for entry in each.block.subtotals(table))
        for label, _, parts in sorted(own, key=lambda entry: entry.turn):
            for known, more in zip(found.setdefault(label, [[] for _ in parts]), parts, strict=True):
                known += more
        return [(label, list(map(math.fsum, parts))) for label, parts in found.items()]


def _in_order(parts: Sequence[Columns]) -> Columns:
    keys = np.concatenate([part["key"] for part in parts])
    order = np.argsort(keys, kind="stable") if (np.diff(keys) < 0).any() else slice(None)
    found = {}
    for name, like in {name: column for part in parts for name, column in part.items()}.items():
        columns = [
            part[name] if name in part else np.full((len(part["key"]), *like.shape[1:]), np.nan) for part in parts
        ]
        found[name] = (np.concatenate(columns) if len(parts) > 1 else columns[0])[order]
    return found
