"""A standard table once it is read, and faults that many of its rows share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

from fractalsc.errors import Problem, Where, also_at


class Record(NamedTuple):
    at: Where
    cells: dict[str, Any]
    """Those that are not blank."""


@dataclass
class Rows:
    """By columns, as a history may have a million rows. A blank cell is None."""

    files: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    doubtful: set[Where] = field(default_factory=set)
    """Rows that look like a total or a note, and count only if other tables name them."""

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns.get(name) or [None] * len(self)

    def at(self, row: int) -> Where:
        return Where(self.files[row], self.lines[row])

    def add(self, more: "Rows") -> None:
        names = dict.fromkeys((*self.columns, *more.columns))
        self.columns = {name: self[name] + more[name] if len(self) else more[name] for name in names}
        self.files += more.files
        self.lines += more.lines
        self.doubtful |= more.doubtful

    def only(self, kept: Sequence[bool]) -> "Rows":
        columns = {name: list(compress(values, kept)) for name, values in self.columns.items()}
        return Rows(list(compress(self.files, kept)), list(compress(self.lines, kept)), columns, self.doubtful)

    def records(self) -> Iterator[Record]:
        names = list(self.columns)
        for file, line, *values in zip(self.files, self.lines, *self.columns.values(), strict=True):
            yield Record(Where(file, line), {n: v for n, v in zip(names, values, strict=True) if v is not None})

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Rows":
        names = dict.fromkeys(name for record in records for name in record.cells)
        columns = {name: [record.cells.get(name) for record in records] for name in names}
        return cls([record.at.file for record in records], [record.at.line for record in records], columns)


def one_fault(places: Iterable[Where], text: str, remedy: str) -> list[Problem]:
    """Told at the first of these rows, which `text` is about. There is none without rows."""
    rows = list(places)
    return [Problem(first, f"{text}{also_at(rows[1:])}; {remedy}", also=tuple(rows[1:])) for first in rows[:1]]
