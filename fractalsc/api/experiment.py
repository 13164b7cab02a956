"""Designing and running experiments."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from fractalsc.api.chain import MOST_WORKERS, Chain, read_model, whole_number
from fractalsc.api.folders import check_folder
from fractalsc.effort import announce
from fractalsc.errors import InputError, Problems, Where
from fractalsc.experiment.database import sole_use
from fractalsc.experiment.plan import Plan, make_plan, read_form, read_plan
from fractalsc.experiment.records import FILE, open_records
from fractalsc.experiment.results import ExperimentResults
from fractalsc.experiment.runner import Listener, Runner
from fractalsc.language.syntax.tree import located
from fractalsc.runtime.workers.pools import cores, open_pool


def load_experiment(file: str | Path) -> Experiment:
    """Read an experiment file, or a bundled experiment by its name, and check all its scenarios."""
    return Experiment._of(read_plan(file))


class Experiment:
    """Takes a `Chain` or a pattern file, and the keys of an experiment file. It checks all scenarios at once."""

    _plan: Plan

    def __init__(self, pattern: Chain | str | Path | Mapping[str, Any], /, **keys: Any) -> None:
        document = pattern._document if isinstance(pattern, Chain) else read_model(pattern)
        form = read_form(located({"pattern": document.name, **keys}, Where("Experiment")), Problems())
        if isinstance(pattern, Chain):
            form = form.model_copy(update={"params": {**pattern._given, **form.params}})
        self._plan = make_plan(form, document, pattern.name if isinstance(pattern, Chain) else document.name)

    @classmethod
    def _of(cls, plan: Plan) -> Experiment:
        experiment = cls.__new__(cls)
        experiment._plan = plan
        return experiment

    @property
    def name(self) -> str:
        return self._plan.design.name

    @property
    def scenarios(self) -> list[str]:
        return [scenario.name for scenario in self._plan.scenarios]

    @property
    def replications(self) -> int:
        """Of each scenario, before any that `precision` adds."""
        return self._plan.design.replications

    def run(
        self,
        out: str | Path | None = None,
        *,
        workers: int | None = None,
        cluster: str | None = None,
        progress: Listener | None = None,
    ) -> ExperimentResults:
        """Perform the runs that the records in `out` lack, on all cores or on a Dask cluster.

        Without `out`, the records last as long as the results. `save` writes the tables and the report.
        """
        if workers is not None and cluster is not None:
            raise InputError.at("workers", "an experiment uses all workers of a cluster; give only one of the two")
        count = None if workers is None else whole_number("workers", workers, 1, MOST_WORKERS)
        runs = len(self._plan.scenarios) * self.replications
        announce(f"this experiment has {runs:,} runs", self._plan.effort, runs, count or cores())
        with ExitStack() as unless_finished:
            folder = Path(tempfile.mkdtemp(prefix="fractalsc-") if out is None else out)
            if out is None:
                unless_finished.callback(shutil.rmtree, folder, ignore_errors=True)
            check_folder(folder, "records.sqlite")
            with open_pool(count, cluster, self._plan.policies) as performers, sole_use(folder):
                with open_records(folder / FILE, write=True) as records:
                    records.adopt(self._plan)
                    Runner(self._plan, records, progress).run(performers)
                results = ExperimentResults(folder / FILE)
            weakref.finalize(results, unless_finished.pop_all().close)
        return results

    def __repr__(self) -> str:
        return f"<Experiment {self.name}: {len(self._plan.scenarios):,} scenarios x {self.replications:,} replications>"
