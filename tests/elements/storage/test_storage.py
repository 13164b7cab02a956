"""Capacity and shelf life."""

import math

import pytest
from scipy import stats

from support import events, problems, run, shop, timed


def stored(pattern, **storage):
    pattern["chain"]["parts"]["shop"]["storage"]["shelf"].update(storage)
    return pattern


def test_a_delivery_that_does_not_fit_waits_at_the_gate():
    pattern = stored(shop(0, {"every": 2, "quantity": [0, 3, 3]}, orders={"quantity": 15}), capacity=10)
    results = run(pattern)
    assert [results.kpi(kpi) for kpi in ("mean_stock", "mean_in_transit", "end_stock", "makespan")] == [10, 3.5, 9, 4]


def test_goods_that_never_fit_are_listed():
    results = run(stored(shop(orders={"quantity": 4}), capacity=10) | {"items": {"x": {"size": 3}}})
    assert results.run.stalled
    assert list(results.open_orders.iloc[0][["quantity", "waits_for"]]) == [1, "room"]


def test_backorders_pass_through_a_small_storage():
    assert (
        run(stored(shop(0, {"every": 1, "quantity": [25]}, link={"lead_time": 1}), capacity=10)).kpi("order_cycle_time")
        == 1
    )


def test_a_full_storage_blocks_its_machine():
    pattern = """
        chain:
          storage: {s: {stock: {x: 0}, capacity: 2}}
          manufacturing: {m: {recipes: [{makes: x}], batch: 1, time: 1}}
          demand: {orders: [{item: x, quantity: 4}], customers: [{item: x, every: 9, quantity: [0, 2]}]}
    """
    assert [row["time"] for row in events(pattern, "finish_batch")] == [1, 2, 3, 10]
    assert [run(pattern).kpi(kpi, "m") for kpi in ("utilisation", "blocked_share")] == [0.4, 0.6]


def test_the_oldest_go_first_and_the_rest_of_a_lot_is_waste():
    pattern = stored(
        shop(10, {"every": 2, "quantity": [0, 4, 1]}, orders={"quantity": 5, "time": 1}, horizon=10),
        shelf_life=3,
        waste_cost=2,
    )
    results = run(pattern)
    assert [results.kpi(kpi) for kpi in ("waste", "served", "end_stock", "waste_cost_rate")] == [6 + 4, 5, 0, 2]
    assert results.kpi("mean_stock") == (10 + 15 + 11 + 5) / 10


def test_waste_is_ordered_again():
    assert timed(events(stored(shop(5, None, {"level": 5}, horizon=7), shelf_life=3), "take_order")) == [(3, 5), (6, 5)]


def test_a_shelf_life_of_one_period_is_the_newsvendor():
    days, level = 4000, 12
    customers = {"every": 1, "quantity": {"dist": "poisson", "mean": 10}, "shortage": "lost"}
    results = run(
        stored(shop(0, customers, {"level": level, "review": 1}, horizon=days + 1, warmup=1), shelf_life=1),
        series=False,
    )
    left_over = sum((level - demand) * stats.poisson.pmf(demand, 10) for demand in range(level))
    error = 4 * math.sqrt(10 / days)
    assert results.kpi("waste") / days == pytest.approx(left_over, abs=error)
    assert results.kpi("lost_sales") / days == pytest.approx(left_over - (level - 10), abs=error / 2)
    assert results.kpi("cycle_service_level") == pytest.approx(
        stats.poisson.cdf(level, 10), abs=4 * math.sqrt(0.25 / days)
    )


@pytest.mark.parametrize(("life", "horizon", "told"), [(1, None, "set a `horizon`"), (0, 9, "no time passing")])
def test_expiry_that_could_go_on_without_end_is_refused(life, horizon, told):
    ((_, message),) = problems(stored(shop(horizon=horizon), shelf_life=life))
    assert told in message


def test_a_sliver_of_room_lets_nothing_through():
    pattern = shop(0, {"every": 1, "quantity": [5]}, link={"lead_time": 1}, horizon=3)
    pattern["chain"]["parts"]["shop"]["storage"]["shelf"] |= {"stock": {"x": 0, "y": 9.999999}, "capacity": 10}
    results = run(pattern)
    assert (results.kpi("end_backlog"), results.run.events < 20) == (5, True)
