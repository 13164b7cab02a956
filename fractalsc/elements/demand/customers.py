"""Streams of final customers."""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from operator import sub

from fractalsc.blueprint.chain import Blueprint, CustomerSpec
from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.options import Replay
from fractalsc.elements.element import Element
from fractalsc.elements.messages import ASK
from fractalsc.elements.storage.stock import Account, Stock
from fractalsc.kernel.streams import Draw, Streams
from fractalsc.ledgers.accounts import SalesLedger
from fractalsc.units import Period

Name = tuple[object, ...]


def stream_name(blueprint: Blueprint, key: str, stock: int, seen: Counter[tuple[str, int]]) -> Name:
    """Of the next entry under `key` for this stock."""
    seen[key, stock] += 1
    return blueprint.storage_path(stock), blueprint.stocks[stock].item, key, seen[key, stock]


def stream_names(blueprint: Blueprint) -> list[Name]:
    seen: Counter[tuple[str, int]] = Counter()
    return [stream_name(blueprint, "customers", spec.stock, seen) for spec in blueprint.customers]


def _draws(spec: CustomerSpec, streams: Streams, name: Name) -> tuple[int, Draw, Draw, int | None]:
    """The first time, the gaps after it, the quantities, and how many there are."""
    if isinstance(spec.quantity, Replay):
        times, quantities = spec.quantity.times or (0,), spec.quantity.quantities
        return times[0], map(sub, times[1:], times).__next__, iter(quantities).__next__, len(quantities)
    if isinstance(spec.every, Fixed):
        every, first = Period.of(spec.every.value).gaps().__next__, 0
    else:
        every = streams.of(spec.every, *name, "every")
        first = every()
    if isinstance(spec.quantity, tuple):
        listed = (streams.of(value, *name, "quantity", turn)() for turn, value in enumerate(spec.quantity))
        return first, every, listed.__next__, len(spec.quantity)
    return first, every, streams.of(spec.quantity, *name, "quantity"), None


def arrivals(spec: CustomerSpec, streams: Streams, name: Name) -> Iterator[tuple[int, int]]:
    """(time, quantity) of the very customers that the run will meet."""
    time, every, quantity, left = _draws(spec, streams, name)
    for turn in count() if left is None else range(left):
        time += every() if turn else 0
        yield time, round(quantity() * spec.shape.at(time)) if spec.shape else quantity()


class Customers:
    """`quantity` is what the next of them asks for."""

    __slots__ = ("account", "arrival", "domain", "every", "item", "left", "next_quantity", "quantity", "shape", "stock")

    def __init__(self, element: Element, spec: CustomerSpec, ledger: SalesLedger, stock: Stock, name: Name) -> None:
        self.domain, self.item, self.stock, self.shape = stock.domain, stock.item, stock, spec.shape
        account = self.account = Account(ledger, waits=not spec.lost)
        due, patience, account.priority = spec.terms[:3]
        account.due = element.streams.of(due, *name, "due") if due else None
        account.patience = element.streams.of(patience, *name, "patience") if patience else None
        stock.accounts.append(account)
        first, self.every, self.next_quantity, self.left = _draws(spec, element.streams, name)
        if self.left != 0:
            self.quantity = self.next_quantity()
            if spec.shape:
                self.quantity = round(self.quantity * spec.shape.at(first))
            self.arrival = element.event(ASK, Customers.meet_customer, self)
            self.domain.schedule(first, self.arrival)

    def meet_customer(self) -> int | None:
        """Returns the time of the next, unless that is now."""
        if self.quantity:
            self.stock.serve(self.account, self.quantity, None)
        if self.left is not None:
            self.left -= 1
            if not self.left:
                return None
        gap = self.every()
        time = self.domain.now + gap
        self.quantity = (
            self.next_quantity() if self.shape is None else round(self.next_quantity() * self.shape.at(time))
        )
        if gap:
            return time
        self.domain.schedule(time, self.arrival)
        return None
