"""Who performs the runs: this process, local processes or a Dask cluster. Each takes work as it falls free."""

import os
import pickle
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, suppress
from itertools import islice
from queue import Empty, LifoQueue
from typing import Any, Protocol, Self

from fractalsc.errors import RunError
from fractalsc.experiment.tasks import Outcome, Task, perform
from fractalsc.runtime.cluster import Cluster
from fractalsc.runtime.processes import Worker, WorkerDied

ATTEMPTS = 3
"""A run whose worker is lost this often has failed: it is probably the cause."""

CLUSTER_PATIENCE = 60
"""Seconds to wait for a new worker once a cluster has lost its last."""


class Crew(Protocol):
    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        """In the order in which they finish."""


def crew(workers: int | None, cluster: str | None) -> AbstractContextManager[Crew]:
    if cluster is not None:
        return ClusterCrew(cluster)
    count = workers or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    return LocalCrew(count) if count > 1 else ThisProcess()


class ThisProcess(ExitStack):
    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        return ((task, perform(task)) for task in tasks)


class LocalCrew(ExitStack):
    """A thread waits on each worker process, and replaces it if it dies."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count
        self._idle: LifoQueue[Worker] = LifoQueue()
        self._hired: list[Worker] = []
        self._lock = threading.Lock()
        self._closed = False
        self._threads = ThreadPoolExecutor(count)
        self.callback(self._dismiss)

    def _dismiss(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._hired:
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._hired:
            worker.stop()

    def _hire(self) -> Worker:
        with self._lock:
            if self._closed:
                raise RunError("the experiment has ended")
            worker = Worker(len(self._hired), "fractalsc.experiment.tasks:Performer")
            self._hired.append(worker)
        return worker

    def _perform(self, task: Task) -> Outcome:
        for _ in range(ATTEMPTS):
            started = not self._idle.empty()
            try:
                worker = self._idle.get_nowait()
            except Empty:
                worker, started = self._hire(), False
            try:
                if not started:
                    worker.ask("ready")
                    worker.answer()
                    started = True
                worker.ask("perform", task)
                outcome: Outcome = worker.answer()
            except WorkerDied as error:
                death = error
                worker.stop()
            else:
                self._idle.put(worker)
                return outcome
        if not started:
            raise death
        return Outcome(error=f"it was tried {ATTEMPTS} times; the last time, {death}")

    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        pending: dict[Future[Outcome], Task] = {}
        while True:
            for task in islice(tasks, 2 * self._count - len(pending)):
                pending[self._threads.submit(self._perform, task)] = task
            if not pending:
                return
            for future in wait(pending, 1, FIRST_COMPLETED).done:  # the time-out lets Ctrl-C in on Windows
                yield pending.pop(future), future.result()


def _perform_pickled(task: bytes) -> bytes:
    return pickle.dumps(perform(pickle.loads(task)))


class ClusterCrew(ExitStack):
    """Dask repeats a lost worker's tasks elsewhere. Few go out at a time, so a slow machine holds up little."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._cluster = Cluster(address)

    def __enter__(self) -> Self:
        self.enter_context(self._cluster)
        return self

    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        cluster = self._cluster
        pending: dict[Any, Task] = {}
        room = turns = 0
        while True:
            if turns % 20 == 0:  # workers come and go
                room = 2 * sum(cluster.workers().values()) + 1
            turns += 1
            for task in islice(tasks, max(0, room - len(pending))):
                with cluster.in_touch():
                    pending[cluster.client.submit(_perform_pickled, pickle.dumps(task), pure=False)] = task
            if not pending:
                return
            with cluster.in_touch():
                finished = self._finished(list(pending))
            if not finished:
                cluster.await_worker(CLUSTER_PATIENCE)
                turns = 0
            for future, outcome in finished:
                yield pending.pop(future), outcome

    def _finished(self, futures: list[Any]) -> list[tuple[Any, Outcome]]:
        import distributed

        finished = []
        with suppress(TimeoutError):  # also that of a result which was lost with its worker, and is made again
            for future in distributed.wait(futures, 1, "FIRST_COMPLETED").done:  # type: ignore[no-untyped-call]
                try:
                    finished.append((future, pickle.loads(future.result(timeout=1))))
                except distributed.KilledWorker as error:
                    finished.append(
                        (future, Outcome(error=f"{error.allowed_failures + 1} Dask workers died running it"))
                    )
        return finished
