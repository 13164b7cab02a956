"""Demand to come, drawn from a forecast and its past errors.

Each coming period takes the order lines of one from the last year, the same for all stocks, so that orders stay whole
and good weeks are good for all. Each line is scaled from what was forecast for then to what is forecast now. A level
that is too high or too low for a whole quarter comes on top of that.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.history import Replay
from fractalsc.coded import Ints
from fractalsc.forecasting.fitting.arrays import Floats, ratio, total
from fractalsc.forecasting.fitting.errors import FEWEST
from fractalsc.forecasting.fitting.fit import REFIT_WEEKS
from fractalsc.forecasting.forecaster import issues_of, learned
from fractalsc.forecasting.learning import Learning
from fractalsc.forecasting.sources import FAR, Forecast, Given, by_step
from fractalsc.kernel.streams import Streams
from fractalsc.units import LARGEST, UNIT

LARGEST_ERROR = 5
"""A period that sold more than this many times its forecast is scaled as if it had sold just that."""
MOST_DRIFT = 0.5
OFF_SEASON = 0.1
"""A period with so low a factor tells nothing of the others, and is not drawn. Nor is a one-off."""

Keys = NDArray[np.uint64]


class Futures:
    """Of the histories that are wholly past."""

    def __init__(self, blueprint: Blueprint) -> None:
        self._blueprint = blueprint
        replays = {
            number: spec.quantity
            for number, spec in enumerate(blueprint.customers)
            if isinstance(spec.quantity, Replay) and spec.quantity.drawn
        }
        self.learnings = list(learned(blueprint, replays, 0))
        self._parts = [_Part(blueprint, each) for each in self.learnings]

    @cached_property
    def forecasts(self) -> dict[int, Forecast]:
        """As they stand at the start, by the first stream of each."""
        return {
            series.streams[0]: forecast
            for each in self.learnings
            for series, forecast in zip(each.history.series, each.forecasts, strict=True)
        }

    def drawn(self, seed: int, with_past: bool = True) -> Blueprint:
        customers, streams = list(self._blueprint.customers), Streams(seed)
        for number, replay in chain.from_iterable(part.drawn(streams, with_past) for part in self._parts):
            customers[number] = customers[number]._replace(quantity=replay)
        return self._blueprint._replace(customers=tuple(customers))


class _Part:
    """Arrays have a row for each step, of the past that is drawn from or of the run."""

    def __init__(self, blueprint: Blueprint, learning: Learning) -> None:
        history, grid = learning.history, learning.history.grid
        self._learning, self._history, self._grid = learning, history, grid
        self._first = max(0, history.count - grid.periods.in_a_year)
        self._past = slice(grid.starts[self._first], grid.starts[history.count])
        moments = grid.edges[1:] - 1 if grid.moments is None else grid.moments
        self._coming = np.flatnonzero((moments >= 0) & (grid.edges[:-1] < (blueprint.horizon or 0)))
        issues = [issues_of(blueprint, each) for each in history.series]
        forecasts: list[Forecast] = [
            Given(iter(rows), ours, False) if rows else ours
            for rows, ours in zip(issues, learning.unshaped(), strict=True)
        ]
        edges = grid.edges[np.append(self._coming, self._coming[-1:] + 1)].tolist()
        self._means = np.array([by_step(each, 0, edges) for each in forecasts]).T
        for column, given in enumerate(forecasts):
            if isinstance(given, Given):
                theirs = [given.covers(0, *step) for step in pairwise(edges)]
                self._means[theirs, column] *= learning.corrections[-1, column]
        self._drift = np.maximum(0, learning.variances.drift[-1] - (learning.shortfalls[-1] if any(issues) else 0))
        self._whole = np.array([each.whole_until == FAR for each in forecasts])
        self._names = [(blueprint.storage_path(each.stock), each.item) for each in history.series]
        self._keys, self._item_keys = _keys(self._names), _keys([name[1:] for name in self._names])
        self._expected, self._stand_ins = self._errors()
        regular = (learning.sales.units[self._first :].sum(axis=1) > 0).sum(axis=0) >= FEWEST
        self._by_chance = np.flatnonzero(np.array(list(map(bool, issues))) & ~regular)
        """Those with the company's forecast, and too few sales to show its errors."""
        self._index_lines()

    def _errors(self) -> tuple[Floats, Ints]:
        """What was expected of each past step, and for each the one that is drawn in its place."""
        learning, history, grid, first = self._learning, self._history, self._grid, self._first
        periods, steps = grid.period_of[self._past], np.arange(self._past.stop - self._past.start)
        patterns, units = learning.fit.patterns[-1], history.units()[self._past]
        seen = history.seen[self._past] & (periods[:, None] >= learning.fit.launches[-1])
        if not len(steps):
            return np.zeros(seen.shape), np.zeros(seen.shape, int)
        season = np.ones(seen.shape) if patterns.season is None else patterns.season[grid.periods.places[periods]]
        one_offs = np.any(learning.sold.units[first:] != learning.sales.units[first:], axis=1)
        seen &= (season > OFF_SEASON) & ~one_offs[periods - first]
        shares = seen * patterns.weekdays[grid.slot_of[self._past]]
        by_period = grid.starts[first : history.count] - self._past.start
        sold, days = (np.add.reduceat(each, by_period) for each in (units * seen, shares))
        forecast = np.where(learning.theirs.judged, learning.theirs.forecast, learning.fit.record.forecast)[first:]
        weighted = np.add.reduceat(shares * season, by_period)
        usual = ratio(total(sold), total(weighted)) * weighted
        sells_mostly = 2 * total(sold > 0) > total(days > 0)
        telling = sells_mostly & (learning.fit.relief[-1] == 1)
        forecast = np.where(telling & (forecast > 0), np.maximum(forecast, sold / LARGEST_ERROR), usual)
        expected = ratio(forecast, days)[periods - first] * shares
        stand_ins = self._stand_ins_of(seen, periods)
        # On average, what is drawn must come to the forecast.
        weights = patterns.weekdays[grid.slot_of[self._past]] * history.open[self._past]
        drawn = np.take_along_axis(ratio(units, expected), stand_ins, 0)
        return expected * ratio(total(weights * drawn), total(weights)), stand_ins

    def _stand_ins_of(self, seen: NDArray[np.bool_], periods: Ints) -> Ints:
        """A day that was not seen gets one that was: of its period if that is a total, or else of its weekday."""
        steps, slots = np.arange(len(seen))[:, None], self._grid.slot_of[self._past]
        found = np.where(seen, steps, -1)
        if self._grid.slots == 1:
            latest = np.maximum.accumulate(found, axis=0)
            found = np.where((latest >= 0) & (periods[latest] == periods[:, None]), latest, -1)
        for rows in (*(np.flatnonzero(slots == slot) for slot in range(self._grid.slots)), steps[:, 0]):
            own, count = found[rows], seen[rows].sum(axis=0)
            if own.min(initial=0) >= 0:
                continue
            turns = (np.cumsum(own < 0, axis=0) - 1) % np.maximum(1, count)
            others = rows[np.take_along_axis(np.argsort(~seen[rows], axis=0, kind="stable"), turns, 0)]
            found[rows] = np.where((own < 0) & (count > 0), others, own)
        return np.maximum(found, 0)

    def _index_lines(self) -> None:
        history, count = self._history, len(self._history.series)
        own = np.flatnonzero((history.steps >= self._past.start) & (history.steps < self._past.stop))
        cells = (history.steps[own] - self._past.start) * count + history.columns[own]
        self._lines = own[np.argsort(cells, kind="stable")]
        self._counts = np.bincount(cells, minlength=self._expected.size)
        self._firsts = np.cumsum(self._counts) - self._counts
        self._replays = [replay for each in history.series for replay in each.replays]
        self._streams = [number for each in history.series for number in each.streams]
        self._first_replays = np.cumsum([0, *(len(each.replays) for each in history.series)])
        self._prices, self._orders = (
            np.array([value for each in self._replays for value in getattr(each, name) or (0,) * len(each.times)], kind)
            for name, kind in (("prices", float), ("orders", int))
        )

    def drawn(self, streams: Streams, with_past: bool) -> list[tuple[int, Replay]]:
        means = self._means * self._levels(streams)
        columns = [
            np.concatenate(each)
            for each in zip(self._from_the_past(streams, means), self._from_chance(streams, means), strict=True)
        ]
        order = np.lexsort((columns[1], columns[0]))
        owners, times, quantities, prices, orders = (
            each[order[(columns[2][order] > 0) & (columns[1][order] >= 0)]] for each in columns
        )
        edges = pairwise(np.searchsorted(owners, np.arange(len(self._replays) + 1)).tolist())
        lines = [tuple(each.tolist()) for each in (times, quantities, prices, orders)]
        return [
            (number, _continued(replay, [column[first:end] for column in lines], with_past))
            for number, replay, (first, end) in zip(self._streams, self._replays, edges, strict=True)
        ]

    def _levels(self, streams: Streams) -> Floats:
        """Lognormal factors of mean 1, in part the same for the stocks of an item."""
        grid, variances = self._grid, self._learning.variances
        quarters = (grid.period_of[self._coming] - grid.periods.now) // max(1, round(REFIT_WEEKS / grid.periods.weeks))
        turns, common = np.arange(quarters.max(initial=0) + 1)[:, None], variances.common[-1]
        own, shared = (
            np.sqrt(-2 * np.log(_chances(streams, "size", keys, turns)))
            * np.cos(2 * np.pi * _chances(streams, "sign", keys, turns))
            for keys in (self._keys, self._item_keys)
        )
        variance = np.log1p(np.minimum(MOST_DRIFT, self._drift))
        normal = np.sqrt(1 - common) * own + np.sqrt(common) * shared
        return np.asarray(np.exp(np.sqrt(variance) * normal - variance / 2).round(9)[quarters])

    def _from_the_past(self, streams: Streams, means: Floats) -> tuple[Ints, Ints, Ints, Floats, Ints]:
        """For each line: the place of its stream, its time, its quantity, its price and its order."""
        history, grid, count = self._history, self._grid, len(self._history.series)
        cells = columns = coming = np.zeros(0, int)
        if self._expected.size and len(self._coming):
            periods = grid.period_of[self._coming]
            chances = np.array(streams.chances(periods[-1] - periods[0] + 1))[periods - periods[0]]
            picked = self._first + (chances * (history.count - self._first)).astype(int)
            days = (self._coming - grid.starts[periods]) % (grid.starts[picked + 1] - grid.starts[picked])
            every = self._stand_ins[grid.starts[picked] + days - self._past.start] * count + np.arange(count)
            counts = self._counts[every] * (means > 0)
            counts[:, self._by_chance] = 0
            coming, columns = np.nonzero(counts)
            cells = every[coming, columns]
        counts = self._counts[cells]
        turns = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        cells, coming, columns = (np.repeat(each, counts) for each in (cells, coming, columns))
        lines = self._lines[self._firsts[cells] + turns]
        units = history.quantities[lines] / UNIT * ratio(means[coming, columns], self._expected.ravel()[cells])
        rounded = np.floor(units + _chances(streams, "units", self._keys[columns], (coming << 20) + turns))
        quantities = np.rint(np.minimum(np.where(self._whole[columns], rounded, units), LARGEST) * UNIT).astype(int)
        times = self._times(coming, history.times[lines])
        return history.replay_of[lines], times, quantities, self._prices[lines], self._orders[lines]

    def _times(self, coming: Ints, earlier: Ints) -> Ints:
        """At the same time of the day or the period."""
        grid, steps = self._grid, self._coming[coming]
        if grid.moments is not None:
            return grid.moments[steps]
        into = earlier - grid.edges[np.searchsorted(grid.edges, earlier, "right") - 1]
        return np.asarray(np.minimum(grid.edges[steps] + into, grid.edges[steps + 1] - 1))

    def _from_chance(self, streams: Streams, means: Floats) -> tuple[Ints, Ints, Ints, Floats, Ints]:
        """Poisson, at the stream's last price."""
        units = np.zeros((len(self._by_chance), len(means)))
        for row, column in enumerate(self._by_chance.tolist()):
            own = np.minimum(means[:, column], LARGEST)
            units[row] = streams.generator(*self._names[column], "future").poisson(own) if self._whole[column] else own
        rows, coming = np.nonzero(units)
        owners = self._first_replays[self._by_chance]
        prices = np.array([sum(self._replays[owner].prices[-1:]) for owner in owners.tolist()], float)
        times = self._times(coming, self._grid.edges[self._coming[coming]])
        return owners[rows], times, np.rint(units[rows, coming] * UNIT).astype(int), prices[rows], 0 * rows


def _continued(replay: Replay, columns: list[tuple[Any, ...]], with_past: bool) -> Replay:
    times, quantities, prices, orders = columns
    prices, orders = prices if replay.prices else (), orders if replay.orders else ()
    if not with_past:
        return Replay(times, quantities, replay.span, None, prices, orders, 0, replay.closed, None, (), True)
    past = replay.past()
    lines = {"times": times, "quantities": quantities, "prices": prices, "orders": orders}
    return replace(past, **{name: getattr(past, name) + own for name, own in lines.items()})


def _keys(names: Iterable[tuple[str, ...]]) -> Keys:
    digests = (hashlib.blake2b("\0".join(name).encode(), digest_size=8).digest() for name in names)
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)


def _chances(streams: Streams, purpose: str, keys: Keys, turns: Ints) -> Floats:
    """Between 0 and 1, each from its own key and turn alone: SplitMix64 (Steele, Lea and Flood, 2014)."""
    mixed = (keys ^ streams.generator("future", purpose).integers(2**64, dtype=np.uint64)) + turns.astype(
        np.uint64
    ) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(((mixed >> np.uint64(12)) + 0.5) / 2**52)
