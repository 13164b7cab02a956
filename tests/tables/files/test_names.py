"""Choosing a table's rows and columns by name, and what is told of it."""

import pytest

import fractalsc

from support import load


@pytest.fixture
def read(tmp_path, monkeypatch):
    """The demand in all, and the warnings."""
    monkeypatch.chdir(tmp_path)

    def run(text, entries=1, horizon=None, **table):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        customers = [{"item": "x", "table": {"file": "t.csv", "column": "tea", **table}} for _ in range(entries)]
        chain = {"storage": {"s": {"stock": {"x": "unlimited"}}}, "demand": {"customers": customers}}
        results = load({"horizon": horizon, "chain": chain}).run()
        return results.kpi("demanded"), list(results.run.warnings)

    return run


def wide(text):
    return "".join(chr(ord(sign) + 0xFEE0) for sign in text)


def test_full_width_letters_are_the_same_letters(read):
    text = f"day,{wide('shop')},tea\n1,Paris,4\n2,{wide('Paris')},5\n3,PARIS,6\n3,Lyon,9\n"
    assert read(text, where={"shop": "Paris"}) == (4 + 5 + 6, [])


@pytest.mark.parametrize(
    ("chosen", "other"),
    [
        *(
            ("Paris", other)
            for other in ("Paris.", "Pariss", "Prais", "Pari", "Pa ris", "París", "Paris*", "<b>Paris</b>")
        ),
        *(("St Gallen", "St. Gallen"), ("Shop 11", "Shop11"), ("007", "7"), ("7", "7.0"), ("Köln", "Koln")),
    ],
)
def test_a_near_miss_is_left_out_and_told(read, chosen, other):
    total, (warning,) = read(f"day,shop,tea\n1,{chosen},4\n2,{other},5\n3,{chosen},6\n", where={"shop": chosen})
    assert total == 4 + 6
    assert f"t.csv:3: `where` left out 1 row of '{other}'; if that is '{chosen}'" in warning


@pytest.mark.parametrize(
    ("chosen", "other", "day"),
    [
        *(("P1", "P2", 2), ("Shop 11", "Shop 12", 2), ("Shop 1", "Shop 11", 2), ("Shop A", "Shop B", 2)),
        *(("1-11", "11-1", 2), ("1.5", "15", 2), ("C", "C++", 2), ("East", "West", 2), ("Paris", "Paris Nord", 2)),
        *(("Hamburg", "Homburg", 1), ("A-1", "A1", 1)),
    ],
)
def test_other_names_and_codes_are_not_told(read, chosen, other, day):
    assert read(f"day,shop,tea\n1,{chosen},4\n{day},{other},5\n", where={"shop": chosen}) == (4, [])


@pytest.mark.parametrize(
    "units", [",,kg", ",,-", "-,-,Kisten", "dd.mm.yyyy,text,[t]", "date,,1000 pcs", "Unit,,EUR/kg"]
)
def test_a_row_of_units_is_left_out(read, units):
    text = f"date,shop,tea\n{units}\n2026-03-30,A,4\n2026-03-30,B,5\n2026-03-31,A,6\n"
    total, (warning,) = read(text, where={"shop": "A"})
    assert total == 4 + 6
    assert "t.csv:2" in warning
    assert "was left out as a row of units" in warning


@pytest.mark.parametrize("text", ["tea\nmany\n4\n", "day,tea\n1,kg\n2,4\n", "shop,tea\nA,kg\nB,4\n"])
def test_a_first_row_of_faulty_data_is_no_row_of_units(read, text):
    with pytest.raises(fractalsc.InputError, match=r"t\.csv:2: .* is not a number"):
        read(text, time="row")


@pytest.mark.parametrize(
    ("header", "name"),
    [
        *(("Cost/unit", "cost_unit"), ("Cost / unit (EUR)", "cost_per_unit"), ("Cost (EUR/kg)", "cost_eur_per_kg")),
        *(("No. of units", "no_of_units"), ("R&D", "r_d"), ("Cost $/kg", "cost_per_kg"), ("Loss %", "loss_percent")),
    ],
)
def test_a_header_with_signs_can_be_named(read, header, name):
    text = f"day,{header},tea\n1,2,4\n2,3,6\n"
    for spelling in (header, name):
        assert read(text, column=spelling) == (2 + 3, [])
        assert read(text, where={spelling: 3}) == (6, [])
    part = {"rows": {"file": "t.csv"}, "params": {name: 0}, "storage": {"s": {"stock": {"x": f"={name}"}}}}
    assert load({"chain": {"parts": {"a": part}}}).run().kpi("end_stock") == 2 + 3


def test_a_header_without_signs_comes_first(read):
    assert read("day,Cost/unit,Cost unit\n1,2,4\n", column="cost_unit") == (4, [])


@pytest.mark.parametrize(
    ("text", "typed", "meant"),
    [
        ("day,scales,Sales of the day (kg)\n1,2,3\n", "sales", "Sales of the day (kg)"),
        ("day,tea1,tea2,tea3\n1,2,3,4\n", "tea", "tea1"),
        (f"day,{','.join(f'c{n}' for n in range(30))},Green tea (boxes)\n1{',1' * 31}\n", "tee", "Green tea (boxes)"),
        (f"day,{','.join(f'c{n}' for n in range(30))},Green tea (boxes)\n1{',1' * 31}\n", "grean", "Green tea (boxes)"),
        ("item,W1,W2\ntea,1,2\ncoffee,3,4\n", "cofee", "coffee"),
        ("Report,March,draft\nday,tea,coffee\n1,2,3\n", "cofee", "coffee"),
        ("day,quota,Quantity\n1,2,3\n", "qta", "Quantity"),
    ],
)
def test_the_remedy_for_a_mistyped_column_holds_the_right_one(read, text, typed, meant):
    with pytest.raises(fractalsc.InputError, match=f"no column '{typed}'") as caught:
        read(text, column=typed)
    assert meant in str(caught.value)


def test_40_entries_that_read_one_table_are_warned_once(read):
    total, warnings = read("store,tea\n1,4\n2,6\n", entries=40, horizon=30)
    assert total == 40 * (4 + 6)
    assert ["taken as the time" in warning for warning in warnings] == [True, False]
    assert "the table ends at time 2" in warnings[1]
    assert all(warning.endswith(f"and {40 - 1 - 3} more)") for warning in warnings)


def test_a_first_period_without_figures_is_no_row_of_units(read):
    total, (warning,) = read("coffee,tea\n-,-\n1,4\n", horizon=9, time="row", blank="zero")
    assert total == 4
    assert "the table ends at time 2" in warning


def test_a_label_is_found_in_rows_of_two_encodings(read):
    text = f"day,shop,tea\n1,Köln,4\n2,{'Köln'.encode().decode('cp1252')},6\n"
    assert read(text, where={"shop": "Köln"}) == (4 + 6, [])
