"""Tables as pandas frames, and in batches of columns."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fractalsc.clock import Clock
from fractalsc.coded import Coded, Mask
from fractalsc.results.columns import COLUMNS, DATES, TEXT_COLUMNS
from fractalsc.spelling.words import unit_named
from fractalsc.units import exact

Batch = dict[str, NDArray[Any] | Coded[Any]]
"""Some rows of a table. Texts and dates are coded."""


def empty(name: str) -> pd.DataFrame:
    return frame_of((), name)


def clock_of(start: str | None, time_unit: str) -> Clock | None:
    unit = unit_named(time_unit)
    return Clock(datetime.fromisoformat(start), unit) if start and unit else None


def with_dates(table: pd.DataFrame, clock: Clock | None) -> pd.DataFrame:
    for name in (name for name in DATES if name in table) if clock else ():
        assert clock
        codes, times = pd.factorize(table[name])
        table[DATES[name]] = np.array([clock.date(exact(time)) for time in times], "datetime64[ms]")[codes]
    return table


def frame_of(rows: Iterable[Sequence[Any]], name: str) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=list(COLUMNS[name]), dtype=object)
    return table.astype({key: int if key == "machine" else float for key in table if key not in TEXT_COLUMNS})


def frame_of_batches(batches: Iterable[Batch], name: str) -> pd.DataFrame:
    columns: dict[str, list[NDArray[Any]]] = {}
    for batch in batches:
        for key, column in batch.items():
            kind = "datetime64[ms]" if key in DATES.values() else object if key in TEXT_COLUMNS else float
            columns.setdefault(key, []).append(column.array(kind) if isinstance(column, Coded) else column)
    joined = {key: np.concatenate(columns.pop(key)) for key in list(columns)}
    series = {key: pd.Series(column, dtype=column.dtype, copy=False) for key, column in joined.items()}
    return pd.DataFrame(series, copy=False) if series else empty(name)


def batches_of(table: pd.DataFrame, rows: int = 200_000) -> Iterable[Batch]:
    """At least one."""
    for first in range(0, max(1, len(table)), rows):
        yield {str(name): _column(column) for name, column in table.iloc[first : first + rows].items()}


def _column(column: "pd.Series[Any]") -> NDArray[Any] | Coded[Any]:
    if column.dtype == np.float64:
        return column.to_numpy()
    codes, values = pd.factorize(column)
    return Coded([*values.tolist(), None], np.where(codes < 0, len(values), codes))


def only(batch: Batch, column: str, wanted: str) -> Batch:
    texts = batch[column]
    assert isinstance(texts, Coded)
    return rows_of(batch, texts.equals(wanted))


def rows_of(batch: Batch, chosen: Mask) -> Batch:
    rows = np.flatnonzero(chosen)
    return {name: each.take(rows) for name, each in batch.items()}
