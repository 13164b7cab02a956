"""Numbers as people spell them. A cell can have two readings, and its column decides between them."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

from fractalsc.spelling.cells import Cell

BOTH = ("point", "comma")
_NO_DATES = ("00.00.0000", "00/00/0000", "0000-00-00")
_BLANKS = frozenset(("", "-", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none", "?", *_NO_DATES))
_PLAIN = {0x2212: "-", ord("’"): "'", **{wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}}
_FRAME = re.compile(r"([-+(]?) ?[$€£¥₹]? ?(-?)([\d.,' ]*?)([eE][-+]?\d{1,3})? ?(%?)[$€£¥₹]?([-)]?)")


def _form(decimal: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}}"
    return re.compile(rf"({grouped}|\d*)(?:{decimal}(\d*))?")


_FORMS = {"point": _form(r"\.", ","), "comma": _form(",", r"\.")}


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _BLANKS


@lru_cache(maxsize=100_000)
def readings(cell: Cell) -> Mapping[str, float]:
    """The cell's value under each decimal sign with which it is a number."""
    if not isinstance(cell, str):
        return dict.fromkeys(BOTH, cell) if isinstance(cell, float) and math.isfinite(cell) else {}
    frame = len(cell) < 60 and _FRAME.fullmatch(cell.translate(_PLAIN).lstrip("'"))
    if not frame or not re.search(r"\d", frame[3]) or (frame[1] == "(") != (frame[6] == ")"):
        return {}
    sign = "-" if frame[1] == "-" or frame[2] or frame[6] else ""
    power = int((frame[4] or "e0")[1:]) - 2 * bool(frame[5])
    forms = {decimal: form.fullmatch(frame[3]) for decimal, form in _FORMS.items()}
    values = {
        decimal: float(f"{sign}{''.join(filter(str.isdecimal, found[1])) or 0}.{found[2] or 0}e{power}")
        for decimal, found in forms.items()
        if found
    }
    return {decimal: value for decimal, value in values.items() if math.isfinite(value)}
