"""Which load a free vehicle takes next. A new strategy is one function in `STRATEGIES`."""

from collections.abc import Callable
from typing import Protocol


class Waiting(Protocol):
    """The goods that wait on one route."""

    @property
    def oldest(self) -> int:
        """The turn in which the planner heard of the oldest of them."""


STRATEGIES: dict[str, Callable[[Waiting], int]] = {"fcfs": lambda goods: goods.oldest}
"""Of the routes with a load ready, the one with the least value goes first."""
