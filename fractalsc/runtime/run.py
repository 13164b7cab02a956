"""One whole run: each slice is built, run and measured where it lives, and then freed."""

from __future__ import annotations

import gc
import os
import socket
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, NamedTuple, TextIO

from fractalsc.blueprint.cut import cut
from fractalsc.errors import RunError
from fractalsc.policies import plugins
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.results.outcome import Extent, Outcome
from fractalsc.results.sums.rollup import Rollup
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.job import Detail, Job, sampling
from fractalsc.runtime.measuring import Finished, Work
from fractalsc.runtime.slicing import Slicing
from fractalsc.runtime.workers.hosts import LocalProcesses
from fractalsc.runtime.workers.pools import ClusterPool, LocalPool, Lost, Pool, ThisProcess
from fractalsc.units import UNIT
from fractalsc.wiring.assortment import Assortment, Slice

if TYPE_CHECKING:
    from fractalsc.results.results import Results
    from fractalsc.runtime.coordinator import Coordinator
    from fractalsc.runtime.workers.cluster import Cluster

Progress = Callable[[float, int], None]
"""Is told the time reached and the events so far, a few times a second."""


class Request(NamedTuple):
    """What is asked of a run."""

    seed: int
    detail: Detail = "all"
    wanted: Wanted = Wanted()
    tables: Collection[str] | None = None
    """Those that a slice hands in, or None for all."""


class Done(NamedTuple):
    outcome: Outcome
    work: Work
    where: str
    seconds: float


class SliceTask(NamedTuple):
    number: int
    slice: Slice
    request: Request
    domains: int | None
    others: Extent
    plugins: Mapping[str, bytes]

    def __call__(self, hosts: int = 1, cluster: Cluster | None = None, progress: Progress | None = None) -> Done:
        started = time.perf_counter()
        with plugins.IN_USE, collector_paused():
            plugins.unpack(self.plugins)
            blueprint, request = self.slice.blueprint(), self.request
            # In one process, one domain is quickest.
            own = cut(blueprint, self.domains or (None if hosts > 1 else 1), hosts)
            job = Job(blueprint, own, request.seed, request.detail, wanted=request.wanted, others=self.others)
            coordinator, _ = _simulate(job, None, progress, cluster)
            outcome, work = coordinator.outcome().packed(request.tables), coordinator.work()
            coordinator.free()
            del blueprint, job
            gc.collect(0)  # all that is new to it is this slice's
        return Done(outcome, work, f"{socket.gethostname()} {os.getpid()}", time.perf_counter() - started)


def _simulate(
    job: Job, trace: TextIO | None, progress: Progress | None, cluster: Cluster | None
) -> tuple[Coordinator, float]:
    """To the end, and measured. With it comes the time from which the run's seconds count."""
    started, count = time.perf_counter(), job.cut.hosts
    placement = cluster.hosts(count) if cluster else LocalProcesses(count) if count > 1 else nullcontext()
    if cluster or count > 1:
        job = job._replace(plugins=plugins.pack(job.blueprint.rules()))
    with placement as hosts:
        # Mesa is slow to load, so the workers load it while this process does. A run's seconds leave out
        # this process's own imports, but not the time for which the workers slow them down.
        loading = time.thread_time()
        from fractalsc.runtime.coordinator import Coordinator

        started = started + time.thread_time() - loading if hosts else time.perf_counter()
        coordinator, told = Coordinator(job, trace=trace, hosts=hosts), time.perf_counter()
        while coordinator.running:
            coordinator.run_round()
            if progress and time.perf_counter() > told + 0.1:
                progress(coordinator.now, coordinator.events)
                told = time.perf_counter()
        coordinator.outcome()
    return coordinator, started


def run(
    assortment: Assortment,
    slicing: Slicing,
    request: Request,
    trace: TextIO | None = None,
    progress: Progress | None = None,
    cluster: Cluster | None = None,
) -> Results:
    with collector_paused():
        if len(slicing.slices) > 1:
            started = time.perf_counter()
            return _Slices(assortment, slicing, request, progress, cluster).run().results(started)
        blueprint = assortment.whole
        own = cut(blueprint, slicing.domains, slicing.workers)
        job = Job(blueprint, own, request.seed, request.detail, trace is not None, wanted=request.wanted)
        coordinator, started = _simulate(job, trace, progress, cluster)
        finished = coordinator.finished()
        coordinator.free()
        return finished.results(started)


class _Slices:
    def __init__(
        self,
        assortment: Assortment,
        slicing: Slicing,
        request: Request,
        progress: Progress | None,
        cluster: Cluster | None,
    ) -> None:
        self._built, self._slicing, self._request = assortment.described, slicing, request
        self._progress, self._cluster, self._rules = progress, cluster, assortment.rules()
        self._done: dict[int, Done] = {}
        self._extent = Extent()

    def run(self) -> Finished:
        slices, started = self._slicing.slices, time.perf_counter()
        pending = sorted(range(len(slices)), key=lambda number: -slices[number].work)
        with self._pool() as pool:
            while pending:
                self._perform(pool, pending)
                pending = [number for number in self._done if self._too_short(number)]
        done, request = [self._done[number] for number in range(len(slices))], self._request
        outcomes, work = [each.outcome for each in done], _joint_work(done, time.perf_counter() - started)
        return Finished.of(Rollup(self._built), outcomes, work, request.seed, request.detail, request.wanted)

    def _pool(self) -> ThisProcess | LocalPool | ClusterPool:
        if self._cluster:
            return ClusterPool(self._cluster)
        return LocalPool(self._slicing.workers) if self._slicing.workers > 1 else ThisProcess()

    def _too_short(self, number: int) -> bool:
        """With no horizon, a slice that was measured before a later end was known is run again."""
        grid, own = sampling(self._built, self._request.detail)[0], self._done[number].outcome.extent
        return (own.ends(grid), own.bins(self._built)) != (self._extent.ends(grid), self._extent.bins(self._built))

    def _task(self, number: int, packed: Mapping[str, bytes]) -> SliceTask:
        slicing = self._slicing
        return SliceTask(number, slicing.slices[number], self._request, slicing.domains, self._extent, packed)

    def _perform(self, pool: Pool, numbers: list[int]) -> None:
        hosts, here = self._slicing.hosts, isinstance(pool, ThisProcess)
        for number in (number for number in numbers if hosts[number] > 1):
            self._take(number, self._task(number, {})(hosts[number], self._cluster, self._within(number)))
        packed = {} if here else plugins.pack(self._rules)
        tasks = (self._task(number, packed) for number in numbers if hosts[number] == 1)
        for task, done in (
            ((task, task(progress=self._within(task.number))) for task in tasks) if here else pool.perform(tasks)
        ):
            if isinstance(done, Lost):
                raise RunError(f"a slice of the items could not be run: {done.error}")
            self._take(task.number, done)

    def _take(self, number: int, done: Done) -> None:
        self._done[number], self._extent = done, self._extent.with_other(done.outcome.extent)
        self._tell(0, 0)

    def _within(self, number: int) -> Progress:
        length = (self._built.horizon or self._extent.end or self._built.end_of_history or UNIT) / UNIT
        return lambda now, events: self._tell(self._slicing.slices[number].work * min(1, now / length), events)

    def _tell(self, work: float, events: int) -> None:
        """The time reached is the share of all work that is done."""
        if self._progress:
            slices, length = self._slicing.slices, (self._built.horizon or self._extent.end) / UNIT
            share = (work + sum(slices[number].work for number in self._done)) / sum(each.work for each in slices)
            self._progress(min(1, share) * length, events + sum(each.work.events for each in self._done.values()))


def _joint_work(done: list[Done], seconds: float) -> Work:
    hosts: dict[object, list[tuple[int, int, float]]] = defaultdict(list)
    for each in (each for each in done if len(each.work.by_host) == 1):
        hosts[each.where].append((each.work.domains, each.work.events, each.seconds))
    shares = list(hosts.values())
    for each in (each for each in done if len(each.work.by_host) > 1):
        shares += [[] for _ in each.work.by_host[len(shares) :]]
        for own, more in zip(shares, each.work.by_host, strict=False):
            own.append(more)
    by_host = tuple(
        (sum(row[0] for row in own), sum(row[1] for row in own), sum(row[2] for row in own)) for own in shares
    )
    events, domains, rounds = (
        sum(getattr(each.work, name) for each in done) for name in ("events", "domains", "rounds")
    )
    return Work(events, domains, rounds, seconds, by_host, all(each.work.compiled for each in done))
