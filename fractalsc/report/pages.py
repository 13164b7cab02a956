"""The self-contained HTML report of a run or an experiment."""

import base64
import warnings
from collections.abc import Mapping
from typing import Any

import jinja2

from fractalsc.report.charts import charts_of, every_chart
from fractalsc.report.experiment.study import Study
from fractalsc.report.names import as_written, written_names
from fractalsc.report.run import digest
from fractalsc.report.run.answers import period
from fractalsc.report.run.view import View
from fractalsc.report.style import render

WORST = 8
Picture = tuple[str, str | None, bytes]
"""A chart's name, caption and PNG."""


def pictures(subject: View | Study) -> list[Picture]:
    with warnings.catch_warnings(action="ignore"):
        return [(name, charts_of(subject)[name].__doc__, render(chart, "png")) for name, chart in every_chart(subject)]


def run_report(view: View, charts: list[Picture] | None = None) -> bytes:
    results, answers = view.results, view.answers
    exceptions = answers.shortages(WORST), answers.idle(WORST), answers.busiest(WORST)
    return page(
        "run.html",
        results.run.names,
        run=results.run,
        currency=results.run.currency,
        period=period(results.run),
        facts=digest.facts(results),
        headline=digest.headline(answers),
        stall=digest.stall(results, 200),
        accounts=[answers.profit_and_loss(), answers.freight()],
        exceptions=[(each, [_trace(view, key) for key in each.rows.index]) for each in exceptions],
        listings=[
            answers.sites(),
            answers.classes(),
            answers.items(),
            answers.customers(),
            answers.lanes(),
            answers.hauls(),
            answers.by_period("month"),
        ],
        charts=pictures(view) if charts is None else charts,
    )


def _trace(view: View, key: str | tuple[str, str]) -> str:
    """The points of a small chart, 100 by 100: a stock, or the work of a resource."""
    if not view.results.run.activity_limit:
        return ""
    if isinstance(key, tuple):
        values = view.curve("stock", [key[0]], [key[1]])
    else:
        values = view.curve("vehicle_utilisation" if view.kind[key] == "fleet" else "machine_utilisation", [key])
    if values is None:
        return ""
    xs, ys = (
        100 * view.edges / view.edges[-1],
        100 - 96 * values / ((values.max() if isinstance(key, tuple) else 1) or 1),
    )
    return " ".join(f"{start:.1f},{y:.0f} {end:.1f},{y:.0f}" for start, end, y in zip(xs, xs[1:], ys, strict=False))


def experiment_report(study: Study, charts: list[Picture]) -> bytes:
    return page(
        "experiment.html",
        study.design.names or {},
        study=study,
        failures=study.results.failures.to_dict("records"),
        charts=charts,
    )


def page(template: str, names: Mapping[str, str], **values: Any) -> bytes:
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("fractalsc.report"), autoescape=True, trim_blocks=True, finalize=as_written
    )
    pages.filters["base64"] = lambda data: base64.b64encode(data).decode()
    with written_names(names):
        return pages.get_template(template).render(values).encode()
