"""One recipe on one manufacturing element: how much can start, how long it takes, and what comes out."""

from collections.abc import Callable

from fractalsc.elements.element import Element
from fractalsc.elements.manufacturing.production import FINE, Meter, ProductionPlan
from fractalsc.elements.storage.stock import Stock
from fractalsc.ledgers.accounts import RecipeLedger
from fractalsc.units import NEVER, UNIT

Outputs = list[tuple[Stock, int]]
CRUMB = 100
"""Millionths. What rounding leaves of an input starts no batch, which would take a whole batch's time."""


class Recipe:
    def __init__(
        self, element: Element, number: int, plan: ProductionPlan, stocks: dict[int, Stock], wake: Callable[[int], None]
    ) -> None:
        spec = self._spec = element.member.blueprint.recipes[number]
        process, name = spec.process, (element.path, spec.item)
        takes = [(stocks[stock], rate) for stock, rate in spec.takes]
        for material, _ in takes:
            if wake not in material.on_supply:
                material.on_supply += (wake,)
        self.job, self.bill = plan.enrol(spec.item, takes, wake)
        self.batch, self.rework, self.ledger = spec.batch, process.rework, RecipeLedger(number)
        self.setup_time = element.streams.of(process.setup_time, *name, "setup_time") if process.setup_time else None
        self.needs_setup = bool(process.setup_time or process.setup_cost)
        self._time = element.streams.of(spec.time, *name, "time")
        self._time_per_unit = process.time_per_unit and element.streams.of(
            process.time_per_unit, *name, "time_per_unit"
        )
        self._gives = [(stocks[stock], round(rate * FINE), Meter()) for stock, rate in spec.gives]
        self.co_products, self.may_scrap = [stock for stock, _, _ in self._gives], process.good_share < 1
        self._luck = element.streams.generator(*name, "yield") if self.may_scrap else None

    @property
    def least(self) -> int:
        """When less than the least batch is wanted in all, that much goes."""
        return max(1, min(max(self.batch.min, CRUMB), self.job.wanted))

    def possible(self) -> int:
        return self.bill.possible(self.least, min(self.batch.max, self.job.wanted))

    @property
    def turn(self) -> int:
        return self.job.orders[0].turn

    @property
    def due(self) -> int:
        stocks = {order.stock: None for order in self.job.orders}
        return min((order.due for stock in stocks for order in stock.backorders or ()), default=NEVER)

    @property
    def expected_time(self) -> float:
        per_unit = self._spec.process.time_per_unit
        return self._spec.time.expected + (
            per_unit.expected * min(self.batch.max, self.job.wanted) / UNIT if per_unit else 0
        )

    def duration(self, quantity: int) -> int:
        return (
            self._time() + (self._time_per_unit() * quantity + UNIT // 2) // UNIT
            if self._time_per_unit
            else self._time()
        )

    def side_products(self, quantity: int, last: bool) -> Outputs:
        """They are on order from the start of the batch."""
        outputs = [(stock, amount) for stock, rate, meter in self._gives if (amount := meter.add(quantity * rate))]
        for stock, amount in outputs:
            stock.cycles.expect(amount, last)
            stock.adjust(amount)
        return outputs

    def inspect(self, quantity: int, outputs: Outputs) -> tuple[Outputs, Outputs]:
        """The good and the bad. Each unit, and a last fraction, is good by chance. The oldest orders come first."""
        if self._luck is None:
            return outputs, []
        chance, (units, fraction) = self._spec.process.good_share, divmod(quantity, UNIT)
        left = int(self._luck.binomial(units, chance)) * UNIT + (fraction and fraction * (self._luck.random() < chance))
        good, bad = [], []
        for stock, wanted in outputs:
            part = min(wanted, left)
            left -= part
            good += [(stock, part)] * (part > 0)
            bad += [(stock, wanted - part)] * (wanted > part)
        return good, bad
