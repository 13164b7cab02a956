"""A storage's capacity. Goods that do not fit wait at its gate or in their machine, and come in as room frees."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fractalsc.elements.base import ElementAgent
from fractalsc.elements.messages import DELIVER
from fractalsc.elements.stock import Stock
from fractalsc.ledgers.accounts import OpenOrder
from fractalsc.units import UNIT, fitting


@dataclass(slots=True)
class Blocked:
    stock: Stock
    quantity: int
    since: int
    accept: Callable[[int], None]


class Room:
    def __init__(self, agent: ElementAgent, capacity: int, stocks: list[Stock]) -> None:
        self._agent, self._capacity, self._stocks = agent, capacity * UNIT, stocks
        self._blocked: list[Blocked] = []
        self._admission = agent.event(DELIVER, Room.admit, self)
        self._woken = False

    def ask(self, stock: Stock, quantity: int, accept: Callable[[int], None]) -> None:
        self._blocked.append(Blocked(stock, quantity, stock.domain.now, accept))
        self._let_in()

    def wake(self) -> None:
        if self._blocked and not self._woken:
            self._woken = True
            self._agent.domain.schedule(self._agent.domain.now, self._admission)

    def admit(self) -> None:
        self._woken = False
        self._let_in()

    def _let_in(self) -> None:
        """Oldest first. What goes straight out again makes room, and so wakes this once more."""
        for goods in self._blocked:
            room = self._capacity - sum(stock.on_hand * stock.spec.keeping.size for stock in self._stocks)
            if room <= 0:
                break
            if part := fitting(goods.quantity, goods.stock.spec.keeping.size, room):
                goods.quantity -= part
                goods.accept(part)
        self._blocked = [goods for goods in self._blocked if goods.quantity]

    def open_orders(self) -> Iterator[OpenOrder]:
        agent = self._agent
        for goods in self._blocked:
            yield OpenOrder(agent.number, goods.stock.item, goods.quantity, goods.since, agent.path, "room", False)
