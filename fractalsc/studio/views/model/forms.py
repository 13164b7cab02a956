"""Forms for the chosen element, or for the file's params. They change the same text as the editor."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from nicegui import ui

from fractalsc.studio import settings
from fractalsc.studio.editing import Change
from fractalsc.studio.session import Session
from fractalsc.studio.settings import Field, Section
from fractalsc.studio.views.widgets import box, button, choice, entry, failures_shown, heading, search_field, typed

MOST_SECTIONS, MOST_FIELDS = 10, 50


class Forms:
    def __init__(self, session: Session, whole_file: bool, tabs: ui.tabs, tab: str) -> None:
        self._session, self._whole_file = session, whole_file
        with box("down fill").bind_visibility_from(tabs, "value", value=tab):
            self._search = search_field("Find a setting or an item", self._refresh).classes("padded")
            self._box = box("down fill scrolls")
        self._tabs, self._tab = tabs, tab
        self._shape: object = None
        self._inputs: dict[object, tuple[Any, str]] = {}
        session.on("selection", self._refresh)
        tabs.on_value_change(self._refresh)

    def _sections(self) -> list[Section]:
        session = self._session
        if (document := session.checked.document) is None:
            return []
        if self._whole_file:
            return settings.file_sections(document)
        return settings.sections(document, session.drawn.chain, session.selected[0]) if session.drawn.chain else []

    def _few(self, sections: list[Section]) -> list[Section]:
        """Of many, the first that have the words that are searched for."""
        self._search.visible = len(sections) > MOST_SECTIONS or any(len(each.fields) > MOST_FIELDS for each in sections)
        wanted, found = (self._search.value or "").casefold() if self._search.visible else "", []
        for section in sections:
            fields = [each for each in section.fields if wanted in f"{section.title} {each.label}".casefold()]
            found += [section._replace(fields=fields[:MOST_FIELDS])] * bool(fields or section.add)
        return found[:MOST_SECTIONS] + [section for section in found[MOST_SECTIONS:] if section.add][:1]

    def _refresh(self) -> None:
        """Inputs are made anew only if other ones are needed, so that the cursor stays where the user has put it."""
        if self._tabs.value != self._tab:
            return
        sections = self._few([section for section in self._sections() if section.fields or section.add])
        shape = [(*section._replace(fields=[]), [field.keys for field in section.fields]) for section in sections]
        if shape == self._shape:
            for field in (field for section in sections for field in section.fields):
                if self._inputs[field.keys][1] != field.text:
                    self._inputs[field.keys] = self._inputs[field.keys][0], field.text
                    self._inputs[field.keys][0].value = field.text
            return
        self._shape = shape
        with self._box.clear():
            for section in sections:
                self._section(section)
            readable = self._session.checked.document is not None
            hint = "Click a node or an arrow in the drawing to change it." if readable else "Mend the YAML first."
            help = (
                "A value is a number, a name, =an expression, or a distribution such as {dist: normal, mean: 5, sd: 1}."
            )
            ui.label(help if sections else hint).classes("muted padded")

    def _section(self, section: Section) -> None:
        with box("section down"):
            with box("across"):
                if section.title:
                    heading(section.title)
                if section.remove:
                    button("Remove", "delete", partial(self._change, section.remove)).props("color=grey-7")
                for text, change in section.add:
                    button(text, "add", partial(self._change, [change]))
            self._fields([field for field in section.fields if field.usual])
            if rare := [field for field in section.fields if not field.usual]:
                with ui.expansion("More settings").props("dense dense-toggle").classes("muted"):
                    self._fields(rare)

    def _fields(self, fields: list[Field]) -> None:
        with box("fields"):
            for field in fields:
                shown: Any
                if field.choices and field.text in (*field.choices, ""):
                    shown = choice(field.label, field.choices, field.text or field.default)
                    shown.on_value_change(partial(self._commit, field))
                else:
                    shown = entry(field.label, field.text, field.default).classes("long" * (len(field.text) > 24))
                    for event in ("blur", "keydown.enter"):
                        shown.on(event, partial(self._commit, field))
                if field.help:
                    shown.tooltip(field.help)
                self._inputs[field.keys] = shown, field.text

    async def _commit(self, field: Field) -> None:
        (shown, written), document = self._inputs[field.keys], self._session.checked.document
        if document and (text := shown.value or "") != written:
            with failures_shown():
                changes = settings.changes_for(document.tree, field, typed(text, field.label))
                self._inputs[field.keys] = shown, text
                await self._change(changes)

    async def _change(self, changes: Sequence[Change]) -> None:
        with self._box, failures_shown():
            await self._session.change(changes)
