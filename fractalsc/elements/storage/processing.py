"""The orders of one stock that are in its member's processing stage."""

from collections.abc import Callable
from functools import partial

from fractalsc.elements.stages import Stage
from fractalsc.elements.storage.stock import Backorder
from fractalsc.kernel.calendar import Calendar


class Processing:
    def __init__(self, stage: Stage, calendar: Calendar | None, then: Callable[[Backorder], None]) -> None:
        self._stage, self._calendar, self._then = stage, calendar, then
        self.orders: dict[Backorder, None] = {}

    def enter(self, order: Backorder) -> None:
        self.orders[order] = None
        self._stage.enter(self._calendar, partial(self._finish, order))

    def _finish(self, order: Backorder) -> None:
        if self.withdraw(order):  # or else its customer has given up
            self._then(order)

    def withdraw(self, order: Backorder) -> bool:
        return self.orders.pop(order, True) is None
