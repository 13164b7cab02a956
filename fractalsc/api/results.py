"""Drawing, saving and opening the results of a run or of an experiment."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fractalsc.api.folders import check_folder, check_format
from fractalsc.errors import InputError
from fractalsc.experiment.records import FILE
from fractalsc.experiment.results import ExperimentResults
from fractalsc.report import folder as folders
from fractalsc.report.charts import draw
from fractalsc.report.comparison import side_by_side
from fractalsc.report.experiment.study import Study
from fractalsc.report.run.view import View
from fractalsc.results.files.store import open_run
from fractalsc.results.results import Results

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def plot(
    results: Results | ExperimentResults,
    chart: str,
    scope: str = "chain",
    item: str | None = None,
    kpis: Sequence[str] = (),
) -> Figure:
    """One chart as a Matplotlib figure, narrowed to a scope and an item. `kpis` chooses what an experiment's shows."""
    return draw(subject(results, scope, item, kpis), chart)


def subject(results: Results | ExperimentResults, scope: str, item: str | None, kpis: Sequence[str]) -> View | Study:
    if isinstance(results, ExperimentResults):
        return Study(results, scope, item, [kpis] if isinstance(kpis, str) else kpis)
    if kpis:
        raise InputError.at(results.run.name, "only an experiment's charts take KPIs; choose a chart instead")
    return View(results, scope, item)


def save(results: Results | ExperimentResults, out: str | Path, svg: bool = False, format: str | None = None) -> Path:
    """Write the tables, the charts and report.html into a folder, and return the report's path.

    A run's KPIs and series are in the `format` csv or parquet. By default only a very large run's are Parquet.
    """
    chosen = check_format(format)
    check_folder(Path(out), FILE if isinstance(results, ExperimentResults) else "run.json")
    if isinstance(results, ExperimentResults):
        if chosen == "parquet":
            raise InputError.at("format", "only a single run is written as Parquet; leave the format out")
        return folders.save_experiment(results, Path(out), svg)
    return folders.save_run(results, Path(out), svg, chosen or ("parquet" if results._source.is_vast else "csv"))


def open_results(folder: str | Path) -> Results | ExperimentResults:
    """Read what `save` or `--out` wrote."""
    path = Path(folder)
    if path.suffix == ".sqlite" and path.is_file():
        return ExperimentResults(path)
    return ExperimentResults(path / FILE) if (path / FILE).is_file() else open_run(path)


def compare(a: Results | str | Path, b: Results | str | Path) -> pd.DataFrame:
    """Every KPI of two runs, or of their folders, side by side: scope, item, kpi, a, b and change."""
    return side_by_side(one_run(a), one_run(b))


def one_run(given: Results | str | Path) -> Results:
    results = given if isinstance(given, Results | ExperimentResults) else open_results(given)
    if not isinstance(results, Results):
        raise InputError.at(str(given), "this is an experiment, whose own report compares its scenarios; give a run")
    return results
