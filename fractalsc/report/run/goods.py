"""Charts of stock and of orders: the paper's figures 17 to 20."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fractalsc.report.run.timeline import defined, levels, total, value_axis
from fractalsc.report.run.view import Floats, View, combined, largest
from fractalsc.report.style import COLOURS, INK, MUTED, Chart, legend, new_chart
from fractalsc.spelling.names import described

LINES = len(COLOURS)
RATE_POINTS = 52


def stock_by_storage(view: View) -> Chart:
    """Units on hand in each storage."""
    stock = defined({path: view.curve("stock", [path]) for path in view.within("storage")})
    if not stock:
        raise view.nothing("stock")
    members = view.by_member(list(stock)) if len(stock) > LINES else {view.scope: list(stock)}
    panels = [view.roll_up(paths, LINES, lambda path: stock[path].mean()) for paths in members.values()]
    return _stock(view, "Stock by storage", [combined(stock, groups) for groups in panels])


def stock_by_item(view: View) -> Chart:
    """Units on hand of each item."""
    if not (curves := by_item(view, "stock", holder(view, view.scope))):
        raise view.nothing("stock")
    descriptions = view.results.run.descriptions
    return _stock(view, "Stock by item", [{described(item, descriptions): own for item, own in curves.items()}])


def holder(view: View, path: str) -> str:
    """The scope that has the series of a demand element or a planner."""
    return view.parent[path] or path if view.kind[path] in ("demand", "transport_planning") else path


def by_item(view: View, name: str, path: str, most: int = LINES) -> dict[str, Floats]:
    curves = defined({item: view.curve(name, [path], [item]) for item in view.items})
    groups = largest({item: [item] for item in curves}, most, lambda item: curves[item].mean())
    return combined(curves, groups)


def _stock(view: View, subject: str, panels: list[dict[str, Floats]]) -> Chart:
    chart, all_axes = new_chart(view.title(subject), max(4.6, 0.6 + 1.7 * len(panels)), len(panels))
    for axes, curves in zip(all_axes, panels, strict=True):
        legend(axes, levels(axes, view, curves))
        value_axis(axes, view, "units on hand")
    return chart


def fulfilment(view: View) -> Chart:
    """What was asked for against what was served or received."""
    path = holder(view, view.scope)
    asked = view.curve("demanded", [path])
    if asked is not None and asked[-1]:
        return _service(view, path, asked)
    lanes = view.results.lanes
    suppliers = {view.parent.get(supplier) for supplier in lanes["supplier"]}
    ordered = defined({path: view.curve("ordered", [path]) for path in view.within("storage")})
    buyers = [path for path, units in ordered.items() if units[-1]]
    buyers = [path for path in buyers if view.parent[path] not in suppliers] or buyers
    if not buyers:
        raise view.nothing("orders")
    if len(buyers) == 1:
        groups = largest({item: [item] for item in view.items}, LINES, lambda item: 1)
        sets = {name: (buyers, items) for name, items in groups.items()}
    else:
        sets = {
            name: (group, []) for name, group in view.roll_up(buyers, LINES, lambda path: ordered[path][-1]).items()
        }
    chart, (axes,) = new_chart(view.title("Order fulfilment"))
    entries = []
    for (name, (paths, items)), colour in zip(sets.items(), COLOURS, strict=False):
        wanted, received = (view.curve(series, paths, items) for series in ("ordered", "received"))
        if wanted is not None and received is not None and wanted[-1]:
            total(axes, view, wanted, colour, dashed=True)
            entries.append((total(axes, view, received, colour), name))
    key = [(Line2D([], [], color=MUTED), "received"), (Line2D([], [], color=MUTED, ls=(0, (4, 3)), lw=1.1), "ordered")]
    legend(axes, [*entries, *key])
    value_axis(axes, view, "units so far")
    return chart


def _service(view: View, path: str, asked: Floats) -> Chart:
    served = defined({path: view.curve("served", [path])})[path]
    backlog = {item: units for item, units in by_item(view, "backlog", path).items() if units.any()}
    chart, (so_far, rate, *owed) = new_chart(
        view.title("Order fulfilment"), 5.4 + 1.6 * bool(backlog), 2 + bool(backlog)
    )
    entries = [(total(so_far, view, served, COLOURS[0]), "served"), (total(so_far, view, asked, INK, True), "demanded")]
    legend(so_far, entries[::-1])
    value_axis(so_far, view, "units so far")
    fill_rate(rate, view, path, asked)
    for axes in owed:
        legend(axes, levels(axes, view, backlog))
        value_axis(axes, view, "units owed")
    return chart


def fill_rate(axes: Axes, view: View, path: str, asked: Floats) -> None:
    points = np.unique(np.linspace(0, len(asked), min(len(asked), RATE_POINTS) + 1).astype(int))
    filled = defined({path: view.curve("filled", [path])})[path]
    at_once, wanted = (np.diff(np.append(0, units)[points]) for units in (filled, asked))
    middles = (view.edges[points[1:]] + view.edges[points[:-1]]) / 2
    axes.plot(
        middles[wanted > 0], at_once[wanted > 0] / wanted[wanted > 0], color=COLOURS[2], marker="o", markersize=2.5
    )
    value_axis(axes, view, "fill rate", share=True)
    axes.set_ylim(-0.04, 1.14)


def stock_by_member(view: View) -> dict[str, Floats]:
    stock = defined({path: view.curve("stock", [path]) for path in view.within("member") or [view.scope]})
    return combined(stock, view.roll_up(list(stock), 4, lambda path: stock[path].mean())) if stock else {}
