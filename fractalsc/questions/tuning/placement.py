"""Where to hold stock: a quick model of how shortages pass downstream, and a descent on its slopes.

A stock's shortfall is its own lead-time demand, as a run with ample suppliers showed it, plus its demand while it
waits for its slowest input. What exceeds its top, divided by its rate, is the wait that it passes on.
This is the stochastic-service view of Graves and Willems (2003), taken over samples and not by formulas.
"""

from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from fractalsc.coded import Ints
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.tuning.curves import by_class
from fractalsc.questions.tuning.probe import Seen
from fractalsc.questions.tuning.stocks import Stocks

STEPS, CELLS = 140, 3_000_000
"""Of the descent; and the most samples times classes and their links."""


class Placement(NamedTuple):
    tops: Floats
    spreads: Floats
    """Of each class's shortfall."""


class _Tier(NamedTuple):
    classes: Ints
    suppliers: Ints
    """One for each link into the tier, by its buyer."""
    buyers: Ints
    """Places in `classes`."""
    starts: Ints


class Model:
    def __init__(self, stocks: Stocks, runs: Sequence[Seen], watched: Sequence[int], span: float) -> None:
        self._stocks, count, luck = stocks, len(stocks.members), np.random.default_rng(0)
        graph = {
            place: [each for each in stocks.suppliers(members[:1]) if each != place]
            for place, members in enumerate(stocks.members)
        }
        self.tiers, depths = _tiers(graph)
        asks, shortfalls = by_class(stocks, runs, watched)
        size = int(np.clip(CELLS // (count + sum(map(len, graph.values()))), 100, 3000))
        # The stocks of one tier keep their moments, as they run short together. Later tiers meet that later.
        turns = [luck.random(size) for _ in self.tiers]
        self.own = np.array(
            [shortfalls[place][(turns[depths[place]] * len(shortfalls[place])).astype(int)] for place in range(count)]
        )
        self.needs, self.sales = self.own.copy(), np.zeros(count)
        """The shortfall that a unit of final demand meets, itself included; and those units in a time unit."""
        for place, rows in asks.items():
            units = np.cumsum(rows[:, 1] * rows[:, 2])
            drawn = rows[np.searchsorted(units, luck.random(size) * units[-1])]
            self.needs[place], self.sales[place] = (
                drawn[:, 0] + luck.random(size) * drawn[:, 1],
                units[-1] / len(runs) / span,
            )
        spreads = dict(zip(watched, np.sqrt(np.mean([run.spreads[0] ** 2 for run in runs], axis=0)), strict=True))
        self._noise = np.array([spreads[members[0]] for members in stocks.members])[:, None] * luck.standard_normal(
            (count, size)
        )
        self._rates = np.maximum(stocks.rates, 1e-12)[:, None]
        self._soon = np.minimum(span, 0.25 * (self._noise.std(axis=1, keepdims=True) / self._rates) ** 2) + 1e-9

    def place(self, groups: Ints, allowed: Floats, low: Floats, high: Floats) -> Placement:
        """`allowed` is the share of its demand that each group may miss. Adam descends on the safety factors."""
        stocks, (count, size) = self._stocks, self.own.shape
        factors, momentum, pace = np.where(stocks.sells, 1.6, 0.8), np.zeros(count), np.zeros(count)
        holding, waiting = ((stocks.copies * each)[:, None] for each in (stocks.holding, stocks.waiting))
        tops, spreads, means, weights = np.zeros(count), np.zeros(count), np.zeros(count), 0.0
        extra, waits, passed = np.zeros((3, count, size))
        demand, prices = np.maximum(np.bincount(groups, self.sales, len(allowed)), 1e-300), None
        for step in range(1, STEPS + 1):
            for tier in self.tiers:
                at = tier.classes
                if len(tier.suppliers):
                    waits[at] = np.maximum.reduceat(passed[tier.suppliers], tier.starts)
                    roots = np.sqrt(waits[at] + self._soon[at]) - np.sqrt(self._soon[at])
                    extra[at] = self._rates[at] * waits[at] + self._noise[at] * roots
                needs = self.needs[at] + extra[at]
                spreads[at] = np.maximum(needs.std(axis=1), 1e-3 * np.abs(needs.mean(axis=1)) + 1e-9)
                tops[at] = np.clip(
                    needs.mean(axis=1) + factors[at] * spreads[at], low[at], np.maximum(low[at], high[at])
                )
                passed[at] = np.maximum(0, self.own[at] + extra[at] - tops[at, None]) / self._rates[at]
            width = 0.1 * spreads[:, None]
            missing = 0.5 + 0.5 * np.tanh((self.needs + extra - tops[:, None]) / (2 * width))
            missed = np.bincount(groups, self.sales * missing.mean(axis=1), len(allowed)) / demand
            if prices is None:
                prices = (
                    np.bincount(groups, holding[:, 0] * spreads * stocks.sells, len(allowed)) / demand / (2 * allowed)
                    + 1e-300
                )
            prices = prices * np.clip(missed / allowed, 0.5, 2) ** 0.35
            service = ((prices[groups] + stocks.losing) * self.sales)[:, None] * missing * (1 - missing) / width
            slopes, downstream = np.zeros(count), np.zeros((count, size))
            for tier in reversed(self.tiers):
                at = tier.classes
                by_shortfall = (
                    np.where(passed[at] > 0, waiting[at] + downstream[at] / self._rates[at], -holding[at]) + service[at]
                )
                slopes[at] = -by_shortfall.mean(axis=1)
                if len(tier.suppliers):
                    by_wait = by_shortfall * (
                        self._rates[at] + self._noise[at] / (2 * np.sqrt(waits[at] + self._soon[at]))
                    )
                    slowest = passed[tier.suppliers] >= waits[at][tier.buyers]
                    _add_rows(downstream, tier.suppliers, slowest * by_wait[tier.buyers])
            momentum, pace = 0.7 * momentum + 0.3 * slopes, 0.95 * pace + 0.05 * slopes**2
            rate = 0.16 * (1 - step / STEPS) + 0.02
            factors = np.clip(
                factors - rate * momentum / (1 - 0.7**step) / (np.sqrt(pace / (1 - 0.95**step)) + 1e-300), -3, 8
            )
            if step > 0.8 * STEPS:
                means, weights = means + tops, weights + 1
        return Placement(means / weights, spreads)


def _add_rows(table: Floats, rows: Ints, values: Floats) -> None:
    order = np.argsort(rows, kind="stable")
    distinct, starts = np.unique(rows[order], return_index=True)
    table[distinct] += np.add.reduceat(values[order], starts)


def _tiers(graph: dict[int, list[int]]) -> tuple[list[_Tier], dict[int, int]]:
    """From upstream. All but the first have suppliers."""
    depths: dict[int, int] = {}
    for place in TopologicalSorter(graph).static_order():
        depths[place] = 1 + max((depths[each] for each in graph[place]), default=-1)
    tiers = []
    for depth in range(max(depths.values()) + 1):
        classes = [place for place in graph if depths[place] == depth]
        counts = np.array([len(graph[place]) for place in classes])
        suppliers = np.array([each for place in classes for each in graph[place]], int)
        tiers.append(
            _Tier(np.array(classes), suppliers, np.repeat(np.arange(len(classes)), counts), np.cumsum(counts) - counts)
        )
    return tiers, depths
