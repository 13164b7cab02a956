"""Drawing series against time."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fractalsc.report.run.view import Floats, View
from fractalsc.report.style import COLOURS, DISRUPTED, MUTED, Entries, mark_time, thousands


def time_axis(axes: Axes, view: View, end: float | None = None) -> None:
    run = view.results.run
    axes.set_xlim(0, end or run.end_time or 1)
    cell = axes.get_subplotspec()
    mark_time(axes, run.start, run.time_unit, bool(cell and (cell.is_last_row() or cell.get_gridspec().ncols > 1)))
    for start, stop in view.outages:
        axes.axvspan(start, stop, color=DISRUPTED, zorder=0, lw=1)
    if run.warmup:
        axes.axvspan(0, run.warmup, color="#f2f4f6", zorder=0)
        if run.warmup > 0.08 * axes.get_xlim()[1]:
            axes.text(0.005, 0.99, "warm-up", transform=axes.transAxes, va="top", fontsize=8, color=MUTED, zorder=0.5)


def value_axis(axes: Axes, view: View, name: str, share: bool = False) -> None:
    time_axis(axes, view)
    axes.set_ylabel(name)
    axes.grid(axis="y")
    top = max(axes.dataLim.y1, 0) or 1
    axes.set_ylim(-0.01 * top, 1.06 * top)
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1) if share else thousands())


def levels(axes: Axes, view: View, curves: Mapping[str, Floats]) -> Entries:
    """Means over intervals, as steps."""
    return [
        (axes.plot(view.edges, np.append(values, values[-1]), drawstyle="steps-post", color=colour, lw=1.3)[0], name)
        for (name, values), colour in zip(curves.items(), cycle(COLOURS))
    ]


def total(axes: Axes, view: View, values: Floats, colour: str, dashed: bool = False) -> Artist:
    """A running total, which rises within the interval before each point."""
    (line,) = axes.plot(view.edges, np.append(values, values[-1]), drawstyle="steps-post", color=colour)
    if dashed:
        line.set(linestyle=(0, (4, 3)), linewidth=1.1)
    return line


def defined(curves: Mapping[str, Floats | None]) -> dict[str, Floats]:
    return {name: values for name, values in curves.items() if values is not None}
