"""The work that waits for the machines which several products share."""

from fractalsc.elements.manufacturing.production import ProductionPlan
from fractalsc.elements.projection.ways import Made
from fractalsc.elements.stock.stock import Stock


class Queue:
    def __init__(self, plan: ProductionPlan, products: list[tuple[Stock, Made]]) -> None:
        self._plan, self._products, self._time, self._total = plan, products, -1, 0
        self._loads: dict[int, int] = {}

    def ahead_of(self, stock: Stock) -> int:
        """The time that the other products' orders take."""
        if self._time != stock.domain.now:
            self._loads = {each.number: way.load(self._plan.waiting(each)) for each, way in self._products}
            self._time, self._total = stock.domain.now, sum(self._loads.values())
        return self._total - self._loads[stock.number]

    def add(self, stock: Stock, load: int) -> None:
        self._loads[stock.number] += load
        self._total += load
