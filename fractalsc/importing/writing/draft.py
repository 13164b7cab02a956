"""The draft of a pattern, with what there is to tell of it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fractalsc.errors import counted
from fractalsc.importing.reading.fields import Place
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.formulas import Test
from fractalsc.importing.writing.source import Value, source
from fractalsc.language.syntax.dump import flow
from fractalsc.tables.columns.catalogue import TABLES
from fractalsc.tables.company.company import Company

Entry = dict[str, Any]


class Question(NamedTuple):
    text: str
    entry: Entry
    key: str | None = None
    """The line of that entry which answers it. None if the entry is one line."""
    matters: Callable[[Company], bool] | None = None
    """Whether the guess has come to be used."""


@dataclass
class Draft:
    params: Entry = field(default_factory=dict)
    tables: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    questions: list[Question] = field(default_factory=list)
    became: dict[Sheet, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    unread: dict[Sheet, str] = field(default_factory=dict)
    """With the reason."""
    left_out: list[str] = field(default_factory=list)
    oddities: list[str] = field(default_factory=list)
    read: set[tuple[Place, str]] = field(default_factory=set)
    """The columns that it names."""

    def add(
        self, table: str, sheet: Sheet, what: str, columns: dict[str, Value], test: Test | None = None, **keys: Any
    ) -> Entry:
        """`what` the sheet has become by this, if that is worth telling."""
        entry, named = source(table, sheet, columns, test, **keys)
        self.read |= named
        if entry not in self.tables[table]:
            self.tables[table].append(entry)
        self.became[sheet].update({what: None} if what else {})
        return self.tables[table][self.tables[table].index(entry)]

    def add_stocks(self, sheet: Sheet, site: Value, item: Value, test: Test) -> None:
        """So that each site and item of these rows has one."""
        if test.rows.any():
            self.add("stock", sheet, "", {"site": site, "item": item}, test, repeated="first")

    def add_row(self, table: str, row: Entry, **keys: str) -> Entry:
        last = self.tables[table][-1] if self.tables[table] else {}
        if "values" not in last or last.get("repeated") != keys.get("repeated"):
            self.tables[table].append(last := {"values": [], **keys})
        last["values"].append(row)
        return row

    def add_setting(self, name: str, value: object) -> Entry:
        return self.add_row("settings", {"setting": name, "value": value})

    def is_set(self, name: str) -> bool:
        return any(row["setting"] == name for entry in self.tables["settings"] for row in entry["values"])

    def guess(self, name: str, value: float, text: str, matters: Callable[[Company], bool] | None = None) -> str:
        """As a param. Returns the expression for it."""
        if name not in self.params:
            self.params[name] = value
            self.questions.append(Question(text, self.params, name, matters))
        return f"={name}"

    def ask(self, text: str, entry: Entry, key: str | None = None) -> None:
        self.questions.append(Question(text, entry, key if key is None or key in entry else "columns"))

    def leave_out(self, sheet: Sheet, kept: Test, test: Test, why: str) -> Test:
        """Of the rows that are `kept` so far, those that fail this test."""
        if count := int((kept.rows & ~test.rows).sum()):
            self.left_out.append(f"{sheet.title}: {counted(count, 'row')} {why}")
        return kept & test if count else kept

    def lines(self) -> Iterator[tuple[str, Entry | None, str | None]]:
        """Of its YAML, each with the entry and the key that it holds."""
        yield "# Drafted by `fractalsc import tables`. The files are read at every run.", None, None
        yield "format: 1", None, None
        if self.params:
            yield "params:", None, None
            yield from ((f"  {name}: {flow(value)}", self.params, name) for name, value in self.params.items())
        yield "tables:", None, None
        for table in (table for table in TABLES if self.tables.get(table)):
            yield f"  {table}:", None, None
            for entry in self.tables[table]:
                for place, (key, value) in enumerate(entry.items()):
                    start = f"    {' ' if place else '-'} {key}:"
                    if key == "values" or (key == "join" and isinstance(value, list)):
                        yield start, None, None
                        yield from ((f"        - {flow(row)}", row, None) for row in value)
                    else:
                        yield f"{start} {flow(value)}", entry, key

    def line_of(self, question: Question) -> tuple[int, str]:
        return next(
            (number, text.strip().removeprefix("- "))
            for number, (text, entry, key) in enumerate(self.lines(), 1)
            if entry is question.entry and key == question.key
        )

    def text(self, asked: list[Question]) -> str:
        """Each question stands at the end of the line that answers it."""
        lines = [text for text, _, _ in self.lines()]
        for question in asked:
            comment = "".join(each if each.isprintable() else " " for each in question.text)
            lines[self.line_of(question)[0] - 1] += f"  # {comment}"
        return "\n".join([*lines, ""])
