"""Between the simulation's steps and a planner's periods."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean, median

AGGREGATES: dict[str, Callable[[Sequence[int]], float]] = {
    "sum": sum,
    "mean": fmean,
    "median": median,
    "min": min,
    "max": max,
    "newest": lambda readings: readings[-1],
    "oldest": lambda readings: readings[0],
}


def swing(before: int, totals: Sequence[int]) -> float:
    """From the demand so far at the start of a period, and at the end of each of its steps."""
    whole, steps = totals[-1] - before, len(totals)
    ahead = max((total - before) * steps - whole * step for step, total in enumerate(totals, 1))
    return ahead / (whole * steps) if whole > 0 else math.nan


def spread(quantity: int, steps: int, how: str, grain: int = 1, least: int = 0) -> list[tuple[int, int]]:
    """(step, part) of a release that is raised to a multiple of `grain`, in parts of at least `least`.

    It is the running total that is rounded, upwards, so the parts add up exactly and none is late.
    """
    fewest = max(1, -(-least // grain))
    grains = max(fewest, -(-quantity // grain)) if quantity else 0
    parts = min(steps, grains // fewest) if how == "even" else min(1, grains)
    totals = [-(-grains * part // parts) for part in range(parts + 1)] if parts else []
    return [
        (steps - 1 if how == "last" else part * steps // parts, (later - earlier) * grain)
        for part, (earlier, later) in enumerate(pairwise(totals))
    ]
