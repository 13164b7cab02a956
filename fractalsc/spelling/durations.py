"""Lengths of time as databases and ERP systems write them."""

import re

from fractalsc.clock import per_day

_NUMBER = r"(\d{1,9}(?:\.\d{1,9})?)"
_DAYS_AND_CLOCK = re.compile(r"(\d{1,6})(?: days?,? | |\.)(\d\d?):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)", re.IGNORECASE)
_ISO = re.compile(r"P(?=.*\d)(?:#Y)?(?:#M)?(?:#W)?(?:#D)?(?:T(?:#H)?(?:#M)?(?:#S)?)?".replace("#", _NUMBER))
_DATE_FORMULA = re.compile(r"<?\+?(\d{1,4}[DWMY])>?")
_UNITS = ("year", "month", "week", "day", "hour", "minute", "second")


def duration(text: str) -> tuple[float, str] | None:
    """Of 7 00:00:00, ISO 8601's P7D, or <1M> as in Dynamics: a number of its largest unit, and that unit."""
    if formula := _DATE_FORMULA.fullmatch(text):
        text = f"P{formula[1]}"
    if not (found := _DAYS_AND_CLOCK.fullmatch(text) or _ISO.fullmatch(text.upper())):
        return None
    units = _UNITS[-len(found.groups()) :]
    parts = {unit: float(number) for unit, number in zip(units, found.groups(), strict=True) if number}
    largest = next((unit for unit, number in parts.items() if number), "day")
    return sum(number * per_day(largest) / per_day(unit) for unit, number in parts.items()), f"{largest}s"
