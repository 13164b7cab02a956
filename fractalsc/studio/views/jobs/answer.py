"""The answer to a question: its report, its files, and the way to a scenario."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from fractalsc.api.chain import Chain
from fractalsc.errors import InputError
from fractalsc.pattern.document import read_file
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.views.widgets import box, button, download_buttons, empty_view, failures_shown, result_bytes

MARKS = ("tuning.json", "best.json", "stress.json")


class Answer:
    def __init__(self, session: Session, show: Callable[[str], Any]) -> None:
        self._session, self._show = session, show
        with box("panel down fill") as self._view:
            empty_view("help_outline", "Choose a question on the left, and press Start.", "Its report shows here.")

    async def open(self, name: str) -> None:
        with self._view, failures_shown():
            folder = self._session.workspace.results_folder(name)
            report = await in_thread(result_bytes, folder / "report.html")
            with self._view.clear():
                with box("head across"):
                    ui.label(name).classes("fill cut")
                    if not (folder / "stress.json").is_file():
                        keep = button("Keep beside today's", "compare_arrows", lambda: self._keep(folder, keep))
                        keep.tooltip("Runs this answer and the model in the editor with one seed, and compares them")
                    download_buttons(folder)
                frame = ui.element("iframe").classes("fill report")
                frame.props.update(sandbox="allow-scripts", srcdoc=report.decode(errors="replace"), title="Report")

    def _answered(self, folder: Path, today: Chain) -> tuple[str, Chain]:
        if (folder / "tuned.yaml").is_file():
            tuned = Chain(read_file(folder / "tuned.yaml", self._session.workspace.folder), {})
            if tuned._blueprint.scopes != today._blueprint.scopes:
                raise InputError.at(folder.name, "these levels are for another model; open that one first")
            return f"tuned levels: {folder.name}", tuned
        try:
            params = dict(json.loads(result_bytes(folder / "best.json"))["params"])
        except (ValueError, KeyError, TypeError):
            raise InputError.at(str(folder / "best.json"), "this file is damaged; ask the question again") from None
        return f"best params: {folder.name}", today.with_params(**params)

    async def _keep(self, folder: Path, pressed: ui.button) -> None:
        pressed.props("loading")
        with failures_shown():
            today = await self._session.chain()
            for label, chain in ((f"today: {today.name}", today), await in_thread(self._answered, folder, today)):
                self._session.keep(label, await in_thread(partial(chain.run, domains=1)))
            self._show("Compare")
        pressed.props(remove="loading")
