"""The KPIs of machines and vehicles."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fractalsc.blueprint.chain import Kind
from fractalsc.ledgers.accounts import WorkLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.books import Books
from fractalsc.results.sums.sheet import CARRIES, HOLDS, MAKES, WHOLE, Kpi, Sheet, ratio
from fractalsc.units import NEVER, UNIT

_DRIVES = (*WHOLE, *CARRIES)
_WORKS = (*_DRIVES, Kind.MANUFACTURING)


def work(keys: frozenset[str], warmup: int) -> Iterator[Kpi]:
    states = ["working", "failed", "waiting", *["blocked"] * ("capacity" in keys)]
    for state in states:
        name = "utilisation" if state == "working" else f"{state}_share"
        yield Kpi(name, _WORKS, partial(_share, state), by_item=False)
    yield Kpi("idle_share", _WORKS, partial(_idle_share, states), by_item=False)
    yield Kpi("batches", MAKES, lambda sheet: sheet.work("batches"), by_item=False)
    if keys & {"setup_time", "setup_cost"}:
        yield Kpi("setups", MAKES, lambda sheet: sheet.recipes("setups"))
    yield Kpi("trips", _DRIVES, lambda sheet: sheet.work("trips"), by_item=False)
    yield Kpi("load_factor", _DRIVES, _load_factor, by_item=False)
    yield Kpi("makespan", (*HOLDS, Kind.LINK, *CARRIES), partial(_makespan, warmup))


def _machines(books: Books) -> Floats:
    """Those that have a number."""
    return np.where(np.isfinite(books.rollup.capacity), books.rollup.capacity, 0)


def _time(books: Books, state: str) -> Floats:
    return books.figure(WorkLedger, state) * np.isfinite(books.rollup.capacity)


def _share(state: str, sheet: Sheet) -> Floats:
    return ratio(sheet.sum("work", _time, state), sheet.sum("work", _machines) * sheet.span)


def _idle_share(states: list[str], sheet: Sheet) -> Floats:
    idle = observed = sheet.sum("work", _machines) * sheet.span
    for state in states:
        idle = idle - sheet.sum("work", _time, state)
    return ratio(idle, observed)


def _room(books: Books) -> Floats:
    """Of each vehicle, or 0 if it has no limit."""
    room = np.zeros(len(books.blueprint.scopes))
    for fleet in (fleet for node in books.blueprint.nodes if node.planner for fleet in node.planner.fleets):
        room[fleet.vehicles.start : fleet.vehicles.stop] = fleet.load.max % NEVER * float(UNIT)
    return room


def _carried(books: Books) -> Floats:
    return books.figure(WorkLedger, "carried") * (_room(books) > 0)


def _offered(books: Books) -> Floats:
    return books.figure(WorkLedger, "trips") * _room(books)


def _load_factor(sheet: Sheet) -> Floats:
    return ratio(sheet.sum("work", _carried), sheet.sum("work", _offered))


def _makespan(warmup: int, sheet: Sheet) -> Floats:
    last = np.maximum(sheet.figure("inbound", PurchaseLedger, "last_delivery"), sheet.work("last_delivery"))
    return np.where(last >= warmup, last / UNIT, np.nan)
