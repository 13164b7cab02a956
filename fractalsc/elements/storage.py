"""The storage element (SE): it holds stocks, receives goods and sends them on."""

from collections.abc import Hashable

from fractalsc.blueprint.chain import StorageSpec
from fractalsc.elements.base import ElementAgent, Setting
from fractalsc.elements.carriage import ByFleet, Direct, Dock
from fractalsc.elements.messages import Notice, Order, Pickup, Shipment
from fractalsc.elements.stock import Account, Stock
from fractalsc.ledgers.accounts import PurchaseLedger, SalesLedger
from fractalsc.units import UNIT


class StorageAgent(ElementAgent):
    def __init__(self, setting: Setting, spec: StorageSpec) -> None:
        super().__init__(setting, spec.scope)
        self.stocks: list[Stock] = []
        self.buyers: dict[int, tuple[Stock, Account]] = {}
        """By outgoing lane."""
        self.purchases: dict[int, tuple[Stock, PurchaseLedger]] = {}
        """By incoming lane."""
        self._docks: dict[Hashable, Dock] = {}
        for number in spec.stocks:
            self._add_stock(number)

    def _add_stock(self, number: int) -> None:
        spec = self.organisation.blueprint.stocks[number]
        opening = self.stream(spec.opening, self.path, spec.item, "stock")() if spec.opening else None
        stock = self.organisation.stocks[number] = Stock(self.domain, number, spec, opening)
        self.stocks.append(stock)
        self.ledgers.append(stock.ledger)
        for source in spec.sources:
            for lane in source.lanes:
                self.purchases[lane] = stock, PurchaseLedger(lane)
                self.ledgers.append(self.purchases[lane][1])
        for lane in spec.lanes_out:
            account = Account(SalesLedger(lane), lane)
            stock.accounts.append(account)
            self.buyers[lane] = stock, account
            self.ledgers.append(account.ledger)

    def start(self) -> None:
        for lane, (stock, account) in self.buyers.items():
            account.carriage = self._carriage(stock, account, lane)

    def _carriage(self, stock: Stock, account: Account, lane: int) -> Direct | ByFleet:
        connection = self.organisation.connection(lane)
        link = connection.link
        if link.planner is None or link.planner_delay is None:
            buyer = self.channel(connection.buyer.storage, Shipment)
            return Direct(
                stock, account.ledger.shipped, lane, buyer, self.lane_stream(link.lead_time, lane, "lead_time")
            )
        if connection.route not in self._docks:
            delay = self.lane_stream(link.planner_delay, lane, "delay")
            self._docks[connection.route] = Dock(self.channel(link.planner, Notice), delay)
        return ByFleet(stock, lane, self._docks[connection.route])

    def receive(self, shipment: Shipment) -> None:
        stock, ledger = self.purchases[shipment.lane]
        ledger.last_delivery = now = stock.domain.now
        ledger.received += shipment.quantity
        ledger.arrived.add(shipment.quantity, now)
        stock.put(shipment.quantity)

    def hand_over(self, pickup: Pickup) -> None:
        stock, account = self.buyers[pickup.lane]
        stock.held.transfer(pickup.quantity, self.domain.now, account.ledger.shipped)

    def on_hand(self, item: str | None = None) -> float:
        """The units here now."""
        return sum(stock.on_hand for stock in self.stocks if stock.holds(item)) / UNIT


class OutsideAgent(StorageAgent):
    """The unlimited supplier, which takes its own orders."""

    def take_order(self, order: Order) -> None:
        stock, account = self.buyers[order.lane]
        stock.serve(account, order.quantity)
