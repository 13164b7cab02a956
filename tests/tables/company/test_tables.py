"""The standard tables, as models."""

import csv
import random
import shutil
from datetime import date, timedelta

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import fractalsc

from support import CASES, call, load, same_kpis

COMPANY = CASES / "additions" / "company"
START = date(2026, 3, 2)


def frames(**tables):
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


@pytest.fixture
def company(tmp_path):
    return shutil.copytree(COMPANY, tmp_path / "company")


def edit(folder, table, old, new):
    file = folder / f"{table}.csv"
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


def faults(model, **params):
    with pytest.raises(fractalsc.InputError) as caught:
        fractalsc.load(model, **params)
    return list(map(str, caught.value.problems))


def generated(seed, folder):
    """One chain as tables, and as a pattern."""
    rng, items = random.Random(seed), ["0042", "tea"]
    shortage, warmup, horizon = rng.choice(["lost", "backorder"]), rng.choice([0, 3.5]), rng.choice([6, 30])
    tables = {name: [] for name in ("sites", "lanes", "stock", "demand", "open_orders", "recipes")}
    parts, links = {}, []
    for name in ("depot", "shop1", "shop2"):
        tables["sites"].append({"site": name, "part_of": "shops" * (name != "depot"), "fixed_cost": 2})
        stock, demand = {}, {"customers": [], "replenish": [], "orders": []}
        for item in items:
            stock[item] = rng.choice([0, 12, 30.5])
            policy = rng.choice([{"level": 20}, {"policy": "min_max", "min": 5, "max": 25, "review": 2}])
            tables["stock"].append({"site": name, "item": item, "on_hand": stock[item], **policy})
            demand["replenish"].append({"item": item, **policy})
            if rng.random() < 0.4:
                arrives = str(START + timedelta(rng.randint(-2, 9)))
                demand["orders"].append({"item": item, "quantity": 9, "arrives": arrives})
                tables["open_orders"].append({"site": name, **demand["orders"][-1]})
            if name == "shop1":
                tables["demand"].append({"site": name, "item": item, "quantity": 4, "sd": 2, "every": 1, "price": 5})
                entry = {"every": 1, "quantity": {"dist": "gamma", "mean": 4, "sd": 2}, "price": 5}
                demand["customers"].append({"item": item, "shortage": shortage, **entry})
            elif name == "shop2":
                for day in [rng.randrange(5), *rng.choices(range(30), k=25)]:
                    line = {
                        "date": START + timedelta(day),
                        "order": f"{day}-{rng.randrange(2)}",
                        "price": rng.randint(3, 8),
                    }
                    tables["demand"].append({"site": name, "item": item, "quantity": rng.randint(1, 9), **line})
                table = {
                    "file": str(folder / "lines.csv"),
                    "column": "quantity",
                    "time": "date",
                    "where": {"item": item},
                }
                table |= {"order": "order", "price": "price"}
                demand["customers"].append({"item": item, "shortage": shortage, "table": table})
        member = {"fixed_cost": 2, "storage": {"stock": {"stock": stock, "holding_rate": 0.3}}, "demand": demand}
        (parts if name == "depot" else parts.setdefault("shops", {"parts": {}})["parts"])[name] = member
        supplier, terms = (
            "outside" if name == "depot" else "depot",
            {"order_delay": rng.choice([0, 1]), "price": 2, "distance": 80},
        )
        tables["lanes"].append({"from": supplier, "to": name, "lead_time": 3, "lead_time_sd": 1, **terms})
        ends = {"name": f"{supplier} to {name}", "from": supplier, "to": name if name == "depot" else f"shops.{name}"}
        links.append({**ends, "lead_time": {"dist": "gamma", "mean": 3, "sd": 1}, **terms})
    pd.DataFrame(row for row in tables["demand"] if "date" in row).to_csv(folder / "lines.csv", index=False)
    facts = {"value": 4, "weight": 2}
    header = {"start": str(START), "horizon": horizon, "warmup": warmup, "time_unit": "day"}
    tables["items"] = [{"item": item, **facts} for item in items]
    for rows in tables.values():
        rng.shuffle(rows)
    model = frames(**{name: rows for name, rows in tables.items() if rows})
    model["settings"] = {**header, "shortage": shortage, "holding_rate": 0.3, "emissions road": 0.1}
    chain = {"parts": parts, "links": links}
    return model, {**header, "emissions": {"road": 0.1}, "items": dict.fromkeys(items, facts), "chain": chain}


@settings(max_examples=15, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(st.integers(0, 2**32))
def test_tables_in_any_order_give_the_kpis_of_the_same_chain_in_yaml_on_any_cut(tmp_path_factory, seed):
    tables, pattern = generated(seed, tmp_path_factory.mktemp("lines"))
    same_kpis(fractalsc.load(tables).run(seed), load(pattern).run(seed, domains=1))


def test_a_workbook_with_any_letter_case_reads_like_the_folder(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "company.xlsx", {"strings_to_numbers": True}) as book:
        for file in COMPANY.iterdir():
            sheet = book.add_worksheet(file.stem.replace("_", " ").title())
            header, *rows = csv.reader(file.read_text("utf-8").splitlines())
            for line, row in enumerate([["Exported today"], [], [name.upper() for name in header], *rows[::-1]]):
                sheet.write_row(line, 0, row)
    same_kpis(fractalsc.load(tmp_path / "company.xlsx").run(), fractalsc.load(COMPANY).run())


def test_codes_and_names_stay_text(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "codes.xlsx", {"strings_to_formulas": False}) as book:
        sites, stock = book.add_worksheet("sites"), book.add_worksheet("stock")
        sites.write_column(0, 0, ["site", "St. Louis", "New York"])
        for line, row in enumerate(
            [("site", "item", "on_hand"), ("St. Louis", "=1+1", 1), ("new york", "Colgate Total", 2)]
        ):
            stock.write_row(line, 0, row)
        stock.write_row(3, 0, ["New York", None, 3])
        stock.write_number(3, 1, 42, book.add_format({"num_format": "0000"}))
    results = fractalsc.load(tmp_path / "codes.xlsx").run()
    assert [results.kpi("end_stock", item=item) for item in ("=1+1", "Colgate Total", "0042")] == [1, 2, 3]
    assert (results.kpi("end_stock", "St_ Louis"), results.run.warnings) == (1, ())


def test_settings_are_params_and_scale_the_chain(company, tmp_path):
    assert fractalsc.load(company, demand_scale=2).run().kpi("demanded") == 92
    assert fractalsc.load(company, horizon=date(2026, 3, 4)).run().kpi("demanded") == 18
    assert fractalsc.load(company, lead_time_scale=3).run().kpi("delivery_time", "Depot to Köln") == 3
    assert fractalsc.load(company, stock_scale=2).run().kpi("end_stock", "west.Köln", "tea") == 40
    study = fractalsc.Experiment(company, vary={"shortage": ["lost", "backorder"]}, replications=2).run(workers=2)
    rows = study.summary.query("scope == 'chain' and kpi == 'lost_sales' and item.isna()")
    assert list(rows["mean"]) == [12, 0]


def test_a_hundred_bad_rows_are_one_message(company):
    with (company / "demand.csv").open("a", encoding="utf-8") as file:
        file.writelines(f"2026-03-05,9,Bon,tea,{line},5\n" for line in range(100))
    (fault,) = faults(company)
    assert all(
        part in fault for part in ("demand.csv:7", "'Bon' in column 'site'", "99 more rows", "did you mean 'Bonn'")
    )
    stock = [{"site": "a", "item": f"i{line}", "min": 9 + line, "max": 5} for line in range(100)]
    (fault,) = faults(frames(sites=[{"site": "a"}], stock=stock))
    assert all(part in fault for part in ("stock.csv:2", "min (9) is above max (5)", "99 more rows"))


@pytest.mark.parametrize(
    ("table", "old", "new", "told"),
    [
        ("stock", "Köln,tea,20", "Köln,tea,many", "stock.csv:4: 'many' in column 'on_hand' is not a number"),
        ("stock", "Depot,cups", "Depot,tea", "stock.csv:3: 'Depot', 'tea' is also on line 2"),
        ("lanes", "Depot,Bonn", "Depott,Bonn", "lanes.csv:4: 'Depott' in column 'from' is no site"),
        (
            "lanes",
            "lead_time",
            "leadtme",
            "lanes.csv:1: the table lanes needs a column 'lead_time'; if it is 'leadtme'",
        ),
        ("demand", "4,Bonn,tea,10", "4,Bonn,tea,-1", "demand.csv:6: the cell in column 'quantity' is negative"),
        ("demand", "4,Bonn,tea", "4,Bonn,cups", "demand.csv:6: 'cups' in column 'item' is not stocked at Bonn"),
        ("open_orders", "2026-03-03", "soon", "open_orders.csv:2: 'soon' in column 'arrives' is no date"),
        ("settings", "shortage,lost", "shortage,gone", "settings.csv:4: `shortage` is 'gone'"),
    ],
)
def test_a_fault_names_table_row_and_column(company, table, old, new, told):
    edit(company, table, old, new)
    assert told in faults(company)[0]


def test_validate_tells_what_it_understood_and_what_it_ignored(company):
    edit(company, "items", "weight", "wieght,colour")
    edit(company, "lanes", "outside,Depot,30,\n", "")
    told = call("validate", company)
    assert "5 lines from 2026-03-02 to 2026-03-05, 46 units worth 238.00" in told.stdout
    assert "2 stocks with no supply: cups at Depot, tea at Depot" in told.stdout
    assert "'wieght' is not read; if it is `weight`" in told.stderr
    assert "ignored: colour in items" in told.stderr


def test_units_in_headers_and_one_order_of_dates_for_all_tables(company):
    edit(company, "lanes", "lead_time,distance\noutside,Depot,30", "Lead time (weeks),distance\noutside,Depot,30")
    edit(company, "items", "weight\ntea,4,0.25\ncups,2,0.5", "Weight (g)\ntea,4,250\ncups,2,500")
    (company / "demand.csv").write_text("date,site,item,quantity\n02/03/2026,Bonn,tea,5\n13/03/2026,Bonn,tea,5\n")
    edit(company, "open_orders", "2026-03-03", "04/03/2026")
    results = fractalsc.load(company, horizon=20, shortage="backorder").run()
    assert (results.kpi("delivery_time", "Depot to Bonn"), results.kpi("tonne_km")) == (14, pytest.approx(0.5))
    assert results.kpi("mean_in_transit", "west.Bonn") == (10 * 2 + 5 * 14 + 5 * 9) / 20


def test_an_items_own_lane_comes_first_and_shares_split():
    lanes = [("outside", None, None), ("mill", "tea", None), ("mill", "cups", 3), ("outside", "cups", 1)]
    results = fractalsc.load(
        frames(
            sites=[{"site": "mill", "external": "yes"}, {"site": "shop"}],
            stock=[{"site": "shop", "item": item, "level": 40} for item in ("tea", "cups", "salt")],
            lanes=[
                {"from": source, "to": "shop", "lead_time": 1, "item": item, "share": share}
                for source, item, share in lanes
            ],
        )
    ).run()
    assert [results.kpi("served", "mill", item) for item in ("tea", "cups")] == [40, 30]
    assert results.kpi("received", "shop") == 120


def test_levels_in_days_follow_demand_upstream_and_change_by_date():
    stock = [
        {"site": "shop", "item": "pot", "on_hand": "full", "level": "3 days"},
        {"site": "shop", "item": "pot", "level": "5 days", "date": "2026-03-12"},
        {"site": "works", "item": "pot"},
        {"site": "works", "item": "clay", "on_hand": "full", "level": "1 week"},
    ]
    tables = frames(
        sites=[{"site": "shop"}, {"site": "works"}],
        stock=stock,
        lanes=[{"from": "outside", "to": "works", "lead_time": 0}, {"from": "works", "to": "shop", "lead_time": 0}],
        recipes=[{"site": "works", "makes": "pot", "takes": "clay", "quantity": 2.5}],
        demand=[{"site": "shop", "item": "pot", "quantity": 8, "every": 2}],
    )
    results = fractalsc.load(tables, start=START, horizon=20).run()
    assert (results.kpi("mean_stock", "shop"), results.kpi("mean_stock", "works", "clay")) == ((12 + 20) / 2, 70)


def test_resampling_keeps_weekdays_empty_days_and_whole_orders():
    lines = [(0, "tea", 1), (0, "cups", 10), (7, "tea", 3), (7, "cups", 30), (13, "tea", 0)]
    tables = frames(
        sites=[{"site": "shop"}],
        stock=[{"site": "shop", "item": item, "on_hand": "unlimited"} for item in ("tea", "cups")],
        demand=[
            {"site": "shop", "item": item, "quantity": units, "date": START + timedelta(day)}
            for day, item, units in lines
        ],
    )
    for block, spread in (("weeks", 0.05), ("days", 0.15)):
        chain = fractalsc.load(tables, resample=block, horizon=7000, start=START + timedelta(70))
        one, other = chain.run(1), chain.run(2)
        assert (
            one.kpi("demanded", item="cups")
            == 10 * one.kpi("demanded", item="tea")
            != other.kpi("demanded", item="cups")
        )
        assert one.kpi("demanded", item="tea") == pytest.approx(2000, rel=spread)
    series = (
        fractalsc.load(tables, resample="weeks", horizon=70).run().series.query("scope == 'chain' and item == 'tea'")
    )
    assert set(series["time"][series["demanded"].diff() > 0].floordiv(1) % 7) == {0}


def test_files_of_other_systems_are_mapped_joined_and_filtered(tmp_path):
    (tmp_path / "lines.csv").write_text(
        "Datum;Art;Menge;Betrag;Typ\n02.03.2026;007;2;9,00;S\n02.03.2026;007;4;20,00;S\n"
        "03.03.2026;8;1;3,50;S\n03.03.2026;8;-1;0;R\n"
    )
    (tmp_path / "master.csv").write_text("Code,Lager\n007,Ost\n8,West\n9,West\n")
    (tmp_path / "model.yaml").write_text("""
        params: {cover: 1}
        tables:
          sites: {values: [{site: Ost}, {site: West}]}
          stock: {file: master.csv, columns: {site: Lager, item: Code}, fill: {on_hand: =5 * cover}}
          demand:
            file: lines.csv
            join: {file: master.csv, on: {Code: Art}}
            if: =menge > 0
            columns: {date: Datum, site: Lager, item: Art, quantity: Menge, price: =betrag / menge}
        horizon: 2
    """)
    results = fractalsc.load(tmp_path / "model.yaml", cover=2).run()
    assert [results.kpi("demanded", item=item) for item in ("007", "8", "9")] == [6, 1, 0]
    assert results.kpi("revenue_rate") == 32.5 / 2


def test_an_imported_pattern_reads_the_tables_and_can_add_to_them(company, tmp_path):
    pattern = tmp_path / "models" / "chain.yaml"
    assert call("import", "tables", company, "--out", pattern).exit_code == 0
    same_kpis(fractalsc.load(pattern).run(), fractalsc.load(company).run())
    more = "chain:\n  parts: {Depot: {transport: {truck: {load: 8}}}}\n"
    more += "  links: [{name: Depot to Köln, via: Depot.truck}]\n"
    pattern.write_text(pattern.read_text("utf-8") + more, "utf-8")
    results = fractalsc.load(pattern).run()
    assert (results.kpi("trips"), results.kpi("distance")) == (3, 600)


def test_the_example_is_the_same_as_a_workbook_and_a_folder_and_replaces_nothing(tmp_path):
    for name in ("tea.xlsx", "tea"):
        assert call("new", "--tables", tmp_path / name).exit_code == 0
        assert call("new", "--tables", tmp_path / name).exit_code == 2
    workbook, folder = (fractalsc.load(tmp_path / name).run() for name in ("tea.xlsx", "tea"))
    same_kpis(workbook, folder)
    assert workbook.run.warnings == folder.run.warnings == ()
    assert call("export", "scml", tmp_path / "tea", "--out", tmp_path / "tea.xml").exit_code == 0
    assert call("import", "scml", tmp_path / "tea.xml", "--out", tmp_path / "tea.yaml").exit_code == 0


def small(**tables):
    stock = [{"site": "shop", "item": "tea", "on_hand": 0, "level": 5}]
    usual = {"sites": [{"site": "shop"}], "stock": stock, "lanes": [{"from": "outside", "to": "shop", "lead_time": 1}]}
    return frames(**usual | tables) | {"settings": {"start": START + timedelta(5), "horizon": 9}}


@pytest.mark.parametrize(
    ("source", "told"),
    [
        ("demand: {if: quantity > 5}", "start it with ="),
        ("demand: {join: {on: []}}", "names no column"),
        ("open_sales: {values: [{site: a}], where: {site: b}}", "`where` is for a file"),
        ("settings: {values: [{setting: horizon}, {setting: horizon}]}", "is also set"),
    ],
)
def test_no_key_of_a_source_is_passed_over(company, source, told):
    (file := company.parent / "a.yaml").write_text(f"tables: {{from: company, {source}}}")
    assert told in faults(file)[0]


@pytest.mark.parametrize(
    ("tables", "told"),
    [
        ({"sites": [{"site": "shop", "part_of": "hub"}, {"site": "hub", "part_of": "shop"}]}, "each part of the other"),
        ({"stock": [{"site": "shop", "item": "tea", "on_hand": -3}]}, "stock.csv:2: the cell in column 'on_hand'"),
        ({"calendars": [{"calendar": "c", "until": "2026-03-09"}]}, "put the first into column 'closed'"),
    ],
)
def test_rows_that_cannot_be_meant_are_refused(tables, told):
    assert told in faults(small(**tables))[0]


def test_a_calendar_is_found_in_any_letter_case_and_frames_may_hold_durations():
    tables = small(
        calendars=[{"calendar": "Office", "days": "mon-fri"}],
        sites=[{"site": "shop", "calendar": "OFFICE", "capacity": float("inf")}],
        lanes=[{"from": "outside", "to": "shop", "lead_time": pd.Timedelta(hours=36), "calendar": "office"}],
    )
    assert fractalsc.load(tables).run().kpi("delivery_time") == 2 + 1.5


def test_an_export_tells_once_of_each_key_that_it_leaves_out(company):
    told = call("export", "scml", company, "--out", company / "out.xml").stderr
    assert told.count("`value` is left out") == 1
    assert "note: :" not in told
