"""A stock with options: rationing, whole orders, impatient customers, shelf life, capacity, disruptions, sharing."""

from bisect import insort
from collections import deque
from collections.abc import Callable
from functools import partial

from fractalsc.blueprint.chain import StockSpec
from fractalsc.elements.base import ElementAgent
from fractalsc.elements.messages import ASK, DELIVER, DISRUPT, REVIEW
from fractalsc.elements.room import Room
from fractalsc.elements.sharing import Relay
from fractalsc.elements.stock import Account, Backorder, Stock
from fractalsc.kernel.calendar import Spells
from fractalsc.policies.rationing import RATIONING
from fractalsc.units import NEVER


class ManagedStock(Stock):
    """Every order joins the queue, and a rule hands out what is free. Goods may be free while someone waits."""

    __slots__ = (
        "_agent",
        "_arrivals",
        "_entered",
        "_pooled",
        "_rule",
        "_unprocessed",
        "calendar",
        "processing",
        "relay",
        "reopening",
        "room",
    )

    def __init__(
        self, agent: ElementAgent, number: int, spec: StockSpec, opening: int | None, room: Room | None
    ) -> None:
        super().__init__(agent.domain, number, spec, opening)
        self.backorders = deque()
        self.room, self.calendar = room, agent.conditions.of_stock(number)
        self.relay = Relay(self, spec.sharing) if spec.sharing else None
        self._agent, self._rule = agent, RATIONING[spec.keeping.rationing]
        self._arrivals: list[Backorder] = []
        self._pooled = agent.event(REVIEW, ManagedStock.ration, self, 2 * spec.rank) if self._rule.pools else None
        self._unprocessed: dict[Backorder, None] = {}
        self.processing: Callable[[Callable[[], None]], None] | None = None
        self.reopening = False
        self._entered = 0
        if opening is not None:
            self._shelve(opening, 0)
            for spells in self.calendar.spells if self.calendar else ():
                self._expect_loss(spells, -1)

    def serve(self, account: Account, quantity: int) -> None:
        """An order is owed from its arrival, but the stock is asked only once it is processed."""
        domain, ledger = self.domain, account.ledger
        order = Backorder(account, quantity, domain.now, new=True)
        ledger.bins[domain.period] = ledger.bins.get(domain.period, 0) + quantity
        ledger.backlog.add(quantity, domain.now)
        self.position -= quantity
        if account.carriage:
            account.carriage.take(0, quantity)
        elif self.relay:
            self.relay.hear(quantity, quantity)
        if self.processing:
            self._unprocessed[order] = None
            self.processing(partial(self._processed, order))
            self._count_patience(order)
        else:
            self._enqueue(order)
        self.move(0)

    def _processed(self, order: Backorder) -> None:
        if order in self._unprocessed:  # or else its customer has given up
            del self._unprocessed[order]
            order.account.ledger.processing += order.quantity * (self.domain.now - order.since)
            self._enqueue(order)

    def _enqueue(self, order: Backorder) -> None:
        assert self.backorders is not None
        self._arrivals.append(order)
        if self._rule.ranks:
            insort(self.backorders, order, key=lambda each: -each.priority)
        else:
            self.backorders.append(order)
        if self._pooled is None:
            self.ration()
        elif len(self._arrivals) == 1:  # all orders of this instant are rationed together, after the buyers' reviews
            self.domain.schedule(self.domain.now, self._pooled)

    def ration(self, supplied: bool = False) -> None:
        queue, now = self.backorders, self.domain.now
        assert queue is not None
        closed = self.calendar is not None and self.calendar.stopped(now)
        for order, quantity in (
            [] if closed else list(self._rule.shares(queue, self.free, self.spec.keeping.whole_orders))
        ):
            self._give(order, quantity)
            if not order.quantity:
                queue.remove(order)
        failing = False
        for order in self._arrivals:
            order.new = False
            if order.quantity:
                failing = True
                self._keep_waiting(order)
        self._arrivals.clear()
        self._note_level(failing, recovered=supplied and not queue and not closed)
        self.made_room()
        if self.calendar and closed and not self.reopening:
            self.reopening = True
            self._agent.after(self.calendar.delay(now), DELIVER, ManagedStock.reopen, self)

    def _keep_waiting(self, order: Backorder) -> None:
        account = order.account
        account.ledger.short += order.quantity
        if not account.waits:
            self._drop(order)
        elif not self.processing:
            self._count_patience(order)

    def _count_patience(self, order: Backorder) -> None:
        if order.account.patience:
            self._agent.after(order.account.patience(), ASK, self.give_up, order)

    def give_up(self, order: Backorder) -> None:
        assert self.backorders is not None
        if order in self._unprocessed:
            del self._unprocessed[order]
            order.account.ledger.short += order.quantity
            self.backorders.append(order)
        elif order.new and order.quantity:  # processed at this very instant, and not yet rationed
            self.ration()
        if order.quantity:
            self._drop(order)
            self.ration(supplied=self.free > 0)  # it may have held up smaller whole orders
        else:
            self.domain.idle_events += 1

    def _drop(self, order: Backorder) -> None:
        assert self.backorders is not None
        ledger, quantity, order.quantity = order.account.ledger, order.quantity, 0
        self.backorders.remove(order)
        ledger.backlog.add(-quantity, self.domain.now)
        ledger.lost += quantity
        ledger.dropped += 1
        self.position += quantity
        if self.relay:
            self.relay.hear(0, -quantity)

    def reopen(self) -> None:
        self.reopening = False
        self.ration(supplied=self.free > 0)

    def _fill(self) -> None:
        self.ration(supplied=True)

    def put(self, quantity: int) -> None:
        self._shelve(quantity, self.domain.now)
        super().put(quantity)

    def _shelve(self, quantity: int, now: int) -> None:
        if quantity and (life := self.spec.keeping.shelf_life) is not None:
            self._entered += quantity
            self.domain.schedule(now + life, self._agent.event(REVIEW, self.expire, self._entered, 2 * self.spec.rank))

    def expire(self, entered: int) -> None:
        """The oldest go first, so whatever is free beyond the younger lots is of this one."""
        self._waste(self.free - (self._entered - entered))

    def _expect_loss(self, spells: Spells, after: int) -> None:
        if spells.lost and (time := spells.starting_after(after)[0]) < NEVER:
            self.domain.schedule(time, self._agent.event(DISRUPT, self.lose_stock, spells))

    def lose_stock(self, spells: Spells) -> None:
        self._waste(min(self.free, round(self.free * spells.lost)))
        self._expect_loss(spells, self.domain.now)

    def _waste(self, quantity: int) -> None:
        if quantity <= 0:
            self.domain.idle_events += 1
            return
        self.free -= quantity
        self.held.add(-quantity, self.domain.now)
        self.ledger.waste += quantity
        self._note_level()
        self.made_room()
        self.adjust(-quantity)

    def adjust(self, change: int) -> None:
        self.move(change)
        if self.relay:
            self.relay.hear(0, -change)

    def deposit(self, quantity: int, accept: Callable[[int], None]) -> None:
        if self.room:
            self.room.ask(self, quantity, accept)
        else:
            accept(quantity)

    def made_room(self) -> None:
        if self.room:
            self.room.wake()

    def close(self, end: int) -> None:
        assert self.backorders is not None
        for order in self._unprocessed:
            order.account.ledger.short += order.quantity
        self.backorders += self._unprocessed
        super().close(end)
