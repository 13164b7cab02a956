"""How KPIs answer to params and to time."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar

from fractalsc.experiment.design import is_number
from fractalsc.experiment.layout import Measure
from fractalsc.report.experiment.comparisons import scale, spread
from fractalsc.report.experiment.study import MOST_MEASURES, Study
from fractalsc.report.figures import number
from fractalsc.report.style import COLOURS, INK, MUTED, Chart, Entries, label, legend, mark_time, new_chart, thousands

MOST_CURVES = 6


def response(study: Study) -> Chart:
    """Each KPI against a param, with its interval."""
    params, measures = study.varying(), study.drawable()[:MOST_MEASURES]
    numeric = [name for name, values in params.items() if all(map(is_number, values))]
    if not numeric:
        raise study.nothing("varied number")
    across = max(numeric, key=lambda name: len(set(params[name])))
    curves: dict[str, list[int]] = defaultdict(list)
    for place in np.argsort(params[across], kind="stable"):
        curves[", ".join(f"{name}={values[place]}" for name, values in params.items() if name != across)].append(place)
    if len(curves) > len(COLOURS) or max(map(len, curves.values())) < 2:
        return _scatter(study, {name: params[name] for name in numeric[:3]}, measures[:3])
    columns = min(2, len(measures))
    chart, panels = new_chart(study.title("Response"), 4.6 if len(measures) < 3 else 7, len(measures), columns)
    for axes, measure in zip(panels, measures, strict=True):
        table, entries = study.of(measure), Entries()
        for (name, places), colour in zip(curves.items(), COLOURS, strict=False):
            x, rows = [params[across][place] for place in places], table.iloc[places]
            axes.fill_between(x, rows["ci_low"], rows["ci_high"], color=colour, alpha=0.2, lw=0)
            entries.append((axes.plot(x, rows["mean"].to_numpy(), "o-", color=colour, markersize=4)[0], name))
        _label_axes(axes, across, params[across], measure)
    handles, names = zip(*entries, strict=True)
    title = f"mean and {study.interval}"
    if len(entries) > 1:
        shown = [label(name) for name in names]
        chart.legend(
            handles, shown, loc="outside lower center", ncols=max(1, 90 // (max(map(len, shown)) + 7)), title=title
        )
    else:
        chart.supxlabel(title, fontsize=9, color=MUTED)
    return chart


def _scatter(study: Study, params: dict[str, list[Any]], measures: list[Measure]) -> Chart:
    """Where no other param stands still, as in a sample."""
    height = max(4.6, 0.8 + 2.3 * len(measures))
    chart, panels = new_chart(study.title("Response"), height, len(measures) * len(params), len(params))
    cells = ((measure, name) for measure in measures for name in params)
    for axes, (measure, name) in zip(panels, cells, strict=True):
        table = study.of(measure)
        axes.errorbar(params[name], table["mean"], spread(table), fmt="o", color=COLOURS[0], markersize=3.5, lw=0.9)
        _label_axes(axes, name, params[name], measure)
    chart.supxlabel(f"each scenario's mean and {study.interval}; the other params vary too", fontsize=9, color=MUTED)
    return chart


def _label_axes(axes: Axes, param: str, values: list[Any], measure: Measure) -> None:
    axes.set(xlabel=label(param), ylabel=label(str(measure)))
    axes.xaxis.set_major_locator(
        ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=all(value % 1 == 0 for value in values))
    )
    scale(axes.yaxis, measure)
    axes.grid(axis="y")


def heat_map(study: Study) -> Chart:
    """The first KPI's mean over two params."""
    params, measure = study.varying(), study.drawable()[0]
    if len(params) < 2:
        raise study.nothing("two varied params")
    across, up = sorted(params, key=lambda name: -len(set(params[name])))[:2]
    means = study.of(measure)["mean"].to_numpy()
    xs, ys = (
        sorted(set(values)) if all(map(is_number, values)) else list(dict.fromkeys(values))
        for values in (params[across], params[up])
    )
    chart, (axes,) = new_chart(study.title(str(measure)[:1].upper() + str(measure)[1:]), 5.2)
    if len(xs) * len(ys) > 2 * len(means) and all(map(is_number, xs + ys)):
        shading: Any = axes.scatter(params[across], params[up], c=means, s=90, cmap="viridis")
    else:
        places = [[ys.index(y) for y in params[up]], [xs.index(x) for x in params[across]]]
        grid = pd.Series(means).groupby(places).mean().unstack().to_numpy()
        shading = axes.imshow(grid, cmap="viridis", origin="lower", aspect="auto")
        for axis, values in ((axes.xaxis, xs), (axes.yaxis, ys)):
            step = -(-len(values) // 12)
            axis.set_ticks(range(0, len(values), step), [label(str(value), 16) for value in values[::step]])
        for (row, column), mean in np.ndenumerate(grid) if max(grid.shape) <= 12 else ():
            colour = "white" if shading.norm(mean) < 0.6 else INK
            axes.text(column, row, number(mean, measure.kpi), ha="center", va="center", color=colour, fontsize=9)
        if len(means) > grid.size:
            axes.set_title("averaged over the other params", fontsize=9)
    axes.set(xlabel=label(across), ylabel=label(up))
    bar: Colorbar = chart.colorbar(shading, ax=axes)
    scale(bar.ax.yaxis, measure)
    return chart


def stock_bands(study: Study) -> Chart:
    """The whole chain's stock over time: the mean of the runs, and the band that holds eight in ten."""
    stock = study.results.stock
    if study.scope != "chain" or study.item or not stock["high"].any():
        raise study.nothing("stock of the whole chain")
    curves = dict(iter(stock.groupby("scenario", sort=False)))
    names = list(curves)
    shown = [names[place] for place in np.linspace(0, len(names) - 1, min(len(names), MOST_CURVES)).round().astype(int)]
    chart, (axes,) = new_chart(study.title("Stock over time"))
    entries: Entries = []
    for name, colour in zip(shown, COLOURS, strict=False):
        rows = curves[name]
        axes.fill_between(rows["time"], rows["low"], rows["high"], color=colour, alpha=0.16, lw=0)
        entries.append(
            (
                axes.plot(rows["time"].to_numpy(), rows["mean"].to_numpy(), color=colour, lw=1.3)[0],
                study.short(str(name)),
            )
        )
    legend(axes, entries)
    axes.set(ylabel="units on hand", xlim=(0, None), ylim=(0, None))
    mark_time(axes, study.design.start, study.design.time_unit)
    some = f"; {len(shown)} of {len(names):,} scenarios" if len(names) > len(shown) else ""
    axes.set_title(f"mean, and 10th to 90th percentile{some}", fontsize=9, color=MUTED)
    axes.yaxis.set_major_formatter(thousands())
    axes.grid(axis="y")
    return chart
