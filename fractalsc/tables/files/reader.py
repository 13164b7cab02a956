"""Finding the table in a file: its encoding, its separator or sheet, and its header below any titles."""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fractalsc.effort import MANY_BYTES, tell_loading
from fractalsc.errors import InputError, Where, listed, suggest
from fractalsc.files import read_bytes
from fractalsc.spelling import dates, numbers
from fractalsc.spelling.cells import Cell, text_of
from fractalsc.spelling.decoding import Guess, code_page_with, decode, fold, unicode_encoding
from fractalsc.tables.files import grids
from fractalsc.tables.files.extras import is_figure
from fractalsc.tables.files.grids import NO_SEPARATOR, SEPARATORS, Row, text_rows
from fractalsc.tables.files.labels import names_of
from fractalsc.tables.files.table import Table, is_period

HEAD = 50
"""The header is among this many first rows that are not blank."""
_SCANNED = 2_000_000
"""The characters in which it is looked for."""
COLUMNS = 16_384
"""Of a standard table, as of a sheet in Excel."""


class _Candidate(NamedTuple):
    """A row that could be the header, in a sheet or under a separator."""

    part: str
    row: Row
    names: frozenset[str]
    fit: tuple[int, int]
    """The rows below that fit into its width and fill half of it, and that width."""
    timed: bool
    """Whether several of its cells could be dates or periods."""


class TableReader:
    """A file of tables. It keeps what it has read, as a pattern may ask for hundreds of columns."""

    def __init__(self, data: bytes, file: str) -> None:
        self.data, self.file = data, file
        if grids.is_workbook(data):
            self._check_size()
        self._sheets = grids.sheets(data, file) if grids.is_workbook(data) else None
        self._parquet = grids.is_parquet(data)
        if len(data) > grids.ROWS and not self._parquet:
            grids.check_rows(data.count(b"\n") - HEAD, file)
        self._unicode = "utf-8" if self._sheets is not None or self._parquet else unicode_encoding(data)
        self._texts: dict[str | None, tuple[str, Guess | None]] = {}
        self._candidates: dict[str | None, list[_Candidate]] = {}
        self._tables: dict[tuple[str | None, str, int, bool], Table] = {}

    def _check_size(self) -> None:
        if len(self.data) > grids.BYTES:
            text = f"the file is over the limit of {grids.BYTES // 10**6} MB; {grids.TOO_LARGE}"
            raise InputError.at(Where(self.file, 1), text)

    @classmethod
    def at(cls, path: Path) -> "TableReader":
        return cls(read_bytes(path, grids.LONG_BYTES, grids.TOO_LARGE), str(path))

    def forget(self) -> None:
        """Free the rows, which take many times the room of the file."""
        for kept in (self._texts, self._candidates, self._tables):
            kept.clear()

    def sheet_names(self) -> list[str] | None:
        """Of the sheets that hold anything. None for a text file."""
        sheets = self._sheets
        return None if sheets is None else [name for name in sheets if any(row.cells for row in sheets[name].rows)]

    def possible_headers(self) -> set[str]:
        """The cells of all rows that could be one, in any sheet and under any separator."""
        return {text_of(cell) for each in self._headers(self._unicode) for cell in each.row.cells[:200]}

    def check_width(self) -> None:
        """For those who weigh every column's name. A workbook cannot be wider."""
        if self._sheets is None and not self._parquet and self._too_wide:
            told = f"this row has over {COLUMNS:,} columns, which is the limit; {grids.TOO_LARGE}"
            raise InputError.at(Where(self.file, self._too_wide), told)

    @cached_property
    def _too_wide(self) -> int | None:
        """The first line that is."""
        for line, text in enumerate(self.data[:_SCANNED].splitlines(), 1):
            if len(text) >= COLUMNS and max(text.count(each.encode()) for each in SEPARATORS) >= COLUMNS:
                return line
        return None

    def table(
        self,
        columns: Collection[str],
        sheet: str | None = None,
        encoding: str | None = None,
        cells: Collection[str] = (),
        across: bool = False,
        by_columns: bool = False,
    ) -> Table:
        """The table whose header has most of these `columns`. With `cells`, they also tell a code page.

        With `across`, it is the table whose header holds times. Read `by_columns`, it may have `ordinary` rows.
        """
        encoding = self._unicode or encoding or code_page_with(self.data, [*columns, *cells])
        wanted, candidates = set(map(fold, columns)), self._headers(encoding)
        if sheet is not None:
            names = {fold(name): name for name in self._sheets or ()}
            if fold(sheet) not in names:
                remedy = suggest(sheet, names.values(), "a text file has none, so leave `sheet` out")
                raise InputError.at(self.file, f"there is no sheet '{sheet}'; {remedy}")
            candidates = [each for each in candidates if each.part == names[fold(sheet)]]
        if not candidates:
            raise InputError.at(self.file, "this holds no table; give it a header row and rows below")
        hidden = {name for name, each in (self._sheets or {}).items() if each.hidden}
        best = max(
            candidates,
            key=lambda each: (each.timed if across else len(wanted & each.names), each.part not in hidden, each.fit),
        )
        if self._sheets is not None and (found := wanted & best.names):
            peers = (each for each in candidates if (each.part in hidden) == (best.part in hidden))
            rivals = dict.fromkeys(each.part for each in peers if found <= each.names)
            if len(rivals) > 1:
                raise InputError.at(self.file, f"the sheets {listed(rivals)} all fit; choose one with `sheet`")
        if (key := (encoding, best.part, best.row.line, by_columns)) not in self._tables:
            if len(self.data) >= MANY_BYTES:
                tell_loading(f"reading {self.file}, {len(self.data) / 1e6:,.0f} MB")
            self._tables[key] = self._read(encoding, best.part, best.row, by_columns)
            # A mistyped name does not help to find its header.
            rows = (each.row for each in candidates if self._sheets is not None or each.part == best.part)
            self._tables[key].elsewhere = [cell for row in rows for cell in row.cells[:200]]
        return self._tables[key]

    def _read(self, encoding: str | None, part: str, header: Row, by_columns: bool) -> Table:
        if self._parquet:
            return self._read_parquet(header, by_columns)
        if self._sheets is not None:
            sheet = grids.examined(self._sheets[part], list(self._sheets).index(part), self.data)
            return Table(self.file, sheet.below(header.line), None, None, sheet)
        text, guess = self._texts[encoding]
        header = _with_nameless_end(header, text[:_SCANNED], part)
        if by_columns:
            from fractalsc.tables.files.long_text import read_columns

            if read := read_columns(text, part, header, text[:_SCANNED]):
                table = Table(self.file, [header, *read[0]], part, guess)
                table.ordinary = read[1]
                return table
            if len(self.data) > grids.BYTES or text.count(part) + text.count("\n") > grids.CELLS:
                cause = "a quote is left open or stands after a space, or a row that is too short holds a line break"
                raise InputError.at(self.file, f"{cause}, which only a small file may have; save it again as CSV")
        self._check_size()
        self._check_cells(text.count(part) + text.count("\n"))
        rows = [row for row in text_rows(text, part, self.file) if row.line > header.line]
        return Table(self.file, [header, *rows], part, guess)

    def _check_cells(self, count: int) -> None:
        if count > grids.CELLS:
            raise InputError.at(self.file, f"it has over {grids.CELLS:,} cells, which is the limit; {grids.TOO_LARGE}")

    def _read_parquet(self, header: Row, by_columns: bool) -> Table:
        from fractalsc.tables.files.parquet import body_of

        body = body_of(self.data, self.file)
        if by_columns:
            table = Table(self.file, [header], None, None)
            table.ordinary = body
            return table
        self._check_cells(len(body) * body.width)
        return Table(self.file, [header, *map(body.__getitem__, range(len(body)))], None, None)

    def _headers(self, encoding: str | None) -> list[_Candidate]:
        if self._parquet:
            from fractalsc.tables.files.parquet import header_of

            return [_candidate("", header_of(self.data, self.file), [])]
        if encoding not in self._candidates:
            sheets = {name: sheet.rows for name, sheet in (self._sheets or {}).items()}
            heads = self._heads(encoding) if self._sheets is None else sheets
            self._candidates[encoding] = [
                _candidate(part, head[place], head[place + 1 :])
                for part, rows in heads.items()
                for head in [list(islice((row for row in rows if row.cells), HEAD))]
                for place in range(_first_data(head))
            ]
        return self._candidates[encoding]

    def _heads(self, encoding: str | None) -> dict[str, list[Row]]:
        text, guess = decode(self.data, self.file, encoding)
        if "\0" in text[:2000]:
            raise InputError.at(self.file, "this is neither text nor a workbook; save it as CSV or .xlsx")
        declared = re.match(r'"?sep=([^\w\n"])"?.*', text)  # Excel's own hint
        self._texts[encoding] = (text := text[declared.end() :] if declared else text), guess
        heads: dict[str, list[Row]] = {}
        for separator in [declared[1]] if declared else (NO_SEPARATOR, *SEPARATORS):
            heads[separator] = []
            with suppress(InputError):  # under the right separator, the fault is met again
                for row in islice((row for row in text_rows(text[:_SCANNED], separator, "") if row.cells), HEAD):
                    heads[separator].append(row)
        return heads


def _with_nameless_end(header: Row, head: str, separator: str) -> Row:
    """A header that ends with a separator has a column there, if all the first rows fill it."""
    line, *below = head.split("\n", header.line + HEAD)[header.line - 1 : header.line + HEAD] or [""]
    if not line.rstrip().endswith(separator):
        return header
    with suppress(InputError):  # it is met again, with its line
        widths = {len(row.cells) for row in text_rows("\n".join(below), separator, "") if row.cells}
        if widths == {len(header.cells) + 1}:
            return Row(header.line, [*header.cells, ""])
    return header


def _candidate(part: str, row: Row, below: list[Row]) -> _Candidate:
    width = len(row.cells)
    fitting = sum(width / 2 <= len(other.cells) <= width for other in below) if width > 1 else 0
    timed = sum(map(is_period, row.cells)) > 1
    return _Candidate(
        part,
        row,
        frozenset(fold(name) for cell in row.cells for name in names_of(text_of(cell))),
        (fitting, width),
        timed,
    )


def _first_data(head: list[Row]) -> int:
    """No header stands below a row of figures, or is one, as the rows above it would be lost."""
    for place, (_, cells) in enumerate(head):
        filled, figures = [cell for cell in cells if cell != ""], _figures(cells)
        title = place == 0 and len(head) > 2 and not _figures(head[1].cells)
        if figures > 1 and dates.readings(filled[0]) and numbers.readings(filled[-1]) and not title:
            return max(1, place)
        if place and figures == len(filled) > 1 and len(cells) <= len(head[place - 1].cells):
            return place
    return len(head)


def _figures(cells: list[Cell]) -> int:
    return sum(map(is_figure, cells))
