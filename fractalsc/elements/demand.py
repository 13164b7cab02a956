"""The demand element (DE): it meets customers, takes orders, and orders in turn."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fractalsc.blueprint.chain import DemandSpec
from fractalsc.blueprint.distributions import Fixed
from fractalsc.elements.base import ElementAgent, Setting
from fractalsc.elements.messages import ASK, Order
from fractalsc.elements.production import ProductionPlan
from fractalsc.elements.replenisher import Replenisher, Supplier
from fractalsc.elements.stock import Account, Stock
from fractalsc.elements.storage import StorageAgent
from fractalsc.errors import listed
from fractalsc.kernel.messages import Event
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import OpenOrder, SalesLedger
from fractalsc.units import Period


class Customers:
    """One stream of customers. `quantity` is what the next of them asks for."""

    __slots__ = ("account", "arrival", "every", "item", "left", "next_quantity", "quantity", "stock")
    arrival: Event

    def __init__(self, stock: Stock, account: Account, every: Draw, next_quantity: Draw, left: int | None) -> None:
        self.stock, self.item, self.account = stock, stock.item, account
        self.every, self.next_quantity = every, next_quantity
        self.left = left
        self.quantity = 0

    def meet_customer(self) -> None:
        stock = self.stock
        if self.quantity:
            stock.serve(self.account, self.quantity)
        if self.left is not None:
            self.left -= 1
            if not self.left:
                return
        self.quantity = self.next_quantity()
        stock.domain.schedule(stock.domain.now + self.every(), self.arrival)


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

    def start(self) -> None:
        for stock in map(self.organisation.stocks.__getitem__, self._spec.policies):
            if stock.spec.sources or (stock.spec.opening and self.plan.makes(stock.item)):
                sources = [[self._supplier(stock, lane) for lane in source.lanes] for source in stock.spec.sources]
                self._replenishers[stock.number] = Replenisher(self, stock, self.plan, sources)
        seen: Counter[tuple[str, int]] = Counter()
        for number in self._spec.customers:
            self._expect_customers(number, seen)
        for order in self._spec.orders:
            name = self._stream_name("orders", order.stock, seen)
            if quantity := self.stream(order.quantity, *name, "quantity")():
                replenisher = self._replenishers[order.stock]
                event = self.event(ASK, self.purchase, Purchase(replenisher.item, quantity, replenisher))
                self.domain.schedule(self.stream(order.time, *name, "time")(), event)

    def _supplier(self, stock: Stock, lane: int) -> Supplier:
        link, supplier, _ = self.organisation.connection(lane)
        desk, order_delay = self.channel(supplier.desk, Order), self.lane_stream(link.order_delay, lane, "order_delay")
        return Supplier(lane, desk, order_delay, self._storages[stock.spec.storage].purchases[lane][1], self.domain)

    def _stream_name(self, key: str, stock: int, seen: Counter[tuple[str, int]]) -> tuple[object, ...]:
        spec = self.organisation.stocks[stock].spec
        seen[key, stock] += 1
        return self.organisation.path_of(spec.storage), spec.item, key, seen[key, stock]

    def _expect_customers(self, number: int, seen: Counter[tuple[str, int]]) -> None:
        blueprint = self.organisation.blueprint
        spec = blueprint.customers[number]
        stock, name = self.organisation.stocks[spec.stock], self._stream_name("customers", spec.stock, seen)
        account = Account(SalesLedger(len(blueprint.lanes) + number), waits=not spec.lost)
        stock.accounts.append(account)
        self.ledgers.append(account.ledger)
        if isinstance(spec.every, Fixed):
            first, every = 0, Period.of(spec.every.value).gaps().__next__
        else:
            every = self.stream(spec.every, *name, "every")
            first = every()
        if isinstance(spec.quantity, tuple):
            quantities = (self.stream(value, *name, "quantity", turn)() for turn, value in enumerate(spec.quantity))
            customers = Customers(stock, account, every, quantities.__next__, len(spec.quantity))
        else:
            customers = Customers(stock, account, every, self.stream(spec.quantity, *name, "quantity"), None)
        if customers.left != 0:
            customers.quantity = customers.next_quantity()
            customers.arrival = self.event(ASK, Customers.meet_customer, customers)
            self.domain.schedule(first, customers.arrival)

    def take_order(self, order: Order) -> None:
        stock, account = self._buyers[order.lane]
        stock.serve(account, order.quantity)

    def purchase(self, purchase: Purchase) -> None:
        purchase.replenisher.order(purchase.quantity)
        purchase.replenisher.stock.move(purchase.quantity)

    def open_orders(self) -> Iterator[OpenOrder]:
        path_of = self.organisation.path_of
        for stock in (stock for stock in self.organisation.stocks.values() if stock.backorders):
            waits_for, hopeless = self._awaited(stock), stock.number not in self._replenishers
            for backorder in stock.backorders or ():
                lane = backorder.account.lane
                owed_to = "customers" if lane is None else path_of(self.organisation.connection(lane).buyer.storage)
                yield OpenOrder(
                    stock.spec.storage, stock.item, backorder.quantity, backorder.since, owed_to, waits_for, hopeless
                )

    def _awaited(self, stock: Stock) -> str:
        replenisher = self._replenishers.get(stock.number)
        if replenisher is None:
            return f"{stock.item}, which nobody supplies"
        due = [
            self.organisation.path_of(self.organisation.connection(supplier.lane).supplier.storage)
            for supplier in replenisher.suppliers
            if supplier.ledger.ordered > supplier.ledger.received
        ]
        if due:
            return f"{stock.item} from {listed(due)}"
        making = self.plan.ordered.get(stock, 0) > stock.ledger.produced
        return f"{stock.item} from production" if making else "its policy to order"
