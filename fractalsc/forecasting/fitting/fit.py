"""Forecasts from rolling origins. At the start of each period, the methods are weighed by their errors so far."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.plans import Pooled
from fractalsc.coded import Ints, Mask
from fractalsc.forecasting.fitting.activity import Activity
from fractalsc.forecasting.fitting.arrays import Floats, before, of_periods, ratio, total
from fractalsc.forecasting.fitting.errors import Record, Variances, long_periods, variances
from fractalsc.forecasting.fitting.methods import METHODS, Smoother
from fractalsc.forecasting.fitting.sales import Periods, Sales
from fractalsc.forecasting.fitting.seasons import Seasons
from fractalsc.forecasting.fitting.weekdays import pooled_weekdays, weekdays

REFIT_WEEKS = 13
"""Seasons are fitted anew after this time, and at these periods of a young history."""
YOUNG = (2, 4, 8)
YEARS = 3
"""Of history from which a season is taken."""
IN_SEASON = 0.5
"""A period with a lower factor tells less of the level, so it makes less of the past be forgotten."""
HINDSIGHT = 3
"""A season of two years has errors whose squares are this many times those on the years that it was fitted to."""
LOSS_KEPT = 0.97
"""The share of its weight that a method's error keeps for each week of its age."""
POOL_COUNTS = 60
"""The errors of all stocks count as much as this many of a stock's own."""
SQUARINGS = 3
"""A method's weight falls with the 8th power of its squared errors: one that is 9% worse gets half as much."""


class Patterns(NamedTuple):
    """Factors for each stock, as they were fitted at the start of a period."""

    period: int
    weekdays: Floats
    season: Floats | None


class Fit(NamedTuple):
    """What was known at the start of each period, and after the last."""

    levels: Floats
    slopes: Floats
    variances: Variances
    patterns: list[Patterns]
    record: Record
    launches: Ints
    off_season: Floats
    relief: Floats
    """Below 1 where the errors so far are mostly those of a season that was not yet known."""
    pooled: Pooled


def fit(sales: Sales, pooled: Pooled | None, seasonal: bool = True) -> Fit:
    """Without what is `pooled`, these stocks are the pool."""
    return _Fitter(sales, pooled, seasonal).fit()


def _refits(periods: Periods, count: int) -> list[int]:
    """One falls on the start of the run. Those of the year before it are there for their errors."""
    gap = max(1, round(REFIT_WEEKS / periods.weeks))
    regular = range(periods.now - periods.in_a_year // gap * gap, count + 1, gap)
    young = YOUNG if periods.now < periods.in_a_year else ()
    return sorted({0, *(period for period in (*regular, *young) if 0 <= period <= count)})


class _Contest:
    """The methods, either all with a season or all without, and their errors."""

    def __init__(self, stocks: int, weeks: float) -> None:
        self.smoother, self.losses = Smoother(stocks, weeks), np.zeros((len(METHODS), stocks))
        self._kept = LOSS_KEPT**weeks

    def forecast(self, new: Floats, errors: Floats, usual: Floats, trust: Floats) -> tuple[Floats, Floats]:
        self._levels, self._slopes = self.smoother.forecasts(new)
        losses = errors * self.relative_losses() + POOL_COUNTS * usual[:, None]
        weights = losses.min(axis=0) / losses
        for _ in range(SQUARINGS):
            weights *= weights
        weights *= trust
        weights /= total(weights)
        return total(weights * self._levels), total(weights * self._slopes)

    def relative_losses(self) -> Floats:
        return ratio(self.losses, total(self.losses) / len(METHODS), 1)

    def learn(self, units: Floats, days: Floats, age: Floats | float = 1) -> None:
        self.losses = self._kept * self.losses + (units - (self._levels + self._slopes / 2) * days) ** 2
        self.smoother.add(units, days, age)


class _Fitter:
    def __init__(self, sales: Sales, pooled: Pooled | None, seasonal: bool) -> None:
        self._sales, self._periods, self._seasonal = sales, sales.periods, seasonal
        self._count, _, self._stocks = sales.units.shape
        self._is_pool, self._pooled = pooled is None, pooled or Pooled({}, {}, [])
        self._launches, self._units = sales.launches(), of_periods(sales.units)
        self._plain, self._with_season = (_Contest(self._stocks, self._periods.weeks) for _ in range(2))
        self._errors = np.zeros(self._stocks)
        """How many each stock has had, faded as its losses are."""
        self._ages, self._activity = np.ones(self._units.shape), Activity(self._stocks, self._periods.weeks)
        self._relief = np.ones((self._count + 1, self._stocks))
        self._levels, self._slopes, self._off_season = np.zeros((3, self._count + 1, self._stocks))
        self._short, self._long = (Record(*np.zeros((2, *self._units.shape))) for _ in range(2))

    def fit(self) -> Fit:
        edges = [*_refits(self._periods, self._count), self._count + 1]
        patterns = [self._stretch(first, end) for first, end in pairwise(edges)]
        spread = variances(self._sales, self._launches, self._off_season, self._short, self._long)
        spread = spread._replace(noise=spread.noise * self._relief, drift=spread.drift * self._relief)
        return Fit(
            self._levels,
            self._slopes,
            spread,
            patterns,
            self._short,
            self._launches,
            self._off_season,
            self._relief,
            self._pooled,
        )

    def _stretch(self, first: int, end: int) -> Patterns:
        """From one refit to the next."""
        sales, week = self._sales, self._weekdays(first)
        since, until = max(0, first - YEARS * self._periods.in_a_year), end + long_periods(self._periods.weeks)
        days = np.zeros(self._units.shape)
        days[since:until] = of_periods(sales.days[since:until] * week)
        season = self._season(since, first, days)
        seasonal_days, chosen = days, np.zeros(self._stocks, bool)
        if season is not None:
            factors = season[self._periods.places[: self._count]]
            seasonal_days, chosen = days * factors, self._prefers_a_season(first)
            self._ages = np.minimum(1, factors / IN_SEASON)
            silent = (self._units == 0) & sales.days.any(axis=1) & self._on_sale(0, self._count, first)
            self._off_season[first:end] = before((1 - self._ages) * silent)[first:end] * chosen
            self._relief[first:end] = np.where(chosen, self._relearn(since, first, seasonal_days), 1)
        for period in range(first, end):
            self._step(period, days, None if season is None else seasonal_days, chosen)
        self._judge(first, min(end, self._count), np.where(chosen, seasonal_days, days))
        return Patterns(first, week, None if season is None else np.where(chosen, season, 1))

    def _relearn(self, since: int, first: int, days: Floats) -> Floats:
        """With a new season. Returns the share of the last year's errors that would have remained with it."""
        smoother = self._with_season.smoother = Smoother(self._stocks, self._periods.weeks)
        last_year, hindsight = slice(first - self._periods.in_a_year, first), np.zeros(self._stocks)
        for period in range(since, first):
            if period >= last_year.start:
                hindsight += (self._units[period] - smoother.middle_level() * days[period]) ** 2
            smoother.add(self._units[period], days[period], self._ages[period])
        errors = total((self._short.actual[last_year] - self._short.forecast[last_year]) ** 2)
        return np.minimum(1, ratio(HINDSIGHT * hindsight, errors, 1))

    def _step(self, period: int, days: Floats, seasonal_days: Floats | None, chosen: Floats) -> None:
        new, usual = (self._launches[period] > 0).astype(float), self._usual_losses(period)
        trust = self._activity.trust()
        level, slope = self._plain.forecast(new, self._errors, usual[0], trust)
        if seasonal_days is not None:
            level, slope = np.where(
                chosen, self._with_season.forecast(new, self._errors, usual[1], trust), (level, slope)
            )
        self._levels[period], self._slopes[period] = level, slope
        if period == self._count:
            return
        self._plain.learn(self._units[period], days[period])
        self._activity.add(self._units[period], days[period], self._ages[period])
        if seasonal_days is None:
            self._with_season.losses = self._plain.losses
        else:
            self._with_season.learn(self._units[period], seasonal_days[period], self._ages[period])
        self._errors = LOSS_KEPT**self._periods.weeks * self._errors + (self._units[period] > 0)

    def _usual_losses(self, period: int) -> Floats:
        """Of all stocks, for each method without a season and with one. Each row has a mean of 1."""
        losses = self._pooled.losses
        if self._is_pool:
            weights = np.append(self._errors, 1.0)
            rows = (np.column_stack([each.relative_losses(), np.ones(len(METHODS))]) for each in self._contests)
            losses.append(np.array([(each * weights).sum(axis=1) / weights.sum() for each in rows]))
        return losses[min(period, len(losses) - 1)] if losses else np.ones((2, len(METHODS)))

    @property
    def _contests(self) -> tuple[_Contest, _Contest]:
        return self._plain, self._with_season

    def _prefers_a_season(self, period: int) -> Floats:
        """A stock keeps its season unless it did clearly better without."""
        plain, seasonal = (each.losses.min(axis=0) for each in self._contests)
        return np.asarray(seasonal <= plain * (1 + 3 / (1 + self._errors)))

    def _on_sale(self, since: int, until: int, known: int | None = None) -> Mask:
        """In those periods, as it is known at their end."""
        return np.asarray(np.arange(since, until)[:, None] >= self._launches[until if known is None else known])

    def _weekdays(self, period: int) -> Floats:
        sales, known = self._sales, self._pooled.weekdays
        if sales.units.shape[1] == 1 or not period:
            return np.ones(sales.units.shape[1:])
        since = max(0, period - self._periods.in_a_year)
        units, days = sales.units[since:period], sales.days[since:period] * self._on_sale(since, period)[:, None]
        if self._is_pool:
            known[period] = pooled_weekdays(units, days)
        latest = max((each for each in known if each <= period), default=None)
        return weekdays(units, days, np.ones((units.shape[1], 1)) if latest is None else known[latest])

    def _season(self, since: int, period: int, days: Floats) -> Floats | None:
        sales, year, known = self._sales, self._periods.in_a_year, self._pooled.seasons
        if not self._seasonal or period - since < year or year < 2:
            return None
        past = slice(since, period)
        found = Seasons(self._units[past], days[past] * self._on_sale(since, period), self._periods.places[past], year)
        if self._is_pool:
            known[period] = found.shared(sales.items, sales.groups)
        latest = max((each for each in known if each <= period), default=None)
        return found.of_stocks(sales.items, sales.groups, {None: np.ones(year)} if latest is None else known[latest])

    def _judge(self, first: int, end: int, days: Floats) -> None:
        """The forecasts of these origins, for their own period and for several."""
        for reach, record in ((1, self._short), (long_periods(self._periods.weeks), self._long)):
            if (last := min(end, self._count - reach + 1)) <= first:
                continue
            own, ends = slice(first, last), slice(first + reach - 1, last + reach - 1)
            open_days, units = (before(each[first : last + reach - 1]) for each in (days, self._units))
            forecast = (self._levels[own] + self._slopes[own] * reach / 2) * (open_days[reach:] - open_days[:-reach])
            record.forecast[ends] = forecast
            record.actual[ends] = (units[reach:] - units[:-reach]) * (forecast > 0)
