"""One item in one storage: what is there, who waits for it, and its position."""

from collections import deque
from collections.abc import Callable
from typing import Final

from fractalsc.blueprint.chain import StockSpec
from fractalsc.elements.messages import Consignment, Order, Request
from fractalsc.elements.stock.claims import Account, Backorder, Helpers, Lending, Line, Supplied
from fractalsc.elements.stock.cycles import Awaited, Cycles
from fractalsc.elements.stock.lots import Lots
from fractalsc.elements.stock.position import Watched
from fractalsc.elements.stock.relay import Relay
from fractalsc.elements.stock.room import Room
from fractalsc.kernel.domain import Domain
from fractalsc.ledgers.accounts import Gauge, StockLedger
from fractalsc.ledgers.receipts import Receipts

UNLIMITED: Final = 10**32


class Stock(Watched):
    """Serves first come, first served. While anyone waits in `backorders`, nothing is `free`."""

    def __init__(self, domain: Domain, number: int, spec: StockSpec, opening: int | None) -> None:
        self.free = UNLIMITED if opening is None else opening
        super().__init__(self.free + spec.keeping.pending)
        self.domain = domain
        self.number = number
        self.spec = spec
        self.item = spec.item
        self.ledger = StockLedger(number)
        self.held = self.ledger.held
        """What is free, and what is served but has not left."""
        self.held.level = opening or 0
        self.ledger.empty.level = int(not self.free)
        self._lowest = opening or 0
        """The least that has ever been free."""
        self.receipts: Receipts | None = None
        self.accounts: list[Account] = []
        self.backorders: deque[Backorder] | None = None
        self.cycles = Cycles(self.ledger, domain.origin)
        self.on_supply: list[Supplied] = []
        self.room: Room | None = None
        self.lots: Lots | None = None
        self.helpers: Helpers | None = None
        self.awaited: Awaited | None = None
        self.coming: Gauge | None = None
        """What was ordered before the run, and has not arrived."""
        self.relay = Relay(self, spec, spec.sharing.below) if spec.sharing else None

    @property
    def on_hand(self) -> int:
        return 0 if self.spec.opening is None else self.held.level

    @property
    def net(self) -> int:
        """What is free, less what is owed."""
        return self.position - self.cycles.ordered + self.cycles.settled

    def holds(self, item: str | None) -> bool:
        return item is None or item == self.item

    def take_order(self, account: Account, order: Order) -> None:
        if account.holds_back is not None and account.holds_back(order):
            return
        if account.lending is None:
            self.serve(account, order.quantity, order)
        else:
            self._lend(account, account.lending, order)

    def serve(self, account: Account, quantity: int, order: Order | None) -> None:
        """A member's `order` or a customer arrives: what is free is taken, and the rest is owed or lost."""
        ledger, now = account.ledger, self.domain.now
        self._note_demand(account, quantity)
        if quantity < self.free:
            served, owed = quantity, 0
            ledger.completed += 1
            self._take(quantity)
        else:
            served = self.free
            owed = self._run_out(account, quantity - served, order)
        ledger.filled += served
        if account.line is not None:
            account.line.served(served, served == quantity)
        if order is None or account.carriage is None:
            self.held.add(-served, now)
        else:
            account.carriage.take(
                Consignment(served, order.placed, order.sent, now, now, now) if served else None, owed
            )
        self.made_room()
        self.move(0)

    def _lend(self, account: Account, lending: Lending, order: Order) -> None:
        """An emergency gets what can be spared and can set out now, and only that counts as demand."""
        request = Backorder(account, order.quantity, self.domain.now, order)
        if given := 0 if lending.cut_off(self.domain.now) else self._spare(request, lending.keep):
            request.quantity = given
            self._note_demand(account, given)
            account.ledger.backlog.add(given, self.domain.now)
            self._give(request, given)
            self._note_level()
            self.made_room()
            self.move(0)
            if self.relay is not None:
                self.relay.hear(0, given)
        if given < order.quantity and account.answer is not None:
            account.answer.refuse(order, order.quantity - given)

    def _spare(self, request: Backorder, keep: int) -> int:
        return max(0, min(request.quantity, self.free - keep))

    def _note_demand(self, account: Account, quantity: int) -> None:
        account.ledger.demanded += quantity
        account.ledger.lines += 1
        if account.asks is not None and self.domain.now >= self.domain.origin:
            account.asks += (self.net, quantity)
        account.ledger.tally(self.domain.period, quantity)
        self.position -= quantity
        if self.relay is not None and account.lane is None:
            self.relay.hear(quantity, quantity)

    def _run_out(self, account: Account, short: int, order: Order | None) -> int:
        """Returns what is owed."""
        now = self.domain.now
        self._take(self.free)
        self._note_level()
        if not short:
            account.ledger.completed += 1
            return 0
        self._fall_short(account, account.line, short, now, False)
        if not account.waits:
            self._lose_sale(account, account.line, short, now, True)
            return 0
        backorder = Backorder(account, short, now, order)
        backorder.new, backorder.booked = False, True
        backorder.draw_due()
        self._queue_up(backorder)
        account.ledger.backlog.add(short, now)
        return short

    def _fall_short(self, account: Account, line: Line | None, units: int, arrived: int, closed: bool) -> None:
        self.cycles.fail(arrived, self.domain.now)
        if account.misses is not None:
            account.misses.append((account.ledger.index, arrived, self.domain.now, units))
        if measured := arrived >= self.domain.origin:
            account.ledger.short_lines += 1
            self.ledger.missed += units
            self.ledger.missed_closed += units if closed else 0
        if self.awaited is not None and not closed:
            self.awaited.blame(self.ledger, units, measured)
        if line is not None:
            line.short()

    def owe(self, account: Account, quantity: int) -> None:
        """An order from before the run. The position has allowed for it from the start."""
        backorder = Backorder(account, quantity, -1, None)
        backorder.new = False
        self._queue_up(backorder)
        account.ledger.backlog.add(quantity, 0)
        self._fill()
        if backorder.quantity:
            self.cycles.fail(-1, 0)

    def _queue_up(self, backorder: Backorder) -> None:
        if self.backorders is None:
            self.backorders = deque()
        self.backorders.append(backorder)

    def _lose_sale(self, account: Account, line: Line | None, quantity: int, arrived: int, first: bool) -> None:
        """An order counts as lost with the `first` of its units."""
        if line is not None and first:
            line.missed()
        account.ledger.lost += quantity
        if arrived >= self.domain.origin:
            account.ledger.dropped += first
        else:
            account.ledger.lost_unmeasured += quantity
        self.position += quantity
        if self.relay is not None and account.lane is None:
            self.relay.hear(0, -quantity)

    def put(self, quantity: int) -> None:
        """Goods that were on order come in, and fill backorders."""
        self.cycles.settle(quantity, self.domain.now)
        if self.awaited is not None:
            self.awaited.received(quantity)
        self.enter(quantity)

    def enter(self, quantity: int) -> None:
        """The position has allowed for them."""
        now, was_free = self.domain.now, self.free
        if self.lots is not None and (expired := self.lots.enter(quantity)):
            self.ledger.waste += expired
            self.adjust(-expired)
            if not (quantity := quantity - expired):
                return
        if self.receipts is not None:
            self.receipts.add(quantity)
        self.free += quantity
        self.held.add(quantity, now)
        if not was_free or self.backorders or self.cycles.short_since >= 0:
            self._fill()
        for each in self.on_supply:
            each.supplied(quantity)

    def _fill(self) -> None:
        while self.backorders and self.free:
            oldest = self.backorders[0]
            self._give(oldest, min(oldest.quantity, self.free))
            if not oldest.quantity:
                self.backorders.popleft()
        if not self.backorders:
            self.cycles.recover(self.domain.now)
        self._note_level()
        self.made_room()

    def _give(self, backorder: Backorder, served: int) -> None:
        account, order, now = backorder.account, backorder.order, self.domain.now
        dated = None if self.lots is None else self.lots.take(served, backorder.life_needed(now))
        self._take(served)
        backorder.quantity -= served
        self.book(backorder, served)
        if order is None or account.carriage is None:
            self.held.add(-served, now)
        else:
            goods = Consignment(served, order.placed, order.sent, backorder.since, backorder.processed, now)
            goods.dated, goods.ticket = dated, order.errand.ticket if isinstance(order, Request) else 0
            account.carriage.take(goods, -served if backorder.booked else backorder.quantity)
            backorder.booked = True

    def book(self, backorder: Backorder, served: int) -> None:
        """Service is judged on the orders that arrive after the warm-up."""
        ledger, now, measured = backorder.account.ledger, self.domain.now, backorder.since >= self.domain.origin
        complete = not (backorder.quantity or backorder.away or backorder.lost)
        repeated = min(served, backorder.repeated)
        backorder.repeated -= repeated
        at_once = served - repeated if backorder.new else 0
        ledger.filled += at_once
        ledger.filled_unmeasured += 0 if measured else at_once
        ledger.late += served - at_once
        ledger.backlog.add(-served, now)
        if backorder.line is not None:
            backorder.line.served(served, complete)
        if measured and complete:
            ledger.completed += 1
            ledger.waited += now - backorder.since
            ledger.tardy += now > backorder.due

    def _take(self, quantity: int) -> None:
        self.free -= quantity
        if self.free < self._lowest:
            self.ledger.drawn_down += self._lowest - self.free
            self._lowest = self.free

    def above_lowest(self) -> int:
        """What is left of all that has come in."""
        return self.free - self._lowest

    def _note_level(self) -> None:
        """Keep the time with nothing free."""
        if self.ledger.empty.level != (0 if self.free else 1):
            self.ledger.empty.add(-1 if self.free else 1, self.domain.now)

    def remove(self, quantity: int) -> None:
        """Free units go into a machine, or to waste."""
        if self.lots is not None:
            self.lots.take(quantity, 0)
        self._take(quantity)
        self.held.add(-quantity, self.domain.now)
        self._note_level()
        self.made_room()

    def deposit(self, quantity: int, accept: Callable[[int], None]) -> None:
        """Goods ask to come in. `accept` is called with each part for which there is room."""
        if self.room is None:
            accept(quantity)
        else:
            self.room.ask(self.spec, quantity, accept)

    def made_room(self) -> None:
        if self.room is not None:
            self.room.wake()

    def adjust(self, change: int) -> None:
        """The position changes by a loss or a windfall, which no order up or down the chain makes up for."""
        self.move(change)
        if self.relay is not None:
            self.relay.hear(0, -change)

    def can_serve(self) -> bool:
        """Whether, with no more goods, it could serve anyone at some time."""
        return self.free > 0

    def waiting(self) -> list[Backorder]:
        helped = [] if self.helpers is None else self.helpers.waiting.values()
        return [*(self.backorders or ()), *(order for order in helped if not order.quantity)]

    def dismantle(self) -> None:
        for account in self.accounts:
            account.carriage = None
        self.review = self.awaited = self.lots = self.receipts = None

    def close(self, end: int) -> None:
        """What is still open at the end counts against service."""
        self.cycles.close(end)
        for order in self.waiting():
            if order.since >= self.domain.origin and not order.lost:
                order.account.ledger.overdue += order.due < end or not order.account.due
                order.account.ledger.short_lines += order.new
                if order.line is not None:
                    if order.new:
                        order.line.short()
                    order.line.missed()
