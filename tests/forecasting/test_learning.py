"""Forecasts of histories whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from histories import TODAY, Asked, company, day, sales

import fractalsc

WEEKLY = {"totals": "week"}
WEEKS = np.arange(156)


def noisy(means, seed=1):
    return np.random.default_rng(seed).poisson(means)


def test_steady_sales_go_on_with_no_error():
    asked = Asked(company(sales([70] * 20), settings=WEEKLY))
    assert (asked.mean(0, 7), asked.mean(70, 72), asked.deviation(14)) == pytest.approx((70, 20, 0), abs=1e-3)


def test_the_deviation_of_poisson_sales_is_the_root_of_their_mean():
    """Over many items, as each has its own luck. The error of the level adds a little."""
    chain = company(*(sales(noisy([50] * 60, seed), f"i{seed}") for seed in range(30)), settings=WEEKLY)
    asked = [Asked(chain, f"i{seed}") for seed in range(30)]
    assert np.mean([each.mean(0, 14) for each in asked]) == pytest.approx(100, rel=0.03)
    assert 10 < np.mean([each.deviation(14) for each in asked]) < 13


def test_a_trend_is_followed_and_fades():
    asked = Asked(company(sales(100 + 2 * WEEKS[:40]), settings=WEEKLY))
    assert asked.mean(0, 7) == pytest.approx(180, rel=0.02)
    assert 185 < asked.mean(70, 77) < 200
    assert asked.mean(350, 357) < 180 + 2 * 26


def test_a_jump_is_followed_within_weeks():
    assert Asked(company(sales(noisy([100] * 40 + [300] * 8)), settings=WEEKLY)).mean(0, 7) == pytest.approx(
        300, rel=0.1
    )


@pytest.mark.parametrize("years", [2, 3])
def test_a_season_comes_again(years):
    def truth(weeks):
        return 200 + 120 * np.sin(2 * np.pi * weeks / 52.18)

    asked = Asked(company(sales(noisy(truth(WEEKS[: 52 * years]))), settings=WEEKLY))
    for ahead in (0, 13, 39):
        assert asked.mean(7 * ahead, 7 * ahead + 7) == pytest.approx(truth(52 * years + ahead), abs=25)


def test_a_new_item_has_the_season_of_its_group():
    peak = np.where(WEEKS[:104] % 52 // 4 == 2, 3, 1)
    old = [
        sales(noisy(50 * factors, seed), f"{group}{seed}")
        for group, factors in (("a", peak), ("b", peak**0))
        for seed in range(6)
    ]
    items = [{"item": name, "group": name[0]} for name in (*(each["item"][0] for each in old), "a new", "b new")]
    chain = company(*old, sales([20] * 10, "a new"), sales([20] * 10, "b new"), settings=WEEKLY, items=items)
    seasonal, flat = (Asked(chain, item) for item in ("a new", "b new"))
    assert seasonal.mean(0, 7) == pytest.approx(20, rel=0.15), "the time before its launch is no low demand"
    assert seasonal.mean(63, 77) == pytest.approx(120, rel=0.2)
    assert flat.mean(63, 77) == pytest.approx(40, rel=0.25)


def test_weeks_without_stock_are_no_low_demand():
    units = np.array([70] * 12 + [5, 0, 0, 12])
    assert Asked(company(sales(units, in_stock=units == 70), settings=WEEKLY)).mean(0, 7) == pytest.approx(70)


def test_weekdays_have_their_pattern():
    asked = Asked(company(sales([10, 10, 10, 10, 10, 40, 0] * 10, every=1)))
    assert [asked.mean(each, each + 1) for each in (0, 5, 6)] == pytest.approx([10, 40, 0], abs=0.01)


def test_closed_days_are_no_low_demand_and_sell_nothing():
    lines = sales([10] * 70, every=1)
    lines = lines[[(each.weekday() < 5 and each < day(-14)) or each == day(-3) for each in lines["date"]]]
    calendars = [{"calendar": "work", "days": "mon-fri", "closed": day(-14), "until": day(-4)}]
    asked = Asked(company(lines, calendars=calendars, sites=[{"site": "shop", "calendar": "work"}]))
    assert (asked.mean(0, 5), asked.mean(5, 7)) == pytest.approx((50, 0))


def test_months_count_their_days():
    months = pd.date_range(end="2026-12-01", periods=8, freq="MS")
    lines = pd.DataFrame({"site": "shop", "item": "x", "date": months, "quantity": 10 * months.days_in_month})
    asked = Asked(company(lines, settings={"totals": "month", "start": "2027-01-01"}))
    assert (asked.mean(0, 31), asked.mean(31, 59)) == pytest.approx((310, 280))


def test_a_slow_item_gets_its_long_mean():
    units = np.where(WEEKS[:50] % 10 == 3, 5, 0)
    assert Asked(company(sales(units), settings=WEEKLY)).mean(0, 70) == pytest.approx(5, rel=0.3)


def told(*rows, item="x"):
    return [
        {"site": "shop", "item": item, "date": day(number), "quantity": units, **dict(more)}
        for number, units, *more in rows
    ]


def test_the_companys_forecast_goes_first_and_ours_fills_in():
    rows = told((0, 140), (7, 700), (7, 1, ("issued", day(3))))
    asked = Asked(company(sales([70] * 8), settings=WEEKLY, forecasts=rows))
    assert [asked.mean(*span) for span in ((0, 1), (7, 14), (14, 21))] == pytest.approx([20, 700, 70])


@pytest.mark.parametrize(("theirs", "verdict"), [(0, "beat ours"), (60, "lost to ours")])
def test_the_report_says_whose_forecasts_were_better(theirs, verdict, tmp_path):
    units = noisy([100] * 30)
    rows = told(*((7 * (week - 30), each + theirs) for week, each in enumerate([*units, 100, 100])))
    found = fractalsc.orders(company(sales(units), settings=WEEKLY, forecasts=rows), tmp_path, replications=2)
    assert found.accuracy.set_index("forecast")["error"]["the company's"] == pytest.approx(theirs / units[4:].mean())
    assert verdict in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("rows", "words"),
    [(told((0, 1), (0, 2)), "also on line 2"), (told((0, -1)), "quantity"), (told((0, 1), item="y"), "'y'")],
)
def test_a_bad_forecast_names_its_row(rows, words):
    with pytest.raises(fractalsc.InputError, match=r"forecasts.*:\d") as caught:
        company(sales([70] * 8), forecasts=rows)
    assert words in str(caught.value)


def demanded(chain, seeds):
    return np.array([chain.run(seed, series=False).kpi("demanded") for seed in seeds])


def test_a_drawn_future_has_the_mean_and_the_spread_of_the_forecast():
    chain = company(sales(noisy([100] * 60)), settings={**WEEKLY, "horizon": 28})
    asked, drawn = Asked(chain), demanded(chain, range(150))
    assert drawn.mean() == pytest.approx(asked.mean(0, 28), abs=3 * drawn.std() / 150**0.5)
    assert drawn.std() == pytest.approx(400**0.5, rel=0.35)
    assert not (drawn % 1).any()


def test_a_drawn_future_has_the_season():
    units = np.where(WEEKS[:104] % 52 < 4, 300, 100)
    chain = company(sales(units), settings={**WEEKLY, "horizon": 28})
    assert demanded(chain, range(20)).mean() == pytest.approx(1200, rel=0.1)


def test_a_new_item_sells_what_the_company_forecasts():
    stock = [{"site": "shop", "item": item, "policy": "projected"} for item in ("x", "new")]
    frames = {"sites": [{"site": "shop"}], "stock": stock, "forecasts": told((0, 700), (7, 700), item="new")}
    frames |= {"lanes": [{"from": "outside", "to": "shop", "lead_time": 1}], "demand": sales([0, 0, 7])}
    chain = fractalsc.load({name: pd.DataFrame(rows) for name, rows in frames.items()}, start=str(TODAY), horizon=14)
    assert chain.run().kpi("demanded", item="new") == pytest.approx(1400, abs=4 * 1400**0.5)


def test_an_item_that_sells_only_in_its_season_is_expected_again():
    months = pd.date_range(end="2026-09-01", periods=36, freq="MS")
    lines = pd.DataFrame({"site": "shop", "item": "x", "date": months, "quantity": 900 * (months.month >= 10)})
    chain = company(lines, settings={"totals": "month", "start": "2026-10-01", "horizon": 92})
    assert (Asked(chain).mean(0, 92), Asked(chain).mean(92, 200)) == pytest.approx((2700, 0), abs=80)
    assert demanded(chain, range(10)).min() > 1000


@pytest.mark.parametrize("weeks", [1, 2, 8])
def test_a_new_items_totals_count_from_its_launch(weeks):
    chain = company(sales([100] * 104, "old"), sales([100] * weeks), settings=WEEKLY)
    assert Asked(chain).mean(0, 21) == pytest.approx(300)


def test_a_one_off_is_left_out_and_named_unless_it_comes_again():
    once, twice = (company(sales([100] * 30 + [2000] * count), settings=WEEKLY) for count in (1, 4))
    assert Asked(once).mean(0, 7) == pytest.approx(100)
    assert "2,000 of x at shop" in fractalsc.orders(once, replications=1).notes[0]
    assert Asked(twice).mean(0, 7) > 1000


@pytest.mark.parametrize(("dates", "days"), [((28, 87), 28), ((0, 28), 7)])
def test_rows_with_gaps_are_for_months_if_they_are_dated_so(dates, days):
    """Beside another item's weeks. Days 28 and 87 are the firsts of February and April."""
    rows = told(*((each, 280) for each in dates)) + told((0, 1), (7, 1), item="y")
    asked = Asked(company(sales([0] * 8), sales([7] * 8, "y"), settings=WEEKLY, forecasts=rows))
    assert asked.mean(dates[0], dates[0] + 7) == pytest.approx(280 * 7 / days)


def test_open_sales_are_a_part_of_the_companys_forecast():
    booked = [{"site": "shop", "item": "x", "quantity": units, "due": day(due)} for units, due in ((30, 2), (100, 9))]
    chain = company(sales([70] * 8), settings=WEEKLY, forecasts=told((0, 70), (7, 70)), open_sales=booked)
    assert fractalsc.orders(chain, replications=1).orders["quantity"].tolist() == [70 + 100]


def test_a_season_that_began_after_the_history_did_is_no_launch():
    summer = np.where((WEEKS[:104] % 52 >= 21) & (WEEKS[:104] % 52 < 34), 140, 0)
    asked = Asked(company(*(sales(noisy(summer, seed), f"i{seed}") for seed in range(5)), settings=WEEKLY), "i0")
    assert (asked.mean(0, 120), asked.mean(120, 280)) == pytest.approx((0, 13 * 140), abs=150)


def test_an_item_that_has_been_given_up_is_not_bought_again():
    assert Asked(company(sales([70] * 60 + [0] * 20), sales([70] * 80, "y"), settings=WEEKLY)).mean(0, 91) < 0.1


@pytest.mark.parametrize(("theirs", "most_safety"), [(100, 40), (49, 130)])
def test_futures_keep_the_bias_of_the_companys_forecast_and_only_too_little_needs_safety_stock(theirs, most_safety):
    rows = told(*((7 * week, theirs) for week in range(-52, 10)))
    chain = company(sales(noisy([70] * 52)), settings={**WEEKLY, "horizon": 70}, forecasts=rows)
    assert demanded(chain, range(20)).mean() == pytest.approx(700, rel=0.08)
    assert 3 * (70 - theirs) < 1.65 * Asked(chain).deviation(21) < most_safety
