"""Starting an experiment, and opening stored results."""

import base64
import re
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from fractalsc.api.chain import Chain
from fractalsc.api.experiment import Experiment
from fractalsc.api.results import open_results, save
from fractalsc.bundled import bundled
from fractalsc.errors import InputError
from fractalsc.experiment.conduct import Status
from fractalsc.experiment.plan import read_plan
from fractalsc.experiment.results import ExperimentResults
from fractalsc.report.folder import saved_pictures
from fractalsc.report.pages import experiment_report
from fractalsc.report.study import Study
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.views.forms import typed
from fractalsc.studio.views.widgets import Sheet, box, button, choice, entry, failures_shown, heading

THIS_PATTERN, BUNDLED = "The pattern in the editor", "bundled: "


class _Stopped(Exception):
    pass


class Experiments:
    def __init__(self, session: Session, show_runs: Callable[[], Any]) -> None:
        self._session, self._show_runs = session, show_runs
        self._status: Status | None = None
        self._stopping = False
        with box("across stretch fill"):
            with box("panel down scrolls").style("flex: 0 0 330px"):
                self._form()
                with box("section down"):
                    with box("across"):
                        heading("Stored results")
                    self._stored = ui.list().props("dense")
            with box("panel down fill scrolls") as self._view:
                ui.label("An experiment runs many scenarios many times, and gives each KPI with its interval.").classes(
                    "muted padded"
                )
        ui.timer(0.3, self._show_progress)

    def _form(self) -> None:
        with box("section down"):
            with box("across"):
                heading("New experiment")
            self._source = choice("What to run", [THIS_PATTERN]).on_value_change(self._propose_folder)
            with box("fields").bind_visibility_from(self._source, "value", value=THIS_PATTERN):
                self._param, self._replications = choice("Param to vary", []), entry("Replications", "10")
                self._values = entry("Its values", placeholder="1, 2, 3").classes("long")
            self._folder = entry("Folder for the results").tooltip("Runs that it already holds are not done again")
            with box("across"):
                self._go = button("Start", "play_arrow", self._start, main=True)
                self._halt = button("Stop", "stop", lambda: setattr(self, "_stopping", True))
            self._bar, self._progress = (
                ui.linear_progress(0, show_value=False, size="6px"),
                ui.label().classes("muted progress"),
            )
            self._halt.visible = self._bar.visible = False

    async def refresh(self) -> None:
        workspace, document = self._session.workspace, self._session.checked.document
        files, stored = await in_thread(workspace.yaml_files, True), await in_thread(workspace.stored_results)
        self._source.set_options([THIS_PATTERN, *files, *(BUNDLED + name for name in bundled("experiments"))])
        params = list(document.params) if document else []
        self._param.set_options(
            params, value=self._param.value if self._param.value in params else next(iter(params), None)
        )
        self._propose_folder()
        with self._stored.clear():
            for name in stored:
                ui.item(name, on_click=partial(self._open, name))
            if not stored:
                ui.label("None below this folder yet").classes("muted")

    def _propose_folder(self) -> None:
        name = self._session.draft.name if self._source.value == THIS_PATTERN else str(self._source.value)
        if self._go.enabled and not self._stopping:
            self._folder.value = self._session.workspace.free_folder(
                re.sub(r"\W+", "-", Path(name.removeprefix(BUNDLED)).stem)
            )

    def _design(self) -> Callable[[], Experiment]:
        source, checked, workspace = str(self._source.value), self._session.checked, self._session.workspace
        if source != THIS_PATTERN:
            file = (
                bundled("experiments")[source.removeprefix(BUNDLED)]
                if source.startswith(BUNDLED)
                else workspace.inside(source)
            )
            return lambda: Experiment._of(read_plan(file, workspace.folder))
        if checked.problems or (document := checked.document) is None:
            raise InputError.at(self._session.draft.name, "the pattern has faults; mend them under Model")
        values = typed(f"[{self._values.value or ''}]", "Its values")
        vary = {self._param.value: values} if self._param.value and values else {}
        replications = typed(self._replications.value, "Replications")
        return lambda: Experiment(Chain(document, {}), vary=vary, replications=replications)

    async def _start(self) -> None:
        def told(status: Status) -> None:
            self._status = status
            if self._stopping:
                raise _Stopped

        def conduct(design: Callable[[], Experiment], folder: Path) -> None:
            save(design().run(folder, progress=told), folder)

        name, self._stopping, self._progress.text = (self._folder.value or "").strip(), False, "Starting"
        self._go.enabled, self._halt.visible, self._bar.visible, self._bar.value = False, True, True, 0
        try:
            with failures_shown():
                if not name:
                    raise InputError.at("the folder", "it needs a name; give one such as results/first")
                await self._session.check(again=True)
                await in_thread(conduct, self._design(), self._session.workspace.results_folder(name))
                await self._open(name)
        except _Stopped:
            ui.notify("Stopped. Finished runs are kept, and Start goes on from them.")
        finally:
            self._status, self._progress.text = None, ""
            self._go.enabled, self._halt.visible, self._bar.visible = True, False, False
        await self.refresh()

    def _show_progress(self) -> None:
        if status := self._status:
            left = f", {timedelta(seconds=round(status.seconds_left))} left" if status.seconds_left else ""
            left = left if status.done < status.total else ", drawing the charts"
            self._bar.value = status.done / max(1, status.total)
            self._progress.text = f"{status.done:,} of {status.total:,} runs{left}"

    async def _open(self, name: str) -> None:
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
