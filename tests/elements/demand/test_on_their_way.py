"""Emergency links and customers' lanes follow the rules of any other link, and a need counts once."""

import random

import pytest

from support import load, run, shop

WEEK = {"time_unit": "day", "start": "2026-03-02", "calendars": {"week": {"days": "mon-fri"}}}


def retrying(arrives=None, **top):
    """A shop needs 20 and asks each day. Its mill has none, unless an open order arrives."""
    file = shop(0, None, {"level": 20, "review": 1}, {"from": "mill", "patience": 0, "lead_time": 1}, 9, **top)
    orders = [{"item": "x", "quantity": 50, "arrives": arrives}] if arrives else []
    file["chain"]["parts"]["mill"] = {"storage": {"yard": {"stock": {"x": 0}}}, "demand": {"orders": orders}}
    results = run(file)
    return [results.kpi(name, "mill") for name in ("demanded", "lost_sales", "served")], results


def test_a_need_that_is_asked_for_each_day_counts_once():
    assert retrying()[0] == [20, 20, 0]


def test_one_that_is_met_in_the_end_was_late_and_is_not_lost():
    counts, results = retrying(arrives=4.5)
    assert (counts, results.kpi("fill_rate", "mill"), results.kpi("end_stock", "shop")) == ([20, 0, 20], 0, 20)


def test_one_of_the_warm_up_is_never_a_negative_loss():
    (demanded, lost, served), _ = retrying(arrives=4.5, warmup=2.5)
    assert (lost, served) == (0, 20)
    assert demanded <= 20


def borrowing(link, customers, first=0, **top):
    """From b if that can be, and otherwise from c, at once. Only b's goods are 4 days old."""
    once = {"item": "x", "every": 100, "quantity": [0, 10] if first else 10, "shortage": "lost", **customers}
    parts = {
        "a": {"storage": {"s": {"stock": {"x": 0}}}, "demand": {"customers": [once | {"every": first or 100}]}},
        "b": {"storage": {"s": {"stock": {"x": 100}, "age": 4}}},
        "c": {"storage": {"s": {"stock": {"x": 100}}}},
    }
    links = [{"from": "b", "to": "a", "role": "emergency", **link}, {"from": "c", "to": "a", "role": "emergency"}]
    chain = {"parts": parts, "links": links}
    results = run({"horizon": 9, "items": {"x": {"shelf_life": 20}}, **top, "chain": chain})
    return [results.kpi("served", name) for name in "bc"]


@pytest.mark.parametrize(("day", "given"), [(4, [10, 0]), (5, [0, 10])])
def test_nothing_is_lent_over_a_road_that_is_closed_for_the_weekend(day, given):
    assert borrowing({"calendar": "week"}, {}, day, **WEEK) == given


@pytest.mark.parametrize(("travel", "lane", "given"), [(2, 0, [10, 0]), (3, 0, [0, 10]), (1, 2, [0, 10])])
def test_lent_goods_must_have_the_customers_life_after_both_ways(travel, lane, given):
    """They have 16 days, and the customer wants 14."""
    assert borrowing({"lead_time": travel}, {"min_life": 14, "lead_time": lane}) == given


def test_on_a_random_lane_each_customer_gets_only_goods_that_last_their_own_way():
    """Of 400 customers at once, half are 1 day away and half 5. The goods last 3."""
    lane = {"dist": "discrete", "values": [1, 5]}
    customers = {"every": 0.001, "quantity": [1] * 400, "shortage": "lost", "lead_time": lane}
    results = run(shop(400, customers, horizon=9, items={"x": {"shelf_life": 3}}))
    assert results.kpi("served") == pytest.approx(200, abs=40)
    assert results.kpi("served") + results.kpi("waste") == 400


@pytest.mark.parametrize(("horizon", "back"), [(6.5, 0), (7.5, 10)])
def test_a_return_counts_from_when_the_customer_has_the_goods_and_is_refunded_when_it_is_back(horizon, back):
    customers = {"every": 100, "quantity": 10, "price": 5, "lead_time": 5, "returns": {"share": 1, "after": 2}}
    results = run(shop(10, customers, horizon=horizon))
    assert (results.kpi("returned"), results.kpi("revenue_rate") * horizon) == (back, pytest.approx(50 - 5 * back))


@pytest.mark.parametrize("seed", range(30))
def test_a_customers_lane_is_as_a_member_at_the_end_of_a_link(seed):
    rng = random.Random(seed)
    every, quantities = rng.choice([1, 2.5]), [rng.randint(1, 9) for _ in range(12)]
    lane = {"lead_time": rng.choice([0.5, 2, 4]), "min_life": rng.choice([0.25, 2]), "promised": rng.choice([2, 5])}
    lane |= {"price": 4, "distance": 80, "priority": 0}
    item = {"shelf_life": rng.choice([8, 12]), "weight": 30, "value": 2}
    level = {"level": rng.choice([8, 25]), "review": rng.choice([1, 3])}

    def seller(customers=None):
        link = {"lead_time": 1.25, "price": 2}
        return shop(15, customers, level, link, 60, items={"x": item}, emissions={"road": 0.1})

    other = seller()
    orders = [{"item": "x", "quantity": each, "time": turn * every} for turn, each in enumerate(quantities)]
    other["chain"]["parts"]["far"] = {"storage": {"s": {"stock": {"x": 0}}}, "demand": {"orders": orders}}
    other["chain"]["links"].append({"from": "shop", "to": "far", **lane})
    one, two = (load(file).run(seed) for file in (seller({"every": every, "quantity": quantities, **lane}), other))
    names = ("demanded", "served", "fill_rate", "waste", "mean_stock", "mean_backlog", "operating_profit_rate")
    for name in (*names, "delivered_on_time"):
        assert one.kpi(name, "shop") == pytest.approx(two.kpi(name, "shop")), name
    assert one.kpi("co2") == pytest.approx(two.kpi("co2"))
