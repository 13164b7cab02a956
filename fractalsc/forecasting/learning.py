"""From the history of many stocks to a forecast for each."""

from bisect import bisect_left
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.options import Shape
from fractalsc.blueprint.plans import Issue, Pooled
from fractalsc.blueprint.windows import Windows
from fractalsc.coded import Mask
from fractalsc.forecasting.fitting.arrays import Floats, before, fading, of_periods, ratio
from fractalsc.forecasting.fitting.errors import FEWEST, Record, Variances, long_periods, scatter, variances
from fractalsc.forecasting.fitting.fit import Patterns, fit
from fractalsc.forecasting.fitting.methods import DAMPING_WEEKS
from fractalsc.forecasting.profiles import Profile, Steps
from fractalsc.forecasting.series import History
from fractalsc.forecasting.sources import Given, Learned, Origins, Together

SLOW, HELD_WEEKS = 2, 4
"""Under so many units a week, a week with no sale tells little. The forecast is then held for up to so many."""
BIAS_KEPT = 0.97
"""For each week of an error's age."""
LOOK_BACK = 6
"""The periods before a refit that its profile has too, as a company's month may have begun then."""


class Theirs(NamedTuple):
    """The company's forecast for each period, as it stood at that period's start."""

    forecast: Floats
    judged: Floats
    """1 where it had one, and the whole period was seen."""


class Learning:
    def __init__(self, history: History, pooled: Pooled | None, issues: Mapping[int, list[Issue]]) -> None:
        """`issues` are the company's own forecasts, by column."""
        self.history, self._grid, self._issues, self.sold = history, history.grid, issues, history.sales()
        self.sales = self.sold.without_spikes()
        resampled = history.series[0].replays[0].block > 0  # so the run has no season
        self.fit = fit(self.sales, pooled, seasonal=not resampled)
        self._first = min(self._grid.periods.now, history.count)
        self._steps: dict[tuple[int, Shape | None], Steps] = {}

    @cached_property
    def theirs(self) -> Theirs:
        history, bounds = self.history, self._grid.bounds[: self.history.count + 1].tolist()
        forecast, judged = np.zeros((2, history.count, len(history.series)))
        for column, issues in self._issues.items():
            given = Given(iter(issues), Together([]), False)
            first = max(0, bisect_left(bounds, min(each.start for each in issues)) - 1)
            for period in range(first, history.count):
                if given.covers(start := bounds[period], start, end := bounds[period + 1]):
                    forecast[period, column], judged[period, column] = given.between(start, start, end), 1
        seen, is_open = (of_periods(history.by_period(each)) for each in (history.seen, history.open))
        judged *= (seen == is_open) & (seen > 0)
        return Theirs(forecast * judged, judged)

    @cached_property
    def corrections(self) -> Floats:
        """For each period and one more: the factor that takes a clear bias out of the company's forecasts."""
        forecast, judged = self.theirs
        errors, kept = of_periods(self.sales.units) * judged - forecast, BIAS_KEPT**self._grid.periods.weeks
        bias, count = fading(errors, kept), fading(judged, kept)
        spread = np.maximum(0, fading(errors**2, kept) - ratio(bias**2, count))
        clear = np.maximum(0, 1 - ratio(spread, bias**2, 1)) * (before(judged) >= FEWEST)
        return np.asarray(1 + clear * ratio(bias, fading(forecast, kept)))

    @property
    def shortfalls(self) -> Floats:
        """The relative squared error that comes of forecasting too little. Too much needs no safety stock."""
        return np.asarray(np.maximum(0, self.corrections - 1) ** 2)

    @cached_property
    def variances(self) -> Variances:
        """Of the company's forecasts, where they have enough errors to go by."""
        if not self._issues:
            return self.fit.variances
        (forecast, judged), reach = self.theirs, long_periods(self._grid.periods.weeks)
        short, long = (
            Record(forecast * self.corrections[:-1], of_periods(self.sales.units) * judged),
            np.zeros((3, *judged.shape)),
        )
        for sums, rows in zip(long, (*short, judged), strict=True):
            sums[reach - 1 :] = before(rows)[reach:] - before(rows)[:-reach]
        own = variances(
            self.sales, self.fit.launches, self.fit.off_season, short, Record(*(long[:2] * (long[2] == reach)))
        )
        own, enough = own._replace(drift=own.drift + self.shortfalls), before(forecast > 0) >= FEWEST
        return Variances._make(np.where(enough, *pair) for pair in zip(own, self.fit.variances, strict=True))

    @cached_property
    def forecasts(self) -> list[Learned]:
        """From the start of the run on."""
        return self._forecasts(shaped=True)

    def unshaped(self) -> list[Learned]:
        """Without a pattern's own factors."""
        return self._forecasts(shaped=False) if any(each.shape for each in self.history.series) else self.forecasts

    def _forecasts(self, shaped: bool) -> list[Learned]:
        history, grid, first = self.history, self._grid, self._first
        starts = [each.period for each in self.fit.patterns]
        refits = (np.searchsorted(starts, np.arange(first, history.count + 1), "right") - 1).tolist()
        patterns = self.fit.patterns[refits[0] :]
        figures = np.stack([self.fit.levels, self.fit.slopes, *self.variances], axis=-1)[first:]
        known, times = [0, *grid.known[first : history.count].tolist()], grid.bounds[first : history.count + 1].tolist()
        if not first and grid.slots > 1:
            days, early = self._first_days()
            known[1:1], times[1:1], refits[1:1] = days, days, [0] * len(days)
            figures = np.concatenate([figures[:1], early, figures[1:]])
        origins = Origins(
            known, times, [each - refits[0] for each in refits], grid.length, DAMPING_WEEKS / grid.periods.weeks
        )
        revised = self._revisions(figures[:, :, 0], origins).T
        origins.places, origins.figures = (
            np.nonzero(revised)[1].tolist(),
            figures.swapaxes(0, 1)[revised].ravel().tolist(),
        )
        edges = pairwise([0, *np.cumsum(revised.sum(axis=1)).tolist()])
        steps = [self._steps_of(each.replays[0].closed, each.shape if shaped else None) for each in history.series]
        profiles = zip(*(self._profiles(steps, each) for each in patterns), strict=True)
        found = [Learned(origins, *own, list(its)) for own, its in zip(edges, profiles, strict=True)]
        for forecast, time in zip(found, history.whole_until(), strict=True):
            forecast.whole_until = time
        return found

    def _revisions(self, levels: Floats, origins: Origins) -> Mask:
        """For each origin and stock, whether its forecast is made anew. A slow one's may wait for its next sale."""
        history, grid, places = self.history, self._grid, np.arange(len(levels))
        sales = np.searchsorted(origins.known, history.times, "right")
        found = np.zeros((len(levels) + 1, levels.shape[1]), bool)
        found[sales, history.columns] = True
        weeks = np.asarray(origins.times) // (7 * grid.day * HELD_WEEKS)
        regular = (places == 0) | (np.diff(weeks, prepend=0) > 0) | (np.diff(origins.refits, prepend=0) > 0)
        slow = np.vstack([levels[:1], levels[:-1]]) * (grid.starts[1] / grid.periods.weeks) < SLOW
        return np.asarray(found[:-1] | regular[:, None] | ~slow)

    def _first_days(self) -> tuple[list[int], Floats]:
        """Until a history's first week is over, its forecast is the mean of the days so far."""
        history, grid, days = self.history, self._grid, self._grid.slots - 1
        units, seen = history.units()[:days], history.seen[:days].astype(float)
        so_far = self.sales._replace(units=units[:, None], days=seen[:, None])
        lumps, drift = scatter(so_far, np.zeros((days + 1, len(history.series)), int))
        levels, nothing = ratio(before(units), before(seen)), np.zeros(lumps.shape)
        known = grid.edges[1 : days + 1] if grid.moments is None else grid.moments[:days] + 1
        return np.maximum(known, 0).tolist(), np.stack([levels, nothing, lumps, nothing, drift, nothing], axis=-1)[1:]

    def _steps_of(self, closed: Windows, shape: Shape | None) -> Steps:
        if (key := (id(closed), shape)) not in self._steps:
            grid, moments = self._grid, self._grid.times_of_demand(closed)
            weights = grid.open_steps(closed).astype(float)
            if shape:
                weights *= list(map(shape.at, moments or ((grid.edges[:-1] + grid.edges[1:]) // 2).tolist()))
            kinds = grid.slot_of.tolist(), grid.periods.places[grid.period_of].tolist()
            self._steps[key] = Steps(moments or grid.edges.tolist(), moments is None, weights.tolist(), *kinds)
        return self._steps[key]

    def _profiles(self, steps: list[Steps], patterns: Patterns) -> list[Profile]:
        """Stocks with the same factors share one."""
        factors = np.vstack([patterns.weekdays, *([] if patterns.season is None else [patterns.season])]).T.copy()
        first, slots = self._grid.starts.item(max(0, patterns.period - LOOK_BACK)), self._grid.slots
        keys = list(zip(steps, factors.view(f"V{factors[0].nbytes}").ravel().tolist(), strict=True))
        found = {}
        for key, column in dict(zip(keys, range(len(keys)), strict=True)).items():
            own = factors[column].tolist()
            found[key] = Profile(key[0], first, own[:slots], own[slots:])
        return list(map(found.__getitem__, keys))
