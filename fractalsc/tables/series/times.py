"""A table's column of dates or numbers, placed on the run's clock."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from fractalsc.clock import MONTHS, SECONDS, Clock
from fractalsc.errors import InputError, Where, listed
from fractalsc.spelling import dates, numbers
from fractalsc.spelling.cells import Cell, text_of
from fractalsc.spelling.dates import without_zones
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.words import DATE_WORDS, unit_before, unit_named, unit_of
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.table import Table, cell
from fractalsc.tables.series.ambiguous_times import check_counts, check_spelling, far_dates
from fractalsc.units import LARGEST, exact

_ORDER_WORDS = {"dmy": "the day first", "mdy": "the month first", "ymd": "the year first"}


class Timing(NamedTuple):
    """How a table's times are read and placed."""

    unit: str
    order: str | None
    decimal: str | None
    start: str | None
    counts: str | None
    """The unit of its numbers, if the column is named after one."""
    origin: datetime | None
    """The date of time 0, where the pattern has one."""
    asked_at: Where


class Times(NamedTuple):
    ticks: Mapping[Cell, int]
    """For each cell of the column; negative before the start."""
    start: str | None
    """The date or number that is time 0."""
    clock: Clock | None = None
    """If they are dates."""
    moments: Collection[datetime] = ()
    far: Mapping[Cell, str] = {}
    """What to tell of those that lie far from all others. The ones that are surely wrong have no ticks."""

    @property
    def dated(self) -> bool:
        return self.clock is not None


def place_times(table: Table, column: int, timing: Timing, is_history: bool) -> Times:
    """Time 0 is the earliest of the whole column, so that the products of a long table line up."""
    firsts: dict[Cell, Row] = {}
    for row in table.rows:
        firsts.setdefault(cell(row, column), row)
    rows = list(firsts.values())
    if "" in firsts:
        raise table.fault(firsts[""], column, "is blank, so the row has no time; fill it in, or remove the row")
    check_spelling(table, rows, column, timing.counts, unit_named(timing.unit))
    if dates.are_dates([_with_unit(each, timing) for each in firsts]):
        moments = read_dates(table, rows, column, timing)
    else:
        counts, name = _counts(table, rows, column, timing.decimal), fold(table.header[column])
        timing = timing._replace(counts=unit_before(text_of(next(iter(firsts)))) or timing.counts)
        moments = coded_dates(counts, name, timing.counts)
        if not moments:
            check_counts(table, rows, column, counts, timing.counts, unit_named(timing.unit))
            return Times(
                dict(zip(firsts, _numbered(counts, table, timing), strict=True)), timing.start or text_of(min(counts))
            )
    far, by_cell = far_dates(moments if is_history else ()), dict(zip(firsts, moments, strict=True))
    faults = {each: "; ".join(far.fault(moment)) for each, moment in by_cell.items() if moment in far}
    kept = {each: moment for each, moment in by_cell.items() if moment not in far.wrong}
    start = timing.start or text_of(timing.origin or min(kept.values()))
    clock, moments = _dated(list(kept.values()), timing, table.file)
    return Times(dict(zip(kept, map(clock.ticks, moments), strict=True)), start, clock, set(moments), faults)


def _with_unit(value: Cell, timing: Timing) -> Cell:
    """In a column of weeks or quarters, 2026-03 is not March."""
    pair = isinstance(value, str) and re.fullmatch(r"\d+\W\d+", value)
    return f"{timing.counts[0]} {value}" if pair and timing.counts in ("week", "quarter") else value


def _counts(table: Table, rows: list[Row], column: int, decimal: str | None) -> list[float]:
    """Plain numbers, or all with one word in front, as in Week 1."""
    labelled = [re.fullmatch(r"([^\W\d]+)[ .-]*(\d{1,9})", text_of(cell(row, column))) for row in rows]
    if all(labelled) and len({found[1].casefold() for found in labelled if found}) == 1:
        return [float(found[2]) for found in labelled if found]
    remedy = "write dates as in 2026-03-31, or number the periods"
    counts = table.numbers(rows, column, decimal)
    for row, count in zip(rows, counts, strict=True):
        if count is None or abs(count) > LARGEST:
            raise table.fault(row, column, f"is no date and no period; {remedy}")
    return [count or 0.0 for count in counts]


def period_named(header: str) -> str | None:
    """Under YearWeek or KW, 202603 is no month."""
    return "week" if unit_of(header) == "week" else None


def coded_dates(counts: list[float], name: str, unit: str | None) -> list[datetime]:
    """Numbers that stand for dates: serial days, Unix seconds, 20260331, and 202603 for a month or a week."""
    if all(20_000 < count < 80_000 for count in counts) and (
        unit in ("day", "week", *MONTHS) or any(word in name for word in DATE_WORDS)
    ):
        return [datetime(1899, 12, 30) + timedelta(seconds=round(count * 86_400)) for count in counts]
    if all(5e8 < count < 5e9 for count in counts):
        return [datetime(1970, 1, 1) + timedelta(seconds=count) for count in counts]
    with suppress(KeyError):
        if all(190_000 < count < 210_000 and count % 1 == 0 for count in counts):
            weeks = unit == "week" or any(count % 100 > 12 for count in counts)
            spelled = (f"{count // 100:.0f}-{'W' * weeks}{count % 100:.0f}" for count in counts)
            return [dates.readings(text)["ymd"] for text in spelled]
        return [dates.readings(text_of(count))["ymd"] for count in counts]
    return []


def read_dates(table: Table, rows: list[Row], column: int, timing: Timing) -> list[datetime]:
    orders, cells = [timing.order] if timing.order else list(dates.ORDERS), [cell(row, column) for row in rows]
    read = [dates.readings(_with_unit(each, timing)) for each in cells]
    for row, found in zip(rows, read, strict=True):
        if not (fitting := [each for each in orders if each in found]):
            why = f" with {_ORDER_WORDS[orders[0]]}, like the others" if found else ""
            raise table.fault(row, column, f"is not a date{why}; write it as in 2026-03-31")
        orders = fitting
    versions = {each: [found[each] for found in read] for each in orders}
    if len(versions) > 1:
        # With two digits for the year, 05/01/26 could be in 2005. A reading in which years change fastest is none.
        years = {each: len({moment.year for moment in moments}) for each, moments in versions.items()}
        if "ymd" in versions and years["ymd"] > min(years.values()):
            del versions["ymd"]
        if "dmy" in versions and all(re.match(r"\d\d?\. ?\d\d?\.", text_of(each)) for each in cells):
            versions.pop("mdy", None)  # nobody writes the month first with dots, and few the year
            if years["dmy"] <= len({(moment.day, moment.month) for moment in versions["dmy"]}):
                versions.pop("ymd", None)
    (first, moments), *rivals = versions.items()
    for other, theirs in rivals:
        for row, one, two in zip(rows, moments, theirs, strict=True):
            if one != two:
                remedy = f"set `dates: {first}` for the first, or `dates: {other}` for the second"
                raise table.fault(row, column, f"could be {one.date()} or {two.date()}; {remedy}")
    moments = without_zones(moments)
    sparse = max((b - a for a, b in pairwise(sorted(set(moments)))), default=timedelta()) > timedelta(100)
    if sparse and re.fullmatch(r"\d\d\W[^\W\d]+|[^\W\d]+\W\d\d", text_of(cell(rows[0], column))):  # as in Jan-26
        raise table.fault(rows[0], column, "could be a day or a year; write dates as in 2026-03-31")
    return moments


def _numbered(counts: list[float], table: Table, timing: Timing) -> list[int]:
    own, unit, scale = timing.counts, unit_named(timing.unit), Fraction(1)
    if own and unit and own != unit:
        lengths = SECONDS if own in SECONDS else MONTHS
        if unit not in lengths:
            text = f"{table.file} counts in {own}s, which are no fixed number of {unit}s"
            raise InputError.at(timing.asked_at, f"{text}; give it dates, or set `time_unit: {own}`")
        scale = Fraction(lengths[own], lengths[unit])
    start = min(counts) if timing.start is None else numbers.readings(timing.start).get("point")
    if start is None:
        raise InputError.at(timing.asked_at, f"{table.file} numbers its periods; give `start` a number")
    return [round((exact(count) - exact(start)) * scale) for count in counts]


def _dated(moments: list[datetime], timing: Timing, file: str) -> tuple[Clock, list[datetime]]:
    starts = set(dates.readings(timing.start).values()) if timing.start else {timing.origin or min(moments)}
    if len(starts) != 1:
        raise InputError.at(timing.asked_at, f"`start` is no clear date; write it as in {min(moments).date()}")
    start, unit = without_zones([*starts, *moments])[0], unit_named(timing.unit)
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(moments)))]
    if not timing.unit and min(gaps, default=timedelta(1)) == timedelta(1):
        unit = "day"
    if unit is None:
        remedy = f"set the file's `time_unit` to {listed([*SECONDS, *MONTHS], 9)}"
        raise InputError.at(timing.asked_at, f"the dates of {file} need a length for one time unit; {remedy}")
    if unit in MONTHS and all(gap >= timedelta(28) for gap in gaps):  # monthly figures, whichever day they bear
        start, *moments = (datetime(each.year, each.month, 1) for each in (start, *moments))
    return Clock(start, unit), moments
