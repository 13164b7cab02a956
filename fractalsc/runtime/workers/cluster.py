"""A Dask cluster: reaching it, checking its versions, and hosting a run's domains on it as actors."""

import pickle
import pkgutil
import time
import warnings
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from typing import Any, NamedTuple, Self

from fractalsc.errors import InputError, RunError
from fractalsc.policies import plugins
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.workers.worker import attempt

PATIENCE = 5
"""Seconds to wait for the scheduler, and then for a first worker. One that is silent for longer gets no work."""

SILENCE = 30
"""Seconds after which a scheduler, or a worker that hosts domains, counts as lost if it does not answer."""

_VERSIONS = {
    "Python": "sys:hexversion",
    "fractalsc": "fractalsc:__version__",
    "numpy": "numpy:__version__",
    "scipy": "scipy:__version__",
    "distributed": "distributed:__version__",
}
_SOLVERS = {"scipy": "lp", "pyvrp": "pyvrp"}
"""Each with the rule that needs it."""


def _question(name: str) -> tuple[Any, str]:
    """A function that any Python has, and its argument."""
    return (pkgutil.resolve_name, _VERSIONS[name]) if name in _VERSIONS else (metadata.version, name)


def _shown(name: str, version: Any) -> str:
    """As far as it must agree: pickles, NumPy's random streams and SciPy's solver may change with the minor version."""
    if name == "Python":
        return f"{version >> 24}.{version >> 16 & 0xFF}"
    return ".".join(version.split(".")[:2]) if name in ("numpy", "scipy") else str(version)


def version(name: str) -> str:
    ask, argument = _question(name)
    return _shown(name, ask(argument))


def versions(policies: Collection[str] = ()) -> dict[str, str]:
    """Those that decide the results of a run with these policies and planners."""
    return {
        name: version(name)
        for name in ("fractalsc", "numpy", *(each for each, rule in _SOLVERS.items() if rule in policies))
    }


class Health(NamedTuple):
    """Of a worker, as its scheduler sees it."""

    silence: float
    paused: bool
    busy: bool
    keys: list[str]
    """Of the tasks that it is to run, and of the results that it holds."""

    @property
    def answers(self) -> bool:
        return self.silence < PATIENCE

    @property
    def fit(self) -> bool:
        return self.answers and not self.paused


def _health(dask_scheduler: Any) -> dict[str, Health]:
    return {
        place: Health(
            time.time() - worker.last_seen,
            worker.status.name != "running",
            bool(worker.executing),
            [task.key for task in (*worker.processing, *worker.has_what)],
        )
        for place, worker in dask_scheduler.workers.items()
    }


class Cluster(ExitStack):
    def __init__(self, address: str, policies: Collection[str] = ()) -> None:
        """`policies` holds the policies and planners that the workers will run."""
        super().__init__()
        self.address, self._needed = address, ["Python", *versions(policies), "distributed"]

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
            self._check_versions(None)
            places = self.workers()
            with ThreadPoolExecutor(min(len(places), 64)) as threads:  # so that a frozen worker holds up no other
                list(threads.map(self._check_versions, places))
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

    def health(self) -> dict[str, Health]:
        with self.in_touch():
            return dict(sorted(self.client.run_on_scheduler(_health, callback_timeout=SILENCE).items()))

    def workers(self) -> list[str]:
        """The addresses of those that can take work, of which there is at least one."""
        deadline = time.monotonic() + PATIENCE
        while True:
            health = self.health()
            if fit := [place for place in health if health[place].fit]:
                return fit
            if time.monotonic() > deadline:
                raise self.unfit(health)
            time.sleep(0.2)

    def unfit(self, health: dict[str, Health]) -> RunError:
        """Why no worker can take work."""
        if not health:
            return RunError(f"the Dask cluster has no workers; start some with `dask worker {self.address}`")
        place, worker = next(iter(health.items()))
        fault = "does not answer; restart it"
        if worker.paused:
            fault = "is paused for lack of memory; restart it with a higher --memory-limit"
        return RunError(f"the Dask cluster has no workers that can work: {place} {fault}")

    def _check_versions(self, place: str | None) -> None:
        """Those of a worker, or else of the scheduler, which solves nothing."""
        for name in (name for name in self._needed if place or name not in _SOLVERS):
            question = _question(name)
            with self.in_touch():
                try:
                    if place:
                        found = self.client.run(*question, workers=[place], callback_timeout=PATIENCE)[place]
                    else:
                        found = self.client.run_on_scheduler(*question, callback_timeout=SILENCE)
                    theirs = f"{name} {_shown(name, found)}"
                except (ImportError, AttributeError):
                    theirs = f"no {name}"
                except OSError:
                    if not place:
                        raise
                    return  # it is leaving or frozen, and its work will go elsewhere
            if theirs != f"{name} {version(name)}":
                raise RunError(
                    f"version mismatch on the Dask cluster: {place or 'its scheduler'} has {theirs}, and this machine "
                    f"has {name} {version(name)}; install the same version everywhere"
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

        with plugins.IN_USE:
            self._host: Host = Host(*arguments)
        return None


class ClusterHosts(ExitStack):
    """One actor for each host, spread over the workers. A domain's state lives nowhere else, so none may be lost."""

    def __init__(self, cluster: Cluster, count: int) -> None:
        super().__init__()
        self._cluster = cluster
        workers = cluster.workers()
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
                worker = self._cluster.health().get(place)
                if not worker or worker.silence > SILENCE:
                    raise ConnectionError("it does not answer" if worker else "it has left the cluster")
                if worker.paused and future in self._futures:  # an actor that has started goes on
                    raise ConnectionError("it is paused for lack of memory")

    @contextmanager
    def _watching(self, place: str) -> Iterator[None]:
        with self._cluster.in_touch():
            try:
                yield
            except RunError:
                raise
            except Exception as error:
                self._cluster.health()  # tells if it is the scheduler that has gone
                raise RunError(
                    f"the Dask worker {place}, which hosted domains of this run, was lost ({error!s:.99}); run it again"
                ) from None
