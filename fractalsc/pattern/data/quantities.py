"""Quantities from tables: replayed at their times, or resampled."""

from collections import Counter
from itertools import pairwise

from fractalsc.blueprint.distributions import Discrete
from fractalsc.blueprint.options import Replay
from fractalsc.errors import InputError, Problem, Problems
from fractalsc.pattern.data.files import TableFiles
from fractalsc.pattern.data.keys import Column, Forecasts, TableFile, Timed
from fractalsc.tables.grids import Row, text_of
from fractalsc.tables.table import Table, cell
from fractalsc.tables.time_column import check_whole, time_column
from fractalsc.tables.times import Clock, Times, place_times
from fractalsc.tables.words import unit_of
from fractalsc.units import LARGEST, UNIT, exact


class Data:
    """The tables as one build of a chain uses them."""

    def __init__(self, files: TableFiles) -> None:
        self._files = files
        self.time_unit = ""
        self.warnings = Problems()
        self._times: dict[tuple[object, ...], Times] = {}
        self._first_date: tuple[str, str] | None = None

    def table(self, form: TableFile, columns: list[str]) -> Table:
        reader = self._files.reader(form.file, form.where("file"))
        table = reader.table([*columns, *form.only], form.sheet, form.encoding, form.only.values())
        if isinstance(form, Column) and not isinstance(form, Forecasts):
            across = reader.table([], form.sheet, form.encoding, [form.column, *form.only.values()], across=True)
            if not across.sheet.hidden or table.sheet.hidden or table.find(form.column) is None:
                table = across.turned(form.column, form.only, form.where()) or table
        table.check_widths()
        self.warnings.take(InputError(*table.left_out, *(() if form.sheet else table.sheet.unseen())))
        if not (form.blank and table.rows):
            table.check_computed(_places(table, columns))
        if not table.rows:
            raise InputError.at(table.at, "there are no rows below this header; add some")
        return table

    def rows(self, table: Table, form: TableFile, columns: list[str]) -> list[Row]:
        """Those that the form chooses, with a warning of what is doubtful in these columns."""
        rows = table.without_totals(table.select(form.only, form.where("where")), self.warn)
        self.warnings.take(InputError(*table.near_misses(form.only, form.where("where"))))
        self.warnings.take(InputError(*table.doubts([*rows, *table.gaps], _places(table, columns))))
        return rows

    def resample(self, form: Column) -> Discrete:
        table = self.table(form, [form.column])
        table.check_end()
        counts = Counter(value for _, value in quantities(table, self.rows(table, form, [form.column]), form))
        if not counts:
            raise InputError.at(form.where("column"), f"{table.file} has no values here to draw from; check `where`")
        values = tuple(sorted(counts))
        return Discrete(values, tuple(counts[value] for value in values))

    def replay(self, form: Timed) -> Replay:
        table = self.table(form, [form.column, *filter(None, [form.time])])
        rows, (column, times) = self.rows(table, form, [form.column]), self.times(table, form)
        if column is None:
            rows = sorted([*rows, *(gap for gap in table.gaps if rows and rows[0].line < gap.line < rows[-1].line)])
            periods = {id(row): number * UNIT for number, row in enumerate(rows)}
        found: dict[int, tuple[int, Row]] = {}
        for row, quantity in quantities(table, rows, form):
            time = periods[id(row)] if column is None else times.ticks[cell(row, column)]
            if time in found and column is not None and not form.repeated:
                raise twice(table, found[time][1], row, column, table.find(form.column))
            found[time] = exact(quantity) + (found[time][0] if time in found else 0), row
        kept = sorted(time for time, (quantity, _) in found.items() if quantity and time >= 0)
        if found and max(found) < 0:
            raise InputError.at(form.where("start"), f"all rows of {table.file} lie before `start`; set it earlier")
        every = sorted(set(periods.values() if column is None else times.ticks.values()))
        end = every[-1] + min((later - earlier for earlier, later in pairwise(every)), default=UNIT)
        return Replay(tuple(kept), tuple(found[time][0] for time in kept), end, times.start)

    def times(self, table: Table, form: Timed) -> tuple[int | None, Times]:
        """The column of times, if there is one, and where its cells lie on the clock."""
        if form.time == "row" and table.find("row") is None:
            column = None
        elif form.time:
            column = table.column(form.time, form.where("time"))
        else:
            places = [table.column(form.column, form.where("column")), *map(table.find, form.only)]
            column = time_column(table, places, form.where(), self.warn)
        if column is None:
            if not form.time:  # the times may be among the formulas
                self.warnings.take(InputError(*table.doubts(table.rows, range(len(table.header)))))
            return None, Times({}, None)
        check_whole(table, column, self.time_unit, bool(form.time), form.where())
        times = self.place(table, column, form, form.start, column)
        if times.dated and times.start and not form.start:
            other, file = self._first_date = self._first_date or (times.start, table.file)
            if other != times.start:
                text = f"time 0 is {times.start} in {table.file}, but {other} in {file}; give both the same `start`"
                self.warnings.add(form.where(), text)
        return column, times

    def place(self, table: Table, column: int, form: Timed, start: str | None, named_by: int) -> Times:
        clock = Clock(self.time_unit, form.dates, form.decimal, start, unit_of(table.header[named_by]), form.where())
        if (key := (table, column, *clock[:-1])) not in self._times:
            self._times[key] = place_times(table, column, clock)
        return self._times[key]

    def warn(self, problem: Problem) -> None:
        self.warnings.add(*problem)


def _places(table: Table, names: list[str]) -> list[int]:
    return sorted({place for name in names if (place := table.find(name)) is not None})


def quantities(table: Table, rows: list[Row], form: Column) -> list[tuple[Row, float]]:
    column, found = table.column(form.column, form.where("column")), []
    for row, value in zip(rows, table.numbers(rows, column, form.decimal, "mend it"), strict=True):
        if value is None or exact(value) < 0:
            setting = "blank" if value is None else "negative"
            if getattr(form, setting) is None:
                remedy = f"set `{setting}: zero` to count it as 0, or `{setting}: skip` to leave it out"
                raise table.fault(row, column, f"is {setting}; {remedy}")
            if getattr(form, setting) == "skip":
                continue
        elif value > LARGEST:
            raise table.fault(row, column, f"is over the limit of {LARGEST:g}; use a larger unit")
        found.append((row, max(0.0, exact(value or 0) / UNIT)))
    return found


def twice(table: Table, first: Row, second: Row, column: int, quantity: int | None) -> InputError:
    """Two rows have one time. In a long table, another column tells them apart."""
    remedy = "set `repeated: sum` to add them up, or remove one"
    for place, name in enumerate(table.header):
        if place not in (column, quantity) and cell(first, place) != cell(second, place):
            remedy = f"choose rows with `where: {{{name}: {text_of(cell(first, place))}}}`, or {remedy}"
            break
    return table.fault(second, column, f"is also on line {first.line}; {remedy}")
