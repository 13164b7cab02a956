"""The time that a history covers, the days that are drawn from it, and levels in days of demand."""

from datetime import date, timedelta

import pandas as pd
import pytest

import fractalsc

from support import CASES, call, load, run, shop

MONDAY = date(2026, 3, 2)


def days(*numbers):
    return [MONDAY + timedelta(number) for number in numbers]


def working(first, end):
    return [day for day in days(*range(first, end)) if day.weekday() < 5]


def company(dates, on_hand="unlimited", calendar=None, more=(), **settings):
    demand = [{"site": "S", "item": "x", "date": day, "quantity": 10} for day in dates]
    tables = {
        "sites": [{"site": "S", "calendar": calendar and "c"}],
        "stock": [{"site": "S", "item": item, "on_hand": on_hand} for item in "xy"],
        "demand": demand + [{"site": "S", "item": "y", "date": day, "quantity": 10} for day in more],
        **({"calendars": [{"calendar": "c", **calendar}]} if calendar else {}),
    }
    return fractalsc.load({name: pd.DataFrame(rows) for name, rows in tables.items()}, **settings)


def opening(chain, item="x"):
    return chain.model().agent("S.stock").stock(item)


@pytest.mark.parametrize("dates", [working(0, 28), working(0, 29), working(2, 19), working(3, 10)])
def test_a_history_of_working_days_sells_five_of_them_a_week_wherever_it_ends(dates):
    calendar = {"days": "mon-fri"} if len(dates) == 5 else None
    assert opening(company(dates, "28 days", calendar)) == 200


def test_one_working_week_is_a_week_if_a_calendar_says_so():
    assert opening(company(working(0, 5), "7 days", {"days": "mon-fri"})) == 50
    assert opening(company(working(0, 5), "7 days")) == 70


@pytest.mark.parametrize(
    ("dates", "end"),
    [
        (days(0, 1, 2), 3),
        (working(0, 14), 14),
        (days(0, 7, 14), 21),
        ([date(2026, month, 1) for month in (1, 2, 3)], 31 + 28 + 31),
    ],
)
def test_without_a_horizon_the_run_covers_its_last_period(dates, end):
    assert company(dates).run().run.end_time == end


@pytest.mark.parametrize("resample", ["days", "weeks"])
@pytest.mark.parametrize("start", ["2026-03-02", "2026-04-08", "2026-04-08 06:00"])
def test_each_open_day_of_the_run_gets_an_open_day_of_the_history(resample, start):
    """The history has a closed day of its own and ends within a week, and the run has Whit Monday and Ascension."""
    history = [day for day in working(0, 24) if day != date(2026, 3, 10)]
    calendar = {"days": "mon-fri", "holidays": "DE-BE", "closed": date(2026, 3, 10)}
    chain = company(history, calendar=calendar, resample=resample, start=start, horizon="2026-06-01", shortage="lost")
    first = date.fromisoformat(start[:10]) + timedelta(len(start) > 10)
    off = {date(2026, 3, 10), date(2026, 4, 3), date(2026, 4, 6), *(date(2026, 5, day) for day in (1, 14, 25))}
    open_days = [day for day in working(0, 91) if day >= first and day not in off]
    results = chain.run()
    assert (results.kpi("demanded"), results.kpi("lost_sales")) == (10 * len(open_days), 0)


@pytest.mark.parametrize("resample", [None, "weeks"])
def test_weekly_totals_that_bear_a_sundays_date_come_on_monday(resample):
    results = company(days(6, 13, 20, 27), calendar={"days": "mon-fri"}, resample=resample).run()
    assert (results.kpi("demanded"), results.kpi("fill_rate")) == (40, 1)


def test_an_item_that_came_late_into_the_range_has_its_own_pace():
    chain = company(days(*range(120)), "10 days", more=days(*range(90, 120)))
    assert (opening(chain), opening(chain, "y")) == (100, 100)
    assert opening(company(days(*range(120)), "12 days", more=days(20, 40, 60, 80, 100)), "y") == 5


@pytest.mark.parametrize(
    "shape",
    [
        {"steps": [{"time": 0, "factor": 0}, {"time": 90, "factor": 1}]},
        {"steps": [{"time": 17, "factor": 0}]},
        {"season": {"period": 120, "factors": [0, 1, 0]}},
        {"season": {"period": 7, "factors": [1.4] * 5 + [0] * 2}},
    ],
)
def test_days_of_demand_count_the_time_in_which_there_is_some(shape):
    chain = load(shop("10 days", {"every": 1, "quantity": 10, **shape}, horizon=120, time_unit="day"))
    assert chain.model().agent("shop").stock() == 100


def test_a_launch_and_a_new_link_at_one_time_do_not_thin_each_other():
    launch = [{"time": 0, "factor": 0}, {"time": 90, "factor": 1}]
    file = shop(0, {"every": 1, "quantity": 10, "steps": launch}, link={"closes": 90}, horizon=120)
    file["chain"]["parts"]["depot"] = {"storage": {"s": {"stock": {"x": "10 days"}}}}
    file["chain"]["links"].append({"from": "depot", "to": "shop", "opens": 90})
    assert load(file).model().agent("depot").stock() == 100


def test_a_mistyped_year_is_named_with_its_row():
    folder = CASES / "faults-1.1" / "mistyped-year"
    line = next(at for at, row in enumerate((folder / "demand.csv").read_text().splitlines(), 1) if "2206" in row)
    assert f"demand.csv:{line}: the date 2206-" in call("validate", folder).output
    assert fractalsc.load(folder).run().run.end_time < 400


@pytest.mark.parametrize(
    ("year", "end", "told"), [(206, 30, "left out"), (2062, 30, "left out"), (2027, 366, "no demand")]
)
def test_far_dates_in_a_patterns_table(tmp_path, monkeypatch, year, end, told):
    monkeypatch.chdir(tmp_path)
    rows = [f"{day.isoformat()},1" for day in (*days(*range(30)), MONDAY.replace(year))]
    (tmp_path / "sales.csv").write_text("\n".join(["date,x", *rows]))
    results = run(shop(99, {"table": {"file": "sales.csv", "column": "x"}}, time_unit="day"))
    (warning,) = results.run.warnings
    assert warning.startswith("sales.csv:32: ")
    assert told in warning
    assert results.run.end_time == end


def test_rows_that_close_their_months_cover_those():
    ends = [date(2026, month, 1) - timedelta(1) for month in (2, 3, 4)]
    results = company(ends, start=date(2026, 1, 1)).run()
    assert (results.run.end_time, results.kpi("demanded")) == (31 + 28 + 31, 30)
