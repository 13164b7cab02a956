"""From the keys of options to their values in the blueprint."""

from collections.abc import Hashable
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import TypeVar, cast

from fractalsc.blueprint.chain import CustomerSpec, OrderSpec
from fractalsc.blueprint.distributions import Exponential, Fixed, Value, scaled
from fractalsc.blueprint.history import Replay, Span
from fractalsc.blueprint.options import (
    Delivery,
    Handling,
    Keeping,
    Ordering,
    Process,
    Returns,
    Running,
    Shape,
    StageSpec,
    Terms,
)
from fractalsc.blueprint.plans import Rule
from fractalsc.blueprint.windows import Shifts, Windows, joined, opening
from fractalsc.clock import Clock, per_day
from fractalsc.language.calendars import WorkingDays
from fractalsc.language.keys import elements as keys
from fractalsc.language.keys.fields import AT_ONCE, AgedLot
from fractalsc.language.keys.places import Hauled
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
    ages = _ages(storage.age.get(item, 0) if isinstance(storage.age, dict) else storage.age)
    return _shared(Keeping(storage.rationing, storage.whole_orders, life, storage.waste_cost, UNIT, side_product, ages))


def _ages(written: float | list[AgedLot]) -> tuple[tuple[int, int], ...]:
    if not isinstance(written, list):
        return ((exact(written), 1),)
    lots = sorted(((exact(lot.age), exact(lot.quantity)) for lot in written if exact(lot.quantity)), reverse=True)
    return tuple(lots) or Keeping().ages


def working_time(value: Value, written: object, calendar: WorkingDays | None) -> Value:
    """Two weeks are ten working days, where five days in seven are worked."""
    elapsed = calendar and calendar.has_weekends_in(written, value.expected)
    return scaled(value, calendar.working_share) if calendar and elapsed else value


def ordering(form: keys.ReplenishForm, changes: list[tuple[float, Rule]]) -> Ordering:
    lots = exact(form.min_order), exact(form.multiple)
    usual = _shared(Ordering(form.sourcing, *lots, form.position == "echelon", form.sees == "customers"))
    return usual._replace(changes=tuple((exact(time), rule) for time, rule in changes)) if changes else usual


def customers(entry: keys.Customers, stock: int, storage: keys.Storage) -> CustomerSpec:
    season = (tuple(entry.season.factors), exact(entry.season.period)) if entry.season else ((1.0,), 1)
    steps = tuple((exact(step.time), step.factor) for step in sorted(entry.steps, key=keys.Step.turn))
    closed = entry.calendar.times if entry.calendar else ()
    shaped = (entry.season or entry.trend or steps or closed) and not entry.wanted
    shape = Shape(*season, entry.trend, steps, closed, _postpones(entry)) if shaped else None
    money = entry.price, entry.lost_cost
    terms = _shared(Terms(entry.due, entry.patience, entry.priority, *money, promised(entry), entry.min_life))
    location = entry.location.place if entry.location else None
    return CustomerSpec(
        stock,
        entry.every or AT_ONCE,
        _with_closed_days(entry.table, entry.calendar, storage.calendar).spread() if entry.table else _quantity(entry),
        entry.shortage == "lost",
        entry.backorder_cost,
        terms,
        shape,
        entry.forecast,
        Delivery(entry.name, location, entry.lead_time, entry.haul, entry.transport_cost)
        if not _OF_DELIVERY.isdisjoint(entry.model_fields_set)
        else _COLLECTED,
        0 if entry.wanted else exact(entry.waiting),
        _returns(entry.returns, entry.item) if entry.returns else None,
        (exact(entry.wanted), exact(entry.waiting)) if entry.wanted else None,
    )


def order(form: keys.Order, stock: int) -> OrderSpec:
    expires = None if form.expires is None else exact(form.expires)
    if isinstance(form.arrives, Fixed) and form.arrives.value < 0:
        return OrderSpec(stock, AT_ONCE, form.quantity, True, expires, exact(-form.arrives.value))
    return OrderSpec(stock, form.arrives or form.time or AT_ONCE, form.quantity, bool(form.arrives), expires)


def _quantity(entry: keys.Customers) -> Value | tuple[Value, ...]:
    """What was given for a week or longer is all asked for on the working days."""
    quantity, calendar = entry.quantity or (), entry.calendar
    if isinstance(quantity, tuple) or not calendar or _postpones(entry):
        return quantity
    by_the_week = calendar.has_weekends_in(entry.source.get("quantity"), 0) and calendar.working_share
    return scaled(quantity, 1 / calendar.working_share) if by_the_week else quantity


def _postpones(entry: keys.Customers) -> bool:
    """Customers who come weekly or more seldom do. Exponential gaps are those of passers-by, who do not."""
    if not entry.calendar or not entry.every or isinstance(entry.every, Exponential):
        return False
    return entry.every.mean_ticks >= exact(entry.calendar.week)


def _with_closed_days(replay: Replay, *calendars: WorkingDays | None) -> Replay:
    if not any(calendars):
        return replay
    span, closed = _closed_in(replay.span, tuple(each for each in calendars if each))
    return replace(replay, span=span, closed=closed)


@lru_cache(maxsize=64)
def _closed_in(span: Span, calendars: tuple[WorkingDays, ...]) -> tuple[Span, Windows]:
    """A history of less than a week does not show its own weekend, but a calendar does."""
    closed = joined(*(each.times_with(span.begin, span.end) for each in calendars))
    if span.end - span.begin < 7 * span.day:
        end = min(opening(closed, span.end), span.begin + 7 * span.day)
        span = span._replace(length=end - span.begin)
    return span, closed


def _returns(form: keys.Returns, sold: str) -> Returns:
    item = form.item or sold
    return Returns(form.share, form.after, item, float(item == sold) if form.refund is None else form.refund)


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


def running(workshop: keys.Manufacturing, clock: Clock | None) -> Running:
    shifts = None
    if written := workshop.shifts:
        hours = tuple((exact(start), exact(end)) for start, end in written.hours)
        if sum(end - start for start, end in hours) < exact(written.period):
            shifts = Shifts(Period.of(written.period), hours, _begun(written.period, clock) if clock else 0)
    breakdowns = (workshop.breakdowns.between, workshop.breakdowns.repair_time) if workshop.breakdowns else None
    return Running(workshop.dispatch, shifts, breakdowns)


def _begun(period: float, clock: Clock) -> int:
    """Shifts follow the clock: their period counts from midnight, or if it is whole weeks, from Monday."""
    in_weeks = exact(period / per_day(clock.unit)) % (7 * UNIT) == 0
    midnight = datetime.combine(clock.start, time())
    return -clock.ticks(midnight - timedelta(midnight.weekday() if in_weeks else 0))


def handling(fleet: keys.Fleet) -> Handling:
    max_wait = None if fleet.max_wait is None else exact(fleet.max_wait)
    driving = fleet.speed, fleet.stop_time, fleet.distance_cost, exact(fleet.longest_tour or 0) or None
    return Handling(fleet.loading_time, fleet.unloading_time, max_wait, fleet.trip_cost, fleet.hold, *driving)
