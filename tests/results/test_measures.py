"""Money, and the measures of service and variation."""

import numpy as np
import pytest

from support import run, shop

TRADE = """
    horizon: 10
    chain:
      parts:
        plant:
          storage: {s: {stock: {r: 0, x: 0}}}
          manufacturing: {m: {recipes: [{makes: x, takes: {r: 2}, unit_cost: 3}]}}
        shop:
          storage: {s: {stock: {x: 0}}}
          demand:
            customers:
              - {item: x, every: 1, quantity: 1, shortage: lost, price: 99, lost_cost: 4}
              - {item: x, every: 1, quantity: 5, price: 20}
      links:
        - {from: outside, to: plant, price: {r: 1.5}}
        - {from: plant, to: shop, price: 10, transport_cost: 0.4}
"""


def test_sales_between_members_cancel_out_in_the_chain():
    results = run(TRADE)
    kpis = [f"{kind}_cost_rate" for kind in ("purchase", "production", "transport", "shortage")] + [
        "revenue_rate",
        "profit_rate",
    ]
    assert {scope: [results.kpi(kpi, scope) for kpi in kpis] for scope in ("plant", "shop", "chain")} == {
        "plant": [15, 15, 0, 0, 50, 20],
        "shop": [50, 0, 2, 4, 100, 44],
        "chain": [15, 15, 2, 4, 100, 64],
    }
    assert [results.kpi("cost_rate", scope) for scope in ("plant.m", "links[2]", "shop.demand", "chain")] == [
        15,
        52,
        4,
        36,
    ]


def test_service_over_cycles_and_over_time():
    # Deliveries at 1, 3, 5 and 7. The customer of day 4 is short, and the shelf is empty from 2 to 3 and from 4 to 5.
    results = run(shop(5, {"every": 2, "quantity": [1, 5, 7, 2]}, {"level": 5}, {"lead_time": 1}, horizon=10))
    kpis = ("cycle_service_level", "ready_rate", "on_time_in_full", "time_to_recover")
    assert [results.kpi(kpi) for kpi in kpis] == [0.75, 0.8, 0.75, 1]


def test_turns_and_days_of_supply():
    results = run(shop(30, {"every": 1, "quantity": 5}, {"level": 30}, {"lead_time": 2}, horizon=30, warmup=10))
    assert [results.kpi(kpi) for kpi in ("mean_stock", "turns", "days_of_supply")] == [20, 0.25, 4]


def test_percentiles_of_the_delivery_time():
    """One server takes 2 for each order, and one comes each day, so order k takes k + 1."""
    pattern = shop(0, {"every": 1, "quantity": [1] * 100}, warmup=41)
    pattern["chain"]["parts"]["shop"]["demand"]["stages"] = {"receiving": {"time": 2, "servers": 1}}
    times = np.arange(21, 101) + 1  # those that are delivered after the warm-up
    expected = [times.mean(), *np.percentile(times, [50, 90, 95], method="inverted_cdf")]
    results = run(pattern)
    assert [results.kpi(f"delivery_time{suffix}") for suffix in ("", "_p50", "_p90", "_p95")] == expected


def test_the_variation_of_demand_orders_and_total_stock():
    pattern = shop(
        10,
        {"every": 1, "quantity": [1, 4, 2, 3]},
        {"policy": "min_max", "min": 4, "max": 10},
        horizon=5,
        measure=["stock_sd"],
    )
    pattern["chain"]["parts"]["shop"]["count"] = 2
    series = {"demand_sd": [1, 4, 2, 3, 0], "order_sd": [0, 0, 7, 0, 0], "stock_sd": [9, 5, 10, 7, 7]}
    results = run(pattern)
    assert {kpi: results.kpi(kpi) for kpi in series} == pytest.approx(
        {kpi: 2 * np.std(each, ddof=1) for kpi, each in series.items()}
    )
