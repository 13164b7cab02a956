"""How served goods leave a storage: at once or by a fleet, and perhaps through a shipping stage."""

from dataclasses import dataclass
from functools import partial

from fractalsc.elements.messages import Notice, Shipment
from fractalsc.elements.stages import Stage
from fractalsc.elements.stock import Carriage, Stock
from fractalsc.kernel.agent import Channel
from fractalsc.kernel.calendar import Calendar
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import Gauge, SalesLedger


@dataclass(slots=True)
class Direct:
    """Carriage is unlimited, so each lot leaves as it is served."""

    stock: Stock
    shipped: Gauge
    lane: int
    buyer: Channel
    lead_time: Draw

    def take(self, quantity: int, owed: int) -> None:
        if quantity:
            stock = self.stock
            stock.held.transfer(quantity, stock.domain.now, self.shipped)
            self.buyer.send(self.lead_time(), Shipment(self.lane, quantity))


@dataclass(slots=True)
class Disrupted:
    """Direct carriage on a link that can be stopped or slowed, or lose what is on it."""

    way: Direct
    calendar: Calendar

    def take(self, quantity: int, owed: int) -> None:
        if quantity:
            way, now = self.way, self.way.stock.domain.now
            way.stock.held.transfer(quantity, now, way.shipped)
            delay = self.calendar.delay(now, way.lead_time())
            lost = self.calendar.loss(quantity, now, now + delay)
            way.buyer.send(delay, Shipment(way.lane, quantity - lost, lost))


@dataclass(slots=True)
class Dock:
    """What a storage still owes on one route."""

    planner: Channel
    delay: Draw
    owed: int = 0
    last_heard: int = 0


@dataclass(slots=True)
class ByFleet:
    """Goods are set aside, and stay until a vehicle comes."""

    stock: Stock
    aside: Gauge
    lane: int
    dock: Dock

    def take(self, quantity: int, owed: int) -> None:
        dock, now = self.dock, self.stock.domain.now
        self.aside.add(quantity, now)
        dock.owed += owed
        # Notices never overtake each other, or the planner would believe an old figure.
        dock.last_heard = max(dock.last_heard, now + dock.delay())
        dock.planner.send(dock.last_heard - now, Notice(self.lane, quantity, dock.owed))


@dataclass(slots=True)
class Shipping:
    """Goods pass the shipping stage first. Until then, a planner counts them as still owed."""

    stock: Stock
    ledger: SalesLedger
    carriage: Carriage
    stage: Stage
    calendar: Calendar | None

    def take(self, quantity: int, owed: int) -> None:
        if quantity + owed:
            self.carriage.take(0, quantity + owed)
        if quantity:
            self.ledger.aside.add(quantity, self.stock.domain.now)
            self.stage.enter(self.calendar, partial(self._shipped, quantity))

    def _shipped(self, quantity: int) -> None:
        self.ledger.aside.add(-quantity, self.stock.domain.now)
        self.carriage.take(quantity, -quantity)
        self.stock.made_room()
