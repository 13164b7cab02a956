"""Demand from tables: files as people save them give the same as clean ones, or a message that settles it."""

import io
import json
import sys
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fractalsc

from support import same_kpis

CLEAN = "date,tea,coffee\n2026-03-30,5,1\n2026-03-31,0,2\n2026-04-02,7.5,3\n"


def pattern(table, unit="day"):
    return f"""\
time_unit: {unit}
chain:
  storage: {{shelf: {{stock: {{x: unlimited}}}}}}
  demand:
    customers: [{{item: x, table: {json.dumps({"file": "sales.csv", "column": "tea", **table})}}}]
"""


def demand(folder, data, unit="day", **table):
    """(time, quantity) of each customer."""
    (folder / "sales.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    (folder / "chain.yaml").write_text(pattern(table, unit))
    trace = io.StringIO()
    fractalsc.load(folder / "chain.yaml").run(trace=trace, series=False)
    rows = map(json.loads, trace.getvalue().splitlines())
    return [(row["time"], row["quantity"]) for row in rows if row.get("event") == "meet_customer"]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


DATES = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%d-%b-%y", "%B %d, %Y"),
    *("%a, %d %b %Y", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00Z", "%m/%d/%y 12:00 AM", "%d.%m.%y"),
]
NUMBERS = [("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ","), ("'", ".")]


@settings(max_examples=120, deadline=None, derandomize=True, database=None)
@given(
    st.dictionaries(st.integers(20, 400), st.integers(0, 10**8), max_size=8),
    st.sampled_from(DATES),
    st.sampled_from(NUMBERS),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1250"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.randoms(use_true_random=False),
)
def test_any_way_of_saving_gives_the_same_demand(tmp_path_factory, cents, form, signs, separator, encoding, end, rng):
    cents = {0: 123_456, 19: 50, **cents}  # the 20th settles the order in a date
    long, rows = rng.random() < 0.5, []
    for day, amount in cents.items():
        number = f"{amount / 100:,.2f}".translate(str.maketrans({",": signs[0], ".": signs[1]}))
        when = (date(2026, 1, 1) + timedelta(day)).strftime(form)
        rows += [[when, "Thé", number], [when, "Café", "1"]] if long else [[when, "1", number]]
    rng.shuffle(rows)
    header = [rng.choice([str, str.upper, " {} ".format])(name) for name in ("Day sold", "Product", "Thé vert")]
    rows = [*rng.choice([[], [["Sales report"], []], [["Exported", "2026-05-01", ""]]]), header, *rows]
    rows += rng.choice([[], [[], ["", "", ""]], [["Total", "", "9"]]])
    quoted = [[f'"{cell}"' if separator in cell or rng.random() < 0.2 else cell for cell in row] for row in rows]
    data = end.join(map(separator.join, quoted)).encode(encoding)
    found = demand(tmp_path_factory.mktemp("t"), data, column="thé vert", where={"product": "Thé"} if long else {})
    assert found == [(day, amount / 100) for day, amount in sorted(cents.items()) if amount]


@pytest.mark.parametrize(
    ("data", "table", "expected"),
    [
        (CLEAN, {}, [(0, 5), (3, 7.5)]),
        (CLEAN, {"start": "2026-03-29"}, [(1, 5), (4, 7.5)]),
        (CLEAN, {"start": "2026-04-01"}, [(1, 7.5)]),
        (CLEAN, {"time": "row"}, [(0, 5), (2, 7.5)]),
        (CLEAN, {"unit": "hours"}, [(0, 5), (72, 7.5)]),
        ("tea\n4\n0\n1,5\n", {}, [(0, 4), (2, 1.5)]),
        ("tea\n4\n\n6\n", {"blank": "zero"}, [(0, 4), (2, 6)]),
        ("period,tea\n3,6\n1,4\n", {}, [(0, 4), (2, 6)]),
        ("Week,tea\nWeek 1,4\nWeek 3,6\n", {}, [(0, 4), (14, 6)]),
        ("week,tea\n202652,4\n202701,6\n", {"unit": "week"}, [(0, 4), (2, 6)]),  # 2026 has 53 weeks
        ("when,tea\n2026-W52,4\n2027-W01,6\n", {"unit": "week"}, [(0, 4), (2, 6)]),
        ("month,tea\nDec 2025,4\nMär 2026,6\n", {"unit": "month"}, [(0, 4), (3, 6)]),
        ("month,tea\n2026-01-31,4\n2026-02-28,6\n", {"unit": "month"}, [(0, 4), (1, 6)]),
        ("date,tea\n46000,4\n46014,6\n", {"unit": "week"}, [(0, 4), (2, 6)]),
        ("date,tea\n26-01-05,4\n26-01-07,6\n", {"dates": "ymd"}, [(0, 4), (2, 6)]),
        ("date;tea\n01.12.25;4\n01.01.26;6\n", {}, [(0, 4), (31, 6)]),
        ("timestamp,Tea (kg)\n1774828800,4\n1774915200,6\n", {}, [(0, 4), (1, 6)]),
        ("week,tea\n2026-01,4\n2026-14,6\n", {"unit": "week"}, [(0, 4), (13, 6)]),
        (
            "A long,title,of,five,cells\n,sku,name,Week 1,Week 2\n,1,tea,4,6\n,2,tea,1,1\n",
            {"where": {"sku": 1}},
            [(0, 4), (7, 6)],
        ),
        ("day,tea\n1,4\nMay Total,4\n2,6\nTotal (2),10\n", {}, [(0, 4), (1, 6)]),
        ("t,tea\n2026-03-30T11:00+02:00,4\n", {"start": "2026-03-30T10:00+02:00", "unit": "hour"}, [(1, 4)]),
        ("date,tea\n2026-03-29T00:00+01:00,4\n2026-03-30T00:00+02:00,6\n", {}, [(0, 4), (1, 6)]),
        ("item,2026-01-01,2026-01-03,Total\ncoffee,1,1,2\ntea,4,6,10\n", {}, [(0, 4), (2, 6)]),
        ("t,tea\n2026-03-04 01:00,4\n2026-03-04T03:00+01:00,6\n", {"unit": "hour"}, [(0, 4), (1, 6)]),
        ("day,tea\n0,4\n1,6\n", {}, [(0, 4), (1, 6)]),
        (",tea,coffee\n0,4,1\n1,6,1\n", {}, [(0, 4), (1, 6)]),
        ("day,shop,tea\n1,A,1\n1,B,2\n1,Total,3\n", {"repeated": "sum"}, [(0, 3)]),
        ("day,shop,tea\n1,A,1\n1,B,2\n1,Total,3\n", {"where": {"shop": "total"}}, [(0, 3)]),
        ("day,brand,tea\n1,A,1\n2,Colgate Total,2\n", {}, [(0, 1), (1, 2)]),
        ("Week,1,2\ntea,4,6\n", {}, [(0, 4), (7, 6)]),
        ("item,shelf life days,1,2\ntea,9,4,6\n", {"unit": "week"}, [(0, 4), (1, 6)]),
        ("item,W1,W2,Total 2026,Note\ntea,4,6,10,x\n", {}, [(0, 4), (7, 6)]),
        ("id,fiscal_week,tea\n1,1,4\n2,3,6\n", {}, [(0, 4), (14, 6)]),
        ("YearWeek,tea\n202601,4\n202602,6\n", {"time": "yearweek"}, [(0, 4), (7, 6)]),
        ("Kalenderwoche;tea\n01/2026;4\n02/2026;6\n", {}, [(0, 4), (7, 6)]),
        ("month,tea\n12,4\n7,5\n1,6\n", {"unit": "month"}, [(0, 6), (6, 5), (11, 4)]),
        ("2026-03-01,Report,1\nday,tea\n1,4\n", {}, [(0, 4)]),
        ("day;price;tea\n1;2,5;1.200\n", {}, [(0, 1200)]),
        ("sep=;\ndate;tea\n2026-01-01;4\n", {}, [(0, 4)]),
        ('date,tea\n2026-01-01,"1,234"\n2026-01-02,1.125\n', {}, [(0, 1234), (1, 1.125)]),
        ("date;tea\n2026-01-01;1.234\n", {"decimal": "comma"}, [(0, 1234)]),
        ("date,tea\n03/04/2026,4\n03/05/2026,6\n", {"dates": "dmy"}, [(0, 4), (30, 6)]),
        ("date,tea\n03/04/2026,4\n03/05/2026,6\n", {"dates": "mdy"}, [(0, 4), (1, 6)]),
        ("date,tea\n2026-01-01,4\n2026-01-01,6\n", {"repeated": "sum"}, [(0, 10)]),
        ("date,tea\n2026-01-01,-4\n2026-01-02,6\n", {"negative": "zero"}, [(1, 6)]),
        ("день,чай\n1,4\n".encode("cp1251"), {"column": "Чай"}, [(0, 4)]),
        ("日付,緑茶\n2026年3月4日,4\n".encode("cp932"), {"column": "緑茶", "encoding": "cp932"}, [(0, 4)]),
        (
            workbook(
                notes=[["Read me"]],
                sales=[["Sales"], [], ["Date", "Tea"], [datetime(2026, 1, 3), 6], [date(2026, 1, 1), 4]],
            ),
            {},
            [(0, 4), (2, 6)],
        ),
        (workbook(a=[["day", "tea"], [1, 4]], b=[["day", "tea"], [1, 6]]), {"sheet": "B"}, [(0, 6)]),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_layouts_and_settings(tmp_path, data, table, expected):
    assert demand(tmp_path, data, **table) == expected


@pytest.mark.parametrize(
    ("data", "table", "place", "words"),
    [
        ("date,tea\n03/04/2026,4\n03/05/2026,6\n", {}, "sales.csv:2", "`dates: dmy`"),
        ("date,tea\n13/04/2026,4\n04/14/2026,6\n", {}, "sales.csv:3", "with the day first"),
        ("date,tea\n2026-02-27,4\n2026-02-28,4\n2026-02-30,6\n", {}, "sales.csv:4", "is not a date"),
        ("date,tea\n2026-01-01,4\n2026-01-02,\n", {}, "sales.csv:3", "`blank: zero`"),
        ("date,tea\n26-01-05,4\n26-01-07,6\n", {}, "sales.csv:2", "could be"),
        ("date,100\n2026-03-30,5\n2026-03-31,10\n2026-04-01,3\n", {"column": 10}, "chain.yaml:5", "no column '10'"),
        ("month,tea\n2025.12,4\n2026.01,6\n", {}, "sales.csv:2", "no clear date"),
        ("date,tea\n260331,4\n260401,6\n", {}, "sales.csv:2", "no clear date"),
        ("date,tea\n30-Jan,1\n31-Jan,1\n30-Mar,1\n", {}, "sales.csv:2", "a day or a year"),
        ("week,tea\n51,1\n52,1\n1,1\n", {}, "sales.csv:4", "another year"),
        ("item,W50,W51,W2,W3\ntea,1,1,1,1\n", {}, "sales.csv:2", "'W2' in column 'period' seems to be in another"),
        ("week,tea\n2,1\n1,1\n52,1\n51,1\n", {}, "sales.csv:4", "another year"),
        ("week,tea\n51,1\n1,1\n52,1\n2,1\n", {}, "sales.csv:4", "another year"),
        ("t,tea\nQ3,1\nQ4,1\nQ1,1\n", {"unit": "quarter"}, "sales.csv:4", "another year"),
        ("period,tea\n202601,1\n202602,1\n", {"unit": "week"}, "sales.csv:2", "a month or a week"),
        ("period;tea\n12.2025;1\n01.2026;1\n", {}, "sales.csv:2", "no clear date"),
        ("Tag;tea\n31.01;1\n01.02;1\n", {}, "sales.csv:2", "no clear date"),
        ("year,tea\n2010/11,1\n2011/12,1\n", {"unit": "year"}, "sales.csv:2", "business year"),
        ("date,tea\n26.03.01,1\n26.03.02,1\n", {}, "sales.csv:2", "`dates: ymd`"),
        (",order_day,tea\n0,1,4\n1,5,6\n", {}, "chain.yaml:5", "name it with `time`"),
        ("Datum;Uhrzeit;tea\n1.1.2026;08:00;1\n2.1.2026;17:00;1\n", {"unit": "hour"}, "chain.yaml:5", "join them"),
        ("day;latitude;tea\n1;50.9375;1.200\n", {}, "sales.csv:2", "could be 1.2 or 1200"),
        ("tea\n1.200\n950\n", {}, "sales.csv:2", "could be 1.2 or 1200"),
        ("date,tea\n05-Jan,4\n12-Feb,6\n", {}, "sales.csv:2", "a day or a year"),
        ("year,month,tea\n2025,12,4\n2026,1,6\n", {"time": "month"}, "chain.yaml:5", "join them"),
        ('day,note,tea\n1,"big,1\n2,x,2\n3,12" pipe,3\n4,x,4\n', {}, "sales.csv:2", "close its quotes"),
        (CLEAN, {"start": "2027-01-01"}, "chain.yaml:5", "before `start`"),
        ("tea\n4\n\n6\n", {}, "sales.csv:3", "`blank: zero`"),
        ("date,tea\n2026-01-01,4\n,6\n", {}, "sales.csv:3", "has no time"),
        ("date,tea\n2026-01-01,4\n1 Jan 2026,6\n", {}, "sales.csv:3", "line 2; set `repeated: sum`"),
        ("date,shop,tea\n2026-01-01,A,4\n2026-01-01,B,6\n", {}, "sales.csv:3", "`where: {shop: A}`"),
        ("date;tea\n2026-01-01;1.234\n", {}, "sales.csv:2", "could be 1.234 or 1234"),
        ("date;tea\n2026-01-01;1.5\n2026-01-02;1,5\n", {}, "sales.csv:3", "spell all numbers alike"),
        ("date,tea\n2026-01-01,4\n2026-01-02,1,234\n", {}, "sales.csv:3", "3 cells"),
        ('date,tea,note\n2026-01-01,4,"oops\n2026-01-02,6,\n', {}, "sales.csv:2", "close its quotes"),
        ("date,tea\n2026-01-01,(4)\n", {}, "sales.csv:2", "`negative: zero`"),
        ("date,tea\n2026-01-01,4 kg\n", {}, "sales.csv:2", "not a number"),
        ("date,tea\n2026-01-01,1e30\n", {}, "sales.csv:2", "limit"),
        ("date,Tea,TEA\n2026-01-01,4,5\n", {}, "sales.csv:1", "rename one"),
        ("ordered,shipped,tea\n2026-01-01,2026-01-02,4\n", {}, "chain.yaml:5", "choose one with `time`"),
        ("coffee,tea\n7,4\n", {}, "chain.yaml:5", "`time: row`"),
        (CLEAN, {"column": "tee"}, "chain.yaml:5", "did you mean 'tea'"),
        (CLEAN, {"file": "sale.csv"}, "chain.yaml:5", "did you mean 'sales.csv'"),
        (CLEAN, {"where": {"coffee": "9"}}, "chain.yaml:5", "no row"),
        (CLEAN, {"unit": "shift"}, "chain.yaml:5", "`time_unit`"),
        ("", {}, "sales.csv", "no table"),
        (b"PK\x03\x04 broken", {}, "sales.csv", "cannot be read"),
        (workbook(a=[["day", "tea"], [1, 4]], b=[["day", "tea"], [1, 6]]), {}, "sales.csv", "`sheet`"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_what_is_unclear_names_its_row_and_its_setting(tmp_path, data, table, place, words):
    with pytest.raises(fractalsc.InputError) as caught:
        demand(tmp_path, data, **table)
    (problem,) = caught.value.problems
    assert str(problem.where).endswith(place)
    assert words in problem.text


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("store,tea\n1,4\n2,6\n", "was taken as the time"),
        ("item,W1,W2,Wk 3 (est.)\ntea,4,6,1\n", "'Wk 3 (est.)' is no time"),
        ("day,shop,tea\n1,A,4\n1,Total,4\n2,A,6\n2,Total,6\n", "sales.csv:3: the row 'Total' was left out"),
    ],
)
def test_what_is_assumed_or_left_out_is_told(tmp_path, data, words):
    demand(tmp_path, data)
    (warning,) = fractalsc.load(tmp_path / "chain.yaml").run().run.warnings
    assert words in warning


def test_a_sheet_with_one_far_cell_is_refused_before_it_is_laid_out(tmp_path):
    small, large = zipfile.ZipFile(io.BytesIO(workbook(a=[["tea"], [1]]))), io.BytesIO()
    with zipfile.ZipFile(large, "w") as archive:
        for name in small.namelist():
            archive.writestr(name, small.read(name).replace(b'r="A2"', b'r="XFD1048576"'))
    with pytest.raises(fractalsc.InputError, match="10,000,000 cells"):
        demand(tmp_path, large.getvalue())


def test_without_the_extra_a_workbook_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(fractalsc.InputError, match=r"pip install .*\[excel\]"):
        demand(tmp_path, workbook(a=[["tea"], [1]]))


def test_a_resampled_column_is_a_discrete_distribution_whatever_the_order_of_rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("sold\n9\n2\n2\nn/a\n2\n")
    text = (
        "{horizon: 9, chain: {storage: {s: {stock: {x: 99}}}, demand: {customers: [{item: x, every: 1, quantity: Q}]}}}"
    )
    resampled = fractalsc.loads(text.replace("Q", "{dist: empirical, file: t.csv, column: sold, blank: skip}"))
    same_kpis(
        resampled.run(), fractalsc.loads(text.replace("Q", "{dist: discrete, values: [2, 9], weights: [3, 1]}")).run()
    )


def test_an_included_file_names_tables_from_its_own_folder(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "sales.csv").write_text(CLEAN)
    (tmp_path / "lib" / "shop.yaml").write_text(pattern({}).replace("chain:", "patterns:\n shop:"))
    (tmp_path / "main.yaml").write_text("{include: lib/shop.yaml, chain: {use: shop}}")
    assert fractalsc.load(tmp_path / "main.yaml").run().kpi("demanded") == 12.5


def test_an_experiment_carries_its_tables_and_notices_a_change(tmp_path):
    demand(tmp_path, CLEAN)
    study = fractalsc.Experiment(tmp_path / "chain.yaml", replications=1, keep={"kpis": "demanded"})
    (tmp_path / "sales.csv").unlink()
    assert set(study.run(tmp_path / "out", workers=1).runs["value"]) == {12.5}
    demand(tmp_path, CLEAN.replace("7.5", "8"))
    with pytest.raises(fractalsc.InputError, match=r"the table sales\.csv has changed"):
        fractalsc.Experiment(tmp_path / "chain.yaml", replications=1, keep={"kpis": "demanded"}).run(
            tmp_path / "out", workers=1
        )


def test_a_table_that_ends_long_before_the_horizon_is_pointed_out(tmp_path):
    demand(tmp_path, CLEAN)
    for horizon, warned in ((4, False), (30, True)):
        (tmp_path / "chain.yaml").write_text(f"{pattern({})}horizon: {horizon}")
        warnings = fractalsc.load(tmp_path / "chain.yaml").run().run.warnings
        assert ["the table ends at time 4" in warning for warning in warnings] == [True] * warned
