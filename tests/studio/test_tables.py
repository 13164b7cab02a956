"""Users' tables in the studio: uploads, suggestions, faults at their rows, and changes that lose nothing."""

import io
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter

import fractalsc
from fractalsc.studio.checking import check_text
from fractalsc.studio.editing import edit
from fractalsc.studio.matching import Sheet, suggest_columns, suggest_table
from fractalsc.studio.tables.mapping import draft_for, matched
from fractalsc.studio.tables.sheets import Sheets, find_rows
from fractalsc.studio.workspace import Conflict, Workspace
from fractalsc.tables.files.reader import TableReader

LINES = b"Date,Warehouse Code,Item Code,Units,Euros,Level\n2026-03-02,7,0042,2,9,a\n2026-03-05,7,0042,4,30,b\n"


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Workspace(tmp_path)


def opened(workspace, current=None, **files):
    paths = workspace.take_in({name.replace("_", "."): data for name, data in files.items()})
    return draft_for(workspace, paths, current)


def checked(workspace, draft):
    return check_text(
        draft.text, draft.name, workspace.folder, {path: each.data for path, each in draft.edited.items()}
    )


def write(workspace, draft, sheet, line, texts):
    sheets = Sheets(workspace, draft)
    sheets.write(next(key for key in sheets.uses if key[1] == sheet), line, texts)


@pytest.mark.parametrize(
    ("name", "header", "table", "columns"),
    [
        ("x", "Datum;Lager;Artikel-Nr;Menge", "demand", "site=Lager;item=Artikel-Nr;quantity=Menge;date=Datum"),
        ("x", "StoreName;StoreID;SKU;Quantity", "stock", "site=StoreID;item=SKU;on_hand=Quantity"),
        ("x", "Origin;Destination;Transit days", "lanes", "from=Origin;to=Destination;lead_time=Transit days"),
        ("Products", "Material;Weight (g)", "items", "item=Material;weight=Weight (g)"),
        ("x", "Item Code;Conversion Ratio", None, ""),
    ],
)
def test_tables_and_columns_are_suggested_by_their_names(name, header, table, columns):
    assert suggest_table(Sheet("f.xlsx", name, header.split(";"))) == table
    found = suggest_columns(table, header.split(";")) if table else {}
    assert ";".join(map("=".join, found.items())) == columns


def test_order_lines_alone_make_a_model_in_the_studio_and_on_the_command_line(workspace):
    draft = opened(workspace, lines_csv=LINES)
    notes = fractalsc.import_chain("tables", "data", "lines.yaml")
    assert sum("lead_time: 7" in note or "cover: 30" in note for note in notes) == 2
    for chain in (fractalsc.loads(draft.text), fractalsc.load("lines.yaml")):
        results = chain.run()
        assert results.kpi("served", "7", "0042") == 6
        assert results.kpi("revenue_rate") * results.run.end_time == pytest.approx(39)
        assert results.kpi("delivery_time") == 7


def test_a_further_file_replaces_what_stood_in_for_it(workspace):
    draft = opened(workspace, lines_csv=LINES)
    assert opened(workspace, draft, inventory_csv=b"Plant,SKU,Qty,Top\n7,0042,50,60\n") is draft
    sheets = Sheets(workspace, draft)
    key = workspace.folder / "data" / "inventory.csv", None
    chosen = {"site": "Plant", "item": "SKU", "on_hand": "Qty", "level": "Top", "review": "100"}
    results = fractalsc.loads(edit(draft.text, matched(sheets, key, "stock", chosen))).run()
    assert [results.kpi(kpi) for kpi in ("ordered", "end_stock")] == [60 - 50 + 6, 60]


def test_the_next_months_file_adds_to_the_demand_and_a_copy_does_not(workspace):
    april = LINES.replace(b"-03-", b"-04-").replace(b"0042,4", b"0077,5")
    together, in_turn = opened(workspace, a_csv=LINES, b_csv=april), opened(workspace, c_csv=LINES)
    assert opened(workspace, in_turn, d_csv=april) is in_turn
    assert opened(workspace, in_turn, e_csv=april) is not in_turn
    by_hand = opened(workspace, f_csv=LINES)
    by_hand.dropped += workspace.take_in({"g.csv": april})
    sheets, key = Sheets(workspace, by_hand), (by_hand.dropped[-1], None)
    chosen = suggest_columns("demand", sheets.sheet(key).header)
    added, replaced = (edit(by_hand.text, matched(sheets, key, "demand", chosen, add)) for add in (True, False))
    served = [fractalsc.loads(text).run().kpi("served") for text in (together.text, in_turn.text, added, replaced)]
    assert served == [13, 13, 13, 7]


def test_matching_again_keeps_the_model(workspace):
    draft = opened(workspace, lines_csv=LINES)
    ((key, uses),) = (sheets := Sheets(workspace, draft)).uses.items()
    for use in uses:
        chosen = use.source.get("fill", {}) | use.columns(sheets.sheet(key).header)
        again = fractalsc.loads(edit(draft.text, matched(sheets, key, use.table, chosen)))
        assert again.run().kpis.equals(fractalsc.loads(draft.text).run().kpis), use.table


def test_each_row_of_a_shared_fault_is_marked_and_comes_first(workspace):
    draft = opened(workspace, lines_csv=LINES + b"soon,7,0042,1,1\n" * 6 + b"2026-03-06,7,0042,1,1\n")
    ((key, notes),) = (sheets := Sheets(workspace, draft)).notes(checked(workspace, draft)).items()
    assert [row.line for row in find_rows(sheets.rows(key), notes, "")] == [4, 5, 6, 7, 8, 9, 2, 3, 10]
    assert [row.line for row in find_rows(sheets.rows(key), notes, "03-05 B")] == [3]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_csv_file_changes_only_in_the_rows_that_were_edited(workspace, encoding):
    text = 'Title\r\nsite;item;on_hand;note\r\n"Köln";tea;1,5;"two\r\nlines"\r\n Bonn ;"tea";2;x'
    draft = opened(workspace, stock_csv=text.encode(encoding))
    write(workspace, draft, None, 6, {0: "Ulm", 1: "tea"})
    write(workspace, draft, None, 3, {2: "7.5", 4: "a;b"})
    workspace.save_tables(draft)
    wanted = 'Title\r\nsite;item;on_hand;note\r\nKöln;tea;7,5;"two\r\nlines";"a;b"\r\n Bonn ;"tea";2;x\r\nUlm;tea\r\n'
    assert (workspace.folder / "data" / "stock.csv").read_bytes() == wanted.encode(encoding)
    with pytest.raises(fractalsc.InputError, match="would compute"):
        write(workspace, draft, None, 3, {1: "=1+1"})


def test_a_workbook_keeps_its_other_sheets_charts_and_formulas(workspace):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"default_date_format": "dd.mm.yyyy"}) as book:
        sheet, other = book.add_worksheet("sales"), book.add_worksheet("mine")
        sheet.add_table("A1:E2", {"columns": [{"header": each} for each in ("site", "item", "quantity", "date", "x")]})
        sheet.write_row(1, 0, ["a", "tea", 3, datetime(2026, 3, 2)])
        sheet.write_formula("E2", "=2*C2", None, 6)
        other.write("A1", "mine")
        (chart := book.add_chart({"type": "bar"})).add_series({"values": "=sales!C2:C2"})
        other.insert_chart("B2", chart)
    draft = opened(workspace, book_xlsx=data.getvalue())
    write(workspace, draft, "sales", 2, {1: "=0042", 2: "5", 3: "2026-03-04"})
    write(workspace, draft, "sales", 3, {0: "a", 1: "0042", 2: "1,5", 3: "05.03.2026"})
    with pytest.raises(fractalsc.InputError, match="E2 holds a formula"):
        write(workspace, draft, "sales", 2, {4: "1"})
    assert not checked(workspace, draft).problems
    workspace.save_tables(draft)
    path = workspace.folder / "data" / "book.xlsx"
    assert list(openpyxl.load_workbook(path, data_only=True)["sales"].values)[1:] == [
        ("a", "=0042", 5, datetime(2026, 3, 4), 6),
        ("a", "0042", 1.5, datetime(2026, 3, 5), None),
    ]
    assert openpyxl.load_workbook(path)["sales"].tables["Table1"].ref == "A1:E3"
    with zipfile.ZipFile(data) as old, zipfile.ZipFile(path) as new:
        changed = {name for name in old.namelist() if old.read(name) != new.read(name)}
    assert changed <= {"xl/workbook.xml", "xl/worksheets/sheet1.xml", "xl/tables/table1.xml"}
    assert fractalsc.loads(draft.text).run().kpi("demanded") == 6.5


def test_a_row_is_cleared_with_its_own_formulas_and_excels_list_of_them(workspace):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet("sales")
        sheet.write_row(0, 0, ["site", "item", "quantity", "date", "x"])
        for row in (1, 2, 3):
            sheet.write_row(row, 0, ["a", "tea", row, f"2026-03-0{row}"])
        sheet.write_formula("E2", "=2*C2", None, 2)
        sheet.write_array_formula("E3:E4", "{=2*C3:C4}", None, 4)
    listed = {
        "[Content_Types].xml": (b"</Types>", b'<Override PartName="/xl/calcChain.xml" ContentType="x"/>'),
        "xl/_rels/workbook.xml.rels": (b"</Relationships>", b'<Relationship Id="c" Type="x" Target="calcChain.xml"/>'),
    }
    with zipfile.ZipFile(data) as old, zipfile.ZipFile(chained := io.BytesIO(), "w") as new:
        new.writestr("xl/calcChain.xml", '<calcChain><c r="E2" i="1"/></calcChain>')
        for name in old.namelist():
            end, entry = listed.get(name, (b"", b""))
            new.writestr(name, old.read(name).replace(end, entry + end))
    draft = opened(workspace, book_xlsx=chained.getvalue())
    with pytest.raises(fractalsc.InputError, match="E3 holds a formula"):
        write(workspace, draft, "sales", 3, dict.fromkeys(range(5), ""))
    write(workspace, draft, "sales", 2, dict.fromkeys(range(5), ""))
    workspace.save_tables(draft)
    with zipfile.ZipFile(path := workspace.folder / "data" / "book.xlsx") as saved:
        assert not any(b"calcChain" in saved.read(name) for name in saved.namelist())
    assert list(openpyxl.load_workbook(path)["sales"].values)[1] == (None,) * 5
    assert fractalsc.loads(draft.text).run().kpi("demanded") == 2 + 3


def test_a_file_that_changed_on_disk_is_not_overwritten_unasked(workspace):
    draft = opened(workspace, lines_csv=LINES)
    write(workspace, draft, None, 2, {3: "3"})
    (path := workspace.folder / "data" / "lines.csv").write_bytes(b"theirs")
    with pytest.raises(Conflict):
        workspace.save_tables(draft)
    assert (path.read_bytes(), draft.changed) == (b"theirs", True)


def test_uploads_stay_inside_keep_to_the_limits_and_replace_nothing(workspace, tmp_path_factory):
    found = [workspace.take_in({name: LINES})[0] for name in ("../../a.csv", "C:\\x\\a.csv")]
    assert [path.relative_to(workspace.folder).as_posix() for path in found] == ["data/a.csv", "data/upload-2/a.csv"]
    (workspace.folder / "data" / "upload-3").symlink_to(elsewhere := tmp_path_factory.mktemp("elsewhere"))
    for name, data, words in (
        ("a.csv", LINES, "outside the folder"),
        ("run.py", b"x", "no table"),
        ("big.csv", b"x" * (50 * 10**6 + 1), "limit of 50 MB"),
        ("b.xlsx", b"PK\x03\x04 broken", "cannot be read"),
    ):
        with pytest.raises(fractalsc.InputError, match=words):
            workspace.take_in({name: data})
    assert [*elsewhere.iterdir(), *workspace.folder.glob("data/b*")] == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_may_be_as_wide_as_a_sheet(workspace, encoding):
    def lines(width):
        header = ["date", "site", "item", "quantity", *(f"c{each}" for each in range(width - 4))]
        return f"Sales\n{';'.join(header)}\n2026-03-02;a;x;1\n".encode(encoding)

    TableReader(lines(16_384), "a.csv").check_width()
    with pytest.raises(fractalsc.InputError, match=r"wide.csv:2: this row has over 16,384 columns"):
        opened(workspace, wide_csv=lines(16_385))
    text = opened(workspace, lines_csv=LINES).text.replace("lines.csv", "wide.csv")
    (workspace.folder / "data" / "wide.csv").write_bytes(lines(16_385))
    with pytest.raises(fractalsc.InputError, match=r"wide.csv:2: this row has over 16,384 columns"):
        fractalsc.loads(text)
