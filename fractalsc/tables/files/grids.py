"""The cells of a text file or of a workbook's sheets, before anything is known of their meaning."""

import csv
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import NamedTuple

from fractalsc.errors import InputError, Problem, Where
from fractalsc.spelling.cells import Cell
from fractalsc.spelling.decoding import tidy
from fractalsc.tables.files.formulas import (
    DOUBTFUL,
    UNCOMPUTED,
    Flaw,
    Merged,
    column_letters,
    column_number,
    flaws,
    merged_in_ods,
)

BYTES = 50_000_000
CELLS = 10_000_000
"""These two are of a table that is read row by row: a workbook, or one that a pattern names."""
LONG_BYTES, ROWS = 6_000_000_000, 50_000_000
"""Of a standard table in a text or Parquet file, which is read by columns."""
UNPACKED_BYTES = 400_000_000
SEPARATORS = (",", ";", "\t", "|")
SPACES = "\t\r\x0b\x0c\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u205f"
NO_SEPARATOR = "\x1f"
TOO_LARGE = "leave out the rows and columns that the pattern does not use"


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    """Without the blank ones at its end."""


class Sheet(NamedTuple):
    file: str
    name: str
    hidden: bool
    rows: list[Row]
    flaws: dict[int, dict[int, Flaw]]
    """By line and column. Only `examined` fills them in."""
    merged: Sequence[Merged] = ()

    def below(self, header: int) -> list[Row]:
        """The rows from a header's line on. A merged cell holds its value in each of its rows that has other cells.

        Across a row, it does so only beside other cells, since alone it is a title or a note.
        """
        rows = {row.line: row for row in self.rows[header - 1 :]}
        filled = {line: sum(each != "" for each in row.cells) for line, row in rows.items()} if self.merged else {}
        for (top, left), (bottom, right) in self.merged:
            if top < header or top + 1 not in rows or (value := cell(rows[top + 1], left)) == "":
                continue
            end = min(right + 1, len(rows[header].cells)) if filled[top + 1] > 1 else left + 1
            for line in (line for line in range(top + 1, min(bottom + 1, len(self.rows)) + 1) if filled.get(line)):
                cells = [*rows[line].cells, *[""] * (end - len(rows[line].cells))]
                cells[left:end] = [value] * (end - left)
                rows[line] = Row(line, cells)
        return list(rows.values())

    def unseen(self) -> list[Problem]:
        text = f"the sheet '{self.name}' was read, which is hidden; if that is right, unhide it or name it with `sheet`"
        return [Problem(Where(self.file), text)] if self.hidden else []

    def check(self, line: int, column: int) -> None:
        if (flaw := self.flaws.get(line, {}).get(column)) and flaw is not DOUBTFUL:
            raise InputError(self._told(line, column, flaw))

    def doubts(self, cells: Iterable[tuple[int, int]]) -> list[Problem]:
        """One warning for each kind of flaw at these lines and columns."""
        found = defaultdict(list)
        for line, column in cells if self.flaws else ():
            if flaw := self.flaws.get(line, {}).get(column):
                found[flaw].append((line, column))
        return [
            self._told(*min(places), flaw, f"{more}, and counts as {0 if flaw is DOUBTFUL else 'blank'}")
            for flaw, places in found.items()
            for more in [f", like {len(places) - 1:,} more" if len(places) > 1 else ""]
        ]

    def _told(self, line: int, column: int, flaw: Flaw, more: str = "") -> Problem:
        name = f"cell {column_letters(column)}{line} of the sheet '{self.name}'"
        return Problem(Where(self.file, line), f"{name} {flaw.text}{more}; {flaw.remedy}")


def cell(row: Row, column: int) -> Cell:
    return row.cells[column] if column < len(row.cells) else ""


def trimmed(line: int, cells: list[Cell]) -> Row:
    while cells and cells[-1] == "":
        cells.pop()
    return Row(line, cells)


def text_rows(text: str, separator: str, file: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    signs = ('"', f" {separator}", " \n", *SPACES.replace(separator, ""))
    line, odd = 1, any(sign in text for sign in signs) or text.endswith(" ")  # most files have no cell to be trimmed
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows below it.
            if reader.line_num > line and any(swallows(cell, separator, len(cells), text) for cell in cells):
                raise csv.Error
            cells = list(map(tidy_cell, cells)) if odd else cells
            yield trimmed(line, cells) if not cells or cells[-1] == "" else Row(line, cells)  # type: ignore[arg-type]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError.at(Where(file, line), "a cell here does not end; close its quotes, or shorten it") from None


def tidy_cell(cell: str) -> str:
    """Some exports keep a code's leading zeros by writing it as a formula."""
    return cell[2:-1] if cell[:2] == '="' else cell.strip()


def check_rows(count: int, file: str) -> None:
    if count > ROWS:
        raise InputError.at(file, f"it has over {ROWS:,} rows, which is the limit; leave out the oldest, or some items")


def swallows(cell: str, separator: str, width: int, text: str) -> bool:
    lines = cell.split("\n")[1:]
    like_rows = any(line[:1].isdigit() and separator in line for line in lines) and cell.count(separator) >= width - 1
    return bool(lines) and (like_rows or len(lines) > 20 or text.endswith(cell))


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def sheets(data: bytes, file: str) -> dict[str, Sheet]:
    try:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum
    except ImportError:
        raise InputError.extra(file, "reading a workbook needs python-calamine", "excel") from None
    with _reading(file):
        if data.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(data)), file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids, merged = {}, {}
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            grids[name], merged[name] = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges
        others = merged_in_ods(data) if None in merged.values() else {}
    hidden = {each.name for each in book.sheets_metadata if each.visible != SheetVisibleEnum.Visible}
    rows = {
        name: [trimmed(at, list(map(as_cell, row))) for at, row in enumerate(grid, 1)] for name, grid in grids.items()
    }
    return {
        name: Sheet(file, name, name in hidden, rows[name], {}, merged[name] or others.get(name, ())) for name in rows
    }


def examined(sheet: Sheet, number: int, data: bytes) -> Sheet:
    """With its flaws, and with blanks for the zeros that only stand in for a result."""
    found: dict[int, dict[int, Flaw]] = {}
    with _reading(sheet.file):
        for line, column, flaw in islice(flaws(data, sheet.name, number), CELLS):
            found.setdefault(line, {})[column] = flaw
    rows = list(sheet.rows)
    for line, cells in (row for row in sheet.rows if row.line in found):
        rows[line - 1] = trimmed(
            line, ["" if found[line].get(at) is UNCOMPUTED else old for at, old in enumerate(cells)]
        )
    rows += (Row(line, []) for line in sorted(found) if line > len(sheet.rows))
    return sheet._replace(rows=rows, flaws=found)


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        remedy = "remove its password, or save it again as .xlsx or CSV"
        raise InputError.at(file, f"this workbook cannot be read ({error!s:.100}); {remedy}") from None


def _check_size(archive: zipfile.ZipFile, file: str) -> None:
    """A sheet is laid out up to its farthest cell, so a small file can ask for any amount of memory."""
    if sum(entry.file_size for entry in archive.infolist()) > UNPACKED_BYTES:
        raise InputError.at(file, f"unpacked, it is over the limit of {UNPACKED_BYTES // 10**6} MB; {TOO_LARGE}")
    cells = 0
    for name in (name for name in archive.namelist() if "worksheets/" in name):
        rows = columns = 0
        for found in re.finditer(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>', archive.read(name)):
            rows, columns = max(rows, int(found[2])), max(columns, column_number(found[1]))
        cells += rows * columns
    if cells > CELLS:
        raise InputError.at(file, f"its sheets span over {CELLS:,} cells, which is the limit; {TOO_LARGE}")


def as_cell(value: object) -> Cell:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value).total_seconds()), 60)
        return f"{'-' * (value < timedelta())}{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value)).strip()
