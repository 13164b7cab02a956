"""Sent now, when is it there? Time 0 is a Monday."""

import random

import pytest

import fractalsc

from support import CASES, load, run

DATED = {
    "time_unit": "day",
    "start": "2026-03-02",
    "calendars": {"wk": {"days": "mon-fri"}, "odd": {"days": "tue, sat"}},
}


def lane(link=None, depot=None, shop=None, van=None, planning=None, demand=None, horizon=70):
    parts = {
        "depot": {"storage": {"s": {"stock": {"x": "unlimited"}, **(depot or {})}}},
        "shop": {"storage": {"s": {"stock": {"x": 0}, **(shop or {})}}, "demand": demand or {}},
    }
    if van is not None:
        parts["depot"] |= {"transport": {"van": van}, "transport_planning": planning or {}}
    links = [{"from": "depot", "to": "shop", "via": None if van is None else "depot.van", **(link or {})}]
    return {**DATED, "horizon": horizon, "chain": {"parts": parts, "links": links}}


def order(time):
    return {"orders": [{"item": "x", "quantity": 1, "time": time}]}


@pytest.mark.parametrize("seed", range(60))
def test_the_answer_is_what_a_run_gives(seed):
    rng = random.Random(seed)

    def calendar():
        return {"calendar": rng.choice([None, "wk", "wk"])}

    time = rng.randrange(28) / 4
    link = {"lead_time": rng.choice([0, 0.25, 1, 5]), "order_delay": rng.choice([0, 1.5]), **calendar()}
    shop = {"calendar": rng.choice([None, "wk", "odd"]), "delivery_hours": rng.choice([None, "6-12", "22-2"])}
    van = rng.choice([None, {"loading_time": 0.25, "unloading_time": rng.choice([0, 0.5]), **calendar()}])
    planning = {"delay": rng.choice([0, 0.25]), **rng.choice([{}, {"strategy": "timetable", "every": 3, "start": 0.5}])}
    chain = load(lane(link, calendar(), shop, van, planning, order(time)))
    ((*_, transit),) = chain._blueprint.lanes
    assert chain.run(series=False).kpi("makespan", "shop") == transit.delivery(round(time * 1e6)) / 1e6


def causes(file):
    stocks = run(file).stocks.set_index("scope").loc["shop.s"]
    return {name[6:]: units for name, units in stocks.items() if name.startswith("cause_") and units}, stocks["missed"]


DAILY = {
    "customers": [{"item": "x", "every": 1, "quantity": 10, "shortage": "lost"}],
    "replenish": [{"item": "x", "level": 30}],
}


@pytest.mark.parametrize(
    "planned",
    [
        {"link": {"lead_time": 3, "calendar": "wk"}},
        {"link": {"lead_time": 3}, "depot": {"calendar": "wk"}},
        {"link": {"lead_time": 3}, "shop": {"delivery_hours": "8-12"}},
        {"link": {"lead_time": 1}, "van": {}, "planning": {"strategy": "timetable", "every": 7}},
    ],
)
def test_a_wait_that_is_known_in_advance_is_no_late_supply(planned):
    found, missed = causes(lane(demand=DAILY, **planned))
    assert missed > 0
    assert found == {"level": missed}


def test_a_short_supplier_is_not_put_down_to_the_weekends_of_its_road():
    file = lane({"lead_time": 1, "calendar": "wk"}, demand=DAILY)
    file["chain"]["disruptions"] = [{"at": "depot", "start": 14, "duration": 14}]
    assert causes(file)[0].keys() == {"supplier", "level"}


@pytest.mark.parametrize(("ordered", "there"), [(0, 2), (4, 7)])
def test_fastest_asks_at_each_order(ordered, there):
    """Two working days beat three days from a Monday, and lose to them from a Friday."""
    file = lane(
        {"lead_time": 2, "calendar": "wk"},
        demand=order(ordered) | {"replenish": [{"item": "x", "sourcing": "fastest"}]},
    )
    file["chain"]["links"].append({"from": "outside", "to": "shop", "lead_time": 3})
    assert run(file).kpi("makespan", "shop") == there


@pytest.mark.parametrize(("ordered", "served"), [(0, 1), (3, 0)])
def test_goods_are_sent_only_if_they_have_their_life_on_the_day_they_arrive(ordered, served):
    """They expire on day 12. Monday's order comes on day 3, and Thursday's on day 8."""
    file = lane(
        {"lead_time": 3, "calendar": "wk", "min_life": 5},
        {"stock": {"x": 1}, "age": 8},
        demand=order(ordered),
        horizon=5,
    )
    assert run(file | {"items": {"x": {"shelf_life": 20}}}).kpi("served", "depot") == served


def test_a_plan_allows_for_the_timetable():
    """With a departure each week, goods take 1 to 7 days. The plan covers the longest."""
    file = lane(
        {"lead_time": 1},
        van={},
        planning={"strategy": "timetable", "every": 7},
        demand={"customers": DAILY["customers"]},
    )
    file["chain"]["planning"] = {"every": 1, "planners": [{"planner": "lp"}]}
    assert [stock.lag for stock in load(file)._blueprint.plans[0].stocks] == [7]
    assert run(file | {"warmup": 14}).kpi("fill_rate") == 1


def test_goods_that_a_stop_has_kept_out_wait_for_the_delivery_hours():
    file = lane({"lead_time": 1}, shop={"delivery_hours": "6-12"}, demand=order(0))
    file["chain"]["disruptions"] = [{"at": "shop.s", "start": 1, "duration": 2}]
    assert run(file).kpi("makespan", "shop") == 3.25


@pytest.mark.parametrize("ordered", range(5))
def test_two_weeks_end_on_the_same_weekday_where_time_counts_in_weeks(ordered):
    file = lane({"lead_time": 2, "calendar": "wk"}, demand=order(f"2026-03-0{2 + ordered}"), horizon=9) | {
        "time_unit": "week"
    }
    assert run(file).kpi("makespan", "shop") == pytest.approx(ordered / 7 + 2, abs=2e-6)


def test_a_level_that_does_not_cover_the_weekend_is_the_cause():
    """Each trip takes its five working days."""
    (stock,) = fractalsc.load(CASES / "faults-1.1" / "weekend-cause.yaml").run().stocks.itertuples()
    assert stock.cause_transport == 0
    assert stock.cause_level == stock.missed > 0


@pytest.mark.parametrize("supplier", ["outside", "depot"])
@pytest.mark.parametrize(("ordered", "there"), [(0, 2), (4, 9)])
def test_new_goods_are_not_sent_into_a_weekend_that_would_take_their_life(supplier, ordered, there):
    """They keep 7 days and need 4. Friday's would take 4 days, so they leave on Sunday, for Wednesday."""
    file = lane({"from": supplier, "lead_time": 2, "calendar": "wk", "min_life": 4}, demand=order(ordered), horizon=12)
    assert run(file | {"items": {"x": {"shelf_life": 7}}}).kpi("makespan", "shop") == there


def test_goods_may_arrive_with_just_their_least_life():
    file = lane({"lead_time": 2, "min_life": 3}, demand=order(0), horizon=4)
    assert run(file | {"items": {"x": {"shelf_life": 5}}}).kpi("end_stock", "shop") == 1


@pytest.mark.parametrize("fleet", [False, True])
@pytest.mark.parametrize(("ordered", "days", "there"), [(0, 3, 3), (0, 10, 10), (3, 3, 7), (4, 4, 8), (5, 1, 8)])
def test_calendar_days_have_their_weekends_in_them(fleet, ordered, days, there):
    """Goods set out and arrive on working days."""
    file = lane({"lead_time": days / 7, "calendar": "wk"}, van={} if fleet else None, demand=order(ordered / 7))
    file["chain"]["links"][0]["lead_time"] += 1  # from a week on, a time in weeks is elapsed time
    chain = load(file | {"time_unit": "week", "horizon": 9})
    planned = chain._blueprint.lanes[0].transit.delivery(round(ordered / 7 * 1e6)) / 1e6
    assert [chain.run().kpi("makespan", "shop"), planned] == pytest.approx([1 + there / 7] * 2, abs=1e-5)


@pytest.mark.parametrize("seed", range(80))
def test_the_answer_is_what_a_round_gives(seed):
    rng = random.Random(seed)

    def calendar():
        return {"calendar": rng.choice([None, "wk"])}

    time, tours = rng.randrange(28) / 4, rng.choice([[], [{"stops": ["shop"]}]])
    link = {"lead_time": rng.choice([0.125, 0.25, 2]), **calendar()}
    shop = {"calendar": rng.choice([None, "wk", "odd"]), "delivery_hours": rng.choice([None, "6-12"])}
    planning = {"strategy": "rounds", "every": rng.choice([1, 2]), "start": rng.choice([0.25, 0.75]), "tours": tours}
    chain = load(lane(link, calendar(), shop, {"stop_time": 0.125, **calendar()}, planning, order(time)))
    ((*_, transit),) = chain._blueprint.lanes
    assert chain.run(series=False).kpi("makespan", "shop") == transit.delivery(round(time * 1e6)) / 1e6


def test_a_timetable_that_never_finds_its_road_open_says_so():
    told = [
        str(
            run(
                lane({"calendar": "odd"}, van={}, planning={"strategy": "timetable", "every": 7, "start": day})
            ).run.warnings
        )
        for day in (0, 1)
    ]
    assert ["never leaves" in each for each in told] == [True, False]
