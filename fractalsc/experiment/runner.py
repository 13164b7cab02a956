"""Running an experiment: the runs that its records lack, in stages until it is precise enough."""

import math
import pickle
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fractalsc.experiment.layout import Measure
from fractalsc.experiment.plan import Plan, Scenario, Target
from fractalsc.experiment.records import Records
from fractalsc.experiment.schema import SEEDS
from fractalsc.experiment.statistics import Running, replications_needed
from fractalsc.experiment.tasks import Task, outcomes
from fractalsc.ledgers.sampler import Floats
from fractalsc.policies import plugins
from fractalsc.runtime.workers.cluster import versions
from fractalsc.runtime.workers.pools import Pool, ThisProcess

WITH_TOTALS = 30
"""The first replications of each scenario also keep stock and backlog over time."""

GIVE_UP = 20
"""A KPI that this many runs leave undefined is not pursued."""

BLOCK = 10
"""Scenarios take turns by this many replications: all get a running mean early, and workers seldom rebuild."""


class Status(NamedTuple):
    done: int
    """With those that the records already held."""
    total: int
    failed: int
    seconds_left: float | None
    measure: str
    means: dict[str, float]
    """Of that KPI, by scenario, so far."""


Listener = Callable[[Status], None]


class Runner:
    def __init__(self, plan: Plan, records: Records, listener: Listener | None) -> None:
        self._plan, self._records, self._listener = plan, records, listener
        self._wanted = {scenario.name: plan.design.replications for scenario in plan.scenarios}
        self._tried: dict[str, set[int]] = {name: set() for name in self._wanted}
        self._lead = _lead(plan)
        self._place = {scenario.name: _place(scenario, self._lead) for scenario in plan.scenarios}
        self._sums: dict[str, tuple[float, int]] = {}
        self._done = self._failed = self._performed = 0
        self._first = self._told = 0.0

    def run(self, pool: Pool) -> None:
        """The stages depend on results alone, so a resumed experiment ends where an unbroken one does."""
        target, scenarios = self._plan.design.target, self._plan.scenarios
        packed = {} if isinstance(pool, ThisProcess) else plugins.pack(self._plan.policies)
        while scenarios:
            for scenario in scenarios:
                for replication, _, values in self._records.kpis(scenario, self._wanted[scenario.name]):
                    self._count(scenario.name, replication, values)
            self._tell()
            for task, outcome in outcomes(pool, self._tasks(scenarios, packed)):
                self._records.add(task, outcome)
                self._count(
                    task.scenario,
                    task.replication,
                    None if outcome.kpis is None else np.frombuffer(outcome.kpis, "<f8"),
                )
                self._performed += 1
                self._first = self._first or time.monotonic()
                if time.monotonic() > self._told + 0.2:
                    self._tell()
            scenarios = [scenario for scenario in scenarios if target and self._extend(scenario, target)]
        self._tell()

    def _tasks(self, scenarios: list[Scenario], packed: dict[str, bytes]) -> Iterator[Task]:
        plan, ours = self._plan, versions(self._plan.policies)
        for first in range(1, max(self._wanted.values()) + 1, BLOCK):
            for name, given, *_, layout in scenarios:
                for replication in range(first, min(first + BLOCK, self._wanted[name] + 1)):
                    if replication not in self._tried[name]:
                        seed, params = plan.design.seed * SEEDS + replication, pickle.dumps(given)
                        yield Task(
                            name,
                            replication,
                            seed,
                            plan.pattern,
                            tuple(plan.tables.items()),
                            params,
                            layout.wanted,
                            layout.rows,
                            replication <= WITH_TOTALS,
                            ours,
                            packed,
                        )

    def _count(self, name: str, replication: int, values: Floats | None) -> None:
        if replication not in self._tried[name]:
            self._tried[name].add(replication)
            self._done += 1
            self._failed += values is None
            if values is not None and (place := self._place[name]) is not None and not math.isnan(values[place]):
                total, count = self._sums.get(name, (0, 0))
                self._sums[name] = total + float(values[place]), count + 1

    def _extend(self, scenario: Scenario, target: Target) -> bool:
        running, place = Running(1), scenario.layout.measures.index(target.measure)
        for _, _, values in self._records.kpis(scenario, self._wanted[scenario.name]):
            running.add(values[place : place + 1])
        count, mean, _, high = (float(column[0]) for column in running.estimates(self._plan.design.confidence))
        done = self._wanted[scenario.name]
        if not count and done >= GIVE_UP:
            return False
        self._wanted[scenario.name] = replications_needed(done, high - mean, target.allowed(mean), target.most)
        self._records.extend(scenario.name, self._wanted[scenario.name])
        return self._wanted[scenario.name] > done

    def _tell(self) -> None:
        self._told = time.monotonic()
        if self._listener:
            total = sum(self._wanted.values())
            left = (
                (total - self._done) * (self._told - self._first) / (self._performed - 1)
                if self._performed > 2
                else None
            )
            means = {name: self._sums[name][0] / self._sums[name][1] for name in self._wanted if name in self._sums}
            self._listener(Status(self._done, total, self._failed, left, str(self._lead or ""), means))


def _lead(plan: Plan) -> Measure | None:
    """The KPI whose running means are shown."""
    design, first = plan.design, plan.scenarios[0]
    usual = Measure("chain", None, "fill_rate" if first.horizon else "makespan")
    options = [*([design.target.measure] if design.target else []), *design.compare]
    return next(iter(options or ([usual] if usual in first.layout.measures else first.layout.measures)), None)


def _place(scenario: Scenario, measure: Measure | None) -> int | None:
    measures = scenario.layout.measures
    return measures.index(measure) if measure in measures else None
