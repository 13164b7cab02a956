"""A storage's capacity. Goods that do not fit wait at its gate or in their machine, and come in as room frees."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Final

from fractalsc.blueprint.chain import StockSpec
from fractalsc.elements.element import Element
from fractalsc.elements.messages import DELIVER
from fractalsc.ledgers.accounts import Gauge, OpenOrder
from fractalsc.units import UNIT, fitting

SLIVER: Final = UNIT // 10_000
"""Less room is what rounding has left. Goods would pass through it to waiting orders in millions of parts."""


@dataclass
class Blocked:
    spec: StockSpec
    quantity: int
    since: int
    accept: Callable[[int], None]


class Room:
    def __init__(self, element: Element, capacity: int) -> None:
        self._element, self._capacity = element, capacity * UNIT
        self.contents: list[tuple[Gauge, int]] = []
        """What each stock holds, and its item's size."""
        self._blocked: list[Blocked] = []
        self._admission = element.event(DELIVER, Room.admit, self)
        self._woken = False

    def ask(self, spec: StockSpec, quantity: int, accept: Callable[[int], None]) -> None:
        self._blocked.append(Blocked(spec, quantity, self._element.domain.now, accept))
        self._let_in()

    def wake(self) -> None:
        if self._blocked and not self._woken:
            self._woken = True
            self._element.domain.schedule(self._element.domain.now, self._admission)

    def admit(self) -> None:
        self._woken = False
        self._let_in()

    def _let_in(self) -> None:
        """Oldest first. What goes straight out again makes room, and so wakes this once more."""
        for goods in self._blocked:
            if (room := self._left()) <= 0:
                break
            if (part := fitting(goods.quantity, goods.spec.keeping.size, room)) >= min(goods.quantity, SLIVER):
                goods.quantity -= part
                goods.accept(part)
        self._blocked = [goods for goods in self._blocked if goods.quantity]

    def _left(self) -> int:
        return self._capacity - sum(held.level * size for held, size in self.contents)

    def lets_in(self, spec: StockSpec) -> bool:
        return self._left() > 0 and all(goods.spec is not spec for goods in self._blocked)

    def open_orders(self) -> Iterator[OpenOrder]:
        number, path = self._element.number, self._element.path
        for goods in self._blocked:
            yield OpenOrder(number, goods.spec.item, goods.quantity, goods.since, path, "room", ("frees", number))
