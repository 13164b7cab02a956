import pytest

from support import events, run, shop, timed


def haul(orders, stock="unlimited", delay=0, supplier="pit", lead_time=10, horizon=None, **fleet):
    site = {
        "storage": {"near": {"stock": {"x": 0, "y": 0}}, "far": {"stock": {"z": 0}}},
        "demand": {"orders": [dict(zip(("item", "quantity", "time"), order, strict=False)) for order in orders]},
    }
    parts = {
        "pit": {"storage": {"s": {"stock": dict.fromkeys("xyz", stock)}}},
        "site": site,
        "haulier": {"transport": {"truck": fleet}, "transport_planning": {"delay": delay}},
    }
    links = [
        {"from": supplier, "to": "site", "lead_time": lead_time, "via": "haulier.truck"},
        {"from": "outside", "to": "pit", "lead_time": 7},
    ]
    return {"horizon": horizon, "chain": {"parts": parts, "links": links}}


def test_a_trip_mixes_items_but_serves_one_pair_of_storages():
    departures = events(haul([("x", 3), ("z", 4), ("y", 5)], load=20), "depart")
    assert [(row["time"], row["to"], row["quantity"]) for row in departures] == [
        (0, "site.near", 8),
        (20, "site.far", 4),
    ]


def test_a_load_under_min_waits_while_more_is_owed():
    pattern = haul([("x", 12)], stock=4, load={"min": 10, "max": 20}, horizon=35)
    assert timed(events(pattern, "depart")) == [(7, 12)]
    results = run(pattern)
    assert results.kpi("waiting_share", "haulier.truck[1]") == 7 / 35
    assert results.kpi("mean_stock", "pit", "x") == 4 * 7 / 35
    assert results.kpi("fill_rate", "pit") == 4 / 12


def test_the_load_is_fixed_at_dispatch():
    assert timed(events(haul([("x", 3), ("x", 4, 1)], delay=2), "depart")) == [(4, 3), (26, 4)]


def test_the_oldest_goods_go_first():
    departures = events(haul([("x", 1), ("z", 2, 1), ("x", 3, 2)]), "depart")
    assert timed(departures) == [(0, 1), (20, 2), (40, 3)]


def test_a_run_ends_when_the_last_vehicle_is_back():
    results = run(haul([("x", 5)], count=2))
    assert (results.kpi("makespan"), results.run.end_time) == (10, 20)
    assert [results.kpi("utilisation", f"haulier.truck{index}") for index in ("[1]", "[2]", "")] == [1, 0, 0.5]


def test_a_failed_trip_arrives_later_with_nothing_lost():
    results = run(haul([("x", 5)], failure_rate=1, repair_time=5))
    assert [results.kpi("makespan"), results.kpi("received", "site"), results.run.end_time] == [15, 5, 25]
    assert [results.kpi(kpi, "haulier") for kpi in ("utilisation", "failed_share")] == [0.8, 0.2]


def test_a_fleet_can_fetch_from_outside():
    assert timed(events(haul([("x", 25)], supplier="outside", load=20), "receive")) == [(10, 20), (30, 5)]


def test_the_way_back_is_another_draw():
    spans = run(haul([("x", 300)], load=1, lead_time={"dist": "uniform", "min": 1, "max": 3})).activity
    lengths = (spans["end"] - spans["start"]).groupby(spans["state"]).apply(list)
    assert lengths["working"] != pytest.approx(lengths["returning"])
    assert sum(lengths["returning"]) == pytest.approx(600, abs=4 * (300 / 3) ** 0.5)


def test_two_links_between_the_same_storages_share_a_trip():
    pattern = haul([("x", 3), ("y", 5)])
    links = pattern["chain"]["links"]
    links[:1] = [{**links[0], "items": item} for item in "xy"]
    assert timed(events(pattern, "depart")) == [(0, 8)]


def planned(pattern, **planning):
    pattern["chain"]["parts"]["haulier"]["transport_planning"].update(planning)
    return timed(events(pattern, "depart"))


def test_the_fullest_load_goes_first():
    assert planned(haul([("x", 1), ("z", 2, 1), ("x", 3, 2)]), strategy="fullest") == [(0, 1), (20, 3), (40, 2)]


def test_the_link_with_the_higher_priority_goes_first():
    pattern = haul([("x", 1), ("z", 2)])
    links = pattern["chain"]["links"]
    links[:1] = [{**links[0], "items": "x"}, {**links[0], "items": "z", "priority": 1}]
    assert planned(pattern, strategy="priority") == [(0, 2), (20, 1)]


def test_a_timetable_takes_whatever_waits_at_its_times():
    pattern = haul([("x", 1, 1), ("x", 2, 6), ("x", 4, 8)], load={"min": 50})
    assert planned(pattern, strategy="timetable", every=7) == [(7, 3), (28, 4)]
    assert run(pattern).run.end_time == 48


def test_a_load_under_min_waits_only_so_long():
    assert planned(haul([("x", 12)], stock=4, load={"min": 10}, max_wait=3, count=2)) == [(3, 4), (7, 8)]
    assert run(haul([("x", 12)], max_wait=99)).run.end_time == 20


def test_handling_and_the_way_back_take_their_own_times():
    pattern = haul([("x", 5)], loading_time=1, unloading_time=2)
    pattern["chain"]["links"][0]["return_time"] = 4
    results = run(pattern)
    assert [results.kpi("makespan"), results.run.end_time, results.kpi("utilisation")] == [13, 17, 1]


def test_loads_go_by_size_and_whole_units_are_not_cut():
    pattern = haul([("x", 10), ("y", 1)], load=20, trip_cost=6) | {"items": {"x": {"size": 3}}}
    assert planned(pattern) == [(0, 6), (20, 5)]
    assert [run(pattern).kpi(kpi, "haulier") for kpi in ("load_factor", "transport_cost_rate")] == [31 / 40, 12 / 40]


def test_a_timetable_counts_from_its_start():
    pattern = shop(0, orders={"quantity": 5, "time": 7}, link={"via": "van", "lead_time": 1})
    pattern["chain"] |= {
        "transport": {"van": {}},
        "transport_planning": {"strategy": "timetable", "every": 24, "start": 6},
    }
    assert run(pattern).kpi("makespan") == 31
