"""From a file to its sheets."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import PurePosixPath

from fractalsc.coded import Coded
from fractalsc.errors import InputError
from fractalsc.importing.reading.fields import Field, Place
from fractalsc.importing.reading.meanings import fill_down, find_date_in_parts, find_meanings, find_measure
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.reading.words import UNKNOWN, is_understood
from fractalsc.spelling import dates
from fractalsc.spelling.cells import Cell
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.words import is_total
from fractalsc.tables.columns.reshaping import CELL, lengthened, times_across
from fractalsc.tables.columns.sources import whole_table
from fractalsc.tables.files.reader import TableReader
from fractalsc.tables.files.table import Table

_INDEX = re.compile(r"unnamed: \d+", re.IGNORECASE)
"""As pandas calls a column with no name."""


def read_sheet(file: str, name: str | None, reader: TableReader) -> Sheet:
    reader.check_width()
    known = list(filter(is_understood, reader.possible_headers()))
    table, rows, column = whole_table(reader, known, name)
    if not _has_dates_across(table) and not any(map(is_understood, table.header)):
        table, rows, column = whole_table(reader, (), name)
    if not len(rows):
        raise InputError.at(table.at, "there are no rows below its header")
    path, alone = PurePosixPath(file), len(reader.sheet_names() or ()) < 2
    title, called = (path.name, f"{path.stem} {name or ''}") if alone or not name else (f"{path.name}[{name}]", name)
    sheet = _sheet(Place(file, name), title, called, table, column)
    if across := "date" if _has_dates_across(table) else "item" if _has_items_across(sheet) else None:
        named = [own.header for meaning in ("date", "site") if (own := sheet.get(meaning))]
        table, rows = lengthened(table, rows, column, across, named)
        sheet = _sheet(Place(file, name, across), title, called, table, rows.column)
        find_measure(sheet)
        for own in (own for own in sheet.fields if own.header in (CELL, across)):
            sheet.put(own.header, own)
    fill_down(sheet)
    find_date_in_parts(sheet)
    return sheet


def _sheet(place: Place, title: str, called: str, table: Table, column: Callable[[int], Coded[Cell]]) -> Sheet:
    counts = Counter(map(fold, table.header))
    named = {header: at for at, header in enumerate(table.header) if header and counts[fold(header)] == 1}
    headers = sorted((header for header in named if not _INDEX.fullmatch(header)), key=fold)
    if not headers:
        raise InputError.at(table.at, "none of its columns has a name of its own")
    sheet = Sheet(place, title, called, [Field(each, column(named[each]), table.separator == ";") for each in headers])
    find_meanings(sheet)
    return sheet


def _has_dates_across(table: Table) -> bool:
    """Two numbered columns, as in Week 1 and Week 2, are too few to tell."""
    times = times_across(table)
    return len(times) > 2 or (len(times) == 2 and all(map(dates.readings, times.values())))


def _has_items_across(sheet: Sheet) -> bool:
    """Beside a date and perhaps a site, it has nothing but columns of numbers, whose headers are no words of ours."""
    if not sheet.get("date") or sheet.get("quantity", "sold", "on_hand"):
        return False
    keys = sheet["date"], sheet.get("site")
    others = [each for each in sheet.fields if each not in keys and not is_total(each.header)]
    if len(others) < 2 or not all(each.is_number or not each.filled for each in others):
        return False
    coded = all(re.search(r"\d|[ _]\w$", each.header) for each in others)
    return coded or 2 * sum(UNKNOWN not in each.ideas for each in others) < len(others)
