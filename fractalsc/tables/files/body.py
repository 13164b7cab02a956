"""The rows below a header, held by columns."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from fractalsc.coded import Coded, Ints, Mask
from fractalsc.spelling.cells import Cell
from fractalsc.tables.files.grids import Row, trimmed


class Body:
    def __init__(self, lines: Ints, columns: Sequence[Coded[Cell]], rows: Ints | None = None) -> None:
        """With `rows`, it has only those of the columns. An export may have a hundred that nobody asks for."""
        self.lines, self._columns, self._rows = lines, columns, rows

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Body":
        columns = zip_longest(*(row.cells for row in rows), fillvalue="")
        return cls(np.array([row.line for row in rows], np.int32), list(map(Coded.of, columns)))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: int) -> Row:
        place = row if self._rows is None else self._rows.item(row)
        return trimmed(self.lines.item(row), [column[place] for column in self._columns])

    @property
    def width(self) -> int:
        return len(self._columns)

    def column(self, place: int) -> Coded[Cell]:
        if place >= self.width:
            return Coded[Cell].filled("", len(self))
        return self._columns[place] if self._rows is None else self._columns[place].take(self._rows)

    def take(self, rows: Ints | Mask) -> "Body":
        places = np.arange(len(self)) if self._rows is None else self._rows
        return Body(self.lines[rows], self._columns, places[rows])

    def followed_by(self, rows: Sequence[Row]) -> "Body":
        more = Body.of(rows)
        places = range(max(self.width, more.width))
        columns = [_with(self.column(place), more.column(place)) for place in places]
        return Body(np.concatenate([self.lines, more.lines]), columns)

    def with_rows(self, rows: Sequence[Row]) -> "Body":
        """Each at the place of its line."""
        if not rows:
            return self
        both = self.followed_by(rows)
        return both.take(np.argsort(both.lines, kind="stable"))


def _with(column: Coded[Cell], more: Coded[Cell]) -> Coded[Cell]:
    """Cells that both have stay one value."""
    wanted, values = set(more.values), list(column.values)
    known = {(type(cell), cell): code for code, cell in enumerate(values) if cell in wanted}
    for cell in more.values:
        if known.setdefault((type(cell), cell), len(values)) == len(values):
            values.append(cell)
    return Coded(values, np.concatenate([column.codes, more.array(np.int32, lambda cell: known[type(cell), cell])]))
