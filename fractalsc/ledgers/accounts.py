"""The ledgers. Each runs from time 0; a figure for any stretch is the difference of two readings."""

from typing import ClassVar, NamedTuple

from fractalsc.ledgers.outlook import Step
from fractalsc.ledgers.variation import Tally


class Row:
    """Figures as floats, and the place of the next."""

    def __init__(self, length: int) -> None:
        self.figures, self.place = memoryview(bytearray(8 * length)).cast("d"), 0

    def put(self, figure: int) -> None:
        self.put_float(float(figure))

    def put_float(self, figure: float) -> None:
        self.figures[self.place] = figure
        self.place += 1


class Gauge:
    """A level that can tell its integral over time."""

    def __init__(self) -> None:
        self.level = self.moment = self.changes = 0

    def add(self, change: int, now: int) -> None:
        self.level += change
        self.changes += 1
        if change >= 0:
            self.moment += change * now
        else:  # compiled code multiplies positive numbers much faster
            self.moment -= -change * now

    def area(self, time: int) -> int:
        """The integral from 0 to any time since the last change."""
        return self.level * time - self.moment

    def chart(self, row: Row) -> None:
        row.put(self.level)
        row.put(self.moment)


class Ledger:
    COUNTERS: ClassVar[tuple[str, ...]] = ()
    GAUGES: ClassVar[tuple[str, ...]] = ()
    """Read as an area, and as `<name>_level`."""
    LATEST: ClassVar[tuple[str, ...]] = ()
    """Times, which are read as they stand, and of which the largest counts."""
    CHARTED: ClassVar[tuple[str, ...]] = ()
    """The counters and then the gauges that are kept as time series, as `chart` gives them."""
    UNMARKED: ClassVar[tuple[str, ...]] = ()
    """The counters and gauges that no KPI of a week or a month needs."""

    def __init__(self, index: int) -> None:
        self.index = index
        """The number, in the blueprint, of what it is about."""
        self.tallies: list[Tally] = []
        """Of the groups whose variation it is part of."""

    def tally(self, period: int, units: int) -> None:
        for tally in self.tallies:
            tally.add(period, units)

    def chart(self, row: Row) -> None:
        pass

    def mark(self, row: Row) -> None:
        """Enter its counters and then its gauges, but not the `UNMARKED`. The common ledgers know a quicker way."""
        for name in (name for name in self.COUNTERS if name not in self.UNMARKED):
            row.put_float(float(getattr(self, name)))
        for name in (name for name in self.GAUGES if name not in self.UNMARKED):
            gauge: Gauge = getattr(self, name)
            gauge.chart(row)

    def version(self) -> int:
        """It rises whenever a figure changes that is charted or marked. -1 if that is not known."""
        return -1


class StockLedger(Ledger):
    """Of a stock. Its tallies take production orders."""

    COUNTERS = (
        *("produced", "consumed", "orders", "waste", "drawn_down", "cycles", "short_cycles"),
        *("missed", "missed_late", "missed_inputs", "missed_machines", "missed_closed"),
    )
    GAUGES = ("held", "empty")
    LATEST = ("longest_shortage",)
    CHARTED = ("held",)
    UNMARKED = (
        *("cycles", "short_cycles", "empty"),
        *("missed", "missed_late", "missed_inputs", "missed_machines", "missed_closed"),
    )

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.produced = self.consumed = self.orders = self.waste = 0
        self.drawn_down = 0
        """How far its free stock has ever been below its opening stock."""
        self.cycles = self.short_cycles = self.longest_shortage = 0
        self.missed = self.missed_late = self.missed_inputs = self.missed_machines = self.missed_closed = 0
        """Units that were not served when they were asked for, and those of them that each cause explains."""
        self.held, self.empty = Gauge(), Gauge()

    def chart(self, row: Row) -> None:
        self.held.chart(row)

    def mark(self, row: Row) -> None:
        for figure in (self.produced, self.consumed, self.orders, self.waste, self.drawn_down):
            row.put(figure)
        self.held.chart(row)

    def version(self) -> int:
        return self.held.changes + self.produced + self.consumed + self.orders + self.waste + self.drawn_down


class SalesLedger(Ledger):
    """The supplier's end of a lane; after all lanes come the streams of customers."""

    COUNTERS = (
        *("demanded", "filled", "filled_unmeasured", "late", "lost", "lost_unmeasured"),
        *("completed", "waited", "tardy", "dropped", "overdue", "lines", "short_lines", "sent"),
    )
    GAUGES = ("backlog", "shipped", "aside")
    CHARTED = ("demanded", "filled", "late", "backlog")
    UNMARKED = ("completed", "waited", "tardy", "dropped", "overdue", "aside")

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.demanded = self.filled = self.late = self.lost = 0
        """`filled` is served at the moment of asking, and `late` afterwards."""
        self.filled_unmeasured = self.lost_unmeasured = 0
        """The parts of those for orders that arrived in the warm-up, and had to wait."""
        self.completed = self.waited = self.tardy = self.dropped = self.overdue = 0
        """Orders: `tardy` ones were complete after their due date, and `overdue` ones are past it at the end."""
        self.lines = self.short_lines = 0
        """All orders, by their lines; and those that were not served in full when they asked."""
        self.backlog, self.shipped, self.aside = Gauge(), Gauge(), Gauge()
        """What is `aside` is served, but still at the supplier's."""

    @property
    def sent(self) -> int:
        return self.shipped.level

    def chart(self, row: Row) -> None:
        row.put(self.demanded)
        row.put(self.filled)
        row.put(self.late)
        self.backlog.chart(row)

    def mark(self, row: Row) -> None:
        for figure in (self.demanded, self.filled, self.filled_unmeasured, self.late, self.lost, self.lost_unmeasured):
            row.put(figure)
        for figure in (self.lines, self.short_lines, self.shipped.level):
            row.put(figure)
        self.backlog.chart(row)
        self.shipped.chart(row)

    def version(self) -> int:
        return self.lines + self.short_lines + self.filled + self.late + self.backlog.changes + self.shipped.changes


class OrderLedger(Ledger):
    """Beside a `SalesLedger`, where orders have several lines, prices of their own or a promised time."""

    COUNTERS = ("joined", "joined_short", "due", "late", "joined_due", "joined_late", "sold", "returned", "refunded")
    UNMARKED = ("due", "late", "joined_due", "joined_late")

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.due = self.late = 0
        """The lines that are received or overdue, and those of them that were not in time."""
        self.joined = self.joined_short = self.joined_due = self.joined_late = 0
        """Of all lines, and of the short, due and late ones: those whose order was so counted before."""
        self.sold = self.refunded = 0.0
        self.returned = 0

    def mark(self, row: Row) -> None:
        row.put(self.joined)
        row.put(self.joined_short)
        row.put_float(self.sold)
        row.put(self.returned)
        row.put_float(self.refunded)


class ComingLedger(Ledger):
    """Of a stock to which goods come on no lane: those that are on their way at time 0, and returns."""

    COUNTERS = ("received", "returned")
    CHARTED = ("received",)
    GAUGES = ("coming",)

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.received, self.returned, self.coming = 0, 0, Gauge()

    def chart(self, row: Row) -> None:
        row.put(self.received)


class HaulLedger(Ledger):
    """Of a lane that vehicles serve: its share of their work."""

    COUNTERS = ("ridden", "driven", "cost")

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.ridden = self.driven = self.cost = 0.0
        """`ridden` is the units that left, times the kilometres that they are on board."""


class RecipeLedger(Ledger):
    COUNTERS = ("produced", "started", "scrapped", "reworked", "setups")
    CHARTED = ("produced",)

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.produced = self.started = self.scrapped = self.reworked = self.setups = 0

    def chart(self, row: Row) -> None:
        row.put(self.produced)


class LevelLedger(Ledger):
    """Of a stock, if its variation is asked for. Its tallies take the level at the end of each time unit."""

    def __init__(self, index: int, held: Gauge) -> None:
        super().__init__(index)
        self.held = held


class Span(NamedTuple):
    """A bar of the Gantt chart."""

    scope: int
    machine: int
    start: int
    end: int
    state: str
    what: str


class WorkLedger(Ledger):
    """Of a manufacturing element or a vehicle, by its scope. The gauges of its states count machines."""

    COUNTERS = ("batches", "trips", "carried", "driven")
    GAUGES = ("working", "failed", "waiting", "blocked", "load")
    LATEST = ("last_delivery",)
    CHARTED = ("working", "load")

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.batches = self.trips = self.carried = self.driven = 0
        self.working, self.failed, self.waiting, self.blocked, self.load = Gauge(), Gauge(), Gauge(), Gauge(), Gauge()
        self.last_delivery = -1
        self.spans: list[Span] = []
        self.room = 0
        """How many more spans are kept."""

    def note(self, machine: int, start: int, duration: int, state: str, what: str) -> None:
        if self.room and duration:
            self.room -= 1
            self.spans.append(Span(self.index, machine, start, start + duration, state, what))

    def chart(self, row: Row) -> None:
        self.working.chart(row)
        self.load.chart(row)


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
