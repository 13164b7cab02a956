"""Expressions of columns, and tests of rows."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np

from fractalsc.coded import Mask
from fractalsc.importing.reading.fields import Field
from fractalsc.spelling import numbers
from fractalsc.spelling.cells import FLAGS, text_of

Formula = tuple[str | Field, ...]
"""The pieces of an expression."""
_DAYS = {"week": "* 7", "month": "* 365 / 12", "hour": "/ 24", "minute": "/ 1440"}


@dataclass(frozen=True)
class Test:
    """It holds for these rows, and a blank cell never makes it fail to compute."""

    formula: Formula
    rows: Mask
    loose: bool = False
    """Whether it needs brackets beside an `and`."""
    __test__ = False

    def _tight(self) -> Formula:
        return ("(", *self.formula, ")") if self.loose else self.formula

    def __and__(self, other: "Test") -> "Test":
        if not self.formula or not other.formula:
            return self if self.formula else other
        return Test((*self._tight(), " and ", *other._tight()), self.rows & other.rows)

    def __or__(self, other: "Test") -> "Test":
        if not self.formula or not other.formula:
            return other if self.formula else self
        return Test((*self.formula, " or ", *other.formula), self.rows | other.rows, loose=True)

    def __invert__(self) -> "Test":
        return Test(("not (", *self.formula, ")") if self.formula else ("false",), ~self.rows)


def always(rows: int) -> Test:
    return Test((), np.ones(rows, bool))


def is_given(own: Field) -> Test:
    return always(len(own.cells)) if own.given.all() else Test((own, " != null"), own.given)


def is_blank(own: Field) -> Test:
    return Test((own, " == null"), ~own.given)


def is_above(own: Field, least: Field | float = 0) -> Test:
    if isinstance(least, Field):
        return is_given(own) & Test((own, " > ", *or_zero(least)), own.figures > np.nan_to_num(least.figures))
    return is_given(own) & Test((own, f" > {least:g}"), own.figures > least)


def is_negative(own: Field) -> Test:
    return is_given(own) & Test((own, " < 0"), own.figures < 0)


def is_off(flag: Field) -> Test:
    """It says no, or is blank."""
    found = is_one_of(flag, [text for text in map(text_of, flag.filled) if FLAGS[text.lower()]], negated=True)
    return Test(found.formula or ("true",), found.rows, found.loose)


def is_since(own: Field, day: date, order: str, param: str | None = None) -> Test:
    """A `param` has that day too, and follows the files when they are replaced."""
    later = own.days(order).test(lambda each: each and each >= day)
    if own.is_number:  # as 20260331, or a spreadsheet's count of days
        first = own.figures[later].min(initial=np.nanmax(own.figures) + 1)
        return is_given(own) & Test((own, f" >= {first:.15g}"), later)
    return is_given(own) & Test((own, f" >= {param}" if param else f' >= "{day}"'), later)


def is_one_of(own: Field, texts: Collection[str], negated: bool = False) -> Test:
    cells = [cell for cell in own.cells.merged().values if text_of(cell) in texts]
    mixed = len({bool(numbers.readings(cell)) for cell in own.filled}) > 1
    sign, joiner = (" != ", " and ") if negated else (" == ", " or ")
    pieces: list[str | Field] = []
    for text in sorted(set(map(text_of, cells))):
        written = json.dumps(text, ensure_ascii=False) if mixed or not own.is_number else f"{float(text):.15g}"
        pieces += [joiner, Field.of("", own) if mixed else own, sign, written]
    rows = own.cells.test(lambda cell: text_of(cell) in texts)
    if not pieces:
        return always(len(rows)) if negated else ~always(len(rows))
    found = Test(tuple(pieces[1:]), rows ^ negated, loose=len(pieces) > 4 and not negated)
    if mixed and not own.given.all():
        return is_blank(own) | found if negated else is_given(own) & found
    return found


def or_zero(own: Field) -> Formula:
    return (own,) if own.given.all() else ("(0 if ", own, " == null else ", own, ")")


def at_least_zero(own: Field) -> Field | Formula:
    return ("max(0, ", own, ")") if (own.figures < 0).any() else own


def for_one_unit(price: Field, units: Field | None) -> Field | Formula:
    """SAP gives a price for so many `units`."""
    if units is None or not (units.figures > 1).any():
        return at_least_zero(price)
    return "max(0, ", price, ") / max(1, ", *or_zero(units), ")"


def unless_zero(own: Field) -> Field | Formula:
    """An ERP writes 0 where nobody has filled a field in."""
    return (own, " if ", own, " > 0 else null") if (own.figures <= 0).any() else own


def unit_of_time(own: Field) -> str | None:
    """That its header names. Cells that are no plain numbers name their own."""
    return "day" if not own.is_number else next((each for each in ("day", *_DAYS) if each in own.ideas), None)


def in_days(own: Field, usual: str = "day") -> Field | Formula:
    unit = unit_of_time(own) or usual
    return own if unit == "day" else (own, f" {_DAYS[unit]}")
