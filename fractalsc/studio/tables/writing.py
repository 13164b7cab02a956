"""Changing cells of a CSV file or a workbook, and leaving all else as it is.

A workbook is changed in its XML, as the libraries that rewrite one drop its charts and the results of its formulas.
"""

import csv
import io
import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from lxml import etree

from fractalsc.errors import InputError, Where
from fractalsc.language.calendars import read_date
from fractalsc.spelling import numbers
from fractalsc.spelling.cells import Cell, text_of
from fractalsc.spelling.decoding import unicode_encoding
from fractalsc.tables.files.formulas import column_letters, column_number, sheet_part
from fractalsc.tables.files.grids import NO_SEPARATOR, Row, cell
from fractalsc.tables.files.table import Table

_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,15})?")
_BOOK, _CHAIN = "xl/workbook.xml", "xl/calcChain.xml"
_AFTER_CALCULATION = ("oleSize", "customWorkbookViews", "pivotCaches", "webPublishing", "fileRecoveryPr", "extLst")


class _Typed(NamedTuple):
    value: Cell
    like: int
    """The line of the nearest cell of its column that is not blank, itself included."""
    dated: bool
    """Whether that one is a date."""


def with_cells(data: bytes, table: Table, line: int, texts: Mapping[int, str], encoding: str | None = None) -> bytes:
    """The file with these texts, by their columns, in one row of its table."""
    at = Where(table.file, line)
    if any(len(text) > 32_000 or re.search(r"[\0-\x1f\ud800-\udfff\ufffe\uffff]", text) for text in texts.values()):
        raise InputError.at(at, "a cell takes one line of up to 32,000 printable characters; write it so")
    if table.separator is not None:
        texts = {place: _with_decimal_sign(text, table) for place, text in texts.items()}
        return _in_text(data, at, table.separator.replace(NO_SEPARATOR, ","), texts, encoding)
    if not data.startswith(b"PK") or _BOOK not in (archive := zipfile.ZipFile(io.BytesIO(data))).namelist():
        raise InputError.at(table.file, "only CSV and .xlsx files can be changed here; save it as one of these")
    above = [row for row in table.rows if row.line <= line][::-1]
    cells = {}
    for place, text in texts.items():
        like = next((row for row in above if cell(row, place) != ""), Row(0, []))
        cells[place] = _Typed(_value(text, cell(like, place)), like.line, isinstance(cell(like, place), datetime))
    try:
        return _in_workbook(archive, at, table.sheet.name, cells)
    except (etree.XMLSyntaxError, AttributeError, KeyError):
        raise InputError.at(table.file, "it is damaged; open it in your spreadsheet program, and save it") from None


def _value(text: str, like: Cell) -> Cell:
    """A date or a number where its column has such, and there is one way to read it."""
    if isinstance(like, datetime):
        with suppress(ValueError):
            return read_date(text)
    found = set(numbers.readings(text).values()) if isinstance(like, float) and not re.match(r"0\d", text) else set()
    return float(text) if _NUMBER.fullmatch(text) else found.pop() if len(found) == 1 else text


def has_formulas(data: bytes) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name) if archive else ()
    return any(re.search(rb"<(\w+:)?f[ >/]", text) for text in sheets)


def _with_decimal_sign(text: str, table: Table) -> str:
    """The file's, as one cell with the other sign would change how its whole column is read."""
    typed = numbers.readings(text)
    if len(typed) != 1 or not re.fullmatch(r"-?\d+[.,]\d+%?", text):
        return text
    signs = Counter(
        next(iter(found))
        for row in table.rows[:5000]
        for each in row.cells
        if len(found := numbers.readings(each)) == 1
    )
    return re.sub("[.,]", "," if signs["comma"] > signs["point"] else ".", text) if signs else text


def _in_text(data: bytes, at: Where, separator: str, texts: Mapping[int, str], encoding: str | None) -> bytes:
    if any(re.match(r"[=@]|[+-].*[(!|]", text) for text in texts.values()):
        raise InputError.at(at, "a spreadsheet would compute this text in a CSV file; start it with another sign")
    encoding = unicode_encoding(data) or encoding or "cp1252"
    lines = re.findall(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+", data.decode(encoding, "surrogateescape"))
    ending, first = lines[0][len(lines[0].rstrip("\r\n")) :] or "\n", at.line - 1
    lines[-1] += ending * (not lines[-1].endswith(("\r", "\n")))
    lines += [ending] * (at.line - len(lines))
    mark = "\ufeff" * lines[first].startswith("\ufeff")
    reader = csv.reader(
        [lines[first].removeprefix(mark), *lines[at.line :]], delimiter=separator, skipinitialspace=True
    )
    cells = dict(enumerate(next(reader))) | dict(texts)
    row = [cells.get(place, "") for place in range(max(cells) + 1)]
    csv.writer(written := io.StringIO(), delimiter=separator, lineterminator=ending).writerow(row)
    lines[first : first + reader.line_num] = [mark + written.getvalue()]
    try:
        return "".join(lines).encode(encoding, "surrogateescape")
    except UnicodeEncodeError:
        raise InputError.at(at, f"the file is in {encoding}, which lacks these letters; save it as UTF-8") from None


def _in_workbook(archive: zipfile.ZipFile, at: Where, sheet: str, cells: Mapping[int, _Typed]) -> bytes:
    parser, part = etree.XMLParser(resolve_entities=False), sheet_part(archive, _BOOK, sheet)
    root, book = (etree.fromstring(archive.read(name), parser) for name in (part, _BOOK))
    rows, space = root.find("{*}sheetData"), root.tag.removesuffix("worksheet")
    row = _child(rows, f"{space}row", at.line, str(at.line))
    row.attrib.pop("spans", None)
    from_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
    # A row is cleared with its formulas, unless one of them is also that of other cells.
    cleared = len(cells) > 1 and all(each.value == "" for each in cells.values())
    names = dict.fromkeys(archive.namelist())
    unchained = cleared and _CHAIN in names and row.find("*/{*}f") is not None
    for column, (value, like, dated) in cells.items():
        target = _child(row, f"{space}c", column + 1, f"{column_letters(column)}{at.line}")
        if (formula := target.find("{*}f")) is not None and (not cleared or ":" in formula.get("ref", "")):
            raise InputError.at(at, f"cell {target.get('r')} holds a formula; change it in your spreadsheet program")
        style = next((each.get("s") for each in rows.iterfind(f"*/*[@r='{column_letters(column)}{like}']")), None)
        if style and dated == isinstance(value, datetime) and (dated or "s" not in target.attrib):
            target.set("s", style)
        elif dated and value != "":  # or a number would show as a date
            target.attrib.pop("s", None)
        _fill(target, space, value, datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))
    for extent in root.findall("{*}dimension"):
        root.remove(extent)
    changed = {part: root, _BOOK: book, **_grown_tables(archive, part, at.line, parser)}
    if unchained:
        del names[_CHAIN]
        changed |= _without_chain(archive, parser)
    if has_formulas(archive.fp.getvalue()):  # type: ignore[union-attr]
        _ask_to_recalculate(book)
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        for name in names:
            tree = changed.get(name)
            new.writestr(
                name, archive.read(name) if tree is None else etree.tostring(tree, encoding="UTF-8", standalone=True)
            )
    return data.getvalue()


def _child(parent: Any, tag: str, number: int, name: str) -> Any:
    """The row or the cell of this number, which is made if need be. One that is not named follows the one before."""
    own = 0
    for each in parent.iterfind(tag):
        written = each.get("r", str(own + 1))
        own = int(written) if written.isdigit() else column_number(written.rstrip("0123456789").encode())
        if own == number:
            return each
        if own > number:
            each.addprevious(made := etree.Element(tag, r=name))
            return made
    return etree.SubElement(parent, tag, r=name)


def _fill(target: Any, space: str, value: Cell, epoch: datetime) -> None:
    target[:] = []
    target.attrib.pop("t", None)
    if isinstance(value, datetime):  # without a format, it would be a mere number
        value = (value - epoch) / timedelta(1) if "s" in target.attrib else text_of(value)
    if isinstance(value, float):
        etree.SubElement(target, f"{space}v").text = text_of(value)
    elif value:
        target.set("t", "inlineStr")
        etree.SubElement(etree.SubElement(target, f"{space}is"), f"{space}t").text = value


def _grown_tables(archive: zipfile.ZipFile, part: str, line: int, parser: Any) -> dict[str, Any]:
    """Excel's own tables that end just above this line take it in, as they would if it were typed there."""
    folder, name = posixpath.split(part)
    if (listing := f"{folder}/_rels/{name}.rels") not in archive.namelist():
        return {}
    relations, found = etree.fromstring(archive.read(listing), parser), {}
    for target in (each.get("Target", "") for each in relations if each.get("Type", "").endswith("/table")):
        table = etree.fromstring(
            archive.read(path := posixpath.normpath(posixpath.join(folder, target)).lstrip("/")), parser
        )
        if table.get("totalsRowCount", "0") == "0":
            for each in (table, *table.iterfind("{*}autoFilter")):
                each.set("ref", re.sub(rf"(?<=[A-Z]){line - 1}$", str(line), each.get("ref", "")))
            found[path] = table
    return found


def _without_chain(archive: zipfile.ZipFile, parser: Any) -> dict[str, Any]:
    """The parts that name Excel's list of formulas. It makes a missing list anew, and takes a wrong one for damage."""
    names = "[Content_Types].xml", "xl/_rels/workbook.xml.rels"
    found = {name: etree.fromstring(archive.read(name), parser) for name in names}
    for root in found.values():
        root[:] = [each for each in root if not each.get("PartName", each.get("Target", "")).endswith("calcChain.xml")]
    return found


def _ask_to_recalculate(book: Any) -> None:
    if (setting := book.find("{*}calcPr")) is None:
        later = [place for place, each in enumerate(book) if str(each.tag).endswith(_AFTER_CALCULATION)]
        book.insert(min([*later, len(book)]), setting := etree.Element(book.tag.replace("}workbook", "}calcPr")))
    setting.set("fullCalcOnLoad", "1")
