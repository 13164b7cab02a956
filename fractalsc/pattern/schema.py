"""The keys of the pattern language."""

import keyword
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo

from fractalsc.blueprint.chain import Rule
from fractalsc.blueprint.distributions import Fixed
from fractalsc.errors import Where
from fractalsc.pattern.fields import (
    ANY_LOT,
    Label,
    LotSize,
    Machines,
    Names,
    Opening,
    Quantities,
    Random,
    any_of,
    choice,
)
from fractalsc.pattern.forms import Form, Name, Text, read_settings
from fractalsc.pattern.tree import Map
from fractalsc.policies.dispatch import STRATEGIES
from fractalsc.policies.replenish import POLICIES
from fractalsc.policies.sourcing import SOURCING
from fractalsc.units import Amount, Chance, Count, Positive, PositiveCount

FORMAT = 1
"""The version of the language."""

AT_ONCE = Fixed(0)


def key(default: Any, description: str, alias: str | None = None) -> Any:
    return Field(default, description=description, alias=alias)


def _param_name(name: str) -> str:
    if not name.isidentifier() or keyword.iskeyword(name):
        raise ValueError("expressions could not use this name; take letters, digits and _, and no word like `in`")
    return name


Params = dict[Annotated[str, AfterValidator(_param_name)], Any]
_MayBeEmpty = BeforeValidator(lambda data: Map(Where("")) if data is None else data)


class Entry(Form):
    condition: Annotated[Any, Field(json_schema_extra={"type": "boolean"})] = key(True, "Drops it when false.", "if")


class Storage(Form):
    """A storage element."""

    stock: dict[Name, Opening] = key({}, "Each item held here, with its opening quantity or `unlimited`.")
    holding_cost: Amount = key(0, "Per unit and time.")


class Recipe(Entry):
    makes: Name
    takes: dict[Name, Amount] = key({}, "The quantity of each input for one unit.")
    time: Random | None = key(None, "Per batch, in place of the element's.")
    batch: LotSize | None = key(None, "In place of the element's.")


class Fallible(Form):
    failure_rate: Chance = key(0, "The chance that a batch or a loaded trip fails.")
    repair_time: Random | None = key(None, "What a failure adds; by default the work's own duration again.")


class Manufacturing(Fallible):
    """A manufacturing element."""

    recipes: list[Recipe]
    time: Random = key(AT_ONCE, "Per batch.")
    batch: LotSize = key(ANY_LOT, "The least and the largest batch, or one number for both.")
    machines: Machines = key(1, "How many batches can run at once.")


class ItemEntry(Entry):
    item: Name
    at: Name | None = key(None, "The storage, where the member holds the item in several.")


class Customers(ItemEntry):
    """A stream of final customers."""

    HINTS: ClassVar[Mapping[str, str]] = {"table": "this version reads no tables; give `every` and `quantity`"}

    every: Random = key(..., "The gap between customers.")
    quantity: Quantities = key(..., "What each asks for, or a list that is used once, in order.")
    shortage: Literal["backorder", "lost"] = key("backorder", "What becomes of demand that is not on hand.")
    backorder_cost: Amount = key(0, "Per unit and time.")


class Order(ItemEntry):
    """A one-off purchase."""

    quantity: Random
    time: Random = key(AT_ONCE, "When it is placed.")


class ReplenishForm(ItemEntry):
    review: Positive | None = key(None, "The time between reviews; left out, at each change of the position.")
    order_cost: Amount = key(0, "Per order.")
    sourcing: Annotated[str, choice(SOURCING)] = key("first", "How orders are given to the links.")


class Replenish(NamedTuple):
    form: ReplenishForm
    rule: Rule


def _replenish(data: Any, info: ValidationInfo) -> Replenish:
    form, settings = read_settings(data, info, "policy", POLICIES, ReplenishForm, "base_stock")
    POLICIES[form.policy](**settings)  # a policy checks its own settings
    return Replenish(form, Rule(form.policy, settings))


_ReadReplenish = PlainValidator(_replenish, json_schema_input_type=any_of(POLICIES, "policy", ReplenishForm))


class Demand(Form):
    """The member's one demand element."""

    customers: list[Customers] = []
    orders: list[Order] = []
    replenish: list[Annotated[Replenish, _ReadReplenish]] = []


class Fleet(Fallible):
    """Vehicles of one kind."""

    count: Count = key(1, "The number of vehicles.")
    load: LotSize = key(ANY_LOT, "The least and the largest load, or one number for both.")


class TransportPlanning(Form):
    """The one planner of this pattern's fleets."""

    strategy: Annotated[str, choice(STRATEGIES)] = key("fcfs", "Which waiting load goes first.")
    delay: Random = key(AT_ONCE, "The time until it hears of goods, and again until they are picked up.")


class Link(Entry):
    """Who supplies whom."""

    supplier: Name = key(..., "A part, a path below it, `self` or `outside`.", "from")
    buyer: Name = key(..., "A part, a path below it, or `self`.", "to")
    name: Label | None = key(None, "The last step of its path, in place of links[n].")
    items: Names | None = key(None, "Narrows the link to these.")
    order_delay: Random = key(AT_ONCE, "The time for an order to reach the supplier.")
    lead_time: Random = key(AT_ONCE, "The travel time of each shipment.")
    via: Name | None = key(None, "The path of a fleet; without it, carriage is unlimited.")
    holding_cost: Amount = key(0, "Per unit and time in transit.")
    share: Amount = key(1, "Its weight under `split` sourcing.")


class Body(Form):
    """What one instance of a pattern holds itself."""

    description: Text = ""
    storage: dict[Label, Annotated[Storage, _MayBeEmpty]] = {}
    manufacturing: dict[Label, Manufacturing] = {}
    demand: Demand | None = None
    transport: dict[Label, Annotated[Fleet, _MayBeEmpty]] = {}
    transport_planning: TransportPlanning | None = None
    links: list[Link] = []
    inlet: Names | None = key(None, "What links into this pattern feed; by default what nothing inside feeds.")
    outlet: Names | None = key(None, "What links out of it draw on; by default what feeds nothing inside.")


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


class Part(Root, Repeat, Entry):
    """A pattern written in place, or the `use` of a named one."""


class Header(Form):
    name: Text = ""
    description: Text = ""
    time_unit: Name = key("", "A label, such as day.")
    horizon: Positive | None = key(None, "The run covers [0, horizon); left out, it ends with the last work.")
    warmup: Amount = key(0, "KPIs cover [warmup, horizon).")


class File(Header):
    """A fractalsc pattern file."""

    HINTS: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(
            ("parts", "links", "storage", "manufacturing", "demand", "transport"), "indent it under `chain:`"
        ),
        **dict.fromkeys(("replications", "vary", "scenarios"), "run an experiment with `fractalsc experiment`"),
    }

    format: PositiveCount = key(FORMAT, "The version of the language.")
    params: Params = key({}, "The model's knobs, visible everywhere.")
    include: Names = key((), "Files or bundled libraries whose patterns become usable.")
    patterns: dict[Name, Pattern] = key({}, "Named, reusable patterns.")
    chain: Root | None = None
