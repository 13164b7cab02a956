"""Forecasts as they are asked during a run. Quantities are in units.

`now` is the first time whose demand is not yet known, and it never falls. No answer depends on what comes from then on.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Final

from fractalsc.blueprint.plans import Issue, Noise
from fractalsc.forecasting.profiles import Arrivals, Profile

FAR: Final = 2**61
"""Later than any time of a run. Compiled code compares it many times as fast as `NEVER`."""
FIGURES: Final = 6
STEPS_IN_A_WEEK: Final = 7


class Forecast:
    """Of some customers of one stock."""

    def __init__(self) -> None:
        self.whole_until = FAR
        """Up to this time, they have asked only for whole units."""

    def between(self, now: int, start: int, end: int) -> float:
        """What they are expected to ask for from `start` on, and before `end`."""
        raise NotImplementedError

    def variance(self, now: int, start: int, end: int, mean: float) -> float:
        """Of the error of such a forecast, if it is made at its `start`."""
        raise NotImplementedError

    def common(self, now: int) -> float:
        """The share of that variance which the other stocks of the item have too."""
        return 0.0

    def pace(self, now: int, start: int, end: int) -> float:
        """A weight for that time, by which a total is spread over its days."""
        return self.between(now, start, end)

    def is_even(self, now: int) -> bool:
        """Whether, until it is revised, any week and any part of one are like all others to within a unit."""
        return False

    def revised(self, now: int) -> int:
        """The next `now` at which an answer may change."""
        return FAR


class Steady(Forecast):
    """Customers who are written as a distribution."""

    def __init__(self, arrivals: Arrivals, mean: float, variance: float, whole: bool) -> None:
        """The mean and the variance are those that one customer adds."""
        super().__init__()
        self._arrivals, self._mean, self._variance = arrivals, mean, variance
        self.whole_until = FAR if whole else -FAR

    def between(self, now: int, start: int, end: int) -> float:
        return self._mean * self.pace(now, start, end)

    def variance(self, now: int, start: int, end: int, mean: float) -> float:
        return self._variance * (self._arrivals.before(end, True) - self._arrivals.before(start, True))

    def pace(self, now: int, start: int, end: int) -> float:
        return self._arrivals.before(end, False) - self._arrivals.before(start, False)


class Origins:
    """The times at which the forecasts of some stocks can be made."""

    def __init__(self, known: list[int], times: list[int], refits: list[int], period: float, damping: float) -> None:
        """For each: from when it holds, the time at which its levels stand, and which of the profiles it uses."""
        self.known, self.times, self.refits, self.period, self.damping = known, times, refits, period, damping
        self.places: list[int] = []
        """Of the origins at which a forecast is made, stock after stock."""
        self.figures: list[float] = []
        """For each of those: the level, the slope, and the `Variances` of `fitting.errors`."""


class Learned(Forecast):
    """From a history."""

    def __init__(self, origins: Origins, first: int, end: int, profiles: list[Profile]) -> None:
        """Its forecasts are those of the `origins` from the `first` on, and before the `end`."""
        super().__init__()
        self._origins, self._first, self._end, self._profiles = origins, first, end, profiles
        self._period, self._damping, self._profile = origins.period, origins.damping, profiles[0]
        self._turn, self._since, self._until, self._origin = first, 0, 0, 0
        self._level = self._slope = self._lumps = self._noise = self._drift = self._common = 0.0

    def _revise(self, now: int) -> None:
        origins, turn = self._origins, self._turn if now >= self._since else self._first
        places, known, figures = origins.places, origins.known, origins.figures
        while turn + 1 < self._end and known[places[turn + 1]] <= now:
            turn += 1
        place, first, self._turn = places[turn], FIGURES * turn, turn
        self._since, self._until = known[place], known[places[turn + 1]] if turn + 1 < self._end else FAR
        self._origin, self._profile = origins.times[place], self._profiles[origins.refits[place]]
        self._level, self._slope, self._lumps = figures[first], figures[first + 1], figures[first + 2]
        self._noise, self._drift, self._common = figures[first + 3], figures[first + 4], figures[first + 5]

    def is_even(self, now: int) -> bool:
        if not self._since <= now < self._until:
            self._revise(now)
        return STEPS_IN_A_WEEK * (self._level * self._profile.swing + abs(self._slope)) < 1

    def between(self, now: int, start: int, end: int) -> float:
        if not self._since <= now < self._until:
            self._revise(now)
        if self._level == 0.0:
            return 0.0
        ahead = max(0.0, (float(start + end) / 2 - float(self._origin)) / self._period)
        level = self._level + self._slope * ahead / (1 + ahead / self._damping)
        return max(0.0, level) * (self._profile.before(end) - self._profile.before(start))

    def variance(self, now: int, start: int, end: int, mean: float) -> float:
        if not self._since <= now < self._until:
            self._revise(now)
        if mean == 0.0:
            return 0.0
        return mean * (self._lumps + mean * (self._noise * self._period / float(end - start) + self._drift))

    def common(self, now: int) -> float:
        if not self._since <= now < self._until:
            self._revise(now)
        return self._common

    def pace(self, now: int, start: int, end: int) -> float:
        if not self._since <= now < self._until:
            self._revise(now)
        return self._profile.before(end) - self._profile.before(start)

    def revised(self, now: int) -> int:
        if not self._since <= now < self._until:
            self._revise(now)
        return self._until


class Together(Forecast):
    """Of several streams, whose errors have nothing to do with each other."""

    def __init__(self, parts: list[Forecast]) -> None:
        super().__init__()
        self._parts = parts
        self.whole_until = min([FAR, *[each.whole_until for each in parts]])

    def between(self, now: int, start: int, end: int) -> float:
        total = 0.0
        for each in self._parts:
            total += each.between(now, start, end)
        return total

    def variance(self, now: int, start: int, end: int, mean: float) -> float:
        total = 0.0
        for each in self._parts:
            total += each.variance(now, start, end, each.between(now, start, end))
        return total

    def revised(self, now: int) -> int:
        return min([FAR, *[each.revised(now) for each in self._parts]])


class Piece:
    """The time for which a row of forecasts still holds."""

    def __init__(self, start: int, end: int, row: Issue) -> None:
        self.start, self.end, self.row = start, end, row


class Given(Forecast):
    """The rows of a table. Each replaces older ones for its time, and is spread over that at the `usual` pace."""

    def __init__(self, issues: Iterator[Issue], usual: Forecast, alone: bool, noise: Noise | None = None) -> None:
        """Where no row holds, the `usual` forecast does. If they stand `alone` nothing does, and the last goes on.

        With the `noise` that they were generated with, their errors are known.
        """
        super().__init__()
        self._issues, self._usual, self._alone, self._error = (
            issues,
            usual,
            alone,
            -1.0 if noise is None else float(noise.error) ** 2,
        )
        self._shortfall = 0.0 if noise is None or not -1 < noise.bias < 0 else (noise.bias / (1.0 + noise.bias)) ** 2
        self.whole_until = usual.whole_until
        self._next = next(issues, None)
        self._due = FAR if self._next is None else self._next.issued
        self._pieces: list[Piece] = []
        self._ends: list[int] = []

    def _learn(self, now: int) -> None:
        pieces = self._pieces
        while (row := self._next) is not None and row.issued <= now:
            first = end = bisect_right(self._ends, row.start)
            while end < len(pieces) and pieces[end].start < row.end:
                end += 1
            new = [Piece(row.start, row.end, row)]
            if end > first and pieces[first].start < row.start:
                new.insert(0, Piece(pieces[first].start, row.start, pieces[first].row))
            if end > first and pieces[end - 1].end > row.end:
                new.append(Piece(row.end, pieces[end - 1].end, pieces[end - 1].row))
            pieces[first:end], self._ends[first:end] = new, [each.end for each in new]
            self._next = next(self._issues, None)
        self._due = FAR if self._next is None else self._next.issued
        over = min(bisect_left(self._ends, now), len(pieces) - 1)
        if over > 0:
            del pieces[:over], self._ends[:over]

    def between(self, now: int, start: int, end: int) -> float:
        if now >= self._due:
            self._learn(now)
        total, pieces = 0.0, self._pieces
        for place in range(bisect_right(self._ends, start), len(pieces)):
            piece = pieces[place]
            if piece.start >= end:
                break
            if piece.start > start and not self._alone:
                total += self._usual.between(now, start, piece.start)
            total += self._part(now, piece.row, max(start, piece.start), min(end, piece.end))
            start = piece.end
        if start >= end:
            return total
        if not self._alone:
            return total + self._usual.between(now, start, end)
        if pieces and start >= pieces[-1].end:
            last = pieces[-1].row
            total += last.quantity * (end - start) / (last.end - last.start)
        return total

    def _part(self, now: int, row: Issue, start: int, end: int) -> float:
        first, last, quantity = row.start, row.end, row.quantity
        if start == first and end == last:
            return quantity
        if (whole := self._usual.pace(now, first, last)) > 0:
            return quantity * self._usual.pace(now, start, end) / whole
        return quantity * (end - start) / (last - first)

    def covers(self, now: int, start: int, end: int) -> bool:
        if now >= self._due:
            self._learn(now)
        for place in range(bisect_right(self._ends, start), len(self._pieces)):
            if self._pieces[place].start > start or start >= end:
                break
            start = self._pieces[place].end
        return start >= end

    def variance(self, now: int, start: int, end: int, mean: float) -> float:
        if self._error < 0 or not self._pieces:
            return self._usual.variance(now, start, end, mean)
        row = self._pieces[0].row
        rows = max(1.0, (end - start) / (row.end - row.start))
        return mean * mean * (self._error * (rows + 1) / (2 * rows) + self._shortfall)

    def common(self, now: int) -> float:
        return self._usual.common(now)

    def revised(self, now: int) -> int:
        if now >= self._due:
            self._learn(now)
        return min(self._due, self._usual.revised(now))


def by_step(forecast: Forecast, now: int, edges: list[int]) -> list[float]:
    return [forecast.between(now, edges[place], edges[place + 1]) for place in range(len(edges) - 1)]
