"""Where a run's domains live when they are not in this process."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Protocol, Self

from fractalsc.runtime.workers.processes import Worker, request


class Hosts(Protocol):
    def build(self, job: object) -> None:
        """Have each host build the agents of its domains. This need not wait for them."""

    def call(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Call a method of `Host` on all hosts at once, each with its own arguments."""


class LocalProcesses(ExitStack):
    """One worker process for each host. They start loading at once, and end with the `with` block."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self._count = count
        self._workers: list[Worker] = []
        self._building = False

    def __enter__(self) -> Self:
        with ExitStack() as started:
            for number in range(self._count):
                self._workers.append(Worker(number, "fractalsc.runtime.host:RemoteHost"))
                started.callback(self._workers[-1].stop)
            self.push(started.pop_all())
        return self

    def build(self, job: object) -> None:
        shared = request("load", job)
        for number, worker in enumerate(self._workers):
            worker.send(shared + request("build", number))
        self._building = True

    def call(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        if self._building:
            self._building = False
            for worker in self._workers * 2:
                worker.answer()
        for worker, own in zip(self._workers, arguments, strict=True):
            worker.ask("call", method, *own)
        return [worker.answer() for worker in self._workers]
