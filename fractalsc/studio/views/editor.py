"""The YAML editor, with its faults at their lines."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

from fractalsc.studio.session import Session
from fractalsc.studio.views.widgets import box

MOST_PROBLEMS = 30


class Editor:
    def __init__(self, session: Session, save: Callable[[], Any], come_forward: Callable[[], Any]) -> None:
        self._session, self._come_forward = session, come_forward
        self.text = ui.codemirror(
            session.draft.text, language="YAML", theme="githubLight", indent="  ", keymap={"Mod-s": save}
        ).classes("fill")
        self.text.on_value_change(self._typed)
        session.on("text", lambda: self.text.set_value(session.draft.text))
        session.on("checked", self._mark)

    def list_problems(self) -> None:
        self._list = box("problems scrolls")

    async def _typed(self) -> None:
        if self.text.value != self._session.draft.text:
            await self._session.write(self.text.value, typing=True)

    def _mark(self) -> None:
        checked, name = self._session.checked, self._session.draft.name
        problems, last = checked.problems[:MOST_PROBLEMS], (self.text.value or "").count("\n") + 1
        here = [problem for problem in problems if problem.where.file == name and problem.where.line]
        lines = {min(problem.where.line, last): problem.text for problem in here}
        self.text.decorations = [{"kind": "line", "line": line, "class": "faulty"} for line in lines]
        self.text.line_tooltips = lines
        with self._list.clear():
            for problem in problems:
                text = str(problem).replace(f"{name}:", "Line ", 1) if problem in here else str(problem)
                ui.label(text).classes("problem").on(
                    "click", partial(self._reveal, problem.where.line * (problem in here))
                )
            for warning in checked.warnings[:MOST_PROBLEMS]:
                ui.label(warning).classes("warning")
            if not problems:
                ui.label("✓ The pattern is valid").classes("sound")

    def _reveal(self, line: int) -> None:
        self._come_forward()
        if line:
            self.text.reveal_line(line)
