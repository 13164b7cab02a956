"""The YAML editor, with its faults at their lines."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

from fractalsc.studio.checking import told
from fractalsc.studio.session import Session
from fractalsc.studio.views.widgets import box

MOST_PROBLEMS = 30


class Editor:
    def __init__(self, session: Session, come_forward: Callable[[], Any]) -> None:
        self._session, self._come_forward, self.box = session, come_forward, box("down fill")
        self._begin()
        session.on("opened", self._begin)
        session.on("text", lambda: self._text.set_value(session.draft.text))
        session.on("checked", self._mark)

    def _begin(self) -> None:
        """Each file gets a new editor, so that Undo cannot bring back the one before."""
        with self.box.clear():
            text = self._session.draft.text
            self._text = ui.codemirror(text, language="YAML", theme="githubLight", indent="  ", line_wrapping=True)
        self._text.classes("fill").on_value_change(self._typed)

    def list_problems(self) -> None:
        self._list = box("problems scrolls")

    async def _typed(self) -> None:
        if self._text.value != self._session.draft.text:
            await self._session.write(self._text.value, typing=True)

    def _mark(self) -> None:
        checked, name = self._session.checked, self._session.draft.name
        problems, last = checked.problems[:MOST_PROBLEMS], (self._text.value or "").count("\n") + 1
        here = [problem for problem in problems if problem.where.file == name and problem.where.line]
        lines = {min(problem.where.line, last): problem.text for problem in here}
        # Setting these as properties would send the text along, and undo what has been typed since.
        self._text.run_method("setDecorations", [{"kind": "line", "line": line, "class": "faulty"} for line in lines])
        self._text.run_method("setLineTooltips", lines)
        with self._list.clear():
            for problem in problems:
                shown = ui.label(told(problem, name)).classes("muted" if checked.empty else "problem")
                shown.on("click", partial(self._reveal, problem.where.line * (problem in here)))
            for warning in checked.warnings[:MOST_PROBLEMS]:
                ui.label(warning).classes("warning")
            if not problems:
                ui.label("✓ The pattern is valid").classes("sound")

    def _reveal(self, line: int) -> None:
        self._come_forward()
        if line:
            self._text.reveal_line(line)
