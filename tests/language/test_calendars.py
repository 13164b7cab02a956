"""Working days, public holidays, shifts, and what began before the start."""

from datetime import date, timedelta

import holidays
import pytest

from support import events, load, run, shop, timed


def dated(calendar, customers=None, start="2026-03-02", horizon=28, **top):
    customers = {"every": 1, "quantity": 1, "calendar": "c", **(customers or {})}
    return shop(999, customers, horizon=horizon, start=start, calendars={"c": calendar}, **{"time_unit": "day", **top})


@pytest.mark.parametrize("country", ["CN", "HU", "FR"])
def test_working_days_are_the_official_ones(country):
    official = holidays.country_holidays(country, years=2025)
    count = sum(official.is_working_day(date(2025, 1, 1) + timedelta(day)) for day in range(365))
    assert (
        run(dated({"days": "mon-fri", "holidays": country}, start="2025-01-01", horizon=365)).kpi("demanded") == count
    )


def test_open_dates_go_before_all_else():
    calendar = {"days": "mon-fri", "closed": [["2026-03-09", "2026-03-13"]], "open": ["2026-03-07", "2026-03-11"]}
    assert run(dated(calendar, horizon=14)).kpi("demanded") == 5 + 2


@pytest.mark.parametrize(
    ("place", "year", "told"),
    [("UA", 2026, "not known"), ("FR", 2101, "2101"), ("GB", 2026, "GB-ENG"), ("CH", 2026, "most of its regions")],
)
def test_holidays_that_are_missing_are_told(place, year, told):
    (warning,) = run(dated({"holidays": place}, start=f"{year}-03-02")).run.warnings
    assert told in warning


@pytest.mark.parametrize("place", ["GB-ENG", "CH-ZH", "DE", "FR", "US"])
def test_whole_holidays_get_no_warning(place):
    assert not run(dated({"holidays": place})).run.warnings


@pytest.mark.parametrize(
    ("every", "times"), [(7, [1, 8, 15, 22]), (13, [1, 15, 26]), (2, [2, 4, 8, 10, 12, 16, 18, 22, 24, 26])]
)
def test_only_customers_who_come_weekly_or_more_seldom_move_to_the_next_open_day(every, times):
    """Time 0 is a Sunday."""
    met = timed(events(dated({"days": "mon-fri"}, {"every": every}, start="2026-03-01"), "meet_customer"))
    assert [time for time, quantity in met if quantity] == times


@pytest.mark.parametrize(
    ("start", "shifts", "made"),
    [
        ("2026-03-02 10:00", {"period": 24, "hours": [[6, 14]]}, 4 + 8 + 4),
        ("2026-03-02 15:00", {"period": 24, "hours": [[6, 14]]}, 16),
        ("2026-03-06", {"period": 168, "hours": [[0, 120]]}, 24),  # from a Friday
    ],
)
def test_shifts_follow_the_clock(start, shifts, made):
    file = shop(0, orders={"quantity": 99}, horizon=48.5, start=start, time_unit="hour")
    line = {"recipes": [{"makes": "x"}], "time": 1, "batch": 1, "shifts": shifts}
    file["chain"] = file["chain"]["parts"]["shop"] | {"manufacturing": {"line": line}}
    assert run(file).kpi("produced") == made


def struck(**disruption):
    file = shop(10, orders={"quantity": 5}, link={"name": "sea", "lead_time": 1}, horizon=20)
    file["chain"]["disruptions"] = [{"at": "sea", "start": "2026-02-25", **disruption}]
    return file | {"start": "2026-03-02", "time_unit": "day"}


def test_a_disruption_that_began_earlier_keeps_its_rhythm_and_takes_no_stock():
    results = run(struck(at="shop", duration=2, every=2, stock_lost=0.5) | {"horizon": 3})
    assert results.disruptions[["start", "end"]].values.tolist() == [[0, 1]]
    assert results.kpi("waste") == 0
    assert run(struck(duration=5)).kpi("makespan") == 1


def test_a_buyer_knows_of_a_stop_that_is_under_way():
    file = struck(duration=10)
    file["chain"]["links"][0]["order_delay"] = 2
    file["chain"]["links"].append({"from": "outside", "to": "shop", "lead_time": 4})
    file["chain"]["parts"]["shop"]["demand"]["replenish"] = [{"item": "x", "sourcing": "fallback"}]
    assert load(file).run().kpi("makespan") == 4
