"""The days and periods of a history, from its beginning until well past the run."""

from calendar import monthrange
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import count, takewhile
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.history import Span, Totals
from fractalsc.blueprint.windows import Windows, opening
from fractalsc.clock import Clock, per_day
from fractalsc.coded import Ints, Mask
from fractalsc.errors import RunError
from fractalsc.forecasting.fitting.sales import WEEKS_IN_A_YEAR, Periods
from fractalsc.units import UNIT

AHEAD_DAYS = 800
"""Past the horizon. Still later, a forecast goes on at its mean pace."""
MOST_STEPS = 400_000
_LAST_YEAR = 9998


class Timing(NamedTuple):
    """All that decides a grid."""

    span: Span
    totals: Totals | None
    clock: Clock | None
    unit: str
    horizon: int

    @property
    def history(self) -> object:
        """The same for the stocks of one table, whatever their calendars."""
        return self.span._replace(length=0), self.totals and self.totals.period


class Grid:
    """Demand comes in steps, which are days or a table's own rows. It is forecast by periods: weeks, months or rows."""

    def __init__(self, timing: Timing) -> None:
        span, self._timing, self.day = timing.span, timing, per_day(timing.unit) * UNIT
        self._end = timing.horizon + AHEAD_DAYS * self.day
        self.slots = 7 if span.day and not timing.totals else 1
        """The steps of a period that are told apart."""
        self.edges, self.starts = self._of_totals(timing.totals) if timing.totals else self._of_rows(span)
        """The times between steps, and the steps between periods."""
        moments = None if span.moment is None else self.edges[:-1] + span.moment
        self.moments: Ints | None = (self.edges[:-1] + self.edges[1:]) // 2 if timing.totals else moments
        """When each step's demand comes. None if that is all through it."""
        self.bounds: Ints = self.edges[self.starts]
        """The times between periods."""
        self.period_of: Ints = np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))
        self.slot_of: Ints = (np.arange(len(self.period_of)) - self.starts[self.period_of]) % self.slots
        # A week of days at one hour is known from its last day's demand on.
        at_once = self.moments is not None and self.slots > 1
        self.known: Ints = self.moments[self.starts[1:] - 1] + 1 if at_once else self.bounds[1:]  # type: ignore[index]
        """For each period, the time from which all of its demand is."""
        self.length = float(np.diff(self.bounds)[:12].mean())
        weeks, now = self.length / self.day / 7, max(0, int(np.searchsorted(self.bounds, 0, "right")) - 1)
        year = max(1, round(WEEKS_IN_A_YEAR / weeks))
        since_now = (self.bounds[:-1] - self.bounds[min(now, len(self.bounds) - 1)]) / self.day / 7
        self.periods = Periods(weeks, now, np.rint(since_now / WEEKS_IN_A_YEAR * year).astype(int) % year)

    def known_by(self, time: int) -> int:
        """How many periods are."""
        return int(np.searchsorted(self.known, time, "right"))

    def open_steps(self, closed: Windows) -> Mask:
        """A row that stands for a week or more comes on another day, and is never closed."""
        if not closed or not (self.slots > 1 or self._timing.totals):
            return np.ones(len(self.period_of), bool)
        starts, ends = np.array(closed, np.int64).T
        middles = (self.edges[:-1] + self.edges[1:]) // 2
        latest = np.searchsorted(starts, middles, "right") - 1
        return np.asarray((latest < 0) | (middles >= ends[latest]))

    def times_of_demand(self, closed: Windows) -> list[int] | None:
        if self.moments is None:
            return None
        moves = closed and self._timing.span.periodic and not self._timing.totals
        return [opening(closed, time) for time in self.moments.tolist()] if moves else self.moments.tolist()

    def _of_rows(self, span: Span) -> tuple[Ints, Ints]:
        clock = self._timing.clock
        if span.months and clock:
            edges = np.array([clock.ticks(each) for each in self._months(clock.date(span.begin), span.months)])
            return edges, np.arange(len(edges))
        step = span.day or span.gap or max(UNIT, round(7 * self.day))
        # A week ends where the run starts, so that its first forecast has all days before it.
        first = span.begin - (span.begin // step + (span.begin % step > 0)) % self.slots * step
        periods = self._at_most(-int((first - self._end) // (step * self.slots)) + 2, self.slots)
        return first + step * np.arange(periods * self.slots + 1), self.slots * np.arange(periods + 1)

    def _of_totals(self, totals: Totals) -> tuple[Ints, Ints]:
        clock, begin, first = self._timing.clock, self._timing.span.begin, min(totals.noons)
        if clock is None:
            first += int((begin - first) // (7 * self.day) * 7 * self.day)
            weeks = self._at_most(int((self._end - first) / self.day) // 7 + 2, 7)
            return first + np.rint(np.arange(7 * weeks + 1) * self.day).astype(int), 7 * np.arange(weeks + 1)
        midnight = datetime.combine(clock.date(first), datetime.min.time())
        earlier = max(0, (midnight - clock.date(begin)).days)
        if totals.period == "month":
            months = self._months(midnight, 1, -(-earlier // 28))
            midnight, starts = months[0], [(each - months[0]).days for each in months]
        else:
            midnight -= timedelta(7 * -(-earlier // 7))
            starts = list(range(0, (self._last_date - midnight).days + 15, 7))
        days = range(self._at_most(starts[-1], 1) + 1)
        return np.array([clock.ticks(midnight + timedelta(day)) for day in days]), np.array(starts)

    @property
    def _last_date(self) -> datetime:
        assert self._timing.clock
        return min(self._timing.clock.date(int(self._end)), datetime(_LAST_YEAR, 1, 1))

    def _months(self, first: datetime, gap: int, back: int = 0) -> list[datetime]:
        """On the day of the `first`, or on each last one if that ends its month."""
        at_the_end, last = first.day == monthrange(first.year, first.month)[1], self._last_date

        def later(months: int) -> datetime:
            year, month = divmod(12 * first.year + first.month - 1 + months, 12)
            days = monthrange(year, month + 1)[1]
            return first.replace(year, month + 1, days if at_the_end else min(first.day, days))

        return list(takewhile(lambda each: each <= last + timedelta(31 * gap), map(later, count(-back, gap))))

    @staticmethod
    def _at_most(periods: int, steps: int) -> int:
        if periods * steps > MOST_STEPS:
            raise RunError(f"a forecast covers at most {MOST_STEPS:,} days or rows; lower `horizon`")
        return periods


@lru_cache(maxsize=16)
def grid_of(timing: Timing) -> Grid:
    return Grid(timing)
