"""What a planner knows of the goods that wait between one pair of storages."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from fractalsc.blueprint.chain import FleetSpec
from fractalsc.elements.messages import Consignment
from fractalsc.elements.transport.vehicle import Cargo, Crew, Drop, Way
from fractalsc.kernel.calendar import Calendar
from fractalsc.ledgers.accounts import HaulLedger
from fractalsc.units import NEVER, UNIT, fitting


@dataclass
class Goods:
    lane: int
    ledger: HaulLedger
    consignment: Consignment
    size: int
    since: int
    turn: int

    @property
    def quantity(self) -> int:
        return self.consignment.quantity


class Growth(NamedTuple):
    """What could still be added to the goods that wait on a route."""

    smallest: int = 1
    """The size of the least that can, in millionths of millionths."""
    until: int = NEVER
    """By then, the last order is expected before its links close."""


@dataclass(eq=False)
class Route:
    fleet: FleetSpec
    """The first of those that can serve it."""
    crews: dict[int, Crew]
    """By the scope of each of those fleets."""
    way: Way
    priority: int
    calendar: Calendar | None
    name: str
    promised: int | None
    growth: Growth
    goods: deque[Goods] = field(default_factory=deque)
    waiting: int = 0
    """The size of the goods, in millionths of millionths."""
    owed: int = 0

    @property
    def oldest(self) -> int:
        return self.goods[0].turn

    @property
    def next_load(self) -> int:
        return min(self.waiting, self.fleet.load.max * UNIT)

    def as_job(self) -> tuple[str, int, int, int, int, int]:
        """For a user's rule."""
        due = NEVER if self.promised is None else self.goods[0].consignment.placed + self.promised
        return (
            self.name,
            sum(each.quantity for each in self.goods),
            self.goods[0].since,
            due,
            self.priority,
            self.way.planned,
        )

    def add(self, goods: Goods) -> None:
        self.goods.append(goods)
        self.waiting += goods.quantity * goods.size

    def ready(self, now: int) -> bool:
        wait = self.fleet.handling.max_wait
        overdue = wait is not None and now >= self.goods[0].since + wait
        if self.waiting >= self.fleet.load.min * UNIT or overdue or not (self.owed or self.fleet.handling.hold):
            return True
        return not self.can_add(self.fleet.load.max * UNIT - self.waiting, now)

    def can_add(self, room: int, now: int) -> bool:
        """A load that cannot grow is full."""
        return self.growth.smallest <= room and (self.owed > 0 or now < self.growth.until)

    def take(self, room: int, fleet: int, distance: int) -> Drop:
        """Remove the oldest goods, as far as they fit."""
        cargo: dict[int, Cargo] = {}
        while self.goods and (quantity := fitting((goods := self.goods[0]).quantity, goods.size, room)):
            if goods.lane not in cargo:
                cargo[goods.lane] = Cargo(goods.ledger, [])
            part, size = cargo[goods.lane], quantity * goods.size
            part.goods.append(goods.consignment.split(quantity))
            part.quantity += quantity
            part.size += size
            room -= size
            self.waiting -= size
            if not goods.quantity:
                self.goods.popleft()
        return Drop(self.way, self.crews[fleet], cargo, distance)
