"""Changes to a pattern that must change no result, on generated patterns."""

from copy import deepcopy
from datetime import datetime, timedelta

import numpy as np
import pytest

from generators import pattern
from support import load

SEEDS = (*range(8), 9, 11, 38, 42, 54, 58)
STAGES = ("placement", "processing", "shipping", "receiving")
MONEY = ("cost_rate", "revenue_rate", "profit_rate", "cost_of_sales_rate", "write_off_rate")


def generated(seed):
    file = pattern(seed, endless=True, company=False) | {"warmup": [0, 3.5][seed % 2]}
    return file, deepcopy(file)


def parts(file):
    found = file["chain"]["parts"]
    return [*found.values(), found["hub"]["parts"]["shop"]]


def entries(tree):
    """Every mapping in it, once."""
    found, pending = {}, [tree]
    while pending:
        if isinstance(each := pending.pop(), dict):
            found[id(each)] = each
        pending += each.values() if isinstance(each, dict) else each if isinstance(each, list) else ()
    return list(found.values())


def kpis(file, seed):
    return load(file).run(seed, series=False).kpis.fillna({"item": ""}).set_index(["scope", "item", "kpi"])["value"]


def agree(before, after, factors=None, tolerance=0):
    """On all the KPIs that both have, but those whose factor is None."""
    before, after = before.align(after, join="inner")
    scale = np.array([(factors or {}).get(kpi, 1) for _, _, kpi in before.index], float)
    same = np.isclose(before * scale, after, tolerance, tolerance, equal_nan=True) | np.isnan(scale)
    assert len(before) > 1000
    assert dict(zip(before.index[~same][:5], zip(before[~same], after[~same], strict=True), strict=False)) == {}


@pytest.mark.parametrize("seed", SEEDS)
def test_stages_that_take_no_time(seed):
    file, other = generated(seed)
    for demand in (part["demand"] for part in parts(other) if "demand" in part):
        demand["stages"] = {name: {"time": 0, "servers": 1} for name in STAGES} | demand["stages"]
    agree(kpis(file, seed), kpis(other, seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_limits_that_are_never_reached(seed):
    file, other = generated(seed)
    for storage in (storage for part in parts(other) for storage in part.get("storage", {}).values()):
        storage.setdefault("capacity", 10**9)
        storage.setdefault("shelf_life", 10**6)
    for entry in (entry for part in parts(other) for entry in part.get("demand", {}).get("customers", ())):
        if entry["shortage"] == "backorder":
            entry.setdefault("patience", 10**6)
    agree(kpis(file, seed), kpis(other, seed))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "at", [["outside", "plant", "importer", "hub", "haulier", "links"], ["plant.demand", "hub.shop.demand"]]
)
def test_a_disruption_after_the_horizon(seed, at):
    file, other = generated(seed)
    other["chain"]["disruptions"].append({"at": at, "start": file["horizon"], "duration": 5, "stock_lost": 0.5})
    agree(kpis(file, seed), kpis(other, seed))


def steady(seed):
    """With the mean in place of each random value, so that no result depends on the name of a stream."""
    file = generated(seed)[0]
    for entry in entries(file):
        for key, value in list(entry.items()):
            if isinstance(value, dict) and "dist" in value:
                entry[key] = value.get("mean", 2)
            elif key in ("failure_rate", "yield", "forecast", "planning"):
                del entry[key]
        if entry.get("policy") == "planned":
            entry["policy"] = "base_stock"
    return file, deepcopy(file)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fleet_too_large_to_bind(seed):
    """Against no fleet. Its vehicles are not measured, and a fleet's own disruptions and costs are left out."""
    file, _ = steady(seed)
    hub = file["chain"]["parts"]["hub"]
    file["chain"]["disruptions"] = [
        each for each in file["chain"]["disruptions"] if each["at"] in ("plant", "hub.demand")
    ]
    for link in (*file["chain"]["links"], *hub["links"]):
        link["lead_time"] += 0.25  # with none, goods would come before the next review, and a vehicle after it
        link["via"] = None
    for entry in entries(file):  # these go by the order and the number of the loads of one instant
        for key in ("receiving", "shipping", "capacity", "rationing", "priority"):
            entry.pop(key, None)
    other = deepcopy(file)
    other["chain"]["parts"]["haulier"] = {"transport": {"big": {"count": 150}}}
    for link in (*other["chain"]["links"], *other["chain"]["parts"]["hub"]["links"]):
        link["via"], link["return_time"] = "haulier.big", 0
    work = ("utilisation", "idle_share", "failed_share", "waiting_share", "trips", "makespan")
    agree(kpis(file, seed), kpis(other, seed), dict.fromkeys(work))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_member_wrapped_in_a_sub_chain(seed):
    file, other = steady(seed)
    other["chain"]["parts"]["importer"] = {"parts": {"inner": other["chain"]["parts"]["importer"]}}
    agree(kpis(file, seed), kpis(other, seed))


def scaled(file, factors):
    def scale(value, factor):
        if isinstance(value, dict):
            return {key: scale(inner, factor) for key, inner in value.items()}
        return [scale(inner, factor) for inner in value] if isinstance(value, list) else value and value * factor

    for entry in entries(file):
        for key in entry.keys() & factors.keys():
            entry[key] = scale(entry[key], factors[key])
    return file


@pytest.mark.parametrize("seed", SEEDS)
def test_another_time_unit(seed):
    file, other = steady(seed)
    times = """horizon warmup every review start time lead_time order_delay return_time delay duration due patience
        period hours between repair_time setup_time time_per_unit shelf_life max_wait loading_time unloading_time"""
    rates = dict.fromkeys(("holding_cost", "backorder_cost", "trend"), 1 / 4)
    scaled(other, dict.fromkeys(times.split(), 4) | rates)
    before = kpis(file, seed)
    names = set(before.index.get_level_values("kpi"))
    factors = {name: 4 for name in names if "time" in name and name != "on_time_in_full"}
    factors |= {name: 1 / 4 for name in names if name.endswith(MONEY)}
    factors |= {"makespan": 4, "days_of_supply": 4, "turns": 1 / 4}
    by_bin = dict.fromkeys(("bullwhip", "demand_sd", "order_sd", "stock_sd"))
    to_three_digits = dict.fromkeys(f"delivery_time_p{percent}" for percent in (50, 90, 95))
    agree(before, kpis(other, seed), factors | by_bin | to_three_digits, 1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_all_quantities_doubled(seed):
    """Rules that go by whole units are left out."""
    file, _ = steady(seed)
    file.pop("items", None)
    for entry in entries(file):
        entry.update({"sourcing": "first"} if entry.get("sourcing") == "split" else {})
        entry.update({"rationing": "fcfs"} if entry.get("rationing") == "proportional" else {})
    file["chain"]["parts"]["plant"]["count"] = 1
    quantities = "stock quantity level point batch load capacity min_order multiple safety_stock"
    other = scaled(deepcopy(file), dict.fromkeys(f"{quantities} order_cost setup_cost trip_cost".split(), 2))
    for entry in entries(other):
        entry.update({"min": 8, "max": 30} if entry.get("policy") == "min_max" else {})
    scaled(other, {"time_per_unit": 1 / 2})
    before = kpis(file, seed)
    units = "demanded served lost_sales ordered received produced consumed waste lost_in_transit demand_sd order_sd"
    money = (*MONEY, "stock", "backlog", "in_transit", "stock_sd")
    doubled = [*units.split(), *(kpi for _, _, kpi in before.index if kpi.endswith(money))]
    agree(before, kpis(other, seed), dict.fromkeys(doubled, 2), 1e-3)


WEEKDAYS = {"office": {"days": "mon-fri"}, "odd": {"days": "tue, thu, sun"}}


def dated(seed, start):
    """Its calendars have only weekdays, and all other dates are times."""
    file = pattern(seed, endless=True) | {"start": start, "calendars": WEEKDAYS}
    for entry in entries(file["chain"]):
        entry.update({key: 3 for key, value in entry.items() if str(value).startswith(("2025-", "2026-"))})
    return file


@pytest.mark.parametrize("seed", SEEDS)
def test_a_calendar_that_is_always_open(seed):
    file = dated(seed, "2026-01-01 06:00")
    for entry in entries(file):
        entry.pop("calendar", None)
    other = deepcopy(file)
    other["calendars"] = {"office": [{}, {"days": "mon", "open": [["2025-01-01", "2028-01-01"]]}][seed % 2]}
    places = [*other["chain"]["links"], *other["chain"]["parts"]["hub"]["links"]]
    for part in parts(other):
        places += [each for kind in ("storage", "manufacturing", "transport") for each in part.get(kind, {}).values()]
        places += part.get("demand", {}).get("customers", [])
    for place in places:
        place["calendar"] = "office"
    agree(kpis(file, seed), kpis(other, seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_start_that_is_whole_weeks_later(seed):
    start = datetime(2026, 1, 1) + timedelta(days=seed, hours=6 * (seed % 3))
    file, other = (dated(seed, f"{start + timedelta(weeks=weeks):%Y-%m-%d %H:%M}") for weeks in (0, 1 + 13 * seed))
    other["chain"]["links"][0]["calendar"] = file["chain"]["links"][0]["calendar"] = "office"
    agree(kpis(file, seed), kpis(other, seed))
