"""How much to order. A new policy is one dataclass with `@policy("name")`; its fields are its keys."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Protocol, TypeVar

from fractalsc.units import NEVER, UNIT, Amount, Number, Positive, Range, exact


class Situation(Protocol):
    """What else a policy may look up at a review, in millionths."""

    @property
    def demanded(self) -> int:
        """All that was asked for so far, by customers, members and production."""


class Policy(ABC):
    trigger: int = NEVER
    """Above this position a review would neither order nor learn anything, so it is skipped."""

    lot: float = 0
    """The least usual order in units, from which the work of a run is estimated."""

    @abstractmethod
    def order(self, position: int, situation: Situation) -> int:
        """The millionths to order now."""

    def at_rest(self) -> bool:
        """Whether periodic reviews may pause until the next demand."""
        return True


POLICIES: dict[str, type[Policy]] = {}
Kind = TypeVar("Kind", bound=type[Policy])


def policy(name: str) -> Callable[[Kind], Kind]:
    def register(kind: Kind) -> Kind:
        POLICIES[name] = kind
        return kind

    return register


@policy("base_stock")
@dataclass
class BaseStock(Policy):
    """Orders up to `level`. With level 0 this is pure pull."""

    level: Amount = 0

    def __post_init__(self) -> None:
        self._level = exact(self.level)
        self.trigger = self._level - 1

    def order(self, position: int, situation: Situation) -> int:
        return max(0, self._level - position)


@policy("min_max")
@dataclass
class MinMax(Policy):
    """Orders up to `max` once the position is at or below `min`."""

    min: Number
    max: Amount

    def __post_init__(self) -> None:
        self.trigger, self._max = exact(self.min), exact(self.max)
        self.lot = self.max - self.min
        if self.trigger > self._max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")

    def order(self, position: int, situation: Situation) -> int:
        return self._max - position if position <= self.trigger else 0


@policy("reorder_point")
@dataclass
class ReorderPoint(Policy):
    """Orders the fewest multiples of `quantity` that lift the position above `point`."""

    point: Number
    quantity: Positive

    def __post_init__(self) -> None:
        self.trigger, self._quantity = exact(self.point), exact(self.quantity)
        self.lot = self.quantity

    def order(self, position: int, situation: Situation) -> int:
        return max(0, (self.trigger - position) // self._quantity + 1) * self._quantity


@policy("forecast")
@dataclass
class Forecast(Policy):
    """Orders up to `cover` times the mean demand of the last `window` reviews."""

    cover: Amount
    window: Annotated[int, Range(1, 1_000_000)]

    def __post_init__(self) -> None:
        self._cover = exact(self.cover)
        self._totals = deque([0], maxlen=self.window + 1)  # demand so far, as of each review

    def order(self, position: int, situation: Situation) -> int:
        totals = self._totals
        totals.append(situation.demanded)
        divisor = (len(totals) - 1) * UNIT
        level = ((totals[-1] - totals[0]) * self._cover + divisor // 2) // divisor
        return max(0, level - position)

    def at_rest(self) -> bool:
        return len(self._totals) > self.window and self._totals[0] == self._totals[-1]
