"""CSV files in which users' text stays text."""

import io
import re
from collections.abc import Collection, Iterable
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fractalsc.coded import Coded
from fractalsc.files import replacing
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.frames import Batch, batches_of

ROWS_AT_ONCE = 50_000
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_RISKY = re.compile(r"[=+\-@\t\r']")
"""A spreadsheet would compute a cell that starts so. An apostrophe in front keeps it text."""
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
"""Older versions otherwise read a number back with another last digit."""


def cell(value: object) -> str:
    """One value as it stands in a CSV file."""
    if not isinstance(value, str):
        return "" if value is None or value != value else str(value)
    text = f"'{value}" if _RISKY.match(value) else value
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text


def _texts(values: list[str]) -> Any:
    """As an Arrow array."""
    return pa.array(values, pa.large_string())


def _spelled_floats(values: Floats) -> Any:
    """As `repr` spells them. Arrow has the same digits, but its own way with whole, large and small numbers."""
    texts, size = pa.array(values).cast(pa.large_string()), np.abs(values)
    texts = pc.if_else(values == np.trunc(values), pc.binary_join_element_wise(texts, *_texts([".0", ""])), texts)
    odd = ~((size < 1e9) & ((size > 1e-3) | (size == 0)))
    return pc.replace_with_mask(texts, pa.array(odd), _texts(list(map(cell, values[odd].tolist()))))


def _spelled(column: NDArray[Any] | Coded[Any]) -> Any:
    """Spelling is the cost of a large table, so each distinct value is spelled once."""
    if not isinstance(column, Coded):
        coded = pa.array(column).dictionary_encode()
        return _spelled_floats(coded.dictionary.to_numpy()).take(coded.indices)
    if any(isinstance(value, datetime) for value in column.values):
        return _texts(
            [
                text if isinstance(text, str) and text != "NaT" else ""
                for text in pd.DatetimeIndex(column.values).astype(str)
            ]
        ).take(column.codes)
    return _texts(list(map(cell, column.values))).take(column.codes)


def _lines(batch: Batch) -> Any:
    """A buffer of bytes."""
    *columns, last = map(_spelled, batch.values())
    comma, nothing, end = _texts([",", "", "\n"])
    lines = pc.binary_join_element_wise(*columns, pc.binary_join_element_wise(last, nothing, end), comma)
    _, offsets, data = lines.buffers()
    return data[: np.frombuffer(offsets, np.int64)[len(lines)]] if len(lines) else b""


def _write(batches: Iterable[Batch], file: BinaryIO) -> int:
    rows = 0
    for number, batch in enumerate(batches):
        if not number:
            file.write((",".join(map(cell, batch)) + "\n").encode())
        count = len(next(iter(batch.values())))
        for first in range(0, count, ROWS_AT_ONCE):
            own = slice(first, first + ROWS_AT_ONCE)
            file.write(
                _lines({name: each.take(own) if isinstance(each, Coded) else each[own] for name, each in batch.items()})
            )
        rows += count
    return rows


def csv_text(table: pd.DataFrame) -> str:
    _write(batches_of(table), text := io.BytesIO())
    return text.getvalue().decode()


def write_csv(table: pd.DataFrame | Iterable[Batch], path: Path) -> int:
    """Returns the number of rows."""
    with replacing(path) as draft, draft.open("wb") as file:
        return _write(batches_of(table) if isinstance(table, pd.DataFrame) else table, file)


def read_csv(path: Path, text_columns: Collection[str], date_columns: Collection[str] = ()) -> pd.DataFrame:
    types = dict.fromkeys(text_columns, object)
    table: pd.DataFrame = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""], **_EXACT)
    for name in table:
        if name in text_columns:
            texts = {text: text.removeprefix("'") for text in table[name].dropna().unique()}
            table[name] = pd.Series([texts.get(text) for text in table[name]], dtype=object)
        elif name in date_columns:
            table[name] = np.array(table[name], "datetime64[ms]")
        elif name != "machine":
            table[name] = table[name].astype(float)
    return table
