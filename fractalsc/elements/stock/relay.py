"""Passing final demand upstream, for forecasts that see it and for echelon positions."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from fractalsc.blueprint.chain import StockSpec
from fractalsc.elements.stock.position import Watched
from fractalsc.units import exact


@dataclass
class Listener:
    hear: Callable[[int, int], None]
    share: Fraction
    lane: int | None = None
    demanded: int = 0
    gone: int = 0


class Relay(Watched):
    """Its position is the echelon's: this stock's and all those' downstream, as far as it has heard.

    Orders between them cancel out. Only final customers, losses and this stock's own orders move it.
    """

    def __init__(self, stock: Watched, spec: StockSpec, below: int) -> None:
        super().__init__(stock.position + below)
        self._learner = stock if spec.ordering.shared else None
        self.demanded = 0
        self.gone = exact(spec.opening.expected if spec.opening else 0) + spec.keeping.pending - stock.position
        """Those upstream start from the mean opening stock, so what its draw differs by is the first news."""
        self.listeners: list[Listener] = []

    def hear(self, demanded: int, gone: int) -> None:
        """Final customers asked for `demanded`, and `gone` has left the echelon or is owed by it."""
        self.demanded += demanded
        self.gone += gone
        self.move(-gone)
        if demanded and self._learner:
            self._learner.move(0)
        for each in self.listeners:
            before = each.demanded, each.gone
            each.demanded, each.gone = round(self.demanded * each.share), round(self.gone * each.share)
            if before != (each.demanded, each.gone):
                each.hear(each.demanded - before[0], each.gone - before[1])

    def divert(self, quantity: int, lanes: tuple[int, ...]) -> None:
        """An order went to these lanes, and not where its demand was passed on to."""
        for each in self.listeners:
            if gone := round(quantity * (Fraction(each.lane in lanes, len(lanes)) - each.share)):
                each.hear(0, gone)
