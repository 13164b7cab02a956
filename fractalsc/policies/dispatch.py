"""What a free vehicle or machine takes next: that with the least key. A new rule is one entry here."""

from collections.abc import Callable
from typing import Protocol


class Waiting(Protocol):
    """The goods that wait on one route."""

    priority: int

    @property
    def oldest(self) -> int:
        """The turn in which the planner heard of the oldest of them."""

    @property
    def next_load(self) -> int: ...


STRATEGIES: dict[str, Callable[[Waiting], tuple[int, ...]]] = {
    "fcfs": lambda goods: (goods.oldest,),
    "priority": lambda goods: (-goods.priority, goods.oldest),
    "fullest": lambda goods: (-goods.next_load, goods.oldest),
    "timetable": lambda goods: (goods.oldest,),
    "rounds": lambda goods: (goods.oldest,),
}


class Wanted(Protocol):
    """The waiting production orders for one item."""

    @property
    def turn(self) -> int: ...

    @property
    def due(self) -> int:
        """The earliest due date of those who wait for the item."""

    @property
    def expected_time(self) -> float:
        """Of its next batch."""


DISPATCH: dict[str, Callable[[Wanted], tuple[float, ...]]] = {
    "fcfs": lambda job: (job.turn,),
    "due_date": lambda job: (job.due, job.turn),
    "shortest_job": lambda job: (job.expected_time, job.turn),
}
