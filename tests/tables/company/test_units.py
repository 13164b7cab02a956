"""A unit in a header or a cell is converted or refused, and never dropped."""

import random

import pandas as pd
import pytest

import fractalsc

from support import load

PLAIN = {
    "items": {"item": "x", "value": 20, "weight": 2.5, "shelf_life": 21},
    "sites": {"site": "S", "fixed_cost": 10, "holding_rate": 0.24},
    "lanes": {"from": "outside", "to": "S", "lead_time": 3, "price": 6, "transport_cost": 0.5, "distance": 80},
    "stock": {"site": "S", "item": "x", "on_hand": 40, "level": 60, "holding_cost": 0.1, "order_cost": 2},
    "demand": {"site": "S", "item": "x", "quantity": 8, "every": 2, "price": 10},
    "open_orders": {"site": "S", "item": "x", "quantity": 12, "arrives": 14},
}
SPELLINGS = [
    ("items", "value", "value (kEUR)", 0.02),
    ("items", "value", "Value [EUR/kg]", 8),
    ("items", "weight", "weight (g)", 2500),
    ("items", "weight", "Weight kg/pc", 2.5),
    ("items", "shelf_life", "shelf_life_weeks", 3),
    ("sites", "fixed_cost", "fixed_cost (per year)", 3650),
    ("sites", "fixed_cost", "fixed_cost (kEUR/a)", 3.65),
    ("sites", "holding_rate", "holding_rate (% p.m.)", 2),
    ("demand", "price", "price per 100", 1000),
    ("demand", "quantity", "quantity (000s)", 0.008),
    ("sites", "fixed_cost", "Fixed cost EUR/week", 70),
    ("sites", "fixed_cost", "fixed cost per week", 70),
    ("sites", "fixed_cost", "fixed_cost (1,000 € p.a.)", 3.65),
    ("sites", "fixed_cost", "fixed_cost", "70 EUR per week"),
    ("sites", "fixed_cost", "fixed_cost (weekly)", "70 EUR"),
    ("sites", "holding_rate", "holding_rate (% per month)", 2),
    ("sites", "holding_rate", "holding_rate (% per month)", "2%"),
    ("sites", "holding_rate", "holding rate %", 24),
    ("sites", "holding_rate", "holding_rate", "6% per quarter"),
    ("lanes", "lead_time", "Lead time (hours)", 72),
    ("lanes", "lead_time", "lead_time", "72:00"),
    ("lanes", "price", "price (EUR/t)", 2400),
    ("lanes", "price", "price (per 100 pcs)", 600),
    ("lanes", "transport_cost", "transport_cost (cents per kg)", 20),
    ("lanes", "distance", "distance (m)", 80_000),
    ("stock", "on_hand", "on_hand (kg)", 100),
    ("stock", "level", "level (t)", 0.15),
    ("stock", "level", "level (weeks)", 15 / 7),
    ("stock", "holding_cost", "holding_cost (EUR/unit/year)", 36.5),
    ("stock", "holding_cost", "holding_cost (EUR per t and week)", 280),
    ("stock", "order_cost", "order_cost (EUR per order)", 2),
    ("demand", "quantity", "quantity (units per week)", 28),
    ("demand", "quantity", "quantity (thousands)", 0.008),
    ("open_orders", "arrives", "arrives (weeks)", 2),
]


def model(*spellings, settings=(), **more):
    tables = {name: dict(row) for name, row in (PLAIN | more).items()}
    for table, column, header, value in spellings:
        tables[table].pop(column, None)
        tables[table][header] = value
    rows = [{"setting": name, "value": value} for name, value in {"horizon": 40, **dict(settings)}.items()]
    return fractalsc.load(
        {"settings": pd.DataFrame(rows), **{name: pd.DataFrame([row]) for name, row in tables.items()}}
    )


def kpis(chain):
    results = chain.run(series=False)
    assert not results.run.warnings
    return results.kpis["value"].tolist()


@pytest.mark.parametrize("spelling", SPELLINGS, ids=lambda each: f"{each[2]}={each[3]}")
def test_a_unit_gives_what_the_converted_number_does(spelling):
    assert kpis(model(spelling)) == pytest.approx(kpis(model()), nan_ok=True)


@pytest.mark.parametrize("seed", range(10))
def test_so_do_several_at_once(seed):
    chosen = {each[:2]: each for each in random.Random(seed).sample(SPELLINGS, 12)}
    assert kpis(model(*chosen.values())) == pytest.approx(kpis(model()), nan_ok=True)


def test_settings_may_name_their_units():
    plain = {"warmup": 7, "emissions road": 0.1, "backorder_cost": 1}
    spelled = {"warmup (weeks)": 1, "emissions road (g/tkm)": 100, "backorder_cost (per week)": 7}
    assert kpis(model(settings=spelled)) == pytest.approx(kpis(model(settings=plain)), nan_ok=True)


@pytest.mark.parametrize(
    ("header", "value"), [("Annual rent", 3650), ("Rent per year (EUR)", 3650), ("RentPerWeek", 70), ("Rent 2026", 10)]
)
def test_a_mapped_column_has_its_unit_too(tmp_path, monkeypatch, header, value):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text(f"site,{header}\nS,{value}")
    tables = {
        "sites": {"file": "s.csv", "columns": {"fixed_cost": header}},
        "stock": {"values": [{"site": "S", "item": "x"}]},
    }
    assert load({"horizon": 1, "tables": tables}).run().kpi("fixed_cost_rate") == pytest.approx(10)


NO_WEIGHT = {"items": {"item": "x"}}


@pytest.mark.parametrize(
    ("spellings", "more", "told"),
    [
        ([("lanes", "lead_time", "lead_time (km)", 3)], {}, "'lead_time (km)' does not fit"),
        ([("lanes", "price", "price (per year)", 3)], {}, "not for each year"),
        ([("lanes", "transport_cost", "transport_cost (EUR/km)", 3)], {}, "goes by km"),
        ([("lanes", "transport_cost", "transport_cost (per trip)", 3)], {}, "not for each"),
        ([("demand", "price", "price (EUR/t)", 3)], NO_WEIGHT, "give the item a `weight`"),
        ([("demand", "price", "price (per case)", 3)], {}, "goes by cases"),
        (
            [("demand", "quantity", "quantity (cases)", 3), ("stock", "on_hand", "on_hand (pcs)", 3)],
            {},
            "count x alike",
        ),
        ([("demand", "price", "price (USD)", 3), ("lanes", "price", "price (EUR)", 3)], {}, "one currency"),
        ([("sites", "capacity", "capacity (t)", 300)], {}, "size (t)"),
        ([("sites", "capacity", "capacity (m3)", 300), ("items", "size", "size (l)", 3)], {}, "in one unit"),
    ],
)
def test_what_cannot_be_converted_is_refused(spellings, more, told):
    with pytest.raises(fractalsc.InputError) as caught:
        model(*spellings, **more)
    assert told in str(caught.value)
    assert caught.value.problems[0].where.line


@pytest.mark.parametrize(
    ("spelling", "told"),
    [
        (("demand", "quantity", "quantity (cases)", 8), "is taken to be in cases too"),
        (("sites", "capacity", "capacity (pallets)", 300), "one unit is taken to fill one"),
        (("sites", "fixed_cost", "fixed_cost (per fortnight)", 10), "no unit is known as fortnight"),
        (("lanes", "lead_time", "lead_time (working days)", 3), "its lane works every day"),
        (("lanes", "price", "price (USD)", 6), "read as EUR with no exchange"),
    ],
)
def test_what_is_taken_on_trust_is_told(spelling, told):
    assert any(told in each for each in model(spelling, settings={"currency": "EUR"}).run().run.warnings)


@pytest.mark.parametrize(
    ("lead_time", "end"), [("2 weeks", 14), ("14 calendar days", 14), ("10 days", 12), ("1 week", 7)]
)
def test_weeks_on_a_lane_with_a_calendar_include_their_weekends(lead_time, end):
    tables = {
        "calendars": {"calendar": "wk", "days": "mon-fri"},
        "lanes": {"from": "outside", "to": "S", "lead_time": lead_time, "calendar": "wk"},
        "demand": {"site": "S", "item": "x", "quantity": 0, "every": 1},
        "items": {"item": "x"},
    }
    assert model(settings={"start": "2026-03-02"}, **tables).run().kpi("delivery_time") == end
