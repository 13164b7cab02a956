"""Faults that users of other simulators met."""

import pytest

from support import events, load, problems, refused, run, shop, timed


@pytest.mark.parametrize(("sourcing", "first", "second"), [("first", 10, 0), ("split", 5, 5)])
def test_two_suppliers_share_the_need(sourcing, first, second):
    results = run(f"""
        chain:
          parts:
            a: {{storage: {{s: {{stock: {{x: 99}}}}}}}}
            b: {{storage: {{s: {{stock: {{x: 99}}}}}}}}
            shop:
              storage: {{s: {{stock: {{x: 0}}}}}}
              demand: {{replenish: [{{item: x, level: 10, sourcing: {sourcing}}}]}}
          links: [{{from: a, to: shop, lead_time: 1}}, {{from: b, to: shop, lead_time: 1}}]
    """)
    assert [results.kpi("demanded", name) for name in "ab"] == [first, second]


def test_a_long_lead_time_does_not_repeat_an_order():
    pattern = shop(0, None, {"policy": "min_max", "min": 5, "max": 20, "review": 1}, {"lead_time": 10}, horizon=30)
    assert timed(events(pattern, "take_order")) == [(0, 20)]


def test_production_in_progress_is_on_order():
    results = run("""
        horizon: 30
        chain:
          storage: {s: {stock: {x: 0}}}
          manufacturing: {m: {recipes: [{makes: x}], time: 10, machines: 5}}
          demand:
            customers: [{item: x, every: 1, quantity: [1, 1]}]
            replenish: [{item: x, level: 20, review: 1}]
    """)
    assert results.kpi("produced") == 22


def test_zero_is_a_value_and_not_unset():
    results = run("""
        chain:
          storage: {s: {stock: {x: 0}}}
          manufacturing:
            m: {recipes: [{makes: x, time: 0}], time: 10, failure_rate: 1, repair_time: 0}
          demand: {orders: [{item: x, quantity: 3, time: 2}]}
    """)
    assert (results.run.end_time, results.kpi("produced")) == (2, 3)
    pattern = shop(2, {"every": 1, "quantity": [1, 1]}, {"policy": "min_max", "min": 0, "max": 4})
    assert timed(events(pattern, "take_order")) == [(1, 4)]


def test_lead_time_zero_arrives_in_the_same_instant_and_is_costed():
    results = run(shop(0, {"every": 1, "quantity": 2}, {"level": 5, "order_cost": 3}, {"lead_time": 0}, horizon=10))
    assert results.kpi("mean_stock") == 5
    assert results.kpi("mean_backlog") == 0
    assert results.kpi("cost_rate") == 5 * 1 + 3


def test_negative_opening_stock_is_refused_with_its_line():
    refused("chain:\n  storage:\n    s:\n      stock:\n        x: -5", 5, "-5", "at least 0")


def test_the_same_key_or_input_twice_names_both_lines():
    refused("horizon: 1\nchain: {storage: {s: {stock: {x: 1}}}}\nhorizon: 2", 3, "line 1 and line 3")
    pattern = """
        params: {input: r}
        chain:
          storage: {s: {stock: {x: 0, r: 9}}}
          manufacturing:
            m:
              recipes:
                - makes: x
                  takes:
                    r: 1
                    KEY: 2
    """
    for key in ("r", "=input"):
        refused(pattern.replace("KEY", key), 10, "'r' stands twice", "line 9 and line 10")


def test_a_loop_of_supply_is_named_before_the_run():
    pattern = """
        chain:
          parts:
            a: {storage: {s: {stock: {x: 0}}}}
            b: {storage: {s: {stock: {x: 0}}}}
          links: [{from: a, to: b, order_delay: DELAY}, {from: b, to: a}]
    """
    for delay in "01":
        refused(pattern.replace("DELAY", delay), 5, "loop", "x at a.s", "x at b.s")
    refused(
        """
        chain:
          storage: {s: {stock: {hen: 0, egg: 0}}}
          manufacturing: {m: {recipes: [{makes: hen, takes: {egg: 1}}, {makes: egg, takes: {hen: 1}}]}}
        """,
        3,
        "loop",
    )


def test_an_item_that_nobody_can_supply_is_named_before_the_run():
    ((line, message),) = problems("""
        chain:
          storage:
            s: {stock: {bread: 0}}
            silo: {stock: {flour: 0}}
          manufacturing: {oven: {recipes: [{makes: bread, takes: {flour: 1}}]}}
          demand: {orders: [{item: bread, quantity: 5}]}
    """)
    assert line == 4
    assert "nobody can supply flour in silo" in message


def test_a_stalled_run_lists_each_open_order_and_what_it_waits_for():
    results = run("""
        chain:
          parts:
            bakery:
              storage: {s: {stock: {bread: 0, flour: 7}}}
              manufacturing: {oven: {recipes: [{makes: bread, takes: {flour: 1}}], time: 1}}
              transport: {van: {load: 5}}
            cafe:
              storage: {s: {stock: {bread: 0}}}
              demand: {customers: [{item: bread, every: 1, quantity: [10]}]}
          links: [{from: bakery, to: cafe, lead_time: 1, via: bakery.van}]
    """)
    assert results.run.stalled
    assert "flour" in results.run.warnings[0]
    assert set(results.open_orders.drop(columns="since").itertuples(index=False, name=None)) == {
        ("bakery.oven", "bread", 3, "bakery.s", "flour in bakery.s, which nobody supplies"),
        ("bakery.s", "bread", 3, "cafe.s", "bread from production"),
        ("bakery.s", "bread", 2, "cafe.s", "more goods, to make a load of 5 for bakery.van"),
        ("cafe.s", "bread", 5, "customers", "bread from bakery.s"),
    }


@pytest.mark.parametrize("shortage", ["lost", "backorder"])
def test_lost_and_open_orders_count_against_service(shortage):
    results = run(shop(3, {"every": 1, "quantity": 1, "shortage": shortage}, link={"lead_time": 99}, horizon=10))
    assert results.kpi("fill_rate") == 0.3
    assert not results.run.stalled


def test_fill_rate_is_weighted_by_units():
    assert run(shop(10, {"every": 1, "quantity": [1, 99]}, link={"lead_time": 5})).kpi("fill_rate") == 0.1


def test_nothing_is_silently_retyped():
    chain = load("""
        horizon: 1e3
        params: {code: 010, clock: 1:30, switch: on}
        chain:
          parts:
            NO: {storage: {on: {stock: {010: 1e3, 1:30: 010, 1.10: 1, 1e3: 2}}}}
            SE:
              storage: {s: {stock: {'=f"{code}-{clock}-{switch}"': 1, 1.10: 5}}}
              demand: {customers: [{item: 1.10, every: 1, quantity: [2]}]}
    """)
    results = chain.run()
    assert results.run.end_time == 1000
    assert [results.kpi("end_stock", "NO.on", item) for item in ("010", "1:30", "1.10", "1e3")] == [1000, 10, 1, 2]
    assert results.kpi("end_stock", "SE", "010-1:30-on") == 1
    assert results.kpi("demanded", "SE", "1.10") == 2
    refused("horizon: 1:30\nchain: {storage: {s: {stock: {x: 1}}}}", 1, "'1:30'", "must be a number")
    refused("chain:\n  storage: {s: {stock: {x: 1}}}\n  parts: {p: {if: no}}", 3, "'no'", "true, false")


@pytest.mark.parametrize("target", ["outside", "links[1]", "shop.shelf"])
def test_the_outside_supplier_and_a_link_follow_the_rule_of_any_disruption(target):
    pattern = shop(orders={"quantity": 5, "time": 2})
    pattern["chain"]["disruptions"] = [{"at": target, "start": 1, "duration": 4}]
    assert run(pattern).kpi("makespan") == 5


def test_goods_on_a_disrupted_link_wait_and_are_lost_like_any_others():
    pattern = shop(replenish={"level": 10}, link={"lead_time": 3})
    pattern["chain"]["disruptions"] = [{"at": "links[1]", "start": 1, "duration": 4, "stock_lost": 0.4}]
    assert timed(events(pattern, "receive")) == [(7, 6), (10, 4)]
    assert run(pattern).kpi("lost_in_transit") == 4


@pytest.mark.parametrize(
    "rule",
    [
        "level: 11",
        "policy: min_max, min: 1, max: 11",
        "policy: reorder_point, point: 3, quantity: 8",
        "level: 1, min_order: 11",
    ],
)
def test_a_rule_that_can_never_fit_is_named_before_the_run(rule):
    text = f"""
        chain:
          storage: {{s: {{stock: {{x: 0}}, capacity: 10}}}}
          demand: {{replenish: [{{item: x, {rule}}}]}}
          links: [{{from: outside, to: self}}]
    """
    refused(text, 3, "a size of 11", "capacity of 10")


@pytest.mark.parametrize(("horizon", "on_time"), [(5, 1), (10, 3 / 8)])
def test_orders_that_are_overdue_at_the_end_count_against_service(horizon, on_time):
    pattern = shop(3, {"every": 1, "quantity": 1, "due": 2}, link={"lead_time": 99}, horizon=horizon)
    assert run(pattern).kpi("on_time_in_full") == on_time
