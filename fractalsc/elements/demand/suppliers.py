"""Where a stock's orders go: to its one supplier, divided among several, or to the first that is not down."""

from collections import defaultdict
from functools import partial

from fractalsc.blueprint.options import Ordering
from fractalsc.elements.element import Element
from fractalsc.elements.messages import ASK, Order
from fractalsc.elements.stages import Stage
from fractalsc.elements.storage.cycles import Awaited
from fractalsc.elements.storage.stock import Stock
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.calendar import Calendar
from fractalsc.ledgers.accounts import PurchaseLedger, StockLedger
from fractalsc.policies.sourcing import Divider


class Source:
    """Where orders can be placed."""

    def order(self, quantity: int) -> None:
        raise NotImplementedError


class Supplier(Source):
    """The buyer's end of a lane."""

    def __init__(
        self, element: Element, lane: int, ledger: PurchaseLedger, placement: Stage | None, calendar: Calendar | None
    ) -> None:
        link, supplier, _ = element.member.connection(lane)
        self._lane, self.ledger, self._domain = lane, ledger, element.domain
        self._desk = Channel(element, supplier.desk, ASK)
        self._order_delay = element.lane_stream(link.order_delay, lane, "order_delay")
        self._placement, self._calendar = placement, calendar
        self._planned = link.order_delay.mean_ticks + link.lead_time.mean_ticks

    def overdue(self) -> int:
        return self.ledger.open_since(self._domain.now - self._planned)

    def order(self, quantity: int) -> None:
        now, delay = self._domain.now, self._order_delay.next()
        self.ledger.order(quantity, now)
        self.ledger.tally(self._domain.period, quantity)
        if self._placement is None:
            self._placed(quantity, now, delay)
        else:
            self._placement.enter(self._calendar, partial(self._placed, quantity, now, delay))

    def _placed(self, quantity: int, since: int, delay: int) -> None:
        self._desk.send(delay, Order(self._lane, quantity, since, self._domain.now))


class Split(Source):
    def __init__(self, weights: list[int], sources: list[Source], ordering: Ordering) -> None:
        self._sources, self._divider = sources, Divider(weights, ordering.multiple, ordering.min_order)

    def order(self, quantity: int) -> None:
        for place, part in enumerate(self._divider.divide(quantity)):
            if part:
                self._sources[place].order(part)


def _divided(weights: list[int], sources: list[Source], ordering: Ordering) -> Source:
    return sources[0] if len(sources) == 1 else Split(weights, sources, ordering)


class Suppliers(Awaited):
    def __init__(
        self,
        element: Element,
        stock: Stock,
        purchases: dict[int, tuple[Stock, PurchaseLedger]],
        placement: Stage | None,
        calendar: Calendar | None,
    ) -> None:
        super().__init__()
        self._element, self._sources, self._relay = element, stock.spec.sources, stock.relay
        self._ordering = stock.spec.ordering
        self._by_lane: dict[int, Supplier] = {}
        for source in self._sources:
            for lane in source.lanes:
                self._by_lane[lane] = Supplier(element, lane, purchases[lane][1], placement, calendar)
        self._all = list(self._by_lane.values())
        self._usual: Source | None = None
        if stock.spec.ordering.sourcing == "fallback":
            self._outlets: dict[tuple[int, ...], Source] = {}
            self._outages = {lane: self._outage(lane) for lane in self._by_lane}
        else:
            links = [self._evenly(source.lanes) for source in self._sources]
            self._usual = _divided([source.share for source in self._sources], links, self._ordering)

    def order(self, quantity: int) -> None:
        if self._usual is None:
            self._fall_back(quantity)
        else:
            self._usual.order(quantity)

    def overdue(self) -> int:
        units = 0
        for supplier in self._all:
            units += supplier.overdue()
        return units

    def book(self, ledger: StockLedger, units: int) -> None:
        ledger.missed_late += units

    def _evenly(self, lanes: tuple[int, ...]) -> Source:
        return _divided([1] * len(lanes), [self._by_lane[lane] for lane in lanes], self._ordering)

    def _outage(self, lane: int) -> tuple[int, list[Calendar]]:
        """How old the news is when it reaches the buyer, and the calendars of the supplier, the link and its fleet."""
        every, blueprint = self._element.calendars, self._element.member.blueprint
        link = blueprint.links[blueprint.lanes[lane].link]
        fleet = None if link.fleet is None else every.of(link.fleet)
        calendars = every.of_stock(blueprint.lanes[lane].supplier), every.of(link.scope), fleet
        return link.order_delay.least, [calendar for calendar in calendars if calendar]

    def _fall_back(self, quantity: int) -> None:
        def up(lane: int) -> bool:
            age, calendars = self._outages[lane]
            return self._element.domain.now < age or not any(
                each.stopped(self._element.domain.now - age) for each in calendars
            )

        working = (tuple(filter(up, source.lanes)) for source in self._sources)
        lanes = next(filter(None, working), self._sources[0].lanes)
        if lanes not in self._outlets:
            self._outlets[lanes] = self._evenly(lanes)
        self._outlets[lanes].order(quantity)
        if self._relay:
            self._relay.divert(quantity, lanes)

    def awaited(self) -> list[int]:
        """The lanes on which goods are on order."""
        return [
            lane for lane, supplier in self._by_lane.items() if supplier.ledger.ordered > supplier.ledger.arrived.level
        ]

    def ordered(self) -> dict[int, int]:
        """All so far, by the supplier's stock."""
        totals: dict[int, int] = defaultdict(int)
        for lane, supplier in self._by_lane.items():
            totals[self._element.member.blueprint.lanes[lane].supplier] += supplier.ledger.ordered
        return totals

    def on_order(self) -> int:
        return sum(supplier.ledger.ordered - supplier.ledger.arrived.level for supplier in self._by_lane.values())
