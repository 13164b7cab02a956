"""A vehicle is somewhere, a plan knows waiting and closings, and a load that cannot grow is full."""

import pytest

from support import run

ROUNDS = {"strategy": "rounds", "every": 1}


def yard(x):
    return {"location": {"x": x, "y": 0}, "storage": {"yard": {"stock": {"tea": "unlimited"}}}}


def buyer(x, *orders, y=0, **shelf):
    return {
        "location": {"x": x, "y": y},
        "storage": {"shelf": {"stock": {"tea": 0}, **shelf}},
        "demand": {"orders": [{"item": "tea", "quantity": quantity, "time": time} for time, quantity in orders]},
    }


def two_yards(van, a, b, planning=None, link=None, **top):
    """They lie 500 km apart, and each buyer 50 km beyond its own."""
    haulier = {"transport": {"van": van}, "transport_planning": planning or {}}
    parts = {"p": yard(0), "q": yard(500), "a": buyer(-50, *a), "b": buyer(550, *b), "haulier": haulier}
    links = [{"from": one, "to": other, "via": "haulier.van", **(link or {})} for one, other in ("pa", "qb")]
    return run({"time_unit": "hour", **top, "chain": {"parts": parts, "links": links}})


@pytest.mark.parametrize(("van", "link"), [({"speed": 50}, {}), ({}, {"lead_time": 1})])
def test_a_direct_trip_starts_with_the_way_to_its_supplier(van, link):
    results = two_yards(van | {"distance_cost": 2}, [(0, 10)], [(0.5, 10)], link=link, horizon=20)
    assert results.kpi("makespan", "b") == (100 + 500 + 50) / 50
    assert (results.kpi("distance"), results.kpi("utilisation")) == (700, 14 / 20)
    assert results.kpi("transport_cost_rate") == 700 * 2 / 20


@pytest.mark.parametrize("planning", [None, ROUNDS])
def test_each_supplier_takes_the_van_that_stands_there(planning):
    results = two_yards({"count": 2, "speed": 50}, [(0, 10), (30, 10)], [(0, 10), (20, 10)], planning)
    assert (results.kpi("distance"), results.kpi("makespan", "b")) == (4 * 100, 21)


def from_a_depot(van, buyers, planning=None, link=None, **top):
    depot = yard(0) | {"transport": {"van": {"speed": 50, **van}}, "transport_planning": planning or {}}
    links = [{"from": "depot", "to": list(buyers), "via": "depot.van", **(link or {})}]
    dates = {"time_unit": "hour", "start": "2026-03-02", "calendars": {"week": {"days": "mon-fri"}}}
    return run({**dates, "horizon": 240, **top, "chain": {"parts": {"depot": depot, **buyers}, "links": links}})


def test_one_van_serves_the_open_shop_today_and_the_early_one_tomorrow():
    buyers = {"a": buyer(50, (0, 10), delivery_hours="5-6:30"), "b": buyer(100, (0, 10))}
    results = from_a_depot({}, buyers, ROUNDS | {"every": 24, "start": 6})
    assert [results.kpi("makespan", name) for name in "ab"] == [24 + 5, 6 + 2]


@pytest.mark.parametrize("tours", [[], [{"stops": ["a", "b"]}]])
@pytest.mark.parametrize("closes", ["van", "link"])
def test_a_stop_that_does_not_fit_before_the_weekend_waits_at_the_depot(tours, closes):
    """Friday at 20. One shop takes 3.4 hours there and back, and both 6.1."""
    buyers = {"a": buyer(60, (100, 10)), "b": buyer(0, (101, 10), y=60)}
    van, link = ({"calendar": "week"} if closes == each else {} for each in ("van", "link"))
    results = from_a_depot(van | {"stop_time": 1}, buyers, ROUNDS | {"every": 24, "start": 20, "tours": tours}, link)
    assert [results.kpi("makespan", name) for name in "ab"] == pytest.approx([116 + 2.2, 188 + 2.2])


def test_a_far_stop_is_served_though_its_tour_rests_over_the_weekend():
    """It leaves on Friday at 20, and drives 4 hours then and 26 from Monday."""
    results = from_a_depot({"calendar": "week"}, {"a": buyer(1500, (100, 10))}, ROUNDS | {"every": 24, "start": 20})
    assert results.kpi("makespan") == 168 + 26


@pytest.mark.parametrize("planning", [None, ROUNDS, {"strategy": "timetable", "every": 1}])
def test_a_held_load_leaves_when_its_link_closes(planning):
    results = from_a_depot({"load": 100, "hold": True}, {"a": buyer(50, (0, 30))}, planning, {"closes": 5})
    assert (results.kpi("received", "a"), results.kpi("makespan")) == (30, 6)


@pytest.mark.parametrize("planning", [None, ROUNDS])
@pytest.mark.parametrize(("units", "received"), [(2, 0), (3, 3), (5, 3)])
def test_a_van_is_full_when_no_further_unit_fits(planning, units, received):
    buyers = {"a": buyer(50, (0, units))}
    results = from_a_depot({"load": 10, "hold": True}, buyers, planning, items={"tea": {"size": 3}})
    assert results.kpi("received", "a") == received


@pytest.mark.parametrize("closes", ["van", "link"])
def test_fridays_evening_plan_delivers_on_monday_morning(closes):
    van, link = ({"calendar": "week"} if closes == each else {} for each in ("van", "link"))
    buyers = {"a": buyer(50, (100, 10), delivery_hours="8-12")}
    assert from_a_depot(van, buyers, ROUNDS | {"every": 24, "start": 18}, link).kpi("makespan") == 168 + 8


@pytest.mark.parametrize("distances", [False, True])
def test_with_no_map_a_link_tells_the_way_between_two_suppliers(distances):
    """To b and back, to b again, and on to c."""
    parts = {"a": yard(0), "b": buyer(0, (0, 10)), "c": buyer(0, (3, 10))}
    for part in parts.values():
        del part["location"]
    parts["a"]["transport"] = {"van": {"speed": 50}}
    ways = [{"distance": 100}, {"distance": 50}] if distances else [{"lead_time": 2}, {"lead_time": 1}]
    links = [
        {"from": one, "to": other, "via": "a.van", **way} for (one, other), way in zip(("ab", "bc"), ways, strict=True)
    ]
    assert run({"time_unit": "hour", "chain": {"parts": parts, "links": links}}).kpi("makespan", "c") == 2 + 2 + 2 + 1


@pytest.mark.parametrize("units", [6, 60, 48])
def test_units_of_a_fraction_of_a_van_fill_one(units):
    assert from_a_depot({"load": 1}, {"a": buyer(50, (0, units))}, items={"tea": {"size": 1 / units}}).kpi("trips") == 1


@pytest.mark.parametrize(("longest", "first"), [(None, 7), (8, 8)])
def test_under_random_times_a_tour_does_not_aim_at_its_first_stops_last_minute(longest, first):
    """It is back at 15 in any case, and the first stop is an hour away."""
    buyers = {"a": buyer(50, (0, 10), delivery_hours="7-9"), "b": buyer(50, (0, 10), delivery_hours="14-16")}
    van = {"longest_tour": longest, "loading_time": {"dist": "uniform", "min": 0, "max": 0.002}}
    results = from_a_depot(van, buyers, ROUNDS | {"every": 24, "start": 5})
    assert (results.kpi("makespan", "a"), results.kpi("makespan", "b")) == pytest.approx((first, 14), abs=0.01)


@pytest.mark.parametrize(("days", "warned"), [("sat", True), ("fri", False)])
def test_a_shop_that_no_round_can_find_open_is_named(days, warned):
    calendars = {"week": {"days": "mon-fri"}, "shop": {"days": days}}
    buyers = {"a": buyer(50, (0, 10), calendar="shop")}
    results = from_a_depot({"calendar": "week"}, buyers, ROUNDS | {"every": 24, "start": 6}, calendars=calendars)
    assert ("no round can reach a" in str(results.run.warnings)) == warned == (not results.kpi("received", "a"))
