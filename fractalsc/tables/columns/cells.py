"""The cells of one column as values. Each distinct cell is read once, and each kind of fault is told once."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from fractalsc.clock import MONTHS
from fractalsc.coded import Coded
from fractalsc.errors import InputError, Problems, Where, listed
from fractalsc.spelling import dates, numbers
from fractalsc.spelling.cells import FLAGS, Cell, text_of
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.durations import duration
from fractalsc.spelling.words import unit_named, unit_of
from fractalsc.tables.columns.catalogue import Column
from fractalsc.tables.columns.measures import Conversion, Unfit, conversion
from fractalsc.tables.columns.rows import one_fault
from fractalsc.tables.columns.unit_words import read_unit
from fractalsc.tables.files.body import Body
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.table import Table
from fractalsc.tables.series.times import Timing, coded_dates, period_named, read_dates
from fractalsc.units import LARGEST

_PLAIN = re.compile(r"(?:(?:-?\d{1,15}(?:\.\d{1,20})?)?\n)*+", re.ASCII)
_WITH_UNIT = re.compile(r"([$€£¥₹]? ?[-+]?[\d.,' ]*\d) ?([^\d\s.,:-].{0,40})")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?")
_GUARDED = re.compile(r"'[=+\-@']")
"""As our own CSV files write a name that a spreadsheet would compute."""
_FIRST_DAY_OF_A_SHEET = datetime(1899, 12, 31)
_SIGNS = {sign: read_unit(sign).of[0].name for sign in "€£₹$"}


class Percentage(float):
    """A share that a workbook shows with a percent sign."""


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
    cells: Coded[Cell]
    place: Callable[[int], Where]
    """Of the row that each is in."""
    table: Table | None = None
    """None if they were computed, or written in the pattern."""
    rows: Body | Sequence[Row] = ()
    column: int = 0
    unit: str = ""
    """The one that the header names."""
    doubts: list[tuple[Where, str]] = field(default_factory=list)
    currencies: set[str] = field(default_factory=set)
    """What reading it has found."""

    @cached_property
    def firsts(self) -> dict[Cell, int]:
        """Each distinct cell, with its first row."""
        rows = self.cells.firsts()
        order = rows.argsort()
        cells, firsts = [self.cells.values[place] for place in order.tolist()], rows[order].tolist()
        found = dict(zip(cells, firsts, strict=True))
        if len(found) < len(cells):
            found.update(zip(reversed(cells), reversed(firsts), strict=True))
        return found

    def refuse(self, bad: Collection[Cell], text: str, remedy: str, problems: Problems) -> None:
        rows = self.cells.where(bad.__contains__) if bad else []
        if rows:
            value = text_of(self.cells[rows[0]])
            subject = f"'{value:.60}' in" if value else "the cell in"
            problems.take(
                InputError(*one_fault(map(self.place, rows), f"{subject} column '{self.header}' {text}", remedy))
            )

    def numbers(self, decimal: str | None, cells: Collection[Cell] | None = None) -> dict[Cell, float]:
        """Those of its cells that are numbers."""
        cells = self.firsts if cells is None else cells
        found: dict[Cell, float] = {cell: float(cell) for cell in cells if isinstance(cell, float)}
        texts = [cell for cell in cells if isinstance(cell, str) and cell]
        commas = self.table is None or (self.table.separator == "," and decimal != "comma")
        if commas and _PLAIN.fullmatch("\n".join([*texts, ""])) and not any("\n" in text for text in texts):
            return found | dict(zip(texts, map(float, texts), strict=True))
        if self.table is None:
            return found | {text: value for text in texts if (value := numbers.readings(text).get("point")) is not None}
        values = self.table.numbers([self.rows[self.firsts[text]] for text in texts], self.column, decimal)
        return found | {text: value for text, value in zip(texts, values, strict=True) if value is not None}


def values_of(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> Coded[Any]:
    """None for a blank cell, and for one with a fault."""
    try:
        read = _READERS.get(column.kind, _figures)(cells, column, spelling, problems)
    except InputError as error:
        problems.take(error)
        read = {}
    return cells.cells.map(read.get)


def _texts(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    blank = ("",) if column.kind == "name" else ("", "-", "\u2013", "n/a", "#n/a", "null")
    found = {cell: " ".join(text_of(cell).split()) for cell in cells.cells.values}
    found.update((cell, text[1:]) for cell, text in found.items() if text[:1] == "'" and _GUARDED.match(text))
    if column.kind == "word":
        found = {
            cell: re.sub(r"[ /-]+", "_", text.lower()) if text not in blank else "" for cell, text in found.items()
        }
    return {cell: text for cell, text in found.items() if text.lower() not in blank}


def _flags(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    found = {cell: FLAGS.get(text_of(cell).lower()) for cell in cells.firsts if not numbers.is_blank(cell)}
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
    if column.measure and column.measure.of == "money":
        written = "".join(cell for cell in figures if isinstance(cell, str))
        cells.currencies.update(code for sign, code in _SIGNS.items() if sign in written)
    usual = _of_the_header(cells, cells.unit, column, spelling) if figures and cells.unit else None
    if usual:
        found = {
            cell: usual(value, isinstance(cell, Percentage) or "%" in text_of(cell)) for cell, value in figures.items()
        }
    bad = set()
    for cell in (cell for cell in cells.firsts if cell not in figures and not numbers.is_blank(cell)):
        if (word := text_of(cell).lower()) in column.words:
            found[cell] = word
        elif measured := _with_unit(cell, cells, column, spelling):
            figures[cell], found[cell] = measured
        else:
            bad.add(cell)
    also = "".join(f", or {word}" for word in (*["days, as in 14 days"] * (column.kind == "level"), *column.words))
    cells.refuse(bad, "is not a number", f"write a number{also}", problems)
    if column.kind not in ("number", "level"):
        cells.refuse({cell for cell, value in figures.items() if value < 0}, "is below 0", "mend it", problems)
    huge = {cell for cell, value in figures.items() if abs(value) > LARGEST}
    cells.refuse(huge, f"is over the limit of {LARGEST:g}", "use a larger unit", problems)
    return found


def _of_the_header(cells: Cells, text: str, column: Column, spelling: Spelling) -> Conversion:
    """A unit is converted or refused. Words that are no unit are named, as they may be one that is not known."""
    assert column.measure
    unit, at = read_unit(text), cells.place(0)
    at = at._replace(line=cells.table.at.line) if cells.table and len(cells.cells) > 1 else at
    try:
        found = conversion(column.measure, unit, spelling.time_unit)
    except Unfit as error:
        remedy = "convert the numbers, or if they are right as they are, drop the unit from the header"
        raise InputError.at(
            at, f"the unit of '{cells.header}' does not fit this column, as {error}; {remedy}"
        ) from None
    if unit.unknown:
        read = "only its other words count as its unit" if unit.of or unit.per else "its numbers are read as they stand"
        text = f"in '{cells.header}', no unit is known as {listed(unit.unknown)}, so {read}"
        cells.doubts.append((at, f"{text}; if that is wrong, convert them and rename the column"))
    cells.currencies.add(found.currency)
    return found


def _with_unit(cell: Cell, cells: Cells, column: Column, spelling: Spelling) -> tuple[float, Any] | None:
    """The number of a cell that names its own unit, and its value."""
    if column.kind == "time" and (hours := _hours(cell, cells.unit)) is not None:
        value, text = hours, "hours"
    elif column.kind == "time" and (length := duration(text_of(cell))):
        value, text = length
    elif measured := _WITH_UNIT.fullmatch(text_of(cell)):
        readings = numbers.readings(measured[1])
        values = {readings[sign]} if (sign := spelling.decimal or "") in readings else set(readings.values())
        if len(values) != 1:
            return None
        value, text = values.pop(), measured[2]
    else:
        return None
    if column.measure is None or (unit := read_unit(text)).unknown or not (unit.of or unit.per):
        return None
    if not unit.per and column.measure.per and (header := read_unit(cells.unit)).per:  # 12 EUR, under (per year)
        unit = unit._replace(per=header.per, divisor=header.divisor)
    try:
        found = conversion(column.measure, unit, spelling.time_unit)
    except Unfit:
        return None
    cells.currencies.add(found.currency)
    return value, found(value)


def _hours(cell: Cell, unit: str) -> float | None:
    """Of a duration such as 36:00. In the format of a time of day, a workbook gives that as a date in 1900."""
    if isinstance(cell, datetime):
        return (cell - _FIRST_DAY_OF_A_SHEET) / timedelta(hours=1) if cell < datetime(1900, 3, 1) else None
    if not (found := _CLOCK.fullmatch(text_of(cell))):
        return None
    hours = int(found[1]) + int(found[2]) / 60 + float(found[3] or 0) / 3600
    in_minutes = found[3] is None and any(term.name == "minute" for term in read_unit(unit).of)
    return hours / 60 if in_minutes else hours


def _moments(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    """Dates, and times as numbers."""
    filled = [cell for cell in cells.firsts if not numbers.is_blank(cell)]
    dated = [cell for cell in filled if dates.readings(cell)]
    found: dict[Cell, Any] = dict(
        cells.numbers(spelling.decimal, [cell for cell in filled if not dates.readings(cell)])
    )
    unit = unit_named(spelling.time_unit)
    name = "date" if unit in ("day", "week", *MONTHS) else fold(cells.header)
    if found and (coded := coded_dates(list(found.values()), name, period_named(cells.header))):
        found = dict(zip(found, coded, strict=True))
    elif found and (counts := cells.unit or unit_of(cells.header)):
        in_time_units = _of_the_header(cells, counts, column, spelling)
        found = {cell: float(in_time_units(value)) for cell, value in found.items()}
    for cell in {cell for cell in filled if cell not in found} - {*dated}:
        if text_of(cell).lower() in column.words:
            found[cell] = text_of(cell).lower()
        elif isinstance(cell, str) and (measured := _with_unit(cell, cells, column, spelling)):
            found[cell] = float(measured[1])
    bad = {cell for cell in filled if cell not in found} - {*dated}
    cells.refuse(bad, "is no date and no time", "write it as in 2026-03-31", problems)
    return found | dict(zip(dated, _dates(cells, dated, spelling), strict=True))


def _departures(cells: Cells, column: Column, spelling: Spelling, problems: Problems) -> dict[Cell, Any]:
    """Moments, lengths of time from the start, and hours of its day, which are given as the time since midnight."""
    texts = {cell: text_of(cell) for cell in cells.firsts if not dates.readings(cell)}
    hours = {cell: timedelta(hours=_hours(cell, "") or 0) for cell, text in texts.items() if _CLOCK.fullmatch(text)}
    lengths = {cell for cell, text in texts.items() if _WITH_UNIT.fullmatch(text) and not numbers.readings(cell)}
    own = replace(cells, cells=cells.cells.map(lambda cell: cell if cell in lengths else ""), table=None)
    others = replace(cells, cells=cells.cells.map(lambda cell: "" if cell in lengths or cell in hours else cell))
    moments = _moments(others, Column("moment"), spelling, problems)
    return moments | _figures(own, Column("time"), spelling, problems) | hours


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
