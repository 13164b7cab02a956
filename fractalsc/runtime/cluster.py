"""A Dask cluster: reaching it, checking its versions, and hosting a run's domains on it as actors."""

import pickle
import pkgutil
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Self

from fractalsc.errors import InputError, RunError
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.worker import attempt

PATIENCE = 5
"""Seconds to wait for the scheduler, and then for a first worker."""

SILENCE = 30
"""Seconds after which a scheduler that does not answer counts as lost."""

_VERSIONS = {
    "Python": "sys:hexversion",
    "fractalsc": "fractalsc:__version__",
    "numpy": "numpy:__version__",
    "distributed": "distributed:__version__",
}


def _shown(name: str, version: Any) -> str:
    """As far as it must agree: Python's pickles and NumPy's random streams may change with the minor version."""
    if name == "Python":
        return f"{version >> 24}.{version >> 16 & 0xFF}"
    return ".".join(version.split(".")[:2]) if name == "numpy" else str(version)


def versions() -> dict[str, str]:
    """Those that decide a run's results."""
    return {name: _shown(name, pkgutil.resolve_name(_VERSIONS[name])) for name in ("fractalsc", "numpy")}


class Cluster(ExitStack):
    def __init__(self, address: str) -> None:
        super().__init__()
        self.address = address

    def __enter__(self) -> Self:
        try:
            import distributed
        except ImportError:
            raise InputError.extra("cluster", "this needs Dask", "cluster") from None
        with ExitStack() as stack, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")  # those that matter are checked below
            try:
                if not self.address.strip():
                    raise ValueError("the address is empty")
                self.client: Any = distributed.Client(self.address, timeout=PATIENCE)  # type: ignore[no-untyped-call]
            except Exception as error:
                remedy = "check the address, as in tcp://HOST:8786, and that `dask scheduler` runs there"
                reason = str(error.__cause__ or error).partition("\n")[0][-200:]
                raise RunError(f"no Dask scheduler answers at '{self.address}' ({reason}); {remedy}") from None
            stack.callback(self._leave)
            self.await_worker(PATIENCE)
            self._check_versions()
            self.push(stack.pop_all())
        return self

    def _leave(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self.client.close(timeout=PATIENCE)

    @contextmanager
    def in_touch(self) -> Iterator[None]:
        """Whatever Dask raises once its scheduler is gone becomes one message."""
        try:
            yield
        except (RunError, InputError):
            raise
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt | SystemExit | GeneratorExit):
                raise
            raise RunError(f"contact with the Dask scheduler at {self.address} was lost; start it again") from None

    def workers(self) -> dict[str, int]:
        """Each worker's address and threads."""
        with self.in_touch():
            return dict(sorted(self.client.nthreads(callback_timeout=SILENCE).items()))

    def await_worker(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not self.workers():
            if time.monotonic() > deadline:
                raise RunError(f"the Dask cluster has no workers; start some with `dask worker {self.address}`")
            time.sleep(0.2)

    def _check_versions(self) -> None:
        for name, source in _VERSIONS.items():
            with self.in_touch():
                found = self.client.run(pkgutil.resolve_name, source, on_error="return")
                try:
                    found = {"its scheduler": self.client.run_on_scheduler(pkgutil.resolve_name, source), **found}
                except ImportError as error:
                    found = {"its scheduler": error}
            ours = _shown(name, pkgutil.resolve_name(source))
            for place, version in found.items():
                if isinstance(version, OSError):  # it is leaving, and its work will go elsewhere
                    continue
                theirs = f"no {name}" if isinstance(version, Exception) else f"{name} {_shown(name, version)}"
                if theirs != f"{name} {ours}":
                    raise RunError(
                        f"version mismatch on the Dask cluster: {place} has {theirs}, and this machine has {name} "
                        f"{ours}; install the same version everywhere"
                    )

    def hosts(self, count: int) -> "ClusterHosts":
        return ClusterHosts(self, count)


class HostActor:
    """A host inside a Dask worker. It speaks in pickles, which Dask passes on untouched."""

    def call(self, request: bytes) -> bytes:
        with collector_paused():
            return pickle.dumps(attempt(self._call, *pickle.loads(request)), pickle.HIGHEST_PROTOCOL)

    def _call(self, method: str, arguments: tuple[Any, ...]) -> Any:
        if method != "build":
            return getattr(self._host, method)(*arguments)
        from fractalsc.runtime.host import Host

        self._host: Host = Host(*arguments)
        return None


class ClusterHosts(ExitStack):
    """One actor for each host, spread over the workers. A domain's state lives nowhere else, so none may be lost."""

    def __init__(self, cluster: Cluster, count: int) -> None:
        super().__init__()
        self._cluster = cluster
        workers = list(cluster.workers())
        self._places = [workers[host % len(workers)] for host in range(count)]

    def build(self, job: object) -> None:
        client = self._cluster.client
        with self._cluster.in_touch():
            self._futures = [
                client.submit(HostActor, actor=True, workers=[place], pure=False) for place in self._places
            ]
        self._actors = [self._await(future, place) for future, place in zip(self._futures, self._places, strict=True)]
        self.call("build", [(job, host) for host in range(len(self._places))])

    def call(self, method: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        calls = []
        for actor, place, own in zip(self._actors, self._places, arguments, strict=True):
            with self._watching(place):
                calls.append(actor.call(pickle.dumps((method, own), pickle.HIGHEST_PROTOCOL)))
        replies = [pickle.loads(self._await(call, place)) for call, place in zip(calls, self._places, strict=True)]
        for failure, _ in replies:
            if failure is not None:
                raise failure
        return [value for _, value in replies]

    def _await(self, future: Any, place: str) -> Any:
        with self._watching(place):
            while True:
                with suppress(TimeoutError):
                    return future.result(timeout=1)
                if place not in self._cluster.workers():
                    raise ConnectionError("it has left the cluster")

    @contextmanager
    def _watching(self, place: str) -> Iterator[None]:
        with self._cluster.in_touch():
            try:
                yield
            except RunError:
                raise
            except Exception as error:
                self._cluster.workers()  # tells if it is the scheduler that has gone
                raise RunError(
                    f"the Dask worker {place}, which hosted domains of this run, was lost ({error!s:.99}); run it again"
                ) from None
