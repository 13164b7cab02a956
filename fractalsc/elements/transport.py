"""The transport element (TE): one vehicle."""

from collections.abc import Callable
from typing import Any, NamedTuple

from fractalsc.elements.base import ElementAgent, Failures, Setting
from fractalsc.elements.messages import DELIVER, START, Shipment
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import Gauge, WorkLedger


class Trip(NamedTuple):
    """A planner's task for a vehicle."""

    shipments: list[Shipment]
    quantity: int
    origin: int
    destination: int
    lead_time: Draw
    failures: Failures


class TransportAgent(ElementAgent):
    def __init__(self, setting: Setting, scope: int, fleet: int, report_free: Callable[[int], None]) -> None:
        super().__init__(setting, scope, speaks_as=fleet)
        self.ledger = WorkLedger(scope)
        self.ledgers.append(self.ledger)
        self._report_free = report_free
        self._state: Gauge | None = None

    def _become(self, state: Gauge | None) -> None:
        if self._state is not None:
            self._state.add(-1, self.domain.now)
        if state is not None:
            state.add(1, self.domain.now)
        self._state = state

    def stand_by(self, for_goods: bool) -> None:
        """While free, it is idle or waits for a load to fill."""
        self._become(self.ledger.waiting if for_goods else None)

    def assign(self, trip: Trip, delay: int) -> None:
        self._become(self.ledger.waiting)
        self.after(delay, START, self.depart, trip)

    def depart(self, trip: Trip) -> None:
        now, ledger, lead_time = self.domain.now, self.ledger, trip.lead_time()
        repair = trip.failures.repair(lead_time)
        self._become(ledger.working)
        ledger.trips += 1
        ledger.load.add(trip.quantity, now)
        ledger.note(1, now, lead_time, "working", self.organisation.path_of(trip.destination))
        if repair:
            ledger.note(1, now + lead_time, repair, "failed", "")
            self.after(lead_time, DELIVER, self.break_down, trip)
        for shipment in trip.shipments:
            self.channel(trip.destination, Shipment).send(lead_time + repair, shipment)
        self.after(lead_time + repair, DELIVER, self.unload, trip)

    def break_down(self, trip: Trip) -> None:
        self._become(self.ledger.failed)

    def unload(self, trip: Trip) -> None:
        now, ledger, way_back = self.domain.now, self.ledger, trip.lead_time()
        self._become(ledger.working)
        ledger.load.add(-trip.quantity, now)
        ledger.last_delivery = now
        ledger.note(1, now, way_back, "returning", "")
        self.after(way_back, DELIVER, self.come_back, None)

    def come_back(self, _: None) -> None:
        self._become(None)
        self._report_free(self.number)

    def describe(self, payload: Any) -> dict[str, Any]:
        if payload is None:
            return {}
        path_of = self.organisation.path_of
        return {"from": path_of(payload.origin), "to": path_of(payload.destination), **super().describe(payload)}
