"""The charts by name. A new one is a function from a `View` or a `Study` to a figure, listed here."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from matplotlib.figure import Figure

from fractalsc.errors import InputError, suggest
from fractalsc.report.experiment import comparisons, responses
from fractalsc.report.experiment.study import Study
from fractalsc.report.experiment.trade_offs import trade_off
from fractalsc.report.figures import NothingToDraw
from fractalsc.report.fonts import cover
from fractalsc.report.names import written_names
from fractalsc.report.run import assortment, goods, operations, work
from fractalsc.report.run.element import element
from fractalsc.report.run.maps import places
from fractalsc.report.run.maps.network import network
from fractalsc.report.run.plans import plan
from fractalsc.report.run.sourcing import shares
from fractalsc.report.run.view import View
from fractalsc.report.style import styled

Charts = Mapping[str, Callable[[Any], Figure]]


def _by_name(*charts: Callable[[Any], Figure]) -> Charts:
    return {chart.__name__: chart for chart in charts}


CHARTS = _by_name(
    *(network, places.map, assortment.periods, assortment.abc, assortment.service_against_stock),
    *(goods.fulfilment, goods.stock_by_storage, goods.stock_by_item, work.vehicle_utilisation),
    *(work.machine_utilisation, work.machine_states, work.gantt, element),
    *(operations.disruption, operations.cost_breakdown, operations.bullwhip, operations.lead_times, shares, plan),
)
EXPERIMENT_CHARTS = _by_name(
    *(comparisons.comparison, comparisons.differences, responses.response, responses.heat_map),
    *(trade_off, comparisons.utilisation, responses.stock_bands),
)
_TIMELESS = (
    *("network", "map", "abc", "service_against_stock", "vehicle_utilisation", "machine_states"),
    *("cost_breakdown", "bullwhip", "lead_times"),
)


def charts_of(subject: View | Study) -> Charts:
    return CHARTS if isinstance(subject, View) else EXPERIMENT_CHARTS


def draw(subject: View | Study, chart: str) -> Figure:
    charts = charts_of(subject)
    if chart not in charts:
        raise InputError.at("chart", f"there is no chart '{chart}' here; {suggest(chart, charts)}")
    if isinstance(subject, View) and not subject.results.run.activity_limit and chart not in _TIMELESS:
        raise subject.nothing("time series (it was run with series=False)")
    cover(subject.letters)
    with (
        styled(),
        written_names(subject.results.run.names if isinstance(subject, View) else subject.design.names or {}),
    ):
        return charts[chart](subject)


def every_chart(subject: View | Study) -> Iterator[tuple[str, Figure]]:
    for name in charts_of(subject):
        with suppress(NothingToDraw):
            yield name, draw(subject, name)
