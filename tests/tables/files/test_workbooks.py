"""What a workbook does not show: formulas without a result, errors and hidden sheets."""

import io
import struct
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

import fractalsc

NO_VALUE = "is a formula with no computed value; open the workbook, recalculate it"


def xlsx(hidden=(), mode="auto", **sheets):
    """A pair is a formula with its result."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.set_calc_mode(mode)
        book.add_worksheet("Notes").write_formula(0, 0, "=1/0", None, "#DIV/0!")
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    if isinstance(value, tuple):
                        sheet.write_formula(line, column, value[0], None, value[1])
                    else:
                        sheet.write(line, column, value)
            if name in hidden:
                sheet.hide()
    return file.getvalue()


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return file.getvalue()


def edited(data, old, new):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


def unsaved(value):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Sales"
    for row in (["day", "tea"], [1, 4], [2, value], [3, 6]):
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def xls(formula=False):
    book, file = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Notes").row(1).set_cell_error(1, 0x2A)
    sheet = book.add_sheet("Sales")
    for line, row in enumerate([["day", "tea"], [1, 4], [2], [3, 6]]):
        for column, value in enumerate(row):
            sheet.write(line, column, value)
    sheet.write(2, 1, xlwt.Formula("1/0")) if formula else sheet.row(2).set_cell_error(1, 7)
    book.save(file)
    return file.getvalue().replace(b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff")


def xlsb():
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(word):
        return struct.pack("<I", len(word)) + word.encode("utf-16-le")

    cells = b""
    for line, row in enumerate([["day", "tea"], [1, 4], [2, None], [3, 6]]):
        cells += record(0, struct.pack("<I13x", line))
        for column, value in enumerate(row):
            kind, body = (6, text(value)) if line == 0 else (5, struct.pack("<d", value)) if value else (3, b"\7")
            cells += record(kind, struct.pack("<II", column, 0) + body)
    sheet = record(129) + record(148, struct.pack("<4I", 0, 3, 0, 1)) + record(145) + cells + record(146) + record(130)
    book = record(131) + record(143) + record(156, bytes(8) + text("rId1") + text("Sales")) + record(144) + record(132)
    relation = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    return zipped({"xl/workbook.bin": book, "xl/_rels/workbook.bin.rels": relation, "xl/worksheets/sheet1.bin": sheet})


def ods(odd):
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    word = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    rows = [word("day") + word("tea"), number(1) + number(4), number(2) + odd, number(3) + number(6)]
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f'<office:document-content {spaces}><table:table table:name="Sales">{table}</table:table>'
            "</office:document-content>",
        }
    )


ODS_ERROR = (
    '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
    'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>'
)


def sales(value):
    return [["day", "tea"], [1, 4], [2, value], [3, 6]]


@pytest.fixture
def read(tmp_path, monkeypatch):
    """The demand in all, and the warnings."""
    monkeypatch.chdir(tmp_path)

    def run(data, keys=""):
        (tmp_path / "book").write_bytes(data)
        customers = f"[{{item: x, table: {{file: book, column: tea, {keys}}}}}]"
        chain = f"chain: {{storage: {{s: {{stock: {{x: unlimited}}}}}}, demand: {{customers: {customers}}}}}"
        results = fractalsc.loads(chain).run()
        return results.kpi("demanded"), list(results.run.warnings)

    return run


FLAWED = {
    "xlsxwriter": (xlsx(Sales=sales("=B2+1")), "is a formula with no computed value"),
    "manual": (xlsx(mode="manual", Sales=sales("=B2+1")), "is a formula with no computed value"),
    "openpyxl": (unsaved("=B2+1"), "is a formula with no computed value"),
    "ods": (ods('<table:table-cell table:formula="of:=1+1"/>'), "is a formula with no computed value"),
    "xlsx error": (xlsx(Sales=sales(("=1/0", "#DIV/0!"))), "holds the error #DIV/0!"),
    "xls error": (xls(), "holds the error #DIV/0!"),
    "xls formula": (xls(formula=True), "holds the error #DIV/0!"),
    "xlsb error": (xlsb(), "holds the error #DIV/0!"),
    "ods error": (ods(ODS_ERROR), "holds the error #DIV/0!"),
}


@pytest.mark.parametrize("kind", FLAWED)
def test_a_cell_without_a_result_is_refused_or_counts_as_blank_with_a_warning(read, kind):
    data, words = FLAWED[kind]
    with pytest.raises(fractalsc.InputError, match=f"book:3: cell B3 of the sheet 'Sales' {words}; "):
        read(data)
    total, (warning,) = read(data, "blank: zero")
    assert total == 4 + 6
    assert f"book:3: cell B3 of the sheet 'Sales' {words}, and counts as blank" in warning


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["day", "tea"], [1, 4], ["=A2+1", "=B2"], ["=A3+1", "=B3"]], "B3"),
        ([["day", "tea"], [1, 4], ["=A2+1", 5]], "A3"),
        ([["tea"], ["=1+1"], ["=2+2"]], "A2"),
        ([["item", "W1", "W2", "W3"], ["tea", 4, 5, "=C2"]], "D2"),
        ([["item", 1, 2, "=C1+1"], ["tea", 4, 5, 6]], "D1"),
        ([["day", '="tea"'], [1, 4]], "B1"),
    ],
)
def test_formulas_in_whole_rows_in_times_and_in_headers(read, rows, cell):
    with pytest.raises(fractalsc.InputError, match=f"cell {cell} of the sheet 'Sales' {NO_VALUE}"):
        read(xlsx(Sales=rows))


def test_a_formula_does_not_leave_a_param_at_0(tmp_path):
    (tmp_path / "b.xlsx").write_bytes(xlsx(Shops=[["name", "level"], ["Bonn", 4], ["St Gallen", "=B2*2"]]))
    part = "{rows: {file: b.xlsx, key: name}, storage: {a: {stock: {x: =level}}}}"
    (tmp_path / "c.yaml").write_text(f"chain: {{parts: {{s: {part}}}}}")
    with pytest.raises(fractalsc.InputError, match=f"cell B3 of the sheet 'Shops' {NO_VALUE}"):
        fractalsc.load(tmp_path / "c.yaml")


def test_a_computed_0_is_0(read):
    assert read(edited(xlsx(Sales=sales("=B2-4")), b' fullCalcOnLoad="1"', b"")) == (4 + 0 + 6, [])
    assert read(xlsx(Sales=sales(("=B2+1", 5)))) == (4 + 5 + 6, [])
    total, (warning,) = read(xlsx(Sales=[*sales("=B2-4"), [4, ("=B2+1", 5)]]))
    assert total == 4 + 0 + 6 + 5
    assert "cell B3 of the sheet 'Sales' is a formula whose 0 may never have been computed" in warning


def test_flaws_in_cells_that_are_not_used_are_not_told(read):
    rows = [["day", "shop", "tea", "share"], [1, "A", 4, "=C2/9"], [1, "B", "=C2"], [2, "A", 6], ["Total", "", "=C2"]]
    total, (warning,) = read(xlsx(Sales=rows), "where: {shop: A}")
    assert total == 4 + 6
    assert "left out as a total" in warning


def test_a_hidden_sheet_comes_last_and_is_told(read):
    total, (warning,) = read(xlsx(["Old"], Old=sales(1)))
    assert total == 4 + 1 + 6
    assert "the sheet 'Old' was read, which is hidden" in warning
    assert read(xlsx(["Old"], Old=sales(1)), "sheet: Old") == (4 + 1 + 6, [])
    assert read(xlsx(["Old"], Old=[*sales(1), [4, 9]], New=sales(2))) == (4 + 2 + 6, [])
    assert read(xlsx(["Old"], Old=[["item", "W1", "W2"], ["tea", 1, 1]], New=sales(2))) == (4 + 2 + 6, [])
