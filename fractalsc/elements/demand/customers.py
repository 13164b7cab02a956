"""Streams of final customers."""

from collections.abc import Iterator
from operator import sub

from fractalsc.blueprint.chain import Blueprint, CustomerSpec
from fractalsc.blueprint.distributions import Fixed, Value
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.options import for_item
from fractalsc.blueprint.windows import Windows, opening
from fractalsc.elements.demand.lines import OrderBook
from fractalsc.elements.element import Element
from fractalsc.elements.messages import ASK, DISRUPT, START
from fractalsc.elements.stock.claims import Account
from fractalsc.elements.stock.stock import Stock
from fractalsc.kernel.draws import Draw
from fractalsc.kernel.events import Event
from fractalsc.kernel.streams import Streams
from fractalsc.ledgers.accounts import OrderLedger, SalesLedger
from fractalsc.ledgers.baskets import Baskets
from fractalsc.units import NEVER, Period

Name = tuple[object, ...]


def stream_name(blueprint: Blueprint, key: str, stock: int, seen: dict[tuple[str, int], int]) -> Name:
    """Of the next entry under `key` for this stock."""
    turn = seen[key, stock] = seen.get((key, stock), 0) + 1
    spec = blueprint.stocks[stock]
    return blueprint.scopes[spec.storage].path, spec.item, key, turn


def stream_names(blueprint: Blueprint) -> list[Name]:
    seen: dict[tuple[str, int], int] = {}
    return [stream_name(blueprint, "customers", spec.stock, seen) for spec in blueprint.customers]


def _as_met(spec: CustomerSpec, streams: Streams, horizon: int | None) -> Value | tuple[Value, ...] | Replay:
    """Its quantities, with a history as this run meets it. All streams draw the same days, which keeps orders whole."""
    replay = spec.quantity
    if not isinstance(replay, Replay):
        return replay
    if not replay.block or horizon is None:
        times = replay.times
        return replay if not times or (times[0] >= 0 and not replay.closed) else replay.replayed()
    if (key := (replay.span, replay.block, id(replay.closed))) not in streams.turns:
        streams.turns[key] = replay.turns(streams.chances, horizon)
    return replay.resampled(streams.turns[key])


def _postponed(first: int, every: Draw, closed: Windows) -> Iterator[int]:
    """The gaps between customers who move to the next open day. Those after them keep their own times."""
    due, came = first, opening(closed, first)
    while True:
        due += every.next()
        gap = opening(closed, due) - came
        came += gap
        yield gap


def _draws(
    spec: CustomerSpec, quantity: Value | tuple[Value, ...] | Replay, streams: Streams, name: Name
) -> tuple[int, Draw, Draw, int]:
    """The first time, the gaps after it, the quantities, and how many there are: -1 if they never end."""
    if spec.booked is not None:
        return spec.booked[0], Draw(0), Draw(spec.booked[1]), 1
    if isinstance(quantity, Replay):
        times, quantities = quantity.times or (0,), quantity.quantities
        return times[0], Draw(0, map(sub, times[1:], times)), Draw(0, iter(quantities)), len(quantities)
    if isinstance(spec.every, Fixed):
        period, first = Period.of(spec.every.value), 0
        every = Draw(period.ticks, None if period.parts == 1 else period.gaps())
    else:
        every = streams.of(spec.every, *name, "every")
        first = every.next()
    if spec.shape is not None and spec.shape.postponed:
        first, every = opening(spec.shape.closed, first), Draw(0, _postponed(first, every, spec.shape.closed))
    if isinstance(quantity, tuple):
        listed = [streams.of(value, *name, "quantity", turn).next() for turn, value in enumerate(quantity)]
        return first, every, Draw(0, iter(listed)), len(listed)
    return first, every, streams.of(quantity, *name, "quantity"), -1


def arrivals(spec: CustomerSpec, streams: Streams, name: Name, horizon: int | None) -> Iterator[tuple[int, int]]:
    """(time, quantity) of the very customers that the run will meet."""
    time, every, quantity, left = _draws(spec, _as_met(spec, streams, horizon), streams, name)
    turn = 0
    while turn != left:
        time += every.next() if turn else 0
        yield time, round(quantity.next() * spec.shape.at(time)) if spec.shape else quantity.next()
        turn += 1


class Customers(Event):
    """The arrival of the next of them, who asks for `quantity`."""

    def __init__(
        self, element: Element, spec: CustomerSpec, ledger: SalesLedger, stock: Stock, name: Name, baskets: Baskets
    ) -> None:
        super().__init__(element.place(ASK), element.next_serial())
        self.item, self.stock, self._shape, self.quantity = stock.item, stock, spec.shape, 0
        account = self.account = Account(ledger, waits=not spec.lost)
        due, patience, account.priority = spec.terms.due, spec.terms.patience, spec.terms.priority
        account.due = element.streams.of(due, *name, "due") if due else None
        account.patience = element.streams.of(patience, *name, "patience") if patience else None
        stock.accounts.append(account)
        if stock.lots is not None:
            account.freshness = spec.freshness(stock.item)
        horizon, lane = element.member.blueprint.horizon, spec.delivery.lead_time
        quantity = _as_met(spec, element.streams, horizon)
        first, self._every, self._quantities, self.left = _draws(spec, quantity, element.streams, name)
        price = spec.terms.price
        self._price = float(price if isinstance(price, (int, float)) else for_item(price, stock.item))
        self._prices, self._orders = (quantity.prices, quantity.orders) if isinstance(quantity, Replay) else ((), ())
        self.book: OrderBook | None = None
        followed = bool(self._prices or self._orders) or spec.followed
        if followed or (stock.lots is not None and lane is not None and not lane.fixed):
            element.ledgers.append(orders := OrderLedger(ledger.index))
            lead_time = element.streams.of(lane, *name, "lead_time") if lane else Draw(0)
            self.book = OrderBook(stock.domain, spec, orders, baskets, lead_time, horizon or NEVER)
        if spec.waiting:
            stock.domain.schedule(0, element.event(DISRUPT, self.owe_from_before, spec.waiting))
        if self.left:
            self._draw(first)
            after_reviews = first == 0 and element.member.blueprint.today
            stock.domain.schedule(first, element.event(START, Customers.come, self, 2) if after_reviews else self)

    def come(self) -> None:
        self.stock.domain.schedule(0, self)

    def owe_from_before(self, quantity: int) -> None:
        if self.book is not None:
            self.account.line = self.book.enter(-1, self._price, 0)
        self.stock.owe(self.account, quantity)

    def _draw(self, time: int) -> None:
        quantity = self._quantities.next()
        self.quantity = quantity if self._shape is None else round(quantity * self._shape.at(time))

    def fire(self) -> int:
        if self.quantity:
            if self.book is not None:
                price = self._prices[-self.left] if self._prices else self._price
                order = self._orders[-self.left] if self._orders else 0
                self.account.line = self.book.enter(self.stock.domain.now, price, order)
            self.stock.serve(self.account, self.quantity, None)
        self.left -= 1
        if not self.left:
            return 0
        domain, gap = self.stock.domain, self._every.next()
        self._draw(domain.now + gap)
        if gap:
            return domain.now + gap
        domain.schedule(domain.now, self)
        return 0

    def traced(self) -> tuple[int, str, object]:
        return self.sender, "meet_customer", self
