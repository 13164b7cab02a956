"""The cost of one run."""

import json
import math
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median

from benchmarks.harness import FRACTALSC, Row, apart, command, in_turns, ratio, require
from benchmarks.probe import TREE, peer, planned, round_cost, tree


def peers() -> Iterator[Row]:
    size = {"regions": 10, "stores": 10, "days": 365}
    customers = 100 * 365  # each asks for 5 to 15 units: a mean of 10, and a variance of 10
    for name, label, turns, series, target in [
        ("supplynetpy", "SupplyNetPy", 3, False, 20),
        ("stockpyl", "stockpyl", 3, False, 100),
        ("simpy", "hand-written SimPy", 101, False, 0.75),
        ("simpy", "hand-written SimPy, while we also keep time series", 101, True, None),
    ]:
        theirs, ours = in_turns(turns, partial(peer, name, **size), partial(tree, series, delay=0, **size))
        for each in (ours[0], theirs[0]):
            require(abs(each["demanded"] - 10 * customers) < 4 * math.sqrt(10 * customers), f"demand differs: {each}")
        require(abs(theirs[0]["fill_rate"] - ours[0]["fill_rate"]) < 0.01, f"the fill rate differs in {label}")
        yield ratio(f"100 stores: speed against {label}", theirs, ours, at_least=target)


def size() -> Iterator[Row]:
    small, large = in_turns(3, *(apart("tree", regions=regions, stores=100) for regions in (10, 100)))
    yield ratio("time for 10,000 stores against 1,000", large, small, at_most=14)
    peak = apart("tree", regions=100, stores=100, series=True)()["megabytes"]
    yield Row("peak MB for 10,000 stores, with time series", peak, f"{large[0]['megabytes']:.0f} without", at_most=1000)


def horizon() -> Iterator[Row]:
    short, long = in_turns(7, *(partial(tree, days=days) for days in (365, 3650)))
    yield ratio("time for ten times the horizon", long, short, at_most=11)
    less, more = (apart("tree", days=days, series=True)()["megabytes"] for days in (3650, 36500))
    yield Row("peak memory for 36,500 days against 3,650", more / less, f"{more:.0f} MB / {less:.0f} MB", at_most=1.1)


def workers() -> Iterator[Row]:
    run = (*FRACTALSC, "run", TREE, "--set", "regions=40", "--set", "stores=100", "--set", "days=730", "--json")
    commands = in_turns(5, command(*run), command(*run, "--workers", 2))
    one, two = ([json.loads(each["output"]) for each in side] for side in commands)
    require(all(each["kpis"] == one[0]["kpis"] and each["run"]["workers"] == 2 for each in two), "the KPIs differ")
    runs = ([each["run"] for each in side] for side in (one, two))
    yield ratio("4,000 stores, 730 days: speed of 2 workers, their start included", *runs, at_least=1.5)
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
    found = apart("willems", path=path)()
    name = f"a year of {found['stages']:,} real stages"
    detail = f"{found['each'] * 1e6:.2f} µs / {found['tree'] * 1e6:.2f} µs; {found['events']:,} events"
    yield Row(f"{name}: time per event against the tree's", found["each"] / found["tree"], detail, at_most=2)
    yield Row(f"{name}: peak MB, with time series", found["megabytes"], at_most=2000)


def planning() -> Iterator[Row]:
    """Each hub has five products."""
    few, many = in_turns(5, *(partial(planned, hubs) for hubs in (2, 20)))
    yield ratio("planned weekly: time for 100 hub-product pairs against 10", many, few, at_most=12)
