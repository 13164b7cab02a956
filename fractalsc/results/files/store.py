"""A run in a folder: CSV files, and run.json with the format's version."""

import dataclasses
import json
from pathlib import Path

import pandas as pd

from fractalsc.errors import InputError
from fractalsc.files import write_bytes
from fractalsc.results.files.csv_files import read_csv, write_csv
from fractalsc.results.results import Results, RunInfo, WorkerTime
from fractalsc.results.tables import COLUMNS, DATES, FIRST_TABLES, TEXT_COLUMNS, empty

FORMAT = 1
_LATER_COLUMNS = {"periods": ("cost_of_sales", "operating_profit")}
"""The folders of release 1.1.0 lack these."""
_REMEDY = "write it again with `fractalsc run FILE --out DIR`"


def write_tables(results: Results, folder: Path) -> None:
    names = [name for name in COLUMNS if name in FIRST_TABLES or len(getattr(results, name))]
    for name in names:
        write_csv(getattr(results, name), folder / f"{name}.csv")
    rows = {name: len(getattr(results, name)) for name in names}
    facts = {"format": FORMAT, **dataclasses.asdict(results.run), "rows": rows}
    write_bytes(folder / "run.json", (json.dumps(facts, indent=2, ensure_ascii=False) + "\n").encode())


def open_run(folder: Path) -> Results:
    index = folder / "run.json"
    if not index.is_file():
        raise InputError.at(str(folder), "this is no saved run or experiment; give a folder that `--out` wrote")
    try:
        facts = json.loads(index.read_bytes())
        version = facts.pop("format")
        if version > FORMAT:
            raise InputError.at(str(index), f"it is in format {version}, and this fractalsc reads {FORMAT}; upgrade it")
        rows = dict(facts.pop("rows"))
        times = tuple(WorkerTime(*worker) for worker in facts["worker_times"])
        run = RunInfo(**{**facts, "worker_times": times, "warnings": tuple(facts["warnings"])})
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError.at(str(index), f"cannot be read ({error}); {_REMEDY}") from None

    def table(name: str) -> pd.DataFrame:
        if name not in rows and name not in FIRST_TABLES:
            return empty(name)
        path = folder / f"{name}.csv"
        try:
            found = read_csv(path, TEXT_COLUMNS, DATES.values())
        except (OSError, ValueError) as error:
            raise InputError.at(str(path), f"cannot be read ({str(error).strip()}); {_REMEDY}") from None
        for column in _LATER_COLUMNS.get(name, ()):
            if column not in found:
                found.insert(min(COLUMNS[name].index(column), len(found.columns)), column, float("nan"))
        if missing := [column for column in COLUMNS[name] if column not in found]:
            raise InputError.at(str(path), f"the column '{missing[0]}' is missing; {_REMEDY}")
        if len(found) != rows.get(name):
            raise InputError.at(
                str(path), f"it has {len(found):,} rows, and was written with {rows.get(name)}; {_REMEDY}"
            )
        return found

    return Results(run, table("kpis"), table)
