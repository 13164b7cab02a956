"""The self-contained HTML report of a run or an experiment."""

import base64
import warnings
from typing import Any

import jinja2

from fractalsc.report.charts import charts_of, every_chart
from fractalsc.report.experiment.study import Study
from fractalsc.report.run import digest
from fractalsc.report.run.view import View
from fractalsc.report.style import render
from fractalsc.results.results import Results

Picture = tuple[str, str | None, bytes]
"""A chart's name, caption and PNG."""


def pictures(subject: View | Study) -> list[Picture]:
    with warnings.catch_warnings(action="ignore"):
        return [(name, charts_of(subject)[name].__doc__, render(chart, "png")) for name, chart in every_chart(subject)]


def run_report(results: Results, charts: list[Picture] | None = None) -> bytes:
    return _page(
        "run.html",
        run=results.run,
        facts=digest.facts(results),
        headline=digest.headline(results),
        stall=digest.stall(results, 200),
        members=digest.members(results, 150, list(digest.LABELS)),
        charts=pictures(View(results)) if charts is None else charts,
    )


def experiment_report(study: Study, charts: list[Picture]) -> bytes:
    return _page("experiment.html", study=study, failures=study.results.failures.to_dict("records"), charts=charts)


def _page(template: str, **values: Any) -> bytes:
    pages = jinja2.Environment(loader=jinja2.PackageLoader("fractalsc.report"), autoescape=True, trim_blocks=True)
    pages.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return pages.get_template(template).render(values).encode()
