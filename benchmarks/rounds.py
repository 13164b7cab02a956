"""Known routing problems as one day's deliveries: how far the vans drive, and our time around the solver."""

import re
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from unittest.mock import patch

import pyvrp
import yaml

import fractalsc
from benchmarks.harness import Row, require

BEST_KNOWN = {"X-n101-k25": 27_591, "X-n120-k6": 13_332}
"""From CVRPLIB, for the instances of Uchoa and others (2017). They round each leg, and we do not."""


def _chain(file: Path, **planning: int) -> fractalsc.Chain:
    head, places, demands = re.split("NODE_COORD_SECTION|DEMAND_SECTION|DEPOT_SECTION", file.read_text())[:3]
    rows = ([list(map(int, line.split()[1:])) for line in each.strip().splitlines()] for each in (places, demands))
    (depot, _), *shops = (({"x": x, "y": y}, units) for (x, y), (units,) in zip(*rows, strict=True))
    parts = {
        f"s{number}": {
            "location": place,
            "storage": {"shelf": {"stock": {"x": 0}}},
            "demand": {"orders": [{"item": "x", "quantity": units}]},
        }
        for number, (place, units) in enumerate(shops)
    }
    links = [{"from": "depot", "to": list(parts), "via": "depot.van"}]
    parts["depot"] = {
        "location": depot,
        "storage": {"yard": {"stock": {"x": "unlimited"}}},
        "transport": {"van": {"count": 40, "load": int(re.findall(r"CAPACITY\D+(\d+)", head)[0]), "speed": 10_000}},
        "transport_planning": {"strategy": "rounds", "every": 1, **planning},
    }
    return fractalsc.loads(yaml.dump({"chain": {"parts": parts, "links": links}}))


def _run(chain: fractalsc.Chain, seed: int) -> tuple[float, float, float]:
    """The distance, the solver's seconds and the rest of the run's."""
    solve, solving = pyvrp.solve, []

    def timed(*arguments: object, **options: object) -> object:
        started = time.perf_counter()
        found = solve(*arguments, **options)
        solving.append(time.perf_counter() - started)
        return found

    with patch("pyvrp.solve", timed):
        results = chain.run(seed, domains=1, series=False)
    require(results.lanes["received"].all() and results.run.end_time < 1, "not all was delivered in one day")
    return results.kpi("distance"), sum(solving), results.run.seconds - sum(solving)


def rounds(file: str) -> Iterator[Row]:
    name = Path(file).stem
    for setting, planning, most, seeds in (("3,000", {"iterations": 3000}, 3, 3), ("the default", {}, 8, 9)):
        chain = _chain(Path(file), **planning)
        distances, solving, own = zip(*(_run(chain, seed) for seed in range(1, seeds + 1)), strict=True)
        excess = [100 * (each / BEST_KNOWN[name] - 1) for each in distances]
        detail = f"the worst of {seeds} seeds; the best is {min(excess):.1f}"
        yield Row(f"{name}, {setting} iterations: % above the best known distance", max(excess), detail, at_most=most)
    yield Row(
        "the rest of that whole run against the default solve",
        median(one / other for one, other in zip(own, solving, strict=True)),
        f"{median(own):.3f} s / {median(solving):.3f} s",
        at_most=0.25,
    )
