"""Where a stock's orders go: to its one supplier, divided among several, or to those that are chosen each time."""

from collections import defaultdict

from fractalsc.blueprint.options import Ordering
from fractalsc.elements.demand.supplier import Source, Supplier
from fractalsc.elements.demand.switching import Switching
from fractalsc.elements.element import Element
from fractalsc.elements.stages import Stage
from fractalsc.elements.stock.cycles import Awaited
from fractalsc.elements.stock.stock import Stock
from fractalsc.kernel.calendar import Calendar
from fractalsc.ledgers.accounts import StockLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.policies.sourcing import Divider


class Split(Source):
    def __init__(self, weights: list[int], sources: list[Source], ordering: Ordering) -> None:
        self._sources, self._divider = sources, Divider(weights, ordering.multiple, ordering.min_order)

    def order(self, quantity: int) -> None:
        for place, part in enumerate(self._divider.divide(quantity)):
            if part:
                self._sources[place].order(part)


def _divided(weights: list[int], sources: list[Source], ordering: Ordering) -> Source:
    return sources[0] if len(sources) == 1 else Split(weights, sources, ordering)


class Suppliers(Awaited):
    def __init__(
        self,
        element: Element,
        stock: Stock,
        purchases: dict[int, tuple[Stock, PurchaseLedger]],
        placement: Stage | None,
        calendar: Calendar | None,
    ) -> None:
        super().__init__()
        self._element, sources, ordering = element, stock.spec.sources, stock.spec.ordering
        self._by_lane: dict[int, Supplier] = {}
        for source in sources:
            for lane in source.lanes:
                self._by_lane[lane] = Supplier(element, lane, purchases[lane][1], placement, calendar)
        self._all = list(self._by_lane.values())
        self.switching = Switching(element, stock, self._by_lane) if ordering.switches else None
        if self.switching is None:
            outlets: list[list[Source]] = [[self._by_lane[lane] for lane in source.lanes] for source in sources]
            links = [_divided([1] * len(each), each, ordering) for each in outlets]
            self.source: Source = _divided([source.share for source in sources], links, ordering)
        else:
            self.source = self.switching

    def overdue(self) -> int:
        units = 0
        for supplier in self._all:
            units += supplier.overdue()
        return units

    def book(self, ledger: StockLedger, units: int) -> None:
        ledger.missed_late += units

    def awaited(self) -> list[int]:
        """The lanes on which goods are on order."""
        return [
            lane for lane, supplier in self._by_lane.items() if supplier.ledger.ordered > supplier.ledger.arrived.level
        ]

    def ordered(self) -> dict[int, int]:
        """All so far, by the supplier's stock."""
        totals: dict[int, int] = defaultdict(int)
        for lane, supplier in self._by_lane.items():
            totals[self._element.member.blueprint.lanes[lane].supplier] += supplier.ledger.ordered
        return totals

    def on_order(self) -> int:
        unplaced = 0 if self.switching is None else self.switching.unplaced
        return unplaced + sum(supplier.ledger.ordered - supplier.ledger.arrived.level for supplier in self._all)
