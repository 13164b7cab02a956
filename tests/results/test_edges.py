"""Where two options meet, and at the edges of the measured time. The values follow by arithmetic."""

import random

import pytest
import yaml

import fractalsc
from fractalsc.ledgers.purchases import STAGES
from fractalsc.policies.sourcing import Divider
from fractalsc.units import UNIT

from support import CASES, call, events, load, refused, run, shop, timed

DAILY = {"every": 1, "quantity": 10}
LOST = {**DAILY, "shortage": "lost"}


def case(name):
    return yaml.safe_load((CASES / "edges" / f"{name}.yaml").read_text())


def staged(pattern, **stages):
    pattern["chain"]["parts"]["shop"]["demand"]["stages"] = {name: {"time": time} for name, time in stages.items()}
    return pattern


def kpis(pattern, *names, scope="chain"):
    results = run(pattern)
    return [results.kpi(name, scope) for name in names]


@pytest.mark.parametrize("delay", [0, 0.05])
@pytest.mark.parametrize(
    "planning", [{}, {"strategy": "priority"}, {"strategy": "fullest"}, {"strategy": "timetable", "every": 0.5}]
)
def test_no_vehicle_is_given_to_a_closed_road(planning, delay):
    pattern = case("closed-road")
    pattern["chain"]["parts"]["haulier"]["transport_planning"] = {**planning, "delay": delay}
    pattern["chain"]["disruptions"][0]["start"] = 20.07 if delay and not planning else 19.99
    for link in pattern["chain"]["links"]:
        link["lead_time"] = 0.1
    results = run(pattern)
    assert [results.kpi("fill_rate", "y"), results.kpi("failed_share", "haulier")] == [1, 0]
    assert results.kpi("received", "x") > 400  # it is supplied again once its road opens


def test_a_stopped_transport_planner_sends_nothing_off():
    pattern = shop(orders={"quantity": 5}, link={"via": "van", "lead_time": 1})
    pattern["chain"] |= {
        "transport": {"van": {}},
        "disruptions": [{"at": "transport_planning", "start": 0, "duration": 4}],
    }
    assert kpis(pattern, "makespan") == [5]


def test_a_closed_storage_holds_no_server_of_a_shared_stage():
    pattern = """
        chain:
          storage: {a: {stock: {x: 0}}, b: {stock: {y: 0}}}
          demand:
            orders: [{item: x, quantity: 1}, {item: y, quantity: 1, time: 1}]
            stages: {receiving: {time: 1, servers: 1}}
          links: [{from: outside, to: self}]
          disruptions: [{at: a, start: 0, duration: 10}]
    """
    assert [run(pattern).kpi("makespan", scope) for scope in "ab"] == [11, 2]


@pytest.mark.parametrize("at", ["shop", "shop.shelf", "shop.demand"])
@pytest.mark.parametrize("time", [0, 0.01, 0.7])
@pytest.mark.parametrize(("customers", "lost"), [(LOST, 100), (DAILY, 0)])
def test_a_closure_fails_the_orders_that_arrive_in_it(at, time, customers, lost):
    pattern = staged(shop(1000, customers, horizon=30), processing=time)
    pattern["chain"]["disruptions"] = [{"at": at, "start": 9.5, "duration": 10}]
    assert kpis(pattern, "lost_sales", "fill_rate", "served") == [lost, 2 / 3, 300 - lost]


@pytest.mark.parametrize("time", [0, 0.01])
def test_a_closure_and_the_warm_up_apply_to_members_orders_alike(time):
    pattern = shop(1000, DAILY, {"level": 1000}, {"from": "mill"}, horizon=30, warmup=5)
    mill = {"storage": {"s": {"stock": {"x": 999}}}, "demand": {"stages": {"processing": {"time": time}}}}
    pattern["chain"]["parts"]["mill"] = mill
    pattern["chain"]["disruptions"] = [{"at": "mill", "start": 9.5, "duration": 10}]
    assert kpis(pattern, "demanded", "fill_rate", scope="mill") == [250, 0.6]


def test_orders_of_the_warm_up_that_are_processed_after_it_are_not_judged():
    pattern = staged(shop(1000, {"every": 1, "quantity": [10] * 15}, horizon=30, warmup=10), processing=5)
    assert kpis(pattern, "demanded", "fill_rate", "order_cycle_time", "served") == [50, 1, 5, 100]


@pytest.mark.parametrize("patience", [None, 5])
def test_the_backlog_of_the_warm_up_spoils_no_service_kpi(patience):
    customers = {"every": 1, "quantity": [10] * 9 + [0] * 4 + [10], "patience": patience}
    pattern = shop(0, customers, {"level": 200}, {"lead_time": 12}, 30, warmup=10)
    names = "fill_rate", "on_time_in_full", "cycle_service_level", "order_cycle_time", "time_to_recover", "lost_sales"
    assert kpis(pattern, *names) == [1, 1, 1, 0, 0, 0]


@pytest.mark.parametrize("start", [0, 2, 6, 7, 20])
@pytest.mark.parametrize(
    "policy",
    [
        {"policy": "forecast", "cover": 2, "smoothing": 0.1},
        {"policy": "forecast", "cover": 2, "window": 8, "safety_factor": 2},
        {"policy": "anchor", "level": 70, "smoothing": 0.1, "adjustment": 1, "supply_line": 1},
    ],
)
def test_a_first_review_counts_for_the_time_that_it_has_seen(policy, start):
    """Each rule orders up to two weeks of demand, so from its second review on it orders one week."""
    pattern = shop(140, DAILY, {**policy, "review": 7, "start": start}, {"lead_time": 3}, horizon=60)
    later = [(time, 70) for time in range(start + 7, 60, 7)]
    assert timed(events(pattern, "take_order")) == [(start, 10 * start + 10), *later]


def test_a_supplier_does_not_learn_from_the_time_before_any_order_can_reach_it():
    pattern = shop(50, DAILY, {"level": 50}, {"from": "mill", "order_delay": 3}, horizon=9)
    policy = {"item": "x", "policy": "forecast", "cover": 4, "smoothing": 0.1, "review": 1}
    pattern["chain"]["parts"]["mill"] = {"storage": {"s": {"stock": {"x": 40}}}, "demand": {"replenish": [policy]}}
    pattern["chain"]["links"].append({"from": "outside", "to": "mill"})
    orders = [row for row in events(pattern, "take_order") if row["agent"] == "outside"]
    assert timed(orders) == [(time, 10) for time in range(3, 9)]


def test_a_review_at_time_0_learns_nothing_of_customers_who_come_at_random():
    customers = {"every": {"dist": "discrete", "values": [1]}, "quantity": 10}
    pattern = shop(30, customers, {"policy": "forecast", "cover": 3, "smoothing": 0.1, "review": 1}, horizon=4)
    assert timed(events(pattern, "take_order")) == [(1, 10), (2, 10), (3, 10)]


@pytest.mark.parametrize("warmup", [20, 20.05, 20.2, 25])
def test_a_cycle_that_was_short_in_the_warm_up_is_no_good_one(warmup):
    assert kpis(case("short-cycles") | {"warmup": warmup}, "cycle_service_level") == [0]


def test_a_cycle_is_one_production_order_in_however_many_batches():
    pattern = """
        horizon: 40
        chain:
          storage: {s: {stock: {x: 80}}}
          manufacturing: {m: {recipes: [{makes: x}], batch: {max: 20}, time: 0.1}}
          demand:
            customers: [{item: x, every: 1, quantity: 10, shortage: lost}]
            replenish: [{item: x, level: 80, review: 10}]
    """
    assert kpis(pattern, "cycle_service_level") == [1 / 5]  # only the first is good; the last is open, and has failed


@pytest.mark.parametrize(("price", "link", "warned"), [(None, 2, True), (0, 1, False), ({"y": 1}, 2, False)])
def test_no_price_is_not_the_cheapest(price, link, warned):
    pattern = shop(0, replenish={"level": 4, "sourcing": "cheapest"}, link={"price": price})
    pattern["chain"]["parts"]["shop"]["storage"]["shelf"]["stock"]["y"] = 0
    pattern["chain"]["links"].append({"from": "outside", "to": "shop", "price": 5})
    results = run(pattern)
    assert results.kpi("received", f"links[{link}]") == 4
    assert any("`price: 0`" in each for each in results.run.warnings) == warned


def test_blanks_that_count_as_0_are_told():
    pattern = case("unpriced")
    del pattern["chain"]["links"][1]["lead_time"]
    for entry in pattern["chain"]["demand"]["replenish"]:
        entry["sourcing"] = "fastest"
    told = " ".join(run(pattern).run.warnings)
    assert "no price for coffee" in told
    assert "no `lead_time`" in told


@pytest.mark.parametrize("weights", [[3, 2], [1, 1, 1], [50, 1, 9, 2]])
@pytest.mark.parametrize(("multiple", "least"), [(12, 0), (0, 30), (12, 30), (2.5, 4)])
def test_each_part_keeps_the_ordering_rules_and_the_shares_hold(weights, multiple, least):
    step, least = int((multiple or 1) * UNIT), least * UNIT
    divider, rng, totals = Divider(weights, int(multiple * UNIT), least), random.Random(1), [0] * len(weights)
    for _ in range(1000):
        quantity = (-(-least // step) + rng.choice([0, 0, 1, 2, 13])) * step
        parts = divider.divide(quantity)
        assert sum(parts) == quantity
        assert all(part == 0 or (part >= least and part % step == 0) for part in parts)
        totals = [total + part for total, part in zip(totals, parts, strict=True)]
        shares = [sum(totals) * weight / sum(weights) for weight in weights]
        assert totals == pytest.approx(shares, abs=2 * (least + step))


def test_the_outlets_of_one_link_get_whole_cases_too():
    pattern = shop(0, DAILY, {"level": 20, "multiple": 12, "min_order": 20}, {"from": "mill"}, horizon=36)
    pattern["chain"]["parts"]["mill"] = {"count": 3, "storage": {"s": {"stock": {"x": "unlimited"}}}}
    assert {row["quantity"] for row in events(pattern, "take_order")} <= {24, 36}
    assert [run(pattern).kpi("served", f"mill[{index}]") for index in (1, 2, 3)] == pytest.approx([128] * 3, abs=24)


@pytest.mark.parametrize("via", [None, "van"])
@pytest.mark.parametrize(("warmup", "horizon"), [(0, 27), (26.5, 29), (0, 60)])
def test_fixed_stage_times_come_out_exactly_in_a_short_run(via, warmup, horizon):
    link = {"from": "mill", "order_delay": 2, "lead_time": 6, "via": via}
    pattern = staged(shop(500, DAILY, {"level": 500}, link, horizon, warmup=warmup), placement=1, receiving=7)
    stages = {"processing": {"time": 3}, "shipping": {"time": 5}}
    pattern["chain"]["parts"]["mill"] = {"storage": {"s": {"stock": {"x": "unlimited"}}}, "demand": {"stages": stages}}
    pattern["chain"]["transport"] = {"van": {"count": 40, "load": {"max": 4}}}
    assert kpis(pattern, *(f"{stage}_time" for stage in STAGES), scope="links[1]") == [1, 2, 3, 0, 5, 6, 7]


def test_part_of_a_time_unit_is_no_bin():
    assert kpis(shop("unlimited", {"every": 0.25, "quantity": 1}, horizon=10.5), "demand_sd") == [0]


def test_a_scope_that_orders_nothing_has_no_bullwhip():
    assert kpis(shop(99, {"every": 1, "quantity": [1, 2]}, horizon=3), "bullwhip", "order_sd") == [None, 0]
    assert kpis(case("named-supplier"), "bullwhip", "order_sd") == [None, None]


def test_the_summary_gives_no_fill_rate_for_members_that_make_to_order():
    assert fractalsc.load("fractal-example").run().run.to_order == ("S1", "S2", "M")
    lines = [line for line in call("run", "fractal-example").output.splitlines() if "to order" in line]
    assert sorted(line.split()[0] for line in lines) == ["M", "S1", "S2"]


def test_a_full_room_is_reported_as_a_stall_with_its_cause():
    told = call("run", CASES / "edges" / "full-room.yaml", "--json")
    assert "plant.parts is full with 20 wheel" in told.stderr
    assert "475 frame at its gate" in told.stderr  # five a day, from day 5 on
    assert '"stalled": true' in told.stdout


def test_a_room_that_is_full_only_for_now_is_no_stall():
    pattern = case("full-room")
    pattern["chain"]["parts"]["plant"]["storage"]["parts"]["shelf_life"] = 500
    assert not run(pattern).run.stalled
    pattern = shop(0, {"every": 50, "quantity": 1}, orders={"quantity": 99}, horizon=20)
    pattern["chain"]["parts"]["shop"]["storage"]["shelf"]["capacity"] = 10
    results = run(pattern)
    assert (list(results.open_orders["waits_for"]), results.run.stalled) == (["room"], False)


@pytest.mark.parametrize("rationing", ["fcfs", "priority"])
def test_a_whole_order_that_no_storage_holds_is_a_stall(rationing):
    pattern = shop(0, {"every": 1, "quantity": 30}, horizon=9)
    pattern["chain"]["parts"]["shop"]["storage"]["shelf"] |= {
        "capacity": 20,
        "whole_orders": True,
        "rationing": rationing,
    }
    assert run(pattern).run.stalled


DEPOT = """
    horizon: 50
    params: {other: 0, wait: null, least: 15}
    chain:
      parts:
        depot:
          storage: {s: {stock: {x: 0, y: =other}, capacity: 20}}
          transport: {van: {load: {min: =least}, max_wait: =wait}}
        shop:
          storage: {s: {stock: {x: 0}}}
          demand: {customers: [{item: x, every: 1, quantity: 30}]}
      links:
        - {from: outside, to: depot, lead_time: 1, order_delay: 1}
        - {from: depot, to: shop, lead_time: 0.1, order_delay: 1, via: depot.van}
"""


@pytest.mark.parametrize(
    ("params", "stalled"), [({}, False), ({"other": 10}, True), ({"other": 10, "wait": 99}, False)]
)
def test_a_least_load_for_which_other_goods_leave_no_room_is_a_stall(params, stalled):
    chain = load(DEPOT, **params)
    assert [chain.run(domains=domains).run.stalled for domains in (1, 2)] == [stalled] * 2


def test_a_least_load_that_its_supplier_can_never_hold_is_refused():
    refused(DEPOT, 13, "at least 25", "depot.s holds 20", "`max_wait`", least=25)
    assert load(DEPOT, least=25, wait=1).run().kpi("served") > 0


def test_a_customer_who_has_given_up_takes_no_server():
    """Ten are served before the closure. The queue after it gains 0.1 a day, so all from day 27 on are served."""
    pattern = shop("unlimited", {"every": 1, "quantity": 1, "patience": 2}, horizon=100)
    pattern["chain"]["parts"]["shop"]["demand"]["stages"] = {"processing": {"time": 0.9, "servers": 1}}
    pattern["chain"]["disruptions"] = [{"at": "shop", "start": 10, "duration": 10}]
    assert kpis(pattern, "served")[0] >= 10 + 73


def test_customers_who_give_up_in_processing_fail_the_cycle():
    pattern = staged(shop(9, {**DAILY, "patience": 1}, {"level": 20}, horizon=9), processing=2)
    assert kpis(pattern, "served")[0] == 0
    assert kpis(pattern, "cycle_service_level")[0] <= 1 / 2


def test_a_sale_of_the_warm_up_that_is_lost_later_costs_when_it_is_lost():
    pattern = shop(0, {**DAILY, "patience": 3, "lost_cost": 1}, link={"lead_time": 99}, horizon=20, warmup=10)
    assert kpis(pattern, "lost_sales", "shortage_cost_rate") == [70, 10]


@pytest.mark.parametrize(("link", "start", "placement"), [({"order_delay": 1}, 0, 0), ({}, 1, 0), ({}, 0, 8)])
def test_a_supplier_does_not_learn_a_week_from_its_buyers_first_order(link, start, placement):
    pattern = shop(300, DAILY, {"level": 300, "review": 7, "start": start}, {"from": "mill", **link}, horizon=90)
    policy = {"item": "x", "policy": "forecast", "cover": 3, "smoothing": 0.1, "review": 7}
    pattern["chain"]["parts"]["mill"] = {"storage": {"s": {"stock": {"x": 210}}}, "demand": {"replenish": [policy]}}
    pattern["chain"]["links"].append({"from": "outside", "to": "mill", "lead_time": 3})
    assert kpis(staged(pattern, placement=placement), "fill_rate", scope="mill") == [1]


def test_the_late_rows_of_a_table_do_not_change_its_first_review(tmp_path):
    (tmp_path / "sales.csv").write_text("day,x\n" + "".join(f"{day},10\n" for day in (*range(30), 400)))
    policy = {"policy": "forecast", "cover": 2, "smoothing": 0.1, "review": 7}
    customers = {"table": {"file": str(tmp_path / "sales.csv"), "column": "x"}}
    assert kpis(shop(140, customers, policy, {"lead_time": 3}, horizon=30), "fill_rate") == [1]


def test_a_co_products_cycle_is_one_order_of_its_main_product():
    pattern = """
        horizon: 40
        warmup: 5
        chain:
          storage: {s: {stock: {cheese: 0, whey: 0}}}
          manufacturing: {m: {recipes: [{makes: cheese, gives: {whey: 1}}], batch: 10, time: 0.01}}
          demand:
            customers: [{item: cheese, every: 10, quantity: 100}, {item: whey, every: 1, quantity: 20, shortage: lost}]
    """
    assert run(pattern).kpi("cycle_service_level", item="whey") == 0


@pytest.mark.parametrize("makers", [1, 2])
def test_production_whose_input_is_spent_is_a_stall(makers):
    line = {"recipes": [{"makes": "bar", "takes": {"ore": 1}}]}
    chain = {"storage": {"s": {"stock": {"bar": 0, "ore": 20}}}, "manufacturing": dict.fromkeys("ab"[:makers], line)}
    chain["demand"] = {"customers": [{"item": "bar", **DAILY}]}
    assert run({"horizon": 9, "chain": chain}).run.stalled
