import numpy as np
import pytest

import fractalsc

from support import CASES, events, load, run, same_kpis, shop


def test_a_steady_shop_by_arithmetic():
    # 5 a day and 3 days of pipeline against a level of 12: 2 are on hand when the customer comes, and 3 wait a day.
    customers = {"every": 1, "quantity": 5, "backorder_cost": 2}
    link = {"order_delay": 1, "lead_time": 2, "holding_cost": 0.5}
    results = run(shop(12, customers, {"level": 12, "order_cost": 7}, link, horizon=30, warmup=10))
    expected = {
        "demanded": 100,
        "served": 100,
        "ordered": 100,
        "received": 100,
        "fill_rate": 0.4,
        "order_cycle_time": 1,
        "mean_stock": 0,
        "mean_backlog": 3,
        "end_backlog": 3,
        "mean_in_transit": 10,
        "makespan": 29,
        "cost_rate": 2 * 3 + 7 + 0.5 * 10,
        "bullwhip": None,
        "utilisation": None,
    }
    assert {kpi: results.kpi(kpi, "shop") for kpi in expected} == expected
    assert [results.kpi("cost_rate", scope) for scope in ("shop.shelf", "shop.demand", "links[1]")] == [0, 13, 5]


def test_a_sub_chain_counts_only_what_crosses_its_boundary():
    results = fractalsc.load(CASES / "recursive.yaml", levels=1).run()
    assert [results.kpi("demanded", scope) for scope in ("hub", "hub.self", "hub.branch[1]")] == [2400, 2400, 800]
    assert results.kpi("ordered", "hub") == results.kpi("ordered", "hub.self") == 2400
    assert [results.kpi("mean_stock", scope) for scope in ("hub", "hub.self")] == [30 + 3 * 30, 180 - 5 * 30]


def test_unlimited_stock_is_left_out():
    results = run("horizon: 5\nchain: {storage: {s: {stock: {x: unlimited, y: 2}, holding_cost: 1}}}")
    assert [results.kpi("mean_stock", "s", item) for item in ("x", "y", None)] == [None, 2, 2]
    assert results.kpi("cost_rate") == 2


def test_every_scope_has_kpis():
    results = fractalsc.load("fractal-example").run()
    assert set(results.kpis["scope"]) == set(results.scopes["scope"])
    assert not results.kpis.duplicated(["scope", "item", "kpi"]).any()
    shares = results.kpis[results.kpis["kpi"].str.endswith(("_share", "utilisation"))].dropna(subset="value")
    assert list(shares.groupby("scope")["value"].sum()) == pytest.approx([1] * 19)


def test_bullwhip_of_a_sub_chain_is_that_of_its_summed_flows():
    text = (
        (CASES / "tree.yaml")
        .read_text()
        .replace("horizon:", "warmup: 4.5\nhorizon:")
        .replace("regions: 10", "regions: 2")
    )
    rows = events(text)

    def variance(event, agent):
        found = [row for row in rows if row["event"] == event and agent in row["agent"]]
        times, units = [row["time"] for row in found], [row["quantity"] for row in found]
        return np.histogram(times, np.arange(4.5, 365), weights=units)[0].var()  # whole bins only

    assert run(text).kpi("bullwhip") == pytest.approx(variance("take_order", "outside") / variance("meet_customer", ""))


def test_production_orders_stand_for_purchases_in_the_bullwhip():
    results = run("""
        horizon: 4
        chain:
          storage: {s: {stock: {x: 4}}}
          manufacturing: {m: {recipes: [{makes: x}]}}
          demand:
            customers: [{item: x, every: 1, quantity: [1, 3, 1, 3]}]
            replenish: [{item: x, policy: min_max, min: 0, max: 4}]
    """)
    assert results.kpi("bullwhip", item="x") == np.var([0, 4, 0, 4]) / np.var([1, 3, 1, 3])


def test_folding_bins_along_the_way_changes_nothing():
    chain = fractalsc.load(CASES / "tree.yaml", regions=3, stores=3, days=90)
    model = chain.model()
    model._fold_every = 50
    same_kpis(model.results(), chain.run())


def test_work_that_ends_within_the_warm_up_measures_nothing():
    results = run(shop(5, {"every": 1, "quantity": [1]}, warmup=10))
    assert [results.kpi(kpi) for kpi in ("demanded", "mean_stock", "fill_rate")] == [0, None, None]
    assert "warm-up" in results.run.warnings[0]


@pytest.mark.parametrize("horizon", [10, 365, 20_000, None])
def test_series_are_bounded_and_agree_with_the_kpis(horizon):
    quantity = {"dist": "poisson", "mean": 3} if horizon else [2, 5, 1] * 700
    policy = {"policy": "min_max", "min": 2, "max": 20}
    chain = load(shop(9, {"every": 1, "quantity": quantity}, policy, {"lead_time": 1.5}, horizon=horizon))
    results = chain.run()
    series = results.series[results.series["scope"] == "shop"]
    assert 100 < len(series) <= 500
    widths = np.diff(series["time"], prepend=0)
    for name in ("stock", "backlog"):
        assert np.average(series[name], weights=widths) == pytest.approx(results.kpi(f"mean_{name}"), abs=1e-6)
    for name in ("demanded", "served", "ordered", "received"):
        assert series[name].iloc[-1] == results.kpi(name)
    same_kpis(results, chain.run(series=False))


def test_a_series_follows_the_stock():
    series = run(shop(9, {"every": 100, "quantity": [1, 2, 3]}, horizon=500)).series
    stock = series[series["scope"] == "shop.shelf"].set_index("time")["stock"]
    assert list(stock[[1, 100, 101, 200, 201, 500]]) == [8, 8, 6, 6, 3, 3]


def test_asking_for_an_unknown_kpi_suggests_the_near_one():
    with pytest.raises(fractalsc.InputError, match="did you mean 'fill_rate'"):
        run(shop(1)).kpi("fillrate")
