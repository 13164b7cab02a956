"""Telling the size of a long job, and a rough estimate of it, before it starts."""

import logging
import multiprocessing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

LONG_SECONDS, MUCH_MEMORY = 60, 10**9
"""Smaller jobs start without a word."""
MANY_BYTES, MANY_ROWS = 100_000_000, 1_000_000
"""From this size on, loading tells each of its steps."""


class Effort(NamedTuple):
    """Of one run. The rates are those of the benchmark's machine with the compiled core, to within a few times."""

    stocks: int
    lanes: int
    events: float = 0

    def of_a_slice(self, slices: int) -> "Effort":
        return Effort(self.stocks // slices, self.lanes // slices, self.events / slices)

    @property
    def seconds(self) -> float:
        return 1.2e-4 * self.stocks + 6e-5 * self.lanes + 7e-7 * self.events

    @property
    def memory(self) -> float:
        return 15_000 * self.stocks + 8000 * self.lanes


def announce(size: str, effort: Effort, runs: int = 1, workers: int = 1, remedy: str = "") -> None:
    """On standard error, unless the logger `fractalsc` is set otherwise."""
    workers = max(1, min(workers, runs))
    seconds, memory = effort.seconds * runs / workers, effort.memory * workers
    if (seconds >= LONG_SECONDS or memory >= MUCH_MEMORY) and multiprocessing.parent_process() is None:
        room = f" and {memory / 1e9:,.1f} GB" if memory >= MUCH_MEMORY else ""
        _tell_once(f"note: {size}. Expect roughly {_duration(seconds)}{room}" + (f"; {remedy}" if remedy else ""))


_listeners: list[Callable[[str], object]] = [logging.getLogger("fractalsc").warning]


@contextmanager
def notes_to(listener: Callable[[str], object]) -> Iterator[None]:
    """In place of the log."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.pop()


def tell_loading(step: str) -> None:
    _listeners[-1](f"loading: {step}")


@lru_cache(maxsize=1)
def _tell_once(text: str) -> None:
    _listeners[-1](text)


def _duration(seconds: float) -> str:
    for name, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{round(seconds / length):,} {name}"
    return f"{max(10, round(seconds, -1)):.0f} seconds"
