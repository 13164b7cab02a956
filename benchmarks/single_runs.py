"""The cost of one run."""

import json
import math
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.harness import FRACTALSC, ROOT, Measure, Row, apart, command, in_turns, output, ratio, released, require
from benchmarks.probe import TREE, peer, planned, round_cost, tree


def peers() -> Iterator[Row]:
    size = {"regions": 10, "stores": 10, "days": 365}
    customers = 100 * 365  # each asks for 5 to 15 units: a mean of 10, and a variance of 10
    for name, label, turns, series, target in [
        ("supplynetpy", "SupplyNetPy", 3, False, 20),
        ("stockpyl", "stockpyl", 3, False, 100),
        ("simpy", "hand-written SimPy", 101, False, 3.5),
        ("simpy", "hand-written SimPy, while we also keep time series", 101, True, 2),
    ]:
        theirs, ours = in_turns(turns, partial(peer, name, **size), partial(tree, series, delay=0, **size))
        for each in (ours[0], theirs[0]):
            require(abs(each["demanded"] - 10 * customers) < 4 * math.sqrt(10 * customers), f"demand differs: {each}")
        require(abs(theirs[0]["fill_rate"] - ours[0]["fill_rate"]) < 0.01, f"the fill rate differs in {label}")
        yield ratio(f"100 stores: speed against {label}", theirs, ours, at_least=target)


def release() -> Iterator[Row]:
    """Against release 1.0.0."""
    both = released("1.0.0"), ROOT
    for stores, turns in ((10, 15), (50, 5)):
        old, new = in_turns(7, *(apart("trees", where, turns=turns, stores=stores, delay=0) for where in both))
        require(old[0]["demanded"] == new[0]["demanded"], "demand differs")
        yield ratio(f"{10 * stores} stores: speed against 1.0.0", old, new, at_least=3)
    with tempfile.TemporaryDirectory() as out:
        old, new = in_turns(7, *(command(*FRACTALSC, "run", "starter", "--out", out, cwd=where) for where in both))
    yield ratio("time for `run starter --out` against 1.0.0", new, old, at_most=0.5)
    old, new = in_turns(5, *(apart("coordinating", where, regions=100, stores=100) for where in both))
    row = ratio("the coordinator's time for each of 10,000 stores against 1.0.0", new, old, at_most=0.25)
    yield row._replace(detail=f"{row.detail}; {median(each['reading'] for each in new):.2g} s read the pattern")


def size() -> Iterator[Row]:
    def whole(regions: int) -> Measure:
        return apart(
            "whole_command", words=["run", str(TREE), f"--set=regions={regions}", "--set=stores=100", "--json"]
        )

    few, many = in_turns(7, *(apart("tree", regions=regions, stores=100) for regions in (10, 100)))
    yield ratio("time to run 10,000 stores against 1,000", many, few, at_most=12)
    before, large, after = (whole(regions)() for regions in (100, 1000, 100))
    yield Row("peak MB for 10,000 stores, the whole command with `--json`", before["megabytes"], at_most=400)
    for what, key, unit in (("time", "seconds", "s"), ("peak memory", "megabytes", "MB")):
        small = (before[key] + after[key]) / 2
        detail = f"{large[key]:,.0f} {unit} / {small:.3g} {unit}"
        yield Row(f"{what} for 100,000 stores against 10,000", large[key] / small, detail, at_most=12)
    peak = apart("tree", regions=100, stores=100, series=True)()["megabytes"]
    yield Row("peak MB for 10,000 stores, with time series", peak, at_most=1000)


def horizon() -> Iterator[Row]:
    short, long = in_turns(7, *(partial(tree, days=days) for days in (365, 3650)))
    yield ratio("time for ten times the horizon", long, short, at_most=11)
    less, more = (apart("tree", days=days, series=True)()["megabytes"] for days in (3650, 36500))
    yield Row("peak memory for 36,500 days against 3,650", more / less, f"{more:.0f} MB / {less:.0f} MB", at_most=1.1)


def workers() -> Iterator[Row]:
    run = (*FRACTALSC, "run", TREE, "--set", "regions=40", "--set", "stores=100", "--set", "days=3650", "--json")
    commands = in_turns(3, command(*run), command(*run, "--workers", 2))
    one, two = ([json.loads(each["output"]) for each in side] for side in commands)
    require(all(each["kpis"] == one[0]["kpis"] and each["run"]["workers"] == 2 for each in two), "the KPIs differ")
    runs = ([each["run"] for each in side] for side in (one, two))
    require(min(each["run"]["seconds"] for each in one) >= 20, "the run took under 20 s; lengthen it")
    yield ratio("4,000 stores, ten years: speed of 2 workers, their start included", *runs, at_least=1.6)
    yield ratio("the same as whole commands, with imports and JSON", *commands)
    yield Row("µs that a round costs with 2 workers", 1e6 * median(round_cost(2) for _ in range(3)))


def machine() -> Iterator[Row]:
    """Two cores that are shared with others give less than twice the work, whatever runs on them."""
    half = (*FRACTALSC, "run", TREE, "--set", "regions=20", "--set", "stores=100", "--json")

    def two_at_once() -> dict:
        with ThreadPoolExecutor(2) as pool:
            return {"seconds": max(each["seconds"] for each in pool.map(lambda _: command(*half)(), range(2))) / 2}

    yield ratio(
        "this machine's ceiling: speed of two unrelated runs at once", *in_turns(5, command(*half), two_at_once)
    )


def domains() -> Iterator[Row]:
    yield ratio(
        "time for the default 11 domains against one", *in_turns(101, tree, partial(tree, domains=1)), at_most=1.25
    )


def start() -> Iterator[Row]:
    commands = (command(*FRACTALSC, "--help"), command(*FRACTALSC, "validate", "fractal-example"))
    mesa, *ours = in_turns(5, command(sys.executable, "-c", "import mesa"), *commands)
    for name, each in zip(("--help", "validate"), ours, strict=True):
        yield ratio(f"time for `{name}` against `import mesa`", each, mesa, at_most=1)


def real_chain(path: str) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        output(*FRACTALSC, "import", "willems", Path(path).resolve(), "--out", chain := f"{folder}/chain.yaml")
        old, new = in_turns(3, *(apart("year", at, path=chain) for at in (released("1.0.0"), ROOT)))
    require(old[0]["demanded"] == new[0]["demanded"], "demand differs")
    row = ratio(f"a year of {new[0]['stages']:,} real stages: speed against 1.0.0", old, new, at_least=2.5)
    yield row._replace(detail=f"{row.detail}; {new[0]['megabytes']:.0f} MB")


def planning() -> Iterator[Row]:
    """Each hub has five products."""
    few, many = in_turns(5, *(partial(planned, hubs) for hubs in (2, 20)))
    yield ratio("planned weekly: time for 100 hub-product pairs against 10", many, few, at_most=12)
