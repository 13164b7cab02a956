"""Numbers that a workbook shows otherwise than it stores them: codes with leading zeros, and percentages."""

import io
import re
import zipfile
from contextlib import suppress
from xml.etree.ElementTree import ParseError, fromstring

from fractalsc.tables.files.formulas import column_number, sheet_part

PERCENT = 0
_BUILT_IN = {"9": "0%", "10": "0.00%"}


def formatted_cells(data: bytes, sheet: str) -> dict[tuple[int, int], int]:
    """By line and column: the digits that each shows, or `PERCENT`. Only .xlsx tells."""
    with suppress(KeyError, ValueError, StopIteration, ParseError, zipfile.BadZipFile):
        archive = zipfile.ZipFile(io.BytesIO(data))
        styles = fromstring(archive.read("xl/styles.xml"))
        formats = {each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
        codes = [(_BUILT_IN | formats).get(each.get("numFmtId", ""), "") for each in styles.iterfind("{*}cellXfs/*")]
        shown = {b"%d" % style: len(code) for style, code in enumerate(codes) if re.fullmatch("00+", code)}
        shown |= {b"%d" % style: PERCENT for style, code in enumerate(codes) if re.search(r"[0#] ?%", code)}
        text = archive.read(sheet_part(archive, "xl/workbook.xml", sheet)) if shown else b""
        cells = re.finditer(rb'<c r="([A-Z]+)(\d+)" s="(\d+)"', text)
        return {(int(cell[2]), column_number(cell[1]) - 1): shown[cell[3]] for cell in cells if cell[3] in shown}
    return {}
