"""Showing stored results."""

import base64
from collections.abc import Callable
from typing import Any

from nicegui import ui

from fractalsc.api.results import open_results
from fractalsc.experiment.results import ExperimentResults
from fractalsc.report.experiment.study import Study
from fractalsc.report.folder import saved_pictures
from fractalsc.report.pages import experiment_report
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.views.widgets import Sheet, box, button, download_buttons, empty_view, failures_shown


class Stored:
    def __init__(self, session: Session, show_runs: Callable[[], Any]) -> None:
        self._session, self._show_runs = session, show_runs
        with box("panel down fill scrolls") as self._view:
            text = "An experiment runs many scenarios many times, and gives each KPI with its interval."
            empty_view("science", "Choose what to run on the left, and press Start.", text)

    async def open(self, name: str) -> None:
        with self._view, failures_shown():
            results = await in_thread(open_results, self._session.workspace.results_folder(name))
            if isinstance(results, ExperimentResults):
                await self._present(name, results)
            else:
                await in_thread(lambda: results.scopes)  # a broken file is told here, and is not kept
                self._session.keep(name, results)
                self._show_runs()

    async def _present(self, name: str, results: ExperimentResults) -> None:
        async def download() -> None:
            ui.download.content(await in_thread(experiment_report, study, charts), "report.html")

        study = await in_thread(Study, results)
        rows, notes = await in_thread(study.table), await in_thread(study.notes)
        charts = await in_thread(saved_pictures, study)
        with self._view.clear():
            with box("head across"):
                ui.label(f"{name}: {study.facts()}").classes("fill cut")
                button("Report", "download", download)
                download_buttons(self._session.workspace.results_folder(name), "report.html")
            for note in (*notes, *(f"{row.scenario}: {row.error}" for row in results.failures.head(3).itertuples())):
                ui.label(note).classes("warning padded")
            with box("scrolls").style("flex: none; max-height: 60%"):
                Sheet(
                    [["scenario", *map(str, study.measures)], *([title, *cells] for title, cells in rows[:200])]
                ).classes("roomy scenarios")
            ui.label(f"Mean ± half the {study.interval}").classes("muted padded")
            for _, _, data in charts:
                ui.element("img").classes("picture").props.update(
                    src=f"data:image/png;base64,{base64.b64encode(data).decode()}"
                )
