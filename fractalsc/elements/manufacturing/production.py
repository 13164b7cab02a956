"""A member's production plan: what waits to be made, and which inputs that owes."""

from collections import deque
from fractions import Fraction

from fractalsc.elements.manufacturing.bill import Bill, Input, Material
from fractalsc.elements.stock.claims import Supplied
from fractalsc.elements.stock.cycles import Awaited
from fractalsc.elements.stock.stock import Stock
from fractalsc.ledgers.accounts import StockLedger

Outputs = list[tuple[Stock, int]]


class ProductionOrder:
    def __init__(self, stock: Stock, quantity: int, turn: int) -> None:
        self.stock, self.quantity, self.since, self.turn = stock, quantity, stock.domain.now, turn


class Job:
    """All waiting production orders for one item. They owe the inputs of its first recipe."""

    def __init__(self, item: str, bill: Bill) -> None:
        self.item = item
        self.bill = bill
        self.wanted = 0
        self.orders: deque[ProductionOrder] = deque()
        self.makers: list[Supplied] = []

    def wake(self) -> None:
        for maker in self.makers:
            maker.supplied(0)


class Queued(Awaited):
    """What is ordered from production, and has not started."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self._job = job

    def overdue(self) -> int:
        orders = self._job.orders
        return self._job.wanted if orders and orders[0].since < orders[0].stock.domain.now else 0

    def book(self, ledger: StockLedger, units: int) -> None:
        for each in self._job.bill.inputs:
            if each.stock.free < each.material.used.peek(min(units, self._job.wanted), each.rate):
                ledger.missed_inputs += units
                return
        ledger.missed_machines += units


class ProductionPlan:
    """Kept by the demand element. Machines come to it for their next task."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._materials: dict[Stock, Material] = {}
        self._turns = 0
        self._ordered: dict[Stock, int] = {}

    def enrol(self, item: str, takes: list[tuple[Stock, Fraction]], maker: Supplied) -> tuple[Job, Bill]:
        """A manufacturing element offers to make an item."""
        bill = Bill([Input(self._materials.setdefault(stock, Material(stock)), rate) for stock, rate in takes])
        job = self._jobs.setdefault(item, Job(item, bill))
        job.makers.append(maker)
        return job, bill

    def awaited(self, stock: Stock) -> Awaited:
        return Queued(self._jobs[stock.item])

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

    def ordered(self, stock: Stock) -> int:
        return self._ordered.get(stock, 0)

    def in_progress(self, stock: Stock) -> int:
        return max(0, self.ordered(stock) - stock.ledger.produced)

    def order(self, stock: Stock, quantity: int) -> None:
        stock.ledger.tally(stock.domain.period, quantity)
        self._ordered[stock] = self._ordered.get(stock, 0) + quantity
        for each in self._queue(stock, quantity).inputs:
            each.stock.move(-each.material.owed.add(quantity, each.rate))

    def reorder(self, stock: Stock, quantity: int) -> None:
        """Make scrapped units again. They stay on order, but take inputs anew."""
        for each in self._queue(stock, quantity).inputs:
            each.stock.adjust(-each.material.owed.add(quantity, each.rate))

    def _queue(self, stock: Stock, quantity: int) -> Bill:
        """Returns the inputs that are now owed."""
        job = self._jobs[stock.item]
        self._turns += 1
        job.wanted += quantity
        job.orders.append(ProductionOrder(stock, quantity, self._turns))
        job.wake()
        return job.bill

    def begin(self, job: Job, bill: Bill, quantity: int) -> Outputs:
        """Take a batch's inputs from storage, and return where its output goes."""
        changes: dict[Stock, int] = {}
        for each in job.bill.inputs if bill is not job.bill else []:
            changes[each.stock] = each.material.settled.add(quantity, each.rate)
        for each in bill.inputs:
            amount = each.material.used.add(quantity, each.rate)
            each.stock.ledger.consumed += amount
            each.stock.remove(amount)
            if bill is not job.bill:
                changes[each.stock] = changes.get(each.stock, 0) - amount
            elif change := each.material.settled.add(quantity, each.rate) - amount:
                changes[each.stock] = change
        for stock, change in changes.items():
            if change:  # another recipe than the first was used
                stock.adjust(change)
        job.wanted -= quantity
        outputs: Outputs = []
        while quantity:
            oldest = job.orders[0]
            part = min(oldest.quantity, quantity)
            outputs.append((oldest.stock, part))
            quantity -= part
            oldest.quantity -= part
            if not oldest.quantity:
                job.orders.popleft()
        job.wake()  # what is left may now be under another element's least batch
        return outputs
