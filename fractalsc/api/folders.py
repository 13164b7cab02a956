"""A folder holds one run or one experiment, as each has its own report.html."""

import os
from pathlib import Path

from fractalsc.errors import InputError


def check_folder(folder: Path, for_experiment: bool) -> None:
    other, holds = ("run.json", "a single run") if for_experiment else ("records.sqlite", "an experiment")
    if os.path.exists(folder / other):
        raise InputError.at(str(folder), f"this folder holds {holds}, whose report would be lost; choose another")
