"""The orders of one stock that are in its member's processing stage."""

from collections.abc import Callable
from functools import partial

from fractalsc.elements.stages import Stage, Task
from fractalsc.elements.stock.claims import Backorder
from fractalsc.kernel.calendar import Calendar


class Processing:
    def __init__(self, stage: Stage, calendar: Calendar | None, then: Callable[[Backorder], None]) -> None:
        self._stage, self._calendar, self._then = stage, calendar, then
        self.orders: dict[Backorder, Task | None] = {}

    def enter(self, order: Backorder) -> None:
        self.orders[order] = None
        task = self._stage.enter(self._calendar, partial(self._finish, order))
        if order in self.orders:
            self.orders[order] = task

    def _finish(self, order: Backorder) -> None:
        del self.orders[order]
        self._then(order)

    def withdraw(self, order: Backorder) -> bool:
        if task := self.orders.pop(order, None):
            task.withdrawn = True
        return task is not None
