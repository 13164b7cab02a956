"""The time from an order to its delivery: its mean, its percentiles and its stages."""

from collections.abc import Iterator
from functools import partial

from fractalsc.blueprint.chain import Kind
from fractalsc.ledgers.purchases import STAGES
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.sheet import BUYS, PERCENTILES, Kpi, Sheet, ratio
from fractalsc.units import UNIT


def lead_times(keys: frozenset[str]) -> Iterator[Kpi]:
    yield Kpi("delivery_time", BUYS, partial(_mean, "delivery_time", "deliveries"))
    for place, percent in enumerate(PERCENTILES):
        yield Kpi(f"delivery_time_p{percent}", BUYS, partial(_percentile, place))
    for stage in STAGES:
        yield Kpi(f"{stage}_time", BUYS if "stages" in keys else (Kind.LINK,), partial(_mean, stage, "received"))


def _mean(time: str, count: str, sheet: Sheet) -> Floats:
    return ratio(sheet.purchases(time), sheet.purchases(count) * UNIT)


def _percentile(place: int, sheet: Sheet) -> Floats:
    return sheet.percentiles[place] / UNIT
