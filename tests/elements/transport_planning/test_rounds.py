"""Rounds, against arithmetic on small maps. A van drives 10 km in a time unit."""

import io
import math
import sys

import pandas as pd
import pytest
import pyvrp

import fractalsc
from fractalsc.report.run.maps.tours import driven, typical

from generators import pattern
from support import events, load, problems, run, same_kpis

LINE = {"a": (10, 0), "b": (20, 0), "c": (30, 0)}
SQUARE = {"a": (10, 0), "b": (10, 10), "c": (0, 10)}


def town(places, orders, planning=None, horizon=None, **van):
    """`orders` are (shop, quantity, time)."""
    parts = {
        name: {
            "location": {"x": x, "y": y},
            "storage": {"s": {"stock": {"x": 0}}},
            "demand": {"orders": [{"item": "x", "quantity": q, "time": t} for shop, q, t in orders if shop == name]},
        }
        for name, (x, y) in places.items()
    }
    parts["depot"] = {
        "location": {"x": 0, "y": 0},
        "storage": {"s": {"stock": {"x": "unlimited"}}},
        "transport": {"van": {"speed": 10, **van}},
        "transport_planning": {"strategy": "rounds", "every": 1, **(planning or {})},
    }
    links = [{"from": "depot", "to": list(places), "via": "depot.van"}]
    return {"horizon": horizon, "chain": {"parts": parts, "links": links}}


def each(quantity, time=0, shops="abc"):
    return [(shop, quantity, time) for shop in shops]


def arrivals(file):
    return [(row["time"], row["to"][0], row["quantity"]) for row in events(file, "receive")]


def tours(file):
    return sorted("".join(stop[0] for stop in row["stops"]) for row in events(file, "depart"))


def fixed(*stops, **keys):
    return {"tours": [{"stops": list(each), **keys} for each in stops]}


def test_one_van_goes_round_the_square():
    results = run(town(SQUARE, each(5), count=3, stop_time=0.5, distance_cost=2, trip_cost=7))
    assert [results.kpi(kpi) for kpi in ("trips", "distance", "makespan")] == [1, 40, 4.5]
    assert results.kpi("transport_cost_rate") * 5.5 == pytest.approx(87)
    assert results.kpi("utilisation", "depot.van") == pytest.approx(1 / 3)


def test_an_order_larger_than_a_van_is_split():
    found = arrivals(town(LINE, [("a", 25, 0)], count=2, load=10))
    assert found == [(1, "a", 10), (1, "a", 10), (3, "a", 5)]


def test_what_does_not_fit_waits_and_the_oldest_goes_first():
    orders = [("c", 6, 0.1), ("b", 6, 0.2), ("a", 6, 0.3)]
    assert arrivals(town(LINE, orders, load=10)) == [(4, "c", 6), (9, "b", 6), (12, "a", 6)]


def test_loads_go_by_size():
    file = town(LINE, each(2), count=3, load=12) | {"items": {"x": {"size": 3}}}
    assert [set(tour) for tour in tours(file)] == [{"a"}, {"b", "c"}]


@pytest.mark.parametrize(("longest", "distance"), [(4, 40), (3.9, 40 + 10 * math.sqrt(2))])
def test_no_tour_is_longer_than_the_longest(longest, distance):
    assert run(town(SQUARE, each(1), count=3, longest_tour=longest)).kpi("distance") == pytest.approx(distance)


def test_a_van_leaves_in_time_for_the_delivery_hours():
    file = town(SQUARE, each(1), {"every": 24}) | {"time_unit": "hour"}
    for shop, hours in (("a", "10-11"), ("c", "7:30-8")):
        file["chain"]["parts"][shop]["storage"]["s"]["delivery_hours"] = hours
    assert arrivals(file) == [(8, "c", 1), (9, "b", 1), (10, "a", 1)]


def test_a_closed_road_is_left_out_until_it_opens():
    file = town(LINE, each(1), count=2)
    link = file["chain"]["links"][0]
    file["chain"]["links"] = [link | {"to": ["a", "c"]}, link | {"to": "b", "name": "bridge"}]
    file["chain"]["disruptions"] = [{"at": "bridge", "start": 0, "duration": 3.5}]
    assert tours(file) in (["ac", "b"], ["b", "ca"])
    assert (6, "b", 1) in arrivals(file)


@pytest.mark.parametrize(("part", "kind", "name"), [("depot", "transport", "van"), ("a", "storage", "s")])
def test_nothing_is_driven_or_delivered_at_the_weekend(part, kind, name):
    file = town(LINE, [("a", 1, 0)], speed=100)
    file |= {"time_unit": "day", "start": "2026-01-03", "calendars": {"week": {"days": "mon-fri"}}}  # a Saturday
    file["chain"]["parts"][part][kind][name]["calendar"] = "week"
    ((time, _, _),) = arrivals(file)
    assert 2 <= time <= 2.1


@pytest.mark.parametrize(("units", "trips"), [(1, [1, 0]), (5, [0, 1]), (8, [1, 1])])
def test_each_load_takes_the_cheapest_vehicles_that_hold_it(units, trips):
    file = town(LINE, each(units), load=8, distance_cost=1)
    file["chain"]["parts"]["depot"]["transport"]["lorry"] = {"load": 16, "speed": 10, "distance_cost": 1.2}
    file["chain"]["links"][0]["via"] = ["depot.van", "depot.lorry"]
    results = run(file)
    assert [results.kpi("trips", f"depot.{name}") for name in ("van", "lorry")] == trips


def test_fixed_tours_keep_their_order_skip_empty_stops_and_need_no_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    file = town(LINE, [("a", 1, 0), ("c", 2, 0), ("b", 3, 6)], {"every": None, **fixed("cba", every=10, start=2)})
    assert arrivals(file) == [(5, "c", 2), (7, "a", 1), (14, "b", 3)]
    ((_, message),) = problems(town(LINE, each(1)))
    assert "[routing]" in message


def test_a_table_of_pairs_goes_before_locations_and_their_detour():
    file = town(SQUARE, each(1), fixed("abc")) | {"detour": 1.5}
    assert run(file).kpi("distance") == 60
    pairs = [("a", "b", 2), ("depot", "c", 70), ("c", "depot", 4)]
    file["distances"] = [dict(zip(("from", "to", "distance"), pair, strict=True)) for pair in pairs]
    assert run(file).kpi("distance") == 15 + 2 + 15 + 4


def test_a_plan_that_recurs_is_not_solved_again(monkeypatch):
    solve, solved = pyvrp.solve, []
    monkeypatch.setattr(pyvrp, "solve", lambda *given, **keys: solved.append(1) or solve(*given, **keys))
    results = run(town(SQUARE, [order for day in range(0, 50, 5) for order in each(4, day)], count=2, load=8))
    assert (results.kpi("trips"), len(solved)) == (20, 1)


def test_each_leg_is_shared_by_what_is_on_board():
    file = town(LINE, [("a", 1, 0), ("b", 3, 0)], fixed("abc"), distance_cost=2, trip_cost=8)
    results = run(file | {"items": {"x": {"weight": 1000}}, "emissions": {"road": 0.5}})
    hauls = results.hauls.set_index("buyer")[["distance", "cost", "tonne_km", "co2"]]
    assert hauls.loc["a.s"].tolist() == [2.5 + 5, 15 + 2, 10, 5]  # a quarter of the first leg, and of the way back
    assert hauls.loc["b.s"].tolist() == [7.5 + 10 + 15, 65 + 6, 60, 30]
    assert [results.kpi(kpi) for kpi in ("distance", "tonne_km", "co2")] == [40, 70, 35]


def test_a_leg_counts_when_it_starts():
    file = town(SQUARE, each(1), fixed("abc"), horizon=2.5) | {"warmup": 0.5}
    results = run(file)
    assert [results.kpi(kpi) for kpi in ("trips", "distance", "utilisation")] == [0, 20, 1]
    assert [results.kpi("received", shop) for shop in "abc"] == [1, 1, 0]
    assert results.hauls["distance"].sum() == pytest.approx(20)


def test_a_short_cut_by_way_of_another_stop_does_not_break_the_lookahead():
    file = town(LINE, each(1, shops="ac"), fixed("abc") | {"delay": 5})
    file["chain"]["links"][0]["order_delay"] = 5
    file["distances"] = [{"from": "a", "to": "c", "distance": 1}]
    assert [time for time, _, _ in arrivals(file)] == [16, 16.1]
    same_kpis(run(file, domains=1), run(file, domains=4))


@pytest.mark.parametrize("seed", range(8))
def test_no_generated_round_beats_its_lookahead(seed):
    chain = load(pattern(seed, rounds=True))
    blueprint, results = chain._blueprint, chain.run(seed, domains=99)
    least = {}
    for lane in (lane for lane in blueprint.lanes if lane.drive):
        ends = blueprint.storage_path(lane.supplier), blueprint.storage_path(lane.buyer)
        least[ends] = min(lane.drive.least / 1e6, least.get(ends, math.inf))
    left, slack = {}, []
    for row in events(pattern(seed, rounds=True), seed=seed):
        if row["event"] == "depart":
            left[row["agent"]] = row["time"]
        elif row["event"] == "unload":
            slack.append(row["time"] - left[row["agent"]] - least[row["from"], row["to"]])
    assert min(slack) >= -1e-9
    same_kpis(results, chain.run(seed, domains=1))


def test_the_map_shows_tours_that_were_driven_together():
    results = run(town(LINE, [("b", 1, 0), *each(1, 10)], fixed("ca", "b"), count=2))
    assert sorted(tour.stops for tour in typical(driven(results.activity))) == [("b.s",), ("c.s", "a.s")]
    ways = [line.get_xdata().tolist() for line in fractalsc.plot(results, "map").axes[0].lines]
    assert sorted(ways) == [[0, 20], [0, 30, 10], [10, 0], [20, 0]]


@pytest.mark.parametrize(
    ("planning", "van", "words"),
    [
        ({"every": None}, {}, "add `every`"),
        ({}, {"longest_tour": 5}, "takes 6, which is more than `longest_tour`"),
        (fixed("aba"), {}, "one stop twice"),
        (fixed("ab", fleet="vam"), {}, "did you mean 'van'"),
        ({"every": None, **fixed("ab", every=1)}, {}, "no tour stops at c"),
    ],
)
def test_rounds_that_cannot_work_are_refused(planning, van, words):
    ((line, message),) = problems(town(LINE, each(1), planning, **van))
    assert line
    assert words in message


def test_the_standard_tables_hold_tours_and_distances():
    tables = {
        "settings": "setting,value\ntime_unit,hour\nhorizon,48\ndetour,1.5",
        "sites": "site,x,y,delivery_hours\ndepot,0,0,\na,10,0,\nb,10,10,9-12",
        "stock": "site,item,on_hand,level\ndepot,x,unlimited,\na,x,0,4\nb,x,0,2",
        "lanes": "from,to,lead_time,via\ndepot,a,,depot\ndepot,b,,depot",
        "fleets": "fleet,site,speed,stop_time,every,start\nvan,depot,240 km/day,30 minutes,24,06:30",
        "tours": "tour,fleet,stop,position\nearly,van,A,2\nearly,van,b,1",
        "distances": "from,to,distance\ndepot,b,12",
    }
    results = fractalsc.load({name: pd.read_csv(io.StringIO(text)) for name, text in tables.items()}).run()
    assert [results.kpi(kpi) for kpi in ("distance", "makespan")] == [12 + 15 + 15, 9 + 0.5 + 1.5 + 0.5]


@pytest.mark.parametrize("vans", [1, 2, 3])
def test_goods_that_make_a_load_together_are_not_held_by_spare_vans(vans):
    file = town(SQUARE, each(25, shops="ac"), count=vans, load={"min": 30, "max": 40}, hold=True)
    assert [units for _, _, units in arrivals(file)] == [25]


@pytest.mark.parametrize("planning", [{}, fixed("abc")])
def test_a_lorry_that_holds_leaves_the_goods_to_the_vans(planning):
    file = town(LINE, each(10, shops="ab"), planning, count=2, load=10)
    file["chain"]["parts"]["depot"]["transport"]["lorry"] = {"load": 40, "speed": 10, "hold": True}
    file["chain"]["links"][0]["via"] = ["depot.van", "depot.lorry"]
    assert [run(file).kpi("trips", f"depot.{name}") for name in ("van", "lorry")] == [2, 0]


def test_a_fixed_tour_keeps_to_hours_closed_days_and_the_longest_tour():
    file = town(SQUARE, each(1), {"every": None, **fixed("abc", every=24)}, longest_tour=3.9)
    file |= {"time_unit": "hour", "start": "2026-01-04", "calendars": {"week": {"days": "mon-fri"}}}  # a Sunday
    file["chain"]["parts"]["a"]["storage"]["s"]["delivery_hours"] = "8-12"
    file["chain"]["parts"]["b"]["storage"]["s"]["calendar"] = "week"
    assert arrivals(file) == [(8, "a", 1), (9.414214, "c", 1), (25.414214, "b", 1)]


@pytest.mark.parametrize("planning", [fixed("a", "bc"), fixed("a")])
def test_tours_that_share_a_van_take_turns_by_their_oldest_goods(planning):
    orders = [*(("a", 1, day * 10) for day in range(4)), ("b", 1, 1)]
    assert (12, "b", 1) in arrivals(town(LINE, orders, planning | {"every": 10}))


@pytest.mark.parametrize("places", [{"a": (30, 0), "b": (30, 40)}, {"b": (30, 0), "a": (30, 40)}])
def test_of_two_directions_the_goods_ride_the_shorter(places):
    results = run(town(places, each(1, shops="ab")) | {"items": {"x": {"weight": 1000}}})
    assert results.kpi("tonne_km") == 30 + 70


def test_a_round_that_always_falls_on_a_closed_day_gets_a_warning():
    file = town(LINE, each(1), {"every": 7}, horizon=30, calendar="week")
    file |= {"time_unit": "day", "calendars": {"week": {"days": "mon-fri"}}}
    told = [run(file | {"start": day}).run.warnings for day in ("2026-01-04", "2026-01-05")]
    assert [["never leaves" in text for text in each] for each in told] == [[True], []]


def test_hours_that_only_a_slower_fleet_needs_are_seen():
    file = town(LINE, [("a", 9, 0)], {"every": 24}, horizon=99, load=1) | {"time_unit": "hour"}
    file["chain"]["parts"]["a"]["storage"]["s"]["delivery_hours"] = "2-3"
    file["chain"]["parts"]["depot"]["transport"]["lorry"] = {"load": 9, "speed": 10, "loading_time": 4}
    file["chain"]["links"][0]["via"] = ["depot.van", "depot.lorry"]
    assert arrivals(file) == [(26, "a", 9)]


@pytest.mark.parametrize(
    "planning",
    [
        {"every": 7, "start": "2026-01-05"},
        {"every": 7, "start": "2026-01-05", "strategy": "timetable"},
        {"every": None, "tours": [{"stops": ["a"], "every": 7, "start": "2026-01-05"}]},
        {"start": "2026-01-05", "tours": [{"stops": ["a"], "every": 7}]},
    ],
)
def test_mondays_tour_stays_on_mondays_in_a_run_that_starts_on_a_later_wednesday(planning):
    file = town({"a": (10, 0)}, [("a", 1, 0), ("a", 2, 6)], planning, 20) | {"start": "2026-03-04", "time_unit": "day"}
    assert arrivals(file) == [(5 + 1, "a", 1), (12 + 1, "a", 2)]
