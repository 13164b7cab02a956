"""The policy `projected`, against arithmetic and theory."""

import io
import json
import random
from datetime import date, timedelta

import pandas as pd
import pytest
from companies import as_a_large_one, tables

import fractalsc

from support import events, refused, run, shop, timed

EXACT = {"policy": "projected", "safety_factor": 0}
DAILY = {"every": 1, "quantity": 10}


def orders(pattern, to="shop.shelf"):
    return timed(row for row in events(pattern, "take_order") if row["to"] == to)


@pytest.mark.parametrize(("shortage", "first"), [("lost", 20), ("backorder", 45)])
def test_what_is_missed_before_an_order_comes_is_lost_or_owed(shortage, first):
    pattern = shop(5, {**DAILY, "shortage": shortage}, {**EXACT, "review": 2}, {"lead_time": 3}, horizon=5)
    assert orders(pattern) == [(0, first), (2, 20), (4, 20)]


def test_it_orders_ahead_of_a_step():
    customers = {**DAILY, "steps": [{"time": 5, "factor": 3}]}
    pattern = shop(30, customers, EXACT, {"lead_time": 3}, horizon=4)
    assert orders(pattern) == [(0, 10), (1, 10), (2, 30), (3, 30)]


def test_it_covers_a_weekend_on_which_nothing_comes():
    pattern = shop(10, DAILY, EXACT, {"lead_time": 1, "calendar": "work"}, horizon=28, start="2027-01-04")
    results = run(pattern | {"time_unit": "day", "calendars": {"work": {"days": "mon-fri"}}})
    assert results.kpi("fill_rate") == 1
    assert results.kpi("mean_stock") == pytest.approx((20 + 10) / 7)


def test_an_open_order_that_comes_too_late_does_not_count():
    def first(arrives):
        return orders(shop(30, DAILY, EXACT, {"lead_time": 3}, 1, {"quantity": 100, "arrives": arrives}))

    assert (first(3), first(9)) == ([], [(0, 10)])


def test_goods_that_expire_unsold_do_not_count():
    """Of 100 with two days left, 30 are sold."""
    pattern = shop(100, DAILY, EXACT, {"lead_time": 3}, horizon=20, items={"x": {"shelf_life": 12}})
    pattern["chain"]["parts"]["shop"]["storage"]["shelf"]["age"] = 10
    results = run(pattern)
    assert (results.kpi("waste"), results.kpi("fill_rate")) == (70, 1)


@pytest.mark.parametrize("warmup", [0, 7])
def test_known_demand_needs_no_stock_through_links_and_recipes(warmup):
    def member(stock, **more):
        planned = [{"item": item, **EXACT} for item in stock]
        return {"storage": {"s": {"stock": stock}}, **more, "demand": {"replenish": planned}}

    seller = member({"chair": 20})
    seller["demand"]["customers"] = [{"item": "chair", **DAILY, "steps": [{"time": 20, "factor": 4}]}]
    recipes = [{"makes": "chair", "takes": {"leg": 4}}]
    plant = member(
        {"chair": 30, "leg": 200}, manufacturing={"m": {"recipes": recipes, "time": 3, "machines": "unlimited"}}
    )
    links = [{"from": "outside", "to": "plant", "lead_time": 5}, {"from": "plant", "to": "shop", "lead_time": 2}]
    results = run(
        {"horizon": 40, "warmup": warmup, "chain": {"parts": {"shop": seller, "plant": plant}, "links": links}}
    )
    assert results.kpi("fill_rate") == 1
    assert [results.kpi("end_stock", "plant", item) for item in ("chair", "leg")] == [0, 0]
    assert results.kpi("mean_stock", "shop") <= 10 / 40


def test_a_supplier_has_its_buyers_lots_ready_and_no_more():
    """The shop orders 50 every fifth day, from day 4 on."""
    pattern = shop(70, DAILY, {"policy": "min_max", "min": 20, "max": 70}, horizon=30)
    pattern["chain"]["parts"]["depot"] = {
        "storage": {"s": {"stock": {"x": 0}}},
        "demand": {"replenish": [{"item": "x", **EXACT}]},
    }
    pattern["chain"]["links"] = [
        {"from": "outside", "to": "depot", "lead_time": 3},
        {"from": "depot", "to": "shop", "lead_time": 1},
    ]
    assert orders(pattern, "depot.s") == [(time, 50) for time in range(1, 30, 5)]
    assert run(pattern).kpi("fill_rate", "depot") == 1


@pytest.mark.parametrize(
    ("lead_time", "deviation"), [(4, 40), ({"dist": "discrete", "values": [3, 5]}, (1600 + 100**2) ** 0.5)]
)
def test_the_safety_stock_is_that_of_the_textbook(lead_time, deviation):
    """After the day's customers, four days of 100 with a deviation of 20 must be covered."""
    customers = {"every": 1, "quantity": {"dist": "gamma", "mean": 100, "sd": 20}}
    model = fractalsc.loads(
        json.dumps(shop(0, customers, {"policy": "projected", "safety_factor": 2}, {"lead_time": lead_time}, 9))
    ).model()
    model.advance_to(5.5)
    (stock,) = model.agent("shop.shelf").stocks
    assert stock.position / 1e6 == pytest.approx(400 + 2 * deviation)


def test_a_safety_factor_gives_its_share_of_cycles_with_no_shortage():
    customers = {"every": 1, "quantity": {"dist": "normal", "mean": 100, "sd": 20}}
    pattern = shop(
        1000, customers, {"policy": "projected", "safety_factor": 1.28, "review": 5}, {"lead_time": 4}, 20_000
    )
    assert run(pattern, series=False).kpi("cycle_service_level") == pytest.approx(0.9, abs=0.02)


def test_an_echelon_is_refused():
    pattern = (
        "horizon: 9\nchain:\n  storage: {s: {stock: {x: 1}}}\n  links: [{from: outside, to: self, lead_time: 1}]\n"
    )
    refused(
        pattern + "  demand: {replenish: [{item: x, policy: projected, position: echelon}]}", 5, "remove `position`"
    )


def placed(frames, before):
    fractalsc.load(frames).run(trace=(trace := io.StringIO()), domains=1)
    rows = map(json.loads, trace.getvalue().splitlines())
    own = (row for row in rows if row.get("event") == "take_order" and row["time"] < before)
    return sorted((row["time"], row["to"], row["item"], row["quantity"]) for row in own)


@pytest.mark.parametrize("seed", range(8))
def test_changing_demand_after_any_time_changes_no_order_before_it(seed, monkeypatch):
    """Some have a long past, so that seasons and all that stocks share are fitted anew during the run."""
    luck, frames = random.Random(seed), tables(seed, count=8, endless=False)
    if seed % 2:
        as_a_large_one(monkeypatch)
    first, lines = date(2026, 1, 1), frames["demand"]
    lines = pd.concat(
        [lines.assign(date=lines["date"] + timedelta(70 * turn)) for turn in range(-11 * (seed % 4 > 1), 2)]
    )
    frames["stock"] = frames["stock"][["site", "item", "on_hand"]].assign(
        policy="projected", review=luck.choice([1, 7])
    )
    frames["settings"].loc[len(frames["settings"])] = "horizon", 140
    change = 7 * luck.randint(1, 17)
    later = (lines["date"] >= first + timedelta(change)).to_numpy()
    other = lines.assign(quantity=lines["quantity"].where(~later, [luck.choice([0, 0.5, 40]) for _ in later]))
    one, another = (placed(frames | {"demand": each}, 140) for each in (lines, other))
    earlier = [[order for order in each if order[0] < change] for each in (one, another)]
    assert earlier[0] == earlier[1] != []
    assert one != another


def test_a_divided_order_covers_the_mean_of_the_lead_times():
    pattern = shop(400, DAILY, {**EXACT, "sourcing": "split"}, {"lead_time": 2, "share": 3}, horizon=200, warmup=100)
    pattern["chain"]["parts"]["far"] = {"storage": {"s": {"stock": {"x": "unlimited"}}}}
    pattern["chain"]["links"].append({"from": "far", "to": "shop", "lead_time": 22, "share": 1})
    results = run(pattern)
    assert results.kpi("mean_stock", "shop") < 1
    assert results.kpi("fill_rate", "shop") > 0.95


def test_a_perfect_forecast_misses_nothing_whatever_the_review():
    customers = {"every": 1, "quantity": {"dist": "poisson", "mean": 10}, "forecast": {}}
    pattern = shop(100, customers, {**EXACT, "review": 7}, {"lead_time": 7}, horizon=200, warmup=20)
    assert run(pattern).kpi("fill_rate") == 1


def test_products_that_share_a_machine_allow_for_each_other():
    """Each week's two lots take 2.8 days each."""
    recipes = [{"makes": item, "takes": {"r": 1}} for item in "ab"]
    demand = {
        "customers": [{"item": item, **DAILY} for item in "ab"],
        "replenish": [{"item": item, **EXACT, "review": 7} for item in "ab"],
    }
    plant = {"storage": {"s": {"stock": {"a": 30, "b": 60, "r": "unlimited"}}}, "demand": demand}
    plant["manufacturing"] = {"m": {"recipes": recipes, "time": 0, "time_per_unit": 0.04}}
    pattern = {"horizon": 100, "chain": plant}
    assert run(pattern).kpi("fill_rate") == 1
    orders = fractalsc.orders(fractalsc.loads(json.dumps(pattern)), replications=1).orders
    assert orders[["quantity", "arrives"]].to_numpy().tolist() == [[70, 2.8], [70, 5.6]]
