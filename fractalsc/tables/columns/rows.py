"""A standard table once it is read, and faults that many of its rows share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fractalsc.coded import Coded, Ints, Mask
from fractalsc.errors import Problem, Where, also_at


class Record(NamedTuple):
    at: Where
    cells: dict[str, Any]
    """Those that are not blank."""


@dataclass
class Rows:
    """By columns, as a history may have fifty million rows. A blank cell is None."""

    files: Coded[str] = field(default_factory=lambda: Coded.of(()))
    lines: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    columns: dict[str, Coded[Any]] = field(default_factory=dict)
    doubtful: set[Where] = field(default_factory=set)
    """Rows that look like a total or a note, and count only if other tables name them."""

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> Coded[Any]:
        return self.columns[name] if name in self.columns else Coded.filled(None, len(self))

    def at(self, row: int) -> Where:
        return Where(self.files[row], self.lines.item(row))

    def places(self, rows: Mask) -> Iterator[Where]:
        return map(self.at, np.flatnonzero(rows).tolist())

    def with_columns(self, **columns: Coded[Any]) -> "Rows":
        return Rows(self.files, self.lines, self.columns | columns, self.doubtful)

    def without(self, name: str) -> "Rows":
        return Rows(
            self.files, self.lines, {key: each for key, each in self.columns.items() if key != name}, self.doubtful
        )

    def followed_by(self, more: "Rows") -> "Rows":
        columns = {name: Coded.joined([self[name], more[name]]) for name in (*self.columns, *more.columns)}
        lines = np.concatenate([self.lines, more.lines]) if len(self) else more.lines
        return Rows(Coded.joined([self.files, more.files]), lines, columns, self.doubtful | more.doubtful)

    def only(self, rows: Ints | Mask) -> "Rows":
        columns = {name: values.take(rows) for name, values in self.columns.items()}
        return Rows(self.files.take(rows), self.lines[rows], columns, self.doubtful)

    def record(self, row: int) -> Record:
        cells = ((name, column[row]) for name, column in self.columns.items())
        return Record(self.at(row), {name: value for name, value in cells if value is not None})

    def records(self) -> Iterator[Record]:
        names = list(self.columns)
        for file, line, *values in zip(self.files, self.lines.tolist(), *self.columns.values(), strict=True):
            yield Record(Where(file, line), {n: v for n, v in zip(names, values, strict=True) if v is not None})

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Rows":
        names = dict.fromkeys(name for record in records for name in record.cells)
        columns = {name: Coded.of(record.cells.get(name) for record in records) for name in names}
        lines = np.array([record.at.line for record in records], np.int32)
        return cls(Coded.of(record.at.file for record in records), lines, columns)


def one_fault(places: Iterable[Where], text: str, remedy: str) -> list[Problem]:
    """Told at the first of these rows, which `text` is about. There is none without rows."""
    rows = list(places)
    return [Problem(first, f"{text}{also_at(rows[1:])}; {remedy}", also=tuple(rows[1:])) for first in rows[:1]]
