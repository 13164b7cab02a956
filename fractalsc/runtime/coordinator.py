"""The coordinator of a run: it takes its hosts through the rounds of the time protocol, and then measures."""

import time
from functools import cached_property
from itertools import chain, islice, takewhile
from typing import TYPE_CHECKING, Any, TextIO

from fractalsc.blueprint.options import Disruption
from fractalsc.clock import spelled
from fractalsc.elements.calendars import windows
from fractalsc.kernel.agent import AgentModel
from fractalsc.kernel.calendar import Window
from fractalsc.kernel.events import Message
from fractalsc.kernel.gma import GeneralAgent
from fractalsc.kernel.streams import Streams
from fractalsc.ledgers.accounts import OpenOrder
from fractalsc.ledgers.outlook import possible
from fractalsc.ledgers.readings import Closing
from fractalsc.ledgers.variation import Moments
from fractalsc.results.formulas.goods import kpi_table, to_order
from fractalsc.results.results import Results, RunInfo, WorkerTime
from fractalsc.results.sums.rollup import Figures, Rollup
from fractalsc.results.sums.sheet import Sheet
from fractalsc.results.sums.variation import group_flows
from fractalsc.results.tables import Tables
from fractalsc.runtime.host import Host, Report, sampling
from fractalsc.runtime.job import Job
from fractalsc.runtime.trace import write_events, write_round
from fractalsc.runtime.workers.hosts import Hosts
from fractalsc.units import NEVER, UNIT
from fractalsc.version import __version__

if TYPE_CHECKING:
    from fractalsc.runtime.broker import Broker

FOLD_EVERY = 1_000_000
"""Events, after which the bins that domains share are added up, so that they do not pile up."""


class Coordinator:
    def __init__(
        self,
        job: Job,
        *,
        model: AgentModel | None = None,
        trace: TextIO | None = None,
        hosts: Hosts | None = None,
        started: float | None = None,
        rollup: Rollup | None = None,
    ) -> None:
        self._started = time.perf_counter() if started is None else started
        self._job, blueprint, cut, model = job, job.blueprint, job.cut, model or AgentModel(job.seed)
        self._grid, self._spans = sampling(job)
        self._horizon = NEVER if blueprint.horizon is None else blueprint.horizon
        self._trace = trace
        self.general = GeneralAgent(model, cut.domain_of, cut.domain_lookaheads())
        self._hosts = hosts
        if hosts:
            hosts.build(self._job)
        else:
            self.host = Host(self._job, 0, model)
        self.rollup = rollup or Rollup(blueprint)
        self._groups = group_flows(self.rollup)
        self._moments = Moments(len(self._groups.sizes))
        self._folded_at = self.events = 0
        self._round_seconds = 0.0
        self._results: Results | None = None
        self._brokers: list[Broker] = []
        if blueprint.plans:
            from fractalsc.runtime import broker  # SciPy's solvers are slow to load

            self._brokers = [broker.Broker(job, plan) for plan in blueprint.plans]
            self.general.stop = 0
        self._hear(self._call("begin", *self._groups[1:]))

    @property
    def now(self) -> float:
        """Everything before this time has happened, and nothing after it unless a long round was paused."""
        return (self.reached if self.running else self._latest[1]) / UNIT

    @cached_property
    def _latest(self) -> tuple[int, int]:
        """Once the run is over: the time of its last event, and its end."""
        last_event, last_work = map(max, zip(*self._call("latest"), strict=True))
        if self._horizon < NEVER:
            return last_event, self._horizon
        return last_event, max(last_work, self._job.blueprint.end_of_history)

    @property
    def reached(self) -> int:
        return min(self.general.granted, self.general.next_event)

    def run_round(self, cap: int = NEVER) -> None:
        if not self.running:
            return
        started = time.perf_counter()
        if self._brokers and self.general.next_event == self.general.stop < cap:
            self._plan()
        grant = self.general.grant(min(max(cap, self.general.granted), self._horizon))
        if self._trace:
            write_round(self._trace, self.general)
        if self._hosts:
            self._hear(self._hosts.call("advance", [(grant, mail) for mail in self._mail]))
        else:
            self._hear([self.host.advance(grant, [])])
        if self.events - self._folded_at > FOLD_EVERY:
            self._fold(self.general.next_event)
        self._round_seconds += time.perf_counter() - started

    def _plan(self) -> None:
        """Every domain stands just before this time, so what the planners see is the same on any cut."""
        general = self.general
        due = [broker for broker in self._brokers if broker.next_time == general.stop]
        answers = self._call("states", [stock for broker in due for stock in broker.stocks])
        states = {stock: state for answer in answers for stock, state in answer.items()}
        releases = {stock: parts for broker in due for stock, parts in broker.plan(states).items()}
        general.hear(chain.from_iterable(self._call("release", releases)))
        for message in chain.from_iterable(self._mail):
            general.route(message)
        general.stop = min(broker.next_time for broker in self._brokers)

    def _call(self, method: str, *arguments: Any) -> list[Any]:
        if self._hosts:
            return self._hosts.call(method, [arguments] * self._job.cut.hosts)
        return [getattr(self.host, method)(*arguments)]

    def _hear(self, reports: list[Report]) -> None:
        general = self.general
        self._reports = reports
        self._mail: list[list[Message]] = [[] for _ in reports]
        self.events = 0
        for report in reports:
            general.hear(report.promises)
            self.events += report.events
        for report in reports:
            for message in report.mail:
                self._mail[self._job.cut.host_of[general.route(message)]].append(message)
        if self._trace:
            write_events(self._trace, chain.from_iterable(report.trace for report in reports))
        self.running = general.next_event < self._horizon

    def _fold(self, before: int) -> None:
        self._moments.add_shared(self._call("fold", before))
        self._folded_at = self.events

    def results(self) -> Results:
        """Run to the end, if that is still ahead, and measure."""
        while self.running:
            self.run_round()
        if self._results is None:
            self._results = self._measure()
        return self._results

    def _outages(self, end: int) -> list[tuple[Disruption, Window]]:
        """For charts. A chain with very many keeps the first of each."""
        blueprint = self._job.blueprint
        most = max(1, 10_000 // max(1, len(blueprint.disruptions))) if self._spans else 0
        return [
            (spec, window)
            for number, spec in enumerate(blueprint.disruptions)
            for window in takewhile(
                lambda window: window[0] < end, islice(windows(blueprint, number, Streams(self._job.seed)), most)
            )
        ]

    def _judged(self, orders: list[OpenOrder]) -> list[OpenOrder]:
        """Those that wait for what can never happen are hopeless."""
        if not any(order.needs for order in orders):
            return orders
        hoped = possible(self._call("foresee"))
        return [each._replace(hopeless=True) if each.needs and each.needs not in hoped else each for each in orders]

    def _measure(self) -> Results:
        blueprint, cut, (last_event, end) = self._job.blueprint, self._job.cut, self._latest
        self._fold(NEVER)
        ends = self._grid.ends(end, max(end, last_event)) if self._grid else [end]
        closings: list[Closing] = self._call("close", ends)
        for closing in closings:
            self._moments.add_own(closing.tallies)
        figures = Figures(self.rollup, [column for closing in closings for column in closing.totals])
        delivery_times = [entry for closing in closings for entry in closing.delivery_times]
        sheet = Sheet(self.rollup, figures, end - blueprint.warmup)
        kpis, orders = (
            kpi_table(sheet, self._groups, self._moments, delivery_times),
            self._judged([order for closing in closings for order in closing.open_orders]),
        )
        at_rest = self.general.next_event == NEVER
        warnings = blueprint.warnings
        if end < blueprint.warmup:
            warnings += (
                f"the work ended at {end / UNIT:g}, within the warm-up, so nothing was measured; lower `warmup`",
            )
        run = RunInfo(
            name=blueprint.name,
            description=blueprint.description,
            time_unit=blueprint.time_unit,
            params=blueprint.params,
            seed=self._job.seed,
            warmup=blueprint.warmup / UNIT,
            horizon=blueprint.horizon and blueprint.horizon / UNIT,
            end_time=end / UNIT,
            events=self.events,
            domains=len(cut.sites),
            rounds=self.general.rounds,
            workers=cut.hosts,
            seconds=time.perf_counter() - self._started,
            round_seconds=self._round_seconds,
            worker_times=tuple(
                WorkerTime(cut.host_of.count(host), report.events, report.busy)
                for host, report in enumerate(self._reports)
            ),
            activity_limit=self._spans,
            stalled=any(at_rest or order.hopeless for order in orders),
            warnings=warnings,
            version=__version__,
            to_order=to_order(sheet),
            start=spelled(blueprint.clock.start) if blueprint.clock else None,
            currency=blueprint.currency,
            names=dict(blueprint.names),
            compiled=all(self._call("compiled")),
        )
        logs = [entry for broker in self._brokers for entry in broker.log or ()]
        return Results(run, kpis, Tables(self.rollup, figures, closings, orders, ends, self._outages(end), logs))
