"""The storage element (SE): it holds stocks, receives goods and sends them on."""

from collections.abc import Hashable, Iterator

from fractalsc.blueprint.chain import StorageSpec
from fractalsc.elements.base import ElementAgent, Setting
from fractalsc.elements.carriage import ByFleet, Departure, Direct, Dock
from fractalsc.elements.messages import Order, Pickup, Shipment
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
        self._departures: dict[int, Departure] = {}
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
            account.carriage = self._departures[lane] = self._carriage(stock, account, lane)
            stock.accounts.append(account)
            self.buyers[lane] = stock, account
            self.ledgers.append(account.ledger)

    def _carriage(self, stock: Stock, account: Account, lane: int) -> Direct | ByFleet:
        connection = self.organisation.connection(lane)
        link, name = connection.link, self.organisation.lane_name(lane)
        if link.planner is None or link.planner_delay is None:
            lead_time = self.stream(link.lead_time, *name, "lead_time")
            return Direct(self, stock, account.ledger.shipped, lane, connection.buyer.storage, lead_time)
        if connection.route not in self._docks:
            self._docks[connection.route] = Dock(link.planner, self.stream(link.planner_delay, *name, "delay"))
        return ByFleet(self, stock, account.ledger.shipped, lane, self._docks[connection.route])

    def partners(self) -> Iterator[int]:
        yield from (way.destination for way in self._departures.values() if isinstance(way, Direct))
        yield from (dock.planner for dock in self._docks.values())

    def receive(self, shipment: Shipment) -> None:
        stock, ledger = self.purchases[shipment.lane]
        ledger.last_delivery = now = self.domain.now
        ledger.received += shipment.quantity
        ledger.arrived.add(shipment.quantity, now)
        stock.put(shipment.quantity)

    def hand_over(self, pickup: Pickup) -> None:
        self._departures[pickup.lane].leave(pickup.quantity)

    def on_hand(self, item: str | None = None) -> float:
        """The units here now."""
        return sum(stock.on_hand for stock in self.stocks if stock.holds(item)) / UNIT


class OutsideAgent(StorageAgent):
    """The unlimited supplier, which takes its own orders."""

    def take_order(self, order: Order) -> None:
        stock, account = self.buyers[order.lane]
        stock.serve(account, order.quantity)
