"""Forecasts of demand per review, with the deviation of their errors. All in millionths."""

import math
from collections import deque


class MovingAverage:
    def __init__(self, window: int) -> None:
        self._recent: deque[int] = deque(maxlen=window)
        self._sum = self._squares = 0

    def add(self, demand: int) -> None:
        dropped = self._recent[0] if len(self._recent) == self._recent.maxlen else 0
        self._recent.append(demand)
        self._sum += demand - dropped
        self._squares += demand * demand - dropped * dropped

    def times(self, factor: int, unit: int) -> int:
        """The forecast times factor / unit, exactly rounded."""
        divisor = len(self._recent) * unit
        return (self._sum * factor + divisor // 2) // divisor

    def deviation(self) -> float:
        """The sample standard deviation of the window."""
        count = len(self._recent)
        return math.sqrt((count * self._squares - self._sum**2) / (count * (count - 1))) if count > 1 else 0

    def at_rest(self) -> bool:
        """Whether more reviews with no demand would change nothing."""
        return len(self._recent) == self._recent.maxlen and not self._sum


class Smoothing:
    """Exponential smoothing of demand and of the squared error. It starts from the first demand."""

    def __init__(self, weight: float) -> None:
        self._weight = weight
        self.level: float | None = None
        self._squared_error = 0.0

    def add(self, demand: int) -> None:
        level = demand if self.level is None else self.level
        self.level = level + self._weight * (demand - level)
        self._squared_error += self._weight * ((demand - level) ** 2 - self._squared_error)
        if self.level < 0.5 and self._squared_error < 0.25:  # below a millionth, where it would decay for ever
            self.level = self._squared_error = 0

    def times(self, factor: int, unit: int) -> int:
        return round((self.level or 0) * factor / unit)

    def deviation(self) -> float:
        return math.sqrt(self._squared_error)

    def at_rest(self) -> bool:
        return self.level == 0 == self._squared_error
