"""Asking neighbours and express suppliers for what a customer finds missing."""

from fractalsc.elements.demand.supplier import Supplier
from fractalsc.elements.element import Element
from fractalsc.elements.messages import START, Errand, Refusal
from fractalsc.elements.stock.claims import Backorder, Helpers
from fractalsc.elements.stock.queued_stock import QueuedStock


class Emergency(Helpers):
    """What is asked for counts as on order, so that the policy does not order it too."""

    def __init__(self, element: Element, stock: QueuedStock, suppliers: dict[int, Supplier]) -> None:
        super().__init__(tuple(suppliers))
        self._element, self._stock, self._suppliers, self._tickets = element, stock, suppliers, 0

    def ask(self, order: Backorder) -> bool:
        if not self._ask_from(0, self._tickets + 1, order, order.quantity):
            return False
        self._tickets += 1
        self.waiting[self._tickets] = order
        order.away, order.quantity = order.quantity, 0
        self._stock.adjust(order.away)
        # Goods that come at this very instant are in time.
        self._element.domain.schedule(self._element.domain.now, self._element.event(START, self.end_asking, order, 1))
        return True

    def end_asking(self, order: Backorder) -> None:
        self._stock.judge(order)

    def _ask_from(self, first: int, ticket: int, order: Backorder, quantity: int) -> bool:
        """A link on which even new goods would grow too old for the customer is passed over."""
        now, shelf_life = self._element.domain.now, self._stock.spec.keeping.life
        life = order.life_needed(now)
        for lane in self.lanes[first:]:
            supplier = self._suppliers[lane]
            too_slow = life > 0 and shelf_life is not None and life + supplier.transit.travel > shelf_life
            if supplier.use.open_at(now) and not too_slow:
                supplier.request(quantity, Errand(now, (), ticket, life))
                return True
        return False

    def arrive(self, lane: int, ticket: int, quantity: int, lost: int) -> None:
        order, requests = self.waiting[ticket], self._suppliers[lane].ledger.requests
        assert requests is not None
        if quantity:
            order.away -= quantity
            requests.emergency_served += quantity
            self._stock.book(order, quantity)
        self._go_on(lane, ticket, lost)

    def take(self, refusal: Refusal) -> None:
        self._suppliers[refusal.lane].refused(refusal)
        self._go_on(refusal.lane, refusal.errand.ticket, refusal.quantity)

    def _go_on(self, lane: int, ticket: int, missing: int) -> None:
        order = self.waiting[ticket]
        if missing and not self._ask_from(self.lanes.index(lane) + 1, ticket, order, missing):
            self._stock.take_back(order, missing)
        if not order.away:
            del self.waiting[ticket]
