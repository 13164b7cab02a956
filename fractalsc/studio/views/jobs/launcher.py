"""The folder, the buttons and the progress of a job, and the list of those that are done."""

import re
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path

from nicegui import ui

from fractalsc.errors import InputError
from fractalsc.studio.job import Job, Work
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.views.widgets import box, button, entry, failures_shown, heading, warn


class Launcher:
    def __init__(
        self,
        session: Session,
        kind: str,
        work: Callable[[Path], Awaitable[Work]],
        show: Callable[[str], Awaitable[None]],
        marks: tuple[str, ...],
    ) -> None:
        """`marks` are the files by which the folders that it can `show` are known."""
        self._session, self._kind, self._work, self._show, self._marks = session, kind, work, show, marks
        self._proposed = self._stem = ""
        self._followed: Job | None = None
        with box("section down"):
            self._folder = entry("Folder for the results").tooltip("Runs that it already holds are not done again")
            with box("across"):
                self._go = button("Start", "play_arrow", self._start, main=True)
                self._halt = button("Cancel", "stop", self._stop)
            self._bar = ui.linear_progress(0, show_value=False, size="6px")
            self._progress = ui.label().classes("muted progress")
            self._halt.visible = self._bar.visible = False
        with box("section down"):
            with box("across"):
                heading("Stored results")
            self._stored = ui.list().props("dense")
        ui.timer(0.3, self._follow)

    async def refresh(self, stem: str) -> None:
        """The folder that it proposes is named after `stem`."""
        self._stem, workspace = stem, self._session.workspace
        if (self._folder.value or "") in ("", self._proposed):  # and not a name of the user's
            self._folder.value = self._proposed = workspace.free_folder(re.sub(r"\W+", "-", stem))
        stored = await in_thread(workspace.stored, *self._marks)
        with self._stored.clear():
            for name in stored:
                ui.item(name, on_click=partial(self._show, name))
            if not stored:
                ui.label("None below this folder yet").classes("muted")

    async def _start(self) -> None:
        studio, name = self._session.studio, (self._folder.value or "").strip()
        with failures_shown():
            if not name:
                raise InputError.at("the folder", "it needs a name; give one such as results/first")
            work = await self._work(studio.workspace.results_folder(name))
            if not (studio.job and studio.job.running):
                self._followed = studio.job = Job(self._kind, name, work)

    def _stop(self) -> None:
        if job := self._session.studio.job:
            job.stopping, job.progress = True, "Stopping after this run"

    async def _follow(self) -> None:
        job = self._session.studio.job
        running = bool(job and job.running)
        self._go.enabled, self._halt.visible, self._bar.visible = not running, running, running
        self._bar.value, self._progress.text = (job.share, job.progress) if job and running else (0, "")
        if job and running and job.kind == self._kind:
            self._followed, self._folder.value = job, job.name
        elif job and self._followed is job:
            self._followed, self._proposed = None, job.name
            if job.failure:
                warn(job.failure)
            else:
                await self._show(job.name)
                await self.refresh(self._stem)
