"""Finding a table's column of times, and the unit that it is named after."""

import re
from collections.abc import Sequence

from fractalsc.errors import InputError, Where, listed
from fractalsc.tables import dates
from fractalsc.tables.decoding import fold
from fractalsc.tables.grids import text_of
from fractalsc.tables.table import Table, cell, is_period
from fractalsc.units import NEVER

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
MONTHS = {"month": 1, "quarter": 3, "year": 12}
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "wk": "week"}
_FOREIGN = {"tag": "day", "jour": "day", "día": "day", "woche": "week", "kw": "week", "monat": "month", "jahr": "year"}
DATE_WORDS = ("date", "datum", "fecha", "timestamp")
_COUNTING_WORDS = ("time", "period", "periode", "t", "step")


def unit_named(word: str) -> str | None:
    word = fold(word)
    singular = word.removesuffix("s")
    return singular if singular in (*SECONDS, *MONTHS) else _SHORT.get(word) or _FOREIGN.get(word)


def unit_of(header: str) -> str | None:
    return next(filter(None, map(unit_named, re.findall(r"[^\W\d_]{2,}", header))), None)


def time_column(table: Table, taken: Sequence[int | None], asked_at: Where) -> int | None:
    """The one column of dates, or else the one that is named like a count of periods. None if rows count them."""
    others = [place for place in range(len(table.header)) if place not in taken]
    sample = table.rows[:20]

    def named(place: int) -> bool:
        name = re.sub(r"(no|nr|number|#|id|index)\.?$", "", fold(table.header[place]))
        return bool(unit_named(name)) or name in (*DATE_WORDS, *_COUNTING_WORDS)

    def numbering(place: int) -> bool:
        return place == 0 and {text_of(cell(row, 0)) for row in table.rows} in (
            {str(number + first) for number in range(len(table.rows))} for first in (0, 1)
        )

    for test in (table.dated.__contains__, named, numbering):
        if len(found := list(filter(test, others))) == 1:
            return found[0]
        if found:
            names = listed(table.header[place] for place in found)
            raise InputError.at(
                asked_at, f"in {table.file}, {names} could each be the time; choose one with `time`, or join them"
            )
    if any(cell(row, place) != "" for row in sample for place in others):
        remedy = "name it with `time`, or set `time: row` if each row is the next period"
        remedy += ", and check `encoding`" if table.guess else ""
        raise InputError.at(asked_at, f"no column of {table.file} is clearly the time; {remedy}")
    return None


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
        hours = other in ("hour", "time") and within_days and not chosen
        if place != column and (years or hours) and len({cell(row, place) for row in table.rows}) > 1:
            text = f"in {table.file}, the time is split over {table.header[column]} and {header}"
            raise InputError.at(asked_at, f"{text}; join them in one column, as in 2026-03 or 2026-03-31 08:00")
