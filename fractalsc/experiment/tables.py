"""An experiment's CSV files, written a run at a time so that memory does not grow with their number."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

import numpy as np

from fractalsc.experiment.layout import Measure
from fractalsc.experiment.plan import Scenario
from fractalsc.experiment.records import open_records
from fractalsc.experiment.results import ExperimentResults
from fractalsc.experiment.statistics import Estimates
from fractalsc.files import replacing
from fractalsc.results.files.csv_files import cell, write_csv


def write_tables(results: ExperimentResults, folder: Path) -> None:
    scenario, *params = results._labels(results._scenarios[0])
    key = cache(_line)
    _write(folder / "runs.csv", [scenario, "replication", "seed", *params, *Measure._fields, "value"], _runs(results))
    for name, blocks in (("summary", results._estimates), ("differences", results._paired)):
        texts = (text for block in blocks for text in _estimates(results, *block, key))
        _write(folder / f"{name}.csv", [scenario, *params, *Measure._fields, *Estimates._fields], texts)
    write_csv(results.failures, folder / "failures.csv")
    write_csv(results.warmup, folder / "warmup.csv")


def _line(values: Iterable[object]) -> str:
    return ",".join(map(cell, values))


def _write(path: Path, header: list[str], texts: Iterable[bytes]) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(f"{_line(header)}\n".encode())
        file.writelines(texts)


def _runs(results: ExperimentResults) -> Iterator[bytes]:
    """Spelling numbers is the cost here. Most repeat from the run before, or within their run, and are spelled once."""
    key = cache(lambda measure: f"{_line(measure)},".encode())
    with open_records(results._path) as records:
        for scenario in results._scenarios:
            name, *params = results._labels(scenario).values()
            keys = np.array([b"", *map(key, scenario.layout.measures)], object)
            lines, before = keys.copy(), None
            for replication, seed, values in results._runs_of(records, scenario):
                bits = values.view("<i8")
                changed = np.arange(len(bits)) if before is None else np.flatnonzero(bits != before)
                distinct, places = np.unique(values[changed], return_inverse=True)
                texts = np.array([b"%r\n" % each if each == each else b"\n" for each in distinct.tolist()], object)
                lines[changed + 1], before = keys[changed + 1] + texts[places], bits
                yield f"{_line([name, replication, seed, *params])},".encode().join(lines.tolist())


def _estimates(
    results: ExperimentResults,
    scenario: Scenario,
    measures: list[Measure],
    estimates: Estimates,
    key: Callable[[Measure], str],
) -> Iterator[bytes]:
    head = _line(results._labels(scenario).values())
    for measure, *numbers in zip(measures, *(column.tolist() for column in estimates), strict=True):
        yield f"{head},{key(measure)},{_line(numbers)}\n".encode()
