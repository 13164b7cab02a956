"""The keys of the five elements."""

from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, StrictBool, ValidationInfo, model_validator

from fractalsc.blueprint.distributions import Cover
from fractalsc.blueprint.options import OwnRule
from fractalsc.blueprint.plans import PROJECTED, Rule
from fractalsc.errors import InputError, nearest
from fractalsc.language.calendars import read_date
from fractalsc.language.keys.columns import Rows
from fractalsc.language.keys.fields import (
    ANY_LOT,
    AT_ONCE,
    Ages,
    Closed,
    Level,
    LotSize,
    Machines,
    Opening,
    Paths,
    PerItem,
    Quantities,
    Random,
    RandomMoment,
    RandomSince,
    Recurring,
    Replayed,
    Since,
    any_of,
    by_item,
    choice,
    cover,
    is_date,
)
from fractalsc.language.keys.places import Hauled, Hours, Location
from fractalsc.language.keys.planning import Forecasted
from fractalsc.language.syntax.forms import Form, Name, key, read_settings
from fractalsc.language.syntax.tree import Map
from fractalsc.policies.dispatch import DISPATCH, STRATEGIES
from fractalsc.policies.rationing import RATIONING
from fractalsc.policies.replenish import LEVELS, POLICIES, make_policy
from fractalsc.policies.sourcing import SOURCING
from fractalsc.units import Amount, Chance, Count, Number, Positive, Range, Whole, exact


class Entry(Form):
    condition: Annotated[Any, Field(json_schema_extra={"type": "boolean"})] = key(True, "Drops it when false.", "if")


class Listed(Entry):
    rows: Rows | None = key(None, "Repeats it for each row of a table, with the columns as params.")


class Storage(Form):
    """A storage element."""

    stock: Annotated[dict[Name, Opening], by_item(Opening)] = key(
        {}, "Each item held here, with its opening quantity, `full` or `unlimited`."
    )
    holding_cost: PerItem = key(0, "Per unit and time.")
    holding_rate: PerItem = key(0, "The share of an item's value that holding it costs in a year.")
    calendar: Closed = key(None, "On its closed days, nothing is served, shipped or received.")
    delivery_hours: Hours | None = key(None, "The hours of the day in which goods may arrive, as in 8-12.")
    age: Ages = key(0, "How much of its shelf life the opening stock has used, or each of its lots.")
    capacity: Positive | None = key(None, "For all its items together, by their size.")
    shelf_life: PerItem | None = key(None, "From entering this storage until it is waste.")
    waste_cost: Amount = key(0, "Per unit that expires or is lost.")
    rationing: Annotated[str | OwnRule, choice(RATIONING, "rationing")] = key("fcfs", "Who gets scarce stock.")
    whole_orders: StrictBool = key(False, "Serve an order only once all of it is there.")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.whole_orders and self.rationing == "proportional":
            raise ValueError("proportional rationing serves orders in part; drop it, or `whole_orders`")
        if self.whole_orders and isinstance(self.rationing, OwnRule):
            raise ValueError("a rule of your own decides how much each order gets; drop it, or `whole_orders`")
        return self


class Process(Form):
    """What a manufacturing element sets for all its recipes, and each of them may set for itself."""

    time_per_unit: Random | None = key(None, "Added to the batch's time, for each unit.")
    setup_time: Random | None = key(None, "Before a machine's first batch, and when it changes to another item.")
    setup_cost: Amount = key(0, "Per set-up.")
    unit_cost: Amount = key(0, "Per unit started.")
    good_share: Annotated[float, Range(0.001, 1)] = key(1, "The chance that a unit is good.", "yield")
    bad_units: Literal["reorder", "rework"] = key("reorder", "Scrap them and make new ones, or run them again.")


class Recipe(Listed, Process):
    makes: Name
    takes: Annotated[dict[Name, Amount], by_item(Amount)] = key({}, "The quantity of each input for one unit.")
    gives: dict[Name, Amount] = key({}, "The quantity of each co-product for one unit.")
    time: Random | None = key(None, "Per batch, in place of the element's.")
    batch: LotSize | None = key(None, "In place of the element's.")


class Fallible(Form):
    failure_rate: Chance = key(0, "The chance that a batch or a loaded trip fails.")
    repair_time: Random | None = key(None, "What a failure adds; by default the work's own duration again.")


class Breakdowns(Form):
    between: Random = key(..., "A machine's working time between failures.")
    repair_time: Random

    @model_validator(mode="after")
    def _time_passes(self) -> Self:
        if not exact(self.between.expected):
            raise ValueError("no time would pass between failures; make `between` above 0")
        return self


class Shifts(Form):
    period: Positive = key(..., "After which the hours repeat.")
    hours: list[tuple[Amount, Amount]] = key(..., "The [start, end] of each shift within the period.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        edges = [0, *(edge for shift in self.hours for edge in shift), self.period]
        if any(exact(end - start) <= 0 for start, end in self.hours) or any(a > b for a, b in pairwise(edges)):
            raise ValueError(
                "`hours` must run in order from 0 to the period; write a night shift as [[0, 6], [22, 24]]"
            )
        if not self.hours:
            raise ValueError("nobody would ever work; give `hours` a shift, as in [[8, 16]]")
        return self


class Manufacturing(Fallible, Process):
    """A manufacturing element."""

    recipes: list[Recipe]
    time: Random = key(AT_ONCE, "Per batch.")
    batch: LotSize = key(ANY_LOT, "The least and the largest batch, or one number for both.")
    machines: Machines = key(1, "How many batches can run at once.")
    dispatch: Annotated[str | OwnRule, choice(DISPATCH, "dispatch")] = key("fcfs", "Which item a free machine starts.")
    breakdowns: Breakdowns | None = None
    shifts: Shifts | None = None
    calendar: Closed = key(None, "On its closed days, work pauses.")


class ItemEntry(Listed):
    item: Name
    at: Name | None = key(None, "The storage, where the member holds the item in several.")


class Season(Form):
    period: Positive
    factors: Annotated[list[Amount], Field(min_length=1)] = key(..., "Each holds for an equal part of the period.")


class Dated(Listed):
    time: Since

    def turn(self) -> tuple[float, datetime]:
        """Dates before the start all count as time 0, and the latest of them holds."""
        written = self.source.get("time") if self.source else None
        return self.time, read_date(written) if is_date(written) else datetime.max


class Step(Dated):
    factor: Amount


class Returns(Form):
    """What customers bring back."""

    share: Chance = key(..., "The chance that a served unit comes back.")
    after: Random = key(AT_ONCE, "The time until it does, from when the customer has it.")
    refund: Chance | None = key(None, "The share of the price that is paid back: 1, or 0 if it is another item.")
    item: Name | None = key(None, "The item as which it comes back; by default the same.", "as")


class Customers(ItemEntry, Hauled):
    """A stream of final customers."""

    every: Random | None = key(None, "The gap between customers.")
    quantity: Quantities | None = key(None, "What each asks for, or a list that is used once, in order.")
    table: Replayed | None = key(None, "A column to replay, in place of `every` and `quantity`.")
    forecast: Forecasted | None = key(None, "What a planner or `projected` is told of this demand.")
    shortage: Literal["backorder", "lost"] = key("backorder", "What becomes of demand that is not on hand.")
    backorder_cost: Amount = key(0, "Per unit and time.")
    lost_cost: Amount = key(0, "Per unit of lost sales.")
    price: Amount = key(0, "Per unit served.")
    season: Season | None = None
    trend: Number = key(0, "The share of the quantity that is added in each time unit.")
    steps: list[Step] = key([], "From each time on, quantities are multiplied by its factor.")
    due: Random | None = key(None, "The time in which an order should be served; by default at once.")
    patience: Random | None = key(None, "After this long, what is still owed is lost.")
    priority: Whole = key(0, "Higher goes first, where the storage rations by priority.")
    calendar: Closed = key(None, "On its closed days, nobody comes.")
    waiting: Amount = key(0, "The units that they ordered before the run, and are still owed.")
    wanted: Since = key(0, "When they ask for those units, if they ordered them for a later date.")
    name: Name | None = key(None, "Who they are.")
    location: Location | None = None
    lead_time: Random | None = key(None, "The time for goods to reach them.")
    returns: Returns | None = None
    min_life: Amount = key(0, "The least shelf life that goods must have left when they reach them.")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        written = {"every": self.every, "quantity": self.quantity}
        if self.table is not None and (self.every or self.quantity is not None):
            raise ValueError("`table` gives the times and the quantities; drop `every` and `quantity`")
        missing = [name for name, value in written.items() if value is None] if self.table is None else []
        if missing and not (self.waiting and len(missing) == 2):
            misspelt = {nearest(name, written) for name in self.source or () if name not in written}  # told already
            for name in (name for name in missing if name not in misspelt):
                raise ValueError(f"it needs `{name}`; add it, or a `table`")
        if self.wanted and len(missing) < 2:
            raise ValueError("`wanted` is the date of one order, of `waiting` units; give that an entry of its own")
        if self.patience and self.shortage == "lost":
            raise ValueError("customers with `shortage: lost` do not wait at all; drop it, or `patience`")
        return self


class Order(ItemEntry):
    """A one-off purchase."""

    quantity: Random
    time: RandomMoment | None = key(None, "When it is placed; by default at time 0.")
    arrives: RandomSince | None = key(None, "When it arrives, if it was placed before the run.")
    expires: Since | None = key(None, "When its goods then become waste, if the item has a `shelf_life`.")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.arrives and self.time:
            raise ValueError("an order with `arrives` was placed before the run; drop that, or `time`")
        if self.expires is not None and not self.arrives:
            raise ValueError("`expires` is for goods that are on their way at the start; add `arrives`")
        if self.arrives and not self.quantity.fixed:
            raise ValueError("an order with `arrives` has been placed, so its `quantity` is known; give a number")
        return self


class Change(Dated):
    """Other levels from a time on."""

    level: Level | None = None
    min: Level | None = None
    max: Level | None = None
    point: Level | None = None
    quantity: Level | None = None
    safety_stock: Level | None = None


class ReplenishForm(ItemEntry):
    review: Positive | None = key(None, "The time between reviews; left out, at each change of the position.")
    start: Recurring = key(0, "The time of the first review.")
    order_cost: Amount = key(0, "Per order.")
    sourcing: Annotated[str | OwnRule, choice(SOURCING, "sourcing")] = key(
        "first", "How orders are given to the links."
    )
    min_order: Amount = key(0, "A smaller order is raised to this.")
    multiple: Amount = key(0, "An order is raised to a multiple of this.")
    position: Literal["local", "echelon"] = key("local", "Its own, or with all that is downstream.")
    sees: Literal["orders", "customers"] = key("orders", "The demand that it learns from: its own, or the final.")
    changes: list[Change] = key([], "Other levels from these times on.")


class Replenish(NamedTuple):
    form: ReplenishForm
    rules: tuple[tuple[float, Rule], ...]
    """From time 0, and from each change on."""


def _replenish(data: Any, info: ValidationInfo) -> Replenish:
    covers = {}
    if isinstance(data, Map) and not hasattr(POLICIES.get(str(data.get("policy"))), "kind"):
        covers = {name: days for name in LEVELS if name in data and (days := cover(data[name], info))}
    if covers:
        data = data.without()
        data.update(dict.fromkeys(covers, 1))
    form, settings = read_settings(data, info, "policy", POLICIES, ReplenishForm, "base_stock")
    if form.policy == PROJECTED and not form.review:
        form = form.model_copy(update={"review": 1.0})
    if form.start and not form.review:
        raise ValueError("`start` is the time of the first periodic review; add `review`")
    rules = {0.0: settings | covers}
    for change in sorted(form.changes if "changes" not in settings else (), key=Change.turn):
        levels = {name: getattr(change, name) for name in LEVELS if name in change.model_fields_set}
        if foreign := levels.keys() - (settings.keys() if not hasattr(POLICIES[form.policy], "kind") else ()):
            raise InputError.at(change.where(), f"{form.policy} has no `{min(foreign)}` that can change; remove it")
        rules[change.time] = rules[max(rules)] | levels
    for settings in rules.values():
        if not any(isinstance(value, Cover) for value in settings.values()):
            make_policy(form.policy, settings)  # a policy checks its own settings
    return Replenish(form, tuple((time, Rule(form.policy, settings)) for time, settings in rules.items()))


_ReadReplenish = PlainValidator(_replenish, json_schema_input_type=any_of(POLICIES, "policy", ReplenishForm))


class Stage(Form):
    time: Random = key(..., "Per order, or per shipment.")
    servers: Machines = key(None, "How many are handled at once; by default all.")

    @model_validator(mode="after")
    def _staffed(self) -> Self:
        if self.servers == 0:
            raise ValueError("with no servers, nothing would pass; raise `servers`")
        return self


class Stages(Form):
    placement: Stage | None = None
    processing: Stage | None = None
    shipping: Stage | None = None
    receiving: Stage | None = None


class Demand(Form):
    """The member's one demand element."""

    customers: list[Customers] = []
    orders: list[Order] = []
    replenish: list[Annotated[Replenish, _ReadReplenish]] = []
    stages: Stages | None = None


class Fleet(Fallible):
    """Vehicles of one kind."""

    count: Count = key(1, "The number of vehicles.")
    load: LotSize = key(ANY_LOT, "The least and the largest load by size, or one number for both.")
    max_wait: Amount | None = key(None, "After this long, a load goes even if it is under the least.")
    loading_time: Random | None = None
    unloading_time: Random | None = None
    trip_cost: Amount = key(0, "Per loaded trip.")
    calendar: Closed = key(None, "On its closed days, its vehicles stand.")
    hold: StrictBool = key(False, "Goods wait until the least load is reached, even if no more are owed.")
    speed: Positive | None = key(None, "Kilometres in a time unit, for links with no `lead_time` and between stops.")
    stop_time: Random | None = key(None, "The time at each stop.")
    distance_cost: Amount = key(0, "Per kilometre, loaded or empty.")
    longest_tour: Positive | None = key(None, "The most time from the start of loading until a vehicle is back.")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.hold and not self.load.min:
            raise ValueError(
                "`hold` waits for the least load, and there is none; set `load`, as in {min: 80, max: 100}"
            )
        return self


class Tour(Listed):
    """A fixed tour. It starts and ends at the supplier."""

    stops: Paths = key(..., "The buyers, in the order in which they are served.")
    every: Positive | None = key(None, "The time between its departures; by default the planner's.")
    start: Recurring | None = key(None, "The time of its first departure; by default the planner's.")
    fleet: Name | None = key(None, "One of this pattern's fleets; by default the one that suits the load.")


class TransportPlanning(Form):
    """The one planner of this pattern's fleets."""

    strategy: Annotated[str | OwnRule, choice(STRATEGIES, "dispatch")] = key("fcfs", "Which waiting load goes first.")
    delay: Random = key(AT_ONCE, "The time until it hears of goods, and again until they are picked up.")
    every: Positive | None = key(None, "The time between departures, under a timetable or in rounds.")
    start: Recurring = key(0, "The time of the first departure.")
    iterations: Annotated[int, Range(0, 10**6)] = key(200, "Bounds the solver's work for one plan of rounds.")
    tours: list[Tour] = key([], "Fixed tours. Their buyers are left out of the solver's plans.")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.tours and self.strategy != "rounds":
            raise ValueError("`tours` are rounds; add `strategy: rounds`")
        if self.strategy == "rounds":
            if self.every is None and not (self.tours and all(tour.every for tour in self.tours)):
                raise ValueError("rounds are planned at fixed times; add `every`, as in `every: 1`")
        elif (self.strategy == "timetable") != (self.every is not None):
            raise ValueError("`strategy: timetable` and `every` go together; give both or neither")
        elif self.start and not self.every:
            raise ValueError("`start` is the first departure of a timetable; add `strategy: timetable` and `every`")
        return self
