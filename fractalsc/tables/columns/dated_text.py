"""Dates in an expression. They keep their spelling, and are earlier or later than another date."""

import re
from collections.abc import Collection
from datetime import datetime

from fractalsc.language.syntax.expressions import ExpressionError
from fractalsc.language.syntax.tree import Verbatim
from fractalsc.spelling import dates
from fractalsc.spelling.cells import Cell, text_of

_DOTTED = re.compile(r"\d\d?\. ?\d\d?\.")
_BEGINNING = re.compile(r"\d{4}(-\d\d?)?")


class DatedText(Verbatim):
    """A cell of a column of dates."""

    order: str | None
    """Of day and month, unless the column leaves it open."""

    def _moment(self, text: str) -> datetime:
        order = text.order if isinstance(text, DatedText) else self.order
        found = dates.readings(str(text))
        moments = {moment for name, moment in found.items() if name == order or (not order and name != "ymd")}
        if len(moments) > 1:
            raise ExpressionError(f"{text} may have the day or the month first, so set `dates` to dmy or mdy")
        if not moments:
            raise ExpressionError(f"'{text}' is no date")
        return moments.pop().replace(tzinfo=None)

    def _after(self, other: str) -> float:
        if _BEGINNING.fullmatch(other) and not dates.readings(other):  # a year
            other += "-01"
        return (self._moment(self) - self._moment(other)).total_seconds()

    def __format__(self, form: str) -> str:
        """As in f"{date:%Y-%m}"."""
        return self._moment(self).strftime(form) if form.startswith("%") else format(str(self), form)

    def __eq__(self, other: object) -> bool:
        if str.__eq__(self, other) is True:
            return True
        return isinstance(other, str) and all(map(dates.readings, map(str, (self, other)))) and not self._after(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return str.__hash__(self)

    def __lt__(self, other: str) -> bool:
        return self._after(other) < 0

    def __le__(self, other: str) -> bool:
        return self._after(other) <= 0

    def __gt__(self, other: str) -> bool:
        return self._after(other) > 0

    def __ge__(self, other: str) -> bool:
        return self._after(other) >= 0


def order_of(cells: Collection[Cell], shown: Collection[str] = ()) -> str | None:
    """Of day and month: as these dates show it, or else other columns. Nobody writes the month first with dots."""
    read = [found for cell in cells if (found := dates.readings(cell))]
    orders = [each for each in dates.ORDERS if all(each in found for found in read)]
    if "dmy" not in orders or "mdy" not in orders:
        return next(iter(orders), None)
    if all(_DOTTED.match(text_of(cell)) for cell in cells if dates.readings(cell)):
        return "dmy"
    return min(shown) if len(shown) == 1 else None


def as_dates(cells: list[Cell], order: str | None, shown: Collection[str]) -> dict[Cell, DatedText]:
    """All of a column's cells, if most are dates."""
    if not dates.are_dates(cells[:20]):
        return {}
    texts, order = {cell: DatedText(text_of(cell)) for cell in cells}, order or order_of(cells, shown)
    for text in texts.values():
        text.order = order
    return texts
