"""The life cycle of an order."""

import math

import pytest

from fractalsc.ledgers.purchases import STAGES

from support import run, shop

CYCLE = """
    chain:
      parts:
        depot:
          storage: {s: {stock: {x: 0}}}
          demand: {stages: {processing: {time: 3}, shipping: {time: 5}}}
        shop:
          storage: {s: {stock: {x: 0}}}
          demand:
            orders: [{item: x, quantity: 10}]
            stages: {placement: {time: 1}, receiving: {time: 7}}
      links: [{from: outside, to: depot, lead_time: 7}, {from: depot, to: shop, order_delay: 2, lead_time: 6}]
"""


def test_the_stages_add_up_to_the_delivery_time():
    results = run(CYCLE)
    assert [results.kpi(f"{stage}_time", "shop") for stage in STAGES] == [1, 2, 3, 4, 5, 6, 7]
    assert results.kpi("delivery_time", "shop") == results.kpi("makespan") == 28
    assert results.kpi("order_cycle_time", "depot") == 3 + 4
    assert results.kpi("mean_stock", "depot") == 10 * 5 / 28


@pytest.mark.parametrize("stage", ["placement", "receiving"])
def test_orders_queue_for_a_stages_servers(stage):
    pattern = shop(0, {"every": 1, "quantity": [1] * 4})
    pattern["chain"]["parts"]["shop"]["demand"]["stages"] = {stage: {"time": 3, "servers": 2}}
    assert run(pattern).kpi(f"{stage}_time") == (3 + 3 + 4 + 4) / 4


def test_m_m_2():
    """At load 0.5 Erlang's C is 1/3, so the time in system is 4/3."""
    pattern = shop("unlimited", {"every": {"dist": "exponential", "mean": 1}, "quantity": 1}, horizon=20_000)
    pattern["chain"]["parts"]["shop"]["demand"]["stages"] = {
        "processing": {"time": {"dist": "exponential", "mean": 1}, "servers": 2}
    }
    error = 4 * math.sqrt(36 / 20_000)  # at this load even M/M/1 has an asymptotic variance of only 1.5² / 0.5⁴ = 36
    assert run(pattern, series=False).kpi("order_cycle_time") == pytest.approx(4 / 3, abs=error)


def test_orders_that_are_stuck_in_processing_count_against_service():
    pattern = shop(99, {"every": 1, "quantity": 1}, horizon=10)
    pattern["chain"]["parts"]["shop"]["demand"]["stages"] = {"processing": {"time": 4, "servers": 1}}
    results = run(pattern)
    assert [results.kpi(kpi) for kpi in ("demanded", "fill_rate", "end_backlog")] == [10, 0.2, 8]


@pytest.mark.parametrize(("patience", "lost", "area"), [(1, 5, 5), (5, 0, 25)])
def test_patience_runs_during_processing(patience, lost, area):
    pattern = shop(10, {"every": 1, "quantity": [5], "patience": patience}, horizon=10)
    pattern["chain"]["parts"]["shop"]["demand"]["stages"] = {"processing": {"time": 5}}
    results = run(pattern)
    assert [results.kpi(kpi) for kpi in ("demanded", "lost_sales", "mean_backlog")] == [5, lost, area / 10]
