"""The sheets of the model, and the rows of one of them."""

import re
from collections.abc import Callable, Mapping
from functools import partial

from nicegui import background_tasks, events, ui

from fractalsc.errors import InputError, counted
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.decoding import fold
from fractalsc.studio.checking import told
from fractalsc.studio.matching import guessed, told_of
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.tables.sheets import Key, Notes, Sheets, find_rows
from fractalsc.studio.tables.writing import has_formulas
from fractalsc.studio.views.files import Files
from fractalsc.studio.views.tables.matcher import match_columns
from fractalsc.studio.views.widgets import (
    answers,
    box,
    button,
    choice,
    dialog,
    empty_view,
    failures_shown,
    search_field,
)
from fractalsc.tables.columns.catalogue import TABLES
from fractalsc.tables.files.grids import Row

ROWS, COLUMNS, SHEETS, NOTES = 50, 60, 100, 12
_FORMULAS = "This workbook's formulas keep their last results until you open and save it in a spreadsheet program."


class Grid(ui.element, component="grid.js"):
    pass


class Tables:
    def __init__(self, session: Session, files: Files, is_shown: Callable[[], bool]) -> None:
        self._session, self._is_shown = session, is_shown
        self._sheets: Sheets | None = None
        self._key: Key | None = None
        self._notes: dict[Key, Notes] = {}
        with box("across stretch fill"):
            with box("panel down side"):
                with box("head across"):
                    ui.label("Sheets").classes("fill")
                    button("Add files", "upload_file", files.pick)
                self._list = box("down fill scrolls sheets")
                self._problems = box("problems scrolls").style("max-height: 45%")
            with box("panel down fill"):
                more = "Order lines alone will do for a start. The files are copied into the folder data."
                with empty_view(
                    "upload_file", "Drop a workbook or CSV files anywhere on this page.", more
                ) as self._empty:
                    button("Start from an example", "table_view", files.example)
                with box("down fill") as self._view:
                    self._controls()
        self._view.visible = False
        session.on("checked", lambda: background_tasks.create(self.refresh()))

    def _controls(self) -> None:
        with box("head across"):
            self._title = ui.label().classes("fill cut")
            self._search = search_field("Find rows", self._show_rows)
            button("Match columns", "join_inner", self._match)
            button("Add column", "add", self._add_column)
        with box("fill scrolls"):
            self._grid = Grid().on("edit", self._edit).on("clear", self._clear)
            self._grid.props.update(header=[], rows=[])
        with box("key across"):
            self._count = ui.label().classes("fill cut")
            self._pages = ui.pagination(1, 1, direction_links=True, on_change=self._show_rows).props("input dense")

    async def refresh(self) -> None:
        """Files are read only while this tab is shown."""
        session = self._session
        if not self._is_shown():
            return
        async with session.editing:
            with self._list, failures_shown():
                self._sheets = sheets = await in_thread(Sheets, session.workspace, session.draft, self._sheets)
                self._notes = await in_thread(sheets.notes, session.checked)
                if self._key not in sheets.uses:
                    self._key = max(
                        sheets.uses, key=lambda key: (self._faults(key) > 0, bool(sheets.uses[key])), default=None
                    )
        await self._show()

    def _faults(self, key: Key) -> int:
        return sum(any(fault for _, fault in notes) for notes in self._notes.get(key, {}).values())

    async def _show(self) -> None:
        checked, uses = self._session.checked, self._sheets.uses if self._sheets else {}
        self._empty.visible, self._view.visible = not uses, bool(uses)
        with self._list.clear():
            for key in list(uses)[:SHEETS]:
                with box("across entry" + " chosen" * (key == self._key)).on("click", partial(self._choose, key)):
                    name, tables = key[1] or key[0].name, ", ".join(use.table for use in uses[key])
                    ui.label(name).classes("fill cut").tooltip(key[0].name)
                    ui.label("" if tables == name else tables or "not read").classes(
                        "meaning cut" if tables else "unread"
                    )
                    if faults := self._faults(key):
                        ui.badge(counted(faults, "fault"), color="negative")
        params = checked.document.params if checked.document else {}
        guesses = guessed({use.table: [dict(use.source)] for each in uses.values() for use in each})
        guesses = {name: value for name, value in guesses.items() if params.get(name) == value}
        with self._problems.clear():
            for problem in checked.problems[:NOTES] if uses else ():
                ui.label(told(problem, self._session.draft.name)).classes("problem")
            for text in (
                (*checked.warnings[:NOTES], *(f"{each} Change it under Model, Params." for each in told_of(guesses)))
                if uses
                else ()
            ):
                ui.label(text).classes("warning")
            if uses and not checked.problems:
                ui.label("✓ The model is valid. Press Run, or ask under Questions.").classes("sound")
        await self._show_rows()

    async def _choose(self, key: Key) -> None:
        self._key, self._search.value, self._pages.value = key, "", 1
        await self._show()

    async def _show_rows(self) -> None:
        sheets, key, wanted = self._sheets, self._key, self._search.value or ""
        if sheets is None or key is None:
            return
        self._title.text, notes = f"{key[0].name}" + f": {key[1]}" * bool(key[1]), self._notes.get(key, {})
        try:
            table, every = await in_thread(lambda: (sheets.table(key), sheets.rows(key)))
        except InputError as error:
            self._grid.props.update(header=[], rows=[])
            self._count.text = str(error)
            return
        rows = await in_thread(find_rows, every, notes, wanted)
        if (sheets, key, wanted) != (self._sheets, self._key, self._search.value or ""):
            return
        self._pages.max = pages = max(1, -(-len(rows) // ROWS))
        page, meanings = min(self._pages.value or 1, pages), dict[str, str]()
        for use in sorted(sheets.uses[key], key=lambda use: not use.stands_in):
            for name, each in use.columns(table.header).items():
                used = [column for column in table.header if fold(column) in map(fold, re.findall(r"\w+", each))]
                meanings |= {column: f"in {name}" for column in used if column not in meanings and each[0] == "="}
                meanings[each] = name
        last = max([table.at.line, *(row.line for row in every[-1:])])
        shown = [*rows[(page - 1) * ROWS : page * ROWS], Row(last + 1, [])]  # the last one takes a new row
        self._grid.props["header"] = [[name, meanings.get(name)] for name in table.header[:COLUMNS]]
        self._grid.props["rows"] = [
            [line, list(map(text_of, cells[:COLUMNS])), notes.get(line, [])] for line, cells in shown
        ]
        first = ", the faulty ones first" * bool(self._faults(key))
        self._count.text = f"{counted(len(rows), 'row')}{first}. Type into the blank row to add one."

    async def _write(self, line: int, texts: Mapping[int, str]) -> None:
        session, key = self._session, self._key
        with self._view, failures_shown():
            async with session.editing:  # each change on the file that the last one left
                sheets = await in_thread(Sheets, session.workspace, session.draft, self._sheets)
                if key is None or key not in sheets.uses:
                    return
                first = key[0] not in session.draft.edited
                await in_thread(sheets.write, key, line, texts)
            if first and await in_thread(has_formulas, session.draft.edited[key[0]].data):
                ui.notify(_FORMULAS, type="warning", multi_line=True, close_button=True, timeout=20_000)
            session.tell("text")
            await session.check(again=True)
            await self.refresh()

    async def _edit(self, event: events.GenericEventArguments) -> None:
        line, column, text = event.args
        await self._write(int(line), {int(column): str(text).strip()})
        self._grid.run_method("forget", line, column)

    async def _clear(self, event: events.GenericEventArguments) -> None:
        if self._sheets and self._key:
            await self._write(int(event.args), dict.fromkeys(range(len(self._sheets.table(self._key).header)), ""))

    def _match(self) -> None:
        with failures_shown():
            if self._sheets and self._key:
                match_columns(self._session, self._sheets, self._key)

    def _add_column(self) -> None:
        with failures_shown():
            if not (self._sheets and self._key and (uses := self._sheets.uses[self._key])):
                raise InputError.at("Add column", "this sheet is not read; press Match columns first")
            table, use = self._sheets.table(self._key), min(uses, key=lambda use: use.stands_in)
            width = max((len(row.cells) for row in table.rows), default=0)
            with dialog("Add a column") as shown:
                name = choice(
                    "Column", [each for each in TABLES[use.table].columns if each not in use.columns(table.header)]
                )
                answers(
                    shown,
                    "Add",
                    lambda: self._write(table.at.line, {max(len(table.header), width): str(name.value or "")}),
                )
