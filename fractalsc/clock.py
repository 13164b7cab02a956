"""Dates on the run's clock."""

from calendar import monthrange
from datetime import datetime, timedelta
from typing import NamedTuple

from fractalsc.units import UNIT, exact

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
MONTHS = {"month": 1, "quarter": 3, "year": 12}


def per_day(unit: str) -> float:
    """The time units in a day. A year has 365 days."""
    return 86_400 / SECONDS[unit] if unit in SECONDS else 12 / 365 / MONTHS[unit]


def months(moment: datetime) -> float:
    days = monthrange(moment.year, moment.month)[1]
    return 12 * moment.year + moment.month + (moment - datetime(moment.year, moment.month, 1)) / timedelta(days)


def spelled(moment: datetime) -> str:
    return str(moment).removesuffix(" 00:00:00")


class Clock(NamedTuple):
    """Months, quarters and years follow the calendar, so their days differ in length."""

    start: datetime
    unit: str

    def ticks(self, moment: datetime) -> int:
        if self.unit in SECONDS:
            return exact((moment - self.start).total_seconds() / SECONDS[self.unit])
        return round((months(moment) - months(self.start)) * UNIT / MONTHS[self.unit])

    def date(self, ticks: int) -> datetime:
        """The roundest moment that a millionth of the time unit allows. Past the year 9999, it is the last there is."""
        try:
            if self.unit in SECONDS:
                moment = self.start + timedelta(seconds=ticks * SECONDS[self.unit] / UNIT)
            else:
                whole, part = divmod(months(self.start) + ticks * MONTHS[self.unit] / UNIT - 1, 1)
                first = datetime(int(whole) // 12, int(whole) % 12 + 1, 1)
                moment = first + timedelta(part * monthrange(first.year, first.month)[1])
            midnight = datetime(moment.year, moment.month, moment.day)
            seconds = (moment - midnight).total_seconds()
            near = (midnight + timedelta(seconds=round(seconds / step) * step) for step in (3600, 60, 1))
            return next((each for each in near if abs(self.ticks(each) - ticks) <= 1), moment)
        except (OverflowError, ValueError):
            return datetime.max.replace(microsecond=0)
