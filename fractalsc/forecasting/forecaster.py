"""The one set of forecasts of a run, which policies and planners share."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import groupby, takewhile
from typing import NamedTuple

from fractalsc.blueprint.chain import Blueprint, CustomerSpec
from fractalsc.blueprint.distributions import Fixed, Value
from fractalsc.blueprint.history import Replay, Span
from fractalsc.blueprint.plans import Issue, Noise, Pooled
from fractalsc.clock import per_day
from fractalsc.forecasting.grid import Timing, grid_of
from fractalsc.forecasting.learning import Learning
from fractalsc.forecasting.series import History, Series
from fractalsc.forecasting.sources import Forecast, Given, Together
from fractalsc.forecasting.written import Customers, Distributions, generated
from fractalsc.kernel.streams import Streams
from fractalsc.spelling.words import unit_named
from fractalsc.units import UNIT

CELLS_AT_ONCE = 3_000_000
"""Days times stocks. It bounds the memory of a fit."""
NOTHING_POOLED = Pooled({}, {}, [])


class Meeting(NamedTuple):
    """How a run meets its customers. Streams go by their number."""

    streams: Streams
    name: Callable[[int], tuple[object, ...]]
    customers: Callable[[int, CustomerSpec], Customers]


class Rhythm(NamedTuple):
    """Of the forecasts that are made up for a stock."""

    every: int
    periods: int


def timing_of(blueprint: Blueprint, replays: Collection[Replay]) -> Timing:
    """Order lines that stand beside totals are learned as totals too."""
    totals = min(filter(None, (each.totals for each in replays)), key=lambda each: each.period, default=None)
    unit = unit_named(blueprint.time_unit) or "day"
    return Timing(next(iter(replays)).span, totals, blueprint.clock, unit, blueprint.horizon or 0)


def series_of(blueprint: Blueprint, replays: Mapping[int, Replay]) -> list[Series]:
    """Of these streams, ordered by item and then by storage. One with a `forecast` of its own stands alone."""
    found: dict[tuple[object, ...], Series] = {}
    for number, replay in replays.items():
        spec = blueprint.customers[number]
        shape = spec.shape if isinstance(spec.quantity, Replay) else None
        key = spec.stock, replay.span, replay.block, id(replay.closed), shape, spec.forecast is not None and number + 1
        if key not in found:
            item = blueprint.stocks[spec.stock].item
            group = blueprint.items[item].group if item in blueprint.items else None
            found[key] = Series(spec.stock, item, group, [], [], shape)
        found[key].streams.append(number)
        found[key].replays.append(replay)
    return sorted(found.values(), key=lambda each: (each.item, blueprint.stocks[each.stock].storage))


def by_history(blueprint: Blueprint, series: list[Series]) -> dict[tuple[Timing, int], list[Series]]:
    """By their timing, and by what is resampled of them."""
    found: dict[tuple[Timing, int], list[Series]] = defaultdict(list)
    timings: dict[tuple[object, ...], list[Series]] = {}
    for each in series:
        first = each.replays[0]
        if (key := (first.span, first.block, *(id(replay.totals) for replay in each.replays))) not in timings:
            timings[key] = found[timing_of(blueprint, each.replays), first.block]
        timings[key].append(each)
    return found


def learned(blueprint: Blueprint, replays: Mapping[int, Replay], until: int) -> Iterator[Learning]:
    """From all that is known `until` then, some items at a time."""
    for (timing, _), series in by_history(blueprint, series_of(blueprint, replays)).items():
        grid, pooled = grid_of(timing), blueprint.pooled.get(timing.history, NOTHING_POOLED)
        for some in _in_parts(series, CELLS_AT_ONCE // (grid.starts.item(grid.known_by(until)) + 1)):
            issues = {column: rows for column, each in enumerate(some) if (rows := issues_of(blueprint, each))}
            yield Learning(History(some, grid, until), pooled, issues)


def _in_parts(series: list[Series], most: int) -> Iterator[list[Series]]:
    part: list[Series] = []
    for _, own in groupby(series, lambda each: each.item):
        part += own
        if len(part) >= most:
            yield part
            part = []
    if part:
        yield part


def issues_of(blueprint: Blueprint, series: Series) -> list[Issue]:
    """The company's forecasts for it: those of its own entry, or else those of the standard table."""
    own = blueprint.customers[series.streams[0]].forecast
    return _lasting(own, UNIT) if isinstance(own, list) else _of_the_table(blueprint, series.stock)


def _of_the_table(blueprint: Blueprint, stock: int) -> list[Issue]:
    spec = blueprint.stocks[stock]
    return blueprint.forecasts[spec.item].at(spec.storage) if spec.item in blueprint.forecasts else []


def _lasting(issues: list[Issue], period: int) -> list[Issue]:
    """In their order. A lone row is for one period."""
    return sorted(each if each.end > each.start else each._replace(end=each.start + period) for each in issues)


class Forecaster:
    def __init__(self, blueprint: Blueprint, meeting: Meeting) -> None:
        self._blueprint, self._meeting, self._horizon = blueprint, meeting, blueprint.horizon or 0
        self._distributions = Distributions(self._horizon)

    def of(self, stocks: Mapping[int, Rhythm], known: Mapping[int, Forecast] | None = None) -> dict[int, Forecast]:
        """For those of these stocks that have customers. Orders that are booked already are not in them.

        What is `known` stands in for those of drawn histories, by the first of their streams.
        """
        blueprint = self._blueprint
        items = {blueprint.stocks[number].item for number in stocks}
        streams = {
            number: spec
            for number, spec in enumerate(blueprint.customers)
            if blueprint.stocks[spec.stock].item in items and spec.quantity != ()
        }
        unknown = {number: spec for number, spec in streams.items() if known is None or not is_drawn(spec)}
        found = {**self._of_histories(unknown), **(known or {})}
        parts: dict[int, list[Forecast]] = defaultdict(list)
        for number, spec in streams.items():
            if isinstance(spec.quantity, Value):
                found[number] = self._distributions.forecast(spec, spec.quantity)
            if number in found and spec.stock in stocks:
                parts[spec.stock].append(self._as_told(number, spec, found[number], stocks[spec.stock]))
        return {stock: self._joined(stock, own) for stock, own in parts.items()}

    def _joined(self, stock: int, parts: list[Forecast]) -> Forecast:
        ours = parts[0] if len(parts) == 1 else Together(parts)
        return Given(iter(rows), ours, False) if (rows := _of_the_table(self._blueprint, stock)) else ours

    def _of_histories(self, streams: Mapping[int, CustomerSpec]) -> dict[int, Forecast]:
        """All stocks of an item are learned together, whichever of them are asked for."""
        replays = {number: self._met(number, spec) for number, spec in streams.items() if _has_history(spec)}
        return {
            series.streams[0]: forecast
            for each in learned(self._blueprint, replays, self._horizon)
            for series, forecast in zip(each.history.series, each.forecasts, strict=True)
        }

    def _met(self, number: int, spec: CustomerSpec) -> Replay:
        """Its known past, and then the lines of this run. A list of quantities is learned as it comes."""
        replay = spec.quantity
        if isinstance(replay, Replay) and not replay.block:
            return replay
        met = self._meeting.customers(number, spec._replace(shape=None) if isinstance(replay, Replay) else spec)
        lines = list(takewhile(lambda line: line[0] < self._horizon, met))
        past = replay.past() if isinstance(replay, Replay) else Replay((), (), self._span_of(spec.every))
        times, quantities = (tuple(line[column] for line in lines) for column in range(2))
        return replace(past, times=past.times + times, quantities=past.quantities + quantities)

    def _span_of(self, every: Value) -> Span:
        day = round(per_day(unit_named(self._blueprint.time_unit) or "day") * UNIT)
        if isinstance(every, Fixed) and every.mean_ticks > max(day, UNIT - 1):
            return Span(0, self._horizon, self._horizon, gap=every.mean_ticks, moment=0)
        moment = 0 if isinstance(every, Fixed) and every.mean_ticks == day else None
        return Span(0, self._horizon, self._horizon, day if day >= UNIT else 0, moment=moment)

    def _as_told(self, number: int, spec: CustomerSpec, ours: Forecast, rhythm: Rhythm) -> Forecast:
        if isinstance(noise := spec.forecast, Noise):
            rng = partial(self._meeting.streams.generator, *self._meeting.name(number), "forecast")
            issues = generated(noise, self._meeting.customers(number, spec), *rhythm, rng)
            return Given(issues, ours, False, noise)
        return ours if noise is None else Given(iter(_lasting(noise, rhythm.every)), ours, True)


def is_drawn(spec: CustomerSpec) -> bool:
    return isinstance(spec.quantity, Replay) and spec.quantity.drawn


def _has_history(spec: CustomerSpec) -> bool:
    return isinstance(spec.quantity, Replay | tuple)
