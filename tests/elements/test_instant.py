"""The order of one instant, and when a run ends."""

from support import events, run, shop

SCARCE = """
    chain:
      parts:
        depot: {storage: {s: {stock: {x: 5}}}}
        FIRST: &shop
          storage: {s: {stock: {x: 0}}}
          demand: {orders: [{item: x, quantity: 4}]}
        SECOND: *shop
      links: [{from: depot, to: a, order_delay: 1}, {from: depot, to: b, order_delay: 1}]
"""


def test_the_four_steps_come_in_order():
    pattern = """
        horizon: 2
        chain:
          storage: {s: {stock: {x: 0}}}
          manufacturing: {m: {recipes: [{makes: x}], time: 1}}
          demand: {customers: [{item: x, every: 1, quantity: 1}]}
    """
    at_one = [(row["step"], row["event"]) for row in events(pattern) if row["time"] == 1]
    assert at_one == [(1, "finish_batch"), (2, "meet_customer"), (3, "review"), (4, "start_batches")]


def test_a_tenth_and_two_tenths_are_the_instant_of_three_tenths():
    pattern = shop(0, {"every": 0.3, "quantity": [0, 1]}, {"level": 1}, {"order_delay": 0.1, "lead_time": 0.2})
    assert run(pattern).kpi("fill_rate") == 1


def test_ties_go_by_the_order_of_writing():
    for first, second in ("ab", "ba"):
        results = run(SCARCE.replace("FIRST", first).replace("SECOND", second))
        assert (results.kpi("received", first), results.kpi("received", second)) == (4, 1)


def test_a_supplier_reviews_once_after_all_its_buyers():
    pattern = """
        chain:
          parts:
            depot: {storage: {s: {stock: {x: 0}}}}
            shop:
              count: 3
              storage: {s: {stock: {x: 0}}}
              demand: {customers: [{item: x, every: 1, quantity: [=index]}]}
          links: [{from: outside, to: depot, lead_time: 1}, {from: depot, to: shop}]
    """
    assert [row["quantity"] for row in events(pattern, "take_order")] == [1, 2, 3, 6]


def test_a_random_gap_starts_after_its_first_draw():
    gap = {"dist": "uniform", "min": 2, "max": 3}
    assert 2 <= events(shop(9, {"every": gap, "quantity": [1]}), "meet_customer")[0]["time"] <= 3


def test_the_horizon_is_not_part_of_the_run():
    assert run(shop(99, {"every": 1, "quantity": 1}, horizon=10)).kpi("demanded") == 10


def test_reviews_that_order_nothing_do_not_keep_a_run_alive():
    policy = {"policy": "forecast", "cover": 1, "window": 50, "review": 1}
    assert run(shop(100, {"every": 1, "quantity": [5, 5, 5]}, policy)).run.end_time == 2


def test_a_review_that_will_order_does():
    assert run(shop(5, {"every": 1, "quantity": [0, 5]}, {"level": 5, "review": 7}, {"lead_time": 2})).run.end_time == 9


def test_a_stores_demand_stays_the_same_when_the_rest_of_the_chain_changes():
    pattern = shop(
        0, {"every": {"dist": "exponential", "mean": 1}, "quantity": {"dist": "poisson", "mean": 5}}, horizon=50
    )
    alone = run(pattern).kpi("demanded", "shop")
    pattern["chain"]["parts"] = {"other": pattern["chain"]["parts"]["shop"], **pattern["chain"]["parts"]}
    pattern["chain"]["links"].insert(0, {"from": "outside", "to": "other", "lead_time": 3})
    results = run(pattern)
    assert results.kpi("demanded", "shop") == alone != results.kpi("demanded", "other")


def test_fixed_gaps_and_reviews_do_not_drift():
    assert run(shop(99, {"every": "=1/12", "quantity": 1}, horizon=2)).kpi("demanded") == 24
    pattern = shop(0, {"every": 1, "quantity": [1, 1, 1]}, {"review": "=1/3"})
    assert [row["time"] for row in events(pattern, "take_order")] == [0, 1, 2]
