"""The inventory strategy. It sees only forecasts as they were issued, and demand that has happened."""

from collections import deque
from statistics import NormalDist

import numpy as np

from fractalsc.blueprint.plans import PlanSpec
from fractalsc.planning.interface import Decision, Floats, Observation
from fractalsc.planning.requirements import Requirements
from fractalsc.policies.planners import SafetyStock

LEAST_HISTORY = 3


class Strategy:
    """A release must last for its lead time and its own period, so forecasts are judged over that many."""

    def __init__(self, settings: SafetyStock, plan: PlanSpec) -> None:
        self._settings, self._requirements = settings, Requirements(plan)
        lags = self._requirements.lags
        self._covered = np.arange(plan.periods) <= lags[:, None]
        self._known_after = self._requirements.shift + lags + 1
        self._span = int(self._known_after.max())
        self._forecasts: deque[Floats] = deque(maxlen=settings.window + self._span)  # newest first, like the next
        self._actuals: deque[Floats] = deque(maxlen=settings.window + self._span)
        self._recent: deque[Floats] = deque(maxlen=self._span)
        self._swings: deque[Floats] = deque(maxlen=settings.window)
        self._ahead = np.array([stock.early if plan.spread == "even" else 1 for stock in plan.stocks])
        self._last: Observation | None = None

    def _over_cover(self, demand: Floats) -> Floats:
        return np.asarray((self._requirements.of(demand) * self._covered).sum(axis=-1))

    def observe(self, observation: Observation) -> None:
        if self._last and self._last.time:  # the first forecast may be a mere placeholder
            self._recent.append(observation.demanded - self._last.demanded)
            self._forecasts.appendleft(self._over_cover(self._last.forecast))
            self._actuals.appendleft(np.zeros(0))
            happened = np.zeros((len(self._recent), *observation.forecast.shape))
            for age in range(len(self._recent)):  # what has followed each forecast that is not yet judged everywhere
                happened[age, :, : age + 1] = np.array(self._recent)[-age - 1 :].T
            for age, actual in enumerate(self._over_cover(happened)):
                self._actuals[age] = actual
        self._swings.append(np.maximum(0, observation.swing - self._ahead))
        self._last = observation

    def decide(self) -> Decision:
        assert self._last
        if not self._forecasts:
            return Decision()
        settings, forecasts, actuals = self._settings, np.array(self._forecasts), np.array(self._actuals)
        age = np.arange(1, len(forecasts) + 1)[:, None] - self._known_after
        known = (age >= 0) & (age < settings.window)
        weights = self._weights(np.maximum(age, 0)) * (known & (known.sum(axis=0) >= LEAST_HISTORY))
        weights = _ratio(weights, weights.sum(axis=0), 0)
        factor = _ratio((weights * actuals).sum(axis=0), (weights * forecasts).sum(axis=0), 1)
        squares = (weights * (actuals - factor * forecasts) ** 2).sum(axis=0)
        deviation = np.sqrt(_ratio(squares, 1 - (weights**2).sum(axis=0), 0))
        safety = max(0, NormalDist().inv_cdf(settings.service_level)) * deviation
        forecast = self._last.forecast * factor[:, None]
        usual, high = self._swing_stocks(forecast)
        safety = usual + np.hypot(safety, np.maximum(0, high - usual))
        if settings.echelons is not None:
            safety *= self._requirements.echelon < settings.echelons
        return Decision(safety_stock=safety.round(6), forecast=forecast.round(6))

    def _swing_stocks(self, forecast: Floats) -> list[Floats]:
        """For the median swing, and that at the service level, in the period that a release serves or the next."""
        swings, stocks = np.sort(self._swings, axis=0), np.arange(len(forecast))
        last, lags = np.maximum(0, np.isfinite(swings).sum(axis=0) - 1), self._requirements.lags
        demand = np.maximum(forecast[stocks, lags], forecast[stocks, np.minimum(lags + 1, forecast.shape[1] - 1)])
        places = (np.ceil(level * last).astype(int) for level in (0.5, self._settings.service_level))
        return [np.nan_to_num(swings[place, stocks]) * demand for place in places]

    def _weights(self, age: Floats) -> Floats:
        settings = self._settings
        if settings.smoothing == "exponential":
            return np.asarray((1 - settings.weight) ** age)
        if settings.smoothing == "kernel":
            return np.exp(-0.5 * (age / (settings.bandwidth or settings.window / 3)) ** 2)
        return np.ones(age.shape)


def _ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    quotients = np.full(top.shape, float(otherwise))
    np.divide(top, bottom, out=quotients, where=bottom > 1e-9)
    return quotients
