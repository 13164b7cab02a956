"""What an experiment gives. All of it is read from the records, in a fixed order."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fractalsc.experiment.design import cell_value
from fractalsc.experiment.layout import Measure
from fractalsc.experiment.plan import Scenario
from fractalsc.experiment.records import Failure, Records, open_records
from fractalsc.experiment.statistics import Estimates, Running, mser5
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.frames import clock_of, with_dates

Runs = Iterator[tuple[int, int, Floats]]

BAND = (10, 90)
"""The percentiles between which stock is shaded."""


class ExperimentResults:
    """A finished or interrupted experiment, as pandas frames. Each is made on first use."""

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        with open_records(path) as records:
            self._design, self._scenarios, self._counts = records.design(), records.scenarios(), records.counts()
            self.name = self._design.name
            self.pattern = records.fact("pattern")
            """The resolved pattern's text, which `loads` takes."""
            self.version = records.fact("version")
            self.failures = pd.DataFrame(records.failures(), columns=list(Failure._fields))
            """The runs that failed, each with its cause."""

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """Each scenario's params, and how many of its runs are wanted, are good, and stalled."""
        rows = [
            {
                **self._labels(scenario),
                **dict(zip(("replications", "runs", "stalled"), self._counts[scenario.name], strict=True)),
            }
            for scenario in self._scenarios
        ]
        return pd.DataFrame(rows)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Every kept KPI of every run."""
        with open_records(self._path) as records:
            frames = []
            for scenario in self._scenarios:
                found, size = list(self._runs_of(records, scenario)), len(scenario.layout.measures)
                frame = self._frame(
                    scenario, scenario.layout.measures * len(found), value=np.ravel([run[2] for run in found])
                )
                for place, name in enumerate(("replication", "seed")):
                    frame.insert(place + 1, name, np.repeat(np.array([run[place] for run in found], np.int64), size))
                frames.append(frame)
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Each KPI's mean, with its Student t interval."""
        return self._table(self._estimates)

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Each scenario less the baseline, paired by replication."""
        return self._table(self._paired)

    @cached_property
    def stock(self) -> pd.DataFrame:
        """The whole chain's stock over time: its mean over the first runs, and their 10th and 90th percentiles."""
        rows: list[tuple[Any, ...]] = []
        for name, (times, stock, _) in self._totals.items():
            rows += zip(repeat(name), times, stock.mean(axis=0), *np.percentile(stock, BAND, axis=0))
        clock = clock_of(self._design.start, self._design.time_unit)
        return with_dates(pd.DataFrame(rows, columns=["scenario", "time", "mean", "low", "high"]), clock)

    @cached_property
    def warmup(self) -> pd.DataFrame:
        """For scenarios with a horizon, the warm-up used and the one that MSER-5 advises; NaN if it never settles."""
        rows = []
        for scenario in self._scenarios:
            if scenario.horizon and scenario.name in self._totals:
                times, stock, backlog = self._totals[scenario.name]
                cut = mser5((stock + backlog).mean(axis=0))
                rows.append((scenario.name, scenario.warmup, np.nan if cut is None else np.append(0, times)[cut]))
        return pd.DataFrame(rows, columns=["scenario", "used", "advised"])

    @cached_property
    def _totals(self) -> dict[str, tuple[Floats, Floats, Floats]]:
        """Times, and runs by times of stock and backlog. A run that ended early keeps its last value."""
        found = {}
        with open_records(self._path) as records:
            for scenario in self._scenarios:
                if runs := records.totals(scenario.name, self._counts[scenario.name][0]):
                    times = max((run[:, 0] for run in runs), key=lambda times: times[-1])
                    aligned = np.array([run[np.searchsorted(run[:, 0], times).clip(max=len(run) - 1)] for run in runs])
                    found[scenario.name] = times, aligned[:, :, 1], aligned[:, :, 2]
        return found

    @cached_property
    def _estimates(self) -> list[tuple[Scenario, list[Measure], Estimates]]:
        with open_records(self._path) as records:
            return [
                self._estimate(scenario, scenario.layout.measures, (run[2] for run in self._runs_of(records, scenario)))
                for scenario in self._scenarios
            ]

    @cached_property
    def _paired(self) -> list[tuple[Scenario, list[Measure], Estimates]]:
        (baseline,) = (scenario for scenario in self._scenarios if scenario.name == self._design.baseline)
        places = {measure: place for place, measure in enumerate(baseline.layout.measures)}
        found, shared = [], {}
        with open_records(self._path) as records:
            for scenario in (scenario for scenario in self._scenarios if scenario is not baseline):
                own = scenario.layout.measures
                if id(own) not in shared:  # scenarios of one structure share their list
                    rows = [(place, places[measure]) for place, measure in enumerate(own) if measure in places]
                    shared[id(own)] = [own[place] for place, _ in rows], np.array(rows, int).reshape(-1, 2).T
                measures, (ours, theirs) = shared[id(own)]
                pairs = _pairs(self._runs_of(records, scenario), self._runs_of(records, baseline))
                found.append(self._estimate(scenario, measures, (one[ours] - other[theirs] for one, other in pairs)))
        return found

    def _estimate(
        self, scenario: Scenario, measures: list[Measure], runs: Iterable[Floats]
    ) -> tuple[Scenario, list[Measure], Estimates]:
        running = Running(len(measures))
        for values in runs:
            running.add(values)
        return scenario, measures, running.estimates(self._design.confidence)

    def _runs_of(self, records: Records, scenario: Scenario) -> Runs:
        """Those of this design, even if a later one has asked the same records for more."""
        return records.kpis(scenario, self._counts[scenario.name][0])

    def _labels(self, scenario: Scenario) -> dict[str, Any]:
        return {
            "scenario": scenario.name,
            **{f"param.{name}": cell_value(scenario.params[name]) for name in self._design.varied},
        }

    def _frame(self, scenario: Scenario, measures: list[Measure], **columns: Any) -> pd.DataFrame:
        keys = pd.DataFrame(measures, columns=list(Measure._fields), dtype=object)
        named = {name: keys[name] for name in Measure._fields}
        return pd.DataFrame({**self._labels(scenario), **named, **columns}, index=keys.index)

    def _table(self, blocks: list[tuple[Scenario, list[Measure], Estimates]]) -> pd.DataFrame:
        blocks = blocks or [self._estimate(self._scenarios[0], [], [])]
        frames = [self._frame(scenario, measures, **estimates._asdict()) for scenario, measures, estimates in blocks]
        return pd.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        runs = sum(good for _, good, _ in self._counts.values())
        return f"<ExperimentResults of {self.name}: {len(self._scenarios):,} scenarios, {runs:,} runs>"


def _pairs(runs: Runs, others: Runs) -> Iterator[tuple[Floats, Floats]]:
    """The replications that both have."""
    other = next(others, None)
    for replication, _, values in runs:
        while other and other[0] < replication:
            other = next(others, None)
        if other and other[0] == replication:
            yield values, other[2]
