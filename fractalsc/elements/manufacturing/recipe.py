"""One recipe on one manufacturing element: how much can start, how long it takes, and what comes out."""

from typing import Final

from fractalsc.elements.element import Element
from fractalsc.elements.manufacturing.bill import Meter, Rate
from fractalsc.elements.manufacturing.production import Outputs, ProductionPlan
from fractalsc.elements.stock.claims import Supplied
from fractalsc.elements.stock.stock import Stock
from fractalsc.ledgers.accounts import RecipeLedger
from fractalsc.units import NEVER, UNIT

CRUMB: Final = 100
"""Millionths. What rounding leaves of an input starts no batch, which would take a whole batch's time."""


class Recipe:
    def __init__(
        self, element: Element, number: int, plan: ProductionPlan, stocks: dict[int, Stock], maker: Supplied
    ) -> None:
        spec = self._spec = element.member.blueprint.recipes[number]
        process, name = spec.process, (element.path, spec.item)
        takes = [(stocks[stock], rate) for stock, rate in spec.takes]
        for material, _ in takes:
            if maker not in material.on_supply:
                material.on_supply.append(maker)
        self.job, self.bill = plan.enrol(spec.item, takes, maker)
        self.rework, self.ledger = process.rework, RecipeLedger(number)
        self._fewest, self._most = max(spec.batch.min, CRUMB), spec.batch.max if spec.batch.max < NEVER else 0
        self.setup_time = element.streams.of(process.setup_time, *name, "setup_time") if process.setup_time else None
        self.needs_setup = bool(process.setup_time or process.setup_cost)
        self._time = element.streams.of(spec.time, *name, "time")
        per_unit = process.time_per_unit
        self._time_per_unit = element.streams.of(per_unit, *name, "time_per_unit") if per_unit else None
        self._fine_time = 0.0
        """For a unit, where millionths are too coarse for it, as for a second in a run that counts days."""
        if per_unit is not None and per_unit.fixed and abs(per_unit.expected * UNIT - per_unit.least) > 1e-6:
            self._fine_time = float(per_unit.expected)
        self._gives = [(stocks[stock], Rate(rate), Meter()) for stock, rate in spec.gives]
        self.co_products, self.may_scrap = [stock for stock, _, _ in self._gives], process.good_share < 1
        self._luck = element.streams.generator(*name, "yield") if self.may_scrap else None

    @property
    def least(self) -> int:
        """When less than the least batch is wanted in all, that much goes."""
        return max(1, min(self._fewest, self.job.wanted))

    @property
    def most(self) -> int:
        return min(self._most, self.job.wanted) if self._most else self.job.wanted

    @property
    def batches_wanted(self) -> int:
        return (self.job.wanted + self.most - 1) // self.most if self.job.wanted else 0

    def possible(self) -> int:
        return self.bill.possible(self.least, self.most)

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
        return self._spec.time.expected + (per_unit.expected * self.most / UNIT if per_unit else 0.0)

    def as_job(self) -> tuple[str, int, int, int, int, int]:
        """For a user's rule."""
        return self.job.item, self.job.wanted, self.job.orders[0].since, self.due, 0, round(self.expected_time * UNIT)

    def duration(self, quantity: int) -> int:
        if self._fine_time:
            return self._time.next() + round(self._fine_time * quantity)
        return (
            self._time.next() + (self._time_per_unit.next() * quantity + UNIT // 2) // UNIT
            if self._time_per_unit
            else self._time.next()
        )

    def side_products(self, quantity: int, last: bool) -> Outputs:
        """They are on order from the start of the batch."""
        outputs = [(stock, amount) for stock, rate, meter in self._gives if (amount := meter.add(quantity, rate))]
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
