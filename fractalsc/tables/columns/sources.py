"""One source of a standard table: a file as another system wrote it, joined, filtered and renamed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from fractalsc.coded import Coded, Mask, kinds
from fractalsc.errors import InputError, Problems, Where, counted, suggest_among
from fractalsc.language.keys.tables import Join, Sheet
from fractalsc.language.syntax.evaluate import Params, explain
from fractalsc.language.syntax.expressions import Calculator, ExpressionError, parse
from fractalsc.language.syntax.tree import SpelledFloat, SpelledInt, Verbatim, is_expression
from fractalsc.spelling import dates, numbers
from fractalsc.spelling.cells import Cell, text_of
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.words import is_total
from fractalsc.tables.columns.cells import Cells, Percentage, Spelling, whole
from fractalsc.tables.columns.dated_text import as_dates, order_of
from fractalsc.tables.columns.reshaping import ABOVE, lengthened, parents, rows_above, times_across
from fractalsc.tables.columns.rows import one_fault
from fractalsc.tables.files.body import Body
from fractalsc.tables.files.folder import TableFiles
from fractalsc.tables.files.formats import PERCENT, formatted_cells
from fractalsc.tables.files.grids import Row, cell
from fractalsc.tables.files.labels import label
from fractalsc.tables.files.reader import TableReader
from fractalsc.tables.files.table import Table


def as_cell(value: Any) -> Cell:
    """A value of the pattern, as if it stood in a table."""
    if isinstance(value, SpelledInt | SpelledFloat | bool):
        return str(value).lower()
    return float(value) if isinstance(value, int | float) else "" if value is None else str(value)


def _table(reader: TableReader, names: Collection[str], sheet: str | None, encoding: str | None, timed: bool) -> Table:
    """That whose header has most of these names. If it may be `timed`, one with dates across the top goes first."""
    table = reader.table(names, sheet, encoding, by_columns=True)
    if timed and not times_across(table):
        other = reader.table(names, sheet, encoding, across=True, by_columns=True)
        return other if len(times_across(other)) > 1 else table
    return table


def whole_table(
    reader: TableReader, names: Collection[str], sheet: str | None
) -> tuple[Table, Body, Callable[[int], Coded[Cell]]]:
    """With its rows, and the cells of each column as they are shown."""
    table = _table(reader, names, sheet, None, timed=not names)
    table.check_widths()
    rows, formats = _rows_of(table, table.rows), formatted_cells(reader.data, sheet) if sheet else {}
    return table, rows, lambda place: _column_of(rows, place, formats)


def _rows_of(table: Table, judged: list[Row]) -> Body:
    return Body.of(judged) if table.ordinary is None else table.ordinary.with_rows(judged)


def _column_of(rows: Body, place: int, formats: Mapping[tuple[int, int], int]) -> Coded[Cell]:
    cells = rows.column(place)
    if not any(column == place for _, column in formats):
        return cells
    lines = zip(cells, rows.lines.tolist(), strict=True)
    return Coded.of(_as_shown(each, formats.get((line, place))) for each, line in lines)


class _Part:
    """One file's cells for each row."""

    rows: Body
    judged: list[Row]

    def __init__(self, files: TableFiles, form: Sheet, names: Collection[str], spelling: Spelling) -> None:
        assert form.file is not None
        reader = files.reader(form.file, form.where("file"))
        reader.check_width()
        self.table = table = _table(
            reader, names, form.sheet, form.encoding or spelling.encoding, form.across == "date"
        )
        self.name = table.sheet.name or PurePath(form.file).stem
        self.file = f"{table.file}[{table.sheet.name}]" if table.sheet.name else table.file
        self.spelling = replace(spelling, decimal=form.decimal or spelling.decimal, dates=form.dates or spelling.dates)
        self._formats = formatted_cells(reader.data, table.sheet.name) if table.sheet.name else {}
        table.check_widths()
        self.take(table.rows)
        if form.across:
            self.table, self.rows = lengthened(table, self.rows, self.column, form.across, names)
            self.judged, self._formats = [], {}

    def take(self, rows: list[Row]) -> None:
        """These, beside the table's ordinary ones."""
        self.judged = rows
        self.rows = _rows_of(self.table, rows)

    def column(self, place: int) -> Coded[Cell]:
        return _column_of(self.rows, place, self._formats)


def _as_shown(value: Cell, digits: int | None) -> Cell:
    if digits == PERCENT:
        return Percentage(value) if isinstance(value, float) else value
    return text_of(value).zfill(digits) if digits and value != "" else value


class View:
    """The rows of a file, with the columns of all that is joined to it."""

    def __init__(
        self,
        files: TableFiles,
        form: Sheet,
        names: Collection[str],
        spelling: Spelling,
        params: Params,
        warnings: Problems,
    ) -> None:
        self._files, self._spelling, self._params, self._warnings = files, spelling, params, warnings
        self._parts = [_Part(files, form, names, spelling)]
        self.main = self._parts[0]
        self.used: set[int] = set()
        """Of the first file's columns."""
        warnings.take(InputError(*(() if form.sheet else self.main.table.sheet.unseen())))

    def __len__(self) -> int:
        return len(self.main.rows)

    def at(self, row: int) -> Where:
        return Where(self.main.file, self.main.rows.lines.item(row))

    def drop_extras(self, named_by: Sequence[int], keep_doubtful: bool, has_units: bool) -> set[Where]:
        """What looks like a total or a note is data if it has all its names. Returns the rows that stay in doubt."""
        table = self.main.table
        whole_rows = [row for row in table.doubtful if named_by and all(cell(row, place) != "" for place in named_by)]
        back = {row.line: row for row in whole_rows if keep_doubtful or len(named_by) > 1}
        if table.units and not has_units:
            back[table.units.line] = table.units
        read = {*back, *([table.units.line] if table.units else [])}  # units count as a part of the header
        self._warnings.take(InputError(*(each for each in table.left_out if each.where.line not in read)))
        if back:
            self.main.take(sorted([*table.rows, *back.values()], key=lambda row: row.line))
        names = (cell(row, place) for row in self.main.judged for place in named_by)
        if not keep_doubtful and any(is_total(each, True) for each in set(names)):
            self.main.take(table.without_totals(self.main.judged, lambda problem: self._warnings.add(*problem)))
        return {Where(self.main.file, line) for line in back} if keep_doubtful else set()

    def find(self, name: str) -> tuple[Cells, Spelling] | None:
        for part in self._parts:
            if (place := part.table.find(name)) is not None:
                return self.cells(place, part), part.spelling
        for part in self._parts:  # as orders.date, which is orders_date in an expression
            prefix, whole_name = fold(part.name), fold(name)
            rest = whole_name.removeprefix(prefix).removeprefix(".")
            if rest and whole_name.startswith(prefix) and (place := part.table.find(rest)) is not None:
                return self.cells(place, part), part.spelling
        return None

    def cells(self, place: int, part: _Part | None = None) -> Cells:
        part = part or self.main
        table, rows, file = part.table, part.rows, part.file
        self.used.update([place] * (part is self.main))
        flawed = sorted(table.sheet.flaws.keys() & set(rows.lines.tolist())) if table.sheet.flaws else []
        for line in flawed:
            table.sheet.check(line, place)
        table.check_computed([place])
        self._warnings.take(InputError(*table.sheet.doubts((line, place) for line in flawed)))
        found = part.column(place)
        if table.guess and not all(text_of(each).isascii() for each in found.values):
            self._warnings.add(*table.guess.warning("set `encoding`, or save the file as UTF-8"))
        return Cells(table.header[place], found, lambda row: Where(file, rows.lines.item(row)), table, rows, place)

    def named(self, written: str, asked_at: Where) -> tuple[Cells, Spelling]:
        """A column, or an expression of columns and params."""
        if is_expression(written):
            return Cells(written, self.computed(written, asked_at).map(as_cell).merged(), self.at), self._spelling
        if found := self.find(written):
            return found
        raise self._unknown(written, asked_at)

    def _unknown(self, name: str, asked_at: Where) -> InputError:
        headers = [header for part in self._parts for header in part.table.header]
        remedy = suggest_among(name, headers, (), "give it a header row")
        return InputError.at(asked_at, f"{self.main.table.at} has no column '{name}'; {remedy}")

    def computed(self, expression: str, asked_at: Where) -> Coded[Any]:
        """None where one of its cells is blank. One that names `null` is None only where it computes with a blank."""
        inputs: dict[str, Coded[Any]] = {}
        tests_blanks = "null" in parse(expression)[1]
        for name in sorted(parse(expression)[1] - {"true", "false", "null"}):
            if found := self.find(name):
                inputs[name] = _operands(*found, tests_blanks)
            elif name not in self._params:
                raise self._unknown(name, asked_at)
        calculate, known, faults = Calculator(), dict[int, Any](), dict[int, str]()
        alike = kinds(np.zeros(len(self), bool), *(column.map(str) for column in inputs.values()))
        for row in alike.values:
            operands = {name: column[row] for name, column in inputs.items()}
            known[row], whole_row = None, None not in operands.values()
            try:
                if tests_blanks or whole_row:
                    known[row] = calculate(expression, {**self._params, **operands})
            except ExpressionError as error:
                if whole_row:
                    faults[row] = explain(expression, error).partition("; ")[0]
        if faults:
            remedy = f"mend the row, or leave it out with `if` ({asked_at})"
            raise InputError(*one_fault(map(self.at, alike.where(faults.__contains__)), faults[min(faults)], remedy))
        return alike.map(known.get)

    def fill_down(self, names: Sequence[str], asked_at: Where) -> None:
        """A row that is blank in all these columns has them as the row above."""
        places = [self.main.table.column(name, asked_at) for name in names]
        if places:
            columns = list(map(self.main.column, range(len(self.main.table.header))))
            above = rows_above([columns[place] for place in places])
            filled = [each.take(above) if place in places else each for place, each in enumerate(columns)]
            self.main.rows = Body(self.main.rows.lines, filled)

    def follow_levels(self, name: str, asked_at: Where) -> None:
        """Each row gets the columns of the last one of a lower level."""
        above = copy(self.main)
        partners = parents(self.named(name, asked_at)[0].cells)
        above.name, above.rows = ABOVE, above.rows.followed_by([Row(0, [])]).take(partners)
        self._parts.append(above)

    def keep_if(self, expression: str, asked_at: Where) -> None:
        tests = self.computed(expression, asked_at)
        blank = map(self.at, tests.where(lambda test: test is None))
        text = f"`if` leaves this row out, as a cell that it asks about is blank ({asked_at})"
        self._warnings.take(InputError(*one_fault(blank, text, "say what a blank means, as in: end == null or ...")))
        self.keep(tests.test(bool))

    def keep(self, wanted: Mask) -> None:
        for part in self._parts:
            part.rows = part.rows.take(wanted)

    def choose(self, only: Mapping[str, Sequence[str]], where: Callable[[str], Where]) -> None:
        for name, values in only.items():
            cells, wanted = self.named(name, where(name))[0], set(map(label, values))
            labels = {each: label(text_of(each)) for each in cells.firsts}
            if labels and wanted.isdisjoint(labels.values()):
                remedy = suggest_among(values[0] if values else "", map(text_of, labels), (), "check it")
                raise InputError.at(where(name), f"no row of {self.main.file} has this {name}; {remedy}")
            self.keep(cells.cells.map(labels.get).test(wanted.__contains__))

    def join(self, form: Join) -> None:
        """Rows that find no partner get blank cells."""
        other = View(self._files, form, list(form.on), self._spelling, self._params, self._warnings)
        theirs = _keys([other.named(name, form.where("on"))[0] for name in form.on])
        ours = _keys([self.named(name, form.where("on"))[0] for name in form.on.values()])
        rows, header, first_rows = other.main.rows, other.main.table.header, theirs.firsts()
        firsts, differs = first_rows[theirs.codes], np.zeros(len(rows), bool)
        for column in (rows.column(place).merged() for place, name in enumerate(header) if name):
            differs |= column.codes != column.codes[firsts]
        for row in np.flatnonzero(differs)[:1].tolist():
            line = rows.lines[firsts[row]]
            text = f"'{', '.join(theirs[row])}' is also on line {line}, so a row would have two partners"
            raise InputError.at(other.at(row), f"{text}; keep one, or join `on` more columns")
        partners = dict(zip(theirs.values, first_rows.tolist(), strict=True))
        if alone := [key for key in ours.values if key not in partners and any(key)]:
            text = f"{other.main.file} has no row for '{', '.join(alone[0])}'"
            more = f" and {counted(len(alone) - 1, 'other')}" if len(alone) > 1 else ""
            at = self.at(ours.where(alone[0].__eq__)[0])
            self._warnings.add(at, f"{text}{more}, so its columns count as blank; add what is missing")
        other.main.rows = rows.followed_by([Row(0, [])]).take(ours.array(int, lambda key: partners.get(key, len(rows))))
        other.main.name = form.name or other.main.name
        self._parts.append(other.main)


def _keys(columns: list[Cells]) -> Coded[tuple[str, ...]]:
    """Each stands once, and they come in the order of their first rows."""
    labels = [_labels(cells.cells) for cells in columns]
    return kinds(*labels).map(lambda row: tuple(column[row] for column in labels))


def _labels(cells: Coded[Cell]) -> Coded[str]:
    """Two files may spell a date differently."""
    spelled = [each for each in cells.values[:20] if not numbers.readings(each)]
    order = order_of(cells.values) if spelled and dates.are_dates(spelled) else None
    return cells.map(lambda each: label(text_of(dates.readings(each).get(order, each) if order else each)))


def _operands(cells: Cells, spelling: Spelling, tests_blanks: bool) -> Coded[Any]:
    """A number keeps its spelling, as it may be a code."""
    figures = cells.numbers(spelling.decimal)
    read: dict[Cell, Any] = {each: Verbatim(text_of(each)) for each in cells.firsts if each != ""}
    blanks = (each for each in read if numbers.is_blank(each))
    read.update((each, None) for each in blanks if figures or (tests_blanks and each != "NA"))  # that is Namibia
    read.update(as_dates([each for each in read if read[each] and each not in figures], spelling.dates, spelling.shown))
    for each, value in figures.items():
        read[each] = (SpelledInt if isinstance(whole(value), int) else SpelledFloat)(value).spelled(text_of(each))
    return cells.cells.map(read.get)
