"""Codes that a workbook stores as numbers and shows with leading zeros."""

import io
import re
import zipfile
from contextlib import suppress
from xml.etree.ElementTree import ParseError, fromstring

from fractalsc.tables.formulas import column_number, sheet_part


def padded_cells(data: bytes, sheet: str) -> dict[tuple[int, int], int]:
    """The digits that each shows, by its line and its column. Only .xlsx tells."""
    with suppress(KeyError, ValueError, StopIteration, ParseError, zipfile.BadZipFile):
        archive = zipfile.ZipFile(io.BytesIO(data))
        styles = fromstring(archive.read("xl/styles.xml"))
        formats = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
        codes = (formats.get(each.get("numFmtId"), "") for each in styles.iterfind("{*}cellXfs/*"))
        widths = {b"%d" % style: len(code) for style, code in enumerate(codes) if re.fullmatch("00+", code)}
        text = archive.read(sheet_part(archive, "xl/workbook.xml", sheet)) if widths else b""
        cells = re.finditer(rb'<c r="([A-Z]+)(\d+)" s="(\d+)"', text)
        return {(int(cell[2]), column_number(cell[1]) - 1): widths[cell[3]] for cell in cells if cell[3] in widths}
    return {}
