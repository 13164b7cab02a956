"""The planners that a pattern can name, with their keys. The built-in ones do their work in `planning`."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fractalsc.registry import Registry
from fractalsc.units import Count, Positive, Range

PLANNERS: Registry[object] = Registry()


@PLANNERS.add("safety_stock")
@dataclass(frozen=True)
class SafetyStock:
    """Corrects the bias of forecasts, and sets safety stock from their past errors."""

    service_level: Annotated[float, Range(0.01, 0.9999)] = 0.95
    smoothing: Literal["none", "exponential", "kernel"] = "none"
    window: Annotated[int, Range(3, 1000)] = 26
    weight: Annotated[float, Range(0.001, 0.9)] = 0.2
    bandwidth: Positive | None = None
    echelons: Count | None = None


@PLANNERS.add("lp")
@dataclass(frozen=True)
class Lp:
    """Solves a linear program for the cheapest releases."""

    time_limit: Positive = 600
