"""A member's production plan: what waits to be made, and which inputs that owes."""

from collections import deque
from collections.abc import Callable, Iterable
from fractions import Fraction

from fractalsc.elements.stock import Stock

Takes = tuple[tuple[Stock, Fraction], ...]


class Bill:
    """Turns units made into inputs. It rounds running totals, so thirds add up and leave no residue."""

    def __init__(self, takes: Takes) -> None:
        self._rates = [(stock, rate.numerator, rate.denominator) for stock, rate in takes]
        self._made = 0
        self._used = [0] * len(takes)

    def _totals(self, quantity: int) -> list[int]:
        return [(2 * (self._made + quantity) * top + bottom) // (2 * bottom) for _, top, bottom in self._rates]

    def lacking(self, quantity: int) -> list[Stock]:
        """The inputs of which too little is free to make this much."""
        needs = zip(self._rates, self._totals(quantity), self._used, strict=True)
        return [stock for (stock, _, _), total, used in needs if total - used > stock.free]

    def possible(self, least: int, most: int) -> int:
        """The largest batch in this range that the free inputs allow, or 0."""
        short = self.lacking(most)
        if not short:
            return most
        if not all(stock.free for stock in short) or self.lacking(least):
            return 0
        limits = (
            (used + stock.free) * bottom // top
            for (stock, top, bottom), used in zip(self._rates, self._used, strict=True)
        )
        return max(least, min(limits) - self._made)

    def advance(self, quantity: int) -> list[tuple[Stock, int]]:
        """Count this much as made, and return the inputs that it takes."""
        totals = self._totals(quantity)
        inputs = [(rate[0], total - used) for rate, total, used in zip(self._rates, totals, self._used, strict=True)]
        self._made += quantity
        self._used = totals
        return inputs


class Job:
    """All waiting production orders for one item. They owe the inputs of its first recipe."""

    def __init__(self, item: str, takes: Takes) -> None:
        self.item = item
        self.wanted = 0
        self.since = 0
        self.turn = 0
        self.orders: deque[tuple[Stock, int]] = deque()
        self.owed, self.settled = Bill(takes), Bill(takes)
        self.bills: dict[frozenset[tuple[Stock, Fraction]], Bill] = {}
        self.makers: list[Callable[[], None]] = []


class ProductionPlan:
    """Kept by the demand element. Machines come to it for their next task."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._turns = 0
        self.claimed: dict[Stock, int] = {}
        """All that production has asked of each input so far."""
        self.ordered: dict[Stock, int] = {}

    def enrol(self, item: str, takes: Takes, wake: Callable[[], None]) -> tuple[Job, Bill]:
        """A manufacturing element offers to make an item. Elements with the same inputs share a bill."""
        job = self._jobs.setdefault(item, Job(item, takes))
        job.makers.append(wake)
        return job, job.bills.setdefault(frozenset(takes), Bill(takes))

    def makes(self, item: str) -> bool:
        return item in self._jobs

    def waiting(self) -> Iterable[Job]:
        return (job for job in self._jobs.values() if job.wanted)

    def order(self, stock: Stock, quantity: int) -> None:
        job = self._jobs[stock.item]
        stock.ledger.bins[stock.domain.period] += quantity
        self.ordered[stock] = self.ordered.get(stock, 0) + quantity
        if not job.wanted:
            self._turns += 1
            job.turn, job.since = self._turns, stock.domain.now
        job.wanted += quantity
        if job.orders and job.orders[-1][0] is stock:
            quantity_before = job.orders.pop()[1]
            job.orders.append((stock, quantity_before + quantity))
        else:
            job.orders.append((stock, quantity))
        for material, amount in job.owed.advance(quantity):
            self.claimed[material] = self.claimed.get(material, 0) + amount
            material.move(-amount)
        for wake in job.makers:
            wake()

    def begin(self, job: Job, bill: Bill, quantity: int) -> list[tuple[Stock, int]]:
        """Take a batch's inputs from storage, and return where its output goes."""
        changes = dict(job.settled.advance(quantity))
        for material, amount in bill.advance(quantity):
            material.consume(amount)
            changes[material] = changes.get(material, 0) - amount
        for material, change in changes.items():
            if change:  # another recipe than the first was used
                material.move(change)
        job.wanted -= quantity
        outputs = []
        while quantity:
            stock, ordered = job.orders.popleft()
            if ordered > quantity:
                job.orders.appendleft((stock, ordered - quantity))
            outputs.append((stock, min(ordered, quantity)))
            quantity -= outputs[-1][1]
        for wake in job.makers:  # what is left may now be under another element's least batch
            wake()
        return outputs
