"""What a planner knows of the goods that wait between one pair of storages."""

from collections import deque
from dataclasses import dataclass, field

from fractalsc.blueprint.chain import FleetSpec
from fractalsc.elements.messages import Consignment
from fractalsc.elements.transport.vehicle import Trip, Way
from fractalsc.kernel.calendar import Calendar
from fractalsc.units import NEVER, UNIT, fitting


@dataclass
class Goods:
    lane: int
    consignment: Consignment
    size: int
    since: int
    turn: int

    @property
    def quantity(self) -> int:
        return self.consignment.quantity


@dataclass(eq=False)
class Route:
    fleet: FleetSpec
    way: Way
    priority: int
    calendar: Calendar | None
    name: str
    planned: int
    """The mean lead time."""
    promised: int | None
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
            self.planned,
        )

    def add(self, goods: Goods) -> None:
        self.goods.append(goods)
        self.waiting += goods.quantity * goods.size

    def ready(self, now: int) -> bool:
        wait = self.fleet.handling.max_wait
        overdue = wait is not None and now >= self.goods[0].since + wait
        return self.waiting >= self.fleet.load.min * UNIT or overdue or not (self.owed or self.fleet.handling.hold)

    def take(self) -> Trip:
        """Remove one load of the oldest goods."""
        cargo: dict[int, list[Consignment]] = {}
        most = room = self.fleet.load.max * UNIT
        while self.goods and (quantity := fitting((goods := self.goods[0]).quantity, goods.size, room)):
            cargo.setdefault(goods.lane, []).append(goods.consignment.split(quantity))
            room -= quantity * goods.size
            if not goods.quantity:
                self.goods.popleft()
        self.waiting -= most - room
        return Trip(self.way, cargo, sum(each.quantity for part in cargo.values() for each in part), most - room)
