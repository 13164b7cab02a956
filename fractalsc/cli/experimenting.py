"""What `experiment` shows while it runs and when it is done."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import islice

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from fractalsc.api.experiment import Experiment
from fractalsc.cli import running
from fractalsc.errors import counted
from fractalsc.experiment.results import ExperimentResults
from fractalsc.experiment.runner import Listener, Status
from fractalsc.report.experiment.study import Study
from fractalsc.report.figures import number

MOST_ROWS, MOST_MEANS, MOST_FAILURES = 24, 8, 5


def print_size(experiment: Experiment) -> None:
    scenarios, replications, target = len(experiment.scenarios), experiment.replications, experiment._plan.design.target
    runs = counted(scenarios * replications, "run")
    size = f"{counted(scenarios, 'scenario')} x {counted(replications, 'replication')} = {runs}"
    more = f", and up to {scenarios * target.most:,} until {target.measure} is precise" if target else ""
    print(f"{experiment.name}: {size}{more}", flush=True)


def _headline(status: Status) -> str:
    failed = f", {status.failed:,} failed" if status.failed else ""
    left = "" if status.seconds_left is None else f", {timedelta(seconds=round(status.seconds_left))} left"
    return f"{status.done:,} of {status.total:,} runs{failed}{left}"


def _means(status: Status, most: int) -> list[str]:
    return [f"{name}: {number(mean)}" for name, mean in islice(status.means.items(), most)]


@contextmanager
def progress() -> Iterator[Listener]:
    console = Console(stderr=True)
    due, first = time.monotonic() + running.LOG_EVERY, True

    def told(status: Status) -> None:
        nonlocal due, first
        if first and status.done:
            print(f"The records hold {status.done:,} of them already.", flush=True)
        first = False
        if console.is_terminal:
            means = [f"mean {status.measure} so far", *_means(status, MOST_MEANS)] if status.means else []
            live.update(
                Group(
                    ProgressBar(status.total, status.done, 60), Text(f"\n{_headline(status)}"), Text("\n  ".join(means))
                )
            )
        elif time.monotonic() > due:
            print(f"{_headline(status)}; mean {status.measure} so far:", "; ".join(_means(status, 3)), file=sys.stderr)
            due += running.LOG_EVERY

    with Live(console=console, transient=True, redirect_stdout=console.is_terminal and sys.stdout.isatty()) as live:
        yield told


def _fitting(study: Study, rows: list[tuple[str, list[str]]], width: int) -> list[list[int]]:
    """The KPIs in as many tables as the terminal's width needs."""
    tables: list[list[int]] = []
    room = 0
    for column, measure in enumerate(study.measures):
        needed = 2 + max(len(str(measure)), *(len(cells[column]) for _, cells in rows))
        if needed > room:
            tables.append([])
            room = width - min(width // 2, max(8, *(len(name) for name, _ in rows)))
        tables[-1].append(column)
        room -= needed
    return tables


def print_summary(results: ExperimentResults) -> None:
    study, console = Study(results), Console(highlight=False, markup=False, emoji=False)
    rows = study.table()
    for columns in _fitting(study, rows[:MOST_ROWS], console.width):
        table = Table(box=None, pad_edge=False, header_style="dim")
        table.add_column("scenario", overflow="fold")
        for column in columns:
            table.add_column(Text(str(study.measures[column])), justify="right", no_wrap=True)
        for name, cells in rows[:MOST_ROWS]:
            table.add_row(Text(name), *(cells[column] for column in columns))
        console.print("", table, sep="\n")
    more = f"{len(rows) - MOST_ROWS:,} more scenarios are in summary.csv. " if len(rows) > MOST_ROWS else ""
    print(f"{more}Mean ± half the {study.interval}; {study.facts()}.\n", flush=True)
    for note in study.notes():
        print(f"note: {note}", file=sys.stderr)
    if len(failures := results.failures):
        print(f"{counted(len(failures), 'run')} failed; failures.csv has each cause:", file=sys.stderr)
        for scenario, _, seed, error in failures.head(MOST_FAILURES).itertuples(index=False):
            print(f"  {scenario}, seed {seed}: {error}", file=sys.stderr)
