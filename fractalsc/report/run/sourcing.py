"""The chart of who gets the orders."""

from collections import defaultdict

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from fractalsc.errors import listed
from fractalsc.report.run.timeline import value_axis
from fractalsc.report.run.view import Floats, Groups, View, largest, role
from fractalsc.report.style import COLOURS, MUTED, Chart, label, legend, new_chart

PANELS, STEPS = 3, 40


def shares(view: View) -> Chart:
    """Each supplier's share of the units that were ordered, for the largest buyers that have a choice."""
    rows = view.results.shares
    rows = rows[rows["buyer"].isin(view.within("storage")) & rows["item"].isin(view.items)]
    buyers = rows["buyer"].map({path: role(view.parent[path] or path) for path in rows["buyer"].unique()})
    totals = rows["ordered"].groupby(buyers, sort=False).sum()
    if not len(chosen := totals[totals > 0].nlargest(PANELS)):
        raise view.nothing("orders among several suppliers")
    chart, panels = new_chart(view.title("Shares of the orders"), 1.6 + 2.2 * len(chosen), len(chosen))
    for axes, buyer in zip(panels, chosen.index, strict=True):
        items = listed(rows.loc[buyers == buyer, "item"].unique(), 3)
        axes.set_title(label(f"{items}, ordered by {buyer}", 90), fontsize=9, color=MUTED)
        _stack(axes, view, rows[buyers == buyer])
    return chart


def _stack(axes: Axes, view: View, rows: pd.DataFrame) -> None:
    """Steps are long enough to hold a few orders each."""
    steps = max(1, min(STEPS, rows["time"].nunique() // 4))
    edges = np.unique([*view.edges[:: -(-(len(view.edges) - 1) // steps)], view.edges[-1]])
    links, units = (
        rows.groupby("supplier")["link"].nunique(),
        defaultdict[str, Floats](lambda: np.zeros(len(edges) - 1)),
    )
    for _, part in rows.groupby(["supplier", "link"], sort=False):
        supplier, link = part["supplier"].iloc[0], part["link"].iloc[0]
        name = (view.parent.get(supplier) or supplier) + f" by {link}" * int(links[supplier] > 1)
        units[name] += np.bincount(np.searchsorted(edges, part["time"]).clip(1) - 1, part["ordered"], len(edges) - 1)
    groups: Groups = largest({name: [name] for name in units}, len(COLOURS), lambda name: units[name].sum())
    parts = np.array([np.sum([units[name] for name in group], axis=0) for group in groups.values()]).clip(0)
    parts /= np.maximum(parts.sum(axis=0), 1e-9)
    axes.stackplot(edges, np.column_stack([parts, parts[:, -1]]), step="post", colors=COLOURS, alpha=0.9, lw=0)
    legend(axes, [(Patch(color=colour), name) for name, colour in zip(groups, COLOURS, strict=False)][::-1])
    value_axis(axes, view, "share of units", share=True)
    axes.set_ylim(0, 1.07)
    axes.set_yticks(np.linspace(0, 1, 5))
