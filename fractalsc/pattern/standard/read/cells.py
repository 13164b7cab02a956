"""The cells of one column as values. Each distinct cell is read once, and each kind of fault is told once."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from fractalsc.clock import MONTHS, SECONDS, per_day
from fractalsc.errors import InputError, Problems, Where
from fractalsc.pattern.keys.fields import Cover
from fractalsc.pattern.standard.read.catalogue import Column
from fractalsc.pattern.standard.read.rows import one_fault
from fractalsc.tables import dates, numbers
from fractalsc.tables.decoding import fold
from fractalsc.tables.grids import Cell, Row, text_of
from fractalsc.tables.table import Table
from fractalsc.tables.times import Timing, coded_dates, read_dates
from fractalsc.tables.words import unit_named
from fractalsc.units import LARGEST

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "x", "1", "ja", "oui", "si", "sí", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "0", "nein", "non", "falsch", "faux", "falso"), False),
}
_MEASURES = {
    "kilograms": {"kg": 1, "g": 0.001, "t": 1000, "lb": 0.45359237, "lbs": 0.45359237},
    "kilometres": {"km": 1, "m": 0.001, "mi": 1.609344, "miles": 1.609344},
}
_SPEEDS = {"kmh": "km/h", "kph": "km/h", "mph": "mi/h"}
_PLAIN = re.compile(r"(?:(?:-?\d{1,15}(?:\.\d{1,20})?)?\n)*+", re.ASCII)
_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]+(?:/[^\W\d_]+)?)\.?")


@dataclass
class Spelling:
    """How the tables write dates and numbers."""

    time_unit: str = "day"
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    shown: set[str] = field(default_factory=set)
    """The orders of day and month that columns of dates have shown by themselves."""


@dataclass
class Cells:
    header: str
    cells: Sequence[Cell]
    place: Callable[[int], Where]
    """Of the row that each is in."""
    table: Table | None = None
    """None if they were computed, or written in the pattern."""
    rows: Sequence[Row] = ()
    column: int = 0
    unit: str = ""
    """The one that the header names."""

    @cached_property
    def firsts(self) -> dict[Cell, int]:
        """Each distinct cell, with its first row."""
        found = dict.fromkeys(self.cells, 0)
        found.update(zip(reversed(self.cells), range(len(self.cells) - 1, -1, -1), strict=True))
        return found

    def refuse(self, bad: Collection[Cell], text: str, remedy: str, problems: Problems) -> None:
        rows = [row for row, cell in enumerate(self.cells) if cell in bad] if bad else []
        if rows:
            value = text_of(self.cells[rows[0]])
            subject = f"'{value:.60}' in" if value else "the cell in"
            problems.take(
                InputError(*one_fault(map(self.place, rows), f"{subject} column '{self.header}' {text}", remedy))
            )

    def numbers(self, decimal: str | None, cells: Collection[Cell] | None = None) -> dict[Cell, float]:
        """Those of its cells that are numbers."""
        cells = self.firsts if cells is None else cells
        found: dict[Cell, float] = {cell: cell for cell in cells if isinstance(cell, float)}
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        commas = self.table is None or (self.table.separator == "," and decimal != "comma")
        if commas and _PLAIN.fullmatch("\n".join([*texts, ""])) and not any("\n" in text for text in texts):
            return found | dict(zip(texts, map(float, texts), strict=True))
        if self.table is None:
            return found | {text: value for text in texts if (value := numbers.readings(text).get("point")) is not None}
        values = self.table.numbers([self.rows[self.firsts[text]] for text in texts], self.column, decimal)
        return found | {text: value for text, value in zip(texts, values, strict=True) if value is not None}


def values_of(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> list[Any]:
    """None for a blank cell, and for one with a fault."""
    try:
        read = _READERS.get(column.kind, _figures)(cells, column, spelling, problems)
    except InputError as error:
        problems.take(error)
        read = {}
    return list(map(read.get, cells.cells))


def _texts(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    blank = ("",) if column.kind == "name" else ("", "-", "\u2013", "n/a", "#n/a", "null")
    found = {cell: " ".join(text_of(cell).split()) for cell in cells.firsts}
    if column.kind == "word":
        found = {
            cell: re.sub(r"[ /-]+", "_", text.lower()) if text not in blank else "" for cell, text in found.items()
        }
    return {cell: text for cell, text in found.items() if text.lower() not in blank}


def _flags(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    found = {cell: _FLAGS.get(text_of(cell).lower()) for cell in cells.firsts if not numbers.is_blank(cell)}
    cells.refuse(
        {cell for cell in found if found[cell] is None}, "is neither yes nor no", "write one of them", problems
    )
    return found


def _anything(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    texts = {cell: text_of(cell) for cell in cells.firsts if cell != ""}
    words = {cell: {"true": True, "false": False}.get(text.lower(), text) for cell, text in texts.items()}
    return words | {cell: whole(value) for cell, value in cells.numbers(spelling.decimal).items()}


def whole(value: float) -> float:
    return int(value) if value % 1 == 0 else value


def _figures(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    figures = cells.numbers(spelling.decimal)
    found: dict[Cell, Any] = dict(figures)
    if (convert := _conversion(column, cells.unit, spelling)) is not None:
        found = {cell: convert(value) for cell, value in figures.items()}
    bad = set()
    for cell in (cell for cell in cells.firsts if cell not in figures and not numbers.is_blank(cell)):
        measured = _WITH_UNIT.fullmatch(text := text_of(cell))
        readings = numbers.readings(measured[1]) if measured else {}
        value = readings.get(spelling.decimal or "", min(readings.values()) if len({*readings.values()}) == 1 else None)
        if text.lower() in column.words:
            found[cell] = text.lower()
        elif measured and value is not None and (convert := _conversion(column, measured[2], spelling)):
            found[cell], figures[cell] = convert(value), value
        else:
            bad.add(cell)
    also = "".join(f", or {word}" for word in (*["days, as in 14 days"] * (column.kind == "level"), *column.words))
    cells.refuse(bad, "is not a number", f"write a number{also}", problems)
    if column.kind not in ("number", "level"):
        cells.refuse({cell for cell, value in figures.items() if value < 0}, "is below 0", "mend it", problems)
    huge = {cell for cell, value in figures.items() if abs(value) > LARGEST}
    cells.refuse(huge, f"is over the limit of {LARGEST:g}", "use a larger unit", problems)
    return found


def _conversion(column: Column, word: str, spelling: Spelling) -> Callable[[float], Any] | None:
    """From the unit that a header or a cell names."""
    unit, own = unit_named(word), unit_named(spelling.time_unit)
    if unit and column.kind == "level":
        return lambda value: Cover(value / per_day(unit))
    if unit and own and column.kind == "time":
        lengths = SECONDS if {unit, own} <= SECONDS.keys() else MONTHS if {unit, own} <= MONTHS.keys() else None
        return lambda value: value * lengths[unit] / lengths[own] if lengths else value * per_day(own) / per_day(unit)
    if column.kind == "speed" and own:
        length, _, time = _SPEEDS.get(word.lower(), word.lower()).replace(" per ", "/").partition("/")
        if (km := _MEASURES["kilometres"].get(length.strip())) and (per := unit_named(time)):
            return lambda value: value * km * per_day(per) / per_day(own)
    if (factor := _MEASURES.get(column.kind, {}).get(fold(word))) is not None:
        return lambda value: value * factor
    return (lambda value: value / 100) if word == "%" else None


def converts(column: Column, word: str) -> bool:
    return _conversion(column, word, Spelling()) is not None


def _moments(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    """Dates, and times as numbers."""
    filled = [cell for cell in cells.firsts if not numbers.is_blank(cell)]
    dated = [cell for cell in filled if dates.readings(cell)]
    found: dict[Cell, Any] = dict(
        cells.numbers(spelling.decimal, [cell for cell in filled if not dates.readings(cell)])
    )
    unit = unit_named(spelling.time_unit)
    if found and (
        coded := coded_dates(
            list(found.values()), "date" if unit in ("day", "week", *MONTHS) else fold(cells.header), None
        )
    ):
        found = dict(zip(found, coded, strict=True))
    bad = {cell for cell in filled if cell not in found} - {*dated}
    cells.refuse(bad, "is no date and no time", "write it as in 2026-03-31", problems)
    return found | dict(zip(dated, _dates(cells, dated, spelling), strict=True))


def _departures(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    """Moments, lengths of time from the start, and hours of its day."""

    def as_time(cell: Cell) -> Cell:
        clock = re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", text_of(cell))
        return f"{int(clock[1]) * 60 + int(clock[2])} minutes" if clock else cell

    times = {
        cell: time
        for cell in cells.firsts
        if _WITH_UNIT.fullmatch(text_of(time := as_time(cell))) and not dates.readings(cell)
    }
    lengths = _figures(
        replace(cells, cells=[times.get(cell, "") for cell in cells.cells], table=None),
        Column("time"),
        spelling,
        problems,
    )
    others = replace(cells, cells=["" if cell in times else cell for cell in cells.cells])
    return _moments(others, column, spelling, problems) | {cell: lengths.get(time) for cell, time in times.items()}


def _dates(cells: Cells, dated: list[Cell], spelling: Spelling) -> list[datetime]:
    """A column whose own dates leave the order open follows the other tables."""
    if not dated:
        return []
    rows = [Row(cells.place(cells.firsts[cell]).line, [cell]) for cell in dated]
    table = Table(cells.place(cells.firsts[dated[0]]).file, [Row(0, [cells.header])], None, None)

    def read(order: str | None) -> list[datetime]:
        return read_dates(table, rows, 0, Timing(spelling.time_unit, order, None, None, None, None, table.at))

    orders = {order for order in dates.ORDERS if all(order in dates.readings(cell) for cell in dated)} - {"ymd"}
    spelling.shown |= orders if len(orders) == 1 else set()
    try:
        return read(spelling.dates)
    except InputError:
        if spelling.dates or len(spelling.shown) != 1 or len(orders) < 2:
            raise
        return read(min(spelling.shown))


_READERS = {
    "name": _texts,
    "text": _texts,
    "word": _texts,
    "flag": _flags,
    "any": _anything,
    "moment": _moments,
    "departure": _departures,
}
