"""Rows that are merged, columns that are read unasked, blanks, groups, names, and workbooks as people make them."""

import zipfile
from datetime import time, timedelta

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import fractalsc

from support import CASES, call, load

SITE = {"values": [{"site": "S"}]}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tables(horizon=5, **rows):
    given = {name: each if isinstance(each, dict) else {"values": each} for name, each in rows.items()}
    return {"horizon": horizon, "tables": {"sites": SITE, **given}}


def test_merged_lines_bring_what_they_brought_apart():
    lines = [(1, 10), (99, 2), (50, None)]
    demand = [{"site": "S", "item": "x", "date": 0, "quantity": units, "price": price} for units, price in lines]
    file = tables(1, stock=[{"site": "S", "item": "x", "on_hand": 999}], demand={"values": demand, "repeated": "sum"})
    results = load(file).run()
    assert (results.kpi("demanded"), results.kpi("revenue_rate")) == (150, pytest.approx(208))


def test_steady_demand_is_summed_only_where_its_gaps_agree():
    demand = [{"site": "S", "item": "x", "every": every, "quantity": 7} for every in (1, 7)]
    file = tables(14, stock=[{"site": "S", "item": "x", "on_hand": 999}], demand={"values": demand, "repeated": "sum"})
    assert load(file).run().kpi("demanded") == 14 * 7 + 2 * 7


LOTS = [{"site": "S", "item": "x", "on_hand": units, "age": age} for units, age in ((1, 9), (20, 6), (79, None))]


@pytest.mark.parametrize("repeated", [None, "sum"])
def test_lots_keep_their_ages(repeated):
    file = tables(items=[{"item": "x", "shelf_life": 10}], stock={"values": LOTS, "repeated": repeated})
    assert [load(file | {"horizon": end}).run().kpi("waste") for end in (2, 5, 11)] == [1, 21, 100]


def test_lots_must_agree_in_all_else():
    with pytest.raises(fractalsc.InputError, match="other lots of this stock differ in 'level'"):
        load(tables(stock=[lot | {"level": lot["on_hand"]} for lot in LOTS]))


def test_a_column_that_is_read_unasked_is_named_and_can_be_left_alone():
    folder = CASES / "faults-1.1"
    assert "'Size' as `size`" in call("validate", folder / "stray-column.yaml").output
    text = (
        (folder / "stray-column.yaml")
        .read_text()
        .replace("stray-column.csv", f"'{folder / 'stray-column.csv'}', others: X")
    )
    for others, trips in (("ignore", 1), ("read", 5)):
        results = load(text.replace("X", others)).run()
        assert (results.kpi("trips"), results.run.warnings) == (trips, ())


@pytest.mark.parametrize(
    ("test", "owed", "warned"),
    [
        ("=end == null", 1 + 8, 0),
        ("=end != null", 2 + 4, 0),
        ("=end == null or end > '2026'", 13, 0),
        ("=end > '2026'", 4, 1),
    ],
)
def test_a_blank_can_be_tested(tmp_path, test, owed, warned):
    (tmp_path / "s.csv").write_text(
        "quantity,end\n1,\n2,2020-01-01\n4,2027-01-01\n8,NULL\n".replace("NULL", "NULL" * ("null" in test))
    )
    sales = {"file": "s.csv", "if": test, "fill": {"site": "S", "item": "x"}}
    results = load(tables(stock=[{"site": "S", "item": "x", "on_hand": 99}], open_sales=sales)).run()
    assert (results.kpi("served"), len(results.run.warnings)) == (owed, warned)


def test_so_can_one_under_rows(tmp_path):
    (tmp_path / "s.csv").write_text("units,end\n1,\n2,2020-01-01\n")
    orders = [{"rows": {"file": "s.csv"}, "if": "=end == null", "item": "x", "quantity": "=units", "arrives": 1}]
    assert (
        load({"chain": {"storage": {"s": {"stock": {"x": 0}}}, "demand": {"orders": orders}}}).run().kpi("received")
        == 1
    )


def test_a_group_gives_its_sites_what_they_leave_blank():
    sites = [
        {"site": "north", "calendar": "wk", "holding_rate": 0.365, "capacity": 5},
        {"site": "A", "part_of": "north"},
        {"site": "B", "part_of": "north", "holding_rate": 0.73},
    ]
    stock = [{"site": site, "item": item, "on_hand": 100} for site in "AB" for item in "xy"]
    demand = [{"site": "A", "item": "y", "every": 1, "quantity": 1}]
    file = tables(7, sites=sites, stock=stock, demand=demand, calendars=[{"calendar": "wk", "days": "mon-fri"}])
    file["tables"]["items"] = {"values": [{"item": "x", "value": 10}, {"item": "y", "value": 0}]}
    results = load(file | {"start": "2026-03-02"}).run()
    assert [results.kpi("holding_cost_rate", f"north.{site}") for site in "AB"] == pytest.approx([1, 2])
    assert results.kpi("demanded") == 5
    assert ["'capacity' does nothing" in each for each in results.run.warnings] == [True]


def driven(**fleet):
    sites = [{"site": "D", "x": 0, "y": 0}, {"site": "S", "x": 100, "y": 0}]
    stock = [{"site": "D", "item": "x", "on_hand": 9}, {"site": "S", "item": "x", "level": 1}]
    fleets = [{"fleet": "van", "site": "D", "speed": 50, **fleet}]
    return tables(30, sites=sites, stock=stock, lanes=[{"from": "D", "to": "S", "via": "van"}], fleets=fleets)


def test_lead_time_scale_reaches_lanes_that_go_by_speed():
    assert [load(driven(), lead_time_scale=scale).run().kpi("makespan") for scale in (1, 1.5, 0)] == [2, 3, 2e-6]


def test_a_departures_hour_follows_the_clock():
    file = driven(strategy="timetable", every=24, start="06:00") | {"time_unit": "hour", "start": "2026-03-02 04:00"}
    assert load(file).run().kpi("makespan") == 2 + 2


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"lanes": [{"from": "outside", "to": "S", "lead_time_sd": 1}]}, "'lead_time_sd' does nothing"),
        ({"demand": [{"site": "S", "item": "x", "date": 0, "quantity": 1, "sd": 1}]}, "'sd' does nothing"),
        ({"settings": [{"setting": "resample", "value": "weeks"}]}, "`resample` does nothing"),
        ({"settings": [{"setting": "emissions road", "value": 1}]}, "`emissions` does nothing"),
        ({"stock": [{"site": "S", "item": "x", "age": 3}]}, "`age` does nothing"),
    ],
)
def test_a_cell_that_does_nothing_says_so(change, told):
    file = tables(**{"stock": [{"site": "S", "item": "x", "on_hand": 9}], **change})
    assert any(told in each for each in load(file).run().run.warnings)


def workbook(fill):
    with xlsxwriter.Workbook("m.xlsx") as book:
        sheets = {name: book.add_worksheet(name) for name in ("sites", "stock", "lanes")}
        sheets["sites"].write_column(0, 0, ["site", "A", "B"])
        for line, row in enumerate([["site", "item", "level"], ["A", "x", 1], ["B", "x", 1]]):
            sheets["stock"].write_row(line, 0, row)
        fill(book, sheets)
    return fractalsc.load("m.xlsx", horizon=9).run()


def test_a_merged_cell_holds_for_each_of_its_rows():
    def fill(_, sheets):
        lanes = sheets["lanes"]
        lanes.merge_range("A1:C1", "Our lanes")
        lanes.write_row("A2", ["from", "to", "lead_time"])
        lanes.merge_range("A3:A4", "outside")
        lanes.write_column("B3", ["A", "B"])
        lanes.merge_range("C3:C5", "")
        lanes.write("C3", 4)

    assert [workbook(fill).kpi("makespan", site) for site in "AB"] == [4, 4]


def test_so_does_one_of_opendocument():
    def row(*cells):
        return "<table:table-row>" + "".join(cells) + "</table:table-row>"

    def cell(text, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'

    rows = row(cell("site"), cell("fixed_cost")) + row(cell("S"), cell("4", 'table:number-rows-spanned="2"'))
    rows += row(cell("T"), "<table:covered-table-cell/>")
    names = [f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("table", "office", "text")]
    sheet = f'<office:spreadsheet><table:table table:name="s">{rows}</table:table></office:spreadsheet>'
    body = f"<office:document-content {' '.join(names)}><office:body>{sheet}</office:body></office:document-content>"
    with zipfile.ZipFile("s.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", body.replace(" NAMES", ""))
    file = tables(sites={"file": "s.ods"}, stock=[{"site": "S", "item": "x"}])
    assert load(file).run().kpi("fixed_cost_rate") == 8


@pytest.mark.parametrize(
    ("value", "shown", "days"),
    [(timedelta(hours=36), "[h]:mm", 1.5), (time(6), "h:mm", 0.25), (timedelta(hours=36), "h:mm", 1.5)],
)
def test_a_duration_or_a_time_of_day_is_a_lead_time(value, shown, days):
    def fill(book, sheets):
        sheets["lanes"].write_row("A1", ["from", "to", "lead_time"])
        sheets["lanes"].write_row("A2", ["outside", "A"])
        sheets["lanes"].write_datetime("C2", value, book.add_format({"num_format": shown}))

    assert workbook(fill).kpi("makespan") == days


def test_a_cell_that_is_shown_as_a_percentage_is_not_divided_again():
    def fill(book, sheets):
        sheets["sites"].write("B1", "holding_rate (%)")
        sheets["sites"].write("B2", 0.365, book.add_format({"num_format": "0.0%"}))
        sheets["sites"].write("B3", 73)
        sheets["stock"].write_column("D1", ["on_hand", 1, 1])
        items = book.add_worksheet("items")
        items.write_row("A1", ["item", "value"])
        items.write_row("A2", ["x", 1000])

    assert [workbook(fill).kpi("holding_cost_rate", site) for site in "AB"] == pytest.approx([1, 2])


def odd_names():
    items, site = ["=A", "-B", "@C", "+D", "0042", "'t"], "St. Louis Köln"
    rows = {
        "settings": [{"setting": "horizon", "value": 40}],
        "sites": [{"site": site}],
        "lanes": [{"from": "outside", "to": site, "lead_time": 2}],
        "stock": [{"site": site, "item": item, "on_hand": 9, "level": 9} for item in items],
        "demand": [{"site": site, "item": item, "every": 1, "quantity": 5} for item in items],
    }
    return {name: pd.DataFrame(each) for name, each in rows.items()}


def test_a_tuned_stock_table_can_be_pasted_back_from_both_files(tmp_path):
    fractalsc.tune(odd_names(), 0.9, out="out", budget=20, workers=1)
    tuned = fractalsc.load("out/tuned.yaml").run().kpis
    for stock in ({"file": "out/stock.csv"}, {"file": "out/results.xlsx", "sheet": "stock"}):
        assert load({"tables": {"from": "out/tables", "stock": stock}}).run().kpis.equals(tuned)
    sheet = openpyxl.load_workbook("out/results.xlsx")["stock"]
    assert ("St. Louis Köln", "0042") in {row[:2] for row in sheet.values}
    assert "St_ Louis" not in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_readers_see_a_name_as_it_was_written(tmp_path):
    fractalsc.save(fractalsc.load(odd_names()).run(), "out")
    results = fractalsc.open_results("out")
    assert results.kpi("demanded", "St_ Louis Köln") == 6 * 200
    cells = [str(cell) for sheet in openpyxl.load_workbook("out/results.xlsx") for row in sheet.values for cell in row]
    labels = [
        each.get_text() for each in fractalsc.plot(results, "network").findobj(lambda each: hasattr(each, "get_text"))
    ]
    for text in ((tmp_path / "out" / "report.html").read_text("utf-8"), " ".join(cells), " ".join(labels)):
        assert "St. Louis" in text
        assert "St_" not in text


@pytest.mark.parametrize(
    ("header", "value"),
    [("Weekly demand", 70), ("Jahresbedarf", 3650), ("Annual Volume (units)", 3650), ("Absatz in Tsd", 0.01)],
)
def test_a_mapped_quantity_has_its_period(tmp_path, header, value):
    (tmp_path / "d.csv").write_text(f"site,item,{header}\nS,x,{value}")
    demand = {"file": "d.csv", "columns": {"quantity": header}, "fill": {"every": 1}}
    results = load(tables(stock=[{"site": "S", "item": "x", "on_hand": "unlimited"}], demand=demand)).run()
    assert results.kpi("demanded") == 50


def folder(tmp_path, **files):
    for name, text in ({"sites": "site\nS", "stock": "site,item,on_hand\nS,x,1000"} | files).items():
        (tmp_path / f"{name}.csv").write_text(text, "utf-8")
    return fractalsc.load(tmp_path).run()


def test_a_weeks_quantity_is_all_asked_for_on_its_working_days(tmp_path):
    results = folder(
        tmp_path,
        sites="site,calendar\nS,c",
        calendars="calendar,days\nc,mon-fri",
        settings="setting,value\nstart,2026-03-02\nhorizon,4 weeks",
        demand="site,item,quantity (per week),every\nS,x,70,1",
    )
    assert results.kpi("demanded") == pytest.approx(280)


def test_units_may_stand_below_the_header_and_beside_a_setting(tmp_path):
    results = folder(
        tmp_path,
        stock="site,item,level\nS,x,5",
        lanes="from,to,lead_time,price\n,,weeks,cents\noutside,S,2,600",
        settings="setting,value,unit\nhorizon,3,weeks\nname,Ours,",
    )
    assert (results.run.end_time, results.kpi("delivery_time"), results.run.warnings) == (21, 14, ())
    assert results.kpi("cost_rate") * 21 == pytest.approx(5 * 6)


def test_signs_of_two_currencies_are_refused(tmp_path):
    demand = "site,item,quantity,date,price\nS,x,1,2026-03-02,€10"
    with pytest.raises(fractalsc.InputError, match="one currency"):
        folder(tmp_path, demand=demand, lanes="from,to,lead_time,price\noutside,S,1,$6")


def test_an_open_sale_with_no_price_has_that_of_its_stocks_demand(tmp_path):
    demand = "site,item,quantity,date,price\nS,x,1,2026-03-02,10\nS,x,3,2026-03-03,6"
    results = folder(tmp_path, demand=demand, open_sales="site,item,quantity\nS,x,10")
    assert results.kpi("revenue_rate") * 2 == pytest.approx(28 + 10 * 7)


@pytest.mark.parametrize(("group", "path"), [("U.S.", "U_S_.S"), ("St. Louis", "St_ Louis.S"), ("a.b", "a.b.S")])
def test_a_dot_in_a_groups_name_does_not_part_it(tmp_path, group, path):
    assert folder(tmp_path, sites=f"site,part_of\nS,{group}").kpi("end_stock", path) == 1000


def test_a_holding_rate_that_looks_like_a_percentage_is_doubted(tmp_path):
    results = folder(tmp_path, sites="site,holding_rate\nS,25", items="item,value\nx,1")
    assert "over 300% a year" in str(results.run.warnings)


@pytest.mark.parametrize(
    ("stock", "time", "written"),
    [
        ("Stock (Month End)", "Lead Time (12 month avg)", 14),
        ("Stock Last Week", "Lead Time Last Month", 14),
        ("Stock (Week 52)", "Weeks to Deliver", 2),
        ("On hand (year end)", "Hours in Transit (current year)", 336),
    ],
)
def test_when_a_figure_was_taken_is_no_unit_and_a_leading_word_may_be_one(tmp_path, stock, time, written):
    (tmp_path / "a.csv").write_text(f"site,item,{stock},{time}\nS,x,100,{written}")
    lanes = {"file": "a.csv", "columns": {"to": "site", "lead_time": time}, "fill": {"from": "outside"}}
    results = load(
        tables(
            20,
            stock={"file": "a.csv", "columns": {"on_hand": stock}, "fill": {"level": 110}, "others": "ignore"},
            lanes=lanes,
        )
    ).run()
    assert (results.kpi("received"), results.kpi("delivery_time")) == (10, 14)
