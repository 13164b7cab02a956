import math

import pytest

from support import events, run, timed


def plant(orders, stock=None, links=(), horizon=None, **workshops):
    member = {
        "storage": {"s": {"stock": {"x": 0, "y": 0, "r": "unlimited", **(stock or {})}}},
        "manufacturing": workshops,
        "demand": {"orders": [dict(zip(("item", "quantity", "time"), order, strict=False)) for order in orders]},
    }
    return {"horizon": horizon, "chain": {"parts": {"p": member}, "links": list(links)}}


def machine(*items, takes=None, **settings):
    return {"recipes": [{"makes": item, "takes": takes or {"r": 1}} for item in items], "time": 2, **settings}


def test_batches_are_as_large_as_allowed_and_the_rest_goes_under_min():
    pattern = plant([("x", 23)], m=machine("x", batch={"min": 5, "max": 10}))
    assert timed(events(pattern, "finish_batch")) == [(2, 10), (4, 10), (6, 3)]


def test_a_batch_waits_for_enough_material_to_make_min():
    link = {"from": "outside", "to": "p", "lead_time": 6}
    pattern = plant([("x", 10)], {"r": 4}, [link], 10, m=machine("x", batch={"min": 5, "max": 10}))
    assert timed(events(pattern, "finish_batch")) == [(8, 10)]
    shares = [run(pattern).kpi(kpi, "p.m") for kpi in ("utilisation", "waiting_share", "idle_share", "failed_share")]
    assert shares == [0.2, 0.6, 0.2, 0]


def test_waiting_orders_merge_and_the_oldest_goes_first():
    pattern = plant([("x", 1, 0), ("y", 2, 0.5), ("x", 3, 1), ("y", 4, 1.5)], m=machine("x", "y"))
    assert [(row["item"], row["quantity"]) for row in events(pattern, "finish_batch")] == [("x", 1), ("y", 6), ("x", 3)]


def test_an_order_without_material_does_not_block_a_younger_one():
    workshop = {"recipes": [{"makes": "x", "takes": {"q": 1}}, {"makes": "y"}], "time": 1}
    pattern = plant([("x", 1, 0), ("y", 1, 1)], {"q": 0}, [{"from": "outside", "to": "p", "lead_time": 5}], m=workshop)
    assert [(row["time"], row["item"]) for row in events(pattern, "finish_batch")] == [(2, "y"), (6, "x")]


@pytest.mark.parametrize(("machines", "end", "utilisation"), [(1, 12, 1), (4, 4, 0.75), ("unlimited", 2, None)])
def test_machines_work_side_by_side(machines, end, utilisation):
    results = run(plant([("x", 6)], m=machine("x", batch=1, machines=machines)))
    assert (results.run.end_time, results.kpi("utilisation", "p.m")) == (end, utilisation)


def test_two_elements_share_an_items_orders():
    results = run(plant([("x", 9)], fast=machine("x", batch=1, time=1), slow=machine("x", batch=1)))
    assert [results.kpi("produced", f"p.{name}", "x") for name in ("fast", "slow")] == [6, 3]


def test_another_recipe_stands_in_when_its_inputs_are_there():
    link = {"from": "outside", "to": "p", "lead_time": 9, "items": "q"}
    results = run(plant([("x", 4)], {"q": 0}, [link], usual=machine("x", takes={"q": 1}), spare=machine("x")))
    assert results.kpi("produced", "p.spare") == 4
    assert [results.kpi(kpi, "p", "q") for kpi in ("ordered", "end_stock")] == [4, 4]


@pytest.mark.parametrize(("repair", "end"), [(None, 4), (5, 7)])
def test_a_failed_batch_ends_later_and_the_repair_is_not_work(repair, end):
    results = run(plant([("x", 1)], m=machine("x", failure_rate=1, repair_time=repair)))
    assert (results.run.end_time, results.kpi("produced")) == (end, 1)
    assert [results.kpi(kpi, "p.m") for kpi in ("utilisation", "failed_share")] == [2 / end, (end - 2) / end]


def test_batches_fail_at_the_stated_rate():
    failures = len(events(plant([("x", 4000)], m=machine("x", batch=1, failure_rate=0.2)), "break_down"))
    assert failures == pytest.approx(800, abs=4 * math.sqrt(4000 * 0.2 * 0.8))


@pytest.mark.parametrize(("rate", "stock"), [("=1/3", 2), ("=2/3", 4), (0.7, 4.2), ("=1/7", "=6/7")])
def test_fractional_inputs_leave_no_residue(rate, stock):
    results = run(plant([("x", 6)], {"r": stock}, m=machine("x", takes={"r": rate}, batch=1)))
    assert [results.kpi("produced"), results.kpi("end_stock", "p", "r"), results.kpi("batches")] == [6, 0, 6]


def test_inputs_leave_at_the_start_and_output_enters_at_the_end():
    results = run(plant([("x", 5)], {"r": 5}, horizon=10, m=machine("x")))
    assert [results.kpi("mean_stock", "p", item) for item in "rx"] == [0, 4]


def test_an_input_that_the_member_makes_is_made_first():
    pattern = plant([("x", 2)], last=machine("x", takes={"y": 3}), first=machine("y"))
    assert timed(events(pattern, "finish_batch")) == [(2, 6), (4, 2)]


def test_a_busy_item_does_not_keep_the_place_of_an_order_that_is_done():
    pattern = plant([("x", 2, 0), ("y", 1, 0.2), ("x", 1, 0.5)], m=machine("x", "y", batch=1))
    assert [row["item"] for row in events(pattern, "finish_batch")] == ["x", "x", "y", "x"]


def test_recipes_that_share_an_input_leave_no_residue():
    orders = [(item, 1) for item in "xyz"]
    results = run(plant(orders, {"z": 0, "r": 2}, m=machine(*"xyz", takes={"r": "=2/3"})))
    assert [results.kpi("produced"), results.kpi("batches"), results.run.stalled] == [3, 3, False]


@pytest.mark.parametrize(("rate", "stock", "made"), [(2, 5, 2.5), (0.1, 1, 10), ("=2/3", 2, 3), (3, 1, 0.333333)])
def test_scarce_material_makes_as_much_as_is_possible(rate, stock, made):
    results = run(plant([("x", 50)], {"r": stock}, m=machine("x", takes={"r": rate})))
    assert [results.kpi("produced"), results.kpi("batches")] == [made, 1]


def test_policies_are_reviewed_as_they_are_written():
    pattern = plant([], m=machine("x", "y"))
    pattern["chain"]["parts"]["p"]["demand"] = {"replenish": [{"item": item, "level": 1} for item in "yx"]}
    assert [row["item"] for row in events(pattern, "finish_batch")] == ["y", "x"]
