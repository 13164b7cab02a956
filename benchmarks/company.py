"""A company's own tables, at a real size: against release 1.1.0, on two workers, and eight times as large."""

import csv
import random
import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from benchmarks.harness import FRACTALSC, ROOT, Measure, Row, apart, in_turns, ratio, released, require, watched

KITS, CARRIED = 20, 50
"""Each kit is made of two other items. So many further items share the depot's vans."""


def write_company(folder: Path, items: int, lines: int, shops: int = 24) -> str:
    """A depot and its shops, each with every item, and a year of orders of five lines."""
    luck, codes = random.Random(1), [f"{number:07d}-{number % 97}" for number in range(items)]
    names, days = (
        [f"shop {number}" for number in range(shops)],
        [date(2026, 1, 1) + timedelta(day) for day in range(365)],
    )
    kits, carried = codes[: 3 * KITS : 3], codes[3 * KITS : 3 * KITS + CARRIED]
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
            ("from", "to", "lead_time", "distance", "item", "via"),
            ("outside", "depot", 20, 900, "", ""),
            *(("depot", name, 2, 150, "", "") for name in names),
            *(("depot", name, 1, 150, code, "vans") for name in names[:4] for code in carried),
        ],
        "fleets": [("fleet", "site", "count", "load", "max_wait"), ("vans", "depot", 4, 200, 1)],
        "recipes": [
            ("site", "makes", "takes", "quantity", "time"),
            *(("depot", kit, codes[3 * place + part], part, 0.01) for place, kit in enumerate(kits) for part in (1, 2)),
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


def company() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        tables, out = write_company(Path(scratch, "tables"), 5000, 500_000), Path(scratch, "out")
        before = released("1.1.0")

        def run(*words: object, cwd: Path = ROOT) -> Measure:
            def measure() -> dict:
                taken = watched(*FRACTALSC, "run", tables, *words, cwd=cwd)
                if out.exists():
                    taken["folder"] = sum(file.stat().st_size for file in out.rglob("*")) / 1e6
                    taken["kpis"] = _chain_kpis(out / "kpis.csv") if (out / "kpis.csv").exists() else None
                    shutil.rmtree(out)
                return taken

            return measure

        old, new = in_turns(3, *(apart("loading", at, path=tables) for at in (before, ROOT)))
        yield ratio("5,000 items, 25 sites, 500,000 lines: speed of loading against 1.1.0", old, new, at_least=8)
        old, new = in_turns(3, run(cwd=before), run())
        yield ratio("speed of `run`, the whole command", old, new, at_least=5)
        old, csv_files, parquet = in_turns(
            3, run("--out", out, cwd=before), run("--out", out), run("--out", out, "--format", "parquet")
        )
        require(old[0]["kpis"] == csv_files[0]["kpis"], "the units differ from those of 1.1.0")
        yield ratio("speed of `run --out`", old, csv_files, at_least=5)
        largest = max(each["largest"] for each in csv_files)
        yield Row("MB of its largest process", largest, f"1.1.0: {old[0]['largest']:,.0f}", at_most=1500)
        yield ratio("the same with `--format parquet`", old, parquet, at_least=8)
        yield Row("MB of that folder", parquet[0]["folder"], f"1.1.0: {old[0]['folder']:,.0f}", at_most=150)


def _chain_kpis(path: Path) -> dict[str, str]:
    with path.open(newline="") as file:
        rows = (row for row, _ in zip(csv.DictReader(file), range(200), strict=False) if not row["item"])
        return {row["kpi"]: row["value"] for row in rows if row["kpi"] in ("demanded", "fill_rate", "produced")}


def slices() -> Iterator[Row]:
    """The ceiling is that of the same work: two unrelated runs at once, each on one worker."""
    with tempfile.TemporaryDirectory() as scratch:
        tables = write_company(Path(scratch, "tables"), 5000, 500_000)
        one, two, dask = (
            apart("simulating", path=tables, **where) for where in ({"workers": 1}, {"workers": 2}, {"dask": 2})
        )

        def both_at_once() -> dict:
            with ThreadPoolExecutor(2) as pool:
                return {"seconds": max(each["seconds"] for each in pool.map(lambda _: one(), range(2))) / 2}

        alone, ceiling, local, cluster = in_turns(5, one, both_at_once, two, dask)
    require(alone[0]["kpis"] == local[0]["kpis"] == cluster[0]["kpis"], "the KPIs differ")
    yield ratio("5,000 items: this machine's ceiling for two cores", alone, ceiling)
    yield ratio("the share of it that two local workers reach, their start included", ceiling, local, at_least=0.9)
    yield ratio("the same on a Dask cluster of two", ceiling, cluster, at_least=0.9)


def million() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folders = [write_company(Path(scratch, str(items)), items, 100 * items) for items in (5000, 40_000)]
        small, large = in_turns(3, *(partial(watched, *FRACTALSC, "run", folder) for folder in folders))
    yield ratio("time to run 40,000 items and 4,000,000 lines against 5,000 items", large, small, at_most=9)
    yield Row("MB of all its processes together", max(each["together"] for each in large), at_most=4000)


def by_forecast(tables: str, folder: Path) -> str:
    """The same company, with every stock on the policy `projected`."""
    shutil.copytree(tables, folder)
    with Path(tables, "stock.csv").open(newline="") as old, (folder / "stock.csv").open("w", newline="") as new:
        csv.writer(new).writerows(
            [*row[:3], "policy" if row[3] == "policy" else "projected"] for row in csv.reader(old)
        )
    return str(folder)


def ordering() -> Iterator[Row]:
    """`orders` starts after the year, so that it has a past to learn from."""
    with tempfile.TemporaryDirectory() as scratch:
        levels = write_company(Path(scratch, "levels"), 5000, 500_000)
        projected = by_forecast(levels, Path(scratch, "projected"))
        after = "--set", "start=2027-01-01", "--set", "horizon=365", "--out", Path(scratch, "out")
        commands = ("run", levels), ("run", projected), ("orders", levels, *after), ("orders", projected, *after)
        plain, year, *orders = in_turns(3, *(partial(watched, *FRACTALSC, *words) for words in commands))
    yield ratio("5,000 items: time of a year with `projected` against `min_max`", year, plain, at_most=2)
    yield ratio("time of `orders` against that year with `min_max`", orders[0], plain, at_most=3)
    yield ratio("the same with `projected`", orders[1], plain, at_most=3)
