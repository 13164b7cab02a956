"""The runs of a stress test: an undisturbed one, and each stop against it.

One seed brings the same customers whatever is stopped, so their orders can be compared one by one.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.options import Disruption
from fractalsc.elements.stock.claims import Account
from fractalsc.experiment.tasks import Prepared
from fractalsc.ledgers.accounts import SalesLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.formulas.accounts import cost_of_unpriced_sales
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.runtime.job import Job
from fractalsc.units import UNIT

if TYPE_CHECKING:
    pass

KPIS = ("fill_rate", "operating_profit_rate", "cost_rate", "profit_rate", "mean_stock", "stock_value")
FIGURES = ("time_to_survive", "units_missed", "profit_lost", "time_to_recover", "cash_lost")
OUTSIDE = -1
LOOKS = 100
"""How often a run that is stopped for good is asked whether it can end."""


def pack(*parts: Floats) -> Floats:
    return np.concatenate([[len(parts), *map(len, parts)], *parts])


def unpack(packed: Floats) -> list[Floats]:
    start = 1 + int(packed[0])
    return np.split(packed[start:], np.cumsum(packed[1:start].astype(int))[:-1])


class Normal(NamedTuple):
    """An undisturbed run."""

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


class _Run:
    def __init__(self, prepared: Prepared, seed: int, *stops: Disruption) -> None:
        from fractalsc.runtime.coordinator import Coordinator

        blueprint, cut, rollup = prepared
        job = Job(
            blueprint._replace(disruptions=(*blueprint.disruptions, *stops)),
            cut,
            seed,
            "kpis",
            wanted=Wanted.of_chain(*KPIS),
        )
        self.run: Coordinator = Coordinator(job, rollup=rollup)
        stocks = (stock for each in self.run.host.organisations.values() for stock in each.stocks.values())
        self.accounts: list[Account] = [account for stock in stocks for account in stock.accounts]
        self._sales, self.misses = rollup.of_chain("sales"), list[tuple[int, int, int, int]]()
        final = set(self._sales.tolist())
        for account in self.accounts:
            account.misses = self.misses if account.ledger.index in final else None

    def measured(self) -> tuple[Floats, Floats, Floats]:
        """The first three parts of `Normal`."""
        finished, books = self.run.finished(), self.run.books
        kpis = finished.merged.of_chain()
        span = finished.end / UNIT - books.blueprint.warmup / UNIT
        profit, cash = (
            np.nan_to_num(kpis.get(name, -kpis["cost_rate"]) * span)
            for name in ("operating_profit_rate", "profit_rate")
        )
        profit += cost_of_unpriced_sales(books)  # or a sale with no price would be a loss, and missing it a gain
        figures = books.figure
        return (
            np.array([kpis.get(name, np.nan) for name in KPIS]),
            np.array([finished.end, profit, finished.work.events, cash]),
            (figures(SalesLedger, "filled") - figures(SalesLedger, "filled_unmeasured"))[self._sales],
        )


@dataclass(frozen=True)
class Undisturbed:
    def __call__(self, prepared: Prepared, seed: int) -> Floats:
        run = _Run(prepared, seed)
        parts, ledgers = run.measured(), (account.ledger for account in run.accounts)
        busy = [each.index for each in ledgers if each.demanded or each.sent or each.backlog.level or each.aside.level]
        misses = [(stream, arrived, units) for stream, arrived, _, units in run.misses]
        return pack(*parts, np.array(busy, float), np.array(misses, float).ravel())


@dataclass(frozen=True)
class Stopped:
    scope: int
    start: int
    duration: int
    normal: Normal = field(repr=False, compare=False)
    """Of the same seed, which decides it."""

    def _run(self, prepared: Prepared, seed: int, duration: int) -> _Run:
        timing = Fixed(self.start / UNIT), None, Fixed(duration / UNIT)
        stop = Disruption("stress", "stress", (max(0, self.scope),), self.scope == OUTSIDE, *timing, True, 1, 0)
        return _Run(prepared, seed, stop)

    def _allowed(self) -> Counter[tuple[float, float]]:
        allowed = Counter[tuple[float, float]]()
        for stream, arrived, units in self.normal.misses.reshape(-1, 3).tolist():
            allowed[stream, arrived] += int(units)
        return allowed

    @staticmethod
    def _new_misses(run: _Run, allowed: Counter[tuple[float, float]]) -> list[int]:
        """The times, since it was last asked, at which orders missed more than they did undisturbed."""
        times = []
        for stream, arrived, now, units in run.misses:
            allowed[stream, float(arrived)] -= units
            if allowed[stream, float(arrived)] < 0:
                times.append(now)
        run.misses.clear()
        return times

    def _for_good(self, prepared: Prepared, seed: int) -> list[int]:
        end, allowed = int(self.normal.facts[0]) + UNIT, self._allowed()
        stopped, step = self._run(prepared, seed, end), max(1, (end - self.start) // LOOKS)
        while stopped.run.running and (now := stopped.run.general.next_event) < end:
            stopped.run.run_round(min(end, max(now, self.start) + step))
            if times := self._new_misses(stopped, allowed):
                return times
        return []

    def __call__(self, prepared: Prepared, seed: int) -> Floats:
        blueprint, run, over = prepared[0], self._run(prepared, seed, self.duration), self.start + self.duration
        _, facts, filled = run.measured()
        times, fewer = self._new_misses(run, self._allowed()), (self.normal.filled - filled) / UNIT
        del run
        # Until it ends, a stop is like one for good, unless a dispatcher or a planner looks ahead to its end.
        foreseen = blueprint.plans or any(node.planner for node in blueprint.nodes)
        first = times if times and times[0] < over and not foreseen else self._for_good(prepared, seed)
        figures = (
            max(0, first[0] - self.start) / UNIT if first else np.nan,
            fewer.sum(),
            self.normal.facts[1] - facts[1],
            max(0, times[-1] - over) / UNIT if times else 0,
            self.normal.facts[3] - facts[3],
            not times,
        )
        return pack(np.array(figures, float), np.flatnonzero(fewer).astype(float), fewer[fewer != 0])
