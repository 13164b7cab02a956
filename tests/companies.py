"""Seeded companies of many items, as standard tables. Most items are plain, and some share a recipe or a fleet."""

import random
from datetime import date, timedelta

import pandas as pd

from fractalsc.experiment import tasks

SHOPS = ["north", "south", "east"]
TABLES = ("kpis", "series", "stocks", "lanes", "shares", "customers", "freight", "hauls", "periods", "activity")


def _policy(luck, scale):
    low, kind = luck.randint(1, 6) * scale, luck.randrange(5)
    return [
        {"min": low, "max": low + luck.randint(0, 9) * scale},
        {"level": low + 3, "review": luck.choice([None, 2, 7])},
        {"point": low, "quantity": luck.randint(2, 9) * scale, "order_cost": 5},
        {"level": f"{luck.randint(4, 20)} days", "multiple": luck.choice([None, 4])},
        {"min": low, "max": 3 * low, "shortage": "lost", "lost_cost": 2},
    ][kind if scale == 1 else kind % 4]


def _demand(luck, items, steady):
    days = [date(2026, 1, 1) + timedelta(day) for day in range(70)]
    orders = [(f"o{number}", luck.choice(days), luck.choice(SHOPS)) for number in range(8 * len(items))]
    lines = [
        {"date": day, "order": order, "site": shop, "item": item, "quantity": luck.randint(1, 5)}
        | {"price": luck.randint(100, 999) / 100}
        for order, day, shop in orders
        for item in luck.sample(items, luck.randint(1, 4))
    ]
    paces = [{"site": "east", "item": item, "quantity": 2, "every": 3, "sd": 1.5} for item in items[::3]]
    return lines + paces * steady


def tables(seed, count=24, endless=None, exported=True):
    luck, items = random.Random(seed), [f"item {number:03d}" for number in range(count)]
    endless = seed % 4 != 3 if endless is None else endless
    settings = {"start": "2026-01-01", "holding_rate": 0.25, "emissions road": 0.1, "warmup": luck.choice([0, 9])}
    settings |= {"horizon": luck.choice([12, 80]), "resample": luck.choice([None, "weeks"])} if endless else {}
    calendar, kit = luck.choice([None, "work"]), luck.sample(items, 3)
    lanes = [
        {"from": "outside", "to": "depot", "lead_time": 6, "lead_time_sd": luck.choice([None, 2]), "distance": 800},
        *(
            {"from": "depot", "to": shop, "lead_time": luck.randint(1, 3), "distance": 90, "transport_cost": 0.1}
            | {"order_delay": seed % 2, "calendar": calendar}
            for shop in SHOPS
        ),
        *(
            {"from": "depot", "to": "north", "item": item, "lead_time": 1, "distance": 90, "via": "van"}
            for item in luck.sample(items, 2)
        ),
    ]
    rows = {
        "settings": [{"setting": name, "value": value} for name, value in settings.items() if value is not None],
        "items": [
            {"item": item, "value": luck.randint(10, 500) / 100, "weight": luck.randint(1, 99) / 10}
            | {"shelf_life": luck.choice([None, None, None, 25 if endless else None])}
            for item in items
        ],
        "sites": [
            {"site": "depot", "fixed_cost": 40, "calendar": calendar},
            *({"site": shop, "part_of": "shops" if shop != "east" else None} for shop in SHOPS),
        ],
        "calendars": [{"calendar": "work", "days": "mon-fri"}],
        "lanes": [{"mode": "road", **lane} for lane in lanes],
        "fleets": [{"fleet": "van", "site": "depot", "load": 20, "max_wait": 1}],
        "recipes": [{"site": "depot", "makes": kit[0], "takes": part, "quantity": 2, "time": 0.1} for part in kit[1:]],
        "stock": [
            {"site": site, "item": item, "on_hand": luck.randint(0, 12), **_policy(luck, 1 + 2 * (site == "depot"))}
            for site in ("depot", *SHOPS)
            for item in items
        ],
        "open_orders": [{"site": "depot", "item": item, "quantity": 9, "arrives": 2} for item in items[1::5]],
        "demand": _demand(luck, items, endless),
    }
    if exported and seed % 3:
        _as_exported(rows, luck, items, [item for item in items if item != kit[0]])
    if endless and seed % 5 < 2:
        _by_forecast(rows, random.Random(seed + 1), items)
    return {name: pd.DataFrame(each) for name, each in rows.items()}


def _by_forecast(rows, luck, items):
    """Half of the stocks order by forecast, some by the company's. The run starts before, in or after the history."""
    for row in (row for row in rows["stock"] if luck.random() < 0.5):
        for name in ("min", "max", "level", "point", "quantity"):
            row.pop(name, None)
        row |= {"policy": "projected", "safety_factor": luck.choice([None, 0, 2])}
    rows["settings"][0]["value"] = luck.choice(["2026-01-01", "2026-02-12", "after history"])
    weeks = [date(2026, 1, 29) + timedelta(7 * week) for week in range(10)]
    rows["forecasts"] = [
        {"site": "north", "item": item, "date": week, "quantity": luck.randint(0, 6)}
        for item in items[::5]
        for week in weeks
    ]


def _as_exported(rows, luck, items, bought):
    """With suppliers' terms and deliveries, weekly totals, groups, and dates on what is open."""
    for row in rows["items"]:
        row |= {"description": f"the {row['item']}", "group": luck.choice(["dry", "fresh", None])}
    rows["items"][0]["group"] = "dry"
    rows["sites"].append({"site": "mill", "external": "yes"})
    terms = {"from": "mill", "to": "any", "mode": "road", "distance": 300}
    rows["lanes"][0] |= {"to": "any", "multiple": luck.choice([None, 5])}
    rows["lanes"].append({**terms, "item": "dry", "lead_time": 4, "min_order": 30})
    rows["lanes"] += [{**terms, "item": item, "multiple": luck.choice([None, 6, 12])} for item in bought[::3]]
    rows["receipts"] = [
        {"site": "depot", "item": luck.choice(bought[:4]), "from": "mill", "ordered": 0, "received": luck.randint(2, 9)}
        for _ in range(20)
    ]
    rows["open_sales"] = [{"site": "south", "item": item, "quantity": 7, "due": 5} for item in items[::4]]
    if luck.random() < 0.6:
        rows["settings"].append({"setting": "totals", "value": "week"})
        for row in (row for row in rows["demand"] if "date" in row):
            row |= {"date": row["date"] - timedelta((row["date"].weekday() - 3) % 7), "in_stock": luck.random() < 0.9}
        rows["sites"][1]["calendar"] = "work"


def saved(folder, frames, suffix="csv"):
    folder.mkdir(exist_ok=True)
    for name, frame in frames.items():
        if suffix == "csv":
            frame.to_csv(folder / f"{name}.csv", index=False)
        else:
            mixed = [key for key in frame if len(set(map(type, frame[key].dropna()))) > 1]
            frame.assign(**{key: frame[key].map(str, "ignore") for key in mixed}).to_parquet(folder / f"{name}.parquet")
    return folder


def as_a_large_one(monkeypatch, stocks_per_slice=20):
    """From now on, small companies have copies and slices too."""
    monkeypatch.setattr("fractalsc.tables.company.plain.choice.FEWEST_STOCKS", 0)
    monkeypatch.setattr("fractalsc.wiring.assortment.STOCKS_PER_SLICE", stocks_per_slice)
    monkeypatch.setattr("fractalsc.wiring.assortment.STOCKS_PER_SCOPE", 0)
    tasks._prepared.cache_clear()


def same_results(one, other):
    """Bit for bit."""
    for name in (*TABLES, "open_orders"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True, obj=name)
    for name in ("end_time", "events", "stalled", "warnings"):
        assert getattr(one.run, name) == getattr(other.run, name), name
