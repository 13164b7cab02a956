"""How much to order. A new policy is one dataclass with `@POLICIES.add("name")`; its fields are its keys."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Protocol

from fractalsc.policies.forecasting import MovingAverage, Smoothing
from fractalsc.policies.levels import Levels
from fractalsc.registry import Registry
from fractalsc.units import NEVER, UNIT, Amount, Chance, Number, Positive, Range, exact


class Situation(Protocol):
    """What else a policy may look up at a review, in millionths."""

    @property
    def demanded(self) -> int:
        """All that was asked for so far, by customers, members and production."""

    @property
    def whole_period(self) -> bool:
        """False at the start of a run, while demand has come for only a part of the time between two reviews."""

    @property
    def to_period(self) -> float:
        """The factor that makes the demand of this review that of one period. Only the first differs from 1."""

    @property
    def now(self) -> int: ...

    @property
    def on_hand(self) -> int: ...

    @property
    def on_order(self) -> int: ...

    @property
    def owed(self) -> int: ...


class Policy(ABC):
    trigger: int = NEVER
    """Above this position a review would neither order nor learn anything, so it is skipped."""

    peak: float = 0
    """The position in units to which it orders, where that is known: a storage must have room for it."""

    lot: float = 0
    """The least usual order in units, from which the work of a run is estimated."""

    endless = False
    """Whether its periodic reviews never rest, so that a run needs a horizon."""

    learns = False
    """Whether it forecasts the demand of a period."""

    levels: Levels | None = None
    """If it needs no more than these. It then learns nothing, and stocks can share it."""
    _demanded = 0

    def new_demand(self, situation: Situation) -> int:
        """What was asked for since this was last called."""
        before, self._demanded = self._demanded, situation.demanded
        return self._demanded - before

    def forecast(self, method: MovingAverage | Smoothing, situation: Situation, factor: int = UNIT) -> int:
        """The demand of a period, times `factor` in millionths. Part of a period serves once, and is not learned."""
        demand = self.new_demand(situation)
        if situation.to_period != 1:
            demand = round(demand * situation.to_period)
        if not situation.whole_period:
            return (demand * factor + UNIT // 2) // UNIT
        method.add(demand)
        return method.times(factor, UNIT)

    def changed(self, successor: "Policy") -> "Policy":
        """The same policy with other levels, which goes on from what this one has learned."""
        learned = ("_demanded", "_forecast")
        vars(successor).update((name, value) for name, value in vars(self).items() if name in learned)
        return successor

    @abstractmethod
    def order(self, position: int, situation: Situation) -> int:
        """The millionths to order now."""

    def at_rest(self) -> bool:
        """Whether periodic reviews may pause until the next demand."""
        return not self.endless


class ByLevels(Policy):
    levels: Levels

    def keep(self, trigger: int, top: int = 0, lot: int = 0) -> None:
        self.trigger, self.levels = trigger, Levels(trigger, top, lot)

    def order(self, position: int, situation: Situation) -> int:
        return self.levels.order(position)


POLICIES: Registry[Policy] = Registry()
LEVELS = ("level", "min", "max", "point", "quantity", "safety_stock")
"""The keys of the built-in policies that count units."""


def make_policy(name: str, settings: Mapping[str, Any]) -> Policy:
    return POLICIES[name](**settings)


@POLICIES.add("base_stock")
@dataclass
class BaseStock(ByLevels):
    """Orders up to `level`. With level 0 this is pure pull."""

    level: Amount = 0

    def __post_init__(self) -> None:
        self.keep(exact(self.level) - 1, top=exact(self.level))
        self.peak = self.level


@POLICIES.add("min_max")
@dataclass
class MinMax(ByLevels):
    """Orders up to `max` once the position is at or below `min`."""

    min: Number
    max: Amount

    def __post_init__(self) -> None:
        self.keep(exact(self.min), top := exact(self.max))
        self.lot, self.peak = self.max - self.min, self.max
        if self.trigger > top:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")


@POLICIES.add("reorder_point")
@dataclass
class ReorderPoint(ByLevels):
    """Orders the fewest multiples of `quantity` that lift the position above `point`."""

    point: Number
    quantity: Positive

    def __post_init__(self) -> None:
        self.keep(exact(self.point), lot=exact(self.quantity))
        self.lot, self.peak = self.quantity, self.point + self.quantity


@POLICIES.add("forecast")
@dataclass
class Forecast(Policy):
    """Orders up to `cover` times the forecast demand of one review, plus safety stock."""

    cover: Amount
    window: Annotated[int, Range(1, 1_000_000)] | None = None
    smoothing: Annotated[float, Range(0.001, 1)] | None = None
    safety_factor: Amount = 0
    safety_stock: Amount = 0
    learns = True

    def __post_init__(self) -> None:
        if (self.window is None) == (self.smoothing is None):
            raise ValueError("give either `window`, for a moving average, or `smoothing`, for exponential smoothing")
        self._forecast = MovingAverage(self.window) if self.window else Smoothing(self.smoothing or 1)
        self._cover, self._safety = exact(self.cover), exact(self.safety_stock)
        self.peak = self.safety_stock

    def order(self, position: int, situation: Situation) -> int:
        level = self.forecast(self._forecast, situation, self._cover) + self._safety
        if self.safety_factor:
            level += round(self.safety_factor * self._forecast.deviation() * math.sqrt(self.cover))
        return max(0, level - position)

    def at_rest(self) -> bool:
        return self._forecast.at_rest()


@POLICIES.add("anchor")
@dataclass
class Anchor(Policy):
    """Sterman's anchoring and adjustment: the expected demand, plus a part of the gap to the `level` wanted."""

    level: Amount
    smoothing: Chance
    adjustment: Chance
    supply_line: Chance
    endless = learns = True

    def __post_init__(self) -> None:
        self._forecast = Smoothing(self.smoothing)

    def order(self, position: int, situation: Situation) -> int:
        gap = exact(self.level) - position + (1 - self.supply_line) * situation.on_order
        return max(0, self.forecast(self._forecast, situation) + round(self.adjustment * gap))


@POLICIES.add("projected")
@dataclass
class Projected(Policy):
    """Orders by forecast what makes the stock last until the next order can arrive, plus safety stock."""

    safety_factor: Annotated[float, Range(-10, 100)] = 1.65
    endless = True

    def order(self, position: int, situation: Situation) -> int:
        raise NotImplementedError("its stock's projection decides")


@POLICIES.add("planned")
@dataclass
class Planned(Policy):
    """Orders only what the `planning` around it releases."""

    lead_time: Amount | None = None
    trigger = -NEVER

    def order(self, position: int, situation: Situation) -> int:
        return 0
