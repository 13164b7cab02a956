"""Keeping one stock supplied: when its policy is reviewed, and what the policy sees."""

from collections.abc import Callable

from fractalsc.blueprint.plans import Rule
from fractalsc.elements.demand.supplier import put_on_order
from fractalsc.elements.demand.suppliers import Suppliers
from fractalsc.elements.element import Element
from fractalsc.elements.manufacturing.production import ProductionPlan
from fractalsc.elements.messages import ASK, DISRUPT, REVIEW, Refusal
from fractalsc.elements.stock.position import Review, Watched
from fractalsc.elements.stock.stock import Stock
from fractalsc.policies.replenish import make_policy
from fractalsc.units import UNIT


class Advisor:
    """Decides in place of a policy, from more than a policy sees."""

    def order(self) -> int:
        raise NotImplementedError

    def placed(self, quantity: int) -> None:
        """That order, as packs have raised it."""
        raise NotImplementedError


class Replenisher(Review):
    """A review is scheduled only when it could matter, so a quiet stock costs nothing."""

    def __init__(self, element: Element, stock: Stock, plan: ProductionPlan, suppliers: Suppliers | None) -> None:
        spec, ordering = stock.spec, stock.spec.ordering
        super().__init__(element.place(REVIEW, 2 * spec.rank + 1), element.next_serial())
        self.stock, self.item, self.suppliers, self._plan = stock, stock.item, suppliers, plan
        self.policy = element.member.shared.policy(spec.policy)
        self.levels = self.policy.levels
        stock.awaited = suppliers if suppliers is not None else plan.awaited(stock)
        self.one_offs = 0
        """The orders and changes of level that are still to come."""
        self._watched: Watched = stock.relay if stock.relay and ordering.echelon else stock
        self._shared = stock.relay if ordering.shared else None
        self._least, self._multiple = ordering.min_order, ordering.multiple
        self._period, self._last_review = spec.review, -1
        self.advisor: Advisor | None = None
        self.witness: Callable[[Replenisher, int], None] | None = None
        """Is told what each review wants to order."""
        self.learned_before = 0
        """The demand that its policy is told of at the first review, though it came before the run."""
        self._watched.trigger = self.policy.trigger
        if self._watched.position <= self._watched.trigger or element.member.blueprint.today:
            stock.domain.schedule(self._period.start if self._period else 0, self)
        else:
            self._watched.review = self
        for time, rule in ordering.changes:
            self.one_offs += 1
            stock.domain.schedule(time, element.event(DISRUPT, self.change_levels, rule))

    def change_levels(self, rule: Rule) -> None:
        self.one_offs -= 1
        self.policy = self.policy.changed(make_policy(rule.name, rule.settings))
        self.levels, self._watched.trigger = self.policy.levels, self.policy.trigger
        self._watched.move(0)
        self.stock.domain.idle_events += 1

    @property
    def now(self) -> int:
        return self.stock.domain.now

    @property
    def demanded(self) -> int:
        if self._shared:
            return self.learned_before + self._shared.demanded
        asked = sum(account.ledger.demanded for account in self.stock.accounts)
        return self.learned_before + asked + self._plan.claimed(self.stock)

    @property
    def whole_period(self) -> bool:
        return self.now >= self.stock.spec.ordering.whole_from

    @property
    def to_period(self) -> float:
        return self.stock.spec.ordering.first_factor if self._last_review < 0 else 1.0

    @property
    def may_order_unasked(self) -> bool:
        """Whether it could order although nobody asks for more."""
        spec, watched = self.stock.spec, self._watched
        asked = watched.review is None or watched.position <= watched.trigger
        return (
            asked
            or self.one_offs > 0
            or self.advisor is not None
            or spec.ordering.switches
            or spec.ordering.echelon
            or spec.policy.name == "planned"
        )

    @property
    def on_hand(self) -> int:
        return self.stock.free

    @property
    def on_order(self) -> int:
        before = 0 if self.stock.coming is None else self.stock.coming.level
        if self.stock.helpers is not None:
            before += sum(order.away for order in self.stock.helpers.waiting.values())
        return before + (self.suppliers.on_order() if self.suppliers else self._plan.in_progress(self.stock))

    @property
    def owed(self) -> int:
        return sum(account.ledger.backlog.level for account in self.stock.accounts) + self._plan.owed(self.stock)

    def ask(self) -> None:
        domain, period, self._watched.review = self.stock.domain, self._period, None
        earliest = max(domain.now, self._last_review + 1)
        if period is None:
            domain.schedule(domain.now, self)
        elif period.parts == 1 and earliest >= period.start:  # as `next_from`, which is interpreted
            domain.schedule(earliest + (period.start - earliest) % period.ticks, self)
        else:
            domain.schedule(period.next_from(earliest), self)

    def fire(self) -> int:
        stock = self.stock
        levels, advisor, position = self.levels, self.advisor, self._watched.position
        if levels is not None:
            quantity = levels.order(position)
        else:
            quantity = self.policy.order(position, self) if advisor is None else advisor.order()
        if self.witness is not None:
            self.witness(self, quantity)
        self._watched.review = self
        if self._period is not None:
            self._last_review = stock.domain.now
            if levels is None and advisor is None and not self.policy.at_rest():
                self.ask()
        if quantity:
            quantity = max(quantity, self._least)
            stock.ledger.orders += 1
            self.order(quantity + -quantity % self._multiple if self._multiple else quantity)
        else:
            stock.domain.idle_events += 1
        if advisor is not None:
            if quantity:
                advisor.placed(stock.position - position)
            stock.move(0)
        return 0

    def traced(self) -> tuple[int, str, object]:
        return self.sender, "review", self

    def order(self, quantity: int) -> None:
        """From production or from suppliers."""
        put_on_order(self.stock, quantity)
        if self.suppliers is None:
            self._plan.order(self.stock, quantity)
        else:
            self.suppliers.source.order(quantity)

    def take(self, refusal: Refusal, element: Element) -> None:
        """What no link gives leaves the position. To order it again at once would go round for ever in one instant."""
        assert self.suppliers is not None
        assert self.suppliers.switching is not None
        stock, now = self.stock, self.stock.domain.now
        if self.suppliers.switching.turn_elsewhere(refusal):
            return
        self.suppliers.switching.unmet += refusal.quantity
        stock.position -= refusal.quantity
        if self._watched is not stock:
            self._watched.position -= refusal.quantity
        stock.cycles.settle(refusal.quantity, now, received=False)
        if element.member.blueprint.horizon is not None:
            wait = max(0, refusal.errand.since + UNIT - now) if self._period is None else 0
            element.after(wait, ASK, Replenisher.look_again, self)

    def look_again(self) -> None:
        self._watched.move(0)
