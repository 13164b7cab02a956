import pytest

from support import events, haul, run, shop, timed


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


@pytest.mark.parametrize(
    ("fleet", "planning", "departures"),
    [
        ({}, {}, [(4, 10)]),
        ({"max_wait": 3}, {}, [(3, 6), (7, 6)]),
        ({}, {"strategy": "timetable", "every": 3}, [(6, 10)]),
    ],
)
def test_held_goods_wait_for_the_least_load_or_for_max_wait(fleet, planning, departures):
    file = haul([("x", 6, 0), ("y", 6, 4)], lead_time=0.5, load=10, hold=True, **fleet)
    file["chain"]["parts"]["haulier"]["transport_planning"] |= planning
    assert timed(events(file, "depart")) == departures
    assert run(file).run.stalled == ("max_wait" not in fleet)
