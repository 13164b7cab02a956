"""The manufacturing element (ME): machines that turn inputs into products."""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from fractalsc.blueprint.chain import Lot, WorkshopSpec
from fractalsc.elements.base import ElementAgent, Failures, Setting
from fractalsc.elements.messages import DELIVER, START
from fractalsc.elements.production import Bill, Job, ProductionPlan
from fractalsc.elements.stock import Stock
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import OpenOrder, RecipeLedger, WorkLedger
from fractalsc.units import NEVER


class Recipe(NamedTuple):
    job: Job
    bill: Bill
    batch: Lot
    time: Draw
    ledger: RecipeLedger

    @property
    def least(self) -> int:
        """When less than the least batch is wanted in all, that much goes."""
        return max(1, min(self.batch.min, self.job.wanted))

    def possible(self) -> int:
        return self.bill.possible(self.least, min(self.batch.max, self.job.wanted))


class Batch(NamedTuple):
    item: str
    quantity: int
    machine: int
    failed: bool
    recipe: Recipe
    outputs: list[tuple[Stock, int]]


class ManufacturingAgent(ElementAgent):
    def __init__(self, setting: Setting, spec: WorkshopSpec, plan: ProductionPlan) -> None:
        super().__init__(setting, spec.scope)
        self.ledger = WorkLedger(spec.scope)
        self._plan = plan
        self._free = NEVER if spec.machines is None else spec.machines
        self._returned: list[int] = []  # free machines that have worked before
        self._used = 0
        self._failures = Failures(self, self.path, spec.failure)
        self._look = self.event(START, self.start_batches, None)
        self._looking = False
        self._recipes = [self._recipe(number) for number in spec.recipes] if self._free else []
        self.ledgers += [self.ledger, *(recipe.ledger for recipe in self._recipes)]

    def _recipe(self, number: int) -> Recipe:
        spec = self.organisation.blueprint.recipes[number]
        takes = [(self.organisation.stocks[stock], rate) for stock, rate in spec.takes]
        for material, _ in takes:
            if self._wake not in material.on_supply:
                material.on_supply += (self._wake,)
        job, bill = self._plan.enrol(spec.item, takes, self._wake)
        return Recipe(job, bill, spec.batch, self.stream(spec.time, self.path, spec.item, "time"), RecipeLedger(number))

    def _wake(self) -> None:
        if self._free and not self._looking:
            self._looking = True
            self.domain.schedule(self.domain.now, self._look)

    def start_batches(self, _: None) -> None:
        """Each free machine starts the oldest order that can start."""
        wanted = [recipe for recipe in self._recipes if recipe.job.wanted]
        blocked = 0
        while wanted and self._free:
            oldest = min(wanted, key=_turn) if len(wanted) > 1 else wanted[0]
            if quantity := oldest.possible():
                self._start(oldest, quantity)
            if not quantity or not oldest.job.wanted:
                blocked += -(-oldest.job.wanted // oldest.batch.max)
                wanted = [recipe for recipe in wanted if recipe is not oldest]
        waiting = self.ledger.waiting
        waiting.add(min(self._free, blocked) - waiting.level, self.domain.now)
        self._looking = False

    def _start(self, recipe: Recipe, quantity: int) -> None:
        now, ledger, item = self.domain.now, self.ledger, recipe.job.item
        self._free -= 1
        if not self._returned:
            self._used += 1
        machine = heappop(self._returned) if self._returned else self._used
        duration = recipe.time()
        repair = self._failures.repair(duration)
        batch = Batch(
            item, quantity, machine, bool(repair), recipe, self._plan.begin(recipe.job, recipe.bill, quantity)
        )
        ledger.batches += 1
        ledger.working.add(1, now)
        ledger.note(machine, now, duration, "working", item)
        if repair:
            ledger.note(machine, now + duration, repair, "failed", item)
            self.after(duration, DELIVER, self.break_down, batch)
        self.after(duration + repair, DELIVER, self.finish_batch, batch)

    def break_down(self, batch: Batch) -> None:
        self.ledger.working.add(-1, self.domain.now)
        self.ledger.failed.add(1, self.domain.now)

    def finish_batch(self, batch: Batch) -> None:
        (self.ledger.failed if batch.failed else self.ledger.working).add(-1, self.domain.now)
        batch.recipe.ledger.produced += batch.quantity
        for stock, quantity in batch.outputs:
            stock.ledger.produced += quantity
            stock.put(quantity)
        self._free += 1
        heappush(self._returned, batch.machine)
        self._wake()

    def open_orders(self) -> Iterator[OpenOrder]:
        path_of = self.organisation.path_of
        for recipe in self._recipes:
            job, bill = recipe.job, recipe.bill
            if job.wanted and job.bill is bill:
                lacking = [] if recipe.possible() else bill.lacking(recipe.least) or bill.lacking(job.wanted)
                waits_for = " and ".join(f"{stock.item} in {path_of(stock.spec.storage)}" for stock in lacking)
                hopeless = len(job.makers) == 1 and any(not (each.spec.sources or each.spec.made) for each in lacking)
                waits_for = f"{waits_for}, which nobody supplies" if hopeless else waits_for or "a machine"
                for order in job.orders:
                    owed_to = path_of(order.stock.spec.storage)
                    yield OpenOrder(self.number, job.item, order.quantity, order.since, owed_to, waits_for, hopeless)


def _turn(recipe: Recipe) -> int:
    return recipe.job.orders[0].turn
