"""One source of a standard table: a file as another system wrote it, joined, filtered and renamed."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress, zip_longest
from typing import Any

from fractalsc.errors import InputError, Problems, Where, counted, suggest_among
from fractalsc.language.keys.tables import Join, Sheet
from fractalsc.language.syntax.evaluate import Params, explain
from fractalsc.language.syntax.expressions import Calculator, ExpressionError, parse
from fractalsc.language.syntax.tree import SpelledFloat, SpelledInt, Verbatim, is_expression
from fractalsc.spelling import numbers
from fractalsc.spelling.cells import Cell, text_of
from fractalsc.spelling.words import is_total
from fractalsc.tables.columns.cells import Cells, Percentage, Spelling, whole
from fractalsc.tables.columns.rows import one_fault
from fractalsc.tables.files.folder import TableFiles
from fractalsc.tables.files.formats import PERCENT, formatted_cells
from fractalsc.tables.files.grids import Row, cell
from fractalsc.tables.files.labels import label


def as_cell(value: Any) -> Cell:
    """A value of the pattern, as if it stood in a table."""
    if isinstance(value, SpelledInt | SpelledFloat | bool):
        return str(value).lower()
    return float(value) if isinstance(value, int | float) else "" if value is None else str(value)


class _Part:
    """One file's cells for each row."""

    def __init__(self, files: TableFiles, form: Sheet, names: Collection[str], spelling: Spelling) -> None:
        assert form.file is not None
        reader = files.reader(form.file, form.where("file"))
        reader.check_width()
        self.table = table = reader.table(names, form.sheet, form.encoding or spelling.encoding)
        self.file = f"{table.file}[{table.sheet.name}]" if table.sheet.name else table.file
        self.spelling = replace(spelling, decimal=form.decimal or spelling.decimal, dates=form.dates or spelling.dates)
        self._formats = formatted_cells(reader.data, table.sheet.name) if table.sheet.name else {}
        table.check_widths()
        self.take(table.rows)

    def take(self, rows: list[Row]) -> None:
        self.rows, self._columns = rows, list[Sequence[Cell]]()

    def column(self, place: int) -> Sequence[Cell]:
        if not self._columns:
            self._columns = list(zip_longest(*(row.cells for row in self.rows), fillvalue=""))
        cells = self._columns[place] if place < len(self._columns) else [""] * len(self.rows)
        if not any(column == place for _, column in self._formats):
            return cells
        return [
            _as_shown(each, self._formats.get((row.line, place))) for each, row in zip(cells, self.rows, strict=True)
        ]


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
        return Where(self.main.file, self.main.rows[row].line)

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
        if not keep_doubtful and any(
            is_total(each, True) for place in named_by for each in set(self.main.column(place))
        ):
            self.main.take(table.without_totals(self.main.rows, lambda problem: self._warnings.add(*problem)))
        return {Where(self.main.file, line) for line in back} if keep_doubtful else set()

    def find(self, name: str) -> tuple[Cells, Spelling] | None:
        for part in self._parts:
            if (place := part.table.find(name)) is not None:
                return self.cells(place, part), part.spelling
        return None

    def cells(self, place: int, part: _Part | None = None) -> Cells:
        part = part or self.main
        table, rows, file = part.table, part.rows, part.file
        self.used.update([place] * (part is self.main))
        for line in sorted(table.sheet.flaws.keys() & {row.line for row in rows}) if table.sheet.flaws else ():
            table.sheet.check(line, place)
        table.check_computed([place])
        self._warnings.take(InputError(*table.doubts(rows if table.sheet.flaws else (), [place])))
        found = part.column(place)
        if table.guess and not all(text_of(each).isascii() for each in set(found)):
            self._warnings.add(*table.guess.warning("set `encoding`, or save the file as UTF-8"))
        return Cells(table.header[place], found, lambda row: Where(file, rows[row].line), table, rows, place)

    def named(self, written: str, asked_at: Where) -> tuple[Cells, Spelling]:
        """A column, or an expression of columns and params."""
        if is_expression(written):
            return Cells(
                written, [as_cell(value) for value in self.computed(written, asked_at)], self.at
            ), self._spelling
        if found := self.find(written):
            return found
        raise self._unknown(written, asked_at)

    def _unknown(self, name: str, asked_at: Where) -> InputError:
        headers = [header for part in self._parts for header in part.table.header]
        remedy = suggest_among(name, headers, (), "give it a header row")
        return InputError.at(asked_at, f"{self.main.table.at} has no column '{name}'; {remedy}")

    def computed(self, expression: str, asked_at: Where) -> list[Any]:
        """None where one of its cells is blank. One that names `null` is None only where it computes with a blank."""
        inputs: dict[str, list[Any]] = {}
        tests_blanks = "null" in parse(expression)[1]
        for name in sorted(parse(expression)[1] - {"true", "false", "null"}):
            if found := self.find(name):
                inputs[name] = _operands(*found, tests_blanks)
            elif name not in self._params:
                raise self._unknown(name, asked_at)
        calculate, known, faults = Calculator(), dict[tuple[str, ...], Any](), dict[tuple[str, ...], str]()
        rows = list(zip(*inputs.values(), strict=True)) if inputs else [()] * len(self)
        keys = [tuple(map(str, row)) for row in rows]
        for key, row in dict(zip(keys, rows, strict=True)).items():
            known[key] = None
            try:
                if tests_blanks or None not in row:
                    known[key] = calculate(expression, {**self._params, **dict(zip(inputs, row, strict=True))})
            except ExpressionError as error:
                if None not in row:
                    faults[key] = explain(expression, error).partition("; ")[0]
        if faults:
            bad = [row for row, key in enumerate(keys) if key in faults]
            remedy = f"mend the row, or leave it out with `if` ({asked_at})"
            raise InputError(*one_fault(map(self.at, bad), faults[keys[bad[0]]], remedy))
        return [known[key] for key in keys]

    def keep_if(self, expression: str, asked_at: Where) -> None:
        tests = self.computed(expression, asked_at)
        blank = (self.at(row) for row, test in enumerate(tests) if test is None)
        text = f"`if` leaves this row out, as a cell that it asks about is blank ({asked_at})"
        self._warnings.take(InputError(*one_fault(blank, text, "say what a blank means, as in: end == null or ...")))
        self.keep(tests)

    def keep(self, wanted: Iterable[object]) -> None:
        kept = list(wanted)
        for part in self._parts:
            part.take(list(compress(part.rows, kept)))

    def choose(self, only: Mapping[str, Sequence[str]], where: Callable[[str], Where]) -> None:
        for name, values in only.items():
            cells, wanted = self.named(name, where(name))[0], set(map(label, values))
            labels = {each: label(text_of(each)) for each in cells.firsts}
            if labels and wanted.isdisjoint(labels.values()):
                remedy = suggest_among(values[0] if values else "", map(text_of, labels), (), "check it")
                raise InputError.at(where(name), f"no row of {self.main.file} has this {name}; {remedy}")
            self.keep(labels[each] in wanted for each in cells.cells)

    def join(self, form: Join) -> None:
        """Rows that find no partner get blank cells."""
        other = View(self._files, form, list(form.on), self._spelling, self._params, self._warnings)
        theirs = _keys([other.named(name, form.where("on"))[0] for name in form.on])
        ours = _keys([self.named(name, form.where("on"))[0] for name in form.on.values()])
        partners, header = dict[tuple[str, ...], Row](), other.main.table.header
        for key, row in zip(theirs, other.main.rows, strict=True):
            first = partners.setdefault(key, row)
            if any(cell(first, place) != cell(row, place) for place, name in enumerate(header) if name):
                text = f"'{', '.join(key)}' is also on line {first.line}, so a row would have two partners"
                raise InputError.at(Where(other.main.file, row.line), f"{text}; keep one, or join `on` more columns")
        if alone := [row for row, key in enumerate(ours) if key not in partners]:
            names = {ours[row] for row in alone}
            text = f"{other.main.file} has no row for '{', '.join(ours[alone[0]])}'"
            more = f" and {counted(len(names) - 1, 'other')}" if len(names) > 1 else ""
            self._warnings.add(self.at(alone[0]), f"{text}{more}, so its columns count as blank; add what is missing")
        other.main.take([partners.get(key, Row(0, [])) for key in ours])
        self._parts.append(other.main)


def _keys(columns: list[Cells]) -> list[tuple[str, ...]]:
    labels = [{each: label(text_of(each)) for each in cells.firsts} for cells in columns]
    return list(
        zip(*(map(known.__getitem__, cells.cells) for known, cells in zip(labels, columns, strict=True)), strict=True)
    )


def _operands(cells: Cells, spelling: Spelling, tests_blanks: bool) -> list[Any]:
    """A number keeps its spelling, as it may be a code."""
    figures = cells.numbers(spelling.decimal)
    read: dict[Cell, Any] = {each: Verbatim(text_of(each)) for each in cells.firsts if each != ""}
    blanks = (each for each in read if numbers.is_blank(each))
    read.update((each, None) for each in blanks if figures or (tests_blanks and each != "NA"))  # that is Namibia
    for each, value in figures.items():
        read[each] = (SpelledInt if isinstance(whole(value), int) else SpelledFloat)(value).spelled(text_of(each))
    return list(map(read.get, cells.cells))
