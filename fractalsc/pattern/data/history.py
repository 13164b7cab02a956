"""Order lines as a history: its span, and the whole days or weeks in it."""

from collections.abc import Collection, Iterable
from itertools import pairwise

from fractalsc.blueprint.history import Blocks, Replay
from fractalsc.clock import SECONDS
from fractalsc.units import UNIT

Line = tuple[int, str, int, float]
"""A time, an order number or no text, a quantity and a price. Lines of one time are met in this order."""


def span(times: Collection[int], day: int = 0, origin: int = 0) -> tuple[int, int]:
    """From the first time to where a next would stand. With the length of a `day`, it covers whole days."""
    every = sorted(times)
    gap = min((later - earlier for earlier, later in pairwise(every)), default=day or UNIT)
    if day and gap < 7 * day:
        return every[0] - (every[0] - origin) % day, every[-1] - (every[-1] - origin) % day + day
    return every[0], every[-1] + gap


def blocks(resample: str | None, unit: str | None, begin: int, end: int) -> Blocks | None:
    """Each starts as time 0 does, so a Monday stays a Monday."""
    if resample is None:
        return None
    length, rest = divmod(SECONDS[resample.removesuffix("s")] * UNIT, SECONDS.get(unit or "day", 10**9))
    if rest or length < UNIT:
        raise ValueError(f"whole {resample} cannot be drawn if time counts in {unit}s; set `time_unit: day`")
    first = -(-begin // length) * length
    if end < first + length:
        raise ValueError(f"the history holds no whole {resample[:-1]}; lengthen it, or replay it")
    return Blocks(first, length, (end - first) // length)


def history(
    lines: Iterable[Line], times: tuple[int, int], priced: bool, drawn: Blocks | None, start: str | None = None
) -> Replay:
    kept = sorted(line for line in lines if line[2])
    at, orders, quantities, prices = zip(*kept, strict=True) if kept else ((), (), (), ())
    return Replay(at, quantities, times[1], start, times[0], prices * priced, orders * any(orders), drawn)
