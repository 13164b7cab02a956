"""One item in one storage: what is there, who waits for it, and its position."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

from fractalsc.blueprint.chain import StockSpec
from fractalsc.kernel.domain import DomainAgent
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import SalesLedger, StockLedger
from fractalsc.units import NEVER

UNLIMITED = 10**32


class Carriage(Protocol):
    """How goods leave for another storage."""

    def take(self, quantity: int, owed: int) -> None:
        """`quantity` is served, and what is still owed changes by `owed`."""


class Account:
    """Someone who asks a stock for goods: a stream of customers, or a buyer at the end of a lane."""

    __slots__ = ("carriage", "due", "lane", "ledger", "patience", "priority", "waits")

    def __init__(self, ledger: SalesLedger, lane: int | None = None, waits: bool = True) -> None:
        self.ledger = ledger
        self.lane = lane
        self.waits = waits
        self.carriage: Carriage | None = None
        self.due: Draw | None = None
        self.patience: Draw | None = None
        self.priority = 0


class Backorder:
    __slots__ = ("account", "due", "new", "quantity", "since")

    def __init__(self, account: Account, quantity: int, since: int, new: bool = False) -> None:
        self.account = account
        self.quantity = quantity
        self.since = since
        self.due = since + account.due() if account.due else since
        self.new = new
        """Whether this is still its moment of asking."""

    @property
    def priority(self) -> int:
        return self.account.priority


class Watched:
    """A position that a policy watches. `on_low` is called when a change leaves it at or below `trigger`."""

    __slots__ = ("on_low", "position", "trigger")

    def __init__(self, position: int) -> None:
        self.position = position
        self.trigger = -NEVER
        self.on_low: Callable[[], None] = _nothing

    def move(self, change: int) -> None:
        self.position += change
        if self.position <= self.trigger:
            self.on_low()


class Stock(Watched):
    """Serves first come, first served. While anyone waits in `backorders`, nothing is `free`."""

    __slots__ = (
        *("accounts", "backorders", "domain", "free", "held", "item", "last_supply", "ledger", "number"),
        *("on_supply", "short_since", "spec"),
    )

    def __init__(self, domain: DomainAgent, number: int, spec: StockSpec, opening: int | None) -> None:
        self.free = UNLIMITED if opening is None else opening
        super().__init__(self.free)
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
        self.on_supply: tuple[Callable[[], None], ...] = ()
        self.short_since: int | None = None
        self.last_supply = -1

    @property
    def on_hand(self) -> int:
        return 0 if self.spec.opening is None else self.held.level

    def holds(self, item: str | None) -> bool:
        return item is None or item == self.item

    def serve(self, account: Account, quantity: int) -> None:
        """An order arrives: what is free is taken, and the rest is owed or lost."""
        ledger, domain = account.ledger, self.domain
        bins, period = ledger.bins, domain.period
        bins[period] = bins[period] + quantity if period in bins else quantity
        if quantity < self.free:
            served, owed = quantity, 0
            ledger.completed += 1
            self.position -= quantity
            self.free -= quantity
        else:
            served = self.free
            owed = self._run_out(account, quantity - served)
            self.position -= served + owed
        ledger.filled += served
        if account.carriage is None:
            held = self.held  # `Gauge.add`, written out here and in `put` because every unit passes both
            held.level -= served
            held.moment -= served * domain.now
        else:
            account.carriage.take(served, owed)
        if self.position <= self.trigger:
            self.on_low()

    def _run_out(self, account: Account, short: int) -> int:
        ledger, now = account.ledger, self.domain.now
        self.free = 0
        self._note_level(failing=short > 0)
        ledger.short += short
        if not short:
            ledger.completed += 1
        elif account.waits:
            self.backorders = self.backorders or deque()
            self.backorders.append(Backorder(account, short, now))
            ledger.backlog.add(short, now)
            return short
        else:
            ledger.lost += short
            ledger.dropped += 1
        return 0

    def put(self, quantity: int) -> None:
        """Goods that were on order come in, and fill backorders."""
        now, was_free = self.domain.now, self.free
        if now != self.last_supply:
            self.last_supply = now
            self.ledger.cycles += 1
            if self.short_since is not None:
                self.ledger.short_cycles += 1
        self.free += quantity
        held = self.held
        held.level += quantity
        held.moment += quantity * now
        if not was_free or self.short_since is not None:
            self._fill()
        for wake in self.on_supply:
            wake()

    def _fill(self) -> None:
        while self.backorders and self.free:
            oldest = self.backorders[0]
            self._give(oldest, min(oldest.quantity, self.free))
            if not oldest.quantity:
                self.backorders.popleft()
        self._note_level(recovered=not self.backorders)

    def _give(self, order: Backorder, served: int) -> None:
        account, ledger, now = order.account, order.account.ledger, self.domain.now
        self.free -= served
        order.quantity -= served
        if order.new:
            ledger.filled += served
        else:
            ledger.late += served
        ledger.backlog.add(-served, now)
        if not order.quantity:
            ledger.completed += 1
            ledger.waited += now - order.since
            ledger.tardy += now > order.due
        if account.carriage is None:
            self.held.add(-served, now)
        else:
            account.carriage.take(served, -served)

    def _note_level(self, failing: bool = False, recovered: bool = False) -> None:
        """Keep the time with nothing free, and the spells from a failure to serve until recovery."""
        now, empty = self.domain.now, self.ledger.empty
        if empty.level != (not self.free):
            empty.add(-1 if self.free else 1, now)
        if failing and self.short_since is None:
            self.short_since = now
        elif recovered and self.short_since is not None:
            self._note_spell(now)
            self.short_since = None

    def _note_spell(self, now: int) -> None:
        if self.short_since is not None:
            spell = now - max(self.short_since, self.domain.origin)
            self.ledger.longest_shortage = max(self.ledger.longest_shortage, spell)

    def consume(self, quantity: int) -> None:
        """A machine takes inputs."""
        self.free -= quantity
        self.held.add(-quantity, self.domain.now)
        self.ledger.consumed += quantity
        if not self.free:
            self._note_level()
        self.made_room()

    def deposit(self, quantity: int, accept: Callable[[int], None]) -> None:
        """Goods ask to come in. `accept` is called with each part for which there is room."""
        accept(quantity)

    def made_room(self) -> None:
        """Goods have left."""

    def adjust(self, change: int) -> None:
        """The position changes by a loss or a windfall, which no order up or down the chain makes up for."""
        self.move(change)

    def close(self, end: int) -> None:
        """What is still open at the end counts against service."""
        self._note_spell(end)
        for order in self.backorders or ():
            order.account.ledger.overdue += order.due < end or not order.account.due


def _nothing() -> None:
    pass
