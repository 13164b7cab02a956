"""From the keys of options to their values in the blueprint."""

from fractalsc.blueprint.chain import CustomerSpec
from fractalsc.blueprint.options import Handling, Keeping, Ordering, Process, Running, Shape, Shifts, StageSpec, Terms
from fractalsc.pattern.keys import elements as keys
from fractalsc.pattern.keys.fields import AT_ONCE
from fractalsc.units import Period, exact


def keeping(storage: keys.Storage, item: str, side_product: bool) -> Keeping:
    life = storage.shelf_life.get(item) if isinstance(storage.shelf_life, dict) else storage.shelf_life
    life = None if life is None or storage.stock[item] is None else exact(life)
    return Keeping(storage.rationing, storage.whole_orders, life, storage.waste_cost, side_product=side_product)


def ordering(form: keys.ReplenishForm) -> Ordering:
    lots = exact(form.min_order), exact(form.multiple)
    return Ordering(form.sourcing, *lots, echelon=form.position == "echelon", shared=form.sees == "customers")


def customers(entry: keys.Customers, stock: int) -> CustomerSpec:
    season = (tuple(entry.season.factors), exact(entry.season.period)) if entry.season else ((1.0,), 1)
    steps = tuple(sorted(((exact(step.time), step.factor) for step in entry.steps), key=lambda step: step[0]))
    shape = Shape(*season, entry.trend, steps) if entry.season or entry.trend or steps else None
    terms = Terms(entry.due, entry.patience, entry.priority, entry.price, entry.lost_cost)
    return CustomerSpec(
        stock,
        entry.every or AT_ONCE,
        entry.table or entry.quantity or (),
        entry.shortage == "lost",
        entry.backorder_cost,
        terms,
        shape,
        entry.forecast,
    )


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
    return Handling(fleet.loading_time, fleet.unloading_time, max_wait, fleet.trip_cost)
