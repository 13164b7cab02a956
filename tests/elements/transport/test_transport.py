import pytest

from support import events, haul, run, timed


def test_a_trip_mixes_items_but_serves_one_pair_of_storages():
    departures = events(haul([("x", 3), ("z", 4), ("y", 5)], load=20), "depart")
    assert [(row["time"], row["to"], row["quantity"]) for row in departures] == [
        (0, "site.near", 8),
        (20, "site.far", 4),
    ]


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


def test_handling_and_the_way_back_take_their_own_times():
    pattern = haul([("x", 5)], loading_time=1, unloading_time=2)
    pattern["chain"]["links"][0]["return_time"] = 4
    results = run(pattern)
    assert [results.kpi("makespan"), results.run.end_time, results.kpi("utilisation")] == [13, 17, 1]
