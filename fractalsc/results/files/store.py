"""A run in a folder: its tables, and run.json with the format's version."""

import dataclasses
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow as pa

from fractalsc.coded import Coded
from fractalsc.errors import InputError
from fractalsc.files import write_bytes
from fractalsc.results.columns import COLUMNS, DATES, FIRST_TABLES, LARGE_TABLES, TEXT_COLUMNS
from fractalsc.results.files.csv_files import read_csv, write_csv
from fractalsc.results.files.parquet_files import ParquetTable, write_parquet
from fractalsc.results.frames import Batch, empty, frame_of_batches, only, rows_of
from fractalsc.results.results import Results, RunInfo, WorkerTime
from fractalsc.results.source import Curves, Source, summed

Format = Literal["csv", "parquet"]
FORMATS: dict[Format, int] = {"csv": 1, "parquet": 2}
"""The version of a folder. In 2, the large tables are Parquet files."""
TABLE_FILES = [*(f"{name}.csv" for name in COLUMNS), *(f"{name}.parquet" for name in LARGE_TABLES)]
_LATER_COLUMNS = {"periods": ("cost_of_sales", "operating_profit")}
"""The folders of release 1.1.0 lack these."""
_REMEDY = "write it again with `fractalsc run FILE --out DIR`"


def write_tables(results: Results, names: Iterable[str], folder: Path, format: Format) -> dict[str, int]:
    """Returns the rows of each that was written."""
    rows, source = {}, results._source
    for name in names:
        if format == "parquet" and name in LARGE_TABLES:
            rows[name] = write_parquet(source.batches(name), folder / f"{name}.parquet")
        elif name in FIRST_TABLES or len(source.frame(name)):
            rows[name] = write_csv(source.batches(name), folder / f"{name}.csv")
    return rows


def write_index(results: Results, rows: Mapping[str, int], folder: Path, format: Format) -> None:
    counts = {name: rows[name] for name in COLUMNS if name in rows}
    facts = {"format": FORMATS[format], **dataclasses.asdict(results.run), "rows": counts}
    write_bytes(folder / "run.json", (json.dumps(facts, indent=2, ensure_ascii=False) + "\n").encode())


def open_run(folder: Path) -> Results:
    index = folder / "run.json"
    if not index.is_file():
        raise InputError.at(str(folder), "this is no saved run or experiment; give a folder that `--out` wrote")
    try:
        facts = json.loads(index.read_bytes())
        version = facts.pop("format")
        if version > (newest := max(FORMATS.values())):
            raise InputError.at(str(index), f"it is in format {version}, and this fractalsc reads {newest}; upgrade it")
        rows = dict(facts.pop("rows"))
        times = tuple(WorkerTime(*worker) for worker in facts["worker_times"])
        run = RunInfo(**{**facts, "worker_times": times, "warnings": tuple(facts["warnings"])})
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise InputError.at(str(index), f"cannot be read ({error}); {_REMEDY}") from None
    source = _WithParquet(folder, rows) if version == FORMATS["parquet"] else _Folder(folder, rows)
    _ = source.overview  # a damaged folder is told at once
    return Results(run, source)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        raise InputError.at(str(path), f"cannot be read ({str(error).strip()}); {_REMEDY}") from None


class _Folder(Source):
    def __init__(self, folder: Path, rows: Mapping[str, int]) -> None:
        super().__init__(self._read)
        self._folder, self._rows = folder, rows

    def _read(self, name: str) -> pd.DataFrame:
        if name not in self._rows and name not in FIRST_TABLES:
            return empty(name)
        with _reading(path := self._folder / f"{name}.csv"):
            found = read_csv(path, TEXT_COLUMNS, DATES.values())
        for column in _LATER_COLUMNS.get(name, ()):
            if column not in found:
                found.insert(min(COLUMNS[name].index(column), len(found.columns)), column, float("nan"))
        self._check(name, path, list(found.columns), len(found))
        return found

    def _check(self, name: str, path: Path, columns: list[str], rows: int) -> None:
        if missing := [column for column in COLUMNS[name] if column not in columns]:
            raise InputError.at(str(path), f"the column '{missing[0]}' is missing; {_REMEDY}")
        if rows != self._rows.get(name):
            raise InputError.at(
                str(path), f"it has {rows:,} rows, and was written with {self._rows.get(name)}; {_REMEDY}"
            )


class _WithParquet(_Folder):
    is_vast = True

    def _read(self, name: str) -> pd.DataFrame:
        return frame_of_batches(self.batches(name), name) if name in LARGE_TABLES else super()._read(name)

    def batches(self, table: str) -> Iterable[Batch]:
        return self._groups(table) if table in LARGE_TABLES else super().batches(table)

    def _groups(self, name: str, scope: str | None = None) -> Iterator[Batch]:
        with _reading(path := self._folder / f"{name}.parquet"):
            table = ParquetTable(path)
            self._check(name, path, table.columns, table.rows)
            yield from table.batches(scope)

    def of_scope(self, table: str, scope: str) -> pd.DataFrame:
        return frame_of_batches((only(batch, "scope", scope) for batch in self._groups(table, scope)), table)

    def of_item(self, item: str) -> pd.DataFrame:
        return frame_of_batches((only(batch, "item", item) for batch in self._groups("kpis")), "kpis")

    def of_kpi(self, kpi: str) -> pd.DataFrame:
        return frame_of_batches((only(batch, "kpi", kpi) for batch in self._groups("kpis")), "kpis")

    def make_overview(self) -> pd.DataFrame:
        def overview(batch: Batch) -> Batch:
            scopes, items = batch["scope"], batch["item"]
            assert isinstance(scopes, Coded)
            assert isinstance(items, Coded)
            return rows_of(batch, scopes.equals("chain") | items.equals(None))

        return frame_of_batches(map(overview, self._groups("kpis")), "kpis")

    def add_up_scopes(self) -> Curves:
        return summed(
            (frame_of_batches([batch], "series") for batch in self._groups("series")), "scope", len(self.times)
        )
