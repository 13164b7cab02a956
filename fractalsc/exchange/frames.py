"""Standard tables that are given as pandas frames. They are read as their CSV files would be."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fractalsc.errors import InputError


def as_csv(name: str, frame: Any) -> bytes:
    """The settings may also be a plain mapping. Line 2 is a frame's first row."""
    if isinstance(frame, Mapping | pd.Series) and name.lower() == "settings":
        frame = pd.DataFrame(list(frame.items()), columns=["setting", "value"], dtype=object)
    if not isinstance(frame, pd.DataFrame):
        raise InputError.at(name, f"this table is a {type(frame).__name__}; give a pandas DataFrame")
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    table = frame.reset_index(named) if named else frame
    table = table.copy(deep=False)
    for place, kind in enumerate(table.dtypes):
        if kind.kind == "m":
            table.isetitem(place, table.iloc[:, place].map(_in_seconds, na_action="ignore").to_numpy())
    text: str = table.to_csv(index=False, lineterminator="\n", float_format=_figure)
    return text.encode(errors="replace")


def _in_seconds(time: pd.Timedelta) -> str:
    return f"{time.total_seconds():.6f} seconds"


def _figure(value: object) -> str:
    return "unlimited" if value == math.inf else str(value).removesuffix(".0")
