"""A table with its header found: its columns by name, and their cells as numbers."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

from fractalsc.errors import InputError, Problem, Where, counted, suggest, suggest_among
from fractalsc.spelling import dates, numbers
from fractalsc.spelling.cells import Cell, text_of
from fractalsc.spelling.decoding import Guess, fold
from fractalsc.spelling.words import bare, is_total, unit_named
from fractalsc.tables.files import extras
from fractalsc.tables.files.formulas import UNCOMPUTED
from fractalsc.tables.files.grids import Row, Sheet
from fractalsc.tables.files.grids import cell as cell
from fractalsc.tables.files.labels import Groups, label, names_of

if TYPE_CHECKING:
    from fractalsc.tables.files.body import Body


def is_period(cell: Cell) -> bool:
    return bool(dates.readings(cell) or re.fullmatch(r"[^\W\d]*[ .-]*\d+", text_of(cell)))


class Table:
    def __init__(
        self, file: str, rows: list[Row], separator: str | None, guess: Guess | None, sheet: Sheet | None = None
    ) -> None:
        """`rows` start with the header. A workbook has a `sheet`, and no `separator`."""
        self.file, self.separator, self.guess = file, separator, guess
        self.sheet = sheet or Sheet(file, "", False, [], {})
        self.header = [text_of(cell) for cell in rows[0].cells]
        self.at = Where(file, rows[0].line)
        self.left_out: list[Problem] = []
        self.rows = [row for row in rows[1:] if row.cells and row.cells != rows[0].cells]
        self.gaps = [row for row in rows[1:] if not row.cells]
        """The blank rows, which matter only where rows count the periods."""
        self.elsewhere: list[Cell] = []
        """The cells of other rows that could be the header, in any sheet."""
        self._turned: dict[int, int] = {}
        """The column that each row was, by its `id`, if the times ran across the top."""
        self._groups: dict[tuple[int, ...], Groups] = {}
        self.doubtful: list[Row] = []
        """The rows that were left out as totals or notes."""
        self.units: Row | None = None
        self.ordinary: Body | None = None
        """If it was read by columns: the rows that are plainly data. `rows` then has only the others."""
        self._drop_extras()

    def _drop_extras(self) -> None:
        totals = set(filter(is_total, set(map(_first, self.rows))))
        self.doubtful = [row for row in self.rows if _first(row) in totals] if totals else []
        self.rows = (
            self._leave_out(self.rows, lambda row: _first(row) in totals, self.left_out.append) if totals else self.rows
        )
        if self.rows and extras.holds_units(self.rows[0], self.header, self.rows[1:21]):
            line, cells = self.units = self.rows.pop(0)
            text = f"the row '{', '.join(filter(None, map(text_of, cells))):.40}' was left out as a row of units"
            self.left_out.append(Problem(Where(self.file, line), f"{text}; if it is data, give it figures"))
        for line, cells in extras.notes(self.rows, self.gaps) if len(self.header) > 1 else ():
            if line in self.sheet.flaws:
                return
            self.doubtful.append(self.rows.pop())
            text = f"the row '{text_of(cells[0]):.40}' was left out as a note; if it is data, fill its other cells"
            self.left_out.append(Problem(Where(self.file, line), text))

    def without_totals(self, rows: list[Row], warn: Callable[[Problem], None]) -> list[Row]:
        """A row of totals may also say so after its date. A column that says so throughout only names the figures."""
        columns = [place for place, words in self._total_words if not all(cell(row, place) in words for row in rows)]
        return self._leave_out(rows, lambda row: any(is_total(cell(row, place), True) for place in columns), warn)

    @cached_property
    def _total_words(self) -> list[tuple[int, set[Cell]]]:
        columns = ({cell(row, place) for row in self.rows} for place in range(len(self.header)))
        words = ({each for each in cells if is_total(each, plainly=True)} for cells in columns)
        return [(place, found) for place, found in enumerate(words) if found]

    def _leave_out(self, rows: list[Row], total: Callable[[Row], bool], warn: Callable[[Problem], None]) -> list[Row]:
        if not (lines := {row.line: row for row in rows if total(row)}):
            return rows
        line, cells = next(iter(lines.values()))
        more = f", like {len(lines) - 1:,} more" if len(lines) > 1 else ""
        text = f"the row '{next(filter(is_total, cells)):.40}' was left out as a total{more}; if it is data, rename it"
        warn(Problem(Where(self.file, line), text))
        return [row for row in rows if row.line not in lines]

    @cached_property
    def _too_wide(self) -> Row | None:
        return next((row for row in self.rows if len(row.cells) > len(self.header) and self.separator), None)

    def check_widths(self) -> None:
        if row := self._too_wide:
            raise InputError.at(
                Where(self.file, row.line),
                f"this row has {len(row.cells)} cells, and the header on line {self.at.line} has {len(self.header)}; "
                f"put quotes around a cell that holds '{self.separator}', or name every column",
            )

    def check_end(self) -> None:
        if [row for row in self.rows if row.cells[0] == ""] == self.rows[-1:]:
            text = "is blank in the last row alone, as in a total; fill it, or remove the row"
            raise self.fault(self.rows[-1], 0, text)

    @cached_property
    def dated(self) -> list[int]:
        """The columns that start with dates."""
        first = self.rows[:20]
        return [place for place in range(len(self.header)) if dates.are_dates([cell(row, place) for row in first])]

    @cached_property
    def _across(self) -> tuple[list[int], list[int]]:
        """The columns whose header could be a time, and the others."""
        timed = [is_period(head) and not is_total(head) for head in self.header]
        others = [place for place, head in enumerate(self.header) if not timed[place] and not is_total(head)]
        return [place for place, is_time in enumerate(timed) if is_time], others

    def turned(self, name: str, wanted: Mapping[str, str], asked_at: Where) -> Table | None:
        """If the times run across the top: the row of this name, as a table of two columns."""
        times, others = self._across
        if len(times) < 2 or self.dated or any(times[0] < place < times[-1] for place in others):
            return None
        labels = [place for place in others if place < times[0]]
        rows = [row for row in self.rows if any(label(text_of(cell(row, place))) == label(name) for place in labels)]
        if not rows:
            return None
        self.check_widths()
        self._check_header(times[0])
        chosen = {row.line for row in self.select(wanted, asked_at)}
        if len(rows := [row for row in rows if row.line in chosen]) != 1:
            raise InputError.at(asked_at, f"{len(rows)} rows of {self.file} are '{name}'; choose one with `where`")
        pairs = [Row(rows[0].line, [self.header[place], cell(rows[0], place)]) for place in times]
        unit = unit_named(bare(re.split(r"[/\\]", self.header[labels[-1]])[-1])) or "period"
        table = Table(self.file, [Row(self.at.line, [unit, name]), *pairs], self.separator, self.guess, self.sheet)
        table._turned = dict(zip(map(id, pairs), times, strict=True))
        after = (f"the column '{self.header[place]}' is no time, and was left out" for place in others[len(labels) :])
        table.left_out = [*self.left_out, *(Problem(self.at, text) for text in after)]
        return table

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        """A name without signs comes second to one that is written so."""
        places: tuple[dict[str, list[int]], ...] = {}, {}
        for place, header in enumerate(self.header):
            for spelling in set(map(fold, names := names_of(header))):
                places[spelling in map(fold, names[:2])].setdefault(spelling, []).append(place)
        return places[0] | places[1]

    def find(self, name: str) -> int | None:
        places = self._by_name.get(fold(name), [])
        places = [place for place in places if self.header[place] == name] or places
        if len(places) > 1:
            raise InputError.at(self.at, f"columns {places[0] + 1} and {places[1] + 1} are both '{name}'; rename one")
        return places[0] if places else None

    def column(self, name: str, asked_at: Where) -> int:
        if (place := self.find(name)) is None:
            self._check_header(0)
            times, others = self._across
            labels = others if len(times) > 1 and not self.dated else ()
            rows = (cell(row, place) for row in self.rows[:2000] for place in labels if place < times[0])
            farther = (text_of(each) for each in (*rows, *self.elsewhere) if not extras.is_figure(each))
            remedy = suggest_among(name, self.header, farther, "give it a header row")
            raise InputError.at(asked_at, f"{self.at} has no column '{name}'; {remedy}")
        return place

    def select(self, wanted: Mapping[str, str], asked_at: Where, maybe_none: bool = False) -> list[Row]:
        """The rows with these values in these columns."""
        if not wanted or self._turned:
            return self.rows
        columns = tuple(self.column(name, asked_at) for name in wanted)
        if columns not in self._groups:
            groups = defaultdict(list)
            for row in self.rows:
                for column in (column for column in columns if cell(row, column) == ""):
                    self.sheet.check(row.line, column)
                    text = f"'{self.header[column]}' is blank, so it is not known whose row this is; fill it in"
                    raise InputError.at(Where(self.file, row.line), text)
                groups[tuple(label(text_of(cell(row, column))) for column in columns)].append(row)
            self._groups[columns] = Groups(groups)
        if (rows := self._groups[columns].get(tuple(map(label, wanted.values())), [])) or maybe_none:
            return rows
        for column, (name, value) in zip(columns, wanted.items(), strict=True):
            known = dict.fromkeys(text_of(cell(row, column)) for row in self.rows)
            if label(value) not in map(label, known):
                raise InputError.at(asked_at, f"no row of {self.file} has {name} '{value}'; {suggest(value, known)}")
        raise InputError.at(asked_at, f"no row of {self.file} has all these values together; check them")

    def near_misses(self, wanted: Mapping[str, str], asked_at: Where) -> Iterator[Problem]:
        """Of rows that `select` has left out."""
        if not wanted or self._turned:
            return
        columns, chosen = tuple(self.column(name, asked_at) for name in wanted), tuple(map(label, wanted.values()))
        time = next(place for place in (*self.dated, *range(len(columns) + 1)) if place not in columns)
        for rows in self._groups[columns].near(chosen, time):
            spelled = ", ".join(text_of(cell(rows[0], column)) for column in columns)
            text = f"`where` left out {counted(len(rows), 'row')} of '{spelled}'"
            remedy = f"if that is '{', '.join(wanted.values())}', spell it so"
            yield Problem(Where(self.file, rows[0].line), f"{text}; {remedy}")

    def numbers(self, rows: Sequence[Row], column: int, decimal: str | None, remedy: str = "") -> list[float | None]:
        """None for a blank cell. Without a `remedy` for a blank or a text, those are also None."""
        read = [numbers.readings(cell(row, column)) for row in rows]
        for row, found in zip(rows, read, strict=True):
            if not found and remedy and not numbers.is_blank(cell(row, column)):
                raise self.fault(row, column, f"is not a number; {remedy}")
        chosen = decimal or self._decimal(rows, column, read)
        for row, found in zip(rows, read, strict=True):
            if found and chosen not in found:
                others = "`decimal` says" if decimal else "other numbers here have"
                raise self.fault(row, column, f"has no decimal {chosen}, as {others}; spell all numbers alike")
        return [found.get(chosen) for found in read]

    def _decimal(self, rows: Sequence[Row], column: int, read: list[Mapping[str, float]]) -> str:
        """What the cells themselves show; else what their column, the table, or its separator does."""
        if sure := next((next(iter(found)) for found in read if len(found) == 1), None):
            return sure
        doubtful = next((place for place, found in enumerate(read) if len(set(found.values())) > 1), None)
        if doubtful is None:
            return "point"
        if len(own := _signs(self._cells(column))) == 1:
            return own.pop()
        row, values, usual = rows[doubtful], read[doubtful], {",": "point", ";": "comma"}.get(self.separator or "")
        signs = own or self._all_signs or {"point"} & {usual}
        # Codes and coordinates have points in any country, so other columns alone do not make 1.200 a fraction.
        if len(signs) == 1 and (sign := min(signs)) in (usual, max(values, key=lambda sign: abs(values[sign]))):
            return sign
        raise self.fault(
            row,
            column,
            f"could be {values['point']:.15g} or {values['comma']:.15g}; "
            "set `decimal: point` for the first, or `decimal: comma` for the second",
        )

    @cached_property
    def _all_signs(self) -> set[str]:
        return _signs(chain.from_iterable(map(self._cells, range(len(self.header)))))

    def _cells(self, column: int) -> Iterator[Cell]:
        yield from (cell(row, column) for row in self.rows)
        yield from self.ordinary.column(column).values if self.ordinary else ()

    @property
    def warnings(self) -> list[Problem]:
        """For a reader that uses the whole table."""
        return [*self.left_out, *self.sheet.unseen(), *self.doubts([*self.rows, *self.gaps], range(len(self.header)))]

    def doubts(self, rows: Iterable[Row], columns: Collection[int]) -> list[Problem]:
        return self.sheet.doubts(self._place(row, column) for row in rows for column in columns)

    def check_computed(self, columns: Collection[int]) -> None:
        """A row of nothing but formulas looks blank, and would be lost."""
        first = next((place for place, name in enumerate(self.header) if name), 0)
        for gap in self.gaps:
            for column in columns if self.sheet.flaws.get(gap.line, {}).get(first) is UNCOMPUTED else ():
                self.sheet.check(gap.line, column)

    def _check_header(self, first: int) -> None:
        for column in (column for column in self.sheet.flaws.get(self.at.line, ()) if column >= first):
            self.sheet.check(self.at.line, column)

    def _place(self, row: Row, column: int) -> tuple[int, int]:
        """The line and the column of a cell in the file."""
        if place := self._turned.get(id(row)):
            return row.line if column else self.at.line, place
        return row.line, column

    def fault(self, row: Row, column: int, text: str) -> InputError:
        """Raises at once if a formula is the cause."""
        self.sheet.check(*self._place(row, column))
        value = text_of(cell(row, column))
        subject = f"'{value:.60}' in" if value else "the cell in"
        name = f"'{self.header[column]}'" if self.header[column] else column + 1
        sheet = f" of the sheet '{self.sheet.name}'" if self.sheet.name else ""
        return InputError.at(Where(self.file, row.line), f"{subject} column {name}{sheet} {text}")


def _first(row: Row) -> Cell:
    return row.cells[0] or next(cell for cell in row.cells if cell != "")


def _signs(cells: Iterable[Cell]) -> set[str]:
    return {next(iter(found)) for found in map(numbers.readings, cells) if len(found) == 1}
