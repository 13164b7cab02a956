"""Who performs runs and slices: this process, local processes or a Dask cluster. Each takes work as it falls free."""

import math
import os
import pickle
import threading
import time
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, suppress
from itertools import chain, islice
from queue import Empty, LifoQueue
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from fractalsc.errors import RunError
from fractalsc.runtime.workers.cluster import SILENCE, Cluster
from fractalsc.runtime.workers.processes import Worker, WorkerDied
from fractalsc.runtime.workers.worker import attempt

ATTEMPTS = 3
"""A run whose worker is lost this often has failed: it is probably the cause."""

CLUSTER_PATIENCE = 60
"""Seconds to wait for a new worker once a cluster has none that can work."""


class Work(Protocol):
    """It holds all that it needs, so workers share no disk."""

    def __call__(self) -> Any:
        """Gives its outcome."""


Task = TypeVar("Task", bound=Work)


class Lost(NamedTuple):
    """In place of an outcome, where a task's workers died."""

    error: str


class Performer:
    """What a worker process serves."""

    @staticmethod
    def perform(task: Work) -> Any:
        return task()

    def ready(self) -> None:
        pass


class Pool(Protocol):
    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Any]]:
        """In the order in which they finish."""


def open_pool(workers: int | None, cluster: str | None, policies: Collection[str] = ()) -> AbstractContextManager[Pool]:
    if cluster is not None:
        return ClusterPool(Cluster(cluster, policies), own=True)
    count = workers or cores()
    return LocalPool(count) if count > 1 else ThisProcess()


class ThisProcess(ExitStack):
    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Any]]:
        return ((task, task()) for task in tasks)


class LocalPool(ExitStack):
    """A thread waits on each worker process, and replaces it if it dies."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count
        self._idle: LifoQueue[Worker] = LifoQueue()
        self._hired: list[Worker] = []
        self._lock = threading.Lock()
        self._closed = False
        self._false_starts = 0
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
                raise RunError("the work has ended")
            worker = Worker(len(self._hired), "fractalsc.runtime.workers.pools:Performer")
            self._hired.append(worker)
        return worker

    def _worker(self) -> Worker:
        """One that has started. Only if none will start, time and again, does the work end."""
        with suppress(Empty):
            while not (worker := self._idle.get_nowait()).alive:
                worker.stop()
            return worker
        worker = self._hire()
        try:
            worker.ask("ready")
            worker.answer()
        except WorkerDied as death:
            worker.stop()
            with self._lock:
                self._false_starts += 1
            if self._false_starts > ATTEMPTS * self._count:
                raise RunError(f"no worker starts; the last time, {death}") from None
            raise
        self._false_starts = 0
        return worker

    def _perform(self, task: Work) -> Any:
        for _ in range(ATTEMPTS):
            worker = None
            try:
                worker = self._worker()
                worker.ask("perform", task)
                outcome = worker.answer()
            except WorkerDied as error:
                death = error
                if worker:
                    worker.stop()
            else:
                self._idle.put(worker)
                return outcome
        return Lost(f"it was tried {ATTEMPTS} times; the last time, {death}")

    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Any]]:
        pending: dict[Future[Any], Task] = {}
        while True:
            for task in islice(tasks, 2 * self._count - len(pending)):
                pending[self._threads.submit(self._perform, task)] = task
            if not pending:
                return
            for future in wait(pending, 1, FIRST_COMPLETED).done:  # the time-out lets Ctrl-C in on Windows
                yield pending.pop(future), future.result()


def _perform_pickled(task: bytes) -> bytes:
    return pickle.dumps(attempt(pickle.loads(task)), pickle.HIGHEST_PROTOCOL)


class ClusterPool(ExitStack):
    """Few tasks go out at a time, so a slow machine holds up little.

    Dask repeats a lost worker's tasks elsewhere, but leaves them with one that is paused or frozen. Those are sent
    out once more, and the first outcome counts.
    """

    def __init__(self, cluster: Cluster, own: bool = False) -> None:
        """It enters and leaves a cluster of its `own`."""
        super().__init__()
        self._cluster, self._own = cluster, own

    def __enter__(self) -> Self:
        if self._own:
            self.enter_context(self._cluster)
        return self

    def perform(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Any]]:
        """When a worker dies, Dask blames all tasks that wait there. If it fails several, each is tried alone."""
        blamed = []
        for task, outcome in self._outcomes(tasks):
            if not isinstance(outcome, Lost):
                yield task, outcome
            else:
                blamed.append((task, outcome))
        for task, blame in blamed:
            for _, outcome in self._outcomes(iter([task])) if len(blamed) > 1 else [(task, blame)]:
                yield task, outcome

    def _outcomes(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Any]]:
        cluster = self._cluster
        pending: dict[Any, Task] = {}
        stuck: set[str] = set()
        looked, worked = -math.inf, time.monotonic()
        while True:
            if time.monotonic() > looked + 0.5:  # workers come and go
                health, looked = cluster.health(), time.monotonic()
                fit = [place for place in health if health[place].fit]
                stuck = {key for worker in health.values() if not worker.fit for key in worker.keys}
                if fit or any(worker.busy and worker.silence < SILENCE for worker in health.values()):
                    worked = looked
            moving = {id(task) for future, task in pending.items() if future.key not in stuck}
            again = {id(task): task for task in pending.values() if id(task) not in moving}
            room = max(0, 2 * len(fit) + 1 - len(moving))
            for task in islice(chain(again.values() if fit else (), tasks), room if fit or not pending else 0):
                places = {"workers": fit, "allow_other_workers": True} if 0 < len(fit) < len(health) else {}
                with cluster.in_touch():
                    pending[cluster.client.submit(_perform_pickled, pickle.dumps(task), pure=False, **places)] = task
            if not pending:
                return
            if looked > worked + CLUSTER_PATIENCE:
                raise cluster.unfit(health)
            frozen = {key for worker in health.values() if not worker.answers for key in worker.keys}
            with cluster.in_touch():
                finished = self._finished([future for future in pending if future.key not in frozen])
            for future, failure, outcome in finished:
                if failure is not None:
                    raise failure
                if done := pending.get(future):
                    for copy in [copy for copy, task in pending.items() if task is done]:
                        del pending[copy]
                        copy.release()
                    yield done, outcome

    def _finished(self, futures: list[Any]) -> list[tuple[Any, Exception | None, Any]]:
        import distributed

        done: Collection[Any] = ()
        finished: list[tuple[Any, Exception | None, Any]] = []
        if not futures:
            time.sleep(0.5)
            return finished
        with suppress(TimeoutError):
            done = distributed.wait(futures, 1, "FIRST_COMPLETED").done  # type: ignore[no-untyped-call]
        for future in done:
            try:
                with suppress(TimeoutError):  # the result was lost with its worker, and is made again
                    finished.append((future, *pickle.loads(future.result(timeout=1))))
            except distributed.KilledWorker as error:
                finished.append((future, None, Lost(f"{error.allowed_failures + 1} Dask workers died running it")))
        return finished


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
