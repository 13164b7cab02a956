"""The orders of time 0, read from a run after its reviews and before its customers."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.wiring import first_recipes
from fractalsc.elements.demand.demand import Demand
from fractalsc.elements.demand.replenisher import Replenisher
from fractalsc.elements.messages import START
from fractalsc.elements.projection.reviews import Reviews
from fractalsc.elements.projection.ways import Made, Ways
from fractalsc.elements.stock.stock import Stock
from fractalsc.questions.ordering.names import Names, price_of, worth_of
from fractalsc.questions.ordering.reasons import Review, divided, figure, instead, packed, reason
from fractalsc.runtime.host import Host
from fractalsc.units import UNIT

PURCHASE, TRANSFER, PRODUCTION = "purchase", "transfer", "production"


class Placed(NamedTuple):
    stock: int
    supplier: str
    kind: str
    quantity: float
    arrives: int
    value: float
    reason: str


class Clerk:
    """Watches the start of a run."""

    def __init__(self, blueprint: Blueprint, host: Host, ways: Ways, names: Names, when: Callable[[int], str]) -> None:
        self._blueprint, self._desks, self._ways, self._names, self._when = blueprint, host.desks, ways, names, when
        self._recipes, self._reviews = first_recipes(blueprint), dict[int, Review]()
        self._replenishers = {
            number: each for desk in self._desks.values() for number, each in desk.replenishers.items()
        }
        self._queued = Counter[int]()
        self.orders: list[Placed] = []
        self.kept: dict[int, float] = {}
        """What each stock's policy wants to have left: its safety stock, or the level at which it orders."""
        self._opening: dict[int, tuple[int, int, int]] = {}
        for number, replenisher in self._replenishers.items():
            replenisher.witness, stock = self._witness, replenisher.stock
            self._opening[number] = stock.free, stock.net, stock.position
        for desk in list(self._desks.values())[:1]:
            desk.domain.schedule(0, desk.event(START, Clerk._read, self, 1))

    def _witness(self, replenisher: Replenisher, quantity: int) -> None:
        stock, advisor, levels = replenisher.stock, replenisher.advisor, replenisher.levels
        why = advisor.reason() if isinstance(advisor, Reviews) else None
        self.kept[stock.number] = max(0, why.safety_stock if why else levels.trigger / UNIT if levels else 0)
        if not quantity:
            return
        changed = [rule for time, rule in stock.spec.ordering.changes if time <= 0]
        (free, net, position), expired = self._opening[stock.number], stock.ledger.waste
        earlier = stock.cycles.ordered - (position - net)  # the orders of this instant count as one
        asked = position + earlier - expired - stock.position
        figures = (each / UNIT for each in (free, position - net, free - net, asked, expired, earlier + quantity))
        self._reviews[stock.number] = Review._make((*figures, changed[-1] if changed else stock.spec.policy, why))

    def _read(self) -> None:
        for number in dict.fromkeys([*self._reviews, *self._replenishers]):  # machines take them in this order
            replenisher = self._replenishers[number]
            replenisher.witness, stock = None, replenisher.stock
            if stock.ledger.orders:
                desk = self._desks[stock.spec.desk]
                self.orders += self._bought(desk, stock) if replenisher.suppliers else self._made(desk, stock)

    def _reason(self, stock: Stock) -> tuple[str, float | None]:
        """With what it wanted, if a review has asked for it."""
        if (review := self._reviews.get(stock.number)) is not None:
            return reason(review, stock.spec.ordering.echelon, self._when), review.wanted
        source = "its plan releases it" if stock.spec.policy.name == "planned" else "the pattern has this order"
        return f"on hand {figure(stock.free / UNIT)}; {source}", None

    def _made(self, desk: Demand, stock: Stock) -> Iterator[Placed]:
        (text, wanted), ordered, way = self._reason(stock), desk.plan.ordered(stock), self._ways.of(stock.number)
        recipe, units, way.lot = self._recipes[stock.number], ordered / UNIT, ordered
        if isinstance(way, Made):
            way.wait = self._queued[way.workshop]
            self._queued[way.workshop] += way.load(ordered)
        text += packed(stock.spec.ordering.pack, wanted or units, units)
        inputs = (desk.stocks[taken] for taken, _ in recipe.takes)
        if short := [each.item for each in inputs if each.net < 0 and not each.spec.to_order]:
            text += f"; it may come later, as there is too little {', '.join(short)}"
        value = units * worth_of(self._blueprint, stock.number)
        yield Placed(stock.number, self._names.machine(recipe.workshop), PRODUCTION, units, way.arrival(0), value, text)

    def _bought(self, desk: Demand, stock: Stock) -> Iterator[Placed]:
        blueprint, purchases = self._blueprint, desk.storages[stock.spec.storage].purchases
        lanes = [
            (lane, source.pack or stock.spec.ordering.pack, purchases[lane][1].ordered / UNIT)
            for source in stock.spec.sources
            for lane in source.lanes
            if purchases[lane][1].ordered
        ]
        (text, wanted), total = self._reason(stock), sum(units for _, _, units in lanes)
        for lane, pack, units in lanes:
            supplier = blueprint.lanes[lane].supplier
            own = text + (packed(pack, wanted or total, total) if len(lanes) == 1 else divided(pack, len(lanes), units))
            own += self._shortage_at(supplier, lane) + instead(self._reviews.get(stock.number))
            spec, arrives = blueprint.stocks[supplier], self._ways.of_lane(lane).arrival(0)
            kind = (
                PURCHASE
                if spec.opening is None or blueprint.nodes[blueprint.node_of[spec.storage]].external
                else TRANSFER
            )
            yield Placed(
                stock.number, self._names.site(supplier), kind, units, arrives, units * price_of(blueprint, lane), own
            )

    def _shortage_at(self, supplier: int, lane: int) -> str:
        spec = self._blueprint.stocks[supplier]
        if spec.opening is None or spec.to_order:
            return ""
        stock, account = self._desks[spec.desk].storages[spec.storage].buyers[lane]
        if (owed := min(account.ledger.backlog.level, -stock.net)) <= 0:
            return ""
        return f"; {figure(owed / UNIT)} of it will come later, as {self._names.site(supplier)} is short"
