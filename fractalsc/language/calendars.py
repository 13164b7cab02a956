"""Dates in a pattern, and the days that its calendars close."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache

from fractalsc.blueprint.windows import Windows, within
from fractalsc.clock import Clock, per_day
from fractalsc.language import public_holidays
from fractalsc.spelling import dates
from fractalsc.spelling.dates import without_zones

YEARS = 50
"""For which a calendar is laid out if the run has no horizon."""
MOST_YEARS = 1000
AHEAD = timedelta(366)
"""Past the horizon, so that goods which are sent near the end are judged as any others."""
Stretches = tuple[tuple[str, str], ...]


def read_date(text: str) -> datetime:
    found = set(dates.readings(text).values())
    if len(found) > 1 and "." in text:  # nobody writes the month first with dots
        found = {dates.readings(text).get("dmy", min(found))}
    if len(found) != 1:
        raise ValueError(f"'{text}' is no {'clear ' * bool(found)}date; write it as in 2026-03-31")
    return without_zones([*found])[0]


class Elapsed(float):
    """A length of time that was given in weeks, months or calendar days, so that closed days are part of it."""


class Worked(float):
    """One that was given in days or a shorter unit, so that it counts working time."""


@dataclass(frozen=True)
class WorkingDays:
    """A calendar on the run's clock."""

    clock: Clock
    horizon: int | None
    weekdays: frozenset[int]
    closed: Stretches = ()
    opened: Stretches = ()
    places: tuple[str, ...] = ()

    @cached_property
    def _last_day(self) -> date:
        """Of the run."""
        first = self.clock.start.date()
        last = date(min(9997, first.year + YEARS), 1, 1) if self.horizon is None else self._day(self.horizon - 1)
        if last.year - first.year > MOST_YEARS or last.year > 9997:
            raise ValueError(f"a calendar covers at most {MOST_YEARS:,} years; lower `horizon`")
        return last

    def _day(self, ticks: int) -> date:
        return self.clock.date(ticks).date()

    @cached_property
    def times(self) -> Windows:
        """At which it is closed, from time 0 on."""
        windows = _closed_times(self, self.clock.start.date(), self._last_day + AHEAD)
        return tuple((max(0, start), end) for start, end in windows)

    def times_with(self, begin: int, end: int) -> Windows:
        """Those of the run and of this other stretch of time, such as a history's."""
        first, last = self._day(min(0, begin)), max(self._day(end), self._last_day + AHEAD)
        return _closed_times(self, first, last) if last.year - first.year <= MOST_YEARS else self.times

    def check(self) -> list[str]:
        """Raises its faults, and returns its doubts. Without a horizon, only two years are sure to matter."""
        _closed_times(self, self.clock.start.date(), self._last_day + AHEAD)
        first = self.clock.start.year
        years = range(first, (first + 1 if self.horizon is None else self._last_day.year) + 1)
        return [text for place in self.places for text in public_holidays.doubts(place, years)]

    @property
    def week(self) -> float:
        """Its length in time units."""
        return 7 * per_day(self.clock.unit)

    @cached_property
    def weekends(self) -> Windows:
        """The closed times on days of the week that it does not work."""
        usual = WorkingDays(self.clock, self.horizon, self.weekdays).times
        return tuple(part for start, end in usual for part in within(self.times, start, end))

    def has_weekends_in(self, written: object, mean: float) -> bool:
        """Whether they are part of a length of time, as they are if it is in weeks or longer units."""
        if isinstance(written, dict):
            written = written["values"][0] if isinstance(written.get("values"), list) else written.get("mean")
        return isinstance(written, Elapsed) or (self.week <= min(1, mean) and not isinstance(written, Worked))

    @cached_property
    def working_share(self) -> float:
        """Of a week with no holidays."""
        midnight = datetime.combine(self.clock.start, time())
        edges = [self.clock.ticks(midnight + timedelta(day)) for day in range(8)]
        working = (day for day in range(7) if (midnight.weekday() + day) % 7 in self.weekdays)
        return sum(edges[day + 1] - edges[day] for day in working) / (edges[7] - edges[0])


@lru_cache(maxsize=64)
def _closed_times(calendar: WorkingDays, first: date, last: date) -> Windows:
    """The user's own open dates go before all else, and then closed dates and holidays."""
    years = [
        public_holidays.year_of(place, year) for place in calendar.places for year in range(first.year, last.year + 1)
    ]
    off = _within(calendar.closed, first, last).union(*(year.off for year in years))
    # An official working weekend is for those who work all the country's weekdays.
    worked = set[date]().union(*(year.worked for year in years if len(calendar.weekdays | year.weekend) == 7))
    opened, windows = _within(calendar.opened, first, last), list[tuple[int, int]]()
    for day in _days(first, min(last, date.max - timedelta(1))):
        if day not in opened and (day in off or not (day.weekday() in calendar.weekdays or day in worked)):
            start, end = (calendar.clock.ticks(datetime.combine(each, time())) for each in (day, day + timedelta(1)))
            windows.append((windows.pop()[0] if windows and windows[-1][1] == start else start, end))
    return tuple(windows)


def _within(stretches: Stretches, first: date, last: date) -> set[date]:
    found: set[date] = set()
    for stretch in stretches:
        since, until = (read_date(text).date() for text in stretch)
        if until < since:
            raise ValueError(f"{stretch[1]} lies before {stretch[0]}; swap them")
        found.update(_days(max(first, since), min(last, until)))
    return found


def _days(first: date, last: date) -> Iterable[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
