"""Customers who wait only so long."""

from collections.abc import Callable

from fractalsc.elements.element import Element
from fractalsc.elements.messages import ASK, REVIEW
from fractalsc.elements.stock.claims import Backorder


class Patience:
    def __init__(
        self, element: Element, rank: int, pooled: list[Backorder], leave: Callable[[Backorder], None]
    ) -> None:
        """`pooled` are the orders that wait for this instant's rationing, which has this `rank`."""
        self._element, self._rank, self._pooled, self._leave = element, rank, pooled, leave

    def count(self, order: Backorder) -> None:
        if order.account.patience is not None:
            self._element.after(order.account.patience.next(), ASK, self.give_up, order)

    def give_up(self, order: Backorder) -> None:
        domain = self._element.domain
        if order.new and order in self._pooled:  # it stays for the rationing
            domain.idle_events += 1
            domain.schedule(domain.now, self._element.event(REVIEW, self._leave, order, self._rank))
        else:
            self._leave(order)
