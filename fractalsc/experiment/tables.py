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
from fractalsc.results.files import cell, replacing, write_csv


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


def _write(path: Path, header: list[str], texts: Iterable[str]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(_line(header) + "\n")
        file.writelines(texts)


def _runs(results: ExperimentResults) -> Iterator[str]:
    key = cache(_line)
    with open_records(results._path) as records:
        for scenario in results._scenarios:
            name, *params = results._labels(scenario).values()
            keys = list(map(key, scenario.layout.measures))
            lines, before = [f"{text},\n" for text in keys], np.full(len(keys), np.nan)
            for replication, seed, values in results._runs_of(records, scenario):
                changed = np.flatnonzero(values.view(np.int64) != before.view(np.int64))  # most KPIs repeat
                for row, value in zip(changed.tolist(), values[changed].tolist(), strict=True):
                    lines[row] = f"{keys[row]},{value if value == value else ''}\n"
                before = values
                yield f"{_line([name, replication, seed, *params])},".join(["", *lines])


def _estimates(
    results: ExperimentResults,
    scenario: Scenario,
    measures: list[Measure],
    estimates: Estimates,
    key: Callable[[Measure], str],
) -> Iterator[str]:
    head = _line(results._labels(scenario).values())
    for measure, *numbers in zip(measures, *(column.tolist() for column in estimates), strict=True):
        yield f"{head},{key(measure)},{_line(numbers)}\n"
