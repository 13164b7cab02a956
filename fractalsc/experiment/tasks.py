"""One run of an experiment, wherever it happens. A task holds all that it needs, so workers share no disk."""

import pickle
from collections.abc import Hashable, Iterator
from functools import lru_cache
from typing import NamedTuple, Protocol

from fractalsc.errors import RunError
from fractalsc.experiment.prepared import Prepared
from fractalsc.ledgers.sampler import Floats
from fractalsc.pattern.build import build
from fractalsc.pattern.document import Document, read_string
from fractalsc.policies import plugins
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.workers.cluster import version
from fractalsc.runtime.workers.pools import Lost, Pool
from fractalsc.units import UNIT

Files = tuple[tuple[str, bytes], ...]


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
    wanted: Wanted
    rows: list[int] | None
    totals: bool
    """Whether to keep stock and backlog over time."""
    versions: dict[str, str]
    plugins: dict[str, bytes]
    probe: Probe | None = None

    def __call__(self) -> "Outcome":
        return perform(self)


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
    return Prepared(build(_document(pattern, tables, plugged), pickle.loads(params)), plugged)


def perform(task: Task) -> Outcome:
    """Threads take turns, as they share the users' classes, the caches above and the garbage collector."""
    ours = {name: version(name) for name in task.versions}
    if task.versions != ours:  # a worker that joined after the cluster was checked
        raise RunError(f"version mismatch: a worker has {ours}, not {task.versions}; install the same everywhere")
    with plugins.IN_USE:
        return _perform(task)


def _perform(task: Task) -> Outcome:

    try:
        plugins.unpack(task.plugins)
        with collector_paused():
            prepared = _prepared(task.pattern, task.tables, task.params, plugins.registered())
            if task.probe:
                return Outcome(task.probe(prepared, task.seed).astype("<f8").tobytes())
            run = prepared.run(task.seed, task.wanted, "totals" if task.totals else "kpis")
            values = run.merged.kpi_values().astype("<f8")
            totals = run.merged.chain_totals().astype("<f8").tobytes() if task.totals else None
    except Exception as error:
        return Outcome(error=f"{type(error).__name__}: {error}".removesuffix(": "))
    kpis = (values if task.rows is None else values[task.rows]).tobytes()
    return Outcome(kpis, totals, run.end / UNIT, run.work.events, run.stalled)


def outcomes(pool: Pool, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
    """In the order in which they finish."""
    for task, outcome in pool.perform(tasks):
        yield task, Outcome(error=outcome.error) if isinstance(outcome, Lost) else outcome
