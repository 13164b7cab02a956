import random

import pytest

from fractalsc.policies.sourcing import Divider
from fractalsc.units import UNIT

from support import events, run, shop, timed


def orders(stock, demands, **policy):
    pattern = shop(stock, {"every": 1, "quantity": demands}, policy, {"lead_time": 50})
    return timed(events(pattern, "take_order"))


def test_base_stock_replaces_each_sale():
    assert orders(5, [2, 0, 3], level=6) == [(0, 3), (2, 3)]


def test_min_max_orders_at_or_below_min():
    assert orders(10, [3, 3, 5, 9], policy="min_max", min=4, max=10) == [(1, 6), (3, 14)]


def test_reorder_point_orders_the_fewest_multiples_that_clear_the_point():
    assert orders(8, [5, 4, 11], policy="reorder_point", point=3, quantity=5) == [(0, 5), (2, 15)]


def test_forecast_averages_fewer_reviews_at_the_start():
    # Levels 2 x 10, 2 x 15 and 2 x 25; then demand stops and the level only falls.
    assert orders(0, [10, 20, 30], policy="forecast", cover=2, window=2, review=1) == [(0, 30), (1, 30), (2, 50)]


def test_a_forecast_that_paused_counts_the_reviews_that_it_skipped():
    assert orders(0, [0] * 9 + [12], policy="forecast", cover=1, window=4, review=1) == [(9, 15)]


def test_periodic_reviews_fall_on_multiples_of_the_period():
    assert orders(9, [1] * 7, level=9, review=2.5) == [(0, 1), (2.5, 2), (5, 3), (7.5, 1)]


def test_fractions_leave_no_residue():
    assert orders(1, [0.1] * 7, policy="min_max", min=0.3, max=1) == [(6, 0.7)]
    assert run(shop(0.3, {"every": 1, "quantity": [0.1, 0.2]})).kpi("ordered") == 0


@pytest.mark.parametrize("weights", [[1, 1], [7, 3], [1, 1, 1], [50, 1, 9, 2]])
def test_whole_orders_split_into_whole_units_and_keep_their_shares(weights):
    divider, rng, totals = Divider(weights), random.Random(1), [0] * len(weights)
    for _ in range(500):
        quantity = rng.choice([1, 1, 2, 13]) * UNIT
        parts = divider.divide(quantity)
        assert sum(parts) == quantity
        assert all(part >= 0 and part % UNIT == 0 for part in parts)
        totals = [total + part for total, part in zip(totals, parts, strict=True)]
        assert totals == pytest.approx([sum(totals) * weight / sum(weights) for weight in weights], abs=1.5 * UNIT)


def test_fractional_orders_split_exactly_after_whole_ones():
    divider, rng = Divider([5, 1, 1, 3]), random.Random(1)
    for _ in range(500):
        quantity = rng.choice([UNIT, 1, 7, 250_000])
        parts = divider.divide(quantity)
        assert sum(parts) == quantity
        assert min(parts) >= 0


def test_first_sourcing_ignores_shares():
    pattern = shop(0, replenish={"level": 4}, link={"share": 0, "lead_time": 1})
    pattern["chain"]["links"].append({"from": "outside", "to": "shop", "lead_time": 9})
    assert run(pattern).kpi("makespan") == 1


def test_exponential_smoothing():
    # Forecasts of 10, 15 and 7.5, so levels of 20, 30 and 15.
    assert orders(0, [10, 20, 0], policy="forecast", cover=2, smoothing=0.5, review=1) == [(0, 30), (1, 30)]


def test_safety_stock_is_a_factor_of_the_deviation_over_the_cover():
    # 10 and 16 have a mean of 13 and a deviation of 18 ** 0.5; over a cover of 2 that is 6.
    policy = {"policy": "forecast", "cover": 2, "window": 2, "safety_factor": 1.5, "safety_stock": 4, "review": 1}
    assert orders(0, [10, 16], **policy)[:2] == [(0, 20 + 4 + 10), (1, (26 + 4 + 9) - (24 - 16))]


def test_orders_are_raised_to_the_minimum_and_to_a_multiple():
    assert orders(5, [1, 9, 12], level=5, min_order=7, multiple=4) == [(0, 8), (1, 8), (2, 8)]


def test_anchoring_and_adjustment():
    # 4 + (12 - 6) / 2, then 6 + (12 + 2 - 7 / 4) / 2.
    policy = {"policy": "anchor", "level": 12, "smoothing": 0.5, "adjustment": 0.5, "supply_line": 0.25, "review": 1}
    pattern = shop(10, {"every": 1, "quantity": [4, 8]}, policy, {"lead_time": 50}, horizon=2)
    assert timed(events(pattern, "take_order")) == [(0, 7), (1, 12.125)]


@pytest.mark.parametrize(("sourcing", "link"), [("first", 1), ("cheapest", 2), ("fastest", 3)])
def test_sourcing_by_cost_and_by_time(sourcing, link):
    pattern = shop(0, replenish={"level": 4, "sourcing": sourcing})
    terms = [(5, 0, 3), (3, 1, 9), (2, 7, 2)]
    pattern["chain"]["links"] = [
        {"from": "outside", "to": "shop", "price": price, "transport_cost": cost, "lead_time": time}
        for price, cost, time in terms
    ]
    assert run(pattern).kpi("received", f"links[{link}]") == 4


def test_periodic_reviews_count_from_their_start():
    pattern = shop(0, {"every": 24, "quantity": 5}, {"level": 5, "review": 24, "start": 20}, horizon=50)
    assert timed(events(pattern, "take_order")) == [(20, 10), (44, 5)]


def test_what_is_seldom_meant_gets_a_warning():
    pattern = shop(0, {"every": 1, "quantity": 1}, {"sourcing": "fallback"}, horizon=2)
    pattern["chain"]["parts"]["mill"] = {"storage": {"s": {"stock": {"x": "unlimited"}}}}
    pattern["chain"]["links"].append({"from": "mill", "to": "shop", "price": 3})
    told = " ".join(run(pattern).run.warnings)
    assert "`fallback` waits for a disruption" in told
    assert "leave this price out" in told
