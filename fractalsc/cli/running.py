"""What `run` shows while it runs and when it is done."""

from __future__ import annotations

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from itertools import islice
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from fractalsc.api.chain import whole_number
from fractalsc.blueprint.chain import Blueprint
from fractalsc.coded import Coded
from fractalsc.effort import notes_to
from fractalsc.errors import InputError, counted
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.runtime.run import Progress as Listener
from fractalsc.runtime.run import Request
from fractalsc.units import UNIT

if TYPE_CHECKING:
    from fractalsc.report.figures import Listing
    from fractalsc.results.results import Results

PATIENCE = 1.0
"""Seconds before a progress bar appears."""
LOG_EVERY = 10.0
"""Seconds between lines of progress, where standard error is no terminal."""


def request(seed: int, folder: bool, as_json: bool) -> Request:
    """Only what will be shown is computed. A summary names single items only for their stock."""
    seed = whole_number("seed", seed, 0)
    if folder:
        return Request(seed)
    if as_json:
        return Request(seed, "kpis", tables=("kpis",))
    return Request(seed, "kpis", Wanted(by_item=frozenset(["end_stock"])), ("kpis", "stocks", "lanes"))


@contextmanager
def trace_file(wanted: bool, folder: Path | None) -> Iterator[TextIO | None]:
    """Also finds out, before a long run, whether its folder can be written."""
    if folder is None:
        with notes_to(lambda note: None) if wanted else nullcontext():  # standard error is then the trace's
            yield sys.stderr if wanted else None
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (
            (folder / "trace.jsonl").open("w", encoding="utf-8")
            if wanted
            else tempfile.TemporaryFile("w", dir=folder) as file
        ):
            yield file if wanted else None
    except OSError as error:
        raise InputError.at(str(folder), f"this folder cannot be written ({error.strerror}); choose another") from None


@contextmanager
def progress(blueprint: Blueprint, silent: bool) -> Iterator[Listener | None]:
    console = Console(stderr=True)
    horizon = blueprint.horizon and blueprint.horizon / UNIT
    bar = Progress(
        TextColumn("{task.description}"), BarColumn(), TimeRemainingColumn(), console=console, transient=True
    )
    task = bar.add_task("", total=horizon)
    due = time.monotonic() + (PATIENCE if console.is_terminal else LOG_EVERY)

    def told(now: float, events: int) -> None:
        nonlocal due
        text = f"time {now:,.0f}" + (f" of {horizon:,.10g}" if horizon else "") + f", {events:,} events"
        bar.update(task, completed=now, description=text)
        if time.monotonic() > due and console.is_terminal:
            bar.start()
        elif time.monotonic() > due:
            print(text, file=sys.stderr)
            due += LOG_EVERY

    try:
        yield None if silent else told
    finally:
        if bar.live.is_started:
            bar.stop()


def tell_troubles(results: Results, blueprint: Blueprint, domains_wanted: int) -> None:
    from fractalsc.report.run.digest import stall

    run = results.run
    lines = [f"warning: {warning}" for warning in run.warnings[len(blueprint.warnings) :]]
    if run.domains < domains_wanted:
        count = counted(run.domains, "domain")
        lines.append(f"note: this run has only {count}; `fractalsc validate` shows what ties the chain together")
    if orders := stall(results, 50):
        lines += ["The run stalled with open orders:", *(f"  {order}" for order in orders)]
    for line in lines:
        print(line, file=sys.stderr)


def print_json(results: Results) -> None:
    keys: tuple[str, ...] = ("seed", "end_time", "events", "domains", "rounds", "workers", "seconds", "compiled")
    keys += ("stalled",) * results.run.stalled
    print(f'{{"run": {json.dumps({key: getattr(results.run, key) for key in keys})}, "kpis": [', end="")
    quoted = cache(json.dumps)  # a large chain has a million rows, and few distinct names
    comma = ""
    for batch in results._source.batches("kpis"):
        *texts, values = batch.values()
        names = (column.map(quoted) for column in texts if isinstance(column, Coded))
        rows = (
            f'{{"scope": {scope}, "item": {item}, "kpi": {kpi}, "value": {value if isfinite(value) else "null"}}}'
            for scope, item, kpi, value in zip(*names, map(float, values), strict=True)
        )
        while some := ", ".join(islice(rows, 20_000)):
            print(comma, some, sep="", end="")
            comma = ", "
    print("]}")


def plain_console() -> Console:
    return Console(highlight=False, markup=False, emoji=False)


def print_listing(console: Console, listing: Listing, currency: str, most: int) -> None:
    if len(listing.rows):
        table = Table(box=None, pad_edge=False, header_style="dim")
        for header, words in zip(listing.headers(currency), listing.words(), strict=True):
            table.add_column(
                Text(header), justify="left" if words else "right", overflow="fold", min_width=None if words else 6
            )
        for cells in listing.texts(most):
            table.add_row(*map(Text, cells))
        more = [f"and {len(listing.rows) - most:,} more"] * (len(listing.rows) > most)
        console.print("", Text(listing.title, "bold"), table, *more, sep="\n")


def print_summary(results: Results) -> None:
    from fractalsc.report.names import written_names
    from fractalsc.report.run import digest
    from fractalsc.report.run.answers import Answers

    console, run, answers = plain_console(), results.run, Answers(results)
    console.print(Text.assemble((run.name, "bold"), ": ", digest.facts(results)), soft_wrap=True)
    console.print(", ".join(f"{name} {value}" for name, value in digest.headline(answers)), soft_wrap=True)
    sites = answers.sites()
    held = "stock_value" if "stock_value" in sites.rows else "mean_stock"
    service = "fill_rate" if "fill_rate" in sites.rows else "order_cycle_time"
    columns = [
        name for name in sites.rows if name in ("scope", "demanded", "missed", service, held, "utilisation", "cost")
    ]
    with written_names(run.names):
        print_listing(console, sites._replace(rows=sites.rows[columns]), run.currency, 10)
        for listing in (answers.shortages(3), answers.idle(3), answers.busiest(3)):
            print_listing(console, listing, run.currency, 3)
    for number, worker in enumerate(run.worker_times if run.workers > 1 else (), 1):
        busy = min(1, worker.busy / run.round_seconds) if run.round_seconds else 0
        shares = f"busy {busy:.0%}, waiting {1 - busy:.0%}"
        console.print(f"worker {number}: {counted(worker.domains, 'domain')}, {worker.events:,} events, {shares}")
    console.print()
