import math

import pytest

from support import events, load, run, shop, timed

LINE = """
    params: {hit: [], duration: 10, slow: null, start: 1}
    chain:
      parts:
        works:
          parts:
            plant:
              storage: {s: {stock: {x: 0}}}
              manufacturing: {m: {recipes: [{makes: x}], time: 2}}
            spare: {if: false}
          transport: {van: {}}
        shop:
          storage: {s: {stock: {x: 0}}}
          demand: {orders: [{item: x, quantity: 5}]}
      links: [{name: road, from: works, to: shop, lead_time: 4, via: works.van}]
      disruptions: [{at: =hit, start: =start, duration: =duration, slow: =slow}]
"""


@pytest.mark.parametrize(
    ("hit", "params", "makespan"),
    [
        ("works.spare", {}, 6),
        ("works.plant.m", {}, 16),  # the batch pauses half done
        ("works.plant.s", {}, 15),  # it is made, but not served until 11
        ("works.van", {}, 15),
        ("works.van[1]", {"start": 3}, 16),
        ("road", {"start": 3}, 16),
        ("shop", {}, 11),
        ("shop.demand", {"start": 0}, 16),
        ("works", {}, 16),
        ("works", {"slow": 2}, 11),
        ("works", {"slow": 2, "duration": 4}, 8),  # 1 + 2 of the batch, then 1 of the trip in 2, and 3 more
        (["road", "works.van"], {"start": 3}, 16),
    ],
)
def test_stopped_work_pauses_and_slowed_work_takes_longer(hit, params, makespan):
    assert load(LINE, hit=hit, **params).run().kpi("makespan") == makespan


def test_work_that_is_held_up_counts_as_failed():
    results = load(LINE, hit="works.plant.m").run()
    assert results.kpi("failed_share", "works.plant.m") == 10 / results.run.end_time
    assert list(results.disruptions.iloc[0]) == ["works.plant.m", 1, 11, "stopped"]


def disrupted(pattern, **entry):
    pattern["chain"]["disruptions"] = [entry]
    return pattern


def test_lost_stock_is_waste_and_is_ordered_again():
    pattern = disrupted(shop(10, replenish={"level": 10}), at="shop", start=3, stock_lost=0.3)
    assert timed(events(pattern, "take_order")) == [(3, 3)]
    assert run(pattern).kpi("waste") == 3


def test_a_disruption_that_holds_up_nothing_does_not_keep_a_run_alive():
    assert run(disrupted(shop(5, {"every": 1, "quantity": [1, 1]}), every=5, duration=2)).run.end_time == 1


def test_random_outages_take_their_share_of_the_time():
    customers = {"every": 1, "quantity": 1, "shortage": "lost"}
    times = {"every": {"dist": "exponential", "mean": 8}, "duration": {"dist": "exponential", "mean": 2}}
    results = run(disrupted(shop("unlimited", customers, horizon=10_000), at="shop", **times), series=False)
    assert results.kpi("fill_rate") == pytest.approx(0.8, abs=4.4 * 0.8 * 0.2 * math.sqrt(2 / 1000))


def test_the_time_to_recover_runs_from_the_first_failure_until_nobody_waits():
    # The stock of 3 lasts through day 11, and the link carries nothing from 10 to 20.
    pattern = disrupted(
        shop(3, {"every": 1, "quantity": 1}, {"level": 3}, {"lead_time": 1}, 40), at="links[1]", start=10, duration=10
    )
    assert run(pattern).kpi("time_to_recover") == 21 - 13


def test_a_buyer_falls_back_once_it_has_heard_that_its_supplier_is_down():
    rows = events(
        """
        horizon: 9
        chain:
          parts:
            usual: &supplier {storage: {s: {stock: {x: unlimited}}}}
            spare: *supplier
            shop:
              storage: {s: {stock: {x: 0}}}
              demand: {customers: [{item: x, every: 1, quantity: 1}], replenish: [{item: x, sourcing: fallback}]}
          links: [{from: usual, to: shop, order_delay: 2, lead_time: 1}, {from: spare, to: shop, lead_time: 1}]
          disruptions: [{at: usual, start: 1, duration: 3}]
        """,
        "take_order",
    )
    assert [row["time"] for row in rows if row["agent"] == "spare.demand"] == [3, 4, 5]
