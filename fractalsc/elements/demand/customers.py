"""Streams of final customers."""

from collections.abc import Iterator
from operator import sub

from fractalsc.blueprint.chain import Blueprint, CustomerSpec
from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.options import Replay
from fractalsc.elements.element import Element
from fractalsc.elements.messages import ASK
from fractalsc.elements.storage.stock import Account, Stock
from fractalsc.kernel.draws import Draw
from fractalsc.kernel.events import Event
from fractalsc.kernel.streams import Streams
from fractalsc.ledgers.accounts import SalesLedger
from fractalsc.units import Period

Name = tuple[object, ...]


def stream_name(blueprint: Blueprint, key: str, stock: int, seen: dict[tuple[str, int], int]) -> Name:
    """Of the next entry under `key` for this stock."""
    seen[key, stock] = seen.get((key, stock), 0) + 1
    return blueprint.storage_path(stock), blueprint.stocks[stock].item, key, seen[key, stock]


def stream_names(blueprint: Blueprint) -> list[Name]:
    seen: dict[tuple[str, int], int] = {}
    return [stream_name(blueprint, "customers", spec.stock, seen) for spec in blueprint.customers]


def _draws(spec: CustomerSpec, streams: Streams, name: Name) -> tuple[int, Draw, Draw, int]:
    """The first time, the gaps after it, the quantities, and how many there are: -1 if they never end."""
    quantity = spec.quantity
    if isinstance(quantity, Replay):
        times, quantities = quantity.times or (0,), quantity.quantities
        return times[0], Draw(0, map(sub, times[1:], times)), Draw(0, iter(quantities)), len(quantities)
    if isinstance(spec.every, Fixed):
        period, first = Period.of(spec.every.value), 0
        every = Draw(period.ticks, None if period.parts == 1 else period.gaps())
    else:
        every = streams.of(spec.every, *name, "every")
        first = every.next()
    if isinstance(quantity, tuple):
        listed = [streams.of(value, *name, "quantity", turn).next() for turn, value in enumerate(quantity)]
        return first, every, Draw(0, iter(listed)), len(listed)
    return first, every, streams.of(quantity, *name, "quantity"), -1


def arrivals(spec: CustomerSpec, streams: Streams, name: Name) -> Iterator[tuple[int, int]]:
    """(time, quantity) of the very customers that the run will meet."""
    time, every, quantity, left = _draws(spec, streams, name)
    turn = 0
    while turn != left:
        time += every.next() if turn else 0
        yield time, round(quantity.next() * spec.shape.at(time)) if spec.shape else quantity.next()
        turn += 1


class Customers(Event):
    """The arrival of the next of them, who asks for `quantity`."""

    def __init__(self, element: Element, spec: CustomerSpec, ledger: SalesLedger, stock: Stock, name: Name) -> None:
        super().__init__(element.place(ASK), element.next_serial())
        self.item, self.stock, self._shape, self.quantity = stock.item, stock, spec.shape, 0
        account = self.account = Account(ledger, waits=not spec.lost)
        due, patience, account.priority = spec.terms.due, spec.terms.patience, spec.terms.priority
        account.due = element.streams.of(due, *name, "due") if due else None
        account.patience = element.streams.of(patience, *name, "patience") if patience else None
        stock.accounts.append(account)
        first, self._every, self._quantities, self.left = _draws(spec, element.streams, name)
        if self.left:
            self._draw(first)
            stock.domain.schedule(first, self)

    def _draw(self, time: int) -> None:
        quantity = self._quantities.next()
        self.quantity = quantity if self._shape is None else round(quantity * self._shape.at(time))

    def fire(self) -> int:
        if self.quantity:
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
