"""Dates as people spell them. A cell can have several readings, and its column decides between them."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, timezone
from functools import lru_cache

from fractalsc.spelling.cells import Cell

ORDERS = ("dmy", "mdy", "ymd")
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_FILLERS = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|de|of|mo|di|mi|do|fr|sa|so|\w+tag|mittwoch)\b"
    r"|\b(?:(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|lunes|martes|miercoles|jueves|viernes|sabado|domingo)\b"
    r"|(?<=\d)(?:st|nd|rd|th|er)\b|[年月日년월일]"
)
_CLOCK = re.compile(
    r"[ t,]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(?:(z|utc|gmt)|([-+])(\d\d):?(\d\d)?)?$"
)


@lru_cache(maxsize=100_000)
def readings(cell: Cell) -> Mapping[str, datetime]:
    """The cell's value under each order of day, month and year in which it is a date."""
    if not isinstance(cell, str):
        return dict.fromkeys(ORDERS, cell) if isinstance(cell, datetime) else {}
    if len(cell) > 60:
        return {}
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", cell.lower().lstrip("'")))
    text = unicodedata.normalize("NFC", text)
    clock, found = _CLOCK.search(text), {}
    for order in ORDERS:
        with suppress(ValueError, OverflowError):
            day = _day(text[: clock.start()] if clock else text, order)
            found[order] = _at(day, clock) if clock else day
    return found


def _at(day: datetime, clock: re.Match[str]) -> datetime:
    hour, minute, second, half, utc, sign, zone_hours, zone_minutes = clock.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    if hours > 24 or int(minute) > 59:
        raise ValueError
    if utc or sign:
        offset = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
        day = day.replace(tzinfo=timezone(-offset if sign == "-" else offset))
    return day + timedelta(hours=hours, minutes=int(minute), seconds=float(second.replace(",", ".") or 0))


def _day(text: str, order: str) -> datetime:
    if found := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return datetime(int(found[1]), int(found[2]), int(found[3]))
    words = re.findall(r"\d+|[^\W\d_]+", _FILLERS.sub(" ", text))
    if re.search(r"[^\w\s./,'\u2013-]", text):
        raise ValueError
    numbers, names = [word for word in words if word.isdecimal()], [word for word in words if not word.isdecimal()]
    if len(numbers) == 3 and not names:
        return _from_numbers(numbers, "ymd" if len(numbers[0]) == 4 else order)
    if len(numbers) == 2 and sorted(map(len, numbers)) in ([1, 4], [2, 4]) and not re.fullmatch(r"\d+[.,]\d+", text):
        part, year = map(int, sorted(numbers, key=len))
        french = names == ["s"] and min(map(len, numbers)) == 2  # S1 may be half a year
        if french or names in (["w"], ["wk"], ["kw"], ["cw"], ["week"], ["sem"], ["semaine"], ["semana"]):
            return datetime.fromisocalendar(year, part, 1)
        if names in ([], ["m"], ["q"]):
            return datetime(year, 3 * part - 2 if names == ["q"] else part, 1)
    (name,) = names
    month = str(_month(name))
    if len(numbers) == 1:
        return _from_numbers([*numbers, month, "1"], "ymd")
    first, last = numbers
    return _from_numbers([first, month, last], "ymd" if len(first) == 4 else "dmy")


def _month(name: str) -> int:
    (month,) = (
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(name) > 2 and any(known.startswith(name) for known in names.split())
    )
    return month


def _from_numbers(numbers: list[str], order: str) -> datetime:
    year, month, day = (numbers[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        raise ValueError
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    return datetime(century + int(year), int(month), int(day))


def are_dates(cells: Collection[Cell]) -> bool:
    """Most of them, so that a few faulty ones are told as such."""
    return 2 * sum(bool(readings(cell)) for cell in cells) > len(cells)


def without_zones(moments: list[datetime]) -> list[datetime]:
    midnight = all(moment.time() == time() for moment in moments)  # days stay whole when the clocks change
    return [(each if midnight or not each.tzinfo else _universal(each)).replace(tzinfo=None) for each in moments]


def _universal(moment: datetime) -> datetime:
    with suppress(OverflowError):
        return moment.astimezone(UTC)
    return moment
