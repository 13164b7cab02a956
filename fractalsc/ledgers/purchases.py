"""The ledgers of the buyer's end of a lane."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Final

from fractalsc.ledgers.accounts import Gauge, Ledger, OrderLedger, Row

STAGES: Final = ("placement", "information", "processing", "waiting", "shipping", "transport", "receiving")
_MOST_EXACT_TIMES: Final = 32


class Promised:
    """The orders of a lane against their promised time. Units count towards the oldest."""

    def __init__(self, ledger: OrderLedger, within: int, warmup: int) -> None:
        self._ledger, self._within, self._warmup = ledger, within, warmup
        self._spoiled = 0  # the units on order up to the last that was lost
        self._before = 0
        self._cut: dict[int, int] = {}  # by their time, how many open orders were turned down in part

    def cut(self, placed: int) -> None:
        self._cut[placed] = self._cut.get(placed, 0) + 1

    def lose(self, settled: int) -> None:
        self._spoiled = settled

    def settle(self, ordered: int, placed: int, now: int) -> None:
        """The order that brought all units ordered to `ordered` is no longer open."""
        cut = self._cut.pop(placed, 0) if self._cut else 0
        if cut > 1:
            self._cut[placed] = cut - 1
        if placed >= self._warmup:
            self._ledger.due += 1
            self._ledger.late += now > placed + self._within or self._spoiled > self._before or cut > 0
        self._before = ordered

    def close(self, orders: list[tuple[int, int]], end: int) -> None:
        for ordered, placed in orders:
            if placed + self._within < end:
                self.settle(ordered, placed, end)


class RequestLedger(Ledger):
    """Beside a `PurchaseLedger`, where the supplier may turn orders down."""

    COUNTERS = ("emergency_served", "refused_unmeasured")

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.emergency_served = self.refused_unmeasured = 0
        """The second are units that were ordered in the warm-up."""


class ScheduleLedger(Ledger):
    """Beside a `PurchaseLedger`, where calendars, hours or a timetable make the planned time vary."""

    COUNTERS = ("serving", "carriage", "receiving")
    UNMARKED = ("serving", "carriage", "receiving")

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.serving = self.carriage = self.receiving = 0
        """The units received, times their planned time: for the supplier to open, to the gate, and at the gate."""


class PurchaseLedger(Ledger):
    """The buyer's end of a lane."""

    COUNTERS = ("ordered", "received", "lost", "deliveries", "delivery_time", *STAGES)
    GAUGES = ("arrived",)
    LATEST = ("last_delivery",)
    CHARTED = ("ordered", "received")
    UNMARKED = ("ordered", "deliveries", "delivery_time", *STAGES)

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.ordered = self.received = self.lost = self.deliveries = self.delivery_time = 0
        self.placement = self.information = self.processing = self.waiting = 0
        self.shipping = self.transport = self.receiving = 0
        """The units received, times the time that they spent in each stage."""
        self.arrived = Gauge()
        self.last_delivery = -1
        self._open: list[tuple[int, int]] = []  # for each open order: all units ordered up to it, and its time
        self.promised: Promised | None = None
        self.requests: RequestLedger | None = None
        self.schedule: ScheduleLedger | None = None
        self._last_time = self._repeats = self._changes = 0
        self._exact: dict[int, int] = {}
        self._rough: dict[int, int] = {}

    def order(self, quantity: int, now: int) -> None:
        self.ordered += quantity
        self._changes += 1
        self._open.append((self.ordered, now))

    def settle(self, quantity: int, now: int, received: bool = True) -> None:
        """Units are no longer on order. They count towards the oldest orders."""
        if received:
            self.received += quantity
            self.last_delivery = now
        self.arrived.add(quantity, now)
        if self.promised is not None and not received:
            self.promised.lose(self.arrived.level)
        while self._open and self._open[0][0] <= self.arrived.level:
            ordered, placed = self._open.pop(0)
            time = now - placed
            if self.promised is not None:
                self.promised.settle(ordered, placed, now)
            if received:
                self.deliveries += 1
                self.delivery_time += time
                if time != self._last_time:
                    self._count_times(_MOST_EXACT_TIMES)
                    self._last_time = time
                self._repeats += 1

    def cancel(self, quantity: int, placed: int, now: int) -> None:
        """Units of the order of that time will not come, and no longer count as ordered."""
        self.ordered -= quantity
        self._changes += 1
        last = max([0, *(place for place, (_, time) in enumerate(self._open) if time <= placed)])
        orders, bound, self._open = self._open, self._open[last][0] - quantity, []
        if self.promised is not None:
            self.promised.cut(orders[last][1])
        for place, (ordered, time) in enumerate(orders):
            ordered = min(ordered, bound) if place < last else ordered - quantity
            if ordered > (self._open[-1][0] if self._open else self.arrived.level):
                self._open.append((ordered, time))
            elif self.promised is not None:
                self.promised.settle(ordered, time, now)

    def oldest(self, now: int) -> int:
        """The age of the oldest open order, or -1."""
        return now - self._open[0][1] if self._open else -1

    def open_since(self, time: int) -> int:
        """The units still on order that were ordered at this time or earlier."""
        low, high = 0, len(self._open)
        while low < high:
            middle = (low + high) >> 1
            if self._open[middle][1] <= time:
                low = middle + 1
            else:
                high = middle
        return self._open[low - 1][0] - self.arrived.level if low else 0

    def due_by(self, time: int, delivery: Callable[[int], int]) -> int:
        """The units still on order that should be in by this time. `delivery` tells that from an order's time."""
        due = bisect_right(self._open, time, key=lambda order: delivery(order[1]))
        return self._open[due - 1][0] - self.arrived.level if due else 0

    def close(self, end: int) -> None:
        if self.promised is not None:
            self.promised.close(self._open, end)

    def _count_times(self, most_exact: int) -> None:
        if self._repeats:
            self._exact[self._last_time] = self._exact.get(self._last_time, 0) + self._repeats
            self._repeats = 0
        if len(self._exact) > most_exact:
            for time, orders in self._exact.items():
                rough = _three_digits(time)
                self._rough[rough] = self._rough.get(rough, 0) + orders
            self._exact.clear()

    def take_times(self) -> dict[int, int]:
        """The orders that were delivered since this was last called, by their time to three digits."""
        self._count_times(0)
        times, self._rough = self._rough, {}
        return times

    def chart(self, row: Row) -> None:
        row.put(self.ordered)
        row.put(self.received)

    def mark(self, row: Row) -> None:
        row.put(self.received)
        row.put(self.lost)
        self.arrived.chart(row)

    def version(self) -> int:
        return self._changes + self.arrived.changes


def _three_digits(time: int) -> int:
    step = 1
    while time // step >= 1000:
        step *= 10
    digits, rest = time // step, time % step
    return (digits + (2 * rest > step or (2 * rest == step and digits % 2 == 1))) * step
