"""The buyer's end of a lane."""

from functools import partial

from fractalsc.elements.element import Element
from fractalsc.elements.messages import ASK, Errand, Order, Refusal, Request
from fractalsc.elements.stages import Stage
from fractalsc.elements.stock.stock import Stock
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.calendar import Calendar
from fractalsc.ledgers.purchases import PurchaseLedger


class Source:
    """Where orders can be placed."""

    def order(self, quantity: int) -> None:
        raise NotImplementedError


def put_on_order(stock: Stock, quantity: int) -> None:
    stock.position += quantity
    if stock.relay is not None and stock.spec.ordering.echelon:
        stock.relay.position += quantity
    stock.cycles.expect(quantity)


class Supplier(Source):
    def __init__(
        self, element: Element, lane: int, ledger: PurchaseLedger, placement: Stage | None, calendar: Calendar | None
    ) -> None:
        link, supplier, _ = element.member.connection(lane)
        self._lane, self.ledger, self._domain = lane, ledger, element.domain
        self.use = link.use
        self._desk = Channel(element, supplier.desk, ASK, int(link.use.emergency))  # its own customers go first
        self._order_delay = element.lane_stream(link.order_delay, lane, "order_delay")
        self._placement, self._calendar = placement, calendar
        self.transit = element.member.blueprint.lanes[lane].transit
        self._horizon = element.member.blueprint.horizon
        self._steady_time = element.member.shared.steady_time(self.transit)

    @property
    def planned(self) -> int:
        """The mean time from order to delivery."""
        return self.transit.mean(self._horizon)

    def overdue(self) -> int:
        if self._steady_time >= 0:
            return self.ledger.open_since(self._domain.now - self._steady_time)
        return self.ledger.due_by(self._domain.now, self.transit.delivery)

    def order(self, quantity: int) -> None:
        self.request(quantity, None)

    def request(self, quantity: int, errand: Errand | None) -> None:
        now, delay = self._domain.now, self._order_delay.next()
        self.ledger.order(quantity, now)
        self.ledger.tally(self._domain.period, quantity)
        if self._placement is None:
            self._placed(quantity, now, delay, errand)
        else:
            self._placement.enter(self._calendar, partial(self._placed, quantity, now, delay, errand))

    def _placed(self, quantity: int, since: int, delay: int, errand: Errand | None) -> None:
        if errand is None or self.ledger.requests is None:
            self._desk.send(delay, Order(self._lane, quantity, since, self._domain.now))
        else:
            self._desk.send(delay, Request(self._lane, quantity, since, self._domain.now, errand))

    def refused(self, refusal: Refusal) -> None:
        assert self.ledger.requests is not None
        self.ledger.cancel(refusal.quantity, refusal.placed, self._domain.now)
        if refusal.placed >= self._domain.origin:
            self.ledger.tally(self._domain.period, -refusal.quantity)
        else:
            self.ledger.requests.refused_unmeasured += refusal.quantity
