"""Streams of final customers."""

from operator import sub

from fractalsc.blueprint.chain import CustomerSpec
from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.options import Replay
from fractalsc.elements.base import ElementAgent
from fractalsc.elements.messages import ASK
from fractalsc.elements.stock import Account, Stock
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import SalesLedger
from fractalsc.units import Period


class Customers:
    """`quantity` is what the next of them asks for."""

    __slots__ = ("account", "arrival", "domain", "every", "item", "left", "next_quantity", "quantity", "shape", "stock")

    def __init__(
        self, agent: ElementAgent, spec: CustomerSpec, ledger: SalesLedger, stock: Stock, name: tuple[object, ...]
    ) -> None:
        self.domain, self.item, self.stock, self.shape = stock.domain, stock.item, stock, spec.shape
        account = self.account = Account(ledger, waits=not spec.lost)
        due, patience, account.priority = spec.terms[:3]
        account.due = agent.stream(due, *name, "due") if due else None
        account.patience = agent.stream(patience, *name, "patience") if patience else None
        stock.accounts.append(account)
        self.every: Draw
        if isinstance(spec.quantity, Replay):
            times = spec.quantity.times or (0,)
            self.every, first = map(sub, times[1:], times).__next__, times[0]
        elif isinstance(spec.every, Fixed):
            self.every, first = Period.of(spec.every.value).gaps().__next__, 0
        else:
            self.every = agent.stream(spec.every, *name, "every")
            first = self.every()
        self.next_quantity: Draw
        self.left: int | None
        if isinstance(spec.quantity, Replay):
            self.next_quantity, self.left = iter(spec.quantity.quantities).__next__, len(spec.quantity.times)
        elif isinstance(spec.quantity, tuple):
            quantities = (agent.stream(value, *name, "quantity", turn)() for turn, value in enumerate(spec.quantity))
            self.next_quantity, self.left = quantities.__next__, len(spec.quantity)
        else:
            self.next_quantity, self.left = agent.stream(spec.quantity, *name, "quantity"), None
        if self.left != 0:
            self.quantity = self.next_quantity()
            if spec.shape:
                self.quantity = round(self.quantity * spec.shape.at(first))
            self.arrival = agent.event(ASK, Customers.meet_customer, self)
            self.domain.schedule(first, self.arrival)

    def meet_customer(self) -> int | None:
        """Returns the time of the next, unless that is now."""
        if self.quantity:
            self.stock.serve(self.account, self.quantity)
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
