"""The days off and the official working weekends of a country or a region, and what is not known of them."""

import warnings
from collections import Counter
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from fractalsc.errors import listed, suggest

MOST_REGIONS = 2 / 3
"""A country's calendar is misleading if it lacks a day that this share of its regions have off."""


class Year(NamedTuple):
    off: frozenset[date]
    worked: frozenset[date]
    """The weekend days that make up for days off."""
    weekend: frozenset[int]
    complete: bool


@lru_cache(maxsize=1)
def _regions() -> dict[str, list[str]]:
    import holidays

    return holidays.list_supported_countries()


def _country_and_region(place: str) -> tuple[str, str | None]:
    country, _, region = place.upper().replace("_", "-").partition("-")
    if country not in _regions():
        raise ValueError(f"no holidays are known for '{place}'; give a country's ISO code, as FR or US")
    regions = {name.upper(): name for name in _regions()[country]}
    if region and region not in regions:
        raise ValueError(f"{country} has no region '{region}'; {suggest(region, regions, 'leave it out')}")
    return country, regions.get(region)


@lru_cache(maxsize=4096)
def year_of(place: str, year: int) -> Year:
    """For a year that it has no data on, the library gives no days, or some of them and a warning."""
    import holidays

    country, region = _country_and_region(place)
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        days = holidays.country_holidays(country, region, year)
    doubted = any(not issubclass(each.category, DeprecationWarning | FutureWarning) for each in told)
    return Year(frozenset(days), frozenset(days.weekend_workdays), frozenset(days.weekend), bool(days) and not doubted)


def doubts(place: str, years: range) -> list[str]:
    """What a user should know who takes this place's holidays for these years."""
    found = []
    if unknown := [str(year) for year in years if not year_of(place, year).complete]:
        text = f"the holidays of {place} are not known, or not all, for {listed(unknown, 3)}"
        found.append(f"{text}, so those days count as open; list them under `closed`")
    country, region = _country_and_region(place)
    if region is None and (lacking := _regional_days(country, years[0])):
        examples = listed((f"{country}-{each}" for each in _regions()[country]), 4)
        text = f"{place} alone lacks holidays that most of its regions have ({listed(lacking, 3)})"
        found.append(f"{text}; name the region: {examples}")
    return found


def _regional_days(country: str, year: int) -> list[str]:
    regions, national = _regions()[country], year_of(country, year)
    calendars = [year_of(f"{country}-{region}", year).off for region in regions]
    counts = Counter(day for each in calendars for day in each if day not in national.off)
    common = [day for day in sorted(counts) if counts[day] >= MOST_REGIONS * len(regions)]
    return [day.isoformat() for day in common if day.weekday() not in national.weekend]
