"""The demand element (DE): it meets customers, takes orders, and orders in turn."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

from fractalsc.blueprint.chain import DemandSpec
from fractalsc.blueprint.plans import PlanSpec
from fractalsc.elements.demand.customers import Customers, stream_name
from fractalsc.elements.demand.emergency import Emergency
from fractalsc.elements.demand.replenisher import Replenisher
from fractalsc.elements.demand.returns import Returning
from fractalsc.elements.demand.steering import Steering
from fractalsc.elements.demand.supplier import Supplier
from fractalsc.elements.demand.suppliers import Suppliers
from fractalsc.elements.element import Element
from fractalsc.elements.manufacturing.production import ProductionPlan
from fractalsc.elements.member import Member
from fractalsc.elements.messages import ASK, Order, Refusal, Signal
from fractalsc.elements.stages import Stage, stage
from fractalsc.elements.stock.queued_stock import QueuedStock
from fractalsc.elements.stock.relay import Listener, Relay
from fractalsc.elements.stock.stock import Stock
from fractalsc.elements.storage.storage import Outside, Storage
from fractalsc.errors import listed
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.draws import Draw
from fractalsc.kernel.events import Message
from fractalsc.ledgers.accounts import OpenOrder, SalesLedger
from fractalsc.ledgers.baskets import Baskets
from fractalsc.ledgers.outlook import Outlook
from fractalsc.units import NEVER


class Purchase(NamedTuple):
    item: str
    quantity: int
    replenisher: Replenisher


class Demand(Element):
    def __init__(self, member: Member, spec: DemandSpec, storages: list[Storage]) -> None:
        super().__init__(member, spec.scope)
        self.plan, self.baskets = ProductionPlan(), Baskets()
        self._spec = spec
        self.storages = {storage.number: storage for storage in storages}
        self._buyers = {lane: buyer for storage in storages for lane, buyer in storage.buyers.items()}
        self.replenishers: dict[int, Replenisher] = {}
        self._customers: list[Customers] = []
        self._returned_to: list[Stock] = []
        self._calendar = self.calendars.of(spec.scope)
        self.stocks = {stock.number: stock for storage in storages for stock in storage.stocks}
        self._stages = {name: Stage(self, name, stage) for name, stage in spec.stages}
        for storage in (storage for storage in storages if not isinstance(storage, Outside)):
            storage.stages = self._stages

    def start(self) -> None:
        stocks, blueprint = self.stocks, self.member.blueprint
        processing = self._stages.get("processing")
        for number in self._spec.policies:
            stock = stocks[number]
            if isinstance(stock, QueuedStock):
                stock.process(self, processing)
            if stock.relay is not None:
                self._join(stock, stock.relay)
            if stock.spec.ordering.emergency:
                self._connect_helpers(stock)
            if stock.spec.sources:
                purchases = self.storages[stock.spec.storage].purchases
                suppliers = Suppliers(
                    self, stock, purchases, stage(self, self._stages, "placement", self._calendar), self._calendar
                )
                self.replenishers[stock.number] = Replenisher(self, stock, self.plan, suppliers)
            elif stock.spec.opening and self.plan.makes(stock.item):
                self.replenishers[stock.number] = Replenisher(self, stock, self.plan, None)
        seen: dict[tuple[str, int], int] = {}
        for number in self._spec.customers:
            spec, ledger = blueprint.customers[number], SalesLedger(len(blueprint.lanes) + number)
            stock = stocks[spec.stock]
            name = stream_name(blueprint, "customers", spec.stock, seen)
            self._customers.append(customers := Customers(self, spec, ledger, stock, name, self.baskets))
            if spec.returns is not None and customers.book is not None:
                self._returned_to.append(back := stocks[blueprint.returned_to(spec)])
                storage = self.storages[back.spec.storage]
                customers.book.returning = Returning(spec.returns, name, customers.book.ledger, stock, storage, back)
            self.ledgers.append(ledger)
        for order in self._spec.orders:
            name = stream_name(blueprint, "arrives" if order.placed else "orders", order.stock, seen)
            quantity = self.streams.of(order.quantity, *name, "quantity").next()
            if quantity and order.placed:
                stock, time = stocks[order.stock], self.streams.of(order.time, *name, "time").next()
                self.storages[stock.spec.storage].expect(stock, quantity, time, order)
            elif quantity:
                replenisher = self.replenishers[order.stock]
                replenisher.one_offs += 1
                event = self.event(ASK, self.purchase, Purchase(replenisher.item, quantity, replenisher))
                self.domain.schedule(self.streams.of(order.time, *name, "time").next(), event)

    def _connect_helpers(self, stock: Stock) -> None:
        assert isinstance(stock, QueuedStock)
        purchases, placement = (
            self.storages[stock.spec.storage].purchases,
            stage(self, self._stages, "placement", self._calendar),
        )
        lanes = stock.spec.ordering.emergency
        suppliers = {lane: Supplier(self, lane, purchases[lane][1], placement, self._calendar) for lane in lanes}
        stock.helpers = Emergency(self, stock, suppliers)

    def steering(self, stock: int, plan: PlanSpec, planned: Collection[int]) -> Steering:
        return Steering(self, self.stocks[stock], plan, planned, self.plan, self.replenishers.get(stock))

    def _join(self, stock: Stock, relay: Relay) -> None:
        """To those upstream that listen."""
        sharing = stock.spec.sharing
        assert sharing is not None
        for lane, share in sharing.lanes:
            link, supplier, _ = self.member.connection(lane)
            channel, delay = Channel(self, supplier.desk, ASK), self.lane_stream(link.order_delay, lane, "signal")
            relay.listeners.append(Listener(partial(_signal, channel, delay, lane), share, lane))
        for material, rate in sharing.inputs:
            relay.listeners.append(Listener(_relay_of(self.stocks[material]).hear, rate))
        if relay.gone:
            self.domain.schedule(0, self.event(ASK, self.tell_opening, relay))

    def tell_opening(self, relay: Relay) -> None:
        relay.hear(0, 0)

    def take(self, message: Message) -> None:
        if isinstance(message, Order):
            stock, account = self._buyers[message.lane]
            stock.take_order(account, message)
        elif isinstance(message, Refusal):
            stock = self.stocks[self.member.blueprint.lanes[message.lane].buyer]
            if message.errand.ticket and isinstance(stock.helpers, Emergency):
                stock.helpers.take(message)
            else:
                self.replenishers[stock.number].take(message, self)
        elif isinstance(message, Signal):
            _relay_of(self._buyers[message.lane][0]).hear(message.quantity, message.gone)

    def purchase(self, purchase: Purchase) -> None:
        purchase.replenisher.one_offs -= 1
        purchase.replenisher.order(purchase.quantity)
        purchase.replenisher.stock.move(0)

    def dismantle(self) -> None:
        super().dismantle()
        self.stocks.clear()
        self.storages, self._buyers, self.replenishers, self._customers = {}, {}, {}, []

    def open_orders(self, end: int) -> Iterator[OpenOrder]:
        path_of = self.member.path_of
        for stock in (stock for stock in self.stocks.values() if stock.backorders or stock.helpers is not None):
            storage, waits_for = stock.spec.storage, self._awaited(stock)
            needs = ("sells", stock.number) if waits_for.endswith(("to order", "co-product", "return")) else None
            for owed in stock.waiting():
                lane, since = owed.account.lane, max(0, owed.since)
                to = "customers" if lane is None else path_of(self.member.buyer(lane).storage)
                if owed.away:
                    yield OpenOrder(storage, stock.item, owed.away, since, to, "emergency supply", None)
                if owed.quantity and owed.account.answer is not None:  # its buyer will turn elsewhere
                    yield OpenOrder(storage, stock.item, owed.quantity, since, to, waits_for, None)
                elif owed.quantity:
                    hopeless = waits_for.endswith("nobody supplies")
                    yield OpenOrder(storage, stock.item, owed.quantity, since, to, waits_for, needs, hopeless)

    def foresee(self, outlook: Outlook) -> None:
        for customers in self._customers:
            stock, account, coming = customers.stock, customers.account, customers.left != 0
            if stock.spec.opening and (coming or account.ledger.backlog.level):
                outlook.may(("frees", stock.spec.storage), ("sells", stock.number))
            if coming:
                outlook.may(("orders", stock.number), *[("sells", stock.number)] * (not account.waits))
        for stock in self._returned_to:
            outlook.may(("comes", stock.number))
        for number, replenisher in self.replenishers.items():
            if replenisher.may_order_unasked:
                outlook.may(("orders", number))

    def _awaited(self, stock: Stock) -> str:
        if isinstance(stock, QueuedStock):
            if any(each and each.waiting for each in (stock.closure, stock.door)):
                disrupted = self.member.blueprint.disruptions or stock.spec.storage not in self.member.blueprint.closed
                return "the end of a disruption" if disrupted else "the next working day"
            if stock.processing and len(stock.processing.orders) == len(stock.backorders or ()):
                return "processing"
        replenisher = self.replenishers.get(stock.number)
        if stock.coming is not None and stock.coming.level:
            return f"{stock.item} that was ordered before the run"
        if replenisher is None and stock in self._returned_to:
            return f"{stock.item} that customers return"
        if replenisher is None:
            return (
                f"{stock.item} as a co-product"
                if stock.spec.keeping.side_product
                else f"{stock.item}, which nobody supplies"
            )
        if replenisher.suppliers and (lanes := replenisher.suppliers.awaited()):
            storages = (self.member.supplier(lane).storage for lane in lanes)
            return f"{stock.item} from {listed(map(self.member.path_of, storages))}"
        if replenisher.suppliers and (switching := replenisher.suppliers.switching) and switching.unplaced:
            return "a link to open" if switching.next_opening() < NEVER else f"{stock.item}, whose links are closed"
        return f"{stock.item} from production" if self.plan.in_progress(stock) else "its policy to order"


def _relay_of(stock: Stock) -> Relay:
    assert stock.relay is not None
    return stock.relay


def _signal(channel: Channel, delay: Draw, lane: int, demanded: int, gone: int) -> None:
    channel.send(delay.next(), Signal(lane, demanded, gone))
