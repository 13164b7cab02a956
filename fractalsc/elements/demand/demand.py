"""The demand element (DE): it meets customers, takes orders, and orders in turn."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from fractalsc.blueprint.chain import DemandSpec
from fractalsc.blueprint.plans import PlanSpec
from fractalsc.elements.demand.customers import Customers, stream_name
from fractalsc.elements.demand.replenisher import Replenisher
from fractalsc.elements.demand.steering import Steering
from fractalsc.elements.demand.suppliers import Suppliers
from fractalsc.elements.element import ElementAgent, Setting
from fractalsc.elements.manufacturing.production import ProductionPlan
from fractalsc.elements.messages import ASK, Order, Signal
from fractalsc.elements.stages import Stage
from fractalsc.elements.storage.queued_stock import ManagedStock
from fractalsc.elements.storage.relay import Listener, Relay
from fractalsc.elements.storage.stock import Stock
from fractalsc.elements.storage.storage import StorageAgent
from fractalsc.errors import listed
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import OpenOrder, SalesLedger
from fractalsc.ledgers.outlook import Outlook


class Purchase(NamedTuple):
    item: str
    quantity: int
    replenisher: Replenisher


class DemandAgent(ElementAgent):
    def __init__(self, setting: Setting, spec: DemandSpec, storages: Sequence[StorageAgent]) -> None:
        super().__init__(setting, spec.scope)
        self.plan = ProductionPlan()
        self._spec = spec
        self._storages = {storage.number: storage for storage in storages}
        self._buyers = {lane: buyer for storage in storages for lane, buyer in storage.buyers.items()}
        self._replenishers: dict[int, Replenisher] = {}
        self._customers: list[Customers] = []
        self._calendar = self.conditions.of(spec.scope)
        self.organisation.stages.update((name, Stage(self, name, stage)) for name, stage in spec.stages)

    def start(self) -> None:
        stocks, blueprint = self.organisation.stocks, self.organisation.blueprint
        processing = self.organisation.stages.get("processing")
        for stock in map(stocks.__getitem__, self._spec.policies):
            if isinstance(stock, ManagedStock):
                stock.process(self, processing)
            relay = self._relay(stock) if stock.spec.sharing else None
            if stock.spec.sources:
                suppliers = Suppliers(self, stock, self._storages[stock.spec.storage].purchases, self._calendar, relay)
                self._replenishers[stock.number] = Replenisher(self, stock, self.plan, suppliers, relay)
            elif stock.spec.opening and self.plan.makes(stock.item):
                self._replenishers[stock.number] = Replenisher(self, stock, self.plan, None, relay)
        seen: Counter[tuple[str, int]] = Counter()
        for number in self._spec.customers:
            spec, ledger = blueprint.customers[number], SalesLedger(len(blueprint.lanes) + number)
            stock = stocks[spec.stock]
            name = stream_name(blueprint, "customers", spec.stock, seen)
            self._customers.append(Customers(self, spec, ledger, stock, name))
            self.ledgers.append(ledger)
        for order in self._spec.orders:
            name = stream_name(blueprint, "orders", order.stock, seen)
            if quantity := self.stream(order.quantity, *name, "quantity")():
                replenisher = self._replenishers[order.stock]
                replenisher.one_offs += 1
                event = self.event(ASK, self.purchase, Purchase(replenisher.item, quantity, replenisher))
                self.domain.schedule(self.stream(order.time, *name, "time")(), event)

    def steering(self, stock: int, plan: PlanSpec, planned: Collection[int]) -> Steering:
        return Steering(self, self.organisation.stocks[stock], plan, planned, self.plan, self._replenishers.get(stock))

    def _relay(self, stock: Stock) -> Relay:
        """A stock's relay, joined to those upstream that listen."""
        relay, sharing = _relay_of(stock), stock.spec.sharing
        assert sharing is not None
        for lane, share in sharing.lanes:
            link, supplier, _ = self.organisation.connection(lane)
            channel, delay = self.channel(supplier.desk, Signal), self.lane_stream(link.order_delay, lane, "signal")
            relay.listeners.append(Listener(partial(_signal, channel, delay, lane), share, lane))
        for material, rate in sharing.inputs:
            relay.listeners.append(Listener(_relay_of(self.organisation.stocks[material]).hear, rate))
        if relay.gone:
            self.domain.schedule(0, self.event(ASK, self.tell_opening, relay))
        return relay

    def tell_opening(self, relay: Relay) -> None:
        relay.hear(0, 0)

    def take_signal(self, signal: Signal) -> None:
        _relay_of(self._buyers[signal.lane][0]).hear(signal.quantity, signal.gone)

    def take_order(self, order: Order) -> None:
        stock, account = self._buyers[order.lane]
        stock.serve(account, order.quantity, order)

    def purchase(self, purchase: Purchase) -> None:
        purchase.replenisher.one_offs -= 1
        purchase.replenisher.order(purchase.quantity)
        purchase.replenisher.stock.move(0)

    def open_orders(self, end: int) -> Iterator[OpenOrder]:
        path_of = self.organisation.path_of
        for stock in (stock for stock in self.organisation.stocks.values() if stock.backorders):
            waits_for = self._awaited(stock)
            needs = ("sells", stock.number) if waits_for.endswith(("to order", "co-product")) else None
            hopeless = waits_for.endswith("nobody supplies")
            for owed in stock.backorders or ():
                lane = owed.account.lane
                to = "customers" if lane is None else path_of(self.organisation.connection(lane).buyer.storage)
                yield OpenOrder(
                    stock.spec.storage, stock.item, owed.quantity, owed.since, to, waits_for, needs, hopeless
                )

    def foresee(self, outlook: Outlook) -> None:
        for customers in self._customers:
            stock, account, coming = customers.stock, customers.account, customers.left != 0
            if stock.spec.opening and (coming or account.ledger.backlog.level):
                outlook.may(("frees", stock.spec.storage), ("sells", stock.number))
            if coming:
                outlook.may(("orders", stock.number), *[("sells", stock.number)] * (not account.waits))
        for number, replenisher in self._replenishers.items():
            if replenisher.restless:
                outlook.may(("orders", number))

    def _awaited(self, stock: Stock) -> str:
        if isinstance(stock, ManagedStock):
            if any(each and each.waiting for each in (stock.closure, stock.door)):
                return "the end of a disruption"
            if stock.processing and len(stock.processing.orders) == len(stock.backorders or ()):
                return "processing"
        replenisher = self._replenishers.get(stock.number)
        if replenisher is None:
            return (
                f"{stock.item} as a co-product"
                if stock.spec.keeping.side_product
                else f"{stock.item}, which nobody supplies"
            )
        if replenisher.suppliers and (lanes := replenisher.suppliers.awaited()):
            storages = (self.organisation.connection(lane).supplier.storage for lane in lanes)
            return f"{stock.item} from {listed(map(self.organisation.path_of, storages))}"
        return f"{stock.item} from production" if self.plan.in_progress(stock) else "its policy to order"


def _relay_of(stock: Stock) -> Relay:
    assert stock.relay is not None
    return stock.relay


def _signal(channel: Channel, delay: Draw, lane: int, demanded: int, gone: int) -> None:
    channel.send(delay(), Signal(lane, demanded, gone))
