"""Keeping one stock supplied: when its policy is reviewed, and what the policy sees."""

from collections.abc import Callable
from functools import partial

from fractalsc.elements.demand.suppliers import Suppliers
from fractalsc.elements.element import Element
from fractalsc.elements.manufacturing.production import ProductionPlan
from fractalsc.elements.messages import REVIEW
from fractalsc.elements.storage.position import Watched
from fractalsc.elements.storage.stock import Stock
from fractalsc.policies.replenish import make_policy
from fractalsc.units import NEVER

_PENDING = -NEVER
"""A trigger that no position reaches, so that further changes share the review that is on its way."""


class Replenisher:
    """A review is scheduled only when it could matter, so a quiet stock costs nothing."""

    __slots__ = (
        *("_last_review", "_lots", "_period", "_plan", "_review", "_shared", "_watched", "item", "_place", "policy"),
        *("one_offs", "stock", "suppliers"),
    )

    def __init__(self, element: Element, stock: Stock, plan: ProductionPlan, suppliers: Suppliers | None) -> None:
        spec, ordering = stock.spec, stock.spec.ordering
        self.stock, self.item, self.suppliers, self._plan = stock, stock.item, suppliers, plan
        self.policy = make_policy(*spec.policy)
        self._place: Callable[[int], None] = suppliers.order if suppliers else partial(plan.order, stock)
        self._watched: Watched = stock.relay if stock.relay and ordering.echelon else stock
        self.one_offs = 0
        """Those that are still to be placed."""
        self._shared = stock.relay if ordering.shared else None
        self._lots = ordering if ordering.min_order or ordering.multiple else None
        self._review = element.event(REVIEW, Replenisher.review, self, 2 * spec.rank + 1)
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
        return sum(account.ledger.demanded for account in self.stock.accounts) + self._plan.claimed(self.stock)

    @property
    def whole_period(self) -> bool:
        return self.now >= self.stock.spec.ordering.whole_from

    @property
    def to_period(self) -> float:
        return self.stock.spec.ordering.first_factor if self._last_review < 0 else 1

    @property
    def restless(self) -> bool:
        """Whether it could order although nobody asks for more."""
        spec, watched = self.stock.spec, self._watched
        asked = watched.trigger == _PENDING or watched.position <= watched.trigger
        return asked or self.one_offs > 0 or spec.ordering.echelon or spec.policy.name == "planned"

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
            stock.ledger.orders += 1
            self.order(quantity)
        else:
            stock.domain.idle_events += 1

    def order(self, quantity: int) -> None:
        """From production or from suppliers."""
        self.stock.position += quantity
        if self._watched is not self.stock:
            self._watched.position += quantity
        self.stock.cycles.expect(quantity)
        self._place(quantity)
