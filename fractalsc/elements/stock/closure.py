"""A disruption's hold on a stock."""

from collections.abc import Callable

from fractalsc.elements.element import Element
from fractalsc.elements.messages import DELIVER
from fractalsc.kernel.calendar import Calendar


class Closure:
    """Tells whether it is closed, and then calls back once it opens again."""

    def __init__(self, element: Element, calendar: Calendar, item: str, on_opening: Callable[[], None]) -> None:
        self._element, self._calendar, self.item, self._on_opening = element, calendar, item, on_opening
        self.waiting = False

    def holds(self) -> bool:
        closed_for = self._calendar.delay(self._element.domain.now)
        if closed_for and not self.waiting:
            self.waiting = True
            self._element.after(closed_for, DELIVER, Closure.reopen, self)
        return closed_for > 0

    def reopen(self) -> None:
        self.waiting = False
        self._on_opening()
