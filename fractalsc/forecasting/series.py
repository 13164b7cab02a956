"""The order lines of many stocks, as the sales that a forecast learns from."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.options import Shape
from fractalsc.coded import Ints, Mask
from fractalsc.forecasting.fitting.arrays import Floats
from fractalsc.forecasting.fitting.sales import Sales
from fractalsc.forecasting.grid import Grid
from fractalsc.forecasting.sources import FAR
from fractalsc.units import UNIT


class Series(NamedTuple):
    """The streams of customers of one stock that are forecast together."""

    stock: int
    item: str
    group: str | None
    streams: list[int]
    replays: list[Replay]
    """With the lines that the run meets."""
    shape: Shape | None = None


class History:
    """Of these series, for the periods that are known `until` that time. Arrays have a row for each step."""

    def __init__(self, series: Sequence[Series], grid: Grid, until: int) -> None:
        self.series, self.grid, self.count = series, grid, grid.known_by(until)
        replays = [replay for each in series for replay in each.replays]
        owners = np.repeat(np.arange(len(series)), [len(each.replays) for each in series])
        sizes = [len(each.times) for each in replays]
        self.replay_of: Ints = np.repeat(np.arange(len(replays)), sizes)
        """This and the next are for each line."""
        self.columns: Ints = owners[self.replay_of]
        self.times, self.quantities = (_joined(getattr(each, name) for each in replays) for name in _OF_LINES)
        self.steps: Ints = self._step_of(self.times)
        self.open = self._open_steps()
        self.seen: Mask = self.open & self._covered()[:, None]
        short = self._step_of(_joined(each.short for each in replays))
        self._leave_out(short, np.repeat(owners, [len(each.short) for each in replays]))

    def _step_of(self, times: Ints) -> Ints:
        return np.searchsorted(self.grid.edges, times, "right") - 1

    def _open_steps(self) -> Mask:
        """What was sold on a closed day goes with the next open one."""
        grid, by_calendar = self.grid, dict[int, list[int]]()
        found = np.ones((grid.starts[min(self.count + 1, len(grid.starts) - 1)], len(self.series)), bool)
        for column, each in enumerate(self.series):
            if each.replays[0].closed:
                by_calendar.setdefault(id(each.replays[0].closed), []).append(column)
        for columns in by_calendar.values():
            is_open = grid.open_steps(self.series[columns[0]].replays[0].closed)
            found[:, columns] = is_open[: len(found), None]
            own, opens = np.isin(self.columns, columns), np.append(np.flatnonzero(is_open), len(is_open))
            self.steps[own] = opens[np.minimum(np.searchsorted(opens, self.steps[own]), len(opens) - 1)]
        return found

    def _covered(self) -> Mask:
        """The steps of the table that are past, and those of the run. A total counts only if its period is over."""
        grid, replay, steps = self.grid, self.series[0].replays[0], len(self.open)
        starts, ends = grid.edges[:steps], grid.edges[1 : steps + 1]
        moments = ends - 1 if grid.moments is None else grid.moments[:steps]
        covered = (ends > replay.span.begin) & ((starts < replay.span.end) | (moments >= 0))
        if replay.drawn and grid.slots == 1:
            periods = grid.period_of[:steps]
            covered &= (grid.bounds[periods] >= 0) | (grid.bounds[periods + 1] <= 0)
        return np.asarray(covered)

    def _leave_out(self, steps: Ints, columns: Ints) -> None:
        """Those in whose day or period the shelf ran empty, unless the run draws other days in their place."""
        grid, inside = self.grid, (steps >= 0) & (steps < len(self.seen))
        if self.series[0].replays[0].block:
            inside &= steps < np.searchsorted(grid.edges, 0)
        if grid.slots > 1:
            self.seen[steps[inside], columns[inside]] = False
        elif inside.any():
            periods = np.zeros((self.count + 1, len(self.series)), bool)
            periods[grid.period_of[steps[inside]], columns[inside]] = True
            self.seen &= ~periods[grid.period_of[: len(self.seen)]]

    def units(self) -> Floats:
        """In the steps that were seen."""
        own, size = (self.steps >= 0) & (self.steps < len(self.seen)), self.seen.size
        cells = self.steps[own] * len(self.series) + self.columns[own]
        return np.asarray(np.bincount(cells, self.quantities[own], size).reshape(self.seen.shape) * self.seen / UNIT)

    def by_period(self, rows: Floats | Mask) -> Floats:
        """With an axis for the slots."""
        grid, known = self.grid, rows[: self.grid.starts[self.count]].astype(float, copy=False)
        if grid.slots > 1 or not self.count:
            return known.reshape(self.count, grid.slots, len(self.series))
        return np.asarray(np.add.reduceat(known, grid.starts[: self.count])[:, None])

    def sales(self) -> Sales:
        groups = {each.item: each.group for each in self.series}
        places = {item: place for place, item in enumerate(groups)}
        items = np.array([places[each.item] for each in self.series])
        units = self.by_period(self.units()).round(6)
        return Sales(self.grid.periods, units, self.by_period(self.seen), items, list(groups.values()))

    def whole_until(self) -> list[int]:
        """For each series, the time of its first line with a part of a unit."""
        found = [FAR] * len(self.series)
        broken = np.flatnonzero(self.quantities % UNIT)
        broken = broken[np.argsort(self.times[broken])]
        columns, firsts = np.unique(self.columns[broken], return_index=True)
        for column, time in zip(columns.tolist(), self.times[broken[firsts]].tolist(), strict=True):
            found[column] = time
        return found


_OF_LINES = ("times", "quantities")


def _joined(parts: Iterable[Iterable[int]]) -> Ints:
    return np.fromiter(chain.from_iterable(parts), np.int64)
