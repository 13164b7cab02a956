"""Keeping one stock supplied: when its policy is reviewed, and where its orders go."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fractalsc.elements.base import ElementAgent
from fractalsc.elements.messages import REVIEW, Order
from fractalsc.elements.production import ProductionPlan
from fractalsc.elements.stock import Stock
from fractalsc.kernel.agent import Channel
from fractalsc.kernel.domain import DomainAgent
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import PurchaseLedger
from fractalsc.policies.replenish import POLICIES
from fractalsc.policies.sourcing import Divider
from fractalsc.units import NEVER

_PENDING = -NEVER
"""A trigger that no position reaches, so that further changes share the review that is on its way."""


@dataclass(slots=True)
class Supplier:
    """The buyer's end of a lane."""

    lane: int
    desk: Channel
    order_delay: Draw
    ledger: PurchaseLedger
    domain: DomainAgent

    def order(self, quantity: int) -> None:
        ledger, period = self.ledger, self.domain.period
        ledger.ordered += quantity
        ledger.bins[period] = ledger.bins.get(period, 0) + quantity
        self.desk.send(self.order_delay(), Order(self.lane, quantity))


class Split:
    """Divides each order among links, and then evenly among each link's outlets."""

    def __init__(self, shares: list[int], sources: list[list[Supplier]]) -> None:
        self._by_link = Divider(shares)
        self._sources = [(suppliers, Divider([1] * len(suppliers))) for suppliers in sources]

    def order(self, quantity: int) -> None:
        for (suppliers, by_outlet), share in zip(self._sources, self._by_link.divide(quantity), strict=True):
            for supplier, part in zip(suppliers, by_outlet.divide(share), strict=True):
                if part:
                    supplier.order(part)


class Replenisher:
    """A review is scheduled only when it could matter, so a quiet stock costs nothing."""

    __slots__ = ("_last_review", "_period", "_plan", "_review", "item", "order", "policy", "stock", "suppliers")

    def __init__(self, agent: ElementAgent, stock: Stock, plan: ProductionPlan, sources: list[list[Supplier]]) -> None:
        spec = stock.spec
        self.stock, self.item = stock, stock.item
        self.suppliers = [supplier for suppliers in sources for supplier in suppliers]
        self.policy = POLICIES[spec.policy.name](**spec.policy.settings)
        self.order: Callable[[int], None] = partial(plan.order, stock)
        """Orders from production or from suppliers. The caller adds it to the position."""
        if len(self.suppliers) == 1:
            self.order = self.suppliers[0].order
        elif self.suppliers:
            self.order = Split([source.share for source in spec.sources], sources).order
        self._plan = plan
        self._review = agent.event(REVIEW, Replenisher.review, self, spec.rank)
        self._period = spec.review
        self._last_review = -1
        stock.on_low = self.ask_review
        if stock.position <= self.policy.trigger:
            stock.domain.schedule(0, self._review)
        else:
            stock.trigger = self.policy.trigger

    @property
    def demanded(self) -> int:
        sales = (account.ledger for account in self.stock.accounts)
        return sum(ledger.filled + ledger.short for ledger in sales) + self._plan.claimed(self.stock)

    def ask_review(self) -> None:
        self.stock.trigger = _PENDING
        domain, period = self.stock.domain, self._period
        domain.schedule(
            period.next_from(max(domain.now, self._last_review + 1)) if period else domain.now, self._review
        )

    def review(self) -> None:
        stock, policy = self.stock, self.policy
        quantity = policy.order(stock.position, self)
        stock.trigger = policy.trigger
        if self._period:
            self._last_review = stock.domain.now
            if not policy.at_rest():
                self.ask_review()
        if quantity:
            stock.position += quantity
            stock.ledger.orders += 1
            self.order(quantity)
        else:
            stock.domain.idle_events += 1
