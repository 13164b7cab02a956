"""Customers' orders of several lines."""

from array import array
from typing import Final

BASKET: Final = ("time", "number", "short_at", "marks")
"""What is kept of each."""
DUE: Final = 1
LATE: Final = 2
AT_THE_END: Final = 1 << 61


class Basket:
    """One order. It knows what some line of it has been counted as."""

    def __init__(self, time: int, number: int) -> None:
        self.time, self.number = time, number
        self.asked = self.due = self.late = False
        self.short_at = -1


class Baskets:
    """The orders of one member at the current instant, by their numbers."""

    def __init__(self) -> None:
        self._time = -1
        self._open: dict[int, Basket] = {}
        self.kept: list[Basket] | None = None
        """All so far, if other slices may have lines of the same orders."""
        self.closed = False

    def of(self, number: int, now: int) -> Basket:
        if now != self._time:
            self._time = now
            self._open.clear()
        basket = self._open.get(number)
        if basket is None:
            basket = self._open[number] = Basket(now, number)
            if self.kept is not None:
                self.kept.append(basket)
        return basket

    def packed(self) -> bytes:
        figures: list[int] = []
        for basket in self.kept or []:
            figures.append(basket.time)
            figures.append(basket.number)
            figures.append(basket.short_at)
            figures.append(DUE * basket.due + LATE * basket.late)
        return array("q", figures).tobytes()
