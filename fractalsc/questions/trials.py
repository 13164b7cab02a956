"""The runs of a question, on the experiments' workers and records.

A search depends on its results alone. So after a kill it starts again, finds its runs in the records, and ends where
it would have. A run is recorded under a digest of all that decides it, so records never mix.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fractalsc.effort import Effort, announce
from fractalsc.errors import RunError
from fractalsc.experiment.database import sole_use
from fractalsc.experiment.records import Records, open_records
from fractalsc.experiment.schema import SEEDS
from fractalsc.experiment.tasks import Probe, Task, outcomes
from fractalsc.ledgers.sampler import Floats
from fractalsc.pattern.document import Document, resolved
from fractalsc.policies import plugins
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.runtime.workers.cluster import versions
from fractalsc.runtime.workers.pools import Pool, ThisProcess, cores, open_pool

FILE = "trials.sqlite"
FORMAT = 1
"""Of the JSON file of an answer."""
FRESH = SEEDS // 2
"""Replications from this number on are kept for checks, and no search sees them."""


class Trial(NamedTuple):
    params: Mapping[str, Any]
    probe: Probe
    """Its `repr` must tell all that it does."""


class Progress(NamedTuple):
    done: int
    total: int
    best: str


class Place(NamedTuple):
    """Where the runs are made and kept."""

    folder: Path
    workers: int | None
    cluster: str | None
    listener: Callable[[Progress], None] | None

    def announce(self, size: str, effort: Effort, runs: int, remedy: str) -> None:
        announce(size, effort, runs, self.workers or cores(), remedy)


class Trials:
    def __init__(
        self, document: Document, policies: set[str], seed: int, budget: int, pool: Pool, records: Records, place: Place
    ) -> None:
        self._pool, self._records, self._seed, self._listener = pool, records, seed, place.listener
        self._pattern, self._tables = resolved(document), tuple(document.files.pack().items())
        self._versions = versions(policies)
        self._plugins = {} if isinstance(pool, ThisProcess) else plugins.pack(policies)
        tables = [(name, hashlib.sha256(data).hexdigest()) for name, data in self._tables]
        self._model = repr((self._pattern, tables, self._versions, plugins.sources(policies), seed))
        self._made: set[tuple[str, int]] = set()
        self.refusals: dict[str, str] = {}
        """Why the pattern refused the params of a trial, by its name."""
        self.budget, self.best = budget, ""

    @property
    def runs(self) -> int:
        return len(self._made)

    @property
    def left(self) -> int:
        return self.budget - self.runs

    def name(self, trial: Trial) -> str:
        return hashlib.sha256(f"{self._model}{sorted(trial.params.items())}{trial.probe!r}".encode()).hexdigest()[:32]

    def run(self, trials: Sequence[Trial], replications: Sequence[int]) -> list[list[Floats] | None]:
        """Each trial's outcomes. None if the pattern refuses its params, which takes no run."""
        names = list(map(self.name, trials))
        found: dict[tuple[str, int], Floats] = {}
        tasks = []
        for name, trial in dict(zip(names, trials, strict=True)).items():
            for number in replications if name not in self.refusals else ():
                if (known := self._records.outcome(name, number)) is not None:
                    found[name, number] = known
                    self._made.add((name, number))
                else:
                    model = self._pattern, self._tables, pickle.dumps(dict(trial.params))
                    seed = self._seed * SEEDS + number
                    tasks.append(
                        Task(
                            name,
                            number,
                            seed,
                            *model,
                            Wanted(),
                            None,
                            False,
                            self._versions,
                            self._plugins,
                            trial.probe,
                        )
                    )
        for task, outcome in outcomes(self._pool, iter(tasks)):
            if outcome.kpis is None and str(outcome.error).startswith("InputError: "):
                self.refusals[task.scenario] = str(outcome.error).removeprefix("InputError: ")
            elif outcome.kpis is None:
                raise RunError(
                    f"with {pickle.loads(task.params) or 'its own params'} and seed {task.seed}: {outcome.error}"
                )
            else:
                self._records.add(task, outcome)
                found[task.scenario, task.replication] = np.frombuffer(outcome.kpis, "<f8")
                self._made.add((task.scenario, task.replication))
                if self._listener:
                    self._listener(Progress(self.runs, self.budget, self.best))
        return [None if name in self.refusals else [found[name, number] for number in replications] for name in names]


@contextmanager
def open_trials(document: Document, policies: set[str], seed: int, budget: int, place: Place) -> Iterator[Trials]:
    with (
        open_pool(place.workers, place.cluster, policies) as pool,
        sole_use(place.folder),
        open_records(place.folder / FILE, write=True) as records,
    ):
        records.commit_quickly()
        yield Trials(document, policies, seed, budget, pool, records, place)
