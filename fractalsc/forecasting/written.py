"""The forecasts of customers who are written as a distribution, and those that are made up with a bias and an error."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import count, repeat

import numpy as np

from fractalsc.blueprint.chain import CustomerSpec
from fractalsc.blueprint.distributions import Fixed, Value
from fractalsc.blueprint.options import Shape
from fractalsc.blueprint.plans import Issue, Noise
from fractalsc.forecasting.profiles import Arrivals
from fractalsc.forecasting.sources import Steady
from fractalsc.units import UNIT, Period

MOST_STEPS = 200_000
"""In which the shape of a run's demand is added up."""

Customers = Iterator[tuple[int, int]]
"""The time and the quantity of each."""


class Distributions:
    """Makes their forecasts. Customers who come alike share a profile."""

    def __init__(self, horizon: int) -> None:
        self._finest = max(1, horizon // MOST_STEPS)
        self._arrivals: dict[tuple[Value, Shape | None], Arrivals] = {}

    def forecast(self, spec: CustomerSpec, quantity: Value) -> Steady:
        """With random gaps, the count of customers varies too, as renewal theory has it."""
        every, shape = spec.every, spec.shape
        if (every, shape) not in self._arrivals:
            self._arrivals[every, shape] = self._profile(every, shape)
        variance = quantity.variance + quantity.expected**2 * every.variance / every.expected**2
        whole = quantity.whole and (shape is None or not (shape.trend or any(each % 1 for each in _factors(shape))))
        return Steady(self._arrivals[every, shape], quantity.expected, variance, whole)

    def _profile(self, every: Value, shape: Shape | None) -> Arrivals:
        if isinstance(every, Fixed) and (shape is None or every.mean_ticks >= self._finest):
            return Arrivals(Period.of(every.value), True, 0, shape)
        parts = -(-shape.period // len(shape.season) // UNIT) if shape and len(shape.season) > 1 else 0
        step = Period(shape.period, len(shape.season) * parts) if shape and parts else Period(UNIT, 1)
        if step.multiple(1) < self._finest:
            step = Period(self._finest, 1)
        return Arrivals(step, False, every.expected * UNIT, shape)


def _factors(shape: Shape) -> tuple[float, ...]:
    return *shape.season, *(factor for _, factor in shape.steps)


def generated(
    noise: Noise, customers: Customers, every: int, periods: int, rng: Callable[[int], np.random.Generator]
) -> Iterator[Issue]:
    """The demand to come, times the bias, times a lognormal factor of mean 1 for each revision still ahead."""
    totals, variance = _totals(customers, every), math.log1p(noise.error**2)
    ahead: deque[list[float]] = deque(maxlen=periods)  # for each period, its forecast at each distance
    for period in count():
        steps = rng(period).normal(-variance / 2, math.sqrt(variance), periods) if variance else np.zeros(periods)
        ahead.append((next(totals) * (1 + noise.bias) * np.exp(steps.cumsum())).tolist())
        if len(ahead) == periods:
            now = (period + 1 - periods) * every
            for distance, forecasts in enumerate(ahead):
                yield Issue(now, now + distance * every, now + (distance + 1) * every, forecasts[distance])


def _totals(customers: Customers, every: int) -> Iterator[float]:
    end, total = every, 0
    for time, quantity in customers:
        while time >= end:
            yield total / UNIT
            end, total = end + every, 0
        total += quantity
    yield total / UNIT
    yield from repeat(0.0)
