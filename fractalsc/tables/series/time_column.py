"""Finding a table's column of times."""

import re
from collections.abc import Callable, Sequence

from fractalsc.clock import SECONDS
from fractalsc.errors import InputError, Problem, Where, listed
from fractalsc.spelling import dates
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.words import DATE_WORDS, bare, unit_named, unit_of
from fractalsc.tables.files.table import Table, cell, is_period
from fractalsc.units import NEVER

_COUNTING_WORDS = ("time", "period", "periode", "t", "step")


def time_column(
    table: Table, taken: Sequence[int | None], asked_at: Where, warn: Callable[[Problem], None]
) -> int | None:
    """The one column of dates, or else the one that is named like a count of periods. None if rows count them."""
    others = [place for place in range(len(table.header)) if place not in taken]
    sample = table.rows[:20]

    def named(place: int) -> bool:
        name = bare(table.header[place])
        return bool(unit_named(name)) or name in (*DATE_WORDS, *_COUNTING_WORDS)

    for test in (table.dated.__contains__, named):
        if len(found := list(filter(test, others))) == 1:
            return found[0]
        if found:
            names = listed(table.header[place] for place in found)
            raise InputError.at(
                asked_at, f"in {table.file}, {names} could each be the time; choose one with `time`, or join them"
            )
    if others[:1] == [0] and _numbers_rows(table) and not any(_hints_at_time(table.header[at]) for at in others[1:]):
        if table.header[0] and not _hints_at_time(table.header[0]):
            text = f"'{table.header[0]}' of {table.file} was taken as the time, as it counts the rows"
            warn(Problem(asked_at, f"{text}; if that is right, name it with `time`"))
        return 0
    if any(cell(row, place) != "" for row in sample for place in others):
        remedy = "name it with `time`, or set `time: row` if each row is the next period"
        remedy += ", and check `encoding`" if table.guess else ""
        raise InputError.at(asked_at, f"no column of {table.file} is clearly the time; {remedy}")
    return None


def _numbers_rows(table: Table) -> bool:
    firsts = {text_of(cell(row, 0)) for row in table.rows}
    return firsts in ({str(number + first) for number in range(len(table.rows))} for first in (0, 1))


def _hints_at_time(header: str) -> bool:
    return bool(unit_of(header) or re.search("|".join((*DATE_WORDS, "time", "period", "^ts$")), fold(header)))


def check_whole(table: Table, column: int, unit: str, chosen: bool, asked_at: Where) -> None:
    """A time that is split over two columns would be half read."""
    within_days = SECONDS.get(unit_named(unit) or "", NEVER) < SECONDS["day"]
    own = unit_of(table.header[column])
    for place, header in enumerate(table.header):
        other = unit_named(header) or fold(header)
        years = (
            other == "year"
            and own in ("month", "week", "quarter", "day")
            and is_period(first := cell(table.rows[0], column))
            and not dates.readings(first)
        )
        clock = other in ("hour", "time") or re.match(r"\d\d?:\d\d", text_of(cell(table.rows[0], place)))
        hours = clock and within_days and not chosen
        if place != column and (years or hours) and len({cell(row, place) for row in table.rows}) > 1:
            text = f"in {table.file}, the time is split over {table.header[column]} and {header}"
            raise InputError.at(asked_at, f"{text}; join them in one column, as in 2026-03 or 2026-03-31 08:00")
