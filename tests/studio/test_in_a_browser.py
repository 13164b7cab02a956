"""The studio, used in headless Chromium as a user would."""

import base64
import csv
import http.client
import io
import json
import os
import re
import shutil
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from support import CASES, COMMAND, SHOP, call, wait_until

CHAIN = """\
# My own note.
horizon: 60
params: {level: 30}   # a knob
chain:
  parts:
    depot:
      storage: {rack: {stock: {"<b>tea</b>": =level}}}   # keep   this
  links:
    - {from: outside, to: depot, lead_time: 2}
"""
SHOTS = os.environ.get("FRACTALSC_SCREENSHOTS")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studio") / "work"
    folder.mkdir()
    shutil.copy(CASES / "tree.yaml", folder)
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with subprocess.Popen(
        [*COMMAND, "studio", "--no-browser", "--port", "0"],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={name: value for name, value in os.environ.items() if not name.startswith("PYTEST")},
    ) as process:
        try:
            yield process, int(re.search(r":(\d+)/", process.stdout.readline())[1])
        finally:
            process.terminate()
        assert process.stderr.read() == ""


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None and not os.environ.get("CI"):
        pytest.skip("no Chromium is on the PATH or in $CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def context(browser):
    expect.set_options(timeout=40_000)
    return browser.new_context(viewport={"width": 1366, "height": 768})


@pytest.fixture
def page(context, server, request):
    page, faults, home = context.new_page(), [], f"http://127.0.0.1:{server[1]}/"
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda asked: asked.url.startswith((home, "data:", "blob:")) or faults.append(asked.url))
    page.goto(home)
    expect(page.locator(".problems > *").first).to_be_visible()
    yield page
    if SHOTS:
        page.screenshot(path=Path(SHOTS, f"{request.node.name}.png"))
    page.close()
    assert faults == []


def press(page, name):
    within = page.get_by_role("dialog").last if page.get_by_role("dialog").count() else page
    within.get_by_role("button", name=name, exact=True).last.click()


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def choose(page, label, option):
    page.get_by_label(label, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()


def closed(page):
    expect(page.get_by_role("dialog")).to_have_count(0)


def open_file(page, name):
    changed = "●" in page.locator(".file-name").inner_text()
    press(page, "Open")
    page.get_by_role("dialog").get_by_text(name, exact=True).click()
    if changed:
        page.get_by_role("button", name="Discard them").click()
    closed(page)


def node(page, name):
    return page.locator(f'.node[data-name="{name}"]')


def chart(page):
    return page.evaluate(
        "getElement(document.querySelector('.live-chart')).chart.getOption().series.map(each => each.data)"
    )


def download(page, name, text=True):
    with page.expect_download() as saved:
        press(page, name)
    return Path(saved.value.path()).read_text("utf-8") if text else io.BytesIO(Path(saved.value.path()).read_bytes())


def test_open_break_mend_build_save_run_and_compare(page, folder):
    file = folder / "mine.yaml"
    file.write_text(CHAIN)
    open_file(page, "mine.yaml")
    expect(node(page, "depot")).to_be_visible()

    page.locator(".cm-line", has_text="horizon").click()
    page.keyboard.press("End")
    page.keyboard.type("x")
    expect(page.locator(".cm-line.faulty")).to_have_text("horizon: 60x")
    expect(page.locator(".problem")).to_contain_text("Line 2: `horizon` is '60x'")
    page.keyboard.press("Backspace")
    expect(page.locator(".sound")).to_be_visible()

    press(page, "Add part")
    choose(page, "pattern", "retailer")
    expect(page.get_by_label("name", exact=True)).to_have_value("retailer")
    page.get_by_label("sales", exact=True).fill("ten")
    press(page, "Add")
    expect(page.get_by_text("must be a number").or_(page.get_by_text("is not a number")).first).to_be_visible()
    page.get_by_label("sales", exact=True).fill("7")
    press(page, "Add")
    closed(page)
    expect(node(page, "retailer")).to_be_visible()
    expect(page.locator(".problem")).to_contain_text("nobody can supply <b>tea</b>")
    press(page, "Add link")
    page.get_by_label("order_delay").fill("1")
    press(page, "Add")
    closed(page)
    expect(page.locator(".sound")).to_be_visible()

    node(page, "depot").click()
    tab(page, "Settings")
    page.get_by_label("holding_cost").fill("0.5")
    page.keyboard.press("Enter")
    tab(page, "YAML")
    expect(page.locator(".cm-content")).to_contain_text("holding_cost: 0.5")

    file.write_text(CHAIN + "# changed elsewhere\n")
    press(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("has changed on disk")
    assert "elsewhere" in file.read_text()
    press(page, "Overwrite")
    closed(page)
    assert all(comment in file.read_text() for comment in ("# My own note.", "30}   # a knob", "# keep   this"))

    page.get_by_label("seed", exact=True).fill("5")
    node(page, "retailer").click()
    press(page, "Step")
    expect(page.locator(".clock")).to_have_text("Paused at time 1.0")
    expect(page.locator(".chart-title")).to_have_text("retailer: units on hand")
    tab(page, "Domains")
    expect(page.locator(".clocks tbody tr")).to_have_count(2)
    expect(page.locator(".lbts")).to_contain_text("LBTS")
    first = wait_until(lambda: chart(page))
    press(page, "Run")
    expect(page.locator(".dot").first).to_be_attached()
    wait_until(lambda: len({value for _, value in chart(page)[0]}) > len({value for _, value in first[0]}))
    page.get_by_role("slider").press("End")
    expect(page.locator(".clock")).to_have_text("Done at time 60.0")
    assert page.locator("b").count() == 0

    tab(page, "Params")
    page.get_by_label("level").fill("300")
    press(page, "Save")
    wait_until(lambda: "level: 300" in file.read_text())
    expect(page.locator(".clock")).to_have_text("")
    press(page, "Run")
    expect(page.locator(".clock")).to_have_text("Done at time 60.0")
    tab(page, "Compare")
    expect(page.locator(".comparison tr", has_text="param level")).to_have_text(re.compile("30300$"))
    kpis = csv.DictReader(io.StringIO(download(page, "KPIs")))
    rows = json.loads(call("run", file, "--seed", 5, "--json").stdout)["kpis"]
    assert [float(row["value"]) if row["value"] else None for row in kpis] == [row["value"] for row in rows]
    assert "data:image/png" in download(page, "Report")


def test_a_thousand_stores_zoom_down_to_the_elements_while_they_run(page, folder):
    text = (CASES / "tree.yaml").read_text()
    (folder / "large.yaml").write_text(re.sub(r"days: \d+", "days: 36500", re.sub(r"stores: \d+", "stores: 100", text)))
    open_file(page, "large.yaml")
    expect(node(page, "region[1 … 10]")).to_be_visible()
    before = (folder / "large.yaml").read_text()
    page.locator(".cm-line").first.click()
    page.keyboard.press("Control+z")  # the file before is not in this one's history
    page.keyboard.press("Control+Home")
    for word in ("# typed ", "while ", "it ", "checks\n"):
        page.keyboard.type(word, delay=40)
        page.wait_for_timeout(280)
    page.keyboard.press("Control+s")
    wait_until(lambda: (folder / "large.yaml").read_text() != before)
    assert (folder / "large.yaml").read_text() == "# typed while it checks\n" + before
    press(page, "Run")
    expect(page.locator(".kpis")).to_contain_text("so far")
    for name in ("region[1 … 10]", "region[3]", "shop[1 … 100]", "shop[11 … 20]", "shop[12]"):
        node(page, name).dblclick()
    expect(page.locator(".node.storage")).to_contain_text("stock")
    expect(page.locator(".node.demand")).to_be_visible()
    press(page, "Stop")
    expect(page.locator(".clock")).to_contain_text("Stopped")


def test_a_long_chain_scrolls_or_fits(page, folder):
    parts = "".join(f"    s{each}: {{use: warehouse}}\n" for each in range(12))
    links = "".join(f"    - {{from: {f's{each - 1}' if each else 'outside'}, to: s{each}}}\n" for each in range(12))
    (folder / "long.yaml").write_text(f"include: [library]\nhorizon: 9\nchain:\n  parts:\n{parts}  links:\n{links}")
    open_file(page, "long.yaml")
    expect(node(page, "s0")).to_be_in_viewport()
    expect(node(page, "s11")).not_to_be_in_viewport()
    page.get_by_role("switch", name="Fit").click()
    for name in ("s0", "s11"):
        expect(node(page, name)).to_be_in_viewport(ratio=0.99)


def test_an_experiment_runs_and_opens_again(page, folder):
    (folder / "small.yaml").write_text(CHAIN)
    open_file(page, "small.yaml")
    tab(page, "Experiments")
    expect(page.get_by_label("Folder for the results")).to_have_value("results/small")
    page.get_by_label("Its values").fill("10, 20")
    page.get_by_label("Replications").fill("2")
    press(page, "Start")
    expect(page.locator(".progress")).not_to_be_empty()
    expect(page.locator(".scenarios tbody tr")).to_have_text([re.compile("^level=1010"), re.compile("^level=2020")])
    assert (folder / "results" / "small" / "summary.csv").is_file()
    page.reload()
    tab(page, "Experiments")
    page.get_by_text("results/small", exact=True).click()
    expect(page.locator(".scenarios tbody tr")).to_have_count(2)


@pytest.mark.parametrize("upgrade", [False, True])
def test_only_its_own_page_on_loopback_is_answered(server, upgrade):
    process, port = server

    def status(**headers):
        path = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket" if upgrade else "/"
        socket = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
        socket["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        try:
            connection.request("GET", path, headers={**(socket if upgrade else {}), **headers})
            return connection.getresponse().status
        finally:
            connection.close()

    assert status(Origin=f"http://127.0.0.1:{port}") == (101 if upgrade else 200)
    assert status(Host=f"elsewhere.test:{port}") == 403
    for origin in ("http://elsewhere.test", "null", f"http://127.0.0.1:{port + 1}"):
        assert status(Origin=origin) == 403
    upload = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    upload.request("POST", "/", headers={"Content-Length": str(10**9)})
    assert upload.getresponse().status == 413
    upload.close()
    listening = [each.laddr.ip for each in psutil.Process(process.pid).net_connections() if each.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


def test_a_workbook_opens_and_its_sites_and_lanes_can_be_changed(page, folder):
    call("new", "--tables", folder / "company.xlsx")
    open_file(page, "company.xlsx")
    expect(page.locator(".grid")).to_be_visible()
    tab(page, "Model")
    node(page, "Colombo").click()
    tab(page, "Settings")
    page.get_by_label("holding_cost", exact=True).fill("3")
    page.keyboard.press("Enter")
    tab(page, "YAML")
    expect(page.locator(".cm-line", has_text="holding_cost: 3")).to_be_visible()
    press(page, "Add link")
    expect(page.get_by_role("dialog").get_by_label("to", exact=True)).to_be_visible()
    press(page, "Cancel")
    closed(page)


DROP = """([name, data]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(data), (sign) => sign.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def drop(page, name, data):
    changed = "●" in page.locator(".file-name").inner_text()
    page.evaluate(DROP, [name, base64.b64encode(data).decode()])
    if changed:
        page.get_by_role("button", name="Discard them").click()
        closed(page)


def test_from_a_dropped_workbook_to_tuned_levels_and_a_downloaded_result(page, folder):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active["A1"] = "kept as it is"
    sales = [("Ost", "<i>tea</i>", datetime(2026, 3, day), 10, "phone") for day in range(1, 29)]
    sheets = {
        "Inventory": [("Warehouse", "SKU", "On hand", "Top", "Holding cost"), ("Ost", "<i>tea</i>", "lots", 200, 1)],
        "Sales": [("Warehouse", "SKU", "Order date", "Qty", "Channel"), *sales],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    drop(page, "export.xlsx", data.getvalue())

    expect(page.locator(".grid .problem")).to_contain_text("'lots' in column 'On hand' is not a number")
    expect(page.locator(".grid .faulty th").first).to_have_text("2")
    page.get_by_label("On hand, row 2").fill("full")
    page.keyboard.press("Enter")
    expect(page.get_by_text("The model is valid")).to_be_visible()
    press(page, "Match columns")
    choose(page, "level", "Top")
    press(page, "Use")
    closed(page)
    expect(page.locator(".grid th", has_text="Top")).to_contain_text("level")
    press(page, "Save")
    page.get_by_role("dialog").get_by_role("button", name="Save").click()
    closed(page)
    saved = openpyxl.load_workbook(folder / "data" / "export.xlsx")
    assert [saved[sheet][cell].value for sheet, cell in (("Inventory", "C2"), ("Read me", "A1"), ("Sales", "E29"))] == [
        "full",
        "kept as it is",
        "phone",
    ]

    tab(page, "Questions")
    page.get_by_label("Fill rate", exact=True).fill("99%")
    page.get_by_label("Runs", exact=True).fill("24")
    press(page, "Start")
    expect(page.locator(".progress").first).not_to_be_empty()
    expect(page.frame_locator(".report").get_by_text("The check").first).to_be_visible()
    header, row = list(openpyxl.load_workbook(download(page, "Workbook", text=False))["Levels"].values)[:2]
    levels = dict(zip(header, row, strict=True))
    assert (levels["item"], levels["level before"], levels["level after"]) == ("<i>tea</i>", 200, 70)  # a week's sales

    press(page, "Keep beside today's")
    expect(page.locator(".comparison thead")).to_contain_text("tuned levels")
    today, tuned = page.locator(".comparison tr", has_text="mean stock").locator("td").all_inner_texts()[-2:]
    assert float(today) - float(tuned) == pytest.approx(130, abs=0.1)
    assert "Profit and loss" in openpyxl.load_workbook(download(page, "Workbook", text=False)).sheetnames
    assert page.locator("i:not(.q-icon)").count() == 0


def test_the_map_shows_vans_on_their_tours(page):
    open_file(page, "rounds")
    press(page, "Map")
    press(page, "Run")
    expect(page.locator(".map .tour rect").first).to_be_attached()


def test_a_run_on_the_map_has_dates_and_its_worst_stocks(page, folder):
    call("new", "--tables", folder / "tea.xlsx")
    open_file(page, "tea.xlsx")
    expect(page.locator(".grid")).to_be_visible()
    tab(page, "Model")
    expect(page.get_by_text("Press Run to see this over time")).to_be_visible()
    press(page, "Map")
    expect(page.locator(".map .node")).to_have_count(6)
    west, east = (page.locator(f'.map .node[data-name="{name}"]').bounding_box()["x"] for name in ("Paris", "Berlin"))
    assert west < east
    press(page, "Run")
    expect(page.locator(".map .dot").first).to_be_attached()
    page.get_by_role("slider").press("End")
    expect(page.locator(".clock")).to_have_text("Done at 29 Mar 2027")
    tab(page, "Stocks")
    page.get_by_label("Find an item or a site").fill("teapot lyon")
    expect(page.locator(".stocks tbody tr")).to_have_count(1)
    page.locator(".stocks tbody tr").click()
    expect(page.locator(".chart-title")).to_contain_text("Lyon.stock, teapot")
    wait_until(lambda: len(chart(page)) == 1)
    assert chart(page)[0][0][0] == datetime(2026, 9, 28, tzinfo=UTC).timestamp() * 1000


def test_questions_are_asked_from_forms_and_can_be_cancelled(page, folder):
    (folder / "asked.yaml").write_text(SHOP.replace("{dist: poisson, mean: =rate}", "=rate"))
    open_file(page, "asked.yaml")
    tab(page, "Questions")
    tab(page, "Optimise")
    expect(page.get_by_label("Folder for the results").first).to_have_value("results/asked-optimise")
    page.get_by_label("Values", exact=True).fill("4 to 12")
    page.get_by_label("Runs of the search").fill("40")
    press(page, "Start")
    expect(page.frame_locator(".report").get_by_text("The answer").first).to_be_visible()
    assert json.loads((folder / "results/asked-optimise/best.json").read_text())["params"] == {"level": 8}

    tab(page, "Stress")
    expect(page.get_by_label("Folder for the results").first).to_have_value("results/asked-stress")
    page.get_by_label("Seeds").fill("5000")
    press(page, "Start")
    expect(page.locator(".progress").first).to_contain_text("runs")
    press(page, "Cancel")
    expect(page.get_by_text("Finished runs are kept")).to_be_visible()
    page.get_by_label("Seeds").fill("2")
    press(page, "Start")
    expect(page.frame_locator(".report").get_by_text("time to survive").first).to_be_attached()
