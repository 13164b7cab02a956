"""The chart of a planned chain."""

import numpy as np

from fractalsc.report.run.timeline import value_axis
from fractalsc.report.run.view import View
from fractalsc.report.style import COLOURS, INK, MUTED, Chart, label, legend, new_chart


def plan(view: View) -> Chart:
    """The planned stock with the most demand: its forecasts against its demand, its safety stock, and its releases."""
    plans = view.results.plans
    plans = plans[plans["scope"].isin(view.within("storage")) & plans["item"].isin(view.items)]
    if plans.empty:
        raise view.nothing("plans")
    totals = plans.groupby(["scope", "item"], sort=False)[["demand", "release"]].sum()
    path, item = totals.sort_values(["demand", "release"], ascending=False, kind="stable").index[0]
    rows = plans[(plans["scope"] == path) & (plans["item"] == item)]
    chart, panels = new_chart(view.title("Plans"), 7, 3)
    panels[0].set_title(label(f"{item} in {path}, in each planning period", 80), fontsize=9, color=MUTED)
    curves = (
        {"demand": (rows["demand"].shift(-1), INK), "forecast": (rows["forecast"], COLOURS[1])}
        | {"planned for": (rows["requirement"], COLOURS[0])},
        {"stock": (rows["stock"], COLOURS[0]), "safety stock": (rows["safety_stock"], COLOURS[2])}
        | {"backlog": (rows["backlog"], COLOURS[5])},
        {"release": (rows["release"], COLOURS[3])},
    )
    times = np.append(rows["time"], view.results.run.end_time)
    for axes, shown, unit in zip(panels, curves, ("units needed", "units at the start", "units released"), strict=True):
        lines = [
            (
                axes.plot(times, np.append(values, values.iloc[-1]), drawstyle="steps-post", color=colour, lw=1.3)[0],
                name,
            )
            for name, (values, colour) in shown.items()
            if values.any() or name in ("stock", "release", "planned for")
        ]
        legend(axes, list(lines))
        value_axis(axes, view, unit)
    return chart
