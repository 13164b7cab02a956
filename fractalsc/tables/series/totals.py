"""The periods for which the rows of a history are totals."""

from calendar import monthrange
from collections.abc import Collection
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from fractalsc.blueprint.history import Span, Totals
from fractalsc.clock import Clock, per_day, spelled
from fractalsc.tables.series.history import day_length
from fractalsc.units import UNIT, exact

PERIODS = ("week", "month")
_LAST_YEAR = 9998


class Periods(NamedTuple):
    totals: Totals
    span: Span
    doubt: str
    """Why the rows do not look like such totals, if they do not."""


def periods_of(period: str, begins: Collection[int], clock: Clock | None, unit: str | None) -> Periods:
    """Each begins at one of these times. Raises a `ValueError` if they cannot be laid out."""
    if clock is None and period == "month":
        raise ValueError("months differ in length, so their totals need dates; write those, as in 2026-03-01")
    times = sorted(begins)
    if clock:
        edges = {begin: _midnights(period, clock, begin) for begin in times}
    else:
        edges = {begin: [begin + exact(day * per_day(unit or "day")) for day in range(8)] for begin in times}
    noons = {begin: tuple((start + end) // 2 for start, end in pairwise(own)) for begin, own in edges.items()}
    first, end = edges[times[0]][0], edges[times[-1]][-1]
    doubt = ""
    for earlier, later in (pair for pair in pairwise(times) if pair[1] < edges[pair[0]][-1]):
        one, other = (spelled(clock.date(each)) if clock else f"{each / UNIT:g}" for each in (earlier, later))
        doubt = f"the rows of {one} and {other} are less than a {period} apart, so their periods overlap"
        break
    if period == "week" and clock and len(times) > 2 and all(clock.date(each).day == 1 for each in times):
        doubt = "each row is dated on the first of a month, and is read as the total of one week"
    if period == "month" and clock and len(times) > 1 and all(ends_a_month(clock.date(each)) for each in times):
        doubt = "each row is dated on the last day of a month, and is read as the total of the month that follows"
    return Periods(Totals(period, noons), Span(first, end, end - first, day_length(unit)), doubt)


def ends_a_month(moment: date) -> bool:
    return moment.day == monthrange(moment.year, moment.month)[1]


def _midnights(period: str, clock: Clock, begin: int) -> list[int]:
    """From the first day's to the one after the last day."""
    first = clock.date(begin).replace(hour=0, minute=0, second=0, microsecond=0)
    if first.year > _LAST_YEAR:
        raise ValueError(f"the {period} of {spelled(first)} ends too late for a date; mend its year")
    days = 7
    if period == "month":
        year, month = divmod(12 * first.year + first.month, 12)
        last = monthrange(year, month + 1)[1]
        days = (datetime(year, month + 1, last if ends_a_month(first) else min(first.day, last)) - first).days
    return [clock.ticks(first + timedelta(day)) for day in range(days + 1)]
