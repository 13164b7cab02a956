"""A folder holds one run, one experiment or one question, as each has its own report.html."""

import os
from pathlib import Path
from typing import Literal

from fractalsc.errors import InputError, suggest

_KINDS = {
    "run.json": "a single run",
    "records.sqlite": "an experiment",
    "trials.sqlite": "the answer to a question",
    "orders.json": "orders",
}


def check_folder(folder: Path, own: str) -> None:
    """`own` is the file by which a folder of the wanted kind is known."""
    for other, holds in _KINDS.items():
        if other != own and os.path.exists(folder / other):
            raise InputError.at(str(folder), f"this folder holds {holds}, whose report would be lost; choose another")


def check_format(format: str | None) -> Literal["csv", "parquet"] | None:
    if format is None or format == "csv" or format == "parquet":
        return format  # type: ignore[return-value]
    raise InputError.at("format", f"there is no format '{format}'; {suggest(str(format), ('csv', 'parquet'))}")
