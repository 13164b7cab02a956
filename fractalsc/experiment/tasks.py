"""One run of an experiment, wherever it happens. A task holds all that it needs, so workers share no disk."""

import pickle
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple, Protocol

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.cut import Cut, cut
from fractalsc.errors import RunError
from fractalsc.ledgers.sampler import Floats
from fractalsc.pattern.build import build
from fractalsc.pattern.document import Document, read_string
from fractalsc.policies import plugins
from fractalsc.results.sums.rollup import Rollup
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.job import Job
from fractalsc.runtime.workers.cluster import version

Files = tuple[tuple[str, bytes], ...]


Prepared = tuple[Blueprint, Cut, Rollup]


class Probe(Protocol):
    """Runs a chain in its own way, for a question that KPIs as they stand do not answer."""

    def __call__(self, prepared: Prepared, seed: int) -> Floats: ...


class Task(NamedTuple):
    scenario: str
    replication: int
    seed: int
    pattern: str
    tables: Files
    params: bytes
    """Pickled, so that they can key a cache."""
    rows: list[int] | None
    totals: bool
    """Whether to keep stock and backlog over time."""
    versions: dict[str, str]
    plugins: dict[str, bytes]
    probe: Probe | None = None


class Outcome(NamedTuple):
    """Numbers are little-endian 64-bit floats."""

    kpis: bytes | None = None
    totals: bytes | None = None
    end_time: float | None = None
    events: int | None = None
    stalled: bool | None = None
    error: str | None = None


@lru_cache(maxsize=1)
def _document(pattern: str, tables: Files, plugged: Hashable) -> Document:
    """`plugged` only keys the cache: a user's class may be defined anew, with other keys."""
    return read_string(pattern, packed=dict(tables))


@lru_cache(maxsize=2)
def _prepared(pattern: str, tables: Files, params: bytes, plugged: Hashable) -> Prepared:
    """Runs go in parallel, so each is one domain, which is quickest and gives the same KPIs."""
    blueprint = build(_document(pattern, tables, plugged), pickle.loads(params)).whole
    return blueprint, cut(blueprint, domains=1), Rollup(blueprint)


def perform(task: Task) -> Outcome:
    """Threads take turns, as they share the users' classes, the caches above and the garbage collector."""
    ours = {name: version(name) for name in task.versions}
    if task.versions != ours:  # a worker that joined after the cluster was checked
        raise RunError(f"version mismatch: a worker has {ours}, not {task.versions}; install the same everywhere")
    with plugins.IN_USE:
        return _perform(task)


def _perform(task: Task) -> Outcome:
    from fractalsc.runtime.coordinator import Coordinator  # a process that only hands out tasks needs no Mesa

    try:
        plugins.unpack(task.plugins)
        with collector_paused():
            plugged = plugins.registered()
            blueprint, one_domain, rollup = _prepared(task.pattern, task.tables, task.params, plugged)
            if task.probe:
                return Outcome(task.probe((blueprint, one_domain, rollup), task.seed).astype("<f8").tobytes())
            job = Job(blueprint, one_domain, task.seed, "totals" if task.totals else "kpis")
            results = Coordinator(job, rollup=rollup).results()
            values, run = results.kpis["value"].to_numpy("<f8"), results.run
            totals = results._table("totals").to_numpy("<f8").tobytes() if task.totals else None
    except Exception as error:
        return Outcome(error=f"{type(error).__name__}: {error}".removesuffix(": "))
    return Outcome(
        (values if task.rows is None else values[task.rows]).tobytes(), totals, run.end_time, run.events, run.stalled
    )


class Performer:
    """What a worker process serves."""

    perform = staticmethod(perform)

    def ready(self) -> None:
        pass
