"""One element over time: the paper's figure 14."""

from collections.abc import Callable
from itertools import cycle

from matplotlib.axes import Axes

from fractalsc.report.run.goods import by_item, holder
from fractalsc.report.run.timeline import defined, levels, total, value_axis
from fractalsc.report.run.view import Floats, View
from fractalsc.report.style import COLOURS, Chart, Entries, label, legend, new_chart

_SHOWN = {
    "storage": ("stock", "units on hand"),
    "manufacturing": ("produced", "units made so far"),
    "vehicle": ("load", "units on board"),
    "demand": ("backlog", "units owed"),
    "fleet": ("load", "units on board"),
    "transport_planning": ("load", "units on board"),
}


def element(view: View) -> Chart:
    """What an element holds, makes, carries or owes. For a larger scope, its most active element of each kind."""
    alone = view.kind[view.scope] in _SHOWN
    kinds = ("storage", "manufacturing", "vehicle", "demand")
    paths = (
        [view.scope] if alone else [max(found, key=_activity(view)) for kind in kinds if (found := view.within(kind))]
    )
    panels = {path: curves for path in paths if (curves := _curves(view, path, 8 if alone else 4))}
    panels = {
        path: curves for path, curves in panels.items() if any(units.any() for units in curves.values())
    } or panels
    if not panels:
        raise view.nothing("time series")
    columns = min(2, len(panels))
    title = view.title("Over time" if alone else "The most active elements")
    chart, all_axes = new_chart(title, 4.6 if len(panels) < 3 else 7, len(panels), columns)
    for axes, (path, curves) in zip(all_axes, panels.items(), strict=True):
        entries = _draw(axes, view, path, curves)
        if view.items and _SHOWN[view.kind[path]][0] != "load":
            legend(axes, entries, beside=columns == 1)
        if not alone:
            axes.set_title(label(f"{path} ({view.kind[path]})", 46))
    return chart


def _activity(view: View) -> Callable[[str], float]:
    def mean(path: str) -> float:
        curve = view.curve(_SHOWN[view.kind[path]][0], [holder(view, path)])
        return -1 if curve is None else curve.mean()

    return mean


def _curves(view: View, path: str, most: int) -> dict[str, Floats]:
    name, path = _SHOWN[view.kind[path]][0], holder(view, path)
    if name == "load":
        return defined({name: view.curve(name, [path])})
    curves = by_item(view, name, path, most)
    return {item: values for item, values in curves.items() if values.any()} or curves


def _draw(axes: Axes, view: View, path: str, curves: dict[str, Floats]) -> Entries:
    name, unit = _SHOWN[view.kind[path]]
    if name == "produced":
        entries = [
            (total(axes, view, made, colour), item) for (item, made), colour in zip(curves.items(), cycle(COLOURS))
        ]
    else:
        entries = levels(axes, view, curves)
    value_axis(axes, view, unit)
    return entries
