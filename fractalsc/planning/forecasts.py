"""Forecasts that are revised over time. Each source is asked once in every period, for that one and those ahead."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import count, repeat

import numpy as np

from fractalsc.blueprint.plans import Issue, Noise
from fractalsc.planning.interface import Floats
from fractalsc.units import UNIT

Source = Iterator[Floats]


def generated(
    noise: Noise,
    customers: Iterator[tuple[int, int]],
    every: int,
    periods: int,
    rng: Callable[[int], np.random.Generator],
) -> Source:
    """The demand to come, times the bias, times a lognormal factor of mean 1 for each revision still ahead."""
    totals, variance = _totals(customers, every), math.log1p(noise.error**2)
    ahead: deque[Floats] = deque(maxlen=periods)  # for each period, its forecast at each distance
    for period in count():
        steps = rng(period).normal(-variance / 2, math.sqrt(variance), periods) if variance else np.zeros(periods)
        ahead.append(next(totals) * (1 + noise.bias) * np.exp(steps.cumsum()))
        if len(ahead) == periods:
            yield np.array([forecasts[distance] for distance, forecasts in enumerate(ahead)])


def _totals(customers: Iterator[tuple[int, int]], every: int) -> Iterator[float]:
    end, total = every, 0
    for time, quantity in customers:
        while time >= end:
            yield total / UNIT
            end, total = end + every, 0
        total += quantity
    yield total / UNIT
    yield from repeat(0.0)


def tabled(issues: Sequence[Issue], every: int, periods: int) -> Source:
    """Each issue replaces older ones for the times that it covers. After the last of those, its rate goes on."""
    coming, rates = deque(sorted(issues)), list[tuple[int, int, float]]()
    for now in count(0, every):
        while coming and coming[0].issued <= now:
            _, start, end, quantity = coming.popleft()
            end = end if end > start else start + every
            place = bisect_left(rates, start, key=lambda piece: piece[1])
            around = rates[place : bisect_left(rates, end, key=lambda piece: piece[0])]
            before = [(first, start, rate) for first, _, rate in around if first < start]
            after = [(end, last, rate) for _, last, rate in around if last > end]
            rates[place : place + len(around)] = [*before, (start, end, quantity / (end - start)), *after]
        rates = [piece for piece in rates[:-1] if piece[1] > now] + rates[-1:]
        edges, so_far = np.arange(periods + 1.0) * every + now, np.zeros(periods + 1)
        for start, end, rate in rates[: bisect_left(rates, edges[-1], key=lambda piece: piece[0])]:
            so_far += rate * np.clip(edges - start, 0, None if end == rates[-1][1] else end - start)
        yield np.diff(so_far)
