"""The coordinator of a run: it takes its hosts through the rounds of the time protocol, and then measures."""

import time
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, TextIO

from fractalsc.kernel.agent import AgentModel
from fractalsc.kernel.events import Message
from fractalsc.kernel.gma import GeneralAgent
from fractalsc.kernel.reach import Reach
from fractalsc.ledgers.accounts import OpenOrder
from fractalsc.ledgers.outlook import possible
from fractalsc.ledgers.readings import Closing
from fractalsc.results.block import LiveBlock
from fractalsc.results.outcome import Extent, Outcome
from fractalsc.results.sums.books import Books
from fractalsc.results.sums.rollup import Rollup
from fractalsc.runtime.foresight import with_future
from fractalsc.runtime.host import Host, Report
from fractalsc.runtime.job import Job, sampling
from fractalsc.runtime.measuring import Finished, Meter, Work
from fractalsc.runtime.trace import write_events, write_round
from fractalsc.runtime.workers.hosts import Hosts
from fractalsc.units import NEVER, UNIT

if TYPE_CHECKING:
    from fractalsc.results.results import Results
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
        rollup: Rollup | None = None,
        measured: bool = True,
    ) -> None:
        """A run that is not `measured` is only looked at, and has no outcome."""
        self._started = time.perf_counter()
        job = job._replace(blueprint=with_future(job.blueprint, job.seed))
        self._job, blueprint, cut, model = job, job.blueprint, job.cut, model or AgentModel(job.seed)
        self._grid, self._compiled = sampling(blueprint, job.detail)[0], False
        self._horizon = NEVER if blueprint.horizon is None else blueprint.horizon
        self._trace = trace
        self.general = GeneralAgent(model, cut.domain_of, cut.domain_lookaheads())
        self._hosts = hosts
        in_turns = len(cut.sites) > 1 and not (hosts or trace)
        self._reach = Reach(cut.recipients, cut.domain_lookaheads()) if in_turns else None
        if hosts:
            hosts.build(self._job)
        else:
            self.host = Host(self._job, 0, model)
        self._measured = measured
        if measured:
            self.rollup = rollup or Rollup(blueprint)
            self._meter = Meter(job, self.rollup)
        self._folded_at = self.events = 0
        self._round_seconds = 0.0
        self._outcome: Outcome | None = None
        self._results: Results | None = None
        self._brokers: list[Broker] = []
        if blueprint.plans:
            from fractalsc.runtime import broker  # SciPy's solvers are slow to load

            self._brokers = [broker.Broker(job, plan) for plan in blueprint.plans]
            self.general.stop = 0
        self._hear(self._call("begin", *(self._meter.tallies if measured else ())))

    @property
    def now(self) -> float:
        """Everything before this time has happened, and nothing after it unless a long round was paused."""
        return (self.reached if self.running else self._extent.end) / UNIT

    @cached_property
    def _extent(self) -> Extent:
        """Once the run is over."""
        last_event, last_work = map(max, zip(*self._call("latest"), strict=True))
        end = self._horizon if self._horizon < NEVER else max(last_work, self._job.blueprint.end_of_history)
        return Extent(last_event, end).with_other(self._job.others or Extent())

    @property
    def reached(self) -> int:
        return min(self.general.granted, self.general.next_event)

    def run_round(self, cap: int = NEVER) -> None:
        """With a `cap`, all domains end the round at one time."""
        if not self.running:
            return
        started = time.perf_counter()
        if self._brokers and self.general.next_event == self.general.stop < cap:
            self._plan()
        reach = self._reach if cap == NEVER else None
        grant = self.general.grant(min(max(cap, self.general.granted), self._horizon), reach)
        if self._trace:
            write_round(self._trace, self.general)
        if self._hosts:
            self._hear(self._hosts.call("advance", [(grant, mail) for mail in self._mail]))
        else:
            self._hear([self.host.advance(grant, [])])
        if self._measured and self.events - self._folded_at > FOLD_EVERY:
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
        self._meter.moments.add_shared(self._call("fold", before))
        self._folded_at = self.events

    def outcome(self) -> Outcome:
        """Run to the end, if that is still ahead, and measure."""
        while self.running:
            self.run_round()
        if self._outcome is None:
            self._fold(NEVER)
            closings: list[Closing] = self._call("close", ends := self._extent.ends(self._grid))
            orders = self._judged([order for closing in closings for order in closing.open_orders])
            plans = zip(self._job.blueprint.plans, self._brokers, strict=True)
            logs, at_rest = [(plan.scope, broker.log or []) for plan, broker in plans], self.general.next_event == NEVER
            self._outcome = self._meter.outcome(closings, self._extent, ends, orders, logs, at_rest)
            self._compiled = all(self._call("compiled"))
        return self._outcome

    @property
    def books(self) -> Books:
        block = self.outcome().block
        assert isinstance(block, LiveBlock)
        return block.books

    def work(self) -> Work:
        cut, reports = self._job.cut, enumerate(self._reports)
        by_host = tuple((cut.host_of.count(host), report.events, report.busy) for host, report in reports)
        return Work(self.events, len(cut.sites), self.general.rounds, self._round_seconds, by_host, self._compiled)

    def finished(self) -> Finished:
        """Of a blueprint that is the whole chain."""
        job, outcome = self._job, self.outcome()
        return Finished.of(self.rollup, [outcome], self.work(), job.seed, job.detail, job.wanted)

    def results(self) -> "Results":
        if self._results is None:
            self._results = self.finished().results(self._started)
        return self._results

    def free(self) -> None:
        """Free its agents now. What they leave in circles is for the collector."""
        if not self._hosts:
            self.host.dismantle()
        vars(self).clear()

    def _judged(self, orders: list[OpenOrder]) -> list[OpenOrder]:
        """Those that wait for what can never happen are hopeless."""
        if not any(order.needs for order in orders):
            return orders
        hoped = possible(self._call("foresee"))
        return [each._replace(hopeless=True) if each.needs and each.needs not in hoped else each for each in orders]
