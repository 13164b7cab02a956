"""Asking what to do: the best params, the best stock levels, and where a chain is fragile."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from fractalsc.api.chain import MOST_WORKERS, Chain, read_model, whole_number
from fractalsc.api.folders import check_folder
from fractalsc.errors import InputError, Problems, Where
from fractalsc.experiment.schema import MOST_RUNS, SEEDS
from fractalsc.files import write_bytes
from fractalsc.language.syntax.tree import located
from fractalsc.pattern.build import expansion
from fractalsc.questions.optimise import Optimum, Search
from fractalsc.questions.problem import make_problem, read_form, read_problem
from fractalsc.questions.stress.exposure import REPLICATIONS, RUNS_OF_A_STOP, Earlier, Stress, Tester
from fractalsc.questions.stress.stops import Stops, When
from fractalsc.questions.trials import Place, Progress, open_trials
from fractalsc.questions.tuning.level_files import stock_table, tuned_pattern
from fractalsc.questions.tuning.search import BUDGET, LEAST_BUDGET, Goal, Tuner, Tuning, is_small
from fractalsc.questions.tuning.stocks import Stocks
from fractalsc.runtime.collector import collector_paused
from fractalsc.units import exact

Model = Chain | str | Path | Mapping[str, Any]
Listener = Callable[[Progress], None]


@contextmanager
def _place(
    out: str | Path | None, workers: int | None, cluster: str | None, progress: Listener | None
) -> Iterator[Place]:
    if workers is not None and cluster is not None:
        raise InputError.at("workers", "a question uses all workers of a cluster; give only one of the two")
    count = None if workers is None else whole_number("workers", workers, 1, MOST_WORKERS)
    with tempfile.TemporaryDirectory(prefix="fractalsc-") if out is None else nullcontext(out) as folder:
        check_folder(Path(folder), "trials.sqlite")
        yield Place(Path(folder), count, cluster, progress)


def optimise(
    file: Model,
    /,
    out: str | Path | None = None,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Listener | None = None,
    **keys: Any,
) -> Optimum:
    """Search params, as a file asks; or, with that file's keys, those of a chain or a pattern.

    With `out`, it keeps its runs there, resumes from them, and writes best.json and the report.
    """
    if keys or not isinstance(file, str | Path):
        document = file._document if isinstance(file, Chain) else read_model(file)
        form = read_form(located({"pattern": document.name, **keys}, Where("optimise")), Problems())
        given = (
            {name: value for name, value in file._given.items() if name not in form.search}
            if isinstance(file, Chain)
            else {}
        )
        problem = make_problem(form.model_copy(update={"params": {**given, **form.params}}), document, document.name)
    else:
        problem = read_problem(file)
    policies = problem.example.rules() | (problem.own or problem.example).rules()
    policies |= {choice for axis in problem.space.axes for choice in axis.choices if isinstance(choice, str)}
    with (
        _place(out, workers, cluster, progress) as place,
        open_trials(problem.document, policies, problem.form.seed, problem.form.budget, place) as trials,
    ):
        size = f"this search takes up to {trials.budget:,} runs"
        place.announce(size, problem.example.effort, trials.budget, "a lower `budget` ends sooner")
        found = Search(problem, trials).run()
    if out is not None:
        from fractalsc.report.question_folder import save_optimum

        save_optimum(found, Path(out))
    return found


def tune(
    pattern: Model,
    /,
    fill_rate: float = 0.95,
    out: str | Path | None = None,
    *,
    by_item: Mapping[str, float] | None = None,
    each: bool = False,
    budget: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Listener | None = None,
) -> Tuning:
    """Set every stock's levels, for the least cost at which the final customers' fill rate meets its target.

    With `out`, it keeps its runs there, resumes from them, and writes tuned.yaml, levels.csv and the report.
    """
    for target in (fill_rate, *(by_item or {}).values()):
        if not isinstance(target, int | float) or not 0 < target < 1:
            raise InputError.at("fill rate", f"{target!r} will not do; give a share above 0 and below 1, as in 0.98")
    seed = whole_number("seed", seed, 0, 10**9 - 1)
    runs = None if budget is None else whole_number("budget", budget, LEAST_BUDGET, MOST_RUNS // 100)
    document, params = (pattern._document, pattern._given) if isinstance(pattern, Chain) else (read_model(pattern), {})
    with collector_paused():
        if (chain := expansion(document, params)).faults:
            raise InputError(*chain.faults)
        stocks = Stocks(chain)
    tuner = Tuner(stocks, params, Goal(fill_rate, by_item or {}, each))
    if (
        out is not None
        and document.tree.get("tables") is not None
        and _reads_from(Path(out), document.files.folder, document.files.pack())
    ):
        raise InputError.at(str(out), "this folder holds the tables, whose stock.csv would be lost; choose another")
    with (
        _place(out, workers, cluster, progress) as place,
        open_trials(
            document, chain.blueprint.rules(), seed, runs or BUDGET * (3 if is_small(stocks) else 1), place
        ) as trials,
    ):
        size = f"tuning {len(stocks.class_of):,} stocks takes up to {trials.budget:,} runs"
        place.announce(size, chain.blueprint.effort, trials.budget, "a lower budget ends sooner")
        found = tuner.run(trials)
    if out is not None:
        from fractalsc.report.question_folder import save_tuning

        entries, folder, table = found._written["levels"], Path(out), None
        if document.files.is_packed:  # frames have no files yet
            for name, data in document.files.pack().items():
                write_bytes(folder / "tables" / name, data)
        if chain.blueprint.understood:
            paths = {name.casefold(): f"{path}.stock" for name, path in chain.sites.items()}
            table = stock_table(document, paths, entries)
        save_tuning(found, folder, tuned_pattern(document, params, entries, folder), table)
    return found


def _reads_from(folder: Path, home: Path, files: Mapping[str, bytes]) -> bool:
    return any((home / name).resolve() == (folder / "stock.csv").resolve() for name in files)


def stress(
    pattern: Model,
    /,
    start: When | None = None,
    duration: When | None = None,
    out: str | Path | None = None,
    *,
    durations: Mapping[str, When] | str | Path | None = None,
    only: str | Sequence[str] = (),
    depth: int | None = None,
    against: Stress | str | Path | None = None,
    replications: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Listener | None = None,
) -> Stress:
    """Stop each member, sub-chain and link alone, and tell how long customers are served, and what is lost.

    With `out`, it keeps its runs there, resumes from them, and writes stress.csv, the workbook and the report.
    """
    chain = pattern if isinstance(pattern, Chain) else Chain(read_model(pattern), {})
    blueprint, seed, earlier = (
        chain._blueprint,
        whole_number("seed", seed, 0, 10**9 - 1),
        None if against is None else Earlier.of(against),
    )
    if not blueprint.customers and not any(node.external for node in blueprint.nodes):
        raise InputError.at(chain.name, "it has no final customers, who alone can miss anything; add `customers`")
    stops = Stops(blueprint)
    scopes = stops.chosen(
        [only] if isinstance(only, str) else only, None if depth is None else whole_number("depth", depth, 1, 999)
    )
    count = None if replications is None else whole_number("replications", replications, 1, MOST_RUNS // len(scopes))
    first = partial(chain.run, seed * SEEDS + 1, domains=1, series=False)
    results = None if blueprint.horizon else first()
    end = exact(results.run.end_time) if results else blueprint.horizon or 0
    begin = stops.start(earlier.start if start is None and earlier else start, end)
    usual = stops.duration(earlier.duration if duration is None and earlier else duration, begin, end)
    own = {} if durations is None else stops.durations(durations, begin, end)
    if earlier and (begin, usual) != (exact(earlier.start), exact(earlier.duration)):
        told = f"that test stopped from {earlier.start:g} for {earlier.duration:g}"
        raise InputError.at("against", f"{told}; leave out the start and the duration, or give the same")
    kept = dict(zip(earlier.table["scope"], map(exact, earlier.table["duration"]), strict=True)) if earlier else {}
    lengths = {scope: own.get(scope, kept.get(stops.paths[scope], usual)) for scope in scopes}
    with (
        _place(out, workers, cluster, progress) as place,
        open_trials(chain._document, blueprint.rules(), seed, 2, place) as trials,
    ):
        runs = RUNS_OF_A_STOP * len(scopes) * (count or REPLICATIONS)
        size = f"{len(scopes):,} stops of {count or REPLICATIONS:,} replications take up to {runs:,} runs"
        place.announce(size, blueprint.effort, runs, "narrow it with --only, --depth or --replications")
        found = Tester(blueprint, chain._given, stops, results or first()).run(
            trials, begin, usual, lengths, count, earlier
        )
    if out is not None:
        from fractalsc.report.question_folder import save_stress

        save_stress(found, Path(out))
    return found
