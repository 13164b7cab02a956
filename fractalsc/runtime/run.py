"""One whole run, in this process or on several."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, TextIO

from fractalsc.policies import plugins
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.job import Job
from fractalsc.runtime.workers.hosts import LocalProcesses

if TYPE_CHECKING:
    from fractalsc.results.results import Results
    from fractalsc.runtime.workers.cluster import Cluster

Progress = Callable[[float, int], None]
"""Is told the time reached and the events so far, a few times a second."""


def run(
    job: Job, trace: TextIO | None = None, progress: Progress | None = None, cluster: Cluster | None = None
) -> Results:
    started = time.perf_counter()
    count = job.cut.hosts
    placement = cluster.hosts(count) if cluster else LocalProcesses(count) if count > 1 else nullcontext()
    if cluster or count > 1:
        job = job._replace(plugins=plugins.pack(job.blueprint.rules()))
    with collector_paused(), placement as hosts:
        # Mesa is slow to load, so the workers load it while this process does. A run's seconds leave out
        # this process's own imports, but not the time for which the workers slow them down.
        loading = time.thread_time()
        from fractalsc.runtime.coordinator import Coordinator

        started = started + time.thread_time() - loading if hosts else time.perf_counter()
        coordinator = Coordinator(job, trace=trace, hosts=hosts, started=started)
        told = time.perf_counter()
        while coordinator.running:
            coordinator.run_round()
            if progress and time.perf_counter() > told + 0.1:
                progress(coordinator.now, coordinator.events)
                told = time.perf_counter()
        results = coordinator.results()
        del coordinator  # or it would outlive the collector's first look, and a loop of runs would pile models up
    return results
