"""What a planner sees and says. Arrays have a row for each planned stock, and a column for each period ahead."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class Observation(NamedTuple):
    """The planned stocks just before the events of `time`, with what earlier planners have decided."""

    time: float
    stocks: tuple[tuple[str, str], ...]
    """The path of each one's storage, and its item."""
    lead_time: NDArray[np.int_]
    """In whole periods."""
    stock: Floats
    backlog: Floats
    """Owed to customers, and to members that this plan does not steer."""
    on_order: Floats
    demand: Floats
    """Of the period that has just ended. These four are aggregated as `observe` says."""
    swing: Floats
    """The largest share of that period's demand by which it ran ahead of an even pace. NaN if there was none."""
    demanded: Floats
    """In all so far."""
    reserved: Floats
    """Owed to other planned stocks."""
    queued: Floats
    """The part of `on_order` that waits for a machine or its inputs."""
    arrivals: Floats
    """When what is on order is due."""
    forecast: Floats
    requirements: Floats
    """The forecast with all that is passed up from downstream, shifted by lead times."""
    safety_stock: Floats
    releases: Floats


class Decision(NamedTuple):
    """What is left out stays as it was."""

    releases: ArrayLike | None = None
    """The units to order or make in the coming period."""
    safety_stock: ArrayLike | None = None
    forecast: ArrayLike | None = None


class Planner(Protocol):
    def observe(self, observation: Observation) -> None: ...

    def decide(self) -> Decision: ...


def copied(observation: Observation) -> Observation:
    """So that a planner may change what it is given."""
    fields: list[Any] = [each.copy() if isinstance(each, np.ndarray) else each for each in observation]
    return Observation(*fields)
