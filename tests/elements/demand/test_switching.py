"""Second sources, links that open and close, and buyers that learn. All figures are by arithmetic."""

import pytest

import fractalsc

from support import events, load, pick, refused, run, timed


def buyer(stocks, links, horizon=30, level=50, customers=(), **replenish):
    """A shop that sells 10 a day."""
    parts = {name: {"storage": {"s": {"stock": {"x": units}}}} for name, units in stocks.items()}
    demand = {
        "customers": [{"item": "x", "every": 1, "quantity": 10, **dict(customers)}],
        "replenish": [{"item": "x", "level": level, **replenish}],
    }
    parts["shop"] = {"storage": {"s": {"stock": {"x": level}}}, "demand": demand}
    links = [
        {"from": name, "to": "shop", "name": f"from {name}", **link} for name, link in zip(stocks, links, strict=True)
    ]
    return {"horizon": horizon, "chain": {"parts": parts, "links": links}}


def served(file, *names):
    results = run(file, series=False)
    return [results.kpi("served", name) for name in names]


def test_the_rest_is_dropped_after_the_patience_and_ordered_next_when_the_buyer_hears():
    file = buyer({"a": 14, "b": "unlimited"}, [{"patience": 2, "order_delay": 0.5}, {"order_delay": 0.25}], horizon=5)
    # The second order reaches a at 1.5, is dropped at 3.5, and is heard of at 4.
    assert timed(events(file, "take_refusal")) == [(4, 6)]
    assert timed(row for row in events(file, "take_order") if row["agent"] == "b.demand") == [(4.25, 6)]
    results = run(file)
    assert [results.kpi("ordered", scope) for scope in ("shop", "from a", "from b")] == [50, 44, 6]
    assert (results.kpi("lost_sales"), results.kpi("lost_sales", "a"), results.run.stalled) == (0, 16, False)


@pytest.mark.parametrize(
    ("sourcing", "expected"),
    [("first", [20, 30, 250]), ("cheapest", [0, 30, 270]), ("fastest", [0, 0, 300]), ("split", [20, 30, 250])],
)
def test_the_next_link_is_the_next_by_the_rule_of_sourcing(sourcing, expected):
    links = [{"price": price, "lead_time": time, "patience": 0} for price, time in ((3, 2), (1, 3), (2, 1))]
    assert served(buyer({"a": 20, "b": 30, "c": "unlimited"}, links, sourcing=sourcing), *"abc") == expected


def test_what_no_link_gives_is_ordered_again_and_never_in_the_same_instant():
    file = buyer({"a": 0}, [{"patience": 0}], horizon=20, level=10, customers={"shortage": "lost"})
    file["chain"]["parts"]["a"]["demand"] = {"orders": [{"item": "x", "quantity": 7, "arrives": 10.5}]}
    assert timed(row for row in events(file, "receive")) == [(11, 7)]
    assert run(file).kpi("ordered", "shop") == 7


def test_an_order_in_processing_gets_what_is_there_and_one_at_a_stopped_supplier_does_not_wait():
    file = buyer({"a": 1000, "b": "unlimited"}, [{"patience": 0}, {}])
    file["chain"]["parts"]["a"]["demand"] = {"stages": {"processing": {"time": 0.5}}}
    file["chain"]["disruptions"] = [{"at": "a", "start": 10, "duration": 5}]
    assert served(file, "a", "b") == [250, 50]


def test_a_dropped_order_of_the_warm_up_takes_nothing_from_what_is_measured():
    results = run(buyer({"a": 0, "b": "unlimited"}, [{"patience": 3}, {}], horizon=6) | {"warmup": 5})
    assert [results.kpi("ordered", link) for link in ("from a", "from b")] == [10, 10]


def test_an_order_that_is_dropped_in_part_is_not_delivered_on_time():
    results = run(buyer({"a": 25, "b": "unlimited"}, [{"patience": 0, "promised": 2, "lead_time": 1}, {}], horizon=10))
    assert results.kpi("delivered_on_time", "from a") == 2 / 10
    assert results.kpi("delivery_time", "from a") == 1


def test_a_vehicle_that_waits_for_a_load_leaves_when_the_rest_is_dropped():
    file = buyer({"a": 4, "b": "unlimited"}, [{"patience": 1.5, "via": "a.van"}, {}], customers={"quantity": [10]})
    file["chain"]["parts"]["a"]["transport"] = {"van": {"load": 10}}
    assert timed(events(file, "depart")) == [(1.5, 4)]


def test_an_echelon_follows_the_orders_that_went_elsewhere():
    file = buyer({"a": 0, "b": "unlimited"}, [{"patience": 0}, {}], horizon=9.5)
    file["chain"]["parts"]["a"]["demand"] = {"replenish": [{"item": "x", "level": 50, "position": "echelon"}]}
    file["chain"]["links"].append({"from": "outside", "to": "a", "lead_time": 100})
    assert run(file).kpi("ordered", "a") == 0  # b fills the shop up each time, so the echelon never lacks anything


def test_orders_wait_while_no_link_is_open():
    file = buyer({"a": "unlimited", "b": "unlimited"}, [{"closes": 3, "lead_time": 4}, {"opens": 6}], horizon=8)
    assert sorted(timed(events(file, "receive"))) == [(4, 10), (5, 10), (6, 10), (6, 10), (6, 30), (7, 10)]


def test_a_split_is_among_the_links_that_are_open_and_levels_in_days_follow():
    links = [{"share": 3, "closes": 20}, {"share": 2}, {"share": 3, "opens": 10}]
    file = buyer(dict.fromkeys("abc", "unlimited"), links, sourcing="split")
    assert served(file, *"abc") == pytest.approx([60 + 37.5, 40 + 25 + 40, 37.5 + 60], abs=0.5)
    assert load(file)._blueprint.rates[:3] == pytest.approx([3.25, 3.5, 3.25])


def test_adaptive_buyers_go_by_what_is_delivered_and_keep_trying():
    file = buyer({"a": 0, "b": "unlimited"}, [{"lead_time": 1}, {"lead_time": 3}], horizon=300, sourcing="adaptive")
    file["chain"]["links"].append({"from": "outside", "to": "a", "lead_time": 7})
    late, all_of_it = (run(file | {"warmup": warmup}).kpi("served", "a") for warmup in (100, 0))
    assert 0 < late < 0.03 * 2000
    assert all_of_it < 150


@pytest.mark.parametrize("trouble", [{"patience": 0}, {}])
def test_a_supplier_that_never_delivers_soon_gets_no_more(trouble):
    file = buyer({"a": 5, "b": "unlimited"}, [{"lead_time": 2, **trouble}, {"lead_time": 2}], 200, sourcing="adaptive")
    assert run(file).kpi("demanded", "a") < (80 if trouble else 40)


def test_the_bundled_shops_win_back_most_of_what_a_fixed_split_loses_and_move_back():
    summary = fractalsc.load_experiment("self-organisation").run(workers=1).summary
    well, fixed, adaptive = pick(summary, "fill_rate")["mean"]
    assert (adaptive - fixed) / (well - fixed) >= 0.8
    assert well - fixed > 0.05
    results = fractalsc.load("self-organising").run()

    def share(since, until):
        rows = results.shares.query(f"{since} < time <= {until}")
        return rows.loc[rows["supplier"] == "mills.south.floor", "ordered"].sum() / rows["ordered"].sum()

    assert share(110, 220) < 0.05
    assert [share(0, 100), share(250, 360)] == pytest.approx([0.5, 0.5], abs=0.12)
    assert len(fractalsc.plot(results, "shares").axes[0].collections) == 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("keep: 2", "add `role: emergency`"),
        ("role: emergency, patience: 1", "drop `patience`"),
        ("role: backup", "regular, emergency"),
        ("opens: 5, closes: 5", "later than `opens`"),
        ("min_life: 2", "give the item a `shelf_life`"),
    ],
)
def test_a_link_that_cannot_work_is_refused(keys, words):
    refused(
        f"""
        chain:
          storage: {{s: {{stock: {{x: 1}}}}}}
          links:
            - {{from: outside, to: self, {keys}}}
        """,
        4,
        words,
    )


def test_what_is_seldom_meant_and_what_a_plan_does_not_know_are_told():
    file = buyer({"a": "unlimited"}, [{"closes": 9}], sourcing="adaptive")
    assert ["no link for x is open" in each or "no choice" in each for each in run(file).run.warnings] == [True] * 2
    file = buyer({"a": 5, "b": "unlimited"}, [{"patience": 0}, {}])
    file["chain"]["parts"]["shop"] |= {"planning": {"every": 5}}
    del file["chain"]["parts"]["shop"]["demand"]["replenish"]
    assert any("does not foresee `patience`" in each for each in run(file).run.warnings)
