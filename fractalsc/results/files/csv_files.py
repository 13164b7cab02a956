"""CSV files in which users' text stays text."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fractalsc.files import replacing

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


def _spelled(column: "pd.Series[Any]") -> Any:
    """Spelling is the cost of a large table, so each distinct value is spelled once."""
    codes, values = pd.factorize(column)
    if isinstance(values, pd.DatetimeIndex):
        texts = list(values.astype(str))
    else:
        texts = list(map(repr if values.dtype.kind == "f" else cell, values.tolist()))
    return np.array([*texts, ""], object)[codes]


def _pieces(table: pd.DataFrame) -> Iterator[str]:
    yield ",".join(map(cell, table.columns)) + "\n"
    for first in range(0, len(table), 200_000):
        columns = [_spelled(column).tolist() for _, column in table.iloc[first : first + 200_000].items()]
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def csv_text(table: pd.DataFrame) -> str:
    return "".join(_pieces(table))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(_pieces(table))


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
