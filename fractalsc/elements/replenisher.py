"""Keeping one stock supplied: when its policy is reviewed, and what the policy sees."""

from collections.abc import Callable
from functools import partial

from fractalsc.elements.base import ElementAgent
from fractalsc.elements.messages import REVIEW
from fractalsc.elements.production import ProductionPlan
from fractalsc.elements.sharing import Relay
from fractalsc.elements.stock import Stock, Watched
from fractalsc.elements.suppliers import Suppliers
from fractalsc.policies.replenish import make_policy
from fractalsc.units import NEVER

_PENDING = -NEVER
"""A trigger that no position reaches, so that further changes share the review that is on its way."""


class Replenisher:
    """A review is scheduled only when it could matter, so a quiet stock costs nothing."""

    __slots__ = (
        *("_last_review", "_lots", "_period", "_plan", "_review", "_shared", "_watched", "item", "order", "policy"),
        *("stock", "suppliers"),
    )

    def __init__(
        self, agent: ElementAgent, stock: Stock, plan: ProductionPlan, suppliers: Suppliers | None, relay: Relay | None
    ) -> None:
        spec, ordering = stock.spec, stock.spec.ordering
        self.stock, self.item, self.suppliers, self._plan = stock, stock.item, suppliers, plan
        self.policy = make_policy(*spec.policy)
        self.order: Callable[[int], None] = suppliers.order if suppliers else partial(plan.order, stock)
        """Orders from production or from suppliers. The caller adds it to the stock's position."""
        self._watched: Watched = stock
        if relay and ordering.echelon:
            self._watched, self.order = relay, partial(_order_for_echelon, relay, self.order)
        self._shared = relay if ordering.shared else None
        self._lots = ordering if ordering.min_order or ordering.multiple else None
        self._review = agent.event(REVIEW, Replenisher.review, self, 2 * spec.rank + 1)
        self._period = spec.review
        self._last_review = -1
        self._watched.on_low = self.ask_review
        if self._watched.position <= self.policy.trigger:
            stock.domain.schedule(self._period.start if self._period else 0, self._review)
        else:
            self._watched.trigger = self.policy.trigger

    @property
    def now(self) -> int:
        return self.stock.domain.now

    @property
    def demanded(self) -> int:
        if self._shared:
            return self._shared.demanded
        sales = (account.ledger for account in self.stock.accounts)
        return sum(ledger.filled + ledger.short for ledger in sales) + self._plan.claimed(self.stock)

    @property
    def on_hand(self) -> int:
        return self.stock.free

    @property
    def on_order(self) -> int:
        return self.suppliers.on_order() if self.suppliers else self._plan.in_progress(self.stock)

    @property
    def owed(self) -> int:
        return sum(account.ledger.backlog.level for account in self.stock.accounts) + self._plan.owed(self.stock)

    def ask_review(self) -> None:
        self._watched.trigger = _PENDING
        domain, period = self.stock.domain, self._period
        domain.schedule(
            period.next_from(max(domain.now, self._last_review + 1)) if period else domain.now, self._review
        )

    def review(self) -> None:
        stock, watched, policy = self.stock, self._watched, self.policy
        quantity = policy.order(watched.position, self)
        watched.trigger = policy.trigger
        if self._period:
            self._last_review = stock.domain.now
            if not policy.at_rest():
                self.ask_review()
        if quantity:
            if self._lots:
                step = self._lots.multiple or 1
                quantity = -(-max(quantity, self._lots.min_order) // step) * step
            stock.position += quantity
            stock.ledger.orders += 1
            self.order(quantity)
        else:
            stock.domain.idle_events += 1


def _order_for_echelon(relay: Relay, order: Callable[[int], None], quantity: int) -> None:
    relay.position += quantity
    order(quantity)
