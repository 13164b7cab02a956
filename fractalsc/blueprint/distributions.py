"""Fixed and random values. A new distribution is one class with `@DISTRIBUTIONS.add("name")`."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from fractalsc.registry import Registry
from fractalsc.units import UNIT, Amount, Number, Whole, exact

_DRAWS = 100_000


class Value(ABC):
    """A time or a quantity. A negative draw counts as 0."""

    @property
    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The least and the largest draw."""

    @property
    @abstractmethod
    def expected(self) -> float:
        """Roughly the mean draw, and 0 only if draws are next to never positive."""

    @abstractmethod
    def sample(self, rng: Any, size: int) -> Any:
        """An array of draws from a NumPy generator."""

    @cached_property
    def variance(self) -> float:
        """Of a draw. Where a class has no formula for it, it is measured on draws that are always the same."""
        if self.fixed:
            return 0.0
        return float(np.var(np.maximum(self.sample(np.random.default_rng(0), _DRAWS), self.least / UNIT)))

    @property
    def whole(self) -> bool:
        """Whether all draws are whole numbers."""
        return self.fixed and not self.least % UNIT

    @cached_property
    def least(self) -> int:
        """The lower bound in millionths."""
        return max(0, exact(self.bounds[0]))

    @cached_property
    def mean_ticks(self) -> int:
        return exact(self.expected)

    @cached_property
    def fixed(self) -> bool:
        low, high = self.bounds
        return low == high


DISTRIBUTIONS: Registry[Value] = Registry()


@dataclass(frozen=True)
class Fixed(Value):
    value: float

    @property
    def bounds(self) -> tuple[float, float]:
        return self.value, self.value

    @property
    def expected(self) -> float:
        return self.value

    def sample(self, rng: Any, size: int) -> Any:
        return [self.value] * size


@dataclass(frozen=True)
class _Scaled(Value):
    value: Value
    factor: float

    @property
    def bounds(self) -> tuple[float, float]:
        low, high = self.value.bounds
        return low * self.factor, high * self.factor

    @property
    def expected(self) -> float:
        return self.value.expected * self.factor

    @cached_property
    def variance(self) -> float:
        return self.value.variance * self.factor**2

    def sample(self, rng: Any, size: int) -> Any:
        return self.value.sample(rng, size) * self.factor


def scaled(value: Value, factor: float) -> Value:
    return value if factor == 1 else _Scaled(value, factor)


@DISTRIBUTIONS.add("normal")
@dataclass(frozen=True)
class Normal(Value):
    """Draws below `min` count as `min`."""

    mean: Number
    sd: Amount
    min: Amount = 0

    @property
    def bounds(self) -> tuple[float, float]:
        return (self.min, math.inf) if self.sd else (max(self.mean, self.min),) * 2

    @property
    def expected(self) -> float:
        if not self.sd:
            return self.bounds[0]
        above, standard = max(-40, min(40, (self.mean - self.min) / self.sd)), NormalDist()
        return self.min + (self.mean - self.min) * standard.cdf(above) + self.sd * standard.pdf(above)

    @cached_property
    def variance(self) -> float:
        if not self.sd:
            return 0.0
        above, standard = max(-40, min(40, (self.mean - self.min) / self.sd)), NormalDist()
        share, density = standard.cdf(above), standard.pdf(above)
        return self.sd**2 * max(0, (above**2 + 1) * share + above * density - (above * share + density) ** 2)

    def sample(self, rng: Any, size: int) -> Any:
        return rng.normal(self.mean, self.sd, size)


class _Shifted(Value):
    """Starts at `min` instead of 0, and keeps its mean."""

    mean: float
    min: float

    def __post_init__(self) -> None:
        if self.min > self.mean:
            raise ValueError(f"min ({self.min:g}) is above the mean ({self.mean:g}); lower it")

    @property
    def bounds(self) -> tuple[float, float]:
        varies = exact(self.mean - self.min) and exact(getattr(self, "sd", 1))
        return (self.min, math.inf) if varies else (self.mean, self.mean)

    @property
    def expected(self) -> float:
        return self.mean

    @cached_property
    def variance(self) -> float:
        return 0.0 if self.fixed else float(getattr(self, "sd", self.mean - self.min)) ** 2


@dataclass(frozen=True)
class _Spread(_Shifted):
    mean: Amount
    sd: Amount
    min: Amount = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sd and self.min == self.mean:
            raise ValueError(f"a value with its mean at its least ({self.min:g}) cannot vary; raise the mean")
        if self.sd > 1000 * (self.mean - self.min):
            raise ValueError(
                f"sd ({self.sd:g}) is over 1,000 times the mean, so next to all draws would be 0; lower it"
            )


@DISTRIBUTIONS.add("gamma")
class Gamma(_Spread):
    """`mean` and `sd` are those of the value itself."""

    def sample(self, rng: Any, size: int) -> Any:
        above = self.mean - self.min
        return self.min + rng.gamma((above / self.sd) ** 2, self.sd**2 / above, size)


@DISTRIBUTIONS.add("lognormal")
class Lognormal(_Spread):
    """`mean` and `sd` are those of the value itself, not of its logarithm."""

    def sample(self, rng: Any, size: int) -> Any:
        above = self.mean - self.min
        variance = math.log1p((self.sd / above) ** 2)
        return self.min + rng.lognormal(math.log(above) - variance / 2, math.sqrt(variance), size)


@DISTRIBUTIONS.add("exponential")
@dataclass(frozen=True)
class Exponential(_Shifted):
    """As a gap between customers, it makes a Poisson process."""

    mean: Amount
    min: Amount = 0

    def sample(self, rng: Any, size: int) -> Any:
        return self.min + rng.exponential(self.mean - self.min, size)


@DISTRIBUTIONS.add("poisson")
@dataclass(frozen=True)
class Poisson(Value):
    """Whole numbers from 0."""

    mean: Amount
    whole = True

    @property
    def bounds(self) -> tuple[float, float]:
        return 0, math.inf if self.mean else 0

    @property
    def expected(self) -> float:
        return self.mean

    @cached_property
    def variance(self) -> float:
        return self.mean

    def sample(self, rng: Any, size: int) -> Any:
        return rng.poisson(self.mean, size)


class _Between(Value):
    min: float
    max: float

    def __post_init__(self) -> None:
        if self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}); swap them")

    @property
    def bounds(self) -> tuple[float, float]:
        return self.min, self.max

    @property
    def expected(self) -> float:
        if self.min >= 0:
            return (self.min + self.max) / 2
        return self.max**2 / (self.max - self.min) / 2 if self.max > 0 else 0


@DISTRIBUTIONS.add("uniform")
@dataclass(frozen=True)
class Uniform(_Between):
    """Any number from `min` to `max`."""

    min: Number
    max: Number

    def sample(self, rng: Any, size: int) -> Any:
        return rng.uniform(self.min, self.max, size)


@DISTRIBUTIONS.add("uniform_int")
@dataclass(frozen=True)
class UniformInt(_Between):
    """Whole numbers from `min` to `max`, both included."""

    min: Whole
    max: Whole
    whole = True

    def sample(self, rng: Any, size: int) -> Any:
        return rng.integers(self.min, self.max + 1, size)


@DISTRIBUTIONS.add("triangular")
@dataclass(frozen=True)
class Triangular(_Between):
    """From `min` to `max`, most often near `mode`."""

    min: Number
    mode: Number
    max: Number

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.min <= self.mode <= self.max:
            raise ValueError(f"mode ({self.mode:g}) must lie between min ({self.min:g}) and max ({self.max:g})")

    @property
    def expected(self) -> float:
        return (self.min + self.mode + self.max) / 3 if self.min >= 0 else super().expected

    def sample(self, rng: Any, size: int) -> Any:
        return rng.triangular(self.min, self.mode, self.max, size)


@DISTRIBUTIONS.add("discrete")
@dataclass(frozen=True)
class Discrete(Value):
    """One of `values`, by their `weights` (equal if left out)."""

    values: tuple[Number, ...]
    weights: tuple[Amount, ...] | None = None

    def __post_init__(self) -> None:
        if self.weights is not None and len(self.weights) != len(self.values):
            raise ValueError(f"{len(self.values)} values have {len(self.weights)} weights; give one for each")
        if not self._chances:
            raise ValueError("nothing can be drawn; give at least one value with a weight above 0")

    @cached_property
    def _chances(self) -> list[tuple[float, float]]:
        weights = self.weights or (1,) * len(self.values)
        total = sum(weights)
        return [(value, weight / total) for value, weight in zip(self.values, weights, strict=True) if weight]

    @property
    def whole(self) -> bool:
        return not any(value % 1 for value in self.values)

    @property
    def bounds(self) -> tuple[float, float]:
        chances = self._chances
        return min(chances)[0], max(chances)[0]

    @property
    def expected(self) -> float:
        return sum(max(0, exact(value)) * chance for value, chance in self._chances) / exact(1)

    @cached_property
    def variance(self) -> float:
        return sum((max(0, value) - self.expected) ** 2 * chance for value, chance in self._chances)

    def sample(self, rng: Any, size: int) -> Any:
        values, chances = zip(*self._chances, strict=True)
        return rng.choice(values, size, p=chances)


@dataclass(frozen=True)
class Cover(Fixed):
    """A quantity in days, until the mean demand is known. An opening stock that is `full` is its policy's level."""

    full: bool = False
