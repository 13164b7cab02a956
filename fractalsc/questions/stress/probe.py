"""The runs of a stress test: an undisturbed one, and each stop against it.

One seed brings the same customers whatever is stopped, so their orders can be compared one by one.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.options import Disruption
from fractalsc.coded import Ints
from fractalsc.elements.stock.claims import Account
from fractalsc.experiment.prepared import Measured, Part, Prepared
from fractalsc.ledgers.accounts import SalesLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.formulas.accounts import cost_of_unpriced_sales
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.units import UNIT

KPIS = ("fill_rate", "operating_profit_rate", "cost_rate", "profit_rate", "mean_stock", "stock_value")
FIGURES = ("time_to_survive", "units_missed", "profit_lost", "time_to_recover", "cash_lost")
_WANTED = Wanted.of_chain(*KPIS)
OUTSIDE = -1
LOOKS = 100
"""How often a run that is stopped for good is asked whether it can end."""


def pack(*parts: Floats) -> Floats:
    return np.concatenate([[len(parts), *map(len, parts)], *parts])


def unpack(packed: Floats) -> list[Floats]:
    start = 1 + int(packed[0])
    return np.split(packed[start:], np.cumsum(packed[1:start].astype(int))[:-1])


class Normal(NamedTuple):
    """An undisturbed run. Its streams are numbered by `stream_order`, and its sales stand in `sales_order`."""

    kpis: Floats
    facts: Floats
    """Its end in millionths, its operating profit, its events and its cash profit."""
    filled: Floats
    """For each stream of final sales, the millionths that it got at once."""
    busy: Floats
    """The lanes that were ever asked for anything."""
    misses: Floats
    """Triples of a stream, the arrival of an order, and what it missed."""


class Harm(NamedTuple):
    figures: Floats
    """`FIGURES`, and last 1 if no customer noticed the stop."""
    streams: Floats
    units: Floats
    """How many fewer each of those got at once."""


NO_HARM = Harm(np.array([np.nan, 0, 0, 0, 0, 1]), np.zeros(0), np.zeros(0))


Miss = tuple[int, int, int, int]
"""A stream, the arrival of an order, the time at which it missed, and how much."""
Allowed = Counter[tuple[float, float]]


class _Seen(NamedTuple):
    """Of one slice, by its own numbers."""

    measured: Measured
    unpriced: float
    """The cost of sales with no price."""
    filled: Floats
    busy: list[int]
    misses: list[Miss]


class _Run:
    """Of one slice."""

    def __init__(self, part: Part, seed: int, *stops: Disruption) -> None:
        blueprint, _, rollup = part.ready
        self._part = part
        self.run = part.start(seed, _WANTED, changed=blueprint._replace(disruptions=(*blueprint.disruptions, *stops)))
        stocks = (stock for each in self.run.host.organisations.values() for stock in each.stocks.values())
        self._accounts: list[Account] = [account for stock in stocks for account in stock.accounts]
        self._sales, self.misses = rollup.of_chain("sales"), list[Miss]()
        final = set(self._sales.tolist())
        for account in self._accounts:
            account.misses = self.misses if account.ledger.index in final else None

    def seen(self) -> _Seen:
        books, ledgers = self.run.books, (account.ledger for account in self._accounts)
        busy = [each.index for each in ledgers if each.demanded or each.sent or each.backlog.level or each.aside.level]
        filled = books.figure(SalesLedger, "filled") - books.figure(SalesLedger, "filled_unmeasured")
        return _Seen(self._part.finish(self.run), cost_of_unpriced_sales(books), filled[self._sales], busy, self.misses)


def _seen(part: Part, seed: int, *stops: Disruption) -> _Seen:
    return part.once(("stress", seed, repr(stops)), lambda: _Run(part, seed, *stops).seen())


def _measured(prepared: Prepared, seed: int, parts: Sequence[_Seen]) -> tuple[Floats, Floats, Floats]:
    """The first three parts of `Normal`."""
    finished = prepared.joined([each.measured for each in parts], seed, _WANTED)
    kpis, span = finished.merged.of_chain(), finished.end / UNIT - prepared.rollup.blueprint.warmup / UNIT
    profit, cash = (
        np.nan_to_num(kpis.get(name, -kpis["cost_rate"]) * span) for name in ("operating_profit_rate", "profit_rate")
    )
    profit += sum(each.unpriced for each in parts)  # or such a sale would be a loss, and missing it a gain
    return (
        np.array([kpis.get(name, np.nan) for name in KPIS]),
        np.array([finished.end, profit, finished.work.events, cash]),
        prepared.of_sales([each.filled for each in parts]),
    )


@dataclass(frozen=True)
class Undisturbed:
    def __call__(self, prepared: Prepared, seed: int) -> Floats:
        parts = [_seen(part, seed) for part in prepared.parts]
        busy, misses = list[int](), list[tuple[int, int, int]]()
        for each, streams in zip(parts, prepared.streams, strict=True):
            busy += streams[each.busy].tolist()
            misses += [(streams.item(stream), arrived, units) for stream, arrived, _, units in each.misses]
        return pack(*_measured(prepared, seed, parts), np.array(busy, float), np.array(misses, float).ravel())


def _new_misses(misses: Iterable[Miss], streams: Ints, allowed: Allowed) -> list[int]:
    """The times at which orders missed more than they did undisturbed."""
    times = []
    for stream, arrived, now, units in misses:
        allowed[order := (streams.item(stream), float(arrived))] -= units
        if allowed[order] < 0:
            times.append(now)
    return times


def _reaches(scope: int, blueprint: Blueprint) -> bool:
    """Whether anything of this slice lies in that scope. A planner may act on any stop."""
    links = (blueprint.links[number] for number in {lane.link for lane in blueprint.lanes})
    scopes = {each for link in links for each in (link.scope, *link.fleets)}
    scopes |= {each for stock in blueprint.stocks for each in (stock.storage, stock.desk)}
    scopes |= {each.scope for node in blueprint.nodes for each in (*node.workshops, node.planner) if each}
    while scopes and scope not in scopes:
        scopes = {blueprint.scopes[each].parent for each in scopes} - {-1}
    return bool(scopes or blueprint.plans)


@dataclass(frozen=True)
class Stopped:
    scope: int
    start: int
    duration: int
    normal: Normal = field(repr=False, compare=False)
    """Of the same seed, which decides it."""

    def _stop(self, duration: int) -> Disruption:
        timing = Fixed(self.start / UNIT), None, Fixed(duration / UNIT)
        return Disruption("stress", "stress", (max(0, self.scope),), self.scope == OUTSIDE, *timing, True, 1, 0)

    def _allowed(self) -> Allowed:
        allowed = Allowed()
        for stream, arrived, units in self.normal.misses.reshape(-1, 3).tolist():
            allowed[stream, arrived] += int(units)
        return allowed

    def _for_good(self, parts: Iterable[tuple[Part, Ints]], seed: int) -> int | None:
        """When an order first misses more."""
        end, allowed, first = int(self.normal.facts[0]) + UNIT, self._allowed(), None
        step = max(1, (end - self.start) // LOOKS)
        for part, streams in parts:
            stopped, until = _Run(part, seed, self._stop(end)), end if first is None else first
            while stopped.run.running and (now := stopped.run.general.next_event) < until:
                stopped.run.run_round(min(until, max(now, self.start) + step))
                if times := _new_misses(stopped.misses, streams, allowed):
                    first = until = min(until, *times)
                stopped.misses.clear()
            stopped.run.free()
        return first

    def __call__(self, prepared: Prepared, seed: int) -> Floats:
        over, allowed, seen, times = self.start + self.duration, self._allowed(), [], list[int]()
        reached, foreseen = [], False
        for part, streams in zip(prepared.parts, prepared.streams, strict=True):
            blueprint = part.ready.blueprint
            if self.scope == OUTSIDE or len(prepared.parts) == 1 or _reaches(self.scope, blueprint):
                reached.append((part, streams))
                seen.append(_seen(part, seed, self._stop(self.duration)))
                times += _new_misses(seen[-1].misses, streams, allowed)
                foreseen |= bool(blueprint.plans or any(node.planner for node in blueprint.nodes))
            else:
                seen.append(_seen(part, seed))
        _, facts, filled = _measured(prepared, seed, seen)
        fewer = (self.normal.filled - filled) / UNIT
        # Until it ends, a stop is like one for good, unless a dispatcher or a planner looks ahead to its end.
        first = min(times) if times and min(times) < over and not foreseen else self._for_good(reached, seed)
        figures = (
            np.nan if first is None else max(0, first - self.start) / UNIT,
            fewer.sum(),
            self.normal.facts[1] - facts[1],
            max(0, max(times) - over) / UNIT if times else 0,
            self.normal.facts[3] - facts[3],
            not times,
        )
        return pack(np.array(figures, float), np.flatnonzero(fewer).astype(float), fewer[fewer != 0])
