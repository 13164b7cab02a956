"""Dates in a pattern, and the days that its calendars close."""

import warnings
from collections.abc import Collection, Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from fractalsc.blueprint.options import Windows
from fractalsc.clock import Clock
from fractalsc.errors import suggest
from fractalsc.tables import dates
from fractalsc.tables.times import without_zones

YEARS = 50
"""For which a calendar is laid out if the run has no horizon."""
MOST_YEARS = 1000


def read_date(text: str) -> datetime:
    found = set(dates.readings(text).values())
    if len(found) > 1 and "." in text:  # nobody writes the month first with dots
        found = {dates.readings(text).get("dmy", min(found))}
    if len(found) != 1:
        raise ValueError(f"'{text}' is no {'clear ' * bool(found)}date; write it as in 2026-03-31")
    return without_zones([*found])[0]


@lru_cache(maxsize=64)
def closed_times(
    clock: Clock, horizon: int | None, days: Collection[int], closed: tuple[tuple[str, str], ...], places: Iterable[str]
) -> Windows:
    first = clock.start.date()
    last = date(min(9998, first.year + YEARS), 1, 1) if horizon is None else clock.date(horizon).date()
    if last.year - first.year > MOST_YEARS or last.year > 9998:
        raise ValueError(f"a calendar covers at most {MOST_YEARS:,} years; lower `horizon`")
    off = {day for place in places for day in _holidays(place, range(first.year, last.year + 1))}
    for stretch in closed:
        since, until = (read_date(text).date() for text in stretch)
        if until < since:
            raise ValueError(f"{stretch[1]} lies before {stretch[0]}; swap them")
        off.update(_days(max(first, since), min(last, until)))
    windows: list[tuple[int, int]] = []
    for day in (day for day in _days(first, last) if day in off or day.weekday() not in days):
        start, end = (clock.ticks(datetime.combine(each, time())) for each in (day, day + timedelta(1)))
        windows.append((windows.pop()[0] if windows and windows[-1][1] == start else max(0, start), end))
    return tuple(windows)


def _days(first: date, last: date) -> Iterable[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


def _holidays(place: str, years: range) -> Iterable[date]:
    import holidays

    country, _, region = place.upper().replace("_", "-").partition("-")
    known = holidays.list_supported_countries()
    if country not in known:
        raise ValueError(f"no holidays are known for '{place}'; give a country's ISO code, as FR or US")
    regions = {name.upper(): name for name in known[country]}
    if region and region not in regions:
        raise ValueError(f"{country} has no region '{region}'; {suggest(region, regions, 'leave it out')}")
    with warnings.catch_warnings(action="ignore"):
        return list(holidays.country_holidays(country, regions.get(region), years))
