"""A member's production plan: what waits to be made, and which inputs that owes."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from fractalsc.elements.storage.stock import Stock

FINE = 10**18


class Meter:
    """Adds up exact amounts and gives out whole millionths, so that thirds add up and leave no residue."""

    __slots__ = ("rest", "total")

    def __init__(self) -> None:
        self.total, self.rest = 0, FINE // 2

    def peek(self, fine: int) -> int:
        return (self.rest + fine) // FINE

    def add(self, fine: int) -> int:
        amount, self.rest = divmod(self.rest + fine, FINE)
        self.total += amount
        return amount


class Material:
    """An input, over all recipes of its member."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.owed, self.settled, self.used = Meter(), Meter(), Meter()


class Bill:
    """The inputs of one recipe."""

    def __init__(self, rates: list[tuple[Material, int]]) -> None:
        self.rates = rates

    def lacking(self, quantity: int) -> list[Stock]:
        """The inputs of which too little is free to make this much."""
        return [each.stock for each, rate in self.rates if each.used.peek(quantity * rate) > each.stock.free]

    def possible(self, least: int, most: int) -> int:
        """The largest batch in this range that the free inputs allow, or 0."""
        short = self.lacking(most)
        if not short:
            return most
        if not all(stock.free for stock in short) or self.lacking(least):
            return 0
        # What is free and what earlier rounding took too much, with a hair's room for rates that were rounded up.
        room = [((each.stock.free + 1) * FINE - each.used.rest - FINE // 2, rate) for each, rate in self.rates]
        return max(least, min(most, *((fine + FINE // 1000) // rate for fine, rate in room)))


@dataclass(slots=True)
class ProductionOrder:
    stock: Stock
    quantity: int
    since: int
    turn: int


class Job:
    """All waiting production orders for one item. They owe the inputs of its first recipe."""

    def __init__(self, item: str, bill: Bill) -> None:
        self.item = item
        self.bill = bill
        self.wanted = 0
        self.orders: deque[ProductionOrder] = deque()
        self.makers: list[Callable[[int], None]] = []


class ProductionPlan:
    """Kept by the demand element. Machines come to it for their next task."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._materials: dict[Stock, Material] = {}
        self._turns = 0
        self._ordered: dict[Stock, int] = {}

    def enrol(self, item: str, takes: list[tuple[Stock, Fraction]], wake: Callable[[int], None]) -> tuple[Job, Bill]:
        """A manufacturing element offers to make an item."""
        bill = Bill([(self._materials.setdefault(stock, Material(stock)), round(rate * FINE)) for stock, rate in takes])
        job = self._jobs.setdefault(item, Job(item, bill))
        job.makers.append(wake)
        return job, bill

    def makes(self, item: str) -> bool:
        return item in self._jobs

    def claimed(self, stock: Stock) -> int:
        """All that production has asked of an input so far."""
        return self._materials[stock].owed.total if stock in self._materials else 0

    def owed(self, stock: Stock) -> int:
        return self.claimed(stock) - self._materials[stock].settled.total if stock in self._materials else 0

    def waiting(self, stock: Stock) -> int:
        job = self._jobs.get(stock.item)
        return sum(order.quantity for order in job.orders if order.stock is stock) if job else 0

    def in_progress(self, stock: Stock) -> int:
        return max(0, self._ordered.get(stock, 0) - stock.ledger.produced)

    def order(self, stock: Stock, quantity: int) -> None:
        domain = stock.domain
        stock.ledger.bins[domain.period] = stock.ledger.bins.get(domain.period, 0) + quantity
        self._ordered[stock] = self._ordered.get(stock, 0) + quantity
        for material, amount in self._queue(stock, quantity):
            material.move(-amount)

    def reorder(self, stock: Stock, quantity: int) -> None:
        """Make scrapped units again. They stay on order, but take inputs anew."""
        for material, amount in self._queue(stock, quantity):
            material.adjust(-amount)

    def _queue(self, stock: Stock, quantity: int) -> list[tuple[Stock, int]]:
        """Returns the inputs that are now owed."""
        job = self._jobs[stock.item]
        self._turns += 1
        job.wanted += quantity
        job.orders.append(ProductionOrder(stock, quantity, stock.domain.now, self._turns))
        for wake in job.makers:
            wake(quantity)
        return [(material.stock, material.owed.add(quantity * rate)) for material, rate in job.bill.rates]

    def begin(self, job: Job, bill: Bill, quantity: int) -> list[tuple[Stock, int]]:
        """Take a batch's inputs from storage, and return where its output goes."""
        changes = {material.stock: material.settled.add(quantity * rate) for material, rate in job.bill.rates}
        for material, rate in bill.rates:
            stock, amount = material.stock, material.used.add(quantity * rate)
            stock.ledger.consumed += amount
            stock.remove(amount)
            changes[stock] = changes.get(stock, 0) - amount
        for stock, change in changes.items():
            if change:  # another recipe than the first was used
                stock.adjust(change)
        job.wanted -= quantity
        outputs = []
        while quantity:
            oldest = job.orders[0]
            part = min(oldest.quantity, quantity)
            outputs.append((oldest.stock, part))
            quantity -= part
            oldest.quantity -= part
            if not oldest.quantity:
                job.orders.popleft()
        for wake in job.makers:  # what is left may now be under another element's least batch
            wake(0)
        return outputs
