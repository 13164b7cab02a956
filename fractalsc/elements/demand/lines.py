"""Customers' order lines that have a price of their own, belong to a larger order, are promised, or may come back."""

from fractalsc.blueprint.chain import CustomerSpec
from fractalsc.elements.demand.returns import Returning
from fractalsc.elements.stock.claims import Line
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.draws import Draw
from fractalsc.ledgers.accounts import OrderLedger
from fractalsc.ledgers.baskets import AT_THE_END, Basket, Baskets


class OrderBook:
    """Of one stream of customers."""

    def __init__(
        self, domain: Domain, spec: CustomerSpec, ledger: OrderLedger, baskets: Baskets, lead_time: Draw, horizon: int
    ) -> None:
        self.domain, self.ledger, self.promised, self.lead_time = domain, ledger, spec.terms.promised, lead_time
        self.horizon, self.baskets = horizon, baskets
        self.returning: Returning | None = None

    def enter(self, time: int, price: float, order: int) -> Line:
        basket = self.baskets.of(order, time) if order else Basket(time, 0)
        self.ledger.joined += basket.asked
        basket.asked = True
        return _Entry(self, basket, time, price)


class _Entry(Line):
    def __init__(self, book: OrderBook, basket: Basket, time: int, price: float) -> None:
        super().__init__(book.lead_time.next())
        self._book, self._basket, self._time, self._price = book, basket, time, price
        self._measured = time >= book.domain.origin

    def served(self, quantity: int, complete: bool) -> None:
        book = self._book
        book.ledger.sold += quantity * self._price
        if book.returning is not None and quantity:
            book.returning.served(quantity, self._price, self.travel)
        if complete and book.promised is not None:
            received = book.domain.now + self.travel
            if received > self._time + book.promised:
                self.missed()
            elif received < book.horizon:
                self._judge(False)

    def short(self) -> None:
        if self._measured:
            book, basket = self._book, self._basket
            if basket.short_at >= 0:
                book.ledger.joined_short += 1
            else:
                basket.short_at = AT_THE_END if book.baskets.closed else book.domain.now

    def missed(self) -> None:
        if self._book.promised is not None and self._time + self._book.promised < self._book.horizon:
            self._judge(True)

    def _judge(self, late: bool) -> None:
        ledger, basket = self._book.ledger, self._basket
        if self._measured:
            ledger.due += 1
            ledger.late += late
            ledger.joined_due += basket.due
            ledger.joined_late += late and basket.late
            basket.due, basket.late = True, basket.late or late
