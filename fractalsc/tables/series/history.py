"""Order lines as a history: the time that it covers, and the days or weeks that can be drawn from it."""

from bisect import bisect_left
from calendar import monthrange
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from fractalsc.blueprint.history import Replay, Span
from fractalsc.clock import SECONDS, Clock, per_day
from fractalsc.units import UNIT

Line = tuple[int, str, int, float]
"""A time, an order number or no text, a quantity and a price. Lines of one time are met in this order."""
_DAY, _WEEK, _SHORTEST_MONTH = timedelta(1), timedelta(7), timedelta(28)
_LAST_YEAR = 9990
"""Past it, the end of a history could be no date."""


def day_length(unit: str | None) -> int:
    """Its length, if that is a whole number of time units."""
    return SECONDS["day"] * UNIT // SECONDS[unit or "day"] if per_day(unit or "day") >= 1 else 0


def numbered_span(times: Collection[int], unit: str | None) -> Span:
    """From the first time to where a next would stand."""
    every = sorted(times)
    gap = min((later - earlier for earlier, later in pairwise(every)), default=UNIT)
    periodic = gap >= round(7 * per_day(unit or "day") * UNIT)
    day, end = 0 if periodic else day_length(unit), every[-1] + gap
    span = Span(every[0], end, end - every[0], day, periodic, 0 if day else gap)
    return _with_moment(span, every, day or gap)


def _with_moment(span: Span, times: Iterable[int], step: int) -> Span:
    moments = {(time - span.begin) % step for time in times} if step else set()
    return span._replace(moment=moments.pop() if len(moments) == 1 else None)


def dated_span(moments: Collection[datetime], clock: Clock) -> Span:
    """It covers the whole of its last day, week or month."""
    every = sorted(set(moments))
    gap = min((later - earlier for earlier, later in pairwise(every)), default=_DAY if day_length(clock.unit) else None)
    if gap is None or every[-1].year > _LAST_YEAR:
        return numbered_span(set(map(clock.ticks, every)), clock.unit)
    if gap < _WEEK:
        span = _whole_days({moment.date() for moment in every}, clock)
        one_time = len({moment.time() for moment in every}) == 1
        return _with_moment(span, [clock.ticks(every[0])] * one_time, span.day)
    if gap >= _SHORTEST_MONTH and (following := _next_month(every)):
        begin, end = clock.ticks(every[0]), clock.ticks(following)
        closing = gap < 2 * _SHORTEST_MONTH and all((each + _DAY).day == 1 for each in every)
        months = 12 * (following.year - every[-1].year) + following.month - every[-1].month
        span = Span(begin, end, end - begin, periodic=True, months=months, moment=0)
        if closing and clock.start <= (first := every[0].replace(day=1)):  # each row closes its month
            begin, end = clock.ticks(first), clock.ticks(every[-1] + _DAY)
            return span._replace(begin=begin, end=end, length=end - begin, moment=None)
        return span
    return numbered_span(set(map(clock.ticks, every)), clock.unit)._replace(day=0, periodic=True)


def _next_month(every: list[datetime]) -> datetime | None:
    """Where a next row would stand, if the rows are whole months apart."""
    month_ends = all((each + _DAY).day == 1 for each in every)
    if not month_ends and len({each.day for each in every}) > 1:
        return None
    months = [12 * each.year + each.month - 1 for each in every]
    year, month = divmod(months[-1] + min(later - earlier for earlier, later in pairwise(months)), 12)
    if year > _LAST_YEAR:
        return None
    last_day = monthrange(year, month + 1)[1]
    return every[-1].replace(year, month + 1, last_day if month_ends else min(every[-1].day, last_day))


def _whole_days(days: set[date], clock: Clock) -> Span:
    """Weekdays on which it never has a row are no working days, and those after its last row belong to it."""
    first, end = min(days), max(days) + _DAY
    weekdays = {day.weekday() for day in days} if end - first > _WEEK else set(range(7))
    while end.weekday() not in weekdays:
        end += _DAY
    weeks, rest = divmod((end - first).days, 7)
    working = weeks * len(weekdays) + sum((first.weekday() + day) % 7 in weekdays for day in range(rest))
    since, until = (clock.ticks(datetime.combine(day, time())) for day in (first, end))
    return Span(
        since, until, (until - since) * 7 * working / (len(weekdays) * (end - first).days), day_length(clock.unit)
    )


def block(resample: str | None, unit: str | None, span: Span) -> int:
    """The length of what is drawn, or 0."""
    if resample is None:
        return 0
    length, rest = divmod(SECONDS[resample.removesuffix("s")] * UNIT, SECONDS.get(unit or "day", 10**9))
    if rest or length < UNIT:
        raise ValueError(f"whole {resample} cannot be drawn if time counts in {unit}s; set `time_unit: day`")
    if span.end < span.begin + length:
        raise ValueError(f"the history holds no whole {resample[:-1]}; lengthen it, or replay it")
    return length


class OrderNumbers:
    """A number for each order's text, which is the same in all tables of a chain. No text is 0."""

    def __init__(self, known: Sequence[str] = ()) -> None:
        """`known` are sorted, and numbered from 1."""
        self._known, self._others = known, {"": 0}

    def of(self, text: str) -> int:
        place = bisect_left(self._known, text)
        if place < len(self._known) and self._known[place] == text:
            return place + 1
        return self._others.setdefault(text, len(self._known) + len(self._others))


def history(
    lines: Iterable[Line], span: Span, priced: bool, drawn: int, start: str | None, numbers: OrderNumbers
) -> Replay:
    kept = sorted(line for line in lines if line[2])
    at, texts, quantities, prices = zip(*kept, strict=True) if kept else ((), (), (), ())
    orders = tuple(map(numbers.of, texts)) if any(texts) else ()
    return Replay(at, quantities, span, start, prices * priced, orders, drawn)
