"""A column as the rows of one sheet see it: its own, that of a joined sheet, or one made of several."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.coded import Coded, Ints, Mask, kinds
from fractalsc.importing.reading.words import ideas_of, said_by
from fractalsc.spelling import dates, numbers
from fractalsc.spelling.cells import FLAGS, Cell, text_of
from fractalsc.tables.files.labels import label
from fractalsc.tables.series.times import coded_dates, period_named

SAMPLE = 200
"""Of a column's distinct cells, for its type."""
FEW = 60
"""Distinct cells, in a column of statuses or types."""
MOST = 0.8
"""Of its cells must be of that type. The others are faults, which the check of the draft tells."""


class Place(NamedTuple):
    """Of a table, as a pattern names it."""

    file: str
    sheet: str | None
    across: str | None = None


@dataclass(eq=False)
class Field:
    header: str
    cells: Coded[Cell]
    comma: bool = False
    """Whether a number that could be read both ways has a decimal comma."""
    join: Join | None = None
    parts: tuple[str | Field, ...] = ()
    """If it is no column: the texts and the columns that are strung together for it."""
    formula: tuple[str | Field, ...] = ()
    """Or the pieces of the expression that gives it."""
    form: str = ""
    """How those columns are written, as in an f-string."""

    @classmethod
    def of(cls, *parts: str | Field) -> Field:
        own = [part for part in parts if isinstance(part, Field)]

        def text(row: int) -> Cell:
            texts = [part if isinstance(part, str) else text_of(part.cells[row]) for part in parts]
            return "".join(texts) if all(texts) else ""

        cells = kinds(*(part.cells for part in own)).map(text).merged()
        return cls(" and ".join(part.header for part in own), cells, parts=parts)

    @classmethod
    def one(cls, rows: int) -> Field:
        return cls("one unit", Coded[Cell].filled(1.0, rows), formula=("1",))

    @classmethod
    def either(cls, first: Field, other: Field) -> Field:
        cells = first.cells.blanked(~first.given).otherwise(other.cells)
        return cls(other.header, cells, formula=("(", other, " if ", first, " == null else ", first, ")"))

    def without_zeros(self, width: int = 0) -> Field:
        """Codes that are numbers, with leading zeros only up to this width."""
        cells: Coded[Cell] = self.cells.map(lambda cell: text_of(cell) and text_of(cell).lstrip("0").zfill(width or 1))
        return Field(self.header, cells.merged(), parts=(self,), form=f":0{width}d" if width else ":d")

    def as_months(self, order: str) -> Field:
        cells: Coded[Cell] = self.days(order).map(lambda day: f"{day:%Y-%m}" if day else "")
        return Field(self.header, cells.merged(), parts=(self,), form=":%Y-%m")

    @property
    def ideas(self) -> tuple[str, ...]:
        return ideas_of(self.header)

    @cached_property
    def filled(self) -> list[Cell]:
        """Its distinct cells that are not blank."""
        return [cell for cell in self.cells.merged().values if not numbers.is_blank(cell)]

    @cached_property
    def given(self) -> Mask:
        return ~self.cells.test(numbers.is_blank)

    @cached_property
    def labels(self) -> Coded[str]:
        return self.cells.map(lambda cell: label(text_of(cell))).merged()

    @cached_property
    def names(self) -> dict[str, str]:
        """Each as it is written, by its label."""
        return {label(text): text for cell in reversed(self.cells.values) if (text := text_of(cell))}

    def saying(self, lists: str) -> dict[str | None, list[str]]:
        """Its cells, if it has few, by what they say as `statuses` or `types`."""
        found: dict[str | None, list[str]] = {}
        for text in sorted(set(map(text_of, self.filled))) if len(self.filled) <= FEW else ():
            found.setdefault(said_by(text, lists), []).append(text)
        return found

    @property
    def is_unique(self) -> bool:
        return 0 < len(self.names) == np.sum(~self.cells.equals(""))

    def share_in(self, other: Field) -> float:
        return len(self.names.keys() & other.names.keys()) / max(1, len(self.names))

    def _mostly(self, holds: Callable[[Cell], object]) -> bool:
        sample = self.filled[:: max(1, len(self.filled) // SAMPLE)]
        return bool(sample) and sum(map(bool, map(holds, sample))) >= MOST * len(sample)

    @cached_property
    def is_number(self) -> bool:
        return self._mostly(numbers.readings)

    @cached_property
    def is_date(self) -> bool:
        """By its spelling. Under a header of dates, numbers may be some too."""
        return not self.is_number and self._mostly(dates.readings)

    @property
    def may_be_dates(self) -> bool:
        return self.is_date or (self.is_number and bool(self._coded_dates))

    @cached_property
    def is_flag(self) -> bool:
        return bool(self.filled) and all(text_of(cell).lower() in FLAGS for cell in self.filled)

    @property
    def is_measured(self) -> bool:
        """Numbers, with or without a unit, or durations."""

        def measured(cell: Cell) -> bool:
            return any(map(str.isdigit, text_of(cell)[:3]))

        one_slip = 2 <= len(self.filled) < 5 and sum(map(measured, self.filled)) == len(self.filled) - 1
        return not self.is_date and (one_slip or self._mostly(measured))

    @cached_property
    def _figures(self) -> dict[Cell, float]:
        read = {cell: found for cell in self.filled if (found := numbers.readings(cell))}
        sign = next((min(found) for found in read.values() if len(found) == 1), "comma" if self.comma else "point")
        return {cell: found[sign] for cell, found in read.items() if sign in found}

    @cached_property
    def figures(self) -> NDArray[np.float64]:
        """NaN where it has no number."""
        return self.cells.array(float, self._figures.get)

    @cached_property
    def _coded_dates(self) -> dict[Cell, datetime]:
        own = {cell: figure for cell, figure in self._figures.items() if figure}
        return dict(zip(own, coded_dates(list(own.values()), "date", period_named(self.header)), strict=False))

    @cached_property
    def orders(self) -> set[str]:
        """Of day and month, in which all its dates can be read."""
        read = [found for cell in self.filled if (found := dates.readings(cell))]
        return {order for order in ("dmy", "mdy") if all(order in found for found in read)}

    @property
    def is_ambiguous(self) -> bool:
        read = map(dates.readings, self.filled if self.is_date and len(self.orders) == 2 else ())
        return any(found["dmy"] != found["mdy"] for found in read if found)

    def days(self, order: str) -> Coded[date | None]:
        """This order counts where its own dates show none."""
        order = min(self.orders) if len(self.orders) == 1 else order

        def day(cell: Cell) -> date | None:
            found = self._coded_dates.get(cell) if self.is_number else dates.readings(cell).get(order)
            return found.date() if found else None

        return self.cells.map(day)

    def each_day(self, order: str, rows: Mask | None = None) -> list[date]:
        """Of these rows, in rising order."""
        days = self.days(order)
        return sorted(set(filter(None, (days if rows is None else days.take(rows)).values)))


@dataclass(eq=False)
class Join:
    place: Place
    name: str
    on: list[tuple[Field, Field]]
    """Its keys, each with ours. With none, it is our own sheet, and each row's partner is that `above` it."""
    above: Ints | None = None
    _brought: dict[Field, Field] = field(default_factory=dict)

    @cached_property
    def partners(self) -> Ints:
        """For each of our rows, its own; or the one past its last."""
        if self.above is not None:
            return self.above
        count = len(self.on[0][0].cells)
        first = kinds(*(Coded.joined([theirs.labels, ours.labels]) for theirs, ours in self.on)).array(int)
        return np.asarray(np.minimum(first[count:], count))

    def bring(self, theirs: Field) -> Field:
        if theirs not in self._brought:
            blank: Coded[Cell] = Coded.of([""])
            cells = Coded.joined([theirs.cells, blank]).take(self.partners)
            parts = tuple(self.bring(part) if isinstance(part, Field) else part for part in theirs.parts)
            self._brought[theirs] = replace(theirs, cells=cells, join=None if parts else self, parts=parts)
        return self._brought[theirs]


def are_unique(*fields: Field) -> bool:
    return len(kinds(*(each.labels for each in fields)).values) == len(fields[0].cells)
