"""Where a stock's orders go: to its one supplier, divided among several, or to those that are chosen each time."""

from collections import defaultdict

from fractalsc.blueprint import chain
from fractalsc.blueprint.options import Pack
from fractalsc.elements.demand.supplier import Source, Supplier, put_on_order
from fractalsc.elements.demand.switching import Switching
from fractalsc.elements.element import Element
from fractalsc.elements.stages import Stage
from fractalsc.elements.stock.cycles import Awaited
from fractalsc.elements.stock.stock import Stock
from fractalsc.kernel.calendar import Calendar
from fractalsc.ledgers.accounts import StockLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.policies.sourcing import divider


class Split(Source):
    def __init__(self, stock: Stock, weights: list[int], sources: list[Source], packs: list[Pack]) -> None:
        self._stock, self._sources, self._divider = stock, sources, divider(weights, packs)

    def order(self, quantity: int) -> None:
        parts = self._divider.divide(quantity)
        if (more := sum(parts) - quantity) > 0:
            put_on_order(self._stock, more)
        for place, part in enumerate(parts):
            if part:
                self._sources[place].order(part)


class Packed(Source):
    """A supplier with rules of its own."""

    def __init__(self, stock: Stock, source: Source, pack: Pack) -> None:
        self._stock, self._source, self._pack = stock, source, pack

    def order(self, quantity: int) -> None:
        if more := self._pack.raised(quantity) - quantity:
            put_on_order(self._stock, more)
        self._source.order(quantity + more)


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
        if self.switching is not None:
            self.source: Source = self.switching
        elif len(sources) == 1:
            self.source = self._link(stock, sources[0])
        else:
            links = [self._link(stock, each) for each in sources]
            packs = [each.pack or ordering.pack for each in sources]
            self.source = Split(stock, [each.share for each in sources], links, packs)

    def _link(self, stock: Stock, spec: chain.Source) -> Source:
        """Its outlets get equal parts."""
        source: Source = self._by_lane[spec.lanes[0]]
        if len(spec.lanes) > 1:
            outlets: list[Source] = [self._by_lane[lane] for lane in spec.lanes]
            source = Split(stock, [1] * len(outlets), outlets, [spec.pack or stock.spec.ordering.pack])
        return source if spec.pack is None else Packed(stock, source, spec.pack)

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
