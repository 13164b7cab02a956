"""A disruption's hold on a stock."""

from collections.abc import Callable

from fractalsc.elements.element import ElementAgent
from fractalsc.elements.messages import DELIVER
from fractalsc.kernel.calendar import Calendar


class Closure:
    """Tells whether it is closed, and then calls back once it opens again."""

    def __init__(self, agent: ElementAgent, calendar: Calendar, item: str, on_opening: Callable[[], None]) -> None:
        self._agent, self._calendar, self.item, self._on_opening = agent, calendar, item, on_opening
        self.waiting = False

    def holds(self) -> bool:
        closed_for = self._calendar.delay(self._agent.domain.now)
        if closed_for and not self.waiting:
            self.waiting = True
            self._agent.after(closed_for, DELIVER, Closure.reopen, self)
        return closed_for > 0

    def reopen(self) -> None:
        self.waiting = False
        self._on_opening()
