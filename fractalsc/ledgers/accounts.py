"""The ledgers. Each runs from time 0; a figure for any stretch is the difference of two readings."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from fractalsc.ledgers.outlook import Step

STAGES = ("placement", "information", "processing", "waiting", "shipping", "transport", "receiving")


class Gauge:
    """A level that can tell its integral over time."""

    __slots__ = ("level", "moment")

    def __init__(self) -> None:
        self.level = 0
        self.moment = 0

    def add(self, change: int, now: int) -> None:
        self.level += change
        self.moment += change * now

    def transfer(self, amount: int, now: int, target: "Gauge") -> None:
        moment = amount * now
        self.level -= amount
        self.moment -= moment
        target.level += amount
        target.moment += moment

    def area(self, time: int) -> int:
        """The integral from 0 to any time since the last change."""
        return self.level * time - self.moment


@dataclass(slots=True, eq=False)
class Ledger:
    index: int
    """The number, in the blueprint, of what it is about."""
    bins: dict[int, int] = field(default_factory=dict)
    """Units ordered in each recent time unit, for the bullwhip."""

    COUNTERS: ClassVar[tuple[str, ...]] = ()
    GAUGES: ClassVar[tuple[str, ...]] = ()
    """Read as an area, and as `<name>_level`."""
    LATEST: ClassVar[tuple[str, ...]] = ()
    """Times, which are read as they stand, and of which the largest counts."""
    CHARTED: ClassVar[tuple[str, ...]] = ()
    """The counters and gauges that are kept as time series."""


@dataclass(slots=True, eq=False)
class StockLedger(Ledger):
    """Of a stock. Its bins hold production orders."""

    held: Gauge = field(default_factory=Gauge)
    produced: int = 0
    consumed: int = 0
    orders: int = 0
    waste: int = 0
    cycles: int = 0
    short_cycles: int = 0
    empty: Gauge = field(default_factory=Gauge)
    longest_shortage: int = 0

    COUNTERS = ("produced", "consumed", "orders", "waste", "cycles", "short_cycles")
    GAUGES = ("held", "empty")
    LATEST = ("longest_shortage",)
    CHARTED = ("held",)


@dataclass(slots=True, eq=False)
class SalesLedger(Ledger):
    """The supplier's end of a lane; after all lanes come the streams of customers."""

    demanded: int = 0
    filled: int = 0
    """Served at the moment of asking."""
    filled_unmeasured: int = 0
    """The part of that for orders that arrived in the warm-up, and asked only once they were processed."""
    late: int = 0
    """Served afterwards."""
    lost: int = 0
    lost_unmeasured: int = 0
    completed: int = 0
    waited: int = 0
    tardy: int = 0
    dropped: int = 0
    overdue: int = 0
    """Orders that were completed after their due date; that were lost in part; that are open and past it at the end."""
    aside: Gauge = field(default_factory=Gauge)
    """Served, but still at the supplier's."""
    backlog: Gauge = field(default_factory=Gauge)
    shipped: Gauge = field(default_factory=Gauge)

    COUNTERS = (
        *("demanded", "filled", "filled_unmeasured", "late", "lost", "lost_unmeasured"),
        *("completed", "waited", "tardy", "dropped", "overdue"),
    )
    GAUGES = ("backlog", "shipped", "aside")
    CHARTED = ("demanded", "filled", "late", "backlog")


@dataclass(slots=True, eq=False)
class PurchaseLedger(Ledger):
    """The buyer's end of a lane."""

    ordered: int = 0
    received: int = 0
    arrived: Gauge = field(default_factory=Gauge)
    last_delivery: int = -1
    lost: int = 0
    placement: int = 0
    information: int = 0
    processing: int = 0
    waiting: int = 0
    shipping: int = 0
    transport: int = 0
    receiving: int = 0
    """The units received, times the time that they spent in these stages."""
    open: list[tuple[int, int]] = field(default_factory=list)
    """For each open order: all units ordered up to it, and its time."""
    recent: dict[int, int] = field(default_factory=dict)
    times: dict[int, int] = field(default_factory=dict)
    """Orders by the time that they took: exactly, and once `compact` has seen them, to three digits."""
    deliveries: int = 0
    delivery_time: int = 0

    COUNTERS = ("ordered", "received", "lost", "deliveries", "delivery_time", *STAGES)
    GAUGES = ("arrived",)
    LATEST = ("last_delivery",)
    CHARTED = ("ordered", "received")

    def settle(self, quantity: int, now: int, received: bool = True) -> None:
        """Units are no longer on order. They count towards the oldest orders."""
        arrived, orders = self.arrived, self.open
        if received:
            self.received += quantity
            self.last_delivery = now
        arrived.level += quantity
        arrived.moment += quantity * now
        while orders and orders[0][0] <= arrived.level:
            time = now - orders.pop(0)[1]
            if received:
                self.recent[time] = self.recent.get(time, 0) + 1

    def compact(self) -> None:
        for time, orders in self.recent.items():
            self.deliveries += orders
            self.delivery_time += time * orders
            rough = round(time, 3 - len(str(time)))
            self.times[rough] = self.times.get(rough, 0) + orders
        self.recent.clear()


@dataclass(slots=True, eq=False)
class RecipeLedger(Ledger):
    produced: int = 0
    started: int = 0
    scrapped: int = 0
    setups: int = 0

    COUNTERS = ("produced", "started", "scrapped", "setups")
    CHARTED = ("produced",)


@dataclass(slots=True, eq=False)
class LevelLedger(Ledger):
    """Of a stock, if its variation is asked for. Its bins hold the level at the end of each time unit."""

    held: Gauge = field(default_factory=Gauge)


class Span(NamedTuple):
    """A bar of the Gantt chart."""

    scope: int
    machine: int
    start: int
    end: int
    state: str
    what: str


@dataclass(slots=True, eq=False)
class WorkLedger(Ledger):
    """Of a manufacturing element or a vehicle, by its scope. The first four gauges count machines."""

    working: Gauge = field(default_factory=Gauge)
    failed: Gauge = field(default_factory=Gauge)
    waiting: Gauge = field(default_factory=Gauge)
    blocked: Gauge = field(default_factory=Gauge)
    load: Gauge = field(default_factory=Gauge)
    batches: int = 0
    trips: int = 0
    carried: int = 0
    last_delivery: int = -1
    spans: list[Span] = field(default_factory=list)
    room: int = 0
    """How many more spans are kept."""

    COUNTERS = ("batches", "trips", "carried")
    GAUGES = ("working", "failed", "waiting", "blocked")
    LATEST = ("last_delivery",)
    CHARTED = ("working", "load")

    def note(self, machine: int, start: int, duration: int, state: str, what: str) -> None:
        if self.room and duration:
            self.room -= 1
            self.spans.append(Span(self.index, machine, start, start + duration, state, what))


LEDGERS: tuple[type[Ledger], ...] = (StockLedger, SalesLedger, PurchaseLedger, RecipeLedger, WorkLedger, LevelLedger)


class OpenOrder(NamedTuple):
    """Something still owed at the end of a run."""

    scope: int
    item: str
    quantity: int
    since: int
    owed_to: str
    waits_for: str
    needs: Step | None
    """What must happen for it to go on, where a deadlock could prevent that."""
    hopeless: bool = False
    """Nothing can ever bring what it waits for."""
