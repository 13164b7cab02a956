"""Means with Student t intervals, the replications that a precision needs, and MSER-5."""

import math
from typing import NamedTuple

import numpy as np

from fractalsc.ledgers.sampler import Floats


class Estimates(NamedTuple):
    n: Floats
    mean: Floats
    ci_low: Floats
    ci_high: Floats


class Running:
    """Welford's running mean and variance of many KPIs at once. An undefined value is left out, and lowers n."""

    def __init__(self, size: int) -> None:
        self._count, self._mean, self._squares = np.zeros((3, size))

    def add(self, values: Floats) -> None:
        defined = ~np.isnan(values)
        self._count += defined
        change = np.where(defined, values - self._mean, 0)
        step = change / np.maximum(self._count, 1)
        self._mean += step
        self._squares += change * (change - step)

    def estimates(self, confidence: float) -> Estimates:
        from scipy.special import stdtrit  # slow to load, and a single run's report has no use for it

        count = self._count
        mean, several = np.where(count > 0, self._mean, np.nan), np.where(count > 1, count, np.nan)
        counts, places = np.unique(several, return_inverse=True)
        half_width = stdtrit(counts - 1, (1 + confidence) / 2)[places] * np.sqrt(
            self._squares / (several - 1) / several
        )
        return Estimates(count.astype(int), mean, mean - half_width, mean + half_width)


def interval(values: Floats, confidence: float = 0.95) -> tuple[float, float, float]:
    """The mean of one KPI's runs, and its bounds."""
    from scipy.special import stdtrit

    known = values[~np.isnan(values)]
    if len(known) < 2:
        return float(known[0]) if len(known) else math.nan, math.nan, math.nan
    mean, half = (
        float(known.mean()),
        float(stdtrit(len(known) - 1, (1 + confidence) / 2) * known.std(ddof=1) / math.sqrt(len(known))),
    )
    return mean, mean - half, mean + half


def replications_needed(done: int, half_width: float, allowed: float, most: int) -> int:
    """The half-width falls with the root of the count. Early variances are rough, so a stage at most doubles it."""
    if half_width <= allowed:
        return done
    wanted = done * (half_width / allowed) ** 2 if allowed > 0 and math.isfinite(half_width) else math.inf
    return min(most, max(done + 1, math.ceil(min(2 * done, max(wanted, 1.1 * done)))))


def mser5(values: Floats) -> int | None:
    """How many of the first values to drop, by the marginal standard error rule on means of five.

    None if the best cut lies in the second half, where the rule says that the series has not settled.
    """
    batches = values[: len(values) // 5 * 5].reshape(-1, 5).mean(axis=1)
    if len(batches) < 10:
        return None
    # The last few are left out: a very short tail can have a tiny variance by chance.
    errors = np.array([batches[cut:].var() / (len(batches) - cut) for cut in range(len(batches) * 3 // 4)])
    best = int(np.argmax(errors <= errors.min() + 1e-18 * np.abs(batches).max() ** 2))
    return 5 * best if best <= len(batches) // 2 else None
