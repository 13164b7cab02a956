"""The commands."""

import json
import logging
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fractalsc.api.folders import check_folder, check_format
from fractalsc.bundled import bundled
from fractalsc.cli import asking
from fractalsc.cli.common import (
    Address,
    Cores,
    Domains,
    File,
    Plugins,
    Settings,
    Svg,
    Workers,
    failures_told,
    load_chain,
    plug_in,
    tell,
)
from fractalsc.effort import notes_to
from fractalsc.errors import InputError
from fractalsc.files import Outlet, shield_streams
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.workers.mesa_core import load_mesa_core
from fractalsc.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def main() -> None:
    output = shield_streams()
    warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
    logging.disable(logging.ERROR)  # Dask logs tracebacks for faults that end in a message of ours
    try:
        with notes_to(tell):
            app(prog_name="fractalsc")
    except SystemExit as end:
        output.flush()
        if end.code or not output.fault:
            raise
        if isinstance(output.fault, BrokenPipeError):  # whoever read it, such as `head`, has had enough
            sys.exit(141)
        tell(f"The output cannot be written ({output.fault.strerror}); send it elsewhere")
        sys.exit(1)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fractalsc {__version__}")
        raise typer.Exit


@app.callback()
def fractalsc(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version and exit.")] = False,
) -> None:
    """Simulate a supply chain that is written as YAML patterns.

    Try: fractalsc run fractal-example --out out
    """


@app.command()
@failures_told()
@collector_paused()
def run(
    file: File,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same results.")] = 1,
    settings: Settings = None,
    workers: Workers = None,
    domains: Domains = None,
    cluster: Address = None,
    plugins: Plugins = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write KPIs, time series, charts and report.html here.")
    ] = None,
    svg: Svg = False,
    format: Annotated[
        str | None, Option(metavar="csv|parquet", help="Of the KPIs and series in DIR; parquet is far smaller.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the run and its KPIs as JSON, and nothing else.")] = False,
    trace: Annotated[
        bool, Option("--trace", help="Write events and protocol rounds to DIR/trace.jsonl, or else to stderr.")
    ] = False,
) -> None:
    """Run a pattern, or standard tables, once."""
    from fractalsc.cli import running

    if svg and not out:
        raise InputError.at("--svg", "charts are written only with --out; add --out DIR")
    if check_format(format) and not out:
        raise InputError.at("--format", "tables are written only with --out; add --out DIR")
    if out:
        check_folder(out, "run.json")
    chain = load_chain(file, settings, plugins)
    load_mesa_core()
    request, built = running.request(seed, bool(out), as_json), chain._assortment.built
    with running.trace_file(trace, out) as traced, running.progress(built, bool(trace and not out)) as told:
        sink = traced.stream if isinstance(traced, Outlet) else traced  # a trace that nobody reads ends the run
        results = chain._run(request, workers, domains, cluster, sink, told)
    running.tell_troubles(results, built, max(workers or 1, domains or 1))
    if as_json:
        running.print_json(results)
    else:
        running.print_summary(results)
    if out:
        from fractalsc.api.results import save

        report = save(results, out, svg, format)
    if not as_json:
        print(f"Report: {report}" if out else "Add --out DIR for every KPI, the charts and a report.")


@app.command()
@failures_told(asking.RESUMES)
def experiment(
    file: Annotated[
        str,
        Argument(metavar="FILE", help=f"An experiment file, or a bundled one: {', '.join(bundled('experiments'))}."),
    ],
    out: Annotated[Path, Option(metavar="DIR", help="Keep the records here, with the tables, charts and report.html.")],
    workers: Cores = None,
    cluster: Address = None,
    plugins: Plugins = None,
    svg: Svg = False,
) -> None:
    """Run many scenarios and replications, or resume them."""
    from fractalsc.api.experiment import load_experiment
    from fractalsc.api.results import save
    from fractalsc.cli import experimenting

    plug_in(plugins)
    planned = load_experiment(file)
    load_mesa_core()
    experimenting.print_size(planned)
    with experimenting.progress() as told:
        results = planned.run(out, workers=workers, cluster=cluster, progress=told)
    experimenting.print_summary(results)
    print(f"Report: {save(results, out, svg)}")
    if len(results.failures):
        raise typer.Exit(1)


app.command()(asking.optimise)
app.command()(asking.tune)
app.command()(asking.stress)
app.command()(asking.orders)


@app.command()
@failures_told()
def validate(
    file: File, settings: Settings = None, workers: Workers = None, domains: Domains = None, plugins: Plugins = None
) -> None:
    """Check a pattern, and show its fractal tree and its domains."""
    from fractalsc.cli.outline import outline

    chain = load_chain(file, settings, plugins)
    print(*outline(chain._assortment, chain._slicing(domains, workers)), sep="\n")


@app.command()
@failures_told()
def plot(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that --out wrote.")],
    scope: Annotated[str, Option(metavar="PATH", help="Draw only this part or element.")] = "chain",
    item: Annotated[str | None, Option(metavar="NAME", help="Draw only this item.")] = None,
    charts: Annotated[
        list[str] | None, Option("--chart", metavar="NAME", help="Draw only this chart. Repeat it for more.")
    ] = None,
    kpis: Annotated[
        list[str] | None, Option("--kpi", metavar="NAME", help="Compare scenarios by this KPI. Repeat it for more.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write here, not into the run's folder.")] = None,
    svg: Svg = False,
) -> None:
    """Redraw the charts of a saved run or experiment."""
    from fractalsc.api.results import open_results, subject
    from fractalsc.report.experiment.study import Study
    from fractalsc.report.folder import redraw

    chosen = subject(open_results(folder), scope, item, kpis or ())
    target = out or (folder if folder.is_dir() else folder.parent)
    if not (written := redraw(chosen, target, charts or (), kpis or (), svg)):
        raise InputError.at(str(folder), "there is nothing to draw, as no KPI here is defined; choose another scope")
    print(*written, sep="\n")
    for note in chosen.notes() if isinstance(chosen, Study) else ():
        tell(f"note: {note}")


@app.command()
@failures_told()
def compare(
    a: Annotated[Path, Argument(metavar="A", help="The folder of a run.")],
    b: Annotated[Path, Argument(metavar="B", help="That of another.")],
) -> None:
    """Show two saved runs side by side, with what changed most."""
    from fractalsc.api.results import one_run
    from fractalsc.cli.running import plain_console, print_listing
    from fractalsc.report.comparison import listings
    from fractalsc.report.names import written_names

    one, other, console = one_run(a), one_run(b), plain_console()
    tables = listings(one, other)
    console.print(f"A: {a}\nB: {b}", soft_wrap=True)
    with written_names({**one.run.names, **other.run.names}):
        for listing in tables:
            print_listing(console, listing, "", 30)
    print("\nEach run is one draw of chance. For differences with intervals, use `fractalsc experiment`.")


@app.command()
@failures_told()
def studio(
    file: Annotated[
        str | None, Argument(metavar="[FILE]", help="A pattern below this folder, or a bundled one.")
    ] = None,
    port: Annotated[int | None, Option(metavar="N", help="Listen on this port, not on 8765 or a free one.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open the page.")] = False,
    plugins: Plugins = None,
) -> None:
    """Edit a pattern, watch it run and compare scenarios in the browser."""
    from fractalsc.studio.server import serve

    logging.disable(logging.NOTSET)
    plug_in(plugins)
    serve(file, port, not no_browser)


@app.command("import")
@failures_told()
def import_(
    format: Annotated[str, Argument(metavar="FORMAT", help="tables, willems or scml.")],
    file: Annotated[Path, Argument(metavar="FILE", help="The file to read.")],
    out: Annotated[Path, Option(metavar="FILE", help="The pattern to write. An earlier one is kept as FILE.bak.")],
) -> None:
    """Make a pattern of your exports, whatever their names, of one of Willems's real chains, or of an SCML file."""
    from fractalsc.api.exchange import imported

    notes, account, done = imported(format, file, out)
    for line in account:
        print(line)
    for note in notes:
        tell(f"note: {note}")
    if not done:
        raise InputError.at(str(out), "this draft is written, and not ready to run; mend what is told above")
    print(f"Wrote {out}. Next: fractalsc run {out} --out out")


@app.command()
@failures_told()
def export(
    format: Annotated[str, Argument(metavar="FORMAT", help="scml or graphml.")],
    file: File,
    out: Annotated[Path, Option(metavar="FILE", help="The file to write.")],
    settings: Settings = None,
    plugins: Plugins = None,
) -> None:
    """Write a chain as SCML, or its network as GraphML."""
    from fractalsc.api.exchange import export_chain

    for note in export_chain(format, load_chain(file, settings, plugins), out):
        tell(f"note: {note}")
    print(f"Wrote {out}.")


@app.command()
@failures_told()
def schema(experiment: Annotated[bool, Option("--experiment", help="That of experiment files.")] = False) -> None:
    """Print the pattern language's JSON Schema, for editors."""
    from fractalsc.experiment.schema import ExperimentFile
    from fractalsc.language.keys.json_schema import json_schema

    print(json.dumps(json_schema(ExperimentFile) if experiment else json_schema(), indent=2))


@app.command()
@failures_told()
def new(
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="The file to write; by default chain.yaml.")] = None,
    tables: Annotated[
        bool, Option("--tables", help="Write an example of the standard tables: FILE.xlsx, or a folder of CSV files.")
    ] = False,
) -> None:
    """Write a commented starter pattern, or a small company in the standard tables."""
    file = file or Path("company.xlsx" if tables else "chain.yaml")
    if tables or file.suffix.lower() == ".xlsx":
        from fractalsc.exchange.example import write_example

        write_example(file)
    else:
        _write_starter(file)
    print(f"Wrote {file}. Next: fractalsc run {file} --out out")


def _write_starter(file: Path) -> None:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("xb") as target:
            target.write(bundled()["starter"].read_bytes())
    except OSError as error:
        fault = "it exists already" if file.exists() else f"it cannot be written ({error.strerror})"
        raise InputError.at(str(file), f"{fault}; choose another name") from None
