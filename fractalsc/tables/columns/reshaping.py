"""Tables that are laid out for readers: with dates across the top, names that hold for rows below, or levels."""

import re
from collections.abc import Callable, Collection, Sequence
from pathlib import PurePath

import numpy as np

from fractalsc.coded import Coded, Ints
from fractalsc.errors import InputError
from fractalsc.language.syntax import limits
from fractalsc.spelling import dates
from fractalsc.spelling.cells import Cell, text_of
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.words import is_total, unit_before
from fractalsc.tables.files.body import Body
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.table import Table

CELL, ABOVE = "cell", "above"
_YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)")
_YEAR_AND_PERIOD = re.compile(r"((?:19|20)\d\d)[./]?(0[1-9]|[1-4]\d|5[0-3])")
_NUMBERED = re.compile(r"[^\W\d]+[ .-]*(\d{1,6})")


def rows_above(columns: Sequence[Coded[Cell]]) -> Ints:
    """For each row, the last one so far that is not blank in all these columns."""
    filled = np.any([~column.equals("") for column in columns], 0)
    return np.maximum.accumulate(np.arange(len(filled)) * filled)


def parents(levels: Coded[Cell]) -> Ints:
    """For each row, the last one so far of a lower level, or the one past the last. A level may be written ..2."""
    depths = levels.array(int, lambda cell: int(found[0]) if (found := re.search(r"\d{1,6}$", text_of(cell))) else 0)
    found, way = np.full(len(depths), len(depths)), list[int]()
    for row, depth in enumerate(depths.tolist()):
        while way and depths[way[-1]] >= depth:
            way.pop()
        found[row] = way[-1] if way else len(depths)
        way.append(row)
    return found


def times_across(table: Table) -> dict[int, str]:
    """By the place of each column that stands for a time: its date, or how long after the first it lies.

    Months with no year have the one in the name of their sheet or file.
    """
    header, years = table.header, _YEAR.findall(table.sheet.name) or _YEAR.findall(PurePath(table.file).stem)
    found = {place: name for place, name in enumerate(header) if dates.readings(name)}
    if not found and len(years) == 1:
        named = ((place, f"{name} {years[0]}") for place, name in enumerate(header) if name.rstrip(".").isalpha())
        found = {place: name for place, name in named if dates.readings(name)}
    if found := found or _coded_periods(header):
        return found
    numbered = ((place, _NUMBERED.fullmatch(name)) for place, name in enumerate(header))
    counts = {place: (int(name[1]), unit) for place, name in numbered if name and (unit := unit_before(name[0]))}
    first = min((count for count, _ in counts.values()), default=0)
    return {place: f"{count - first} {unit}s" for place, (count, unit) in counts.items()}


def _coded_periods(header: Sequence[str]) -> dict[int, str]:
    """202603 is a month, unless another header goes past 12."""
    found = {place: code for place, name in enumerate(header) if (code := _YEAR_AND_PERIOD.fullmatch(name))}
    form = "{}-W{}" if any(int(code[2]) > 12 for code in found.values()) else "{}-{}-01"
    return {place: form.format(*code.groups()) for place, code in found.items()}


def _unbroken_times(table: Table) -> dict[int, str]:
    across = times_across(table)
    for place in range(min(across, default=0), max(across, default=0)):
        header = table.header[place]
        if place not in across and _YEAR.search(header) and not is_total(header):
            raise InputError.at(table.at, f"the header '{header}' stands among dates, and is none; mend or remove it")
    return across


def _names_across(table: Table, column: Callable[[int], Coded[Cell]], named: Collection[str]) -> dict[int, str]:
    kept = {*map(fold, named), ""}
    return {
        place: header
        for place, header in enumerate(table.header)
        if fold(header) not in kept and not is_total(header) and not dates.are_dates(column(place).values[:20])
    }


def lengthened(
    table: Table, rows: Body, column: Callable[[int], Coded[Cell]], name: str, named: Collection[str]
) -> tuple[Table, Body]:
    """The headers become a column of this `name`. For any but `date`, they are those that are not `named` otherwise."""
    across = _unbroken_times(table) if fold(name) == "date" else _names_across(table, column, named)
    if not across:
        raise InputError.at(table.at, f"no header here is a {name}, as `across` says; check this row, or drop that key")
    if len(rows) * len(across) > limits.LINES:
        raise InputError.at(table.at, f"its cells pass the limit of {limits.LINES:,} rows; leave some out")
    for line in sorted(table.sheet.flaws.keys() & set(rows.lines.tolist())):
        for place in across:
            table.sheet.check(line, place)
    others = [place for place in range(len(table.header)) if place not in across]
    across = {place: header for place, header in across.items() if column(place).values != [""]} or across
    row_of = np.repeat(np.arange(len(rows), dtype=np.int32), len(across))
    turn = np.tile(np.arange(len(across), dtype=np.int32), len(rows))
    headers = Coded[Cell](list(across.values()), np.arange(len(across))).take(turn)
    cells = Coded.joined(list(map(column, across))).merged().take(turn * len(rows) + row_of)
    body = Body(rows.lines[row_of], [*(column(place).take(row_of) for place in others), headers, cells])
    top = Row(table.at.line, [*(table.header[place] for place in others), name, CELL])
    long = Table(table.file, [top], table.separator, table.guess)
    long.ordinary, long.left_out = body, table.left_out
    return long, body
