"""The cost of a company's own tables."""

import csv
import json
import random
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from benchmarks.harness import ROOT, Row, apart, first_release, in_turns, ratio


def write_company(folder: Path, items: int, lines: int, shops: int = 24) -> str:
    """A depot and its shops, each with every item, and a year of orders of five lines."""
    luck, codes = random.Random(1), [f"{number:07d}-{number % 97}" for number in range(items)]
    names, days = (
        [f"shop {number}" for number in range(shops)],
        [date(2026, 1, 1) + timedelta(day) for day in range(365)],
    )
    orders = ((order, luck.choice(days), luck.choice(names)) for order in range(lines // 5))
    tables = {
        "settings": [("setting", "value"), ("start", "2026-01-01"), ("horizon", "2027-01-01"), ("holding_rate", 0.2)],
        "items": [
            ("item", "value", "weight"),
            *((code, luck.randint(1, 9999) / 100, luck.randint(1, 999) / 100) for code in codes),
        ],
        "sites": [
            ("site", "part_of"),
            ("depot", ""),
            *((name, f"region {place % 4}") for place, name in enumerate(names)),
        ],
        "lanes": [
            ("from", "to", "lead_time", "distance"),
            ("outside", "depot", 20, 900),
            *(("depot", name, 2, 150) for name in names),
        ],
        "stock": [
            ("site", "item", "on_hand", "policy", "min", "max"),
            *(("depot", code, 150, "min_max", 60, 150 + luck.randint(0, 50)) for code in codes),
            *(
                (name, code, luck.randint(5, 30), "min_max", luck.randint(2, 9), luck.randint(15, 30))
                for name in names
                for code in codes
            ),
        ],
        "demand": [
            ("date", "order", "site", "item", "quantity", "price"),
            *(
                (day, order, name, luck.choice(codes), luck.randint(1, 9), luck.randint(100, 9999) / 100)
                for order, day, name in orders
                for _ in range(5)
            ),
        ],
    }
    folder.mkdir()
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return str(folder)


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
            for at, items in ((first_release(), 558), (ROOT, 558), (ROOT, 5580))
        )
        old, new, large = in_turns(3, *measures)
    yield ratio("558 items: time to write all outputs against 1.0.0", new, old, at_most=1 / 3)
    yield ratio("the same for ten times the items", large, new, at_most=10)
    yield Row(
        "MB of its report", new[0]["report"] / 1e6, f"{large[0]['report'] / 1e6:.2f} for ten times the items", at_most=5
    )


def tables() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (write_company(Path(scratch, str(items)), items, 100 * items) for items in (500, 5000))
        plain, tenth, whole = in_turns(
            3, apart("plain_loop", folder=large), apart("loading", path=small), apart("loading", path=large)
        )
        yield ratio(
            "5,000 items, 25 sites, 500,000 lines: time to load against a plain `csv` loop", whole, plain, at_most=15
        )
        yield ratio("the same against a tenth of the rows", whole, tenth, at_most=12)
        year = apart("whole_command", words=["run", large, "--json"])()
        yield Row(
            "peak MB for a year of it, the whole command with `--json`",
            year["megabytes"],
            f"{year['seconds']:.0f} s",
            at_most=2000,
        )
