"""When in a run each stock has demand, and how much. A level in days goes by the time in which there is some."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from fractalsc.blueprint.chain import CustomerSpec
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.options import Shape
from fractalsc.blueprint.windows import joined
from fractalsc.wiring.supply.mean_demand import mean_demand

SILENT_GAPS, SILENT_WEEKS, LEAST_SALES = 10, 2, 5
"""An item was not yet on sale, or no longer, if its history is silent for this many of its own mean gaps and weeks.
Fewer sales than this show no pace."""
MOST_STRETCHES = 10_000


class Pace:
    """Units in a time unit, for stretches of time that may overlap."""

    def __init__(self) -> None:
        self.rates: dict[tuple[int, int], float] = defaultdict(float)

    def add(self, other: "Pace", factor: float, since: int, until: int) -> None:
        for (start, end), rate in other.rates.items():
            if rate * factor > 0 and max(start, since) < min(end, until):
                self.rates[max(start, since), min(end, until)] += rate * factor

    def while_there_is_demand(self) -> float:
        if len(self.rates) < 2:
            return sum(self.rates.values())
        time = sum(end - start for start, end in joined(*((stretch,) for stretch in self.rates)))
        return sum(rate * (end - start) for (start, end), rate in self.rates.items()) / time


def pace_of(customers: CustomerSpec, horizon: int | None, end: int, week: int) -> Pace:
    """From time 0 to `end`, which is the horizon if there is one."""
    shape, plain, pace = customers.shape, Pace(), Pace()
    stretches = list(_stretches(shape, end, week)) if shape and horizon else []
    if shape and stretches:
        customers = customers._replace(shape=shape._replace(season=(1.0,), trend=0, steps=()))
    since, until, share = _on_sale(customers.quantity, end, week)
    plain.rates[since, until] = mean_demand(customers, horizon)[0] / share
    for start, stop, factor in stretches or [(0, end, 1.0)]:
        pace.add(plain, factor, start, stop)
    return pace


def _stretches(shape: Shape, end: int, week: int) -> Iterator[tuple[int, int, float]]:
    """Between its steps and its seasons, with their factors. A season within the week counts by its mean."""
    parts = len(shape.season)
    pauses = not all(shape.season) and shape.period > week and end // shape.period * parts < MOST_STRETCHES
    if not (pauses or shape.steps):
        return
    edges = {0, end, *(time for time, _ in shape.steps if time < end)}
    if pauses:
        edges.update(-(-part * shape.period // parts) for part in range(end * parts // shape.period + 1))
    plain = shape._replace(closed=(), season=shape.season if pauses else (sum(shape.season) / parts,))
    for start, stop in pairwise(sorted(edges)):
        yield start, stop, plain.at((start + stop) // 2)


def _on_sale(replay: object, end: int, week: int) -> tuple[int, int, float]:
    """From when until when in the run, and the share of its history in which it was."""
    if not isinstance(replay, Replay) or replay.endless or len(replay.times) < LEAST_SALES:
        return 0, end, 1
    span, first, last = replay.span, replay.times[0], replay.times[-1]
    if max(first - span.begin, span.end - last) <= SILENT_WEEKS * week:
        return 0, end, 1
    if (sales := len({(time - span.begin) // (span.day or 1) for time in replay.times})) < LEAST_SALES:
        return 0, end, 1
    gap = (last - first) // (sales - 1)
    silence = max(SILENT_GAPS * gap, SILENT_WEEKS * week)
    since = first if first - span.begin > silence else span.begin
    until = last + gap if span.end - last > silence else span.end
    if until <= 0 or since >= end or (since, until) == (span.begin, span.end):
        return 0, end, 1
    return max(0, since), min(end, until), (until - since) / (span.end - span.begin)
