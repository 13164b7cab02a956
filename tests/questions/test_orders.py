"""`orders`, against arithmetic."""

import json
import re

import pandas as pd
import pytest
from companies import as_a_large_one, saved, tables
from histories import TODAY, company, day, sales
from python_calamine import CalamineWorkbook
from scipy.stats import poisson

import fractalsc

from generators import pattern as generated
from support import CASES, call, load, shop

DAILY = {"every": 1, "quantity": 10}
WEEKLY = {"totals": "week"}


def at(number):
    return pd.Timestamp(day(number))


def answer(chain, **options):
    return fractalsc.orders(chain, **{"replications": 3, "workers": 1, **options})


def test_todays_orders_and_their_reasons(tmp_path):
    done = call("orders", CASES / "additions-1.2" / "today.yaml", "--out", tmp_path, "--replications", 2)
    orders, outlook = (pd.read_csv(tmp_path / f"{name}.csv").set_index("item") for name in ("orders", "outlook"))
    assert orders["quantity"].to_dict() == {"lost": 20, "owed": 45, "packs": 48}
    assert set(zip(orders["site"], orders["supplier"], orders["arrives"], strict=True)) == {
        ("shop", "outside", "2027-01-07")
    }
    assert orders["reason"]["lost"].endswith("- on hand 5 - on order 0 - lost before it arrives 25 = 20")
    assert orders["reason"]["packs"].endswith("= 17 is down to min 20; up to max 60: 43; in packs of 12: 48")
    assert outlook["short"].to_dict() == {"enough": 0, "lost": 25, "owed": 25, "packs": 13}
    assert outlook["runs_out"]["packs"] == "2027-01-05"
    assert "Will run out" in done.stdout
    assert json.loads((tmp_path / "orders.json").read_text())["format"] == 1


def test_a_supplier_sees_todays_orders_and_a_machine_is_named():
    """The shop wants 30 chairs. The plant has 10, and makes 20 + 5, which take 100 legs."""
    rows = {
        "sites": [{"site": "St. Louis"}, {"site": "plant"}, {"site": "mill", "external": "yes"}],
        "items": [{"item": "chair", "value": 50}, {"item": "leg", "value": 3}],
        "stock": [
            {"site": "St. Louis", "item": "chair", "level": 30},
            {"site": "plant", "item": "chair", "on_hand": 10, "level": 5},
            {"site": "plant", "item": "leg", "on_hand": 60, "level": 10},
        ],
        "lanes": [
            {"from": "plant", "to": "St. Louis", "lead_time": 2},
            {"from": "mill", "to": "plant", "item": "leg", "lead_time": 5, "price": 2, "multiple": 12},
        ],
        "recipes": [{"site": "plant", "makes": "chair", "takes": "leg", "quantity": 4, "time": 1, "machine": "saw"}],
    }
    found = answer(fractalsc.load({name: pd.DataFrame(each) for name, each in rows.items()}, start=str(TODAY)))
    orders = found.orders.set_index(["site", "item"])
    assert orders[["supplier", "quantity", "value", "kind"]].apply(tuple, axis=1).to_dict() == {
        ("St. Louis", "chair"): ("plant", 30, 1500, "transfer"),
        ("plant", "chair"): ("saw", 25, 1250, "production"),
        ("plant", "leg"): ("mill", 60, 120, "purchase"),
    }
    assert "20 of it will come later, as plant is short" in orders["reason"]["St. Louis", "chair"]
    assert "on hand 60 + on order 0 - ordered from it today 100 = -40" in orders["reason"]["plant", "leg"]
    assert found.outlook.set_index("item")["short"]["leg"] == 40


@pytest.mark.parametrize("seed", [0, 1, 5, 6, 10])
def test_each_reason_adds_up(seed):
    reasons = [each for each in answer(fractalsc.load(tables(seed))).orders["reason"] if " before 20" in each]
    assert reasons
    for reason in reasons:
        terms, total = re.sub(r" before 2\S+|,", "", reason).partition(";")[0].split(" = ")
        figures = [float(sign + figure) for sign, figure in re.findall(r"([+-]) [a-z ]+ ([\d.]+)", f"+ {terms}")]
        assert sum(figures) == pytest.approx(float(total), abs=0.7), reason


def test_the_chance_of_running_out_is_that_of_theory():
    """It reviews each day, and an order takes four. So 24 units must last for five days of 4."""
    pattern = shop(
        24, {"every": 1, "quantity": {"dist": "poisson", "mean": 4}}, {"level": 24, "review": 1}, {"lead_time": 4}, 9
    )
    (row,) = answer(load(pattern), replications=1000).outlook.to_dict("records")
    assert row["at_risk_until"] == 5
    assert row["run_out_chance"] == pytest.approx(poisson.sf(24, 20), abs=0.035)


def test_a_shop_is_at_risk_for_as_long_as_its_supplier_is_empty():
    def runs_out(held):
        pattern = shop(30, DAILY, {"level": 30, "review": 1}, horizon=50)
        depot = {"storage": {"s": {"stock": {"x": held}}}, "demand": {"replenish": [{"item": "x", "level": 999}]}}
        pattern["chain"]["parts"]["depot"] = depot
        pattern["chain"]["links"] = [
            {"from": "outside", "to": "depot", "lead_time": 20},
            {"from": "depot", "to": "shop", "lead_time": 1},
        ]
        return answer(load(pattern)).outlook.set_index("site")["runs_out"]["shop"]

    assert runs_out(50) == 8
    assert pd.isna(runs_out(500))


def test_open_orders_surplus_and_expiry():
    """Each item sells 10 a day."""
    held = {"late": 30, "early": 400, "needless": 2000, "fresh": 500}
    due = [("late", 100, 6), ("early", 300, 5), ("needless", 100, 5)]
    chain = company(
        *(sales([70] * 8, item) for item in held),
        stock={"on_hand": list(held.values()), "age": [None, None, None, 10]},
        settings=WEEKLY,
        items=[{"item": item, "value": 2, "shelf_life": 30 if item == "fresh" else None} for item in held],
        open_orders=[
            {"site": "shop", "item": item, "quantity": units, "arrives": day(when)} for item, units, when in due
        ],
    )
    found = answer(chain)
    changes, outlook = found.open_orders.set_index("item"), found.outlook.set_index("item")
    assert changes["advice"].to_dict() == {"late": "expedite", "early": "put off", "needless": "put off"}
    assert changes["needed"].dropna().to_dict() == {"late": at(3), "early": at(40)}
    assert changes["short"]["late"] == 30
    assert outlook["surplus_value"].to_dict() == {"late": 0, "early": 0, "needless": 2 * (2100 - 910), "fresh": 0}
    assert outlook["expiring"].to_dict() == {"late": 0, "early": 0, "needless": 0, "fresh": 300}


def test_a_policy_that_learns_starts_from_the_forecast():
    chain = company(
        sales([70] * 8), stock={"policy": "forecast", "cover": 3, "window": 4, "on_hand": 50}, settings=WEEKLY
    )
    assert answer(chain).orders["quantity"].tolist() == [160]


def test_every_stock_is_reviewed_whatever_its_rhythm_and_the_warm_up():
    pattern = shop(5, DAILY, {"level": 30, "review": 7, "start": 3}, {"lead_time": 1}, horizon=50, warmup=20)
    assert answer(load(pattern)).orders["quantity"].tolist() == [25]


@pytest.mark.parametrize("resample", [None, "weeks"])
def test_demand_from_the_start_on_is_not_known(resample):
    chain = company(sales([70] * 8 + [900] * 4), settings={**WEEKLY, "start": str(day(-28)), "resample": resample})
    found = answer(chain)
    assert found.orders["quantity"].tolist() == [140]
    assert "goes on until 2027-01-03" in found.notes[0]


def test_a_history_with_no_past_says_so():
    found = answer(
        company(sales([70] * 8), stock={"policy": "base_stock", "level": 9}, settings={"start": str(day(-56))})
    )
    assert found.orders["quantity"].tolist() == [9]
    assert "after history" in found.notes[0]


def test_tuned_settings_never_overrule_the_new_stock(tmp_path):
    def write(on_hand):
        rows = {
            "settings": [{"setting": "horizon", "value": 60}],
            "sites": [{"site": "shop"}],
            "stock": [{"site": "shop", "item": "x", "on_hand": on_hand, "level": 80, "holding_cost": 1}],
            "lanes": [{"from": "outside", "to": "shop", "lead_time": 3}],
            "demand": [{"site": "shop", "item": "x", **DAILY}],
        }
        return saved(tmp_path / "tables", {name: pd.DataFrame(each) for name, each in rows.items()})

    level = fractalsc.tune(write(80), out=tmp_path / "tuned", budget=12, workers=1).levels["level_after"][0]
    write(4)
    tuned = tmp_path / "tuned" / "tuned.yaml"
    assert fractalsc.load(tuned).model().agent("shop.stock").stock("x") == 4
    assert answer(tuned).orders["quantity"].tolist() == [level - 4]
    tuned.write_text(tuned.read_text().replace("item: x,", "item: x, stock: 999,"))  # as release 1.1.0 wrote it
    assert answer(tuned).orders["quantity"].tolist() == [level - 4]


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 10])
def test_the_answer_is_the_same_on_any_cut(seed, monkeypatch):
    whole = answer(fractalsc.load(tables(seed)))
    as_a_large_one(monkeypatch)
    sliced = answer(fractalsc.load(tables(seed)), workers=1 + (seed == 1))
    assert len(whole.outlook) == 96
    for name in ("orders", "outlook", "open_orders", "accuracy"):
        pd.testing.assert_frame_equal(getattr(whole, name), getattr(sliced, name), check_exact=True, obj=name)


@pytest.mark.parametrize("seed", range(12))
def test_any_pattern_has_an_answer(seed, tmp_path):
    found = answer(load(generated(seed)), out=tmp_path, replications=2)
    assert (found.orders["quantity"] > 0).all()
    assert found.outlook["ordered"].sum() == pytest.approx(found.orders["quantity"].sum())


def test_names_stay_text_and_each_supplier_has_its_sheet(tmp_path):
    items, suppliers = (
        ["=1+1", "<i>007</i>", "007"],
        ["A/B: " + "long " * 9 + "1", "A/B: " + "long " * 9 + "2", "Orders"],
    )
    chain = company(
        *(sales([70] * 8, item) for item in items),
        settings=WEEKLY,
        sites=[{"site": "shop"}, *({"site": name, "external": "yes"} for name in suppliers)],
        lanes=[
            {"from": name, "to": "shop", "item": item, "lead_time": 7}
            for name, item in zip(suppliers, items, strict=True)
        ],
    )
    answer(chain, out=tmp_path)
    book = CalamineWorkbook.from_path(tmp_path / "results.xlsx")
    own = [book.get_sheet_by_name(name).to_python()[1][:2] for name in book.sheet_names[-3:]]
    assert sorted(own) == sorted([item, 140] for item in items)
    assert "'=1+1" in (tmp_path / "orders.csv").read_text()
    assert "<i>007" not in (tmp_path / "report.html").read_text("utf-8")


def test_an_export_of_that_name_is_not_overwritten(tmp_path):
    (tmp_path / "orders.csv").write_text("mine")
    with pytest.raises(fractalsc.InputError, match="would be lost"):
        answer(CASES / "additions-1.2" / "today.yaml", out=tmp_path)


def due(units, when):
    return [{"site": "shop", "item": "x", "quantity": units, "arrives": day(when)}]


def test_an_overdue_order_is_to_be_chased():
    found = answer(company(sales([70] * 8), stock={"on_hand": 20}, settings=WEEKLY, open_orders=due(200, -49)))
    (row,) = found.open_orders.to_dict("records")
    assert (row["advice"], row["supplier"], row["arrives"], row["needed"]) == ("chase", "outside", at(-49), at(2))


def test_an_order_that_expediting_would_spare_says_so():
    found = answer(company(sales([70] * 8), stock={"on_hand": 50}, settings=WEEKLY, open_orders=due(300, 27)))
    assert found.orders["reason"][0].endswith("= 90; if the open order is expedited, this is not needed")


def test_what_expires_of_todays_order_counts():
    """It is 7 days old when it comes, and sells for 13 more."""
    stock, items = {"on_hand": 70, "min_order": 1000}, [{"item": "x", "shelf_life": 20}]
    assert answer(company(sales([70] * 8), stock=stock, settings=WEEKLY, items=items)).outlook["expiring"][0] == 870


def test_a_last_total_that_looks_incomplete_gets_a_note():
    assert "20% of its forecast" in answer(company(sales([100] * 9 + [20]), settings=WEEKLY)).notes[0]


@pytest.mark.parametrize(("unit", "days"), [("week", 7), ("hour", 1 / 24)])
def test_dates_do_not_depend_on_the_time_unit(unit, days):
    stock, settings = {"on_hand": 100, "review": 7 / days}, {**WEEKLY, "time_unit": unit}
    found = answer(company(sales([70] * 8), lead_time=14 / days, stock=stock, settings=settings))
    assert found.orders[["quantity", "arrives"]].to_numpy().tolist() == [[110, at(14)]]
    assert found.outlook[["runs_out", "at_risk_until", "outlook_until"]].to_numpy().tolist() == [
        [at(10), at(21), at(91)]
    ]
