"""Keeping one stock supplied: when its policy is reviewed, and where its orders go."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from fractalsc.elements.base import ElementAgent
from fractalsc.elements.messages import REVIEW, Order
from fractalsc.elements.production import ProductionPlan
from fractalsc.elements.stock import Stock
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import PurchaseLedger
from fractalsc.policies.replenish import POLICIES
from fractalsc.policies.sourcing import Divider
from fractalsc.units import NEVER


class Supplier(NamedTuple):
    """The buyer's end of a lane."""

    lane: int
    desk: int
    order_delay: Draw
    ledger: PurchaseLedger


class Replenisher:
    """A review is scheduled only when it could matter, so a quiet stock costs nothing."""

    __slots__ = (
        *("_agent", "_by_link", "_by_outlet", "_last_review", "_period", "_plan", "_review", "_sole"),
        *("item", "policy", "sources", "stock"),
    )

    def __init__(
        self,
        agent: ElementAgent,
        handler: Callable[["Replenisher"], None],
        stock: Stock,
        plan: ProductionPlan,
        sources: list[list[Supplier]],
    ) -> None:
        spec = stock.spec
        self.stock, self.item, self.sources = stock, stock.item, sources
        self.policy = POLICIES[spec.policy.name](**spec.policy.settings)
        self._agent, self._plan = agent, plan
        self._review = agent.event(REVIEW, handler, self, spec.rank)
        self._period = spec.review
        self._last_review = -1
        self._sole = sources[0][0] if len(sources) == 1 == len(sources[0]) else None
        if self._sole is None:
            self._by_link = Divider([source.share for source in spec.sources])
            self._by_outlet = [Divider([1] * len(suppliers)) for suppliers in sources]
        stock.on_low = self.ask_review

    @property
    def position(self) -> int:
        return self.stock.position

    @property
    def demanded(self) -> int:
        sales = (account.ledger for account in self.stock.accounts)
        return sum(ledger.filled + ledger.short for ledger in sales) + self._plan.claimed(self.stock)

    def start(self) -> None:
        if self.stock.position <= self.policy.trigger:
            self._agent.domain.schedule(0, self._review)
        else:
            self.stock.trigger = self.policy.trigger

    def ask_review(self) -> None:
        self.stock.trigger = -NEVER  # further changes share this review
        domain = self._agent.domain
        time = domain.now
        if self._period:
            time = self._period.next_from(max(time, self._last_review + 1))
        domain.schedule(time, self._review)

    def review(self) -> int:
        """Ask the policy how much to order."""
        self._last_review = self._agent.domain.now
        quantity = self.policy.order(self)
        if self._period and not self.policy.at_rest():
            self.ask_review()
        else:
            self.stock.trigger = self.policy.trigger
        return quantity

    def order(self, quantity: int) -> None:
        """Order from production or from suppliers. The caller adds it to the position."""
        if self._sole is not None:
            self._buy(self._sole, quantity)
        elif not self.sources:
            self._plan.order(self.stock, quantity)
        else:
            for supplier, part in self._divide(quantity):
                self._buy(supplier, part)

    def _divide(self, quantity: int) -> Iterator[tuple[Supplier, int]]:
        for suppliers, divider, share in zip(
            self.sources, self._by_outlet, self._by_link.divide(quantity), strict=True
        ):
            yield from (pair for pair in zip(suppliers, divider.divide(share), strict=True) if pair[1])

    def _buy(self, supplier: Supplier, quantity: int) -> None:
        lane, desk, order_delay, ledger = supplier
        ledger.ordered += quantity
        ledger.bins[self._agent.domain.period] += quantity
        self._agent.send(desk, order_delay(), Order(lane, quantity))
