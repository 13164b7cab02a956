"""What a manager reads: the answer, the exceptions, periods, the workbook and two runs side by side."""

import re
import shutil
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import fractalsc
from fractalsc.report import workbook

from support import CASES, call, load, run, shop

ADDITIONS = CASES / "additions"
NAMES = [
    "{=1+1}",
    "https://example.org/x",
    "<b>bold</b>",
    "<r>&</r>",
    "$x^2$",
    *(f"item {number}" for number in range(9)),
]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Item n sells n + 1 a day from a stock of 30, for 60 days."""
    place = {"latitude": 48.9, "longitude": 2.4}
    customers = [
        {
            "item": item,
            "every": 1,
            "quantity": number + 1,
            "shortage": "lost",
            "price": 2,
            "name": item,
            "location": place,
        }
        for number, item in enumerate(NAMES)
    ]
    member = {"storage": {"shelf": {"stock": dict.fromkeys(NAMES, 30)}}, "demand": {"customers": customers}}
    member |= {"fixed_cost": 1, "location": {"latitude": 52.5, "longitude": 13.4}}
    header = {"start": "2026-01-15", "time_unit": "day", "horizon": 60, "currency": "€"}
    results = run({**header, "items": {item: {"value": 3} for item in NAMES}, "chain": {"parts": {"shop": member}}})
    return fractalsc.save(results, tmp_path_factory.mktemp("saved")).parent


def test_the_workbook_has_real_numbers_and_dates_and_text_as_text(saved):
    book = openpyxl.load_workbook(saved / "results.xlsx")
    assert book.sheetnames[:6] == ["Summary", "Profit and loss", "Sites", "Items", "Lanes", "Months"]
    assert [row[:2] for row in book["Profit and loss"].values][1:7] == [
        ("revenue", 840),
        ("cost of sales", -1260),
        ("fixed cost", -60),
        ("operating profit", 840 - 1260 - 60),
        ("add back the cost of goods", 1260),
        ("cash profit", 780),
    ]
    items = [row[0] for row in book["Items"].iter_rows(min_row=2, max_row=len(NAMES) + 1)]
    assert [cell.value.replace("\u200b", "") for cell in items] == NAMES[::-1]
    assert {(cell.data_type, cell.hyperlink) for cell in items} == {("s", None)}
    assert [row[0] for row in book["Months"].values][1:4] == [
        datetime(2026, 1, 15),
        datetime(2026, 2, 1),
        datetime(2026, 3, 1),
    ]
    assert (book["Items"].freeze_panes, book["Items"].auto_filter.ref[:3]) == ("B2", "A1:")


def test_a_sheet_that_is_full_says_what_it_left_out(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 10)
    workbook.write_run_workbook(workbook.Answers(fractalsc.open_results(saved)), tmp_path)
    rows = list(openpyxl.load_workbook(tmp_path / "results.xlsx")["Items"].values)
    assert len(rows) == 10
    assert rows[-1][0].startswith("8 more rows are left out")


@pytest.mark.skipif(not shutil.which("chromium"), reason="it needs Chromium")
def test_the_report_opens_with_the_answer_and_its_tables_sort_and_search(saved):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
            viewport={"width": 380, "height": 700}
        )
        page.goto((saved / "report.html").as_uri())
        assert "780" in page.locator(".card", has_text="cash profit (€)").inner_text()
        assert "-480" in page.locator(".card", has_text="operating profit (€)").inner_text()
        assert page.locator("h2").all_inner_texts()[:3] == ["Profit and loss", "Most missed demand", "Most idle money"]
        assert page.evaluate("document.documentElement.scrollWidth") == 380
        page.set_viewport_size({"width": 1280, "height": 700})
        page.locator(".card b").evaluate_all("all => all.forEach((figure) => figure.textContent = '123,456,789,012')")
        assert page.locator(".card b").first.bounding_box()["height"] < 40
        items = page.locator("section", has=page.get_by_role("heading", name="Items"))
        first = items.locator("tbody tr:visible td").first
        assert first.inner_text() == NAMES[-1]
        items.get_by_text("fill rate", exact=True).click()
        assert first.inner_text() == NAMES[0]
        items.get_by_role("searchbox").fill("BOLD")
        assert first.inner_text() == "<b>bold</b>"
    assert {"map", "periods", "abc", "service_against_stock"} <= {file.stem for file in saved.glob("*.png")}
    assert not re.search(r"(src|href)=.http", (saved / "report.html").read_text("utf-8"))


def test_dates_are_added_columns_and_on_the_axes(saved):
    results = fractalsc.open_results(saved)
    assert list(results.series.iloc[-1][["time", "date"]]) == [60, pd.Timestamp("2026-03-16")]
    axes = fractalsc.plot(results, "stock_by_item").axes[0]
    marks = dict(zip(axes.get_xticks(), axes.get_xticklabels(), strict=True))
    assert marks[17].get_text().startswith("01 Feb")
    assert "date" not in run(shop(1, horizon=2)).series


@pytest.mark.parametrize("options", [{"domains": 1}, {"workers": 2}])
def test_periods_add_up_to_the_run_after_a_warm_up(options):
    results = fractalsc.load(ADDITIONS / "company", warmup=1.5, horizon="2026-04-03").run(**options)
    for period, count in (("week", 5), ("month", 2)):
        rows = results.periods.query(f"scope == 'chain' and period == '{period}'")
        assert (len(rows), rows["start"].min(), rows["demanded"].sum(), rows["revenue"].sum()) == pytest.approx(
            (count, 1.5, 28, 98)
        )
        held = (rows["stock_value"] * (rows["end"] - rows["start"])).sum() / 30.5
        assert held == pytest.approx(results.kpi("stock_value"))


def depot_and_shop(stock=1000, level=30, **more):
    file = shop(level, {"every": 1, "quantity": 10, "shortage": "lost"}, {"level": level}, horizon=40)
    depot = {"storage": {"s": {"stock": {"x": stock}}}, "demand": {"replenish": [{"item": "x"}]}}
    file["chain"]["parts"]["depot"] = depot
    links = [
        {"from": "outside", "to": "depot", "lead_time": 99},
        {"name": "road", "from": "depot", "to": "shop", "lead_time": 2},
    ]
    file["chain"] |= {"links": links, **more}
    return file


def plant(machines, inputs):
    file = shop(30, {"every": 1, "quantity": 10, "shortage": "lost"}, {"level": 30}, {"lead_time": 99}, horizon=40)
    member = file["chain"]["parts"]["shop"]
    member["storage"]["shelf"]["stock"]["raw"] = inputs
    member["manufacturing"] = {
        "line": {"recipes": [{"makes": "x", "takes": {"raw": 1}}], "time": 1, "batch": 5, "machines": machines}
    }
    return file


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (depot_and_shop(level=10), "level"),
        (depot_and_shop(stock=375), None),
        (depot_and_shop(stock=345), "supplier"),
        (depot_and_shop(disruptions=[{"at": "road", "start": 10, "duration": 3}]), "transport"),
        (depot_and_shop(disruptions=[{"at": "shop.demand", "start": 10, "duration": 3}]), "closed"),
        (plant(1, 1000), "capacity"),
        (plant(2, 345), "supplier"),
    ],
)
def test_a_shortage_is_traced_to_what_the_stock_waited_for(file, cause):
    row = run(file).stocks.set_index(["scope", "item"]).loc["shop.shelf", "x"]
    causes = row.filter(like="cause_").rename(lambda name: name.removeprefix("cause_"))
    assert causes.sum() == row["missed"] == row["final_missed"]
    assert (causes.idxmax() if causes.any() else None) == cause


def test_a_large_network_keeps_its_largest_flows():
    sizes = [1] * 30 + [50, 90]
    parts = {
        f"c{place}": shop(0, {"every": 1, "quantity": size})["chain"]["parts"]["shop"]
        for place, size in enumerate(sizes)
    }
    results = run({"horizon": 3, "chain": {"parts": parts, "links": [{"from": "outside", "to": list(parts)}]}})
    assert {"c30", "c31", "23 others"} <= {text.get_text() for text in fractalsc.plot(results, "network").axes[0].texts}


def test_two_runs_side_by_side(saved, tmp_path):
    assert call("run", ADDITIONS / "company", "--set", "shortage=backorder", "--out", tmp_path).exit_code == 0
    other = fractalsc.load(ADDITIONS / "company").run()
    row = fractalsc.compare(other, tmp_path).query("scope == 'chain' and item.isna() and kpi == 'lost_sales'")
    assert row[["a", "b", "change"]].to_numpy().tolist() == [[12, 0, -12]]
    told = call("compare", CASES.parent / "format-1" / "run", saved).stdout
    assert re.search(r"demanded +32 +6,300 +\+6,268", told)
    assert "fractalsc experiment" in told


def test_an_experiment_has_a_workbook_too(tmp_path):
    study = fractalsc.Experiment(load((ADDITIONS / "accounts.yaml").read_text()), replications=2).run(
        tmp_path, workers=1
    )
    fractalsc.save(study, tmp_path)
    rows = {row[2]: row[3] for row in openpyxl.load_workbook(tmp_path / "results.xlsx")["Profit and loss"].values}
    assert (rows["cash profit rate"], rows["fixed cost rate"]) == (191, 7)


def test_two_runs_of_one_model_name_what_changed_most(tmp_path):
    for name in ("lost", "backorder"):
        call("run", ADDITIONS / "company", "--set", f"shortage={name}", "--out", tmp_path / name)
    told = call("compare", tmp_path / "lost", tmp_path / "backorder").stdout
    assert re.search(r"sites that changed most\n.*\n.* [+-]\d", told)


def test_a_loss_is_a_share_below_zero_and_goods_without_a_price_are_pointed_out():
    answers = workbook.Answers(run(shop(31, {"every": 1, "quantity": 1, "price": 10}, {"level": 31}, horizon=10)))
    accounts = answers.profit_and_loss()
    assert accounts.rows["revenue_share"].tolist() == [1, 3.1, -2.1, -2.1]
    assert [row[-1] for row in accounts.texts(9)] == ["100.0%", "310.0%", "-210.0%", "-210.0%"]
    assert "before the cost of goods" in accounts.note
    assert list(answers.lanes().rows["lane"]) == ["outside to shop (links[1])"]


@pytest.mark.parametrize(
    ("unit", "column", "supply"),
    [("hour", "days_of_supply", 2), ("week", "days_of_supply", 336), (None, "time_of_supply", 48)],
)
def test_readers_get_days_of_supply_in_days(unit, column, supply):
    answers = workbook.Answers(run(shop(48, {"every": 1, "quantity": 1}, {"level": 48}, horizon=9, time_unit=unit)))
    for listing in (answers.sites(), answers.items(), answers.idle(1)):
        assert listing.rows.filter(like="supply").to_dict("list") == {column: [pytest.approx(supply)]}


def test_what_nobody_supplies_has_no_level_to_blame_and_what_nobody_buys_has_no_class():
    file = shop(3, {"every": 1, "quantity": 1, "shortage": "lost"}, horizon=9)
    del file["chain"]["links"]
    assert list(workbook.Answers(run(file)).shortages(1).rows["cause"]) == ["nobody supplies it"]
    answers = workbook.Answers(run({"horizon": 1, "chain": {"storage": {"s": {"stock": dict.fromkeys("abcde", 1)}}}}))
    assert answers.classes().rows.empty


def test_the_network_says_who_is_external():
    file = depot_and_shop()
    file["chain"]["parts"]["depot"]["external"] = True
    assert "depot (external)" in {text.get_text() for text in fractalsc.plot(run(file), "network").axes[0].texts}
