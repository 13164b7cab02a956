"""How demand is spread over time. Each profile is a running total of weights, which grows as far as it is asked."""

from bisect import bisect_right
from typing import Final

from fractalsc.blueprint.options import Shape
from fractalsc.blueprint.windows import opening, within
from fractalsc.units import NEVER, UNIT, Period

_MORE: Final = 32


class Steps:
    """The days or rows of a grid, as the stocks with one calendar have them."""

    def __init__(
        self, times: list[int], spread: bool, weights: list[float], slots: list[int], places: list[int]
    ) -> None:
        """`times` are those between the steps if demand is `spread` over each, and else those at which it comes."""
        self.weights, self.slots, self.places = weights, slots, places
        self._times, self._spread, self._first, self._last = times, spread, times[0], times[-1]
        self._mean_gap = (times[-1] - times[0]) // (len(times) - 1)
        self.highest, self.lowest, self.daily = max(weights), min(weights), self._mean_gap == UNIT
        self._even = all(times[each] - times[each - 1] == self._mean_gap for each in range(1, len(times)))

    def passed(self, time: int) -> float:
        """How many lie before this time."""
        if time <= self._first:
            return 0.0
        if self._even or time > self._last:
            whole, start = (0, self._first) if self._even else (len(self._times) - 1, self._last)
            if self._spread:
                return whole + float(time - start) / float(self._mean_gap)
            return float(whole + (time - 1 - start) // self._mean_gap + 1)
        count = bisect_right(self._times, time - 1)
        if not self._spread:
            return float(count)
        return count - float(self._times[count] - time) / float(self._times[count] - self._times[count - 1])


class Profile:
    """Of a history: its open days, times the factors of the week and of the year. It begins at the `first` step."""

    def __init__(self, steps: Steps, first: int, weekdays: list[float], season: list[float]) -> None:
        self._steps, self._first, self._weekdays, self._season = steps, first, weekdays, season
        self._totals, self._left = [0.0], len(steps.weights) - first
        highest, lowest = max(weekdays) * max(season or [1.0]), min(weekdays) * min(season or [1.0])
        self.swing = steps.highest * highest - steps.lowest * lowest if steps.daily else float("inf")
        """By how much one day may differ from another."""

    def before(self, time: int) -> float:
        passed = self._steps.passed(time) - self._first
        whole = int(passed)
        if passed <= 0:
            return 0.0
        if whole + 1 >= len(self._totals):
            self._grow(min(whole + _MORE, self._left))
            if whole >= self._left:
                return self._totals[self._left] * passed / self._left
        total = self._totals[whole]
        return total if passed == whole else total + (passed - whole) * (self._totals[whole + 1] - total)

    def _grow(self, count: int) -> None:
        steps, totals = self._steps, self._totals
        for step in range(self._first + len(totals) - 1, self._first + count):
            factor = self._season[steps.places[step]] if self._season else 1.0
            totals.append(totals[-1] + steps.weights[step] * self._weekdays[steps.slots[step]] * factor)


class Arrivals:
    """Of customers who are written as a distribution: how many come, each counted by the factor of its time."""

    def __init__(self, period: Period, counted: bool, gap: float, shape: Shape | None) -> None:
        """If they are `counted`, one comes at each multiple of the `period`. Else that is only a step for the shape."""
        self._period, self._ticks, self._parts, self._counted = period, period.ticks, period.parts, counted
        self._in_a_step = 1.0 if counted else period.ticks / period.parts / gap
        self._shape = shape
        self._postponed = shape.closed if shape is not None and shape.postponed else ()
        self._totals, self._squares = [0.0], [0.0]

    def before(self, time: int, squared: bool) -> float:
        if time <= 0:
            return 0.0
        if self._postponed:  # those who find it closed are still to come
            place = bisect_right(self._postponed, (time - 1, NEVER))
            if place and time <= self._postponed[place - 1][1]:
                time = max(0, self._postponed[place - 1][0])
        if self._counted:
            passed = float(-((1 - 2 * time) * self._parts // (2 * self._ticks)))
        else:
            passed = float(time) * self._parts / self._ticks
        if self._shape is None:
            return passed * self._in_a_step
        whole, totals = int(passed), self._squares if squared else self._totals
        while whole + 1 >= len(totals):
            self._add(self._shape, len(totals) - 1)
        return (totals[whole] + (passed - whole) * (totals[whole + 1] - totals[whole])) * self._in_a_step

    def _add(self, shape: Shape, step: int) -> None:
        start, end, share = self._period.multiple(step), self._period.multiple(step + 1), 1.0
        time = start if self._counted else (start + end) // 2
        if shape.closed and not self._counted and not self._postponed:
            share -= sum([until - since for since, until in within(shape.closed, start, end)]) / (end - start)
        factor = shape.at(time if self._counted and not self._postponed else opening(shape.closed, time))
        self._totals.append(self._totals[-1] + share * factor)
        self._squares.append(self._squares[-1] + share * factor * factor)
