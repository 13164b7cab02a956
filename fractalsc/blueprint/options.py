"""The options of elements. Each default means that the option is not used."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from fractalsc.blueprint.distributions import Value
from fractalsc.blueprint.places import Haul, Place
from fractalsc.blueprint.plans import Rule
from fractalsc.blueprint.transit import Freshness
from fractalsc.blueprint.windows import Shifts, Windows, opening
from fractalsc.units import NEVER, UNIT, Period


@dataclass(frozen=True)
class OwnRule:
    """A user's rule of sourcing, rationing or dispatch, where a built-in one is only a name."""

    name: str
    settings: Mapping[str, Any] = field(hash=False)


class Keeping(NamedTuple):
    """How a stock is kept and handed out."""

    rationing: str | OwnRule = "fcfs"
    whole_orders: bool = False
    shelf_life: int | None = None
    waste_cost: float = 0
    size: int = UNIT
    side_product: bool = False
    ages: tuple[tuple[int, int], ...] = ((0, 1),)
    """The lots of the opening stock, oldest first: each one's age, and its weight among them."""
    pending: int = 0
    """What is on its way at time 0, less what customers wait for then."""
    life: int | None = None
    """The item's shelf life, whose age travels with the goods. `shelf_life` is the storage's own."""
    takers: tuple[Freshness, ...] = ()
    """What those who ask this stock want, if none of them takes goods of any age."""

    def opening_lots(self, quantity: int) -> list[tuple[int, int]]:
        """The age and the units of each."""
        total, weights = sum(weight for _, weight in self.ages), accumulate(weight for _, weight in self.ages)
        edges = pairwise([0, *(quantity * weight // total for weight in weights)])
        return [(age, end - start) for (age, _), (start, end) in zip(self.ages, edges, strict=True) if end > start]

    @property
    def perishes(self) -> bool:
        return self.shelf_life is not None or self.life is not None


class Pack(NamedTuple):
    """The sizes of order that a supplier takes."""

    least: int = 0
    multiple: int = 0

    def raised(self, quantity: int) -> int:
        quantity = max(quantity, self.least)
        return quantity + -quantity % self.multiple if self.multiple else quantity


class Ordering(NamedTuple):
    sourcing: str | OwnRule = "first"
    min_order: int = 0
    multiple: int = 0
    echelon: bool = False
    shared: bool = False
    whole_from: int = 0
    """Reviews from this time on have seen the demand of a whole period."""
    first_factor: float = 1
    """It makes the demand that the first review sees that of one period, where that is known."""
    changes: tuple[tuple[int, Rule], ...] = ()
    """The policy from each of these times on."""
    switches: bool = False
    """Whether its links are chosen anew for each order."""
    emergency: tuple[int, ...] = ()
    """The lanes that are asked in turn for what a customer finds missing."""

    @property
    def pack(self) -> Pack:
        return Pack(self.min_order, self.multiple)

    def in_packs(self, pack: Pack) -> "Ordering":
        return self._replace(min_order=pack.least, multiple=pack.multiple)


class Sharing(NamedTuple):
    """A stock's part in passing final demand upstream."""

    below: int
    """The opening stock downstream of it, in its own units."""
    lanes: tuple[tuple[int, Fraction], ...]
    inputs: tuple[tuple[int, Fraction], ...]
    """Where it passes demand on, and how much of it: to suppliers, or to the stocks that it is made from."""


class Terms(NamedTuple):
    """What a stream of customers, or the buyer on a link, expects and pays."""

    due: Value | None = None
    patience: Value | None = None
    priority: int = 0
    price: float | Mapping[str, float] = 0
    lost_cost: float = 0
    promised: int | None = None
    min_life: float | Mapping[str, float] = 0


class Use(NamedTuple):
    """When a link is used."""

    emergency: bool = False
    keep: float | Mapping[str, float] = 0
    opens: int = 0
    closes: int = NEVER

    def open_at(self, time: int) -> bool:
        return self.opens <= time < self.closes


class Returns(NamedTuple):
    share: float
    after: Value
    item: str
    refund: float


class Delivery(NamedTuple):
    """Who some customers are, and the lane to them."""

    name: str | None = None
    location: Place | None = None
    lead_time: Value | None = None
    haul: Haul = Haul()
    transport_cost: float = 0


class Item(NamedTuple):
    value: float | None = None
    weight: float | None = None
    description: str | None = None
    group: str | None = None


def for_item(value: float | Mapping[str, float], item: str) -> float:
    return value.get(item, 0) if isinstance(value, Mapping) else value


class Shape(NamedTuple):
    """A factor on customers' quantities."""

    season: tuple[float, ...]
    period: int
    trend: float
    steps: tuple[tuple[int, float], ...]
    closed: Windows = ()
    postponed: bool = False
    """Whether those who find it closed come on the next open day."""

    def at(self, time: int) -> float:
        if self.closed and opening(self.closed, time) > time:
            return 0
        season = self.season[time % self.period * len(self.season) // self.period]
        step = next((factor for start, factor in reversed(self.steps) if start <= time), 1)
        return max(0, 1 + self.trend * time / UNIT) * season * step


class StageSpec(NamedTuple):
    time: Value
    servers: int | None


class Process(NamedTuple):
    """Of a recipe."""

    time_per_unit: Value | None = None
    setup_time: Value | None = None
    setup_cost: float = 0
    unit_cost: float = 0
    good_share: float = 1
    rework: bool = False


class Running(NamedTuple):
    """Of a manufacturing element."""

    dispatch: str | OwnRule = "fcfs"
    shifts: Shifts | None = None
    breakdowns: tuple[Value, Value] | None = None
    """The working time between them, and the time to repair."""


class Handling(NamedTuple):
    """Of a fleet."""

    loading_time: Value | None = None
    unloading_time: Value | None = None
    max_wait: int | None = None
    trip_cost: float = 0
    hold: bool = False
    speed: float | None = None
    stop_time: Value | None = None
    distance_cost: float = 0
    longest_tour: int | None = None

    def driving_time(self, distance: int) -> int:
        return round(distance / self.speed) if self.speed else 0

    @property
    def loading(self) -> int:
        """The mean time."""
        return self.loading_time.mean_ticks if self.loading_time else 0

    @property
    def at_a_stop(self) -> int:
        """The mean time."""
        return sum(each.mean_ticks for each in (self.stop_time, self.unloading_time) if each)


class FixedTour(NamedTuple):
    stops: tuple[int, ...]
    """The scopes of storages."""
    every: Period
    fleet: int | None


class Rounds(NamedTuple):
    """Of a planner."""

    tours: tuple[FixedTour, ...]
    iterations: int
    solved: bool
    """Whether it has buyers that are on no fixed tour."""


class Disruption(NamedTuple):
    name: str
    label: str
    targets: tuple[int, ...]
    of_outside: bool
    """If so, it hits the outside supplier of the links within its targets."""
    start: Value | None
    every: Value | None
    duration: Value
    stops: bool
    slow: float
    lost: float
    begun: int = 0
    """How long before time 0 the first one started."""
