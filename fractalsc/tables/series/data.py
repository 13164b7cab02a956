"""The tables that a pattern names: replayed at their times, resampled, or read as forecasts."""

from collections import Counter
from dataclasses import replace

from fractalsc.blueprint.distributions import Discrete
from fractalsc.blueprint.history import Replay, Span, Totals
from fractalsc.blueprint.plans import Issue
from fractalsc.clock import Clock, spelled
from fractalsc.errors import InputError, Problem, Problems, Where, counted, listed, suggest
from fractalsc.language.calendars import WorkingDays, read_date
from fractalsc.language.keys.columns import Column, Forecasts, History, TableFile, Timed
from fractalsc.spelling import dates
from fractalsc.spelling.cells import FLAGS, text_of
from fractalsc.spelling.words import unit_named, unit_of
from fractalsc.tables.files.folder import TableFiles
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.table import Table, cell
from fractalsc.tables.series.forecasts import read_issues
from fractalsc.tables.series.history import Line, OrderNumbers, block, dated_span, history, numbered_span
from fractalsc.tables.series.quantities import quantities, twice
from fractalsc.tables.series.time_column import check_whole, time_column
from fractalsc.tables.series.times import Times, Timing, place_times
from fractalsc.tables.series.totals import periods_of
from fractalsc.units import UNIT, exact


class Data:
    """The tables as one build of a chain uses them."""

    def __init__(self, files: TableFiles) -> None:
        self._files = files
        self.time_unit = ""
        self.clock: Clock | None = None
        self.calendars: dict[str, WorkingDays] | None = None
        """None if they have faults, which have been reported."""
        self.warnings, self.orders = Problems(), OrderNumbers()
        self.unmatched: dict[tuple[Where, str], dict[str, None]] = {}
        """What a computed `where` found no rows for."""
        self._times: dict[tuple[object, ...], Times] = {}
        self._first_date: tuple[str, str] | None = None
        self._spans: dict[tuple[int, bool], Span] = {}
        self.names: dict[str, str] = {}
        """Of copies, where their paths cannot hold them."""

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
        computed = getattr(form.source.get("where"), "formulas", None)  # as for each item, of which some have no rows
        rows = table.without_totals(table.select(form.only, form.where("where"), bool(computed)), self.warn)
        if not rows and computed:
            self.unmatched.setdefault((form.where("where"), table.file), {})[", ".join(form.only.values())] = None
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

    def replay(self, form: History) -> Replay:
        table = self.table(form, [form.column, *filter(None, [form.time, form.order, form.price, form.in_stock])])
        rows, (column, times) = self.rows(table, form, [form.column]), self.times(table, form)
        if column is None:
            rows = sorted([*rows, *(gap for gap in table.gaps if rows and rows[0].line < gap.line < rows[-1].line)])
            periods = {id(row): number * UNIT for number, row in enumerate(rows)}
        elif times.far:
            self._warn_of_far_dates(table, rows, column, times)
            rows = [row for row in rows if cell(row, column) in times.ticks]
        found, first, sums = quantities(table, rows, form), dict[int, Row](), Counter[int]()
        short = set[int]()
        apart, lines = form.repeated == "keep" or (not form.repeated and (form.order or form.price)), list[Line]()
        for (row, quantity), order, price in zip(found, *_orders_and_prices(table, found, form), strict=True):
            time = periods[id(row)] if column is None else times.ticks[cell(row, column)]
            if form.in_stock and not _in_stock(table, row, form):
                short.add(time)
            if first.setdefault(time, row) is not row and column is not None and not (form.repeated or apart):
                raise twice(table, first[time], row, column, table.find(form.column))
            lines.append((time, order, exact(quantity), price))
            sums[time] += exact(quantity)
        if not apart and (form.order or form.price):
            raise InputError.at(form.where("repeated"), "a sum has no order number or price; set `repeated: keep`")
        unit, totals = unit_named(self.time_unit), None
        if form.totals:
            totals, covered = self._periods(form, times)
        else:
            covered = numbered_span({0, *periods.values()}, unit) if column is None else self._span(times, form)
        lines = lines if apart else [(time, "", quantity, 0) for time, quantity in sums.items()]
        replay = history(
            lines, covered, bool(form.price), block(form.resample, unit, covered), times.start, self.orders
        )
        past = max(times.ticks.values(), default=0) < 0
        return replace(replay, totals=totals, short=tuple(sorted(short)), drawn=past and not form.resample)

    def _periods(self, form: History, times: Times) -> tuple[Totals, Span]:
        if not times.ticks:
            raise InputError.at(form.where("totals"), "`totals` needs the time of each row; name that column in `time`")
        try:
            found = periods_of(str(form.totals), set(times.ticks.values()), times.clock, unit_named(self.time_unit))
        except ValueError as error:
            raise InputError.at(form.where("totals"), str(error)) from None
        if found.doubt:
            self.warnings.add(form.where("totals"), f"{found.doubt}; date each on its first day, or drop `totals`")
        return found.totals, found.span

    def issues(self, form: Forecasts, start: str | None) -> list[Issue]:
        """`start` is time 0 of the demand's own table, if there is one."""
        table = self.table(form, [form.column, form.time, *filter(None, [form.issued])])
        column = table.column(form.time, form.where("time"))
        targets = self.place(table, column, form, form.start, column)
        if start and not form.start and targets.dated == bool(dates.readings(start)):
            targets = self.place(table, column, form, start, column)
        issued = table.column(form.issued, form.where("issued")) if form.issued else None
        known = None if issued is None else self.place(table, issued, form, targets.start, column)
        return read_issues(table, self.rows(table, form, [form.column]), form, known, targets)

    def _warn_of_far_dates(self, table: Table, rows: list[Row], column: int, times: Times) -> None:
        for row in rows:
            if fault := times.far.get(cell(row, column)):
                self.warnings.add(Where(table.file, row.line), fault)

    def _span(self, times: Times, form: History) -> Span:
        """A history of some hours is not stretched to a whole day, unless days are drawn from it."""
        if (key := (id(times), form.resample is None)) not in self._spans:
            hours = len(times.moments) > 1 and min(times.moments).date() == max(times.moments).date()
            if times.clock is None or (hours and form.resample is None):
                self._spans[key] = numbered_span(set(times.ticks.values()), unit_named(self.time_unit))
            else:
                self._spans[key] = dated_span(times.moments, times.clock)
        return self._spans[key]

    def time_of(self, text: str, earlier: bool) -> float:
        moment = read_date(text)
        if self.clock is None:
            raise ValueError(f"{text} is a date, and the run has none; give the file a `start` and a `time_unit`")
        if moment < self.clock.start and not earlier:
            raise ValueError(f"{text} lies before the `start`, {spelled(self.clock.start)}; change one of them")
        return self.clock.ticks(moment) / UNIT

    def calendar(self, name: str) -> WorkingDays | None:
        if self.calendars is not None and name not in self.calendars:
            remedy = suggest(name, self.calendars, "define it under `calendars`")
            raise ValueError(f"there is no calendar '{name}'; {remedy}")
        return (self.calendars or {}).get(name)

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
        """Dates that are surely mistyped are left out of a history."""
        origin, counts = self.clock and self.clock.start, unit_of(table.header[named_by])
        clock = Timing(self.time_unit, form.dates, form.decimal, start, counts, origin, form.where())
        if (key := (table, column, type(form), *clock[:-1])) not in self._times:
            self._times[key] = place_times(table, column, clock, isinstance(form, History))
        return self._times[key]

    def all_warnings(self) -> list[Problem]:
        unmatched = (
            Problem(
                where,
                f"{file} has no rows for {counted(len(names), 'name')} ({listed(names, 3)}); check their spelling",
            )
            for (where, file), names in self.unmatched.items()
        )
        return [*self.warnings.all(), *unmatched]

    def warn(self, problem: Problem) -> None:
        self.warnings.add(*problem)


def _in_stock(table: Table, row: Row, form: History) -> bool:
    """A blank cell says that it was."""
    column = table.column(str(form.in_stock), form.where("in_stock"))
    if (flag := FLAGS.get(text_of(cell(row, column)).casefold() or "yes")) is None:
        raise table.fault(row, column, "is neither yes nor no; write one of those")
    return flag


def _orders_and_prices(table: Table, found: list[tuple[Row, float]], form: History) -> tuple[list[str], list[float]]:
    rows, orders, prices = [row for row, _ in found], [""] * len(found), [0.0] * len(found)
    if form.order:
        column = table.column(form.order, form.where("order"))
        orders = [text_of(cell(row, column)) for row in rows]
    if form.price:
        priced = Column.model_construct(
            column=form.price, decimal=form.decimal, source=form.source, blank=form.blank and "zero"
        )
        prices = [
            price or 0.0
            for price in table.numbers(rows, table.column(form.price, form.where("price")), form.decimal, "mend it")
        ]
        quantities(table, rows, priced)  # refuses what is blank or negative
    return orders, prices


def _places(table: Table, names: list[str]) -> list[int]:
    return sorted({place for name in names if (place := table.find(name)) is not None})
