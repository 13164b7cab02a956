"""Passing final demand upstream, for forecasts that see it and for echelon positions."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from fractalsc.blueprint.options import Sharing
from fractalsc.elements.stock import Stock, Watched


@dataclass(slots=True)
class Listener:
    hear: Callable[[int, int], None]
    share: Fraction
    demanded: int = 0
    gone: int = 0


class Relay(Watched):
    """Its position is the echelon's: this stock's and all those' downstream, as far as it has heard.

    Orders between them cancel out. Only final customers, losses and this stock's own orders move it.
    """

    __slots__ = ("demanded", "gone", "listeners", "stock")

    def __init__(self, stock: Stock, sharing: Sharing) -> None:
        super().__init__(stock.position + sharing.below)
        self.stock = stock
        self.demanded = self.gone = 0
        self.listeners: list[Listener] = []

    def hear(self, demanded: int, gone: int) -> None:
        """Final customers asked for `demanded`, and `gone` has left the echelon or is owed by it."""
        self.demanded += demanded
        self.gone += gone
        self.move(-gone)
        if demanded and self.stock.spec.ordering.shared:
            self.stock.move(0)
        for each in self.listeners:
            before = each.demanded, each.gone
            each.demanded, each.gone = round(self.demanded * each.share), round(self.gone * each.share)
            each.hear(each.demanded - before[0], each.gone - before[1])
