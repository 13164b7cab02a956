"""CSV files in which users' text stays text."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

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


def _safe(table: pd.DataFrame) -> pd.DataFrame:
    safe = {}
    for name in table.select_dtypes(exclude="number"):
        if risky := {text: f"'{text}" for text in table[name].unique() if isinstance(text, str) and _RISKY.match(text)}:
            safe[str(name)] = table[name].replace(risky)
    return table.assign(**safe)


def csv_text(table: pd.DataFrame) -> str:
    return _safe(table).to_csv(index=False, lineterminator="\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    with replacing(path) as draft:
        _safe(table).to_csv(draft, index=False, lineterminator="\n")


def read_csv(path: Path, text_columns: Collection[str]) -> pd.DataFrame:
    types = dict.fromkeys(text_columns, object)
    table: pd.DataFrame = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""], **_EXACT)
    for name in table:
        if name in text_columns:
            texts = {text: text.removeprefix("'") for text in table[name].dropna().unique()}
            table[name] = pd.Series([texts.get(text) for text in table[name]], dtype=object)
        elif name != "machine":
            table[name] = table[name].astype(float)
    return table
