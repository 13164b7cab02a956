"""A stock whose orders can wait while goods are free: for their turn, for processing, or for a closure to end."""

from bisect import insort
from collections import deque

from fractalsc.blueprint.chain import StockSpec
from fractalsc.elements.element import Element
from fractalsc.elements.messages import REVIEW, Order, Request
from fractalsc.elements.stages import Stage
from fractalsc.elements.stock.claims import Account, Backorder
from fractalsc.elements.stock.closure import Closure
from fractalsc.elements.stock.patience import Patience
from fractalsc.elements.stock.processing import Processing
from fractalsc.elements.stock.stock import Stock
from fractalsc.policies.rationing import RATIONING, Rationing
from fractalsc.policies.rules import own_rationing


class QueuedStock(Stock):
    """Every order joins the queue, and a rule of rationing hands out what is free."""

    def __init__(self, element: Element, number: int, spec: StockSpec, opening: int | None) -> None:
        super().__init__(element.domain, number, spec, opening)
        self._queue: deque[Backorder] = deque()
        self.backorders = self._queue
        self._element, rule = element, spec.keeping.rationing
        self._rule: Rationing = RATIONING[rule] if isinstance(rule, str) else own_rationing(rule, self._claims)
        self._arrivals: list[Backorder] = []
        self._pooled = element.event(REVIEW, QueuedStock.ration, self, 2 * spec.rank) if self._rule.pools else None
        self._patience = Patience(element, 2 * spec.rank, self._arrivals if self._rule.pools else [], self.leave)
        self.processing: Processing | None = None
        calendar = element.calendars.of_stock(number)
        self.closure = self.door = Closure(element, calendar, self.item, self._reopen) if calendar else None
        """The first stops serving. The `door` fails orders that arrive, and is also shut by the demand element."""

    def _claims(self, orders: list[Backorder]) -> tuple[int, list[tuple[str, int, int, int, int]]]:
        """For a user's rule: the time, and each order's owner, quantity, arrival, due date and priority."""
        name = self._element.member.name_of_account
        return self.domain.now, [
            (name(each.account.ledger.index), each.quantity, each.since, each.due, each.account.priority)
            for each in orders
        ]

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
        if isinstance(order, Request) and order.errand.repeated:
            self._reopen_sale(waiting, order.errand.repeated)
        if quantity > waiting.repeated:
            self._note_demand(account, quantity - waiting.repeated)
        account.ledger.backlog.add(quantity, self.domain.now)
        if self.door is not None and self.door.holds():
            self._fail(waiting, closed=True)
        if waiting.quantity and self.processing is not None:
            self.processing.enter(waiting)
        elif waiting.quantity:
            self._enqueue(waiting)
        if waiting.quantity or waiting.away:
            waiting.draw_due()
            self._patience.count(waiting)
            if account.carriage is not None and not waiting.booked:
                waiting.booked = True
                account.carriage.take(None, waiting.quantity)
        self.move(0)

    def _reopen_sale(self, order: Backorder, repeated: int) -> None:
        """Units that were dropped are asked for again. They are no new demand, and for now no longer lost."""
        account, measured = order.account, int(order.since >= self.domain.origin)
        assert account.answer is not None
        order.repeated = min(repeated, account.answer.dropped[measured])
        order.lost = order.repeated == order.quantity  # it has counted as an order before
        account.answer.dropped[measured] -= order.repeated
        account.ledger.lost -= order.repeated
        self.position -= order.repeated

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
            if self.lots is not None and any(order.account.freshness is not None for order in queue):
                self._share_fresh()
            else:
                for order, quantity in list(self._rule.shares(queue, self.free, self.spec.keeping.whole_orders)):
                    self._hand(order, quantity)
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

    def _hand(self, order: Backorder, quantity: int) -> None:
        self._give(order, quantity)
        if not order.quantity:
            self._queue.remove(order)

    def _usable(self, order: Backorder) -> int:
        if self.lots is None or not (life := order.life_needed(self.domain.now)):
            return self.free
        return self.lots.usable(life)

    def _share_fresh(self) -> None:
        """An order for which the goods are too old is passed, and what it leaves is shared again."""
        whole, again = self.spec.keeping.whole_orders, True
        while again and self.free:
            takers = [
                order
                for order in self._queue
                if self._usable(order) >= (min(order.quantity, self.free) if whole else 1)
            ]
            again = False
            for order, share in list(self._rule.shares(takers, self.free, whole)):
                if (quantity := min(share, self._usable(order))) < share:
                    again = True
                if quantity and not (whole and quantity < share):
                    self._hand(order, quantity)

    def _spare(self, request: Backorder, keep: int) -> int:
        """Those who wait here go first."""
        if self.door is not None and self.door.holds():
            return 0
        wanted = request.quantity
        spare = min(self.free - keep - sum(order.quantity for order in self._queue), self._usable(request))
        return 0 if self.spec.keeping.whole_orders and spare < wanted else max(0, min(wanted, spare))

    def _fail(self, order: Backorder, closed: bool = False) -> None:
        if self.helpers is not None and order.order is None and not closed and self.helpers.ask(order):
            return
        self.judge(order, closed)
        if not order.waits:
            self._drop(order)

    def judge(self, order: Backorder, closed: bool = False) -> None:
        """Its moment of asking is over."""
        if order.new and (order.quantity or order.away):
            order.new = False
            if short := order.quantity + order.away - order.repeated:
                self._fall_short(order.account, order.line, short, order.since, closed)

    def take_back(self, order: Backorder, quantity: int) -> None:
        """No emergency link gives these units, so they are owed or lost. The order keeps its place in the queue."""
        self.judge(order)
        queued, order.quantity, order.away = order.quantity > 0, order.quantity + quantity, order.away - quantity
        if not order.waits:
            self._drop(order)
        elif not queued:
            insort(self._queue, order, key=lambda each: (-each.account.priority * self._rule.ranks, each.since))
        self.adjust(-quantity)
        self.ration(supplied=self.free > 0)

    def leave(self, order: Backorder) -> None:
        """Its patience is over. A member's order that is being processed still gets what is there."""
        order.waits = False
        if order.order is not None and order.new and self.processing is not None and order in self.processing.orders:
            self.domain.idle_events += 1
            return
        queued = not (self.processing is not None and self.processing.withdraw(order))
        if order.quantity:
            if queued:
                self._queue.remove(order)
            self.judge(order, not queued)
            self._drop(order)
            self.ration(supplied=self.free > 0)  # it may have held up smaller whole orders
        else:
            self.domain.idle_events += 1

    def _drop(self, order: Backorder) -> None:
        account, quantity, order.quantity = order.account, order.quantity, 0
        account.ledger.backlog.add(-quantity, self.domain.now)
        self._lose_sale(account, order.line, quantity, order.since, not order.lost)
        order.lost = True
        if account.answer is not None:
            account.answer.dropped[int(order.since >= self.domain.origin)] += quantity
            account.answer.refuse(order.order, quantity)
        if account.carriage is not None and order.booked:
            account.carriage.take(None, -quantity)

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
