"""Where a stock's orders go: to its one supplier, divided among several, or to the first that is not down."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from fractalsc.blueprint.options import Ordering
from fractalsc.elements.element import Element
from fractalsc.elements.messages import Order
from fractalsc.elements.stages import Stage
from fractalsc.elements.storage.stock import Stock
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.calendar import Calendar
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import PurchaseLedger
from fractalsc.policies.sourcing import Divider

Place = Callable[[int], None]


@dataclass(slots=True)
class Supplier:
    """The buyer's end of a lane."""

    lane: int
    desk: Channel
    order_delay: Draw
    ledger: PurchaseLedger
    domain: Domain
    placement: Stage | None
    calendar: Calendar | None

    def order(self, quantity: int) -> None:
        ledger, period, now = self.ledger, self.domain.period, self.domain.now
        ledger.ordered += quantity
        bins = ledger.bins
        bins[period] = bins[period] + quantity if period in bins else quantity
        ledger.open.append((ledger.ordered, now))
        delay = self.order_delay()
        if self.placement is None:
            self.desk.send(delay, Order(self.lane, quantity, now, now))
        else:
            self.placement.enter(self.calendar, partial(self._placed, quantity, now, delay))

    def _placed(self, quantity: int, since: int, delay: int) -> None:
        self.desk.send(delay, Order(self.lane, quantity, since, self.domain.now))


def _divided(weights: Sequence[int], places: Sequence[Place], ordering: Ordering) -> Place:
    if len(places) == 1:
        return places[0]
    divider = Divider(weights, ordering.multiple, ordering.min_order)

    def place(quantity: int) -> None:
        for each, part in zip(places, divider.divide(quantity), strict=True):
            if part:
                each(part)

    return place


class Suppliers:
    def __init__(
        self,
        element: Element,
        stock: Stock,
        purchases: Mapping[int, tuple[Stock, PurchaseLedger]],
        placement: Stage | None,
        calendar: Calendar | None,
    ) -> None:
        self._element, self._sources, self._relay = element, stock.spec.sources, stock.relay
        self._ordering = stock.spec.ordering
        self._by_lane: dict[int, Supplier] = {}
        for lane in (lane for source in self._sources for lane in source.lanes):
            link, supplier, _ = element.member.connection(lane)
            desk, delay = (
                element.channel(supplier.desk, Order),
                element.lane_stream(link.order_delay, lane, "order_delay"),
            )
            self._by_lane[lane] = Supplier(lane, desk, delay, purchases[lane][1], element.domain, placement, calendar)
        if stock.spec.ordering.sourcing == "fallback":
            self._outlets: dict[tuple[int, ...], Place] = {}
            self._outages = {lane: self._outage(lane) for lane in self._by_lane}
            self.order: Place = self._fall_back
        else:
            links = [self._evenly(source.lanes) for source in self._sources]
            self.order = _divided([source.share for source in self._sources], links, self._ordering)

    def _evenly(self, lanes: tuple[int, ...]) -> Place:
        return _divided([1] * len(lanes), [self._by_lane[lane].order for lane in lanes], self._ordering)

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
        self._outlets[lanes](quantity)
        if self._relay:
            self._relay.divert(quantity, lanes)

    def awaited(self) -> list[int]:
        """The lanes on which goods are on order."""
        return [lane for lane, supplier in self._by_lane.items() if supplier.ledger.open]

    def ordered(self) -> dict[int, int]:
        """All so far, by the supplier's stock."""
        totals: dict[int, int] = defaultdict(int)
        for lane, supplier in self._by_lane.items():
            totals[self._element.member.blueprint.lanes[lane].supplier] += supplier.ledger.ordered
        return totals

    def on_order(self) -> int:
        return sum(supplier.ledger.ordered - supplier.ledger.arrived.level for supplier in self._by_lane.values())
