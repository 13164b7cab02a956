"""A review's look down the chain: when it is taken, and what it adds up."""

from math import sqrt
from typing import Final

from fractalsc.units import Period


class Estimate:
    """Of the orders of buyers. Errors that they have in common add up as deviations, and the others as variances."""

    def __init__(self) -> None:
        self.mean = self.apart = self.common = 0.0

    def add(self, mean: float, deviation: float, common: float) -> None:
        self.mean += mean
        self.apart += deviation * deviation * (1 - common)
        self.common += deviation * sqrt(common)

    def join(self, other: "Estimate") -> None:
        self.mean += other.mean
        self.apart += other.apart
        self.common += other.common

    def variance(self) -> float:
        return self.apart + self.common * self.common


NOTHING: Final = Estimate()


class Rhythm:
    """The times of reviews."""

    def __init__(self, period: Period) -> None:
        self._period, self._start = period, period.start
        self._gap = period.ticks if period.parts == 1 else 0
        self.gap = period.multiple(1)

    def first_from(self, time: int) -> int:
        if not self._gap:
            return self._period.next_from(time)
        return self._start if time <= self._start else time + (self._start - time) % self._gap

    def last_before(self, time: int) -> int:
        """If there is one."""
        if self._gap:
            return time - 1 - (time - 1 - self._start) % self._gap
        last = self.first_from(time - self.gap - 1)
        return later if (later := self.first_from(last + 1)) < time else last


class Look:
    """One review's look down the chain. What it has worked out holds until the next."""

    def __init__(self) -> None:
        self.number = self.time = self.now = 0

    def begin(self, time: int, now: int) -> None:
        self.number, self.time, self.now = self.number + 1, time, now
