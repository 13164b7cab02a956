"""Rows that count in another unit than their item: cartons, dozens or grams."""

import json
import re
from typing import NamedTuple

from fractalsc.coded import kinds
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.reading.fields import Field
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.reading.words import is_among
from fractalsc.importing.writing.formulas import Formula, Test, is_one_of
from fractalsc.spelling.cells import text_of
from fractalsc.tables.columns.unit_words import read_unit

_MOST_UNITS = 12


class Conversion(NamedTuple):
    factor: Field | Formula | None = None
    """The item's units in one of the row's. It is blank where they are the same."""
    unknown: tuple[str, ...] = ()
    """The packs of which no file tells the size."""
    sure: Test | None = None
    """If there are any: the rows that have none of them."""


def pack_size(exports: Exports, sheet: Sheet, by: Field | None = None) -> Field | None:
    own = sheet.get("multiple") or exports.lists.look_up(sheet, "item", "multiple", by=by)
    return own if own and own.is_number and "pack" in own.ideas and not (own.figures <= 0).any() else None


def conversion(exports: Exports, sheet: Sheet, by: Field | None = None) -> Conversion:
    """By a column of factors, or else by the names of the units. `by` is the item, if that is not the sheet's."""
    own = sheet.get("factor") or exports.lists.look_up(sheet, "item", "factor", by=by)
    if own and own.is_number and (own.figures[own.given] > 0).all() and (not own.join or "purchase" in own.ideas):
        return Conversion(own)
    units, base = sheet.get("uom"), exports.lists.look_up(sheet, "item", "uom", by=by)
    if units is base and sheet.is_of_buying:
        base = None
    if not units or units is base or len(units.names) > _MOST_UNITS:
        return Conversion()
    cases: list[str | Field] = []
    unknown, pack = set[str](), pack_size(exports, sheet, by)
    for row in kinds(units.cells, (base or units).cells).values:
        unit, usual = text_of(units.cells[row]), text_of(base.cells[row]) if base else ""
        size = _size(unit, usual) if unit.casefold() != usual.casefold() else 1
        if size != 1 and (size or pack):
            tests = (" and ", base, f" == {_quoted(usual)}") if base and usual else ()
            factor = f"{size:.9g}" if size or not pack else pack
            cases += [factor, " if ", units, f" == {_quoted(unit)}", *tests, " else "]
        elif not size:
            unknown.add(unit)
    sure = is_one_of(units, unknown, negated=True) if unknown else None
    return Conversion((*cases, "null") if cases else None, tuple(sorted(unknown)), sure)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _size(unit: str, usual: str) -> float | None:
    """None for a pack that does not say what it holds."""
    ours, theirs = read_unit(unit).of, read_unit(usual).of
    if len(ours) == len(theirs) == 1 and ours[0].family == theirs[0].family in ("mass", "length"):
        return ours[0].size / theirs[0].size
    if is_among(unit, "dozens"):
        return 12
    if not is_among(re.sub(r"\d+", " ", unit), "packs"):
        return 1
    return float(found[0]) if len(found := re.findall(r"\d+", unit)) == 1 and int(found[0]) else None


def or_one(factor: Field | Formula) -> Formula:
    return (*factor[:-1], "1") if isinstance(factor, tuple) else ("1 if ", factor, " == null else ", factor)


def times(quantity: Field | Formula, factor: Field | Formula | None) -> Field | Formula:
    if factor is None:
        return quantity
    return "(", *(quantity if isinstance(quantity, tuple) else (quantity,)), ") * (", *or_one(factor), ")"
