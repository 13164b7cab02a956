"""The manufacturing element (ME): machines that turn inputs into products."""

from collections.abc import Iterator
from functools import partial
from heapq import heapify, heappop, heappush
from typing import Final

from fractalsc.blueprint.chain import WorkshopSpec
from fractalsc.elements.element import Element
from fractalsc.elements.manufacturing.production import Outputs, ProductionPlan
from fractalsc.elements.manufacturing.recipe import Recipe
from fractalsc.elements.member import Member
from fractalsc.elements.messages import DELIVER, START
from fractalsc.elements.stock.claims import Supplied
from fractalsc.elements.stock.stock import Stock
from fractalsc.elements.work import Course, Failures, Wear
from fractalsc.kernel.events import Event
from fractalsc.ledgers.accounts import Gauge, OpenOrder, WorkLedger
from fractalsc.ledgers.outlook import Outlook
from fractalsc.policies.dispatch import DISPATCH
from fractalsc.policies.rules import chooser

UNLIMITED: Final = 10**18
"""More machines than can ever be busy, and still a short number."""


class Batch(Event):
    """It is the event of its own end."""

    def __init__(
        self,
        workshop: "Workshop",
        recipe: Recipe,
        machine: int,
        quantity: int,
        outputs: Outputs,
        side_products: Outputs,
    ) -> None:
        super().__init__(workshop.place(DELIVER), 0)
        self._workshop, self.recipe, self.item, self.machine = workshop, recipe, recipe.job.item, machine
        self.quantity, self.outputs, self.side_products = quantity, outputs, side_products
        self.state: Gauge | None = None
        self.unstored = 0

    def fire(self) -> int:
        self._workshop.finish_batch(self)
        return 0

    def traced(self) -> tuple[int, str, object]:
        return self.sender, "finish_batch", self


class Look(Event):
    """A workshop's look for work that can start. Whatever happens at one instant shares one."""

    def __init__(self, workshop: "Workshop") -> None:
        super().__init__(workshop.place(START), workshop.next_serial())
        self._workshop = workshop

    def fire(self) -> int:
        self._workshop.start_batches()
        return 0

    def traced(self) -> tuple[int, str, object]:
        return self.sender, "start_batches", None


class Waker(Supplied):
    def __init__(self, workshop: "Workshop") -> None:
        self._workshop = workshop

    def supplied(self, quantity: int) -> None:
        self._workshop.wake()


class Workshop(Element):
    def __init__(self, member: Member, spec: WorkshopSpec, plan: ProductionPlan, stocks: dict[int, Stock]) -> None:
        super().__init__(member, spec.scope)
        running = spec.running
        self.ledger = WorkLedger(spec.scope)
        self._plan, self._stocks, self._first = plan, stocks, chooser(running.dispatch, DISPATCH)
        self._machines = self._free = UNLIMITED if spec.machines is None else spec.machines
        self._returned: list[int] = []  # free machines that have worked before
        self._set_for: dict[int, Recipe] = {}
        self._failures = Failures(self, self.path, spec.failure)
        self._wear = Wear(self, running.breakdowns[0], running.breakdowns[1]) if running.breakdowns else None
        self._calendar = self.calendars.calendar(self.calendars.hitting(spec.scope), running.shifts)
        self._look = Look(self)
        self._looking = False
        waker = Waker(self)
        self._recipes = [Recipe(self, number, plan, stocks, waker) for number in spec.recipes] if self._free else []
        self.ledgers += [self.ledger, *(recipe.ledger for recipe in self._recipes)]

    def wake(self) -> None:
        if self._free and not self._looking:
            self._looking = True
            self.domain.schedule(self.domain.now, self._look)

    def start_batches(self) -> None:
        """Each free machine starts the first order, by the dispatch rule, that can start."""
        now, blocked, waiting = self.domain.now, 0, self.ledger.waiting
        wanted = [recipe for recipe in self._recipes if recipe.job.wanted]
        if wanted and self._calendar and (closed_for := self._calendar.delay(now)):
            waiting.add(-waiting.level, now)
            self.domain.schedule(now + closed_for, self._look)
            return
        while wanted and self._free:
            first: Recipe = self._first(now, wanted) if len(wanted) > 1 else wanted[0]
            if quantity := first.possible():
                self._start(first, quantity)
            if not quantity or not first.job.wanted:
                blocked += first.batches_wanted
                wanted.pop(wanted.index(first) if len(wanted) > 1 else 0)
        waiting.add(min(self._free, blocked) - waiting.level, now)
        self._looking = False

    def _start(self, recipe: Recipe, quantity: int) -> None:
        machine, course = self._take_machine(recipe), Course(self.domain.now, self._calendar)
        if self._set_for.get(machine) is not recipe:
            self._set_for[machine] = recipe
            recipe.ledger.setups += 1
            if recipe.setup_time:
                course.work(recipe.setup_time.next(), "setting up")
        last = quantity >= recipe.job.orders[0].quantity
        outputs = self._plan.begin(recipe.job, recipe.bill, quantity)
        self._run(Batch(self, recipe, machine, quantity, outputs, recipe.side_products(quantity, last)), course)

    def _take_machine(self, recipe: Recipe) -> int:
        """One that is set up for the recipe if that matters, or else the lowest that is free."""
        self._free -= 1
        if recipe.needs_setup and (ready := [each for each in self._returned if self._set_for[each] is recipe]):
            self._returned.remove(min(ready))
            heapify(self._returned)
            return min(ready)
        return heappop(self._returned) if self._returned else len(self._set_for) + 1

    def _run(self, batch: Batch, course: Course) -> None:
        duration = batch.recipe.duration(batch.quantity)
        if self._wear:
            self._wear.work(course, batch.machine, duration)
        else:
            course.work(duration)
        course.spend(self._failures.repair(duration))
        self.ledger.batches += 1
        batch.recipe.ledger.started += batch.quantity
        batch.state = course.record(self, self.ledger, batch.machine, batch.item)
        batch.serial = self.next_serial()
        self.domain.schedule(course.end, batch)

    def finish_batch(self, batch: Batch) -> None:
        """The machine is blocked until all its output is stored."""
        now, recipe = self.domain.now, batch.recipe
        if batch.state:
            batch.state.add(-1, now)
        good, batch.outputs = recipe.inspect(batch.quantity, batch.outputs)
        goods, batch.side_products = good + batch.side_products, []
        batch.unstored = sum(quantity for _, quantity in goods)
        self.ledger.blocked.add(1, now)
        if not goods:
            self._release(batch)
        for stock, quantity in goods:
            if stock.room is None:
                self._store(batch, stock, quantity)
            else:
                stock.deposit(quantity, partial(self._store, batch, stock))

    def _store(self, batch: Batch, stock: Stock, quantity: int) -> None:
        if stock.item == batch.item:
            batch.recipe.ledger.produced += quantity
        stock.ledger.produced += quantity
        stock.put(quantity)
        batch.unstored -= quantity
        if not batch.unstored:
            self._release(batch)

    def _release(self, batch: Batch) -> None:
        """What is left in `outputs` was bad."""
        self.ledger.blocked.add(-1, self.domain.now)
        if batch.outputs and batch.recipe.rework:
            batch.quantity = sum(quantity for _, quantity in batch.outputs)
            batch.recipe.ledger.reworked += batch.quantity
            self._run(batch, Course(self.domain.now, self._calendar))
            return
        self._free += 1
        heappush(self._returned, batch.machine)
        for stock, quantity in batch.outputs:
            batch.recipe.ledger.scrapped += quantity
            self._plan.reorder(stock, quantity)
        self.wake()

    def open_orders(self, end: int) -> Iterator[OpenOrder]:
        path_of = self.member.path_of
        for recipe in self._recipes:
            job, bill = recipe.job, recipe.bill
            if job.wanted and job.bill is bill:
                lacking = [] if recipe.possible() else bill.lacking(recipe.least) or bill.lacking(job.wanted)
                waits_for = " and ".join(f"{stock.item} in {path_of(stock.spec.storage)}" for stock in lacking)
                hopeless = len(job.makers) == 1 and not all(stock.spec.supplied for stock in lacking)
                waits_for = f"{waits_for}, which nobody supplies" if hopeless else waits_for or "a machine"
                unordered = any(stock.cycles.ordered == stock.cycles.settled for stock in lacking)
                needs = ("makes", self.member.node.scope, job.item) if unordered else None
                for order in job.orders:
                    owed_to = path_of(order.stock.spec.storage)
                    yield OpenOrder(
                        self.number, job.item, order.quantity, order.since, owed_to, waits_for, needs, hopeless
                    )

    def foresee(self, outlook: Outlook) -> None:
        machine, stocks = ("machine", self.number), self._stocks
        if self.ledger.blocked.level < self._machines:
            outlook.may(machine)
        for recipe in self._recipes:
            runs, wanted = ("runs", recipe.ledger.index), ("wanted", recipe.ledger.index)
            products = [stock for stock in stocks.values() if stock.item == recipe.job.item]
            outlook.count(wanted, recipe.job.wanted)
            lacking = (("gains", stock.number) for stock in recipe.bill.lacking(recipe.least))
            outlook.may(runs, wanted, machine, *lacking)
            outlook.may(("makes", self.member.node.scope, recipe.job.item), runs)
            for stock in [each.stock for each in recipe.bill.inputs]:
                outlook.may(("orders", stock.number), runs)
                if stock.spec.opening:
                    outlook.may(("frees", stock.spec.storage), runs)
                for product in products:
                    outlook.may(("orders", stock.number), ("orders", product.number))
            for stock in products:
                outlook.may(wanted, ("orders", stock.number))
                if recipe.may_scrap:
                    outlook.may(("orders", stock.number), ("comes", stock.number))
            for stock in (*products, *recipe.co_products):
                outlook.may(("comes", stock.number), runs)
                outlook.may(machine, ("frees", stock.spec.storage))
                if stock.cycles.ordered - stock.cycles.settled > self._plan.waiting(stock):
                    outlook.may(("comes", stock.number))
