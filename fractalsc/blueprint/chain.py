"""The expanded chain. Times and quantities are in millionths, and things refer to each other by number."""

from collections.abc import Mapping
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple

from fractalsc.blueprint.distributions import Value
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.options import (
    Delivery,
    Disruption,
    Handling,
    Item,
    Keeping,
    Ordering,
    OwnRule,
    Pack,
    Process,
    Returns,
    Rounds,
    Running,
    Shape,
    Sharing,
    StageSpec,
    Terms,
    Use,
    for_item,
)
from fractalsc.blueprint.places import Haul, Place, Roads
from fractalsc.blueprint.plans import Issue, Issues, Noise, PlanSpec, Pooled, Rule
from fractalsc.blueprint.transit import Freshness, Transit
from fractalsc.blueprint.windows import Shifts, Windows
from fractalsc.clock import Clock
from fractalsc.effort import Effort
from fractalsc.units import Period, exact


class Kind(StrEnum):
    SUB_CHAIN = "sub-chain"
    MEMBER = "member"
    CARRIER = "carrier"
    """A pattern with fleets and no storage."""
    STORAGE = "storage"
    DEMAND = "demand"
    MANUFACTURING = "manufacturing"
    FLEET = "fleet"
    VEHICLE = "vehicle"
    PLANNER = "transport_planning"
    LINK = "link"
    OUTSIDE = "outside"
    """The unlimited supplier. Each of its buyers has its own, so it ties none of them together."""


class Scope(NamedTuple):
    """Anything with a path. Scopes are numbered as they are written, and an element's number is its agent's."""

    path: str
    kind: Kind
    parent: int
    """-1 for the whole chain."""


class Lot(NamedTuple):
    """The least and the largest batch or load."""

    min: int
    max: int


class Failure(NamedTuple):
    rate: float
    repair_time: Value | None


class Source(NamedTuple):
    """The lanes over which one link brings an item to a stock."""

    share: int
    """Of the orders, as it is expected over the run."""
    lanes: tuple[int, ...]
    weight: int = 1
    """Its link's `share`, for a stock that switches between links."""
    usual: int = 1
    """Its share of the orders when the run begins."""
    pack: Pack | None = None
    """All of a stock's sources have one, if any of their links has rules of its own."""


class StockSpec(NamedTuple):
    """One item in one storage."""

    item: str
    storage: int
    desk: int
    """The agent that takes orders for it."""
    opening: Value | None
    """None if unlimited."""
    holding_cost: float
    policy: Rule
    review: Period | None
    """The time between reviews, or None for a review at each change."""
    order_cost: float
    made: bool
    rank: int = 0
    """The longest way to it from a stock that supplies no other. Reviews go by rank."""
    sources: tuple[Source, ...] = ()
    lanes_out: tuple[int, ...] = ()
    keeping: Keeping = Keeping()
    ordering: Ordering = Ordering()
    sharing: Sharing | None = None
    managed: bool = False
    """Whether it needs more than first come, first served."""

    @property
    def to_order(self) -> bool:
        """Whether it starts empty, and gets only what is asked of it."""
        pulls = self.policy.name == "base_stock" and not (self.policy.settings.get("level") or self.ordering.changes)
        return pulls and self.opening is not None and not self.opening.expected and (self.made or bool(self.sources))

    @property
    def supplied(self) -> bool:
        return bool(self.sources) or self.made or self.keeping.side_product


class CustomerSpec(NamedTuple):
    stock: int
    every: Value
    quantity: Value | tuple[Value, ...] | Replay
    """A replay has its own times, in place of `every`."""
    lost: bool
    backorder_cost: float
    terms: Terms
    shape: Shape | None
    forecast: Noise | list[Issue] | None
    delivery: Delivery = Delivery()
    waiting: int = 0
    """What they ordered before the run, and have not got."""
    returns: Returns | None = None
    booked: tuple[int, int] | None = None
    """The time and the quantity of their only order, if they placed it before the run for a later date."""

    @property
    def priced_by_line(self) -> bool:
        return isinstance(self.quantity, Replay) and bool(self.quantity.prices)

    @property
    def followed(self) -> bool:
        """Whether more is asked about its order lines than all streams tell."""
        numbered = isinstance(self.quantity, Replay) and bool(self.quantity.orders)
        return numbered or self.priced_by_line or self.terms.promised is not None or self.returns is not None

    def freshness(self, item: str) -> Freshness | None:
        """None if they take goods of any age. Besides, each line's goods must last for its own time on the way."""
        least, lane = exact(for_item(self.terms.min_life, item)), self.delivery.lead_time
        if lane is None or not lane.mean_ticks:
            return Freshness(least, Transit(0)) if least else None
        return Freshness(least, Transit(lane.mean_ticks if least else lane.least))


class OrderSpec(NamedTuple):
    stock: int
    time: Value
    quantity: Value
    placed: bool = False
    """Before the run, so that it arrives at `time`."""
    expires: int | None = None
    overdue: int = 0
    """How long before the run it should have arrived. It then does at time 0."""


class RecipeSpec(NamedTuple):
    workshop: int
    item: str
    takes: tuple[tuple[int, Fraction], ...]
    """(stock, units for each unit made)"""
    time: Value
    batch: Lot
    gives: tuple[tuple[int, Fraction], ...]
    process: Process


class LinkSpec(NamedTuple):
    scope: int
    label: str
    """Its ends as they are written."""
    order_delay: Value
    lead_time: Value
    holding_cost: float | Mapping[str, float]
    return_time: Value | None
    transport_cost: float
    terms: Terms
    haul: Haul
    use: Use
    fleets: tuple[int, ...] = ()
    planner: int | None = None
    planner_delay: Value | None = None
    timed: bool = True
    """Whether it has a `lead_time`. Otherwise its vehicles go by their speed."""
    weekends: Windows = ()
    """If that time was given with them in it."""
    priced: bool = False
    min_order: float | Mapping[str, float] | None = None
    multiple: float | Mapping[str, float] | None = None

    def pack_of(self, item: str, usual: Pack) -> Pack:
        """Its own rules go before the `usual` ones."""
        own = (rule.get(item) if isinstance(rule, Mapping) else rule for rule in (self.min_order, self.multiple))
        return Pack(*(other if rule is None else exact(rule) for rule, other in zip(own, usual, strict=True)))

    def price_of(self, item: str) -> float | None:
        """No price is not a price of 0."""
        price = self.terms.price
        return price.get(item) if isinstance(price, Mapping) else price if self.priced else None

    @property
    def may_refuse(self) -> bool:
        """Whether its supplier may turn an order down."""
        return self.use.emergency or self.terms.patience is not None


class Drive(NamedTuple):
    """How vehicles serve a lane."""

    time: Value
    """Of the direct way, by the fastest of them."""
    least: int
    """On any tour."""
    fleets: tuple[int, ...]
    """Those of its link that can hold the item and reach the buyer."""


class Lane(NamedTuple):
    """One item's way from one stock to another."""

    link: int
    supplier: int
    buyer: int
    drive: Drive | None
    transit: Transit

    def freshness(self, link: LinkSpec, item: str) -> Freshness | None:
        """None if its buyer takes goods of any age."""
        least = exact(for_item(link.terms.min_life, item))
        return Freshness(least, self.transit) if least else None

    def lead_time(self, link: LinkSpec) -> Value:
        return self.drive.time if self.drive else link.lead_time


class StorageSpec(NamedTuple):
    scope: int
    stocks: tuple[int, ...]
    capacity: int | None = None


class DemandSpec(NamedTuple):
    scope: int
    customers: tuple[int, ...]
    orders: tuple[OrderSpec, ...]
    policies: tuple[int, ...]
    """Its stocks: those with a `replenish` entry as these are written, then the others."""
    stages: tuple[tuple[str, StageSpec], ...]


class WorkshopSpec(NamedTuple):
    scope: int
    machines: int | None
    """None if unlimited."""
    recipes: tuple[int, ...]
    failure: Failure
    running: Running


class FleetSpec(NamedTuple):
    scope: int
    vehicles: range
    load: Lot
    failure: Failure
    handling: Handling


class PlannerSpec(NamedTuple):
    scope: int
    strategy: str | OwnRule
    delay: Value
    fleets: tuple[FleetSpec, ...]
    every: Period | None
    """The gap between departures, under a timetable."""
    lanes: tuple[int, ...] = ()
    rounds: Rounds | None = None


class Node(NamedTuple):
    """One instance of a pattern. Its own elements always share a domain."""

    scope: int
    parent: int
    """The node around it, or -1."""
    pattern: str | None
    storages: tuple[StorageSpec, ...]
    demand: DemandSpec | None
    workshops: tuple[WorkshopSpec, ...]
    planner: PlannerSpec | None
    inlets: tuple[int, ...]
    outlets: tuple[int, ...]
    location: Place | None = None
    fixed_cost: float = 0
    external: bool = False


class Whole(NamedTuple):
    """The chain of which a blueprint has only some items, or has them in another order."""

    numbers: tuple[int, ...]
    """There, of each of its stocks. Results come in that order."""
    stocks: int
    lanes: int


class Blueprint(NamedTuple):
    name: str
    description: str
    time_unit: str
    horizon: int | None
    warmup: int
    params: Mapping[str, Any]
    scopes: tuple[Scope, ...]
    node_of: tuple[int, ...]
    """For each scope, the node that it is or belongs to."""
    nodes: tuple[Node, ...]
    stocks: tuple[StockSpec, ...]
    customers: tuple[CustomerSpec, ...]
    recipes: tuple[RecipeSpec, ...]
    links: tuple[LinkSpec, ...]
    lanes: tuple[Lane, ...]
    load: tuple[float, ...]
    """For each node, the events expected in a run."""
    traffic: tuple[float, ...]
    """For each lane, the orders expected in a run."""
    warnings: tuple[str, ...]
    disruptions: tuple[Disruption, ...]
    plans: tuple[PlanSpec, ...]
    keys: frozenset[str]
    """All keys that the pattern is written with. A KPI that belongs to an option is reported if its key is here."""
    stock_sd: bool
    clock: Clock | None
    bin: int
    closed: Mapping[int, Windows]
    """By the scope of a storage, a manufacturing element, a fleet or a link: when its calendar closes it."""
    items: Mapping[str, Item]
    currency: str
    emissions: Mapping[str, float]
    rates: tuple[float, ...]
    """For each stock, the mean units that are asked of it in a time unit."""
    understood: tuple[str, ...]
    """What the standard tables were found to hold."""
    roads: Roads
    delivery_hours: Mapping[int, Shifts]
    """By the scope of a storage."""
    names: Mapping[str, str]
    """The steps of paths that differ from the names as they were written."""

    vast: bool = False
    """Whether its tables are past the limits of release 1.1.0."""
    of_whole: Whole | None = None
    forecasts: Mapping[str, Issues] = {}
    """The company's own, by item."""
    pooled: Mapping[object, Pooled] = {}
    """For each history, where anything is forecast from it."""
    today: bool = False
    """Whether every stock is reviewed at time 0, before that instant's customers."""

    @property
    def whole(self) -> Whole:
        return self.of_whole or Whole(tuple(range(len(self.stocks))), len(self.stocks), len(self.lanes))

    @property
    def size(self) -> tuple[int, int]:
        """The stocks and the lanes of the whole chain."""
        return (self.of_whole.stocks, self.of_whole.lanes) if self.of_whole else (len(self.stocks), len(self.lanes))

    def rules(self) -> set[str]:
        """The names of the policies, planners and other rules that it runs on. Any of them may be a user's."""
        chosen = {rule for each in self.stocks for rule in (each.ordering.sourcing, each.keeping.rationing)}
        chosen.update(each.running.dispatch for node in self.nodes for each in node.workshops)
        chosen.update(node.planner.strategy for node in self.nodes if node.planner)
        chosen.update("pyvrp" for node in self.nodes if node.planner and (its := node.planner.rounds) and its.solved)
        named = [
            *chosen,
            *(each.policy for each in self.stocks),
            *(rule for plan in self.plans for rule in plan.planners),
        ]
        return {rule if isinstance(rule, str) else rule.name for rule in named}

    def returned_to(self, customers: CustomerSpec) -> int:
        """The stock that their returns enter: in the storage that served them, if that holds the item."""
        seller = self.stocks[customers.stock]
        own = (number for storage in self.nodes[self.node_of[seller.storage]].storages for number in storage.stocks)
        found = (number for number in own if customers.returns and self.stocks[number].item == customers.returns.item)
        return min(found, key=lambda number: self.stocks[number].storage != seller.storage)

    def legs(self, lane: Lane) -> Mapping[str, float]:
        ends = (self.stocks[stock].storage for stock in (lane.supplier, lane.buyer))
        return self.links[lane.link].haul.legs(self.roads.between(*ends))

    @property
    def effort(self) -> Effort:
        return Effort(len(self.stocks), len(self.lanes), sum(self.load))

    @property
    def end_of_history(self) -> int:
        """Without a horizon, the run lasts at least until then."""
        replays = (each.quantity for each in self.customers if isinstance(each.quantity, Replay))
        return max((each.span.end for each in replays), default=0)

    def lead_time(self, lane: int) -> Value:
        return self.lanes[lane].lead_time(self.links[self.lanes[lane].link])

    def storage_path(self, stock: int) -> str:
        return self.scopes[self.stocks[stock].storage].path
