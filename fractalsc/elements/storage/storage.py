"""The storage element (SE): it holds stocks, receives goods and sends them on."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import NamedTuple

from fractalsc.blueprint import windows
from fractalsc.blueprint.chain import LinkSpec, OrderSpec, StorageSpec
from fractalsc.blueprint.options import for_item
from fractalsc.elements.element import Element
from fractalsc.elements.member import Member
from fractalsc.elements.messages import ASK, DELIVER, DISRUPT, Order, Pickup, Shipment
from fractalsc.elements.stages import Stage
from fractalsc.elements.stock.claims import Account, Answer, Carriage, Helpers, Lending
from fractalsc.elements.stock.lots import Lots
from fractalsc.elements.stock.queued_stock import QueuedStock
from fractalsc.elements.stock.room import Room
from fractalsc.elements.stock.stock import Stock
from fractalsc.elements.storage.carriage import ByFleet, Direct, Disrupted, Dock, Shipping
from fractalsc.elements.storage.new_goods import NewGoods
from fractalsc.elements.storage.waste import Losses, ShelfLife, waste
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.events import Message
from fractalsc.ledgers.accounts import ComingLedger, OpenOrder, OrderLedger, SalesLedger
from fractalsc.ledgers.outlook import Outlook
from fractalsc.ledgers.purchases import Promised, PurchaseLedger, RequestLedger, ScheduleLedger
from fractalsc.ledgers.receipts import Receipts, UnusedLedger
from fractalsc.units import UNIT, exact


class Arrival(NamedTuple):
    """Of an order that was placed before the run."""

    stock: Stock
    item: str
    quantity: int
    left: int


class Expected(NamedTuple):
    """An order that was placed before the run, as it is known in advance."""

    stock: int
    usable: int
    quantity: int
    expires: int
    """-1 if its goods keep."""
    overdue: int


class Return(NamedTuple):
    stock: Stock
    item: str
    quantity: int
    expires: int
    """-1 if they come back as new."""
    ledger: OrderLedger
    refund: float
    """For a unit."""


def _may_refuse(link: LinkSpec) -> bool:
    """As the link's own property, which is interpreted."""
    return link.use.emergency or link.terms.patience is not None


class Storage(Element):
    def __init__(self, member: Member, spec: StorageSpec) -> None:
        super().__init__(member, spec.scope)
        self.stocks: list[Stock] = []
        self.buyers: dict[int, tuple[Stock, Account]] = {}
        """By outgoing lane."""
        self.purchases: dict[int, tuple[Stock, PurchaseLedger]] = {}
        """By incoming lane."""
        self.stages: dict[str, Stage] = {}
        """Its member's."""
        self.expected: list[Expected] = []
        self._coming: dict[int, ComingLedger] = {}
        self._docks: dict[Hashable, Dock] = {}
        self._calendar = self.calendars.of(spec.scope)
        self._room = None if spec.capacity is None else Room(self, spec.capacity)
        self._receiving: dict[int, Stage] = {}
        """Where goods wait while it is closed, by their group of items."""
        self._staged = False
        self._unused: dict[int, UnusedLedger] = {}
        self._door = self.calendars.door(spec.scope, True) if spec.scope in member.blueprint.delivery_hours else None
        for number in spec.stocks:
            self._add_stock(number)

    def _add_stock(self, number: int) -> None:
        spec = self.member.blueprint.stocks[number]
        opening: int | None = None
        if spec.opening is not None:
            fixed = self.member.shared.fixed(spec.opening)
            opening = (self.streams.of(spec.opening, self.path, spec.item, "stock") if fixed is None else fixed).next()
        calendar = self.calendars.of_stock(number)
        if spec.managed or calendar or self.calendars.hitting(spec.desk):
            stock: Stock = QueuedStock(self, number, spec, opening)
        else:
            stock = Stock(self.domain, number, spec, opening)
        if opening is not None:
            if self._room:
                stock.room = self._room
                self._room.contents.append((stock.held, spec.keeping.size))
            if (life := spec.keeping.life) is not None:
                stock.lots = Lots(self, spec, life, partial(waste, stock))
                for age, quantity in spec.keeping.opening_lots(opening):
                    stock.lots.add(max(0, life - age), quantity, age)
                    if age > life:  # it is waste before the first customers
                        self.domain.schedule(0, self.event(DISRUPT, Lots.expire, stock.lots))
            elif spec.keeping.shelf_life is not None:
                ShelfLife(self, stock, spec.keeping.shelf_life)
            for spells in (spells for spells in (calendar.spells if calendar else ()) if spells.lost):
                Losses(self, stock, spells)
        self.stocks.append(stock)
        self.ledgers.append(stock.ledger)
        lanes = [lane for source in spec.sources for lane in source.lanes]
        if opening is not None and lanes and len(lanes) + spec.made + spec.keeping.side_product > 1:
            stock.receipts = Receipts(stock.above_lowest)
        for lane in lanes:
            self._add_purchases(stock, lane)
            if stock.receipts is not None:
                self._unused[lane] = UnusedLedger(lane, stock.receipts)
                self.ledgers.append(self._unused[lane])
        for lane in spec.ordering.emergency:
            self._add_purchases(stock, lane)
        for lane in spec.lanes_out:
            self.buyers[lane] = stock, Account(SalesLedger(lane), lane)
            stock.accounts.append(self.buyers[lane][1])
            self.ledgers.append(stock.accounts[-1].ledger)

    def _add_purchases(self, stock: Stock, lane: int) -> None:
        link, ledger = self.member.link(lane), PurchaseLedger(lane)
        self.purchases[lane] = stock, ledger
        self.ledgers.append(ledger)
        if link.terms.promised is not None:
            self.ledgers.append(orders := OrderLedger(lane))
            ledger.promised = Promised(orders, link.terms.promised, self.domain.origin)
        if _may_refuse(link):
            ledger.requests = RequestLedger(lane)
            self.ledgers.append(ledger.requests)
        if self.member.shared.steady_time(self.member.lanes[lane].transit) < 0:
            ledger.schedule = ScheduleLedger(lane)
            self.ledgers.append(ledger.schedule)

    def start(self) -> None:
        shipping = self.stages.get("shipping")
        self._staged = "receiving" in self.stages or self._calendar is not None
        for lane, (stock, account) in self.buyers.items():
            carriage, link = self._carriage(stock, account, lane), self.member.link(lane)
            terms = link.terms
            account.carriage = (
                Shipping(stock, account.ledger, carriage, shipping, self._calendar) if shipping else carriage
            )
            account.due = self.lane_stream(terms.due, lane, "due") if terms.due else None
            account.priority = terms.priority
            life, freshness = self.member.buyer(lane).keeping.life, None
            if life is not None or stock.lots is not None:
                freshness = self.member.lanes[lane].freshness(link, stock.item)
            if stock.lots is not None:
                account.freshness = freshness
            elif freshness is not None and life is not None and not freshness.transit.steady:
                account.holds_back = NewGoods(self, stock, account, freshness, life).holds_back
            if _may_refuse(link):
                desk = Channel(self, self.member.buyer(lane).desk, ASK)
                account.answer = Answer(desk, self.lane_stream(link.order_delay, lane, "answer"))
                account.patience = self.lane_stream(terms.patience, lane, "patience") if terms.patience else None
            if link.use.emergency:
                keep, transit = exact(for_item(link.use.keep, stock.item)), self.member.blueprint.lanes[lane].transit
                account.lending = Lending(keep, transit, self.calendars.of_way(lane))

    def _carriage(self, stock: Stock, account: Account, lane: int) -> Carriage:
        link, _, buyer = self.member.connection(lane)
        if link.planner is None or link.planner_delay is None:
            channel, lead_time = (Channel(self, buyer.storage, DELIVER), self.lead_times(lane))
            direct = Direct(stock, account.ledger.shipped, lane, channel, lead_time)
            calendar, gate = self.calendars.of(link.scope), self.calendars.gate(lane)
            return Disrupted(direct, calendar, gate) if calendar or gate else direct
        if (key := self.route_key(lane)) not in self._docks:
            self._docks[key] = Dock(
                Channel(self, link.planner, ASK), self.lane_stream(link.planner_delay, lane, "delay")
            )
        return ByFleet(stock, account.ledger.aside, lane, self._docks[key])

    def take(self, message: Message) -> None:
        if isinstance(message, Shipment):
            self.receive(message)
        elif isinstance(message, Pickup):
            self.hand_over(message)

    def receive(self, shipment: Shipment) -> None:
        stock, ledger = self.purchases[shipment.lane]
        now = stock.domain.now
        if stock.helpers is not None and shipment.lane in stock.helpers.lanes:
            self._let_in(stock, partial(self._pass_on, stock.helpers, shipment, now))
            return
        if shipment.lost:
            ledger.lost += shipment.lost
            ledger.settle(shipment.lost, now, received=False)
            stock.cycles.settle(shipment.lost, now, received=False)
            stock.adjust(-shipment.lost)
            if not shipment.quantity:
                return
        if not self._staged and self._room is None:
            self._put_away(stock, ledger, shipment, now, shipment.quantity)
            return
        self._let_in(
            stock, partial(stock.deposit, shipment.quantity, partial(self._put_away, stock, ledger, shipment, now))
        )

    def _let_in(self, stock: Stock, deposit: Callable[[], None]) -> None:
        """Goods that find the storage closed or stopped wait for its next delivery hours."""
        if not self._staged:
            deposit()
        elif self._door is not None and self._calendar is not None and self._calendar.delay(self.domain.now):
            self.after(self._door.delay(self.domain.now), DELIVER, self.open_door, (stock, deposit))
        else:
            self.open_door((stock, deposit))

    def open_door(self, goods: tuple[Stock, Callable[[], None]]) -> None:
        """Items that share nothing wait apart, or the arrival of one could hasten another within an instant."""
        stock, deposit = goods
        group = self.member.shared.group(self.member.blueprint, stock.number)
        if group not in self._receiving:
            self._receiving[group] = self.stages.get("receiving") or Stage(self, "receiving")
        self._receiving[group].enter(self._calendar, deposit)

    def _put_away(self, stock: Stock, ledger: PurchaseLedger, shipment: Shipment, arrival: int, quantity: int) -> None:
        self._book(stock, ledger, shipment, arrival, quantity)
        if stock.receipts is not None:
            stock.receipts.coming_by = self._unused[shipment.lane]
        stock.put(quantity)
        if stock.receipts is not None:
            stock.receipts.coming_by = None

    def _pass_on(self, helpers: Helpers, shipment: Shipment, arrival: int) -> None:
        """Emergency goods go straight to the customers for whom they are meant, and need no room."""
        (stock, ledger), left = self.purchases[shipment.lane], shipment.quantity
        for goods in shipment.goods:
            units = min(left, goods.quantity)
            lost, left = goods.quantity - units, left - units
            if units:
                self._book(stock, ledger, shipment, arrival, units)
            if lost:
                ledger.lost += lost
                ledger.settle(lost, self.domain.now, received=False)
            expired = stock.lots.pass_on(units) if stock.lots is not None and units else 0
            stock.ledger.waste += expired
            helpers.arrive(shipment.lane, goods.ticket, units - expired, lost + expired)

    def _book(self, stock: Stock, ledger: PurchaseLedger, shipment: Shipment, arrival: int, quantity: int) -> None:
        """The time of every stage is booked here, so all concern the same units."""
        now, left = self.domain.now, quantity
        for goods in shipment.goods:
            units = min(left, goods.quantity)
            goods.quantity -= units
            left -= units
            if stock.lots is not None:
                stock.lots.unpack(goods, units, shipment.left)
            ledger.placement += units * (goods.sent - goods.placed)
            ledger.information += units * (goods.arrived - goods.sent)
            ledger.processing += units * (goods.processed - goods.arrived)
            ledger.waiting += units * (goods.served - goods.processed)
            ledger.shipping += units * (shipment.left - goods.served)
            if ledger.schedule is not None:
                transit = self.member.blueprint.lanes[shipment.lane].transit
                ledger.schedule.serving += units * (transit.serving(goods.arrived) - goods.arrived)
                ledger.schedule.carriage += units * (transit.at_the_gate(goods.served) - goods.served)
                ledger.schedule.receiving += units * (transit.let_in(arrival) - arrival)
        ledger.transport += quantity * (arrival - shipment.left)
        ledger.receiving += quantity * (now - arrival)
        ledger.settle(quantity, now)

    def coming(self, stock: Stock) -> ComingLedger:
        """Of what comes to a stock on no lane."""
        if stock.number not in self._coming:
            self.ledgers.append(self._coming.setdefault(stock.number, ComingLedger(stock.number)))
        return self._coming[stock.number]

    def expect(self, stock: Stock, quantity: int, time: int, order: OrderSpec) -> None:
        """Goods that are on their way at time 0. By default, they were new when they left by the usual lane."""
        blueprint, sources, left = self.member.blueprint, stock.spec.sources, time
        if order.expires is not None and (life := stock.spec.keeping.life) is not None:
            left = order.expires - life
        elif sources and stock.lots is not None:
            left = blueprint.lanes[max(sources, key=lambda source: source.usual).lanes[0]].transit.departure(time)
        if (hours := blueprint.delivery_hours.get(self.number)) is not None:
            time = hours.opening(time)
        usable, life = windows.opening(blueprint.closed.get(self.number, ()), time), stock.spec.keeping.life
        expires = -1 if life is None else max(0, left + life)
        self.expected.append(Expected(stock.number, usable, quantity, expires, order.overdue))
        stock.coming = self.coming(stock).coming
        stock.coming.add(quantity, 0)
        stock.cycles.expect(quantity)
        self.domain.schedule(
            time, self.event(DELIVER, self.receive_open_order, Arrival(stock, stock.item, quantity, left))
        )

    def receive_open_order(self, arrival: Arrival) -> None:
        self._let_in(arrival.stock, partial(arrival.stock.deposit, arrival.quantity, partial(self._put_in, arrival)))

    def _put_in(self, arrival: Arrival, quantity: int) -> None:
        stock = arrival.stock
        self._coming[stock.number].received += quantity
        self._coming[stock.number].coming.add(-quantity, self.domain.now)
        if stock.lots is not None:
            stock.lots.expect(arrival.left + (stock.spec.keeping.life or 0), quantity)
        stock.put(quantity)

    def receive_return(self, arrival: Return) -> None:
        self._let_in(arrival.stock, partial(arrival.stock.deposit, arrival.quantity, partial(self._take_back, arrival)))

    def _take_back(self, arrival: Return, quantity: int) -> None:
        stock = arrival.stock
        arrival.ledger.returned += quantity
        arrival.ledger.refunded += quantity * arrival.refund
        self._coming[stock.number].returned += quantity
        if stock.lots is not None and arrival.expires >= 0:
            stock.lots.expect(arrival.expires, quantity)
        stock.adjust(quantity)
        stock.enter(quantity)

    def hand_over(self, pickup: Pickup) -> None:
        stock, account = self.buyers[pickup.lane]
        account.ledger.aside.add(-pickup.quantity, self.domain.now)
        stock.held.add(-pickup.quantity, self.domain.now)
        account.ledger.shipped.add(pickup.quantity, self.domain.now)
        stock.made_room()

    def stock(self, item: str | None = None) -> float:
        """The units here now."""
        return sum(stock.on_hand for stock in self.stocks if stock.holds(item)) / UNIT

    def close(self, end: int) -> None:
        for stock in self.stocks:
            stock.close(end)
        for _, ledger in self.purchases.values():
            ledger.close(end)

    def dismantle(self) -> None:
        super().dismantle()
        for stock in self.stocks:
            stock.dismantle()
        self.stocks, self.buyers, self.purchases, self._receiving = [], {}, {}, {}

    def open_orders(self, end: int) -> Iterable[OpenOrder]:
        return self._room.open_orders() if self._room else ()

    def foresee(self, outlook: Outlook) -> None:
        frees, disruptions = ("frees", self.number), self.member.blueprint.disruptions
        hits = (disruptions[each] for each in self.calendars.hitting(self.number) if each < len(disruptions))
        loses = any(each.lost and each.every for each in hits)
        for number, coming in self._coming.items():
            outlook.count(("comes", number), coming.coming.level)
        for stock in self.stocks:
            number, full = stock.number, stock.room is not None and not stock.room.lets_in(stock.spec)
            outlook.may(("gains", number), ("comes", number), *[frees] * full)
            outlook.may(("sells", number), *[("gains", number)] * (not stock.can_serve()))
            if stock.spec.opening and (loses or stock.spec.keeping.perishes):
                for result in (frees, ("orders", number)):
                    outlook.may(result, *[("gains", number)] * (not stock.free))
        for lane, (stock, account) in self.buyers.items():
            ledger, buyer = account.ledger, self.member.blueprint.lanes[lane].buyer
            outlook.count(("asks", lane), -ledger.demanded)
            outlook.count(("moves", lane), ledger.aside.level)
            outlook.count(("comes", buyer), ledger.shipped.level)
            outlook.may(("orders", stock.number), ("asks", lane))
            outlook.may(("serves", lane), ("sells", stock.number), *[("asks", lane)] * (not ledger.backlog.level))
            outlook.may(("moves", lane), ("serves", lane))
            outlook.may(("comes", buyer), ("moves", lane))
            if stock.spec.opening:
                outlook.may(frees, ("moves", lane))
        for lane, (stock, purchases) in self.purchases.items():
            outlook.count(("asks", lane), purchases.ordered)
            outlook.count(("comes", stock.number), -purchases.arrived.level)
            outlook.may(("asks", lane), *[("orders", stock.number)] * (purchases.requests is None))
            if "stock_lost" in self.member.blueprint.keys:
                outlook.may(("orders", stock.number), ("comes", stock.number))


class Outside(Storage):
    """The unlimited supplier. It takes its own orders."""

    def take(self, message: Message) -> None:
        if isinstance(message, Order):
            stock, account = self.buyers[message.lane]
            stock.take_order(account, message)
        else:
            super().take(message)
