"""The commands `optimise`, `tune`, `stress` and `orders`."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from fractalsc.cli.common import Address, Cores, File, Plugins, Settings, failures_told, load_chain, plug_in, tell
from fractalsc.errors import InputError
from fractalsc.runtime.workers.mesa_core import load_mesa_core

if TYPE_CHECKING:
    from fractalsc.questions.trials import Progress
    from fractalsc.report.question_folder import Answer

RESUMES = " Finished runs are kept, and the same command resumes."
Out = Annotated[Path, Option(metavar="DIR", help="Keep the runs here, with the answer and report.html.")]


@failures_told(RESUMES)
def optimise(
    file: Annotated[
        str, Argument(metavar="FILE", help="A file with `search` and `minimise`, or the bundled best-levels.")
    ],
    out: Out,
    workers: Cores = None,
    cluster: Address = None,
    plugins: Plugins = None,
) -> None:
    """Search for the params that give the best KPI."""
    plug_in(plugins)
    load_mesa_core()
    from fractalsc.api import questions

    with _progress() as told:
        found = questions.optimise(file, out, workers=workers, cluster=cluster, progress=told)
    _print(found, out, "best.json")


@failures_told(RESUMES)
def tune(
    file: File,
    out: Out,
    targets: Annotated[
        list[str] | None,
        Option(
            "--fill-rate",
            metavar="[ITEM=]SHARE",
            help="The final customers' fill rate (0.95). Repeat it for single items.",
        ),
    ] = None,
    each: Annotated[bool, Option("--each", help="Hold the target for every stock that sells.")] = False,
    budget: Annotated[int | None, Option(metavar="N", help="Runs in all: 200, or 600 for a very small chain.")] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same levels.")] = 1,
    settings: Settings = None,
    workers: Cores = None,
    cluster: Address = None,
    plugins: Plugins = None,
) -> None:
    """Set every stock level, for the least cost at a fill rate."""
    shares: dict[str, float] = {}
    for target in targets or ():
        item, _, share = target.rpartition("=")
        try:
            value = float(share.removesuffix("%")) / (100 if share.endswith("%") else 1)
        except ValueError:
            raise InputError.at(
                f"--fill-rate {target}", "this is no share; write 0.98, or tea=0.98 for one item"
            ) from None
        if shares.setdefault(item, value) != value:
            raise InputError.at(f"--fill-rate {target}", "this target is set twice; keep one")
    chain = load_chain(file, settings, plugins)
    load_mesa_core()
    from fractalsc.api import questions

    with _progress() as told:
        found = questions.tune(
            chain,
            shares.pop("", 0.95),
            out,
            by_item=shares,
            each=each,
            budget=budget,
            seed=seed,
            workers=workers,
            cluster=cluster,
            progress=told,
        )
    _print(found, out, "tuned.yaml")


@failures_told(RESUMES)
def stress(
    file: File,
    out: Out,
    start: Annotated[
        str | None, Option(metavar="T", help="A time or a date; by default a tenth into the measured time.")
    ] = None,
    duration: Annotated[
        str | None, Option(metavar="D", help="As in 20, '3 weeks' or the date of its end; by default up to four weeks.")
    ] = None,
    durations: Annotated[
        Path | None, Option(metavar="FILE", help="A table of `scope` and `duration`, for those that have their own.")
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="PATH", help="Stop only this and what is inside it. Repeat it for more.")
    ] = None,
    depth: Annotated[
        int | None, Option(metavar="N", help="Stop nothing that is nested deeper; 1 is the top level.")
    ] = None,
    against: Annotated[
        Path | None, Option(metavar="DIR", help="An earlier stress test, to show what a remedy bought.")
    ] = None,
    replications: Annotated[
        int | None, Option(metavar="N", help="Seeds for each stop: 10, or 1 if nothing is random.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same table.")] = 1,
    settings: Settings = None,
    workers: Cores = None,
    cluster: Address = None,
    plugins: Plugins = None,
) -> None:
    """Stop each site and lane in turn, and rank what that would cost."""
    chain = load_chain(file, settings, plugins)
    load_mesa_core()
    from fractalsc.api import questions

    with _progress() as told:
        found = questions.stress(
            chain,
            start,
            duration,
            out,
            durations=durations,
            only=only or (),
            depth=depth,
            against=against,
            replications=replications,
            seed=seed,
            workers=workers,
            cluster=cluster,
            progress=told,
        )
    _print(found, out, "stress.csv")


@failures_told()
def orders(
    file: File,
    out: Annotated[
        Path, Option(metavar="DIR", help="Write orders.csv, outlook.csv, the workbook and the report here.")
    ],
    replications: Annotated[
        int | None, Option(metavar="N", help="Futures to simulate: 100, and down to 5 for a very large chain.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same outlook.")] = 1,
    settings: Settings = None,
    workers: Cores = None,
    cluster: Address = None,
    plugins: Plugins = None,
) -> None:
    """Tell what to order today, and what will run out or be left over."""
    chain = load_chain(file, settings, plugins)
    load_mesa_core()
    from fractalsc.api import ordering
    from fractalsc.cli.running import plain_console, print_listing
    from fractalsc.report.ordering import listings

    with _progress("futures") as told:
        found = ordering.orders(
            chain, out, replications=replications, seed=seed, workers=workers, cluster=cluster, progress=told
        )
    console = plain_console()
    console.print(f"{found.name}: {listings.question(found)}.", soft_wrap=True)
    console.print(", ".join(f"{name} {figure}" for name, figure in listings.headline(found)), soft_wrap=True)
    for listing in listings.in_brief(found):
        print_listing(console, listing, found._written["currency"], 6)
    for note in listings.notes(found):
        tell(f"note: {note}")
    print(f"\nOrders: {out / 'orders.csv'}\nReport: {out / 'report.html'}")


@contextmanager
def _progress(unit: str = "runs") -> Iterator[Callable[["Progress"], None]]:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from fractalsc.cli.running import LOG_EVERY

    console, due = Console(stderr=True), time.monotonic() + LOG_EVERY

    def told(progress: "Progress") -> None:
        nonlocal due
        text = f"{progress.done:,} of at most {progress.total:,} {unit}" + f"; {progress.best}" * bool(progress.best)
        if console.is_terminal:
            live.update(Text(text))
        elif time.monotonic() > due:
            print(text, file=sys.stderr)
            due = time.monotonic() + LOG_EVERY

    with Live(console=console, transient=True, redirect_stdout=False) as live:
        yield told


def _print(found: "Answer", out: Path, answer: str) -> None:
    from fractalsc.cli.running import plain_console, print_listing
    from fractalsc.report.names import as_written, written_names
    from fractalsc.report.question_folder import names_of, parts_of

    parts, console = parts_of(found), plain_console()
    console.print(f"{found.name}: {parts.question(found)}.", soft_wrap=True)
    with written_names(names_of(found)):
        for listing in parts.listings(found):
            print_listing(console, listing, "", 20 if listing.title == "The answer" else 10)
        for note in parts.notes(found):
            tell(as_written(f"note: {note}"))
    print(f"\nAnswer: {out / answer}\nReport: {out / 'report.html'}")
