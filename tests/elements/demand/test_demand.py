"""What customers ask for, how long they wait, who is served first, and what is known upstream."""

import pytest
import yaml

from support import CASES, events, load, run, shop, timed


@pytest.mark.parametrize(
    ("shape", "quantities"),
    [
        ({"season": {"period": 4, "factors": [1, 3]}}, [10, 10, 30, 30, 10]),
        ({"trend": -0.3}, [10, 7, 4, 1, 0]),
        ({"steps": [{"time": 3, "factor": 0.5}, {"time": 1, "factor": 2}]}, [10, 20, 20, 5, 5]),
        ({"trend": 0.1, "season": {"period": 2, "factors": [2, 1]}}, [20, 11, 24, 13, 28]),
    ],
)
def test_seasons_trends_and_steps(shape, quantities):
    rows = events(shop(0, {"every": 1, "quantity": 10, **shape}, horizon=5), "meet_customer")
    assert [row["quantity"] for row in rows] == quantities


@pytest.mark.parametrize(("due", "on_time"), [(None, 0.5), (2.9, 0.5), (3, 1)])
def test_an_order_is_on_time_if_all_of_it_is_served_when_due(due, on_time):
    results = run(shop(6, {"every": 1, "quantity": [4, 4], "due": due}, link={"lead_time": 3}))
    assert [results.kpi("on_time_in_full"), results.kpi("fill_rate")] == [on_time, 0.75]


@pytest.mark.parametrize(("patience", "lost", "area"), [(2, 3, 6), (3, 0, 9), (50, 0, 9)])
def test_customers_wait_only_so_long(patience, lost, area):
    results = run(shop(1, {"every": 1, "quantity": [4], "patience": patience}, link={"lead_time": 3}))
    assert [results.kpi("lost_sales"), results.kpi("end_stock"), results.run.end_time] == [lost, lost, 3]
    assert results.kpi("mean_backlog") == area / 3


def scarce(**storage):
    """Three shops ask for 2, 6 and 12 at one instant, of 10."""
    shops = {
        "count": 3,
        "storage": {"s": {"stock": {"x": 0}}},
        "demand": {"orders": [{"item": "x", "quantity": "=index * (index + 1)"}]},
    }
    links = [{"from": "depot", "to": f"shop[{index}]"} for index in (1, 2, 3)]
    if storage.get("rationing") == "priority":
        links[1]["priority"], links[2]["priority"] = 1, 2
    results = run(
        {
            "chain": {
                "parts": {"depot": {"storage": {"s": {"stock": {"x": 10}, **storage}}}, "shop": shops},
                "links": links,
            }
        }
    )
    return [results.kpi("received", f"shop[{index}]") for index in (1, 2, 3)]


def test_rationing():
    assert scarce() == [2, 6, 2]
    assert scarce(rationing="priority") == [0, 0, 10]
    assert scarce(rationing="proportional") == [1, 3, 6]


def test_whole_orders_wait_until_all_is_there_and_nobody_passes_them():
    assert scarce(whole_orders=True) == [2, 6, 0]
    assert scarce(whole_orders=True, rationing="priority") == [0, 0, 0]
    pattern = shop(3, {"every": 1, "quantity": [5]}, link={"lead_time": 4})
    pattern["chain"]["parts"]["shop"]["storage"]["shelf"]["whole_orders"] = True
    assert [run(pattern).kpi(kpi) for kpi in ("mean_stock", "mean_backlog", "fill_rate")] == [3, 5, 0]


def test_a_higher_class_of_customer_passes_older_backorders():
    results = run("""
        chain:
          storage: {s: {stock: {x: 0}, rationing: priority}}
          demand:
            customers:
              - {item: x, every: 1, quantity: [1], backorder_cost: 1}
              - {item: x, every: 1, quantity: [0, 1], backorder_cost: 100, priority: 1}
          links: [{from: outside, to: self, lead_time: 3}]
    """)
    assert results.kpi("cost_rate") == (4 * 1 + 2 * 100) / 4


def test_echelon_and_local_base_stock_agree_on_a_serial_line():
    local = (CASES / "serial.yaml").read_text().replace("horizon: 40000", "horizon: 500")
    echelon = local.replace("level: =level}", "level: =level + below, position: echelon}").replace(
        "hold: 0,", "hold: 0, below: 0,"
    )
    echelon = echelon.replace("hold: 4", "hold: 4, below: 6.49").replace("hold: 2", "hold: 2, below: 12.02")
    assert yaml.safe_load(echelon)["chain"]["parts"]["plant"]["with"]["below"] == 12.02
    assert run(local).kpis.equals(run(echelon).kpis)


SHARING = """
    horizon: 6
    chain:
      parts:
        plant:
          storage: {s: {stock: {x: 100, r: 0}}}
          manufacturing: {m: {recipes: [{makes: x, takes: {r: 2}}]}}
          demand: {replenish: [{item: r, RULE}]}
        shop:
          storage: {s: {stock: {x: 50}}}
          demand: {customers: [{item: x, every: 1, quantity: [3, 5]}]}
      links: [{from: outside, to: plant, lead_time: 9}, {from: plant, to: shop, order_delay: 2, lead_time: 1}]
"""


def test_final_demand_reaches_inputs_upstream_after_the_links_delay():
    pattern = SHARING.replace("RULE", "policy: forecast, cover: 1, window: 1, review: 1, sees: customers")
    assert timed(events(pattern, "take_order")) == [(2, 6), (3, 4)]
    assert load(pattern).run().run.domains == 2


def test_an_echelon_counts_all_that_is_downstream_in_its_own_units():
    assert timed(events(SHARING.replace("RULE", "level: 301, position: echelon"), "take_order")) == [
        (0, 1),
        (2, 6),
        (3, 10),
    ]


def test_an_echelon_knows_of_orders_that_fell_back_and_of_co_products():
    text = """
        horizon: 40
        chain:
          parts:
            depot: {storage: {s: {stock: {x: 20}}}, demand: {replenish: [{item: x, level: 20, position: POSITION}]}}
            shop:
              storage: {s: {stock: {x: 0, y: 0}}}
              manufacturing: {m: {recipes: [{makes: y, gives: {x: 2}}]}}
              demand:
                customers: [{item: x, every: 1, quantity: 5}]
                orders: [{item: y, quantity: 1, time: 3}]
                replenish: [{item: x, sourcing: fallback}]
          links: [{from: outside, to: depot, lead_time: 1}, {from: depot, to: shop}, {from: outside, to: shop}]
          disruptions: [{at: "links[2]", start: 10, duration: 20}]
    """
    for position in ("local", "echelon"):
        assert run(text.replace("POSITION", position)).kpi("ordered", "depot") == 200 - 100 - 2


@pytest.mark.parametrize("seed", range(3))
def test_an_echelon_learns_the_opening_stock_that_was_drawn(seed):
    text = """
        chain:
          parts:
            depot: {storage: {s: {stock: {x: 0}}}, demand: {replenish: [{item: x, level: 100, position: echelon}]}}
            shop: {storage: {s: {stock: {x: {dist: uniform, min: 0, max: 100}}}}}
          links: [{from: outside, to: depot}, {from: depot, to: shop}]
    """
    assert run(text, seed=seed).kpi("end_stock") == 100
