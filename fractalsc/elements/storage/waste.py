"""How free stock goes to waste: by its age, or in a disruption."""

from fractalsc.elements.element import Element
from fractalsc.elements.messages import DISRUPT, REVIEW, Dated
from fractalsc.elements.stock.claims import Supplied
from fractalsc.elements.stock.stock import Stock
from fractalsc.kernel.calendar import Spells
from fractalsc.units import NEVER


def waste(stock: Stock, quantity: int) -> None:
    if quantity > 0:
        stock.ledger.waste += quantity
        stock.remove(quantity)
        stock.adjust(-quantity)
    else:
        stock.domain.idle_events += 1


class ShelfLife(Supplied):
    def __init__(self, element: Element, stock: Stock, life: int) -> None:
        self._element, self._stock, self._life, self._entered = element, stock, life, 0
        self._lots: Dated = []
        stock.on_supply.append(self)
        for age, quantity in stock.spec.keeping.opening_lots(stock.free):
            self._enter(quantity, max(0, life - age))

    def supplied(self, quantity: int) -> None:
        self._enter(quantity, self._life)

    def _enter(self, quantity: int, life: int) -> None:
        if quantity:
            domain, self._entered = self._stock.domain, self._entered + quantity
            expiry = self._element.event(REVIEW, self.expire, self._entered, 2 * self._stock.spec.rank)
            domain.schedule(max(0, domain.now) + life, expiry)
            self._lots.append((max(0, domain.now) + life, quantity))

    def by_last_time(self) -> Dated:
        """All that has entered and could still be here, by the last time at which it can serve."""
        return self._lots

    def expire(self, entered: int) -> None:
        """The oldest go first, so whatever is free beyond the younger lots is of this one."""
        del self._lots[0]
        waste(self._stock, self._stock.free - (self._entered - entered))


class Losses:
    def __init__(self, element: Element, stock: Stock, spells: Spells) -> None:
        self._element, self._stock, self._spells = element, stock, spells
        self._expect()

    def _expect(self) -> None:
        if (time := self._spells.starting_after(self._stock.domain.now)[0]) < NEVER:
            self._stock.domain.schedule(time, self._element.event(DISRUPT, self.lose_stock, self._stock))

    def lose_stock(self, stock: Stock) -> None:
        waste(stock, min(stock.free, round(stock.free * self._spells.lost)))
        self._expect()
