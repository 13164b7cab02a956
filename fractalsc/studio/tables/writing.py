"""Changing cells of a CSV file or a workbook, and leaving all else as it is.

A workbook is changed in its XML, as the libraries that rewrite one drop its charts and the results of its formulas.
"""

import csv
import io
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from lxml import etree

from fractalsc.errors import InputError, Where
from fractalsc.tables.decoding import unicode_encoding
from fractalsc.tables.formulas import column_letters, column_number, sheet_part
from fractalsc.tables.grids import NO_SEPARATOR, Cell, cell
from fractalsc.tables.table import Table

_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,15})?")
_BOOK = "xl/workbook.xml"
_AFTER_CALCULATION = ("oleSize", "customWorkbookViews", "pivotCaches", "webPublishing", "fileRecoveryPr", "extLst")


def with_cells(data: bytes, table: Table, line: int, texts: Mapping[int, str], encoding: str | None = None) -> bytes:
    """The file with these texts, by their columns, in one row of its table."""
    at = Where(table.file, line)
    if any(len(text) > 32_000 or re.search(r"[\0-\x1f\ud800-\udfff\ufffe\uffff]", text) for text in texts.values()):
        raise InputError.at(at, "a cell takes one line of up to 32,000 printable characters; write it so")
    if table.separator is not None:
        return _in_text(data, at, table.separator.replace(NO_SEPARATOR, ","), texts, encoding)
    if not data.startswith(b"PK") or _BOOK not in (archive := zipfile.ZipFile(io.BytesIO(data))).namelist():
        raise InputError.at(table.file, "only CSV and .xlsx files can be changed here; save it as one of these")
    near = table.sheet.rows[min(line, len(table.sheet.rows)) - 1]
    cells = {place: (text, cell(near, place)) for place, text in texts.items()}
    try:
        return _in_workbook(archive, at, table.sheet.name, cells)
    except (etree.XMLSyntaxError, AttributeError, KeyError):
        raise InputError.at(table.file, "it is damaged; open it in your spreadsheet program, and save it") from None


def has_formulas(data: bytes) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name) if archive else ()
    return any(re.search(rb"<(\w+:)?f[ >/]", text) for text in sheets)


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


def _in_workbook(archive: zipfile.ZipFile, at: Where, sheet: str, cells: Mapping[int, tuple[str, Cell]]) -> bytes:
    parser, part = etree.XMLParser(resolve_entities=False), sheet_part(archive, _BOOK, sheet)
    root, book = (etree.fromstring(archive.read(name), parser) for name in (part, _BOOK))
    rows, space = root.find("{*}sheetData"), root.tag.removesuffix("worksheet")
    row = _child(rows, f"{space}row", at.line, str(at.line))
    row.attrib.pop("spans", None)
    from_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
    for column, (text, like) in cells.items():
        target = _child(row, f"{space}c", column + 1, f"{column_letters(column)}{at.line}")
        if target.find("{*}f") is not None:
            raise InputError.at(at, f"cell {target.get('r')} holds a formula; change it in your spreadsheet program")
        _fill(target, space, text, like, datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))
    for extent in root.findall("{*}dimension"):
        root.remove(extent)
    changed = {part: root, _BOOK: book}
    if has_formulas(archive.fp.getvalue()):  # type: ignore[union-attr]
        _ask_to_recalculate(book)
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        for name in dict.fromkeys(archive.namelist()):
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


def _fill(target: Any, space: str, text: str, like: Cell, epoch: datetime) -> None:
    """A date keeps the format of the one that it replaces. Elsewhere it stays text, which reads the same."""
    number, dated = text if _NUMBER.fullmatch(text) else None, isinstance(like, datetime) and len(target) > 0
    target[:] = []
    target.attrib.pop("t", None)
    if dated and text and not re.fullmatch(r"\d{4}-\d\d-\d\d( [\d:]+)?", text):
        target.attrib.pop("s", None)
    elif dated:
        with suppress(ValueError):
            number = repr((datetime.fromisoformat(text) - epoch) / timedelta(1))
    if number:
        etree.SubElement(target, f"{space}v").text = number
    elif text:
        target.set("t", "inlineStr")
        etree.SubElement(etree.SubElement(target, f"{space}is"), f"{space}t").text = text


def _ask_to_recalculate(book: Any) -> None:
    if (setting := book.find("{*}calcPr")) is None:
        later = [place for place, each in enumerate(book) if str(each.tag).endswith(_AFTER_CALCULATION)]
        book.insert(min([*later, len(book)]), setting := etree.Element(book.tag.replace("}workbook", "}calcPr")))
    setting.set("fullCalcOnLoad", "1")
