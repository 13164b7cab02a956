"""The charts by name. A new one is a function from a `View` to a figure, listed in `CHARTS`."""

from collections.abc import Callable

from matplotlib.figure import Figure

from fractalsc.errors import InputError, suggest
from fractalsc.report import goods, work
from fractalsc.report.element import element
from fractalsc.report.network import network
from fractalsc.report.style import styled
from fractalsc.report.view import View
from fractalsc.results.results import Results

CHARTS: dict[str, Callable[[View], Figure]] = {
    draw.__name__: draw
    for draw in (
        network,
        goods.fulfilment,
        goods.stock_by_storage,
        goods.stock_by_item,
        work.vehicle_utilisation,
        work.machine_utilisation,
        work.machine_states,
        work.gantt,
        element,
    )
}


def plot(results: Results, chart: str, scope: str = "chain", item: str | None = None) -> Figure:
    """One chart of a run, as a Matplotlib figure, narrowed to a scope and an item."""
    return draw(View(results, scope, item), chart)


def draw(view: View, chart: str) -> Figure:
    if chart not in CHARTS:
        raise InputError.at("chart", f"there is no chart '{chart}'; {suggest(chart, CHARTS)}")
    if not view.results.run.activity_limit and chart not in ("network", "vehicle_utilisation", "machine_states"):
        raise view.nothing("time series (it was run with series=False)")
    with styled():
        return CHARTS[chart](view)
