"""From what the hosts of one slice hand in to its outcome, and from the outcomes of all slices to the run's results."""

from __future__ import annotations

import time
from collections.abc import Sequence
from functools import partial, reduce
from itertools import islice, takewhile
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.options import Disruption
from fractalsc.clock import spelled
from fractalsc.elements.calendars import windows
from fractalsc.kernel.calendar import Window
from fractalsc.kernel.streams import Streams
from fractalsc.ledgers.accounts import OpenOrder
from fractalsc.ledgers.readings import Closing
from fractalsc.ledgers.variation import Moments
from fractalsc.results.block import LiveBlock
from fractalsc.results.formulas.kpis import Wanted, kpis_of
from fractalsc.results.merged import Merged
from fractalsc.results.outcome import Extent, Outcome, OverTime, PlanLog
from fractalsc.results.series import chain_totals, work_of_slice
from fractalsc.results.sums.books import Books
from fractalsc.results.sums.deliveries import Deliveries
from fractalsc.results.sums.rollup import Figures, Rollup
from fractalsc.results.sums.sheet import Spreads
from fractalsc.results.sums.variation import Flows, group_flows, spreads_of
from fractalsc.results.totals import Totals, sums_by_period, sums_of
from fractalsc.runtime.job import Detail, Job, sampling
from fractalsc.units import UNIT
from fractalsc.version import __version__

if TYPE_CHECKING:
    from fractalsc.results.results import Results


class Meter:
    """Measures one slice."""

    def __init__(self, job: Job, rollup: Rollup) -> None:
        self._job, self._rollup, self.kpis = job, rollup, kpis_of(job.blueprint, job.wanted)
        self._groups = group_flows(rollup, self.kpis.needs.spreads, self.kpis.needs_by_item.spreads)
        self.moments, sizes = Moments(len(self._groups.sizes)), self._groups.sizes.copy()
        if job.others is not None:
            joint = np.unique(self._groups.of_scope[self._groups.of_scope >= 0])
            self.moments.kept = {group: {} for group in joint.tolist()}
            sizes[joint] += 1  # so that no domain takes itself to have all flows of such a group
        self.tallies = sizes, self._groups.starts, self._groups.of_flow

    def outcome(
        self,
        closings: list[Closing],
        extent: Extent,
        ends: list[int],
        open_orders: list[OpenOrder],
        plans: list[tuple[int, list[PlanLog]]],
        at_rest: bool,
    ) -> Outcome:
        job, rollup, needs, groups = self._job, self._rollup, self.kpis.needs, self._groups
        for closing in closings:
            self.moments.add_own(closing.tallies)
        extent = extent.with_other(Extent(last_bin=self.moments.last_bin))
        figures = Figures(rollup, [column for closing in closings for column in closing.totals])
        books, bins = Books(rollup, figures, extent.end - job.blueprint.warmup), extent.bins(job.blueprint)
        deliveries = Deliveries.of_lanes([entry for closing in closings for entry in closing.delivery_times])
        variation: Spreads | Flows | None = None
        if needs.spreads:
            alone = job.others is None
            variation = (
                spreads_of(self.moments, groups.of_scope, bins)
                if alone
                else Flows.of(groups.of_scope, self.moments.kept)
            )
        totals = Totals(
            sums_of(books, needs.terms),
            deliveries.by(rollup.pairs("purchases"), books.lanes) if needs.percentiles else None,
            variation,
            [entry for closing in closings for entry in closing.baskets],
        )
        series = Figures(rollup, [column for closing in closings for column in closing.series], (len(ends),))
        marks = [entry for closing in closings for entry in closing.marks]
        by_item, everything = partial(spreads_of, self.moments, groups.of_item_row, bins), job.detail == "all"
        terms = self.kpis.needs_by_period.terms

        def over_time() -> OverTime:
            return OverTime(sums_by_period(books, marks, extent.end, terms), work_of_slice(rollup, series))

        return Outcome(
            extent,
            totals,
            LiveBlock(books, self.kpis, by_item, deliveries, series if everything else None, ends),
            over_time if everything else None,
            chain_totals(rollup, series) if job.detail == "totals" else None,
            [span for closing in closings for span in closing.spans],
            open_orders,
            plans,
            at_rest,
        )


class Work(NamedTuple):
    """What running a slice took."""

    events: int
    domains: int
    rounds: int
    round_seconds: float
    by_host: tuple[tuple[int, int, float], ...]
    """Its domains, its events and the seconds for which it was busy."""
    compiled: bool


class Finished(NamedTuple):
    """A run of all slices."""

    merged: Merged
    seed: int
    detail: Detail
    work: Work

    @classmethod
    def of(
        cls, rollup: Rollup, outcomes: Sequence[Outcome], work: Work, seed: int, detail: Detail, wanted: Wanted
    ) -> Finished:
        """`rollup` is of a blueprint that has all scopes, machines and vehicles."""
        extent = reduce(Extent.with_other, (each.extent for each in outcomes))
        ends = extent.ends(sampling(rollup.blueprint, detail)[0])
        return cls(Merged(rollup, kpis_of(rollup.blueprint, wanted), outcomes, extent, ends), seed, detail, work)

    @property
    def end(self) -> int:
        return self.merged.ends[-1]

    @property
    def stalled(self) -> bool:
        at_rest = all(each.at_rest for each in self.merged.outcomes)
        return any(at_rest or order.hopeless for each in self.merged.outcomes for order in each.open_orders)

    def results(self, started: float) -> Results:
        """`started` is a reading of `time.perf_counter`."""
        seconds = time.perf_counter() - started
        from fractalsc.results.results import Results, RunInfo, WorkerTime  # workers never need pandas
        from fractalsc.results.tables import Tables

        blueprint, work = self.merged.blueprint, self.work
        warnings, spans = blueprint.warnings, sampling(blueprint, self.detail)[1]
        if self.end < blueprint.warmup:
            text = f"the work ended at {self.end / UNIT:g}, within the warm-up, so nothing was measured; lower `warmup`"
            warnings += (text,)
        run = RunInfo(
            name=blueprint.name,
            description=blueprint.description,
            time_unit=blueprint.time_unit,
            params=blueprint.params,
            seed=self.seed,
            warmup=blueprint.warmup / UNIT,
            horizon=blueprint.horizon and blueprint.horizon / UNIT,
            end_time=self.end / UNIT,
            events=work.events,
            domains=work.domains,
            rounds=work.rounds,
            workers=len(work.by_host),
            seconds=seconds,
            round_seconds=work.round_seconds,
            worker_times=tuple(WorkerTime(*each) for each in work.by_host),
            activity_limit=spans,
            stalled=self.stalled,
            warnings=warnings,
            version=__version__,
            to_order=self.merged.to_order(),
            start=spelled(blueprint.clock.start) if blueprint.clock else None,
            currency=blueprint.currency,
            names=dict(blueprint.names),
            descriptions={
                item: facts.description for item, facts in sorted(blueprint.items.items()) if facts.description
            },
            compiled=work.compiled,
        )
        return Results(run, Tables(self.merged, _outages(blueprint, self.seed, self.end) if spans else []))


def _outages(blueprint: Blueprint, seed: int, end: int) -> list[tuple[Disruption, Window]]:
    """For charts. A chain with very many keeps the first of each."""
    most = max(1, 10_000 // max(1, len(blueprint.disruptions)))
    return [
        (spec, window)
        for number, spec in enumerate(blueprint.disruptions)
        for window in takewhile(lambda window: window[0] < end, islice(windows(blueprint, number, Streams(seed)), most))
    ]
