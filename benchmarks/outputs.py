"""The cost of writing a run's results."""

import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import ROOT, Row, apart, in_turns, ratio, released


def outputs() -> Iterator[Row]:
    """A warehouse's items, each with its own pace of orders, in a pattern that release 1.0.0 reads too."""
    with tempfile.TemporaryDirectory() as scratch:
        files = {items: Path(scratch, f"{items}.yaml") for items in (558, 5580)}
        for items, file in files.items():
            luck, codes = random.Random(1), [f"item {number}" for number in range(items)]
            customers = [
                {
                    "item": code,
                    "every": {"dist": "exponential", "mean": luck.randint(5, 90)},
                    "quantity": luck.randint(1, 900),
                    "price": 2,
                }
                for code in codes
            ]
            demand = {
                "customers": customers,
                "replenish": [{"item": code, "policy": "min_max", "min": 500, "max": 1500} for code in codes],
            }
            member = {
                "storage": {"rack": {"stock": dict.fromkeys(codes, 1500), "holding_cost": 0.001}},
                "demand": demand,
            }
            chain = {"parts": {"warehouse": member}, "links": [{"from": "outside", "to": "warehouse", "lead_time": 10}]}
            file.write_text(json.dumps({"time_unit": "day", "horizon": 305, "chain": chain}))
        measures = (
            apart("saving", at, path=str(files[items]))
            for at, items in ((released("1.0.0"), 558), (ROOT, 558), (ROOT, 5580))
        )
        old, new, large = in_turns(3, *measures)
    yield ratio("558 items: time to write all outputs against 1.0.0", new, old, at_most=1 / 3)
    yield ratio("the same for ten times the items", large, new, at_most=10)
    yield Row(
        "MB of its report", new[0]["report"] / 1e6, f"{large[0]['report'] / 1e6:.2f} for ten times the items", at_most=5
    )
