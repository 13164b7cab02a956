"""Neighbours and express supply, and returns. Figures are by arithmetic, or by Erlang's loss formula."""

import pytest

import fractalsc

from support import events, load, pick, problems, run, shop, timed


def short(helpers, asks=(10,), horizon=20, **customers):
    """A shop with 2 on hand. Each helper is its stock and the keys of its link."""
    parts = {name: {"storage": {"s": {"stock": {"x": units}}}} for name, (units, _) in helpers.items()}
    demand = {"customers": [{"item": "x", "every": 1, "quantity": list(asks), "shortage": "lost", **customers}]}
    parts["shop"] = {"storage": {"s": {"stock": {"x": 2}}}, "demand": demand}
    links = [{"from": name, "to": "shop", "role": "emergency", **link} for name, (_, link) in helpers.items()]
    return {"horizon": horizon, "chain": {"parts": parts, "links": links}}


def kpis(file, *names, scope="chain"):
    results = run(file, series=False)
    return [results.kpi(name, scope) for name in names]


def test_links_are_asked_in_turn_for_what_is_still_missing_and_keep_their_own():
    file = short({"a": (5, {"keep": 2, "order_delay": 1, "lead_time": 4}), "b": (4, {"lead_time": 1})})
    assert timed(events(file, "take_order")) == [(1, 8), (2, 5)]
    assert timed(events(file, "receive")) == [(3, 4), (5, 3)]
    assert kpis(file, "emergency_served", "lost_sales", "fill_rate", "end_stock") == [7, 1, 0.2, 2]
    assert kpis(file, "mean_backlog") == [pytest.approx((1 * 2 + 4 * 3 + 3 * 5) / 20)]
    assert kpis(file, "demanded", "fill_rate", "lost_sales", scope="a") == [3, 1, 0]


def test_goods_of_the_same_instant_are_in_time_and_an_order_is_counted_once():
    file = short({"a": (11, {})}, asks=(10, 4, 5))
    names = "fill_rate", "order_fill_rate", "on_time_in_full", "lost_sales"
    assert kpis(file, *names) == pytest.approx([13 / 19, 1 / 3, 1 / 3, 6])


def test_a_helpers_own_customers_of_that_instant_go_first():
    file = short({"z": (8, {})})
    file["chain"]["parts"]["z"] = file["chain"]["parts"].pop("z")
    file["chain"]["parts"]["z"]["demand"] = {"customers": [{"item": "x", "every": 1, "quantity": [5]}]}
    assert kpis(file, "emergency_served", "end_backlog") == [3, 0]


def test_the_policy_orders_only_what_nobody_gives_and_that_keeps_its_place_in_the_queue():
    file = short({"a": (3, {"order_delay": 1, "lead_time": 9})}, asks=(10, 1), shortage="backorder")
    file["chain"]["links"].append({"from": "outside", "to": "shop", "lead_time": 2})
    assert timed(row for row in events(file, "take_order") if row["agent"] == "outside") == [(2, 5), (3, 1)]
    assert kpis(file, "served", "end_stock", "order_cycle_time") == [11, 0, (10 + 4) / 2]


def test_patience_ends_the_wait_for_own_stock_and_not_for_goods_that_are_coming():
    file = short({"a": (3, {"order_delay": 1, "lead_time": 5})}, shortage="backorder", patience=0.5)
    assert kpis(file, "served", "lost_sales", "end_backlog") == [5, 5, 0]


def test_a_stopped_helper_gives_nothing_and_goods_lost_on_the_way_are_asked_of_the_next():
    file = short({"a": (9, {}), "b": (9, {"lead_time": 2, "name": "road"}), "c": ("unlimited", {})})
    stops = [{"at": "a", "start": 0, "duration": 1}, {"at": "road", "start": 1, "stock_lost": 0.25}]
    file["chain"]["disruptions"] = stops
    assert [kpis(file, "served", scope=name) for name in ("a", "b", "c", "chain")] == [[0], [8], [2], [10]]


def test_a_customer_who_still_waits_at_the_end_counts_against_service_and_is_listed():
    results = run(short({"a": (9, {"lead_time": 5})}, horizon=3))
    assert [results.kpi(name) for name in ("end_backlog", "on_time_in_full", "order_fill_rate")] == [8, 0, 0]
    assert list(results.open_orders[["quantity", "waits_for"]].iloc[0]) == [8, "emergency supply"]
    assert not results.run.stalled


def test_a_loop_with_delays_is_cut_and_one_without_is_tied():
    chain = load(short({"a": (9, {"order_delay": 1, "lead_time": 1})}))
    assert (chain.run().run.domains, fractalsc.load("neighbours").run().run.domains) == (2, 1)


def test_whole_orders_and_emergencies_exclude_each_other():
    file = short({"a": (9, {})})
    file["chain"]["parts"]["shop"]["storage"]["s"]["whole_orders"] = True
    assert "drop `whole_orders`" in problems(file)[0][1]


def test_pooled_dealers_lose_what_erlangs_formula_says():
    def erlang(servers, load):
        return 1 if not servers else (last := load * erlang(servers - 1, load)) / (servers + last)

    chain = fractalsc.load("neighbours", level=2)
    study = fractalsc.Experiment(chain, vary={"pooling": [False, True]}, replications=30, confidence=0.99)
    lost, expected = pick(study.run(workers=1).summary, "lost_sales"), [875 * erlang(2, 1.75), 875 * erlang(10, 8.75)]
    assert ((lost["ci_low"] < expected) & (lost["ci_high"] > expected)).all()


def test_returns_enter_stock_and_position_and_wait_for_room_and_an_open_door():
    customers = {"every": 1, "quantity": [6, 0, 0, 0, 9], "returns": {"share": 1, "after": 2}}
    file = shop(10, customers, {"level": 10}, {"lead_time": 1}, horizon=5.5)
    assert kpis(file, "returned", "ordered", "end_stock") == [6, 6 + 3, 10]
    file["chain"]["parts"]["shop"]["storage"]["shelf"]["capacity"] = 12
    assert kpis(file | {"horizon": 3}, "returned", "end_stock") == [2, 12]
    file["chain"]["disruptions"] = [{"at": "shop", "start": 1.5, "duration": 5}]
    assert kpis(file, "returned") == [0]


def test_in_the_closed_loop_only_what_does_not_come_back_is_built_anew():
    results = fractalsc.load("closed-loop").run()
    sold, back = results.kpi("served", item="pump"), results.kpi("returned", item="worn pump")
    assert back == pytest.approx(0.7 * sold, rel=0.05)
    assert results.kpi("produced", "works.repair") == pytest.approx(back, rel=0.03)
    assert results.kpi("consumed", item="casting") == pytest.approx(0.3 * sold, rel=0.1)
