"""A stock whose orders can wait while goods are free: for their turn, for processing, or for a closure to end."""

from bisect import insort
from collections import deque

from fractalsc.blueprint.chain import StockSpec
from fractalsc.elements.element import Element
from fractalsc.elements.messages import REVIEW, Order
from fractalsc.elements.stages import Stage
from fractalsc.elements.storage.closure import Closure
from fractalsc.elements.storage.patience import Patience
from fractalsc.elements.storage.processing import Processing
from fractalsc.elements.storage.stock import Account, Backorder, Stock
from fractalsc.policies.rationing import RATIONING


class QueuedStock(Stock):
    """Every order joins the queue, and a rule of rationing hands out what is free."""

    def __init__(self, element: Element, number: int, spec: StockSpec, opening: int | None) -> None:
        super().__init__(element.domain, number, spec, opening)
        self._queue: deque[Backorder] = deque()
        self.backorders = self._queue
        self._element, self._rule = element, RATIONING[spec.keeping.rationing]
        self._arrivals: list[Backorder] = []
        self._pooled = element.event(REVIEW, QueuedStock.ration, self, 2 * spec.rank) if self._rule.pools else None
        self._patience = Patience(element, 2 * spec.rank, self._arrivals if self._rule.pools else [], self.leave)
        self.processing: Processing | None = None
        calendar = element.calendars.of_stock(number)
        self.closure = self.door = Closure(element, calendar, self.item, self._reopen) if calendar else None
        """The first stops serving. The `door` fails orders that arrive, and is also shut by the demand element."""

    def process(self, desk: Element, stage: Stage | None) -> None:
        """Orders pass the demand element first, if that takes time or can be stopped by itself."""
        calendars = desk.calendars
        ours, theirs = calendars.hitting(self.spec.storage), calendars.hitting(desk.number)
        if (alone := calendars.calendar({*theirs} - {*ours})) and (both := calendars.calendar((*ours, *theirs))):
            self.door = Closure(self._element, both, self.item, self._reopen)
        if stage:
            self.processing = Processing(stage, calendars.of(desk.number), self._enqueue)
        elif alone:
            self.processing = Processing(Stage(desk, "processing"), alone, self._enqueue)

    def serve(self, account: Account, quantity: int, order: Order | None) -> None:
        """An order is owed from its arrival, but the stock is asked only once it is processed."""
        waiting = Backorder(account, quantity, self.domain.now, order)
        self._note_demand(account, quantity)
        account.ledger.backlog.add(quantity, self.domain.now)
        if self.door is not None and self.door.holds():
            self._fail(waiting, closed=True)
        if waiting.quantity and self.processing is not None:
            self.processing.enter(waiting)
        elif waiting.quantity:
            self._enqueue(waiting)
        if waiting.quantity:
            waiting.draw_due()
            self._patience.count(waiting)
            if account.carriage is not None and not waiting.booked:
                waiting.booked = True
                account.carriage.take(None, waiting.quantity)
        self.move(0)

    def _enqueue(self, order: Backorder) -> None:
        order.processed = self.domain.now
        self._arrivals.append(order)
        self._queue_up(order)
        if self._pooled is None:
            self.ration()
        elif len(self._arrivals) == 1:  # all orders of this instant are rationed together, after the buyers' reviews
            self.domain.schedule(self.domain.now, self._pooled)

    def _queue_up(self, backorder: Backorder) -> None:
        if self._rule.ranks:
            insort(self._queue, backorder, key=lambda each: -each.account.priority)
        else:
            self._queue.append(backorder)

    def ration(self, supplied: bool = False) -> None:
        """An order that found the door open, and then meets a closure, asks afterwards."""
        queue, pending = self._queue, bool(self._queue) or self.cycles.short_since >= 0
        if not (pending and self.closure is not None and self.closure.holds()):
            for order, quantity in list(self._rule.shares(queue, self.free, self.spec.keeping.whole_orders)):
                self._give(order, quantity)
                if not order.quantity:
                    queue.remove(order)
            arrivals = self._arrivals.copy()
            self._arrivals.clear()
            for order in arrivals:
                if order.quantity and order.new:
                    self._fail(order)
                    if not order.quantity:
                        queue.remove(order)
            if supplied and pending and not queue and not (self.door is not None and self.door.holds()):
                self.cycles.recover(self.domain.now)
        self._note_level()
        self.made_room()

    def _fail(self, order: Backorder, closed: bool = False) -> None:
        order.new = False
        self._fall_short(order.account, order.line, order.quantity, order.since, closed)
        if not order.account.waits:
            self._drop(order)

    def leave(self, order: Backorder) -> None:
        queued = not (self.processing is not None and self.processing.withdraw(order))
        if order.quantity:
            if queued:
                self._queue.remove(order)
            if order.new:
                self._fall_short(order.account, order.line, order.quantity, order.since, not queued)
            self._drop(order)
            self.ration(supplied=self.free > 0)  # it may have held up smaller whole orders
        else:
            self.domain.idle_events += 1

    def _drop(self, order: Backorder) -> None:
        quantity, order.quantity = order.quantity, 0
        order.account.ledger.backlog.add(-quantity, self.domain.now)
        self._lose_sale(order.account, order.line, quantity, order.since)

    def _reopen(self) -> None:
        self.ration(supplied=self.free > 0)

    def _fill(self) -> None:
        self.ration(supplied=True)

    def can_serve(self) -> bool:
        if not (self._queue and self.spec.keeping.whole_orders):
            return self.free > 0
        head, owner = self._queue[0], self._queue[0].account
        passed = self._rule.ranks and any(each.priority > owner.priority for each in self.accounts)
        return self.free > 0 and (head.quantity <= self.free or passed or not owner.waits or owner.patience is not None)

    def close(self, end: int) -> None:
        if self.processing is not None:
            self._queue.extend(self.processing.orders)
        super().close(end)
