"""Starting an experiment, and choosing among stored results."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from fractalsc.api.chain import Chain
from fractalsc.api.experiment import Experiment
from fractalsc.bundled import bundled
from fractalsc.errors import InputError
from fractalsc.experiment.plan import read_plan
from fractalsc.studio.job import Job
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.views.forms import typed
from fractalsc.studio.views.stored import Stored
from fractalsc.studio.views.widgets import box, button, choice, entry, failures_shown, heading, warn

THIS_PATTERN, BUNDLED = "The pattern in the editor", "bundled: "


class Experiments:
    def __init__(self, session: Session, show_runs: Callable[[], Any]) -> None:
        self._session, self._proposed = session, ""
        self._followed: Job | None = None
        with box("across stretch fill"):
            with box("panel down scrolls").style("flex: 0 0 330px"):
                self._form()
                with box("section down"):
                    with box("across"):
                        heading("Stored results")
                    self._stored = ui.list().props("dense")
            self._results = Stored(session, show_runs)
        ui.timer(0.3, self._follow)

    def _form(self) -> None:
        with box("section down"):
            with box("across"):
                heading("New experiment")
            self._source = choice("What to run", [THIS_PATTERN]).on_value_change(self._propose_folder)
            with box("fields").bind_visibility_from(self._source, "value", value=THIS_PATTERN):
                self._param, self._values = choice("Param to vary", []), entry("Its values", placeholder="1, 2, 3")
                self._replications, self._seed = entry("Replications", "10"), entry("Experiment's seed", "1")
            self._folder = entry("Folder for the results").tooltip("Runs that it already holds are not done again")
            with box("across"):
                self._go = button("Start", "play_arrow", self._start, main=True)
                self._halt = button("Stop", "stop", self._stop)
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
                ui.item(name, on_click=partial(self._results.open, name))
            if not stored:
                ui.label("None below this folder yet").classes("muted")

    def _propose_folder(self) -> None:
        name = self._session.draft.name if self._source.value == THIS_PATTERN else str(self._source.value)
        if (self._folder.value or "") in ("", self._proposed):  # and not a name of the user's
            self._folder.value = self._proposed = self._session.workspace.free_folder(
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
        keys = {
            "replications": typed(self._replications.value, "Replications"),
            "seed": typed(self._seed.value, "seed"),
        }
        return lambda: Experiment(Chain(document, {}), vary=vary, **keys)

    async def _start(self) -> None:
        studio, name = self._session.studio, (self._folder.value or "").strip()
        with failures_shown():
            if not name:
                raise InputError.at("the folder", "it needs a name; give one such as results/first")
            await self._session.settle()
            if not (studio.job and studio.job.running):
                self._followed = studio.job = Job(name, studio.workspace.results_folder(name), self._design())

    def _stop(self) -> None:
        if job := self._session.studio.job:
            job.stopping = True

    async def _follow(self) -> None:
        job = self._session.studio.job
        running = bool(job and job.running)
        self._go.enabled, self._halt.visible, self._bar.visible = not running, running, running
        self._bar.value, self._progress.text = (job.share, job.progress) if job and running else (0, "")
        if job and running:
            self._followed, self._folder.value = job, job.name
        elif job and self._followed is job:
            self._followed, self._proposed = None, "" if job.failure else job.name
            if job.failure:
                warn(job.failure)
            else:
                await self._results.open(job.name)
            await self.refresh()
