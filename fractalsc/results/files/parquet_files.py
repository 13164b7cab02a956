"""The large tables of a run as Parquet files."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from fractalsc.coded import Coded
from fractalsc.files import replacing
from fractalsc.results.columns import DATES, TEXT_COLUMNS
from fractalsc.results.frames import Batch

_OPTIONS = {"compression": "zstd", "write_statistics": ["scope"], "store_schema": False, "write_batch_size": 65536}


def _array(name: str, column: NDArray[Any] | Coded[Any]) -> Any:
    """An undefined value is null, as other tools expect."""
    if not isinstance(column, Coded):
        return pa.array(column, pa.float64(), from_pandas=True)
    if name not in TEXT_COLUMNS:
        kind = pa.timestamp("ms") if name in DATES.values() else pa.float64()
        values = np.array(column.values, "datetime64[ms]" if name in DATES.values() else float)
        return pa.array(values, kind, from_pandas=True).take(column.codes)
    texts = pa.array([value or "" for value in column.values], pa.string())
    return pa.DictionaryArray.from_arrays(
        pa.array(column.codes, pa.int32(), mask=column.equals(None)), texts, safe=False
    )


def write_parquet(batches: Iterable[Batch], path: Path) -> int:
    """Returns the number of rows."""
    rows, writer = 0, None
    with replacing(path) as draft, draft.open("wb") as file, ExitStack() as stack:
        for batch in batches:
            table = pa.table({name: _array(name, column) for name, column in batch.items()})
            if writer is None:
                repeating = [name for name in batch if name != "value"]
                writer = stack.enter_context(pq.ParquetWriter(file, table.schema, use_dictionary=repeating, **_OPTIONS))
            if table.num_rows:
                writer.write_table(table, row_group_size=table.num_rows)
            rows += table.num_rows
    return rows


class ParquetTable:
    """It is read a group of rows at a time. Those hold whole runs of a scope's and an item's intervals."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self._metadata = pq.read_metadata(file)
        self.rows, self.columns = self._metadata.num_rows, self._metadata.schema.names

    def batches(self, scope: str | None = None) -> Iterator[Batch]:
        """At least one. With a `scope`, those that cannot hold it are left out."""
        with self._path.open("rb") as file:
            parquet = pq.ParquetFile(file, read_dictionary=sorted(TEXT_COLUMNS & {*self.columns}))
            yield _batch(parquet.schema_arrow.empty_table())
            for group in range(self._metadata.num_row_groups):
                known = self._metadata.row_group(group).column(self.columns.index("scope")).statistics
                if scope is None or not (known and known.has_min_max) or known.min <= scope <= known.max:
                    yield _batch(parquet.read_row_group(group))


def _batch(table: Any) -> Batch:
    found: Batch = {}
    for name, column in zip(table.column_names, table.unify_dictionaries().columns, strict=True):
        array = column.combine_chunks()
        if name in TEXT_COLUMNS or name in DATES.values():
            array = array if pa.types.is_dictionary(array.type) else array.dictionary_encode()
            codes = array.indices.fill_null(len(array.dictionary)).to_numpy()
            found[name] = Coded([*array.dictionary.to_pylist(), None], codes)
        else:
            found[name] = array.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return found
