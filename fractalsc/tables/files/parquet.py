"""Parquet files as tables. Their lines count as in a sheet: the names are line 1, and the first row is line 2."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from fractalsc.coded import Coded
from fractalsc.errors import InputError
from fractalsc.spelling.cells import Cell
from fractalsc.tables.files import grids
from fractalsc.tables.files.body import Body
from fractalsc.tables.files.grids import Row


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, OverflowError) as error:
        raise InputError.at(file, f"this Parquet file cannot be read ({error!s:.100}); export it again") from None


def _names(parquet: Any) -> list[str]:
    """Without an index that pandas has written and nobody has named."""
    return [name for name in parquet.schema_arrow.names if not name.startswith("__index_level_")]


def header_of(data: bytes, file: str) -> Row:
    with _reading(file):
        return Row(1, list(map(grids.as_cell, _names(pyarrow.parquet.ParquetFile(pa.BufferReader(data))))))


def body_of(data: bytes, file: str) -> Body:
    with _reading(file):
        parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        grids.check_rows(parquet.metadata.num_rows, file)
        table, names = parquet.read(), _names(parquet)
        columns = [
            _cells(column) for name, column in zip(table.column_names, table.columns, strict=True) if name in names
        ]
    blank = np.ones(table.num_rows, bool)
    for column in columns:
        blank &= column.equals("")
    return Body(np.arange(2, table.num_rows + 2, dtype=np.int32), columns).take(~blank)


def _cells(column: Any) -> Coded[Cell]:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_nested(column.type):
        return Coded[Cell].of(_cell(value) for value in column.to_pylist())
    if pa.types.is_null(column.type):
        return Coded[Cell].filled("", len(column))
    if pa.types.is_floating(column.type) and column.type.bit_width < 64:  # or 0.1 would be 0.10000000149
        column = column.cast(pa.float32()).cast(pa.string()).cast(pa.float64())
    elif pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
        column = _without_zone(column) if column.type.tz else column
    array = column.combine_chunks().dictionary_encode(null_encoding="encode")
    codes = np.frombuffer(array.indices.buffers()[1] or b"", np.int32, len(array))
    return Coded([_cell(value) for value in array.dictionary.to_pylist()], codes).merged()


def _without_zone(moments: Any) -> Any:
    """As `dates.without_zones` has it: in UTC, unless they are all whole days in their own zone."""
    local = pc.local_timestamp(moments)
    whole_days = pc.all(pc.equal(local, pc.floor_temporal(local, unit="day"))).as_py()
    return local if whole_days else moments.cast(pa.timestamp("us"))


def _cell(value: object) -> Cell:
    """A whole number of many digits is a code, which a float would round."""
    if isinstance(value, Decimal):
        value = int(value) if value == value.to_integral_value() else float(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bytes):
        return grids.as_cell(value.decode(errors="replace"))
    exact = isinstance(value, date | timedelta) or (isinstance(value, int | float) and abs(value) < 2**53)
    return grids.as_cell(value if exact else str(value))
