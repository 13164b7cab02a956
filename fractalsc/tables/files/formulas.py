"""What the library gives as blanks or zeros: formulas that failed or were never computed, and merged cells in .ods."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_RECALCULATE = "open the workbook, recalculate it (in LibreOffice with Ctrl+Shift+F9) and save it"
_NEVER_OPENED = re.compile(rb'fullCalcOnLoad=.(1|true)|calcId="124519"[^>]*calcOnSave="0"')
"""A program that cannot compute asks for it on opening; XlsxWriter's manual mode does not. Saving drops the request."""


class Flaw(NamedTuple):
    text: str
    remedy: str


UNCOMPUTED = Flaw("is a formula with no computed value", _RECALCULATE)
DOUBTFUL = Flaw("is a formula whose 0 may never have been computed", _RECALCULATE)
_Found = Iterator[tuple[int, int, Flaw]]
Merged = tuple[tuple[int, int], tuple[int, int]]
"""The row and the column of its first cell and of its last, from 0."""


def _error(name: str | None) -> Flaw:
    return Flaw(f"holds the error {name:.20}" if name else "holds an error", "mend its formula")


def flaws(data: bytes, sheet: str, number: int) -> _Found:
    """Each with its line from 1 and its column from 0. `number` is the sheet's place in the workbook."""
    if not data.startswith(b"PK"):
        return _xls(_stream(data), number)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        return _ods(archive.read("content.xml"), sheet)
    name = next(name for name in archive.namelist() if re.fullmatch(r"(\w+/)?workbook\.(xml|bin)", name, re.I))
    return (_xlsb if name.endswith("bin") else _xlsx)(archive, name, sheet)


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _part(archive: zipfile.ZipFile, book: str, key: str) -> str:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    folder, slash, name = book.lower().rpartition("/")
    relations = fromstring(archive.read(parts[f"{folder}{slash}_rels/{name}.rels"]))
    target = next(each.attrib["Target"].lower() for each in relations if each.get("Id") == key)
    return parts.get(target.lstrip("/")) or parts[folder + slash + target]


def _get(element: Element, name: str, default: str = "") -> str:
    """An attribute, in whichever namespace."""
    return next((value for key, value in element.items() if key.endswith(f"}}{name}")), default)


def sheet_part(archive: zipfile.ZipFile, book: str, sheet: str) -> str:
    """The name of the file in the archive that holds a sheet."""
    sheets = fromstring(archive.read(book)).iterfind(".//{*}sheet")
    return _part(archive, book, next(_get(each, "id") for each in sheets if each.get("name") == sheet))


def _xlsx(archive: zipfile.ZipFile, name: str, sheet: str) -> _Found:
    book = archive.read(name)
    if not re.search(rb"""<(\w+:)?f[ >/]|t=["']e["']""", text := archive.read(sheet_part(archive, name, sheet))):
        return
    line, zeros, computed = 0, [], False
    spans: list[tuple[int, range]] = []
    for row in (element for _, element in iterparse(io.BytesIO(text)) if element.tag.endswith("}row")):
        line, column, space = int(row.get("r", line + 1)), -1, row.tag.removesuffix("row")
        for cell in row:
            column = column_number(cell.get("r", "").rstrip("0123456789").encode()) - 1 if cell.get("r") else column + 1
            value, formula = cell.findtext(f"{space}v"), cell.find(f"{space}f")
            # Only the first cell of an array bears its formula.
            if formula is not None and formula.get("t") == "array" and ":" in (span := formula.get("ref", "")):
                letters, last = re.findall(r"([A-Z]+)\$?(\d+)", span)[-1]
                spans = [each for each in spans if each[0] >= line]
                spans.append((int(last), range(column, column_number(letters.encode()))))
            if cell.get("t") == "e":
                yield line, column, _error(value)
            elif formula is not None or any(line <= last and column in columns for last, columns in spans):
                if value == "0":
                    zeros.append((line, column))
                elif value:
                    computed = True
                elif cell.get("t") != "inlineStr" and (value is None or cell.get("t") != "str"):
                    yield line, column, UNCOMPUTED
        row.clear()
    if _NEVER_OPENED.search(book):
        yield from ((line, column, DOUBTFUL if computed else UNCOMPUTED) for line, column in zeros)


def _ods_cells(content: bytes) -> Iterator[tuple[str, range, range, Element]]:
    """Each with its sheet, and the lines and columns for which it stands."""
    name, line = "", 1
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and element.tag.endswith("}table"):
            name, line = _get(element, "name"), 1
        elif event == "end" and element.tag.endswith("}table-row"):
            lines, column = range(line, line := line + int(_get(element, "number-rows-repeated", "1"))), 0
            for cell in element:
                yield (
                    name,
                    lines,
                    range(column, column := column + int(_get(cell, "number-columns-repeated", "1"))),
                    cell,
                )
            element.clear()


def _ods(content: bytes, sheet: str) -> _Found:
    for _, lines, columns, cell in (each for each in _ods_cells(content) if each[0] == sheet):
        kinds = [value for key, value in cell.items() if key.endswith("}value-type")]
        if "error" in kinds or (_get(cell, "formula") and not kinds and not len(cell)):
            flaw = _error(cell.findtext("{*}p")) if kinds else UNCOMPUTED
            yield from ((at, place, flaw) for at in lines for place in columns)


def merged_in_ods(data: bytes) -> dict[str, list[Merged]]:
    """By sheet. There are none in any other kind of workbook."""
    archive, found = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None, dict[str, list[Merged]]()
    content = archive.read("content.xml") if archive and "content.xml" in archive.namelist() else b""
    for name, lines, columns, cell in _ods_cells(content) if b"-spanned" in content else ():
        down, across = (int(_get(cell, f"number-{side}-spanned", "1")) - 1 for side in ("rows", "columns"))
        if down or across:
            top, left = lines.start - 1, columns.start
            found.setdefault(name, []).append(((top, left), (top + down, left + across)))
    return found


def _xlsb(archive: zipfile.ZipFile, name: str, sheet: str) -> _Found:
    """The records BrtBundleSh (156), BrtRowHdr (0), BrtCellError (3) and BrtFmlaError (11) of [MS-XLSB]."""
    keys, line = {}, 0
    for kind, body in _xlsb_records(archive.read(name)):
        if kind == 156:
            end = 12 + 2 * _number(body[8:12])
            keys[body[end + 4 :].decode("utf-16-le")] = body[12:end].decode("utf-16-le")
    for kind, body in _xlsb_records(archive.read(_part(archive, name, keys[sheet]))):
        if kind == 0:
            line = _number(body[:4]) + 1
        elif kind in (3, 11):
            yield line, _number(body[:4]), _error(_ERRORS.get(body[8]))


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    head, end = re.compile(rb"([\x80-\xff]?[\0-\x7f])([\x80-\xff]{0,3}[\0-\x7f])"), 0
    while found := head.match(data, end):
        kind, size = (sum((byte & 127) << 7 * place for place, byte in enumerate(part)) for part in found.groups())
        yield kind, data[found.end() : (end := found.end() + size)]


def _xls(stream: bytes, sheet: int) -> _Found:
    """The records BoundSheet8 (0x85), BoolErr (0x205) and Formula (6) of [MS-XLS]."""
    starts = [_number(body[:4]) for kind, body in _xls_records(stream, 0) if kind == 0x85]
    for kind, body in _xls_records(stream, starts[sheet]):
        if kind == 0x205 and body[7]:
            yield _number(body[:2]) + 1, _number(body[2:4]), _error(_ERRORS.get(body[6]))
        elif kind == 6 and body[6] == 2 and body[12:14] == b"\xff\xff":
            yield _number(body[:2]) + 1, _number(body[2:4]), _error(_ERRORS.get(body[8]))


def _xls_records(stream: bytes, end: int) -> Iterator[tuple[int, bytes]]:
    while end < len(stream) and (kind := _number(stream[end : end + 2])) != 0x0A:
        yield kind, stream[end + 4 : (end := end + 4 + _number(stream[end + 2 : end + 4]))]


def _stream(data: bytes) -> bytes:
    """The workbook inside a compound file, as in [MS-CFB]."""
    size = 1 << data[30]
    sectors = [data[start : start + size] for start in range(size, len(data), size)]
    listed, more = _numbers(data[76:512]), _number(data[68:72])
    while more < len(sectors) and len(listed) < len(sectors):
        *further, more = _numbers(sectors[more])
        listed += further
    following = _numbers(b"".join(sectors[each] for each in listed[: len(sectors)] if each < len(sectors)))
    directory = _chain(sectors, following, data[48:52])
    entries = (directory[start : start + 128] for start in range(0, len(directory), 128))
    named = {entry[:64].decode("utf-16-le", "replace").partition("\0")[0].lower(): entry for entry in entries}
    entry = named.get("workbook") or named["book"]
    if _number(entry[120:124]) < 4096:  # a short stream lies in small sectors within the root's
        root = _chain(sectors, following, directory[116:120])
        following = _numbers(_chain(sectors, following, data[60:64]))
        sectors = [root[start : start + 64] for start in range(0, len(root), 64)]
    return _chain(sectors, following, entry[116:120])


def _chain(sectors: list[bytes], following: list[int], first: bytes) -> bytes:
    found: dict[int, bytes] = {}
    place = _number(first)
    while place < len(sectors) and place not in found:
        found[place], place = sectors[place], following[place]
    return b"".join(found.values())


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
