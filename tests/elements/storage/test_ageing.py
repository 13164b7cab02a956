"""Age that travels with the goods. All figures are by arithmetic."""

import pytest

from support import events, haul, problems, run, shop, timed


def ageing(file, life=10):
    return file | {"items": {"x": {"shelf_life": life}}}


def test_goods_that_expire_on_the_way_are_waste_and_fill_no_backorder():
    file = ageing(shop(0, {"every": 1, "quantity": [4]}, link={"lead_time": 3}, horizon=7), 2.5)
    results = run(file)
    assert [results.kpi(name) for name in ("waste", "received", "served", "ordered")] == [8, 8, 0, 12]
    assert "all of it expires" in results.run.warnings[0]
    assert run(ageing(file, 3)).kpi("served") == 4


def test_the_first_to_expire_go_first_whenever_they_came():
    file = ageing(shop(0, {"every": 5, "quantity": [0, 3]}, link={"lead_time": 1}, horizon=15))
    orders = [{"item": "x", "quantity": 5, "time": 2}, {"item": "x", "quantity": 4, "arrives": 4}]
    file["chain"]["parts"]["shop"]["demand"]["orders"] = orders
    file["chain"]["links"] = [
        {"from": "outside", "to": "shop", "lead_time": 4, "closes": 1},
        {"from": "outside", "to": "shop", "lead_time": 1, "opens": 1},
    ]
    # The open order left at 0 by the first link. It comes last and expires at 10, the other at 12.
    assert run(file).kpi("mean_stock") == pytest.approx((5 * 9 + 4 * 1 + 1 * 5) / 15)


def test_an_unlimited_stock_ages_from_the_pick_up_and_other_goods_while_they_wait_for_it():
    for stock, last in (("unlimited", 1 + 30), (5, 30)):
        file = ageing(haul([("x", 5, 0)], stock, delay=0.5, horizon=40), 30)
        assert run(file).kpi("mean_stock", "site") == pytest.approx(5 * (last - 11) / 40)


def test_a_product_is_new_when_it_is_made_and_a_storage_may_end_its_life_sooner():
    file = ageing(shop(0, orders={"quantity": 5}, horizon=20))
    member = file["chain"]["parts"]["shop"]
    member["manufacturing"], file["chain"]["links"] = {"m": {"recipes": [{"makes": "x"}], "time": 3}}, []
    assert run(file).kpi("mean_stock") == 5 * 10 / 20
    member["storage"]["shelf"]["shelf_life"] = 4
    assert run(file).kpi("mean_stock") == 5 * 4 / 20


def test_a_buyer_gets_only_goods_with_its_least_life_and_others_pass_it():
    picky, easy = ({"item": "x", "every": 7, "quantity": [0, 3], **keys} for keys in ({"min_life": 4}, {}))
    file = ageing(shop(5, orders={"quantity": 3, "time": 7.5}, link={"lead_time": 1}, horizon=11))
    file["chain"]["parts"]["shop"]["demand"]["customers"] = [picky, easy]
    results = run(file)
    assert (results.kpi("fill_rate"), results.kpi("order_cycle_time"), results.kpi("waste")) == (0.5, 1.5 / 2, 2)


def test_goods_that_are_too_old_for_every_buyer_are_waste_then():
    file = ageing(haul([("x", 2, 3), ("x", 2, 5)], 5, lead_time=2, horizon=20))
    file["chain"]["links"][0] |= {"min_life": {"x": 4}, "via": None}
    file["chain"]["links"][1] |= {"lead_time": 1}
    # They must leave with 4 + 2 days left, so by day 4. The second order waits for new ones.
    assert timed(row for row in events(file, "receive") if row["agent"] == "site.near") == [(5, 2), (8, 2)]
    assert run(file).kpi("waste", "pit") == 3
    file["chain"]["links"][0] |= {"min_life": 8.5}
    assert "none could have this `min_life`" in problems(file)[0][1]


def test_returned_goods_keep_their_age():
    file = ageing(shop(5, {"every": 1, "quantity": [5], "returns": {"share": 1, "after": 6}}, horizon=20))
    assert run(file).kpi("mean_stock") == 5 * 4 / 20
