"""The keys of a file, of a pattern, and of what joins and disturbs its elements."""

import keyword
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, StrictBool, model_validator

from fractalsc.errors import InputError, Where
from fractalsc.language.keys.columns import Rows
from fractalsc.language.keys.elements import Demand, Entry, Fleet, Listed, Manufacturing, Storage, TransportPlanning
from fractalsc.language.keys.fields import (
    AT_ONCE,
    Closed,
    Label,
    LaterMoment,
    Paths,
    PerItem,
    Random,
    RandomSince,
    Since,
    by_item,
)
from fractalsc.language.keys.places import Calendar, Hauled, Location
from fractalsc.language.keys.planning import Planning
from fractalsc.language.keys.tables import TablesKey
from fractalsc.language.syntax.forms import Form, Name, Names, Text, key
from fractalsc.language.syntax.tree import Map
from fractalsc.units import Amount, Chance, Count, Number, Positive, PositiveCount, Range, Whole, exact

FORMAT = 1
"""The version of the language."""


def _param_name(name: str) -> str:
    if not name.isidentifier() or keyword.iskeyword(name):
        raise ValueError("expressions could not use this name; take letters, digits and _, and no word like `in`")
    return name


Params = dict[Annotated[str, AfterValidator(_param_name)], Any]
_MayBeEmpty = BeforeValidator(lambda data: Map(Where("")) if data is None else data)


class Link(Listed, Hauled):
    """Who supplies whom."""

    suppliers: Paths = key(..., "A part, a path below it or `self`, or a list of those; or `outside`.", "from")
    buyers: Paths = key(..., "A part, a path below it or `self`, or a list of those.", "to")
    name: Label | None = key(None, "The last step of its path, in place of links[n].")
    items: Names | None = key(None, "Narrows the link to these.")
    order_delay: Random = key(AT_ONCE, "The time for an order to reach the supplier.")
    lead_time: Random = key(AT_ONCE, "The travel time of each shipment.")
    via: Paths | None = key(None, "The path of a fleet, or several for rounds; without it, carriage is unlimited.")
    holding_cost: PerItem = key(0, "Per unit and time in transit.")
    holding_rate: PerItem = key(0, "The share of an item's value that a year in transit costs.")
    calendar: Closed = key(None, "On its closed days, goods do not travel.")
    share: Amount = key(1, "Its weight under `split` sourcing.")
    price: PerItem = key(0, "Per unit: the buyer's cost and the supplier's revenue.")
    return_time: Random | None = key(None, "Of a vehicle; by default another draw of `lead_time`.")
    due: Random | None = key(None, "The time in which the supplier should serve an order; by default at once.")
    priority: Whole = key(0, "Higher goes first, where a storage or a planner goes by priority.")
    patience: Random | None = key(None, "After this long, the supplier drops what it owes, and the next link is asked.")
    role: Literal["regular", "emergency"] = key(
        "regular", "An emergency link brings only what a customer finds missing."
    )
    keep: PerItem = key(0, "In an emergency, the supplier gives only what it has above this.")
    opens: Since = key(0, "Orders use it from this time on.")
    closes: Since | None = key(None, "Orders no longer use it from this time on.")
    min_life: PerItem = key(0, "The least shelf life that goods must have left when they arrive.")
    min_order: PerItem | None = key(None, "A smaller order is raised to this, in place of the stock's.")
    multiple: PerItem | None = key(None, "An order is raised to a multiple of this, in place of the stock's.")

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.keep and self.role != "emergency":
            raise InputError.at(
                self.where("keep"), "`keep` limits help in an emergency; add `role: emergency`, or drop it"
            )
        for name in (name for name in ("min_order", "multiple") if getattr(self, name) and self.role == "emergency"):
            raise InputError.at(self.where(name), f"an emergency link brings only what is missing; drop `{name}`")
        if self.patience and self.role == "emergency":
            raise InputError.at(
                self.where("patience"), "an emergency link never owes, so nobody waits; drop `patience`"
            )
        if self.closes is not None and self.opens and exact(self.closes) <= exact(self.opens):
            raise InputError.at(
                self.where("closes"), "this link closes before it opens; make `closes` later than `opens`"
            )
        return self


class Disruption(Listed):
    """A stop, a slowing or a loss of stock."""

    at: Names | None = key(None, "Paths of parts, elements or links, or `outside`; by default this whole pattern.")
    start: RandomSince | None = key(None, "The time of the first; by default after one draw of `every`.")
    every: Random | None = key(None, "The time from the end of one to the start of the next.")
    duration: Random | None = key(None, "How long work is stopped, or slowed.")
    slow: Annotated[float, Range(1, 10**6)] | None = key(
        None, "Work takes this many times as long, and is not stopped."
    )
    stock_lost: Chance = key(0, "The share of stock that is lost at the start.")


class Body(Form):
    """What one instance of a pattern holds itself."""

    description: Text = ""
    storage: dict[Label, Annotated[Storage, _MayBeEmpty]] = {}
    manufacturing: dict[Label, Manufacturing] = {}
    demand: Demand | None = None
    transport: dict[Label, Annotated[Fleet, _MayBeEmpty]] = {}
    transport_planning: TransportPlanning | None = None
    planning: Planning | None = None
    links: list[Link] = []
    disruptions: list[Disruption] = []
    inlet: Names | None = key(None, "What links into this pattern feed; by default what nothing inside feeds.")
    outlet: Names | None = key(None, "What links out of it draw on; by default what feeds nothing inside.")
    location: Location | None = key(None, "Where it is. Its parts inherit it.")
    fixed_cost: Amount = key(0, "Per time unit.")


class Pattern(Body):
    """Every pattern, at every scale, has the same keys."""

    params: Params = key({}, "This pattern's own parameters, with their defaults.")
    parts: dict[Label, "Part"] = key({}, "Named sub-patterns.")


class Root(Pattern):
    """The whole chain."""

    use: Name | None = key(None, "The named pattern that this is an instance of.")
    given: Params = key({}, "Values for its params.", "with")


class Repeat(Form):
    count: Count | None = key(None, "Repeats it, with `index` from 1 in scope.")
    rows: Rows | None = key(None, "Repeats it for each row of a table, with the columns as params.")


class Placing(Form):
    """What a part says of itself, whichever pattern it uses."""

    external: StrictBool = key(False, "It is simulated, but its stock and costs are not those of the parts around it.")
    location: Location | None = key(None, "Where it is. Its parts inherit it.")


class Part(Placing, Root, Repeat, Entry):
    """A pattern written in place, or the `use` of a named one."""


class Item(Form):
    size: Positive = key(1, "Of one unit, against a vehicle's load and a storage's capacity.")
    value: Amount | None = key(None, "Money for a unit.")
    weight: Amount | None = key(None, "Kilograms for a unit.")
    shelf_life: Amount | None = key(None, "From being made or bought until it is waste, wherever it is by then.")
    description: Text | None = key(None, "What reports show beside its code.")
    group: Name | None = key(None, "Items of one group may share a season.")


class Levels(Listed):
    """Other levels for one stock, wherever and however it is written."""

    scope: Name = key(..., "The path of its storage.")
    item: Name
    stock: Amount | None = key(None, "Its opening stock.")
    level: Amount | None = None
    min: Number | None = None
    max: Amount | None = None
    point: Number | None = None
    quantity: Positive | None = None


class Pair(Listed):
    """The way between two members. It holds both ways, unless the way back is given too."""

    origin: Name = key(..., "The path of a member.", "from")
    destination: Name = key(..., "That of another.", "to")
    distance: Amount = key(..., "Kilometres.")


class Header(Form):
    name: Text = ""
    description: Text = ""
    time_unit: Name = key("", "A label, such as day, which also places dated tables on the clock.")
    start: Name | None = key(None, "The date of time 0. Any point in time may then be a date.")
    horizon: LaterMoment | None = key(None, "The run covers [0, horizon); left out, it ends with the last work.")
    warmup: Since = key(0, "KPIs cover [warmup, horizon).")
    bin: Positive = key(1, "The width of the bins for variation and bullwhip.")
    currency: Text = key("", "A label for all money.")
    emissions: dict[Name, Amount] = key({}, "By mode, kilograms of CO2 for a tonne-kilometre.")
    detour: Annotated[float, Range(1, 100)] = key(1, "How many times longer roads are than the direct way.")
    distances: list[Pair] = key([], "They go before the locations.")
    calendars: dict[Name, Annotated[Calendar, _MayBeEmpty]] = {}
    items: Annotated[dict[Name, Item], by_item(Item)] = {}
    levels: list[Levels] = key([], "They go before what the chain says. `tune` writes them.")
    measure: list[Literal["stock_sd"]] = key([], "KPIs that cost time, and are left out unless named here.")


class File(Header):
    """A fractalsc pattern file."""

    HINTS: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(
            ("parts", "links", "storage", "manufacturing", "demand", "transport", "planning"),
            "indent it under `chain:`",
        ),
        **dict.fromkeys(("replications", "vary", "scenarios"), "run an experiment with `fractalsc experiment`"),
    }

    format: PositiveCount = key(FORMAT, "The version of the language.")
    params: Params = key({}, "The model's knobs, visible everywhere.")
    include: Names = key((), "Files or bundled libraries whose patterns become usable.")
    patterns: dict[Name, Pattern] = key({}, "Named, reusable patterns.")
    tables: TablesKey | None = key(None, "A folder or a workbook of standard tables, which the chain adds to.")
    chain: Root | None = None
