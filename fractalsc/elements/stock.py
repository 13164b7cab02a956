"""One item in one storage: what is there, who waits for it, and its position."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

from fractalsc.blueprint.chain import StockSpec
from fractalsc.kernel.domain import DomainAgent
from fractalsc.ledgers.accounts import SalesLedger, StockLedger
from fractalsc.units import NEVER

UNLIMITED = 10**32


class Carriage(Protocol):
    """How goods leave for another storage."""

    def take(self, quantity: int, owed: int) -> None:
        """`quantity` is served, and what is still owed changes by `owed`."""


class Account:
    """Someone who asks a stock for goods: a stream of customers, or a buyer at the end of a lane."""

    __slots__ = ("carriage", "lane", "ledger", "waits")

    def __init__(self, ledger: SalesLedger, lane: int | None = None, waits: bool = True) -> None:
        self.ledger = ledger
        self.lane = lane
        self.waits = waits
        self.carriage: Carriage | None = None


class Backorder:
    __slots__ = ("account", "quantity", "since")

    def __init__(self, account: Account, quantity: int, since: int) -> None:
        self.account = account
        self.quantity = quantity
        self.since = since


class Stock:
    """While anyone waits in `backorders`, nothing is `free`."""

    __slots__ = (
        *("accounts", "backorders", "domain", "free", "held", "item", "ledger", "number", "on_low"),
        *("on_supply", "position", "spec", "trigger"),
    )

    def __init__(self, domain: DomainAgent, number: int, spec: StockSpec, opening: int | None) -> None:
        self.domain = domain
        self.number = number
        self.spec = spec
        self.item = spec.item
        self.ledger = StockLedger(number)
        self.held = self.ledger.held
        """What is free, and what is set aside for a fleet."""
        self.held.add(opening or 0, 0)
        self.free = UNLIMITED if opening is None else opening
        self.position = self.free
        self.accounts: list[Account] = []
        self.backorders: deque[Backorder] | None = None
        self.trigger = -NEVER
        self.on_low: Callable[[], None] = _nothing
        """Called when the position is at or below `trigger` after a change."""
        self.on_supply: tuple[Callable[[], None], ...] = ()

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
        if quantity <= self.free:
            served, owed = quantity, 0
            ledger.completed += 1
            self.position -= quantity
        else:
            served = self.free
            owed = self._fall_short(account, quantity - served)
            self.position -= served + owed
        self.free -= served
        ledger.filled += served
        if account.carriage is None:
            held = self.held  # `Gauge.add`, written out because every customer passes here
            held.level -= served
            held.moment -= served * domain.now
        else:
            account.carriage.take(served, owed)
        if self.position <= self.trigger:
            self.on_low()

    def _fall_short(self, account: Account, short: int) -> int:
        ledger, now = account.ledger, self.domain.now
        ledger.short += short
        if not account.waits:
            ledger.lost += short
            return 0
        if self.backorders is None:
            self.backorders = deque()
        self.backorders.append(Backorder(account, short, now))
        ledger.backlog.add(short, now)
        return short

    def put(self, quantity: int) -> None:
        """Goods that were on order come in, and fill backorders first come, first served."""
        self.free += quantity
        self.held.add(quantity, self.domain.now)
        while self.backorders and self.free:
            self._fill(self.backorders)
        for wake in self.on_supply:
            wake()

    def _fill(self, backorders: deque[Backorder]) -> None:
        oldest, now = backorders[0], self.domain.now
        account, served = oldest.account, min(oldest.quantity, self.free)
        ledger = account.ledger
        self.free -= served
        oldest.quantity -= served
        ledger.late += served
        ledger.backlog.add(-served, now)
        if not oldest.quantity:
            backorders.popleft()
            ledger.completed += 1
            ledger.waited += now - oldest.since
        if account.carriage is None:
            self.held.add(-served, now)
        else:
            account.carriage.take(served, -served)

    def consume(self, quantity: int) -> None:
        """A machine takes inputs."""
        self.free -= quantity
        self.held.add(-quantity, self.domain.now)
        self.ledger.consumed += quantity

    def move(self, change: int) -> None:
        """The position changes for a reason other than a sale or the policy's own order."""
        self.position += change
        if self.position <= self.trigger:
            self.on_low()


def _nothing() -> None:
    pass
