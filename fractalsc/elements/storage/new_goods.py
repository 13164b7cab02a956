"""The goods of an unlimited stock are new when they leave, and a calendar can still make them too old on the way."""

from fractalsc.blueprint.transit import Freshness
from fractalsc.elements.element import Element
from fractalsc.elements.messages import ASK, Order
from fractalsc.elements.stock.claims import Account
from fractalsc.elements.stock.stock import Stock


class NewGoods:
    """An order waits until its goods would arrive with their `min_life`. An emergency is turned down."""

    def __init__(self, element: Element, stock: Stock, account: Account, freshness: Freshness, life: int) -> None:
        self._element, self._stock, self._account = element, stock, account
        self._freshness, self._life = freshness, life

    def holds_back(self, order: Order) -> bool:
        now, account = self._element.domain.now, self._account
        until = self._element.member.blueprint.horizon or now + 100 * self._life
        if not (wait := self._freshness.first_chance(now, self._life, until) - now):
            return False
        if account.lending is not None and account.answer is not None:
            account.answer.refuse(order, order.quantity)
        else:
            self._element.after(wait, ASK, self.take_held_order, order)
        return True

    def take_held_order(self, order: Order) -> None:
        self._stock.serve(self._account, order.quantity, order)
