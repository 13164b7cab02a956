"""One whole run, in this process or on several."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, TextIO

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.cut import Cut
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.workers.hosts import LocalProcesses

if TYPE_CHECKING:
    from fractalsc.results.results import Results
    from fractalsc.runtime.workers.cluster import Cluster

Progress = Callable[[float, int], None]
"""Is told the time reached and the events so far, a few times a second."""


def run(
    blueprint: Blueprint,
    cut: Cut,
    seed: int,
    series: bool = True,
    trace: TextIO | None = None,
    progress: Progress | None = None,
    cluster: Cluster | None = None,
) -> Results:
    started = time.perf_counter()
    placement = cluster.hosts(cut.hosts) if cluster else LocalProcesses(cut.hosts) if cut.hosts > 1 else nullcontext()
    with collector_paused(), placement as hosts:
        # Mesa is slow to load, so the workers load it while this process does. A run's seconds leave out
        # this process's own imports, but not the time for which the workers slow them down.
        loading = time.thread_time()
        from fractalsc.runtime.coordinator import Coordinator

        started = started + time.thread_time() - loading if hosts else time.perf_counter()
        coordinator = Coordinator(
            blueprint, cut, seed, detail="all" if series else "kpis", trace=trace, hosts=hosts, started=started
        )
        told = time.perf_counter()
        while coordinator.running:
            coordinator.run_round()
            if progress and time.perf_counter() > told + 0.1:
                progress(coordinator.now, coordinator.events)
                told = time.perf_counter()
        results = coordinator.results()
        del coordinator  # or it would outlive the collector's first look, and a loop of runs would pile models up
    return results
