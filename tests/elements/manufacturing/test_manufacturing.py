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


def finished(pattern):
    return [(row["time"], row["item"]) for row in events(pattern, "finish_batch")]


def test_a_batch_takes_its_time_and_a_time_for_each_unit():
    assert finished(plant([("x", 7)], m=machine("x", batch={"max": 4}, time_per_unit=0.5))) == [(4, "x"), (7.5, "x")]


def test_a_set_up_comes_before_the_first_batch_and_each_change_of_item():
    pattern = plant([("x", 2), ("y", 1), ("x", 1, 1)], m=machine("x", "y", batch=1, setup_time=5, setup_cost=23))
    assert finished(pattern) == [(7, "x"), (9, "x"), (16, "y"), (23, "x")]
    assert [run(pattern).kpi(kpi) for kpi in ("setups", "setup_cost_rate", "utilisation")] == [3, 3, 1]


def test_a_machine_that_is_set_up_for_the_item_is_preferred():
    pattern = plant([("x", 1), ("y", 1), ("y", 1, 10)], m=machine("x", "y", machines=2, setup_time=5))
    assert finished(pattern)[-1] == (12, "y")


def test_co_products_come_with_the_batch_and_count_as_on_order():
    pattern = plant(
        [("x", 10)],
        links=[{"from": "outside", "to": "p"}],
        m={"recipes": [{"makes": "x", "gives": {"y": 0.5}}], "time": 2},
    )
    pattern["chain"]["parts"]["p"]["demand"]["customers"] = [{"item": "y", "every": 1, "quantity": [0, 7]}]
    assert [run(pattern).kpi(kpi, "p", "y") for kpi in ("produced", "ordered", "end_stock")] == [5, 2, 0]


@pytest.mark.parametrize(("bad_units", "consumed"), [("reorder", 5000), ("rework", 4000)])
def test_bad_units_are_made_good_by_a_geometric_number_of_tries(bad_units, consumed):
    results = run(plant([("x", 4000)], m=machine("x", time=0, time_per_unit=1, bad_units=bad_units, **{"yield": 0.8})))
    error = 4 * math.sqrt(4000 * 0.2) / 0.8
    assert results.kpi("produced") == results.kpi("end_stock") == 4000
    assert results.run.end_time == pytest.approx(5000, abs=error)
    assert results.kpi("consumed") == 4000 + results.kpi("scrapped") == pytest.approx(consumed, abs=error)


def test_availability_is_mtbf_over_mtbf_plus_mttr():
    breakdowns = {"between": {"dist": "exponential", "mean": 8}, "repair_time": {"dist": "exponential", "mean": 2}}
    results = run(plant([("x", 10**6)], horizon=20_000, m=machine("x", batch=1, time=5, breakdowns=breakdowns)))
    error = 4 * 0.8 * 0.2 * math.sqrt(2 / 2000)  # of an alternating renewal process over 2,000 cycles
    assert [results.kpi(kpi, "p.m") for kpi in ("utilisation", "failed_share")] == pytest.approx([0.8, 0.2], abs=error)


def test_work_goes_on_after_a_repair_where_it_stopped():
    assert finished(plant([("x", 2)], m=machine("x", batch=1, breakdowns={"between": 3, "repair_time": 10}))) == [
        (2, "x"),
        (14, "x"),
    ]


def test_work_pauses_between_shifts():
    pattern = plant([("x", 2)], m=machine("x", batch=1, time=5, shifts={"period": 24, "hours": [[8, 16]]}))
    assert finished(pattern) == [(13, "x"), (34, "x")]
    assert [run(pattern).kpi(kpi) for kpi in ("utilisation", "failed_share")] == [10 / 34, 0]


@pytest.mark.parametrize(("dispatch", "order"), [("fcfs", "xyz"), ("shortest_job", "yzx"), ("due_date", "zxy")])
def test_dispatch_rules(dispatch, order):
    recipes = [{"makes": item, "time": time} for item, time in zip("xyz", (3, 1, 2), strict=True)]
    pattern = plant([], {"z": 0}, m={"recipes": recipes, "dispatch": dispatch})
    customers = [
        {"item": item, "every": 1, "quantity": [1], "due": due} for item, due in zip("xyz", (5, 9, 4), strict=True)
    ]
    pattern["chain"]["parts"]["p"]["demand"]["customers"] = customers
    assert "".join(item for _, item in finished(pattern)) == order


def test_m_d_1():
    """At load 0.5 the Pollaczek-Khinchine formula gives a time in system of 1.5, and Little's law a backlog of 0.75."""
    pattern = plant([], horizon=30_000, m=machine("x", batch=1, time=1))
    pattern["chain"]["parts"]["p"]["demand"]["customers"] = [
        {"item": "x", "every": {"dist": "exponential", "mean": 2}, "quantity": 1}
    ]
    results = run(pattern, series=False)
    error = 4 * math.sqrt(36 / 15_000)  # at this load even M/M/1 has an asymptotic variance of only 1.5² / 0.5⁴ = 36
    assert results.kpi("order_cycle_time") == pytest.approx(1.5, abs=error)
    assert results.kpi("mean_backlog") == pytest.approx(
        results.kpi("demanded") / 30_000 * results.kpi("order_cycle_time"), rel=1e-3
    )


def test_breakdowns_are_not_worked_out_past_the_horizon():
    pattern = plant([("x", 1)], horizon=4, m=machine("x", time=10**9, breakdowns={"between": 1, "repair_time": 1}))
    assert run(pattern).kpi("failed_share") == 0.5
