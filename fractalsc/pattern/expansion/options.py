"""From the keys of options to their values in the blueprint."""

from collections.abc import Hashable
from functools import lru_cache
from typing import TypeVar, cast

from fractalsc.blueprint.chain import CustomerSpec
from fractalsc.blueprint.options import (
    Delivery,
    Handling,
    Keeping,
    Ordering,
    Process,
    Returns,
    Running,
    Shape,
    Shifts,
    StageSpec,
    Terms,
    for_item,
)
from fractalsc.blueprint.plans import Rule
from fractalsc.pattern.keys import elements as keys
from fractalsc.pattern.keys.fields import AT_ONCE
from fractalsc.pattern.keys.places import Hauled
from fractalsc.units import UNIT, Period, exact

Option = TypeVar("Option", bound=Hashable)
_OF_DELIVERY, _COLLECTED = frozenset(("name", "location", "lead_time", "distance", "transport_cost")), Delivery()


def _shared(option: Option) -> Option:
    """One copy for all that are equal, of which a large chain has a hundred thousand."""
    return cast("Option", _first(option))


_first = lru_cache(maxsize=256, typed=True)(lambda option: option)


def keeping(storage: keys.Storage, item: str, side_product: bool) -> Keeping:
    life = storage.shelf_life.get(item) if isinstance(storage.shelf_life, dict) else storage.shelf_life
    life = None if life is None or storage.stock[item] is None else exact(life)
    age = exact(for_item(storage.age, item))
    return _shared(Keeping(storage.rationing, storage.whole_orders, life, storage.waste_cost, UNIT, side_product, age))


def ordering(form: keys.ReplenishForm, changes: list[tuple[float, Rule]]) -> Ordering:
    lots = exact(form.min_order), exact(form.multiple)
    usual = _shared(Ordering(form.sourcing, *lots, form.position == "echelon", form.sees == "customers"))
    return usual._replace(changes=tuple((exact(time), rule) for time, rule in changes)) if changes else usual


def customers(entry: keys.Customers, stock: int) -> CustomerSpec:
    season = (tuple(entry.season.factors), exact(entry.season.period)) if entry.season else ((1.0,), 1)
    steps = tuple((exact(step.time), step.factor) for step in sorted(entry.steps, key=keys.Step.turn))
    shaped = entry.season or entry.trend or steps or entry.calendar
    shape = Shape(*season, entry.trend, steps, entry.calendar) if shaped else None
    money = entry.price, entry.lost_cost
    terms = _shared(Terms(entry.due, entry.patience, entry.priority, *money, promised(entry), entry.min_life))
    back = entry.returns
    location = entry.location.place if entry.location else None
    return CustomerSpec(
        stock,
        entry.every or AT_ONCE,
        entry.table or entry.quantity or (),
        entry.shortage == "lost",
        entry.backorder_cost,
        terms,
        shape,
        entry.forecast,
        Delivery(entry.name, location, entry.lead_time, entry.haul, entry.transport_cost)
        if not _OF_DELIVERY.isdisjoint(entry.model_fields_set)
        else _COLLECTED,
        exact(entry.waiting),
        Returns(back.share, back.after, back.item or entry.item) if back else None,
    )


def promised(entry: Hauled) -> int | None:
    return None if entry.promised is None else exact(entry.promised)


def stages(demand: keys.Demand | None) -> tuple[tuple[str, StageSpec], ...]:
    """One that takes no time is none."""
    written = demand.stages if demand and demand.stages else ()
    timed = ((name, stage) for name, stage in written if isinstance(stage, keys.Stage) and stage.time.bounds[1] > 0)
    return tuple((name, StageSpec(stage.time, stage.servers)) for name, stage in timed)


def process(workshop: keys.Manufacturing, recipe: keys.Recipe) -> Process:
    names = ("time_per_unit", "setup_time", "setup_cost", "unit_cost", "good_share", "bad_units")
    values = {name: getattr(recipe if name in recipe.model_fields_set else workshop, name) for name in names}
    return Process(rework=values.pop("bad_units") == "rework", **values)


def running(workshop: keys.Manufacturing) -> Running:
    shifts = None
    if written := workshop.shifts:
        hours = tuple((exact(start), exact(end)) for start, end in written.hours)
        if sum(end - start for start, end in hours) < exact(written.period):
            shifts = Shifts(Period.of(written.period), hours)
    breakdowns = (workshop.breakdowns.between, workshop.breakdowns.repair_time) if workshop.breakdowns else None
    return Running(workshop.dispatch, shifts, breakdowns)


def handling(fleet: keys.Fleet) -> Handling:
    max_wait = None if fleet.max_wait is None else exact(fleet.max_wait)
    driving = fleet.speed, fleet.stop_time, fleet.distance_cost, exact(fleet.longest_tour or 0) or None
    return Handling(fleet.loading_time, fleet.unloading_time, max_wait, fleet.trip_cost, fleet.hold, *driving)
