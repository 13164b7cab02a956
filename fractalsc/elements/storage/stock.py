"""One item in one storage: what is there, who waits for it, and its position."""

from collections import deque
from collections.abc import Callable
from typing import Final

from fractalsc.blueprint.chain import StockSpec
from fractalsc.elements.messages import Consignment, Order
from fractalsc.elements.storage.cycles import Awaited, Cycles
from fractalsc.elements.storage.position import Watched
from fractalsc.elements.storage.relay import Relay
from fractalsc.elements.storage.room import Room
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.draws import Draw
from fractalsc.ledgers.accounts import Gauge, SalesLedger, StockLedger

UNLIMITED: Final = 10**32


class Carriage:
    """How goods leave for another storage."""

    def take(self, goods: Consignment | None, owed: int) -> None:
        """`goods` are served, and what is still owed changes by `owed`."""
        raise NotImplementedError


class Supplied:
    """Something that is told when goods come into a stock."""

    def supplied(self, quantity: int) -> None:
        raise NotImplementedError


class Line:
    """A customer's order line whose fate is followed. It is told what becomes of it."""

    def served(self, quantity: int, complete: bool) -> None:
        raise NotImplementedError

    def short(self) -> None:
        """It was not served in full when it asked."""
        raise NotImplementedError

    def missed(self) -> None:
        """It will never be complete: it is lost, or the run is over."""
        raise NotImplementedError


class Account:
    """Someone who asks a stock for goods: a stream of customers, or a buyer at the end of a lane."""

    def __init__(self, ledger: SalesLedger, lane: int | None = None, waits: bool = True) -> None:
        self.ledger = ledger
        self.lane = lane
        self.waits = waits
        self.carriage: Carriage | None = None
        self.due: Draw | None = None
        self.patience: Draw | None = None
        self.priority = 0
        self.line: Line | None = None
        """The one that asks now."""
        self.asks: list[int] | None = None
        """If they are kept: for each order, the stock's net level before it, and its quantity."""
        self.misses: list[tuple[int, int, int, int]] | None = None
        """If they are kept: its ledger, when an order arrived, when it fell short, and by how much."""


class Backorder:
    def __init__(self, account: Account, quantity: int, since: int, order: Order | None) -> None:
        self.account, self.quantity, self.order, self.line = account, quantity, order, account.line
        self.since = self.processed = self.due = since
        self.new = True
        """Whether its moment of asking is still to pass."""
        self.booked = False
        """Whether its carriage knows that it is owed."""

    def draw_due(self) -> None:
        if self.account.due:
            self.due = self.since + self.account.due.next()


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
        self.accounts: list[Account] = []
        self.backorders: deque[Backorder] | None = None
        self.cycles = Cycles(self.ledger, domain.origin)
        self.on_supply: list[Supplied] = []
        self.room: Room | None = None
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

    def serve(self, account: Account, quantity: int, order: Order | None) -> None:
        """A member's `order` or a customer arrives: what is free is taken, and the rest is owed or lost."""
        ledger, now = account.ledger, self.domain.now
        self._note_demand(account, quantity)
        if quantity < self.free:
            served, owed = quantity, 0
            ledger.completed += 1
            self.free -= quantity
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
        now, self.free = self.domain.now, 0
        self._note_level()
        if not short:
            account.ledger.completed += 1
            return 0
        self._fall_short(account, account.line, short, now, False)
        if not account.waits:
            self._lose_sale(account, account.line, short, now)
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

    def _lose_sale(self, account: Account, line: Line | None, quantity: int, arrived: int) -> None:
        if line is not None:
            line.missed()
        account.ledger.lost += quantity
        if arrived >= self.domain.origin:
            account.ledger.dropped += 1
        else:
            account.ledger.lost_unmeasured += quantity
        self.position += quantity
        if self.relay is not None:
            self.relay.hear(0, -quantity)

    def put(self, quantity: int) -> None:
        """Goods that were on order come in, and fill backorders."""
        now, was_free = self.domain.now, self.free
        self.cycles.settle(quantity, now)
        if self.awaited is not None:
            self.awaited.received(quantity)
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
        """Service is judged on the orders that arrive after the warm-up."""
        account, ledger, now = backorder.account, backorder.account.ledger, self.domain.now
        order, measured = backorder.order, backorder.since >= self.domain.origin
        self.free -= served
        backorder.quantity -= served
        if backorder.new:
            ledger.filled += served
            ledger.filled_unmeasured += 0 if measured else served
        else:
            ledger.late += served
        ledger.backlog.add(-served, now)
        if backorder.line is not None:
            backorder.line.served(served, not backorder.quantity)
        if measured and not backorder.quantity:
            ledger.completed += 1
            ledger.waited += now - backorder.since
            ledger.tardy += now > backorder.due
        if order is None or account.carriage is None:
            self.held.add(-served, now)
        else:
            goods = Consignment(served, order.placed, order.sent, backorder.since, backorder.processed, now)
            account.carriage.take(goods, -served if backorder.booked else backorder.quantity)
            backorder.booked = True

    def _note_level(self) -> None:
        """Keep the time with nothing free."""
        if self.ledger.empty.level != (0 if self.free else 1):
            self.ledger.empty.add(-1 if self.free else 1, self.domain.now)

    def remove(self, quantity: int) -> None:
        """Free units go into a machine, or to waste."""
        self.free -= quantity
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

    def close(self, end: int) -> None:
        """What is still open at the end counts against service."""
        self.cycles.close(end)
        for order in self.backorders or ():
            if order.since >= self.domain.origin:
                order.account.ledger.overdue += order.due < end or not order.account.due
                order.account.ledger.short_lines += order.new
                if order.line is not None:
                    if order.new:
                        order.line.short()
                    order.line.missed()
