"""The cells of a text file or of a workbook's sheets, before anything is known of their meaning."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import NamedTuple

from fractalsc.errors import InputError, Where
from fractalsc.tables.decoding import tidy

BYTES = 50_000_000
CELLS = 10_000_000
UNPACKED_BYTES = 400_000_000
SEPARATORS = (",", ";", "\t", "|")
NO_SEPARATOR = "\x1f"
TOO_LARGE = "leave out the rows and columns that the pattern does not use"

Cell = str | float | datetime
"""Only a workbook knows numbers and dates. A blank cell is the empty text."""


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    """Without the blank ones at its end."""


def text_of(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return str(cell.date() if cell.time() == time() else cell)
    return (
        cell if isinstance(cell, str) else f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e20 else f"{cell:.15g}"
    )


def _row(line: int, cells: list[Cell]) -> Row:
    while cells and cells[-1] == "":
        cells.pop()
    return Row(line, cells)


def text_rows(text: str, separator: str, file: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows below it.
            if reader.line_num > line and any(_swallows(cell, separator, len(cells), text) for cell in cells):
                raise csv.Error
            yield _row(line, [cell[2:-1] if cell[:2] == '="' else cell.strip() for cell in cells])
            line = reader.line_num + 1
    except csv.Error:
        raise InputError.at(Where(file, line), "a cell here does not end; close its quotes, or shorten it") from None


def _swallows(cell: str, separator: str, width: int, text: str) -> bool:
    lines = cell.split("\n")[1:]
    like_rows = any(line[:1].isdigit() and separator in line for line in lines) and cell.count(separator) >= width - 1
    return bool(lines) and (like_rows or len(lines) > 20 or text.endswith(cell))


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(data: bytes, file: str) -> dict[str, list[Row]]:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise InputError.extra(file, "reading a workbook needs python-calamine", "excel") from None
    try:
        if data.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(data)), file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        remedy = "remove its password, or save it again as .xlsx or CSV"
        raise InputError.at(file, f"this workbook cannot be read ({error!s:.100}); {remedy}") from None
    return {
        name: [_row(line, list(map(_cell, cells))) for line, cells in enumerate(grid, 1)]
        for name, grid in grids.items()
    }


def has_failed_formulas(data: bytes) -> bool:
    """The library gives an error, or a formula that was never computed, as a blank cell."""
    if not data.startswith(b"PK"):
        return False
    archive, failed = zipfile.ZipFile(io.BytesIO(data)), re.compile(rb' t="e"|</f>(<v ?/>|<v></v>)?</c>')
    return any(failed.search(archive.read(name)) for name in archive.namelist() if "worksheets/" in name)


def _check_size(archive: zipfile.ZipFile, file: str) -> None:
    """A sheet is laid out up to its farthest cell, so a small file can ask for any amount of memory."""
    if sum(entry.file_size for entry in archive.infolist()) > UNPACKED_BYTES:
        raise InputError.at(file, f"unpacked, it is over the limit of {UNPACKED_BYTES // 10**6} MB; {TOO_LARGE}")
    cells = 0
    for name in (name for name in archive.namelist() if "worksheets/" in name):
        rows = columns = 0
        for found in re.finditer(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>', archive.read(name)):
            column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(found[1])))
            rows, columns = max(rows, int(found[2])), max(columns, column)
        cells += rows * columns
    if cells > CELLS:
        raise InputError.at(file, f"its sheets span over {CELLS:,} cells, which is the limit; {TOO_LARGE}")


def _cell(value: object) -> Cell:
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value)).strip()
