"""Forecasts that are revised over time. Each source is asked once in every period, for that one and those ahead."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import count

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
    yield from iter(float, None)


def tabled(issues: Sequence[Issue], every: int, periods: int) -> Source:
    """The newest issue for each time. After the last time that has one, its rate goes on."""
    coming, known = deque(sorted(issues)), dict[int, Issue]()
    for now in count(0, every):
        while coming and coming[0].issued <= now:
            known[coming[0].start] = coming[0]
            coming.popleft()
        last = max(known, default=None)
        known = {start: issue for start, issue in known.items() if issue.end > now or start == last}
        edges, so_far = np.arange(periods + 1.0) * every + now, np.zeros(periods + 1)
        for _, start, end, quantity in known.values():
            if start < edges[-1]:
                length = end - start or every
                so_far += quantity * np.clip((edges - start) / length, 0, None if start == last else 1)
        yield np.diff(so_far)
