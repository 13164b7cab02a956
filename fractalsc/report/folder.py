"""Writing the folder of a run or an experiment: its tables, its charts and its report."""

import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from fractalsc.errors import InputError
from fractalsc.experiment.records import FILE, open_records
from fractalsc.experiment.results import ExperimentResults
from fractalsc.experiment.tables import write_tables as write_experiment_tables
from fractalsc.files import replacing, replacing_together, write_bytes
from fractalsc.report.charts import charts_of, draw
from fractalsc.report.experiment.study import Study
from fractalsc.report.figures import NothingToDraw
from fractalsc.report.pages import Picture, experiment_report, pictures, run_report
from fractalsc.report.parallel import share
from fractalsc.report.run.view import View
from fractalsc.report.style import render
from fractalsc.report.workbook import write_experiment_workbook, write_run_workbook
from fractalsc.results.columns import COLUMNS, LARGE_TABLES
from fractalsc.results.files.store import TABLE_FILES, Format, write_index, write_tables
from fractalsc.results.results import Results


def save_run(results: Results, folder: Path, svg: bool, format: Format) -> Path:
    view = View(results)
    _ = view.edges, view.answers.by_scope, results.lanes, results.stocks  # once, before the work is shared
    batches = ["series"], ["kpis"], [name for name in COLUMNS if name not in LARGE_TABLES]
    with replacing_together(folder, ("run.json", "report.html"), [*_chart_files(view), *TABLE_FILES]) as draft:
        tables = [partial(write_tables, results, names, draft, format) for names in batches]
        done, charts = _all_charts(view, draft, svg, *tables, partial(write_run_workbook, view.answers, draft))
        write_index(results, {name: count for rows in done[:-1] for name, count in rows.items()}, draft, format)
        write_bytes(draft / "report.html", run_report(view, charts))
    return folder / "report.html"


def save_experiment(results: ExperimentResults, folder: Path, svg: bool) -> Path:
    study, records = Study(results), folder / FILE
    if records.exists() and not records.samefile(results._path):
        with open_records(records) as theirs, open_records(results._path) as ours:
            if theirs.digest() != ours.digest():
                raise InputError.at(str(folder), "this folder holds other records, which would be lost; choose another")
    with replacing_together(folder, ("summary.csv", "report.html"), _chart_files(study)) as draft:
        if not records.exists():
            with replacing(draft / FILE) as copy, open_records(results._path) as source:
                source.copy(copy)
        write_experiment_tables(results, draft)
        write_experiment_workbook(study, draft)
        write_bytes(draft / "report.html", experiment_report(study, _all_charts(study, draft, svg)[1]))
    return folder / "report.html"


def _chart_files(subject: View | Study) -> list[str]:
    """Charts of earlier results go, as they would pass for these."""
    return [f"{name}.{extension}" for name in charts_of(subject) for extension in ("png", "svg")]


def _all_charts(
    subject: View | Study, folder: Path, svg: bool, *meanwhile: Callable[[], Any]
) -> tuple[list[Any], list[Picture]]:
    charts, (done, written) = charts_of(subject), _write_charts(subject, (), "", folder, svg, meanwhile)
    return done, [
        (path.stem, charts[path.stem].__doc__, data) for path, data in written.items() if path.suffix == ".png"
    ]


def saved_pictures(study: Study) -> list[Picture]:
    """From the experiment's folder, unless runs were added after they were drawn."""
    records, charts = study.results._path, charts_of(study)
    report = records.with_name("report.html")
    if not report.is_file() or report.stat().st_mtime < records.stat().st_mtime:
        return pictures(study)
    files = ((name, records.with_name(f"{name}.png")) for name in charts)
    return [(name, charts[name].__doc__, file.read_bytes()) for name, file in files if file.is_file()]


def redraw(subject: View | Study, folder: Path, charts: Sequence[str], kpis: Sequence[str], svg: bool) -> list[Path]:
    """A narrowed chart gets its scope, item and KPIs in its file's name, so that it replaces no other."""
    narrowed = [part for part in (subject.scope, subject.item, *kpis) if part not in ("chain", None)]
    suffix = "".join("-" + re.sub(r"[^\w.-]+", "_", str(part)).strip("_")[-60:] for part in narrowed)
    return list(_write_charts(subject, charts, suffix, folder, svg)[1])


def _write_charts(
    subject: View | Study,
    wanted: Sequence[str],
    suffix: str,
    folder: Path,
    svg: bool,
    meanwhile: Sequence[Callable[[], Any]] = (),
) -> tuple[list[Any], dict[Path, bytes]]:
    """What was done `meanwhile`; and the charts that are `wanted`, or else all that have something to show."""

    def paint(name: str) -> tuple[dict[Path, bytes], list[str]]:
        files = {}
        with warnings.catch_warnings(record=True) as caught, suppress(*(() if wanted else (NothingToDraw,))):
            warnings.filterwarnings("always", "Glyph .* missing|Matplotlib currently does not support")
            figure = draw(subject, name)
            files = {folder / f"{name}{suffix}.{kind}": render(figure, kind) for kind in ("png", "svg")[: 1 + svg]}
        return files, [str(warning.message) for warning in caught]

    tasks: list[Callable[[], Any]] = [*meanwhile, *(partial(paint, name) for name in wanted or charts_of(subject))]
    done = share(tasks)
    painted = done[len(meanwhile) :]
    written = {path: data for files, _ in painted for path, data in files.items()}
    for path, data in written.items():
        write_bytes(path, data)
    texts = (text for _, told in painted for text in told)
    fonts = "no installed font has all the letters of these names, so charts show boxes; install one, such as Noto Sans"
    for text in dict.fromkeys(fonts if re.match("Glyph|Matplotlib currently", text) else text for text in texts):
        warnings.warn(text, stacklevel=3)
    return done[: len(meanwhile)], written
