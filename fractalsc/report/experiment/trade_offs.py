"""Two KPIs against each other."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from fractalsc.experiment.design import is_number
from fractalsc.experiment.layout import Measure
from fractalsc.report.experiment.comparisons import scale, spread
from fractalsc.report.experiment.study import Study
from fractalsc.report.style import COLOURS, MUTED, Chart, label, legend, new_chart

MOST_PANELS = 6


def trade_off(study: Study) -> Chart:
    """The first two KPIs against each other."""
    if len(measures := study.drawable()[:2]) < 2 or len(study.names) < 2:
        raise study.nothing("two KPIs in two scenarios")
    few = len(study.names) <= len(COLOURS)
    return (None if few else _curves(study, measures)) or _points(study, measures)


def _curves(study: Study, measures: list[Measure]) -> Chart | None:
    """Of a grid: a curve along its longest number, a colour for the next param, and a panel for all others."""
    params = study.varying()
    names = sorted(params, key=lambda name: (not all(map(is_number, params[name])), -len(set(params[name]))))
    if len(names) < 2 or not all(map(is_number, params[along := names[0]])):
        return None
    coloured = max(names[1:], key=lambda name: len(set(params[name])))
    panels: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for place in np.argsort(params[along], kind="stable"):
        title = ", ".join(f"{name}={values[place]}" for name, values in params.items() if name not in (along, coloured))
        panels[title][f"{coloured}={params[coloured][place]}"].append(place)
    curves = dict.fromkeys(name for panel in panels.values() for name in panel)
    if len(panels) > MOST_PANELS or len(curves) > len(COLOURS) or len(panels) * len(curves) > len(study.names) / 2:
        return None
    columns, (y, x) = min(2, len(panels)), (study.of(measure) for measure in measures)
    chart, all_axes = new_chart(
        study.title("Trade-off"), max(5.2, 1.4 + 3 * -(-len(panels) // 2)), len(panels), columns
    )
    colours, lines = dict(zip(curves, COLOURS, strict=False)), dict[str, Artist]()
    for axes, (title, panel) in zip(all_axes, panels.items(), strict=True):
        for name, places in panel.items():
            across, up = x.iloc[places], y.iloc[places]
            style: dict[str, Any] = {"color": colours[name], "markersize": 4, "elinewidth": 0.6}
            lines[name] = axes.errorbar(across["mean"], up["mean"], spread(up), spread(across), "o-", **style)[0]
        axes.sharex(all_axes[0])
        axes.sharey(all_axes[0])
        axes.set_title(label(title, 48), fontsize=9)
        _label_axes(axes, measures, 4)
    span = f"{label(along)} from {min(params[along]):g} to {max(params[along]):g}; means and {study.interval}s"
    chart.legend(lines.values(), map(label, lines), loc="outside lower center", ncols=min(3, len(lines)), title=span)
    return chart


def _points(study: Study, measures: list[Measure]) -> Chart:
    y, x = (study.of(measure) for measure in measures)
    chart, (axes,) = new_chart(study.title("Trade-off"), 5.2)
    axes.errorbar(x["mean"], y["mean"], spread(y), spread(x), fmt="none", color="#9aa5b1", lw=1)
    if len(study.names) <= 2 * len(COLOURS):
        marks = [(mark, colour) for mark in "os" for colour in COLOURS]
        dots = [
            (axes.plot(x["mean"][name], y["mean"][name], mark, color=colour)[0], study.short(name))
            for name, (mark, colour) in zip(study.names, marks, strict=False)
        ]
        legend(axes, list(dots))
    else:
        name, values = next((pair for pair in study.varying().items() if all(map(is_number, pair[1]))), ("", None))
        shading = axes.scatter(x["mean"], y["mean"], c=values, zorder=3)
        if name:
            chart.colorbar(shading, ax=axes, label=label(name))
    axes.set_title(f"each scenario's means and their {study.interval}s", fontsize=9, color=MUTED)
    _label_axes(axes, measures, 7)
    return chart


def _label_axes(axes: Axes, measures: list[Measure], ticks: int) -> None:
    axes.set(xlabel=label(str(measures[1])), ylabel=label(str(measures[0])))
    scale(axes.xaxis, measures[1], ticks)
    scale(axes.yaxis, measures[0])
    axes.grid()
