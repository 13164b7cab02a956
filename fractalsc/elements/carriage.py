"""The two ways in which served goods leave a storage: at once, or by a fleet."""

from dataclasses import dataclass

from fractalsc.elements.base import ElementAgent
from fractalsc.elements.messages import Notice, Shipment
from fractalsc.elements.stock import Stock
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import Gauge


@dataclass(slots=True)
class Departure:
    """The supplier's end of a lane."""

    storage: ElementAgent
    stock: Stock
    shipped: Gauge
    lane: int

    def leave(self, quantity: int) -> None:
        now = self.storage.domain.now
        self.stock.held.add(-quantity, now)
        self.shipped.add(quantity, now)


@dataclass(slots=True)
class Direct(Departure):
    """Carriage is unlimited, so each lot leaves as it is served."""

    destination: int
    lead_time: Draw

    def take(self, quantity: int, owed: int) -> None:
        if quantity:
            self.leave(quantity)
            self.storage.send(self.destination, self.lead_time(), Shipment(self.lane, quantity))


@dataclass(slots=True)
class Dock:
    """What a storage still owes on one route."""

    planner: int
    delay: Draw
    owed: int = 0
    last_heard: int = 0


@dataclass(slots=True)
class ByFleet(Departure):
    """Goods are set aside, and stay until a vehicle comes."""

    dock: Dock

    def take(self, quantity: int, owed: int) -> None:
        dock, now = self.dock, self.storage.domain.now
        dock.owed += owed
        # Notices never overtake each other, or the planner would believe an old figure.
        dock.last_heard = max(dock.last_heard, now + dock.delay())
        self.storage.send(dock.planner, dock.last_heard - now, Notice(self.lane, quantity, dock.owed))
