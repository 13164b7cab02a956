"""Reading a text file by columns, with PyArrow. It gives the cells that `text_rows` would give.

The few rows that may be no data, such as totals and notes, are handed to a `Table` to be judged.
"""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from fractalsc.coded import Coded, Ints, Mask
from fractalsc.errors import InputError
from fractalsc.spelling.cells import Cell
from fractalsc.spelling.words import ANY_TOTAL
from fractalsc.tables.files.body import Body
from fractalsc.tables.files.grids import SPACES, Row, swallows, text_rows, tidy_cell

FIRST_ROWS = 22
"""By these, a row of units is told from data."""
_BLOCK = 1 << 24
_UNTIDY = f'^[ {SPACES}\n]|[ {SPACES}\n]$|^="'


def read_columns(text: str, separator: str, header: Row, head: str) -> tuple[list[Row], Body] | None:
    """The rows to be judged, and all others. None if its quotes are unusual. `head` is the beginning of `text`."""
    first = next((row.line for row in text_rows(head, separator, "") if row.line > header.line), None)
    if first is None or not separator.isascii() or _quotes_after_spaces(text, separator):
        return None
    start = len(head) - len(head.split("\n", first - 1)[-1])
    data = pa.py_buffer(text.encode(errors="replace"))[len(head[:start].encode(errors="replace")) :]
    ragged: dict[int, str] = {}
    try:
        table = _parsed(data, separator, _usual_width(head[start:], separator), ragged)
        arrays = [column.combine_chunks() for column in table.unify_dictionaries().columns]
        lines, ragged_lines = _lines(arrays, ragged, first)
        others = [_ragged(row, line, separator) for row, line in zip(ragged.values(), ragged_lines, strict=True)]
    except (pa.ArrowException, csv.Error, InputError):
        return None
    broken = (cell for array in arrays for cell in _matching(array.dictionary, "\n"))
    if any(swallows(cell, separator, len(arrays), text) for cell in broken):
        return None
    if any(pc.max(pc.utf8_length(array.dictionary)).as_py() > csv.field_size_limit() for array in arrays if len(array)):
        return None
    body = Body(lines, list(map(_cells, arrays)))
    doubtful = _doubtful(body, header, arrays)
    rows = sorted([*others, *map(body.__getitem__, np.flatnonzero(doubtful).tolist())], key=lambda row: row.line)
    return rows, body.take(~doubtful)


def _quotes_after_spaces(text: str, separator: str) -> bool:
    """PyArrow takes those for a part of the cell."""
    return ' "' in text and bool(re.search(f'[{re.escape(separator)}\n] +"', text))


def _usual_width(head: str, separator: str) -> int:
    rows = islice(csv.reader(io.StringIO(head), delimiter=separator), 50)
    return max(1, Counter(map(len, rows)).most_common(1)[0][0])


def _parsed(data: Any, separator: str, width: int, ragged: dict[int, str]) -> Any:
    """Rows of another width go into `ragged`, by their number from 0."""

    def set_aside(row: Any) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    names = list(map(str, range(width)))
    return pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),  # threads count no rows
        pyarrow.csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())), check_utf8=False
        ),
    )


def _ragged(text: str, line: int, separator: str) -> Row:
    if "\n" in text:
        raise csv.Error
    return Row(line, next(text_rows(text + "\n", separator, "")).cells)


def _matching(texts: Any, pattern: str) -> list[str]:
    found: list[str] = texts.filter(pc.match_substring_regex(texts, pattern)).to_pylist()
    return found


def _matches(texts: Any, pattern: str, ignore_case: bool = False) -> Mask:
    found = pc.match_substring_regex(texts, pattern, ignore_case=ignore_case).cast(pa.int8())
    return np.frombuffer(found.buffers()[1] or b"", bool, len(found))


def _codes(array: Any) -> Ints:
    """Without `to_numpy`, which would load pandas."""
    indices = array.indices
    return np.frombuffer(indices.buffers()[1], np.int32, len(indices), 4 * indices.offset)


def _lines(arrays: list[Any], ragged: dict[int, str], first: int) -> tuple[Ints, list[int]]:
    """Of the parsed rows and of the ragged ones. A cell in quotes may hold line breaks."""
    parsed = np.ones(len(arrays[0]) + len(ragged), bool)
    parsed[list(ragged)] = False
    heights = np.ones(len(parsed), np.int32)
    for array in arrays:
        if _matches(array.dictionary, "\n").any():
            heights[parsed] += np.array(pc.count_substring(array.dictionary, "\n").to_pylist(), np.int32)[_codes(array)]
    lines = np.cumsum(heights, dtype=np.int32) - heights + first
    return lines[parsed], lines[~parsed].tolist()


def _cells(array: Any) -> Coded[Cell]:
    values = array.dictionary.to_pylist()
    if not (untidy := np.flatnonzero(_matches(array.dictionary, _UNTIDY)).tolist()):
        return Coded(values, _codes(array))
    for place in untidy:
        values[place] = tidy_cell(values[place].lstrip(" "))
    return Coded(values, _codes(array)).merged()


def _doubtful(body: Body, header: Row, arrays: list[Any]) -> Mask:
    """The rows that may be blank, a note, a total, too wide or the header again; and the first and last of the rest."""
    count = len(body)
    lone, like_header, doubtful = np.ones(count, bool), np.ones(count, bool), np.zeros(count, bool)
    total = f'^(=")?[ {SPACES}]*(?:{ANY_TOTAL.pattern})[ {SPACES}"]*$'
    for place, array in enumerate(arrays):
        column, name = body.column(place), header.cells[place] if place < len(header.cells) else ""
        like_header &= column.equals(name)
        if place:
            lone &= column.equals("")
        if place >= len(header.cells):
            doubtful |= ~column.equals("")
        if (totals := _matches(array.dictionary, total, ignore_case=True)).any():
            doubtful |= totals[_codes(array)]
    doubtful |= lone | like_header
    others = np.flatnonzero(~doubtful)
    doubtful[others[:FIRST_ROWS]] = doubtful[others[-1:]] = True
    return doubtful
