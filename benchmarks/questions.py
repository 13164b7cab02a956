"""How good the answers of `optimise` and `tune` are, and how quick `stress` is."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import fractalsc
from benchmarks.harness import FRACTALSC, ROOT, Row, command, in_turns, ratio
from fractalsc.pattern.build import expansion
from fractalsc.questions.trials import FRESH, Place, Trial, open_trials
from fractalsc.questions.tuning.probe import KPIS, Levelled, Seen
from fractalsc.questions.tuning.stocks import Setting, Stocks, top_and_lot
from tests.questions.optima import PROBLEMS

TWO_FACTORS = {"01": 49.9, "02": 26_140, "05": 2_379}
"""Willems's chains: the least holding cost at a fill rate of 0.95, with one safety factor inside and one to sell."""


def optima() -> Iterator[Row]:
    for name, problem in PROBLEMS.items():
        chain = fractalsc.load(ROOT / "tests" / "cases" / "optima" / f"{name}.yaml")
        found = {"optimise": [fractalsc.optimise(chain, seed=seed, **problem.keys).params for seed in range(1, 6)]}
        if problem.target:
            tuned = (fractalsc.tune(chain, problem.target, seed=seed).levels["level_after"] for seed in range(1, 6))
            found["tune"] = [dict(zip(problem.keys["search"], map(int, each), strict=False)) for each in tuned]
        for question, answers in found.items():
            costs, fills = zip(*(problem.exact(**params) for params in answers), strict=True)
            yield Row(
                f"`{question}` on {name}: % above the exact optimum, the worst of five seeds",
                100 * max(0, max(costs) / problem.least - 1),
                at_most=2 if question == "optimise" else 5,
            )
            if problem.target:
                yield Row("its least true fill rate, in %", 100 * min(fills), at_least=100 * problem.target - 0.3)


def _scaled_alike(chain: fractalsc.Chain, fill_rate: float, horizon: int, blocks: int | None) -> float:
    """The holding cost at that fill rate, if one factor multiplies all of the chain's own levels."""
    stocks = Stocks(expansion(chain._document, chain._given))
    own = [
        (each, *top_and_lot(stocks.blueprint.stocks[each]), stocks.follows[at]) for each, at in stocks.class_of.items()
    ]
    with (
        TemporaryDirectory() as folder,
        open_trials(chain._document, set(), 1, 0, Place(Path(folder), None, None, None)) as trials,
    ):
        low, high, cost = 0.2, 12.0, float("inf")
        for _ in range(8):
            factor = (low * high) ** 0.5
            settings = tuple(
                Setting(each, round(factor * top, 3), round(factor * lot, 3), follows)
                for each, top, lot, follows in own
            )
            (runs,) = trials.run(
                [Trial(chain._given, Levelled(settings, "real", (), 24, horizon, blocks))], range(FRESH, FRESH + 4)
            )
            fill, held = (
                mean(Seen.of(run).kpis[0, KPIS.index(kpi)] for run in runs)
                for kpi in ("fill_rate", "holding_cost_rate")
            )
            low, high, cost = (factor, high, cost) if fill < fill_rate else (low, factor, held)
    return cost


def tuning(file: str) -> Iterator[Row]:
    """A file of Willems's, or any pattern."""
    name = Path(file).stem
    with TemporaryDirectory() as folder:
        pattern = Path(file)
        if pattern.suffix == ".csv":
            fractalsc.import_chain("willems", file, pattern := Path(folder, "chain.yaml"))
        chain = fractalsc.load(pattern, **({"horizon": 1200, "warmup": 300} if name in TWO_FACTORS else {}))
        large, started = len(chain._blueprint.stocks) > 1500, time.perf_counter()
        found = fractalsc.tune(chain, 0.95, budget=20 if large else None)
        seconds = time.perf_counter() - started
        after, before = (table.set_index("kpi")["mean"] for table in (found.kpis, found.before))
        detail = f"{before['fill_rate']:.2%} before; {found.runs} runs in {seconds:.0f} s"
        yield Row(f"`tune` on {name}: fill rate in %", 100 * after["fill_rate"], detail, at_least=94 if large else 94.5)
        if large:
            other, cost = "the imported levels'", before["holding_cost_rate"]
        elif name in TWO_FACTORS:
            other, cost = "two safety factors'", TWO_FACTORS[name]
        else:
            other, cost = "all levels scaled alike", _scaled_alike(chain, after["fill_rate"], *found._written["time"])
    held = after["holding_cost_rate"]
    yield Row(
        f"its holding cost against {other}", held / cost, f"{held:,.1f} / {cost:,.1f}", at_most=None if large else 1
    )


def stress(file: str) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        fractalsc.import_chain("willems", file, pattern := Path(folder, "chain.yaml"))
        chain, name = fractalsc.load(pattern), Path(file).stem
        runs: list[float] = []

        def plain(_: object = None) -> None:
            started = time.perf_counter()
            chain.run(len(runs), domains=1, series=False)
            runs.append(time.perf_counter() - started)

        started = time.perf_counter()
        stops = len(fractalsc.stress(chain, replications=1, workers=1, progress=plain).table)
        seconds = time.perf_counter() - started - sum(runs)
        detail = f"{stops} stops in {seconds:.1f} s; {mean(runs):.2f} s for a plain run, one after each stop"
        yield Row(
            f"`stress` on {name}: time against two plain runs for each stop",
            seconds / (2 * stops * mean(runs)),
            detail,
            at_most=0.7,
        )

        def whole(workers: int) -> dict:
            with TemporaryDirectory() as out:
                return command(*FRACTALSC, "stress", pattern, "--workers", workers, "--out", out)()

        yield ratio(
            "the whole command: speed of 2 workers", *in_turns(1, lambda: whole(1), lambda: whole(2)), at_least=1.7
        )
