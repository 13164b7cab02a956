"""A planned stock's end of the broker: it takes readings, and places the releases that it is given."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from fractalsc.blueprint.plans import PlanSpec
from fractalsc.elements.demand.replenisher import Replenisher
from fractalsc.elements.element import Element
from fractalsc.elements.manufacturing.production import ProductionPlan
from fractalsc.elements.messages import DISRUPT, REVIEW
from fractalsc.elements.stock.claims import Account
from fractalsc.elements.stock.stock import Stock


class Reading(NamedTuple):
    stock: int
    backlog: int
    on_order: int
    demand: int
    """So far. This and the backlog leave out the plan's own stocks."""


class State(NamedTuple):
    """A stock between two planning periods."""

    readings: list[Reading]
    """At the end of each step of the period, or only of the last."""
    unforecast: int
    """The demand so far of members and production that the plan does not steer."""
    reserved: int
    """What its production owes, less all that it has served to the plan's own stocks."""
    ordered: dict[int, int]
    """So far, from each supplier. Those orders may still be on their way."""
    queued: int


class Release(NamedTuple):
    item: str
    quantity: int


class Steering:
    def __init__(
        self,
        element: Element,
        stock: Stock,
        plan: PlanSpec,
        planned: Collection[int],
        production: ProductionPlan,
        replenisher: Replenisher | None,
    ) -> None:
        self._element, self._stock, self._production, self._replenisher = element, stock, production, replenisher
        self.item, self._step, self._every, self._readings = stock.item, plan.step, plan.every, list[Reading]()
        blueprint, node = element.member.blueprint, element.member.node
        self._inside = [
            each
            for each in stock.accounts
            if each.lane is not None and each.lending is None and blueprint.lanes[each.lane].buyer in planned
        ]
        self._others = [each for each in stock.accounts if each not in self._inside]
        self._unforecast = [each for each in self._others if each.lane is not None]
        own = (blueprint.stocks[number] for each in node.storages for number in each.stocks if number in planned)
        made = {each.item for each in own if each.made}
        recipes = (blueprint.recipes[number] for each in node.workshops for number in each.recipes)
        self._is_input = any(each.item in made and stock.number in dict(each.takes) for each in recipes)
        if plan.step < plan.every and (plan.reads_each_step or self._others):
            element.domain.schedule(plan.step, element.event(DISRUPT, Steering.take_reading, self))

    def _asked(self, accounts: Iterable[Account]) -> int:
        claimed = 0 if self._is_input else self._production.claimed(self._stock)
        return claimed + sum(account.ledger.demanded for account in accounts)

    def _read(self) -> Reading:
        stock = self._stock
        for_production = self._production.owed(stock)
        owed = sum(account.ledger.backlog.level for account in self._others)
        on_order = stock.position - stock.free + owed + for_production
        on_order += sum(account.ledger.backlog.level for account in self._inside)
        return Reading(
            stock.free, owed if self._is_input else owed + for_production, on_order, self._asked(self._others)
        )

    def take_reading(self) -> int:
        """The end of a period is read by `state`, before any event of its instant."""
        now = self._stock.domain.now
        if now % self._every:
            self._readings.append(self._read())
        return now + self._step

    def state(self) -> State:
        readings, self._readings = [*self._readings, self._read()], []
        served = sum(account.ledger.filled + account.ledger.late for account in self._inside)
        suppliers = self._replenisher and self._replenisher.suppliers
        return State(
            readings,
            self._asked(self._unforecast),
            (self._production.owed(self._stock) if self._is_input else 0) - served,
            suppliers.ordered() if suppliers else {},
            self._production.waiting(self._stock),
        )

    def schedule(self, releases: Iterable[tuple[int, int]]) -> None:
        """Each goes in the place of a review, so a supplier's comes after its buyers'."""
        for time, quantity in releases:
            event = self._element.event(
                REVIEW, self.release, Release(self.item, quantity), 2 * self._stock.spec.rank + 1
            )
            self._stock.domain.schedule(time, event)

    def release(self, release: Release) -> None:
        assert self._replenisher
        self._stock.ledger.orders += 1
        self._replenisher.order(release.quantity)
