"""`import tables` on exports whose right totals are known beforehand."""

import csv
import re
from datetime import date, timedelta

import pytest
import xlsxwriter
from dialects import DIALECTS, as_rows, german

import fractalsc

from support import call


def as_files(folder, files, change=lambda rows: rows):
    folder.mkdir()
    for name, own in files.items():
        separator, rows = as_rows(own)
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=separator).writerows(change(rows))
    return folder


def shouted_and_reversed(folder, files):
    return as_files(
        folder, files, lambda rows: [[name.upper() for name in rows[0]][::-1], *(row[::-1] for row in rows[1:])]
    )


def as_workbook(folder, files):
    with xlsxwriter.Workbook(path := folder.with_suffix(".xlsx"), {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, own in files.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(as_rows(own)[1]):
                sheet.write_row(line, 0, row)
    return path


@pytest.fixture
def account(tmp_path):
    def of(files, saved=as_files, status=0):
        done = call("import", "tables", saved(tmp_path / "exports", files), "--out", tmp_path / "m.yaml")
        assert done.exit_code == status, done.output
        return done.output

    return of


@pytest.mark.parametrize("saved", [as_files, shouted_and_reversed, as_workbook])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_system_gives_the_same_company(dialect, saved, account, tmp_path):
    told = account(dialect(), saved)
    assert "140 lines from 2026-01-05 to 2026-03-15, 350 units" in told, told
    assert "65 units on hand worth 137.50, 48 on order, 6 ordered by customers" in told, told
    assert "lead times of 5 to 9 days, 1 item with packs" in told, told
    results = fractalsc.load(tmp_path / "m.yaml").run()
    assert results.run.start == "2026-03-16"
    assert {link.partition(" to ")[0] for link in results.lanes["link"]} == {"Acme", "Bolt"}
    assert results.kpi("served") + results.kpi("end_backlog") == 350 + 6, "every week of the history is the same"


def test_the_account_says_what_was_left_out_and_how_late_a_supplier_is(account):
    told = account(german())
    assert "Aufträge.csv: 1 row whose Status is storniert" in told
    assert "6 deliveries from Acme to Köln took 8 days on average, and nine in ten at most 8; the lane states 5" in told


def test_each_question_names_the_line_that_answers_it(account, tmp_path):
    told = account({"sales": ["date,sku,qty", "2026-01-05,a,1", "2026-01-06,a,2"]})
    lines = (tmp_path / "m.yaml").read_text(encoding="utf-8").splitlines()
    answers = re.findall(r"m\.yaml:(\d+)  (.+)", told)
    assert [text.partition(":")[0] for _, text in answers] == ["lead_time", "cover", "{setting"]
    assert all(text in lines[int(line) - 1] for line, text in answers)


STOCK = ["item,location,onhand", "tea,Shop,10"]


def test_a_purchase_is_neither_stock_nor_demand(account, tmp_path):
    bought = [
        "status,type,quantity,ordering date,receipt date,item,location,supplier",
        "confirmed,PO,500,2026-03-01,2026-04-20,tea,Shop,S1",
    ]
    sold = [
        "name,due,status,quantity,customer,item,location",
        "1,2026-03-02,closed,30,C,tea,Shop",
        "2,2026-03-09,closed,40,C,tea,Shop",
    ]
    assert "10 units on hand, 500 on order" in account({"a": bought, "b": sold, "c": STOCK})
    assert fractalsc.load(tmp_path / "m.yaml").run().kpi("demanded") == 70


def test_a_draft_with_no_demand_is_not_called_done(account, tmp_path):
    told = account({"stock": STOCK}, status=2)
    assert "it has no demand" in told
    assert "Next:" not in told
    with pytest.warns(UserWarning, match="not ready"):
        fractalsc.import_chain("tables", tmp_path / "exports", tmp_path / "m.yaml")


def test_a_draft_that_is_not_valid_is_not_called_done(account):
    told = account(
        {"sales": ["date,item,qty", *(f"2026-01-{day:02},tea,{day}" for day in range(1, 20)), "2026-01-21,tea,many"]},
        status=2,
    )
    assert "sales.csv:21: 'many' in column 'qty' is not a number" in told


def test_files_that_say_nothing_are_refused(account, tmp_path):
    assert "none of these tables" in account({"people": ["first,last", "A,B"]}, status=2)
    assert not (tmp_path / "m.yaml").exists()


def test_what_looks_wrong_is_pointed_out(account):
    told = account(
        {
            "items": ["item,cost", "tea,2", "rice,0", "soap,1"],
            "stock": ["item,on hand", "tea,5", "soap,-3"],
            "terms": ["item,supplier,price,lead time", "tea,Acme,200,3", "rice,Acme,1,3"],
            "sales": ["date,item,qty", "2026-01-05,tea,1", "2026-01-06,rice,1", "2026-01-06,soap,1"],
        }
    )
    for words in (
        "tea is bought for 200 and has a value of 2",
        "(rice) has a value of 0",
        "negative stock, which counts as 0: soap",
        "(soap) has demand and no supplier",
    ):
        assert words in told


WEEKS = [str(date(2026, 1, 5) + timedelta(7 * week)) for week in range(6)]


def test_dates_across_the_top_with_flags(account, tmp_path):
    header = ",".join(["Client", "Shop", "Article", *WEEKS])
    sold = [header, "1,N,a,7,7,7,7,7,0", "2,N,a,7,7,7,7,7,7", "1,S,a,,1,2,3,4,5"]
    flags = [header, "1,S,a,0,1,1,1,1,1", "1,N,a,1,1,1,1,1,0", "2,N,a,1,1,1,1,1,1"]
    told = account(
        {"weekly": sold, "in stock": flags, "state": ["Shop,Article,End Inventory,In Transit W+1", "N,a,4,9"]}
    )
    assert "18 weekly totals from 2026-01-05 to 2026-02-09, 92 units; the future is drawn" in told
    assert "the shelf ran empty in 2" in told
    assert "4 units on hand, 9 on order" in told
    assert fractalsc.load(tmp_path / "m.yaml").run().run.start == "2026-02-16"


def test_totals_that_are_dated_at_the_end_of_their_month(account):
    told = account({"demand": ["item;31.01.2026;28.02.2026;31.03.2026", "tea;31;28;31"]})
    assert "3 monthly totals from 2026-01-01 to 2026-03-01, 90 units" in told


@pytest.mark.parametrize("header", ["Item Code,Conversion Ratio,", "Item Code,Conversion Ratio,Unnamed: 0"])
def test_a_column_with_no_name_does_no_harm(account, header):
    told = account({"sales": ["date,item,qty", "2026-01-05,A-1,1"], "uom": [header, "A-1,0.25,7", "A-2,0.5,8"]})
    assert "items: 1 with a weight" in told


def test_items_across_the_top(account):
    assert "4 lines from 2026-01-05 to 2026-01-06, 10 units" in account(
        {"x": ["Date,A1,B2", "2026-01-05,1,2", "2026-01-06,3,4"]}
    )


def test_a_ledger_gives_demand_stock_and_its_history(account, tmp_path):
    rows = [
        "year,month,site_code,product_code,stock_initial,stock_received,stock_distributed,stock_end,stock_stockout_days"
    ]
    rows += [
        "2025,11,C1,P,50,0,30,20,0",
        "2025,12,C1,P,20,11,31,0,4",
        "2026,1,C1,P,0,100,62,38,0",
        "2026,1,C2,P,9,0,1,8,0",
    ]
    told = account({"train": rows})
    assert "4 monthly totals from 2025-11-01 to 2026-01-01, 124 units; the future is drawn" in told
    assert "the shelf ran empty in 1" in told
    assert "46 units on hand" in told
    assert f"2 stocks from 2025-11-01 to 2026-01-01, which held {70 / 3 + 9:.0f} units" in told
    assert fractalsc.load(tmp_path / "m.yaml").run().run.start == "2026-02-01"


SOLD = ["date,item,quantity", *(f"{week},chair,7" for week in WEEKS), "2026-01-06,chair,1"]


def made_in(tmp_path):
    blueprint = fractalsc.load(tmp_path / "m.yaml")._blueprint
    return {each.item: {blueprint.stocks[stock].item: rate for stock, rate in each.takes} for each in blueprint.recipes}


def test_only_the_current_bill_of_materials_counts(account, tmp_path):
    bill = [
        "Parent,Component,Qty per,Valid to",
        "chair,leg,3,31.12.2020",
        "chair,leg,4,31.12.9999",
        "chair,seat,1,",
        "leg,wood,0.5,",
    ]
    account({"sales": SOLD, "structure": bill})
    assert made_in(tmp_path) == {"chair": {"leg": 4, "seat": 1}, "leg": {"wood": 0.5}}


def test_a_bill_with_a_header_and_a_routing(account, tmp_path):
    account(
        {
            "sales": SOLD,
            "BOM": ["BOM ID,Item,Quantity,Is Default", "B-1,chair,10,1", "B-2,chair,1,0"],
            "BOM Item": ["BOM ID,Item Code,Qty", "B-1,leg,40", "B-1,seat,10", "B-2,leg,3"],
            "routings": [
                "Item,Operation No.,Work Center,Run Time (min),Setup Time (min)",
                "chair,10,saw,6,30",
                "chair,20,paint,12,0",
            ],
        }
    )
    assert made_in(tmp_path) == {"chair after step 10": {"leg": 4, "seat": 1}, "chair": {"chair after step 10": 1}}


def test_operations_with_signed_materials_and_a_resource(account, tmp_path):
    account(
        {
            "sales orders": SOLD,
            "operations": [
                "name,item,location,duration,duration per unit",
                "Build chair,chair,factory,01:00:00,00:30:00",
                "Cut leg,leg,factory,00:00:00,00:06:00",
            ],
            "operation materials": [
                "operation,item,quantity,type",
                "Build chair,chair,1,end",
                "Build chair,leg,-4,start",
                "Cut leg,leg,1,end",
                "Cut leg,wood,-2,start",
            ],
            "operation resources": ["operation,resource,quantity", "Build chair,bench,1", "Cut leg,bench,1"],
            "resources": ["name,maximum", "bench,2"],
        }
    )
    assert made_in(tmp_path) == {"chair": {"leg": 4}, "leg": {"wood": 2}}
    assert list(fractalsc.load(tmp_path / "m.yaml").run().scopes["machines"].dropna()) == [2]


def test_a_warehouse_that_sells_nothing_supplies_the_shops(account, tmp_path):
    sold = ["date,store,item,units", "2026-01-05,N,tea,1", "2026-01-06,S,tea,2"]
    told = account(
        {
            "sales": sold,
            "stock": ["site,item,qty", "DC,tea,50", "N,tea,5"],
            "terms": ["item,vendor,lead time", "tea,Acme,20"],
        }
    )
    assert "Does DC supply N, S?" in told
    assert set(fractalsc.load(tmp_path / "m.yaml").run().lanes["link"]) == {"Acme to DC", "DC to N", "DC to S"}


def test_sales_that_two_files_have_count_once_and_months_add_up(account):
    january, february = (
        ["date,item,qty", f"2026-{month}-05,tea,1", f"2026-{month}-06,tea,2"] for month in ("01", "02")
    )
    invoices = ["invoice date,customer,item,quantity", "2026-01-06,C,tea,3"]
    told = account({"sales 1": january, "sales 2": february, "sales 2 copy": february, "sales invoices": invoices})
    assert "4 lines from 2026-01-05 to 2026-02-06, 6 units" in told
    assert told.count("which would count twice") == 2


def test_columns_are_found_by_their_values(account):
    told = account(
        {
            "sales": ["date,xq7,zz,qty", "2026-01-05,AB-1,Lyon,4"],
            "stock": ["item,site,on hand", "AB-1,Lyon,9", "AB-2,Lyon,1"],
        }
    )
    assert "10 units on hand" in told
    assert "no demand: AB-2" not in told
    assert "1 line from 2026-01-05 to 2026-01-05, 4 units" in told


HELD = ["sku,on hand,unit cost", "tea,10,2"]
SALES = ["date,sku,qty", "2026-01-05,tea,3", "2026-03-02,tea,4"]
CARD = ["date,sku,qty in,qty out,balance", "2026-01-05,tea,20,,20", "2026-01-06,tea,,5,15", "2026-01-06,tea,,3,12"]
CASES = {
    "a carrier's number is no quantity, and a line with no date of shipment is open": (
        {
            "orders": [
                "orderID,customerID,orderDate,shippedDate,shipVia,productID,quantity",
                "1,A,2026-01-05,2026-01-06,3,tea,20",
                "2,A,2026-01-06,2026-01-07,3,tea,10",
                "3,A,2026-01-06,NULL,1,tea,5",
            ]
        },
        ["30 units; replayed", "5 ordered by customers", "not read: customerID, shipVia"],
    ),
    "orders are no stock": (
        {"OrderList": ["Order ID,Order Date,Customer,Product ID,Plant Code,Unit quantity", "1,2026-03-02,C1,77,P1,30"]},
        ["30 units; replayed", "1 stock that starts full"],
    ),
    "terms that tell of the last receipt are no orders": (
        {"sales": SALES, "vendors": ["sku,vendor,lead time,last receipt date,on order qty", "tea,A,16,2026-01-02,5"]},
        ["vendors.csv: suppliers' terms\n", "lead times of 16 days"],
    ),
    "an average is no count": (
        {
            "ledger": [
                "date,item,opening,received,stock issued,average monthly consumption",
                "2026-01-01,tea,9,0,4,50",
                "2026-02-01,tea,5,2,1,50",
            ]
        },
        ["5 units; the future is drawn", "6 units on hand"],
    ),
    "leading zeros, rejected lines and returns": (
        {
            "MB52": ["Material;Frei verwendbar", "000000000000100010;50"],
            "VA05": [
                "Belegdatum;Verkaufsbelegart;Material;Auftragsmenge;Absagegrund",
                "05.01.2026;TA;100010;7;",
                "16.01.2026;RE;100010;2;",
                "17.01.2026;TA;100010;9;Z1",
            ],
        },
        ["7 units; replayed", "stock: 50 units on hand\n  lanes: lead times of 7 days\n\nLeft out"],
    ),
    "purchases in packs": (
        {
            "sales": SALES,
            "stock": HELD,
            "purchases": [
                "supplier,sku,qty,uom,due date,status",
                "A,tea,5,Box of 24,2026-03-09,open",
                "A,tea,2,Dozen,2026-03-09,open",
                "A,tea,1,pcs,2026-03-09,open",
            ],
        },
        ["145 on order"],
    ),
    "purchases in cases of a size that a list has": (
        {
            "sales": SALES,
            "items": ["sku,units per case,case cost,on hand", "tea,12,6,10"],
            "open POs": ["supplier,sku,cases ordered,eta", "A,tea,3,2026-03-09"],
        },
        ["10 units on hand worth 5.00, 36 on order"],
    ),
    "a price for a carton of unknown size": (
        {"sales": SALES, "stock": HELD, "terms": ["supplier,sku,price,unit,lead time", "A,tea,48,CTN,5"]},
        ["has prices for CTN, and no file says how many units those hold"],
    ),
    "stock that cannot be sold": (
        {
            "sales": SALES,
            "stock": ["sku,lot,on hand,available,status", "tea,a,100,90,Released", "tea,b,7,7,Quarantine"],
        },
        ["100 units on hand"],
    ),
    "several measures below the dates": (
        {"weekly": [",".join(["sku,Measure", *WEEKS[:3]]), "tea,Sales units,1,2,3", "tea,Forecast,9,9,9"]},
        ["3 weekly totals from 2026-01-05 to 2026-01-19, 6 units"],
    ),
    "months with their year in the name": (
        {
            "Ventes 2026": ["Réf.;Janvier;Février;Mars;Avril;Total", "A-1;1;2;3;;6"],
            "Stock": ["Réf.;Qté en stock;En commande", "A-1;8;24"],
        },
        ["3 monthly totals from 2026-01-01 to 2026-03-01, 6 units", "8 units on hand, 24 on order"],
    ),
    "a row for each unit": (
        {
            "orders": [
                "order_id,customer_id,order_date,product_id,price",
                "a,c,2026-01-05,tea,2",
                "a,c,2026-01-05,tea,2",
            ]
        },
        ["2 units worth 4.00", "each row is one unit"],
    ),
    "the shipped part of an open line was sold": (
        {"sales orders": ["date,sku,qty,shipped qty", "2026-01-05,tea,10,4", "2026-01-09,tea,3,3"]},
        ["7 units; replayed", "6 ordered by customers"],
    ),
    "a stock card ends with its last balance": ({"card": CARD}, ["stock: 12 units on hand"]),
    "also if its newest row is the first": ({"card": [CARD[0], *reversed(CARD[1:])]}, ["stock: 12 units on hand"]),
    "numbered periods across the top that go past 12 are weeks": (
        {"sales": ["sku,202611,202612,202613", "tea,1,2,4"]},
        ["3 weekly totals from 2026-03-09 to 2026-03-23, 7 units"],
    ),
    "and so are those of a column of weeks": (
        {"sales": ["week,sku,units", "202602,tea,1", "202603,tea,2", "202604,tea,4"]},
        ["3 weekly totals from 2026-01-05 to 2026-01-19, 7 units"],
    ),
    "what tells a ledger's rows apart is their site": (
        {
            "fiche": [
                "Année,Semaine,Poste,Article,Stock initial,Entrées,Sorties,Stock final",
                *(f"2026,S0{week},{post},tea,9,2,2,9" for week in (2, 3) for post in ("north", "south")),
            ]
        },
        ["4 weekly totals from 2026-01-05", "Poste is the site", "stock history: 2 stocks"],
    ),
    "rows that are added up are asked about": (
        {"sales": ["client,site,sku,2026-01-05,2026-01-12", "1,a,tea,1,2", "2,a,tea,3,4"]},
        ["differ only in client are added up"],
    ),
    "an X in a row does not make it the header": (
        {
            "sales": SALES,
            "stock": HELD,
            "EKPO": [
                "EBELN,MATNR,MENGE,WEMNG,LIFNR,BEDAT,ELIKZ",
                "4500,tea,5,5,Acme,2026-02-01,X",
                "4501,tea,8,0,Acme,2026-03-01",
            ],
        },
        ["8 on order"],
    ),
    "a price by the piece for a quantity of packs": (
        {"sales": ["date,sku,qty,unit price,line amount", "2026-01-05,tea,2,1,48"]},
        ["qty times unit price gives 2, and line amount adds up to 48"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_as_people_export_it(case, account):
    files, expected = CASES[case]
    told = account(files)
    assert all(words in told for words in expected), told


def test_an_indented_bill_with_grams_of_what_is_kept_in_kilograms(account, tmp_path):
    bill = [
        "Top Assembly,Level,Component,Qty Per,UOM",
        "chair,1,frame,2,EA",
        "chair,2,paint,150,G",
        "chair,1,seat,1,EA",
    ]
    bill += ["stool,1,frame,1,EA", "stool,2,paint,150,G"]
    account({"sales": SOLD, "bill": bill, "parts": ["part,uom", "paint,KG", "frame,EA", "seat,EA"]})
    found = {item: {name: float(rate) for name, rate in own.items()} for item, own in made_in(tmp_path).items()}
    assert found == {"chair": {"frame": 2, "seat": 1}, "stool": {"frame": 1}, "frame": {"paint": 0.15}}


def test_the_first_alternative_counts_for_its_base_quantity(account, tmp_path):
    account(
        {
            "sales": SOLD,
            "CS12": [
                "Material,Alternative BOM,Base Quantity,Component,Component Quantity",
                "chair,1,100,oak,250",
                "chair,2,100,ash,260",
            ],
        }
    )
    assert made_in(tmp_path) == {"chair": {"oak": 2.5}}


def test_next_weeks_files_move_the_start_and_what_is_on_order(account, tmp_path):
    account(
        {
            "sales": SALES,
            "stock": HELD,
            "purchases": ["supplier,sku,qty,due date", "A,tea,70,2026-03-05", "A,tea,30,2026-04-01"],
        }
    )
    with (tmp_path / "exports" / "sales.csv").open("a") as file:
        file.write("2026-03-09,tea,1\n2026-03-10,rice,1\n")
    told = call("validate", tmp_path / "m.yaml").stdout
    assert "10 units on hand worth 20.00, 30 on order" in told
    assert "run: from 2026-03-16" in told


@pytest.mark.parametrize("others", [[], ["tea,B,4,1"]])
def test_the_least_order_of_an_item_holds_for_the_supplier_that_its_purchases_name(others, account, tmp_path):
    files = {
        "sales": ["date,sku,plant,qty", "2026-01-05,tea,A,3", "2026-03-02,tea,A,4"],
        "stock": ["sku,plant,on hand", "tea,A,0"],
        "planning": ["sku,plant,lead time,moq", "tea,A,4,5000", *others],
        "purchases": ["date,sku,plant,qty,received qty,vendor", "2026-01-05,tea,A,9,9,Acme"],
    }
    account(files)
    results = fractalsc.load(tmp_path / "m.yaml").run()
    assert results.lanes["link"][0].startswith("Acme to A")
    assert results.kpi("served") + results.kpi("end_stock") == 5000


@pytest.mark.parametrize(("name", "ordered"), [("Forecast", 600), ("Budget", 140)])
def test_a_forecast_is_read_and_a_budget_is_not(account, tmp_path, name, ordered):
    mondays = [str(date(2026, 1, 5) + timedelta(7 * week)) for week in range(8)]
    files = {
        "sales": [",".join(["sku", *mondays[:6]]), "tea" + ",70" * 6],
        "stock": ["item,onhand", "tea,0"],
        name: ["SKU,Week,Forecast qty", *(f"tea,{monday},300" for monday in mondays[6:])],
    }
    assert ("forecasts: 2 weeks of 1 stock" in account(files)) == (name == "Forecast")
    assert fractalsc.orders(tmp_path / "m.yaml", replications=1).orders["quantity"].tolist() == [ordered]
