"""Charts for many items, and for many weeks."""

import numpy as np
from matplotlib import ticker
from matplotlib.lines import Line2D

from fractalsc.report.figures import heading
from fractalsc.report.run.timeline import value_axis
from fractalsc.report.run.view import View
from fractalsc.report.style import COLOURS, MUTED, Chart, label, legend, new_chart, thousands
from fractalsc.spelling.names import described

FEWEST_ITEMS = 5
_CLASSES = dict(zip("ABC", (COLOURS[0], COLOURS[1], "#9aa5b1"), strict=True))


def abc(view: View) -> Chart:
    """The share of sales and of stock that the best-selling items make up."""
    items = view.answers.by_item.sort_values("weight", ascending=False, kind="stable")
    if view.scope != "chain" or view.item or len(items) < FEWEST_ITEMS or not items["weight"].any():
        raise view.nothing("range of items")
    chart, (axes,) = new_chart(view.title("ABC"), 4)
    held = items["stock_value" if items["stock_value"].any() else "mean_stock"].fillna(0)
    curves = {"sales": items["weight"], **({heading(str(held.name)): held} if held.any() else {})}
    lines = [
        axes.plot(np.append(0, each.cumsum() / each.sum()), color=colour)[0]
        for each, colour in zip(curves.values(), (COLOURS[0], COLOURS[5]), strict=False)
    ]
    edge = 0
    for name, count in items["abc"].value_counts().sort_index().items():
        axes.axvspan(edge, edge + count, color=_CLASSES[str(name)], alpha=0.08, lw=0)
        axes.text(edge + count / 2, 1.02, f"{name}: {count:,}", ha="center", va="bottom", color=MUTED)
        edge += count
    axes.set(xlim=(0, len(items)), ylim=(0, 1.1), xlabel="items, from the best-selling", ylabel="share so far")
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    legend(axes, list(zip(lines, curves, strict=True)))
    return chart


def service_against_stock(view: View) -> Chart:
    """Each item's fill rate against its stock. Those at the lower right hold much and still fail."""
    items = view.answers.by_item
    by = "stock_value" if items["stock_value"].any() else "mean_stock"
    items = items[items["fill_rate"].notna() & (items[by] > 0)]
    if view.scope != "chain" or view.item or len(items) < FEWEST_ITEMS:
        raise view.nothing("range of items")
    chart, (axes,) = new_chart(view.title("Service against stock"))
    sizes = 12 + 260 * np.sqrt(items["weight"] / (items["weight"].max() or 1)) * min(1, 12 / np.sqrt(len(items)))
    axes.scatter(items[by], items["fill_rate"], sizes, list(items["abc"].map(_CLASSES)), alpha=0.6, lw=0)
    worst = items[items["missed"] > 0].nlargest(4, "missed").sort_values("fill_rate", kind="stable")
    for place, (item, row) in enumerate(worst.iterrows()):  # their names stand above each other, at the lower right
        axes.annotate(
            label(described(str(item), view.results.run.descriptions), 32),
            (row[by], row["fill_rate"]),
            (0.98, 0.05 + 0.06 * place),
            textcoords="axes fraction",
            fontsize=8,
            ha="right",
            arrowprops={"arrowstyle": "-", "color": MUTED, "lw": 0.5, "relpos": (0, 0.5)},
        )
    axes.set(xlabel=label(heading(by, view.results.run.currency)), ylabel="fill rate")
    axes.set_xscale("log" if items[by].max() > 50 * items[by].min() else "linear")
    axes.xaxis.set_major_formatter(thousands())
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.grid(axis="y")
    legend(
        axes, [(Line2D([], [], marker="o", ls="", color=colour), f"class {name}") for name, colour in _CLASSES.items()]
    )
    return chart


def periods(view: View) -> Chart:
    """Demand, service, stock and profit by month; for a short run, by week."""
    table = view.results.periods
    table = table[table["scope"] == view.scope]
    period = "month" if (table["period"] == "month").sum() > 5 or not (table["period"] == "week").any() else "week"
    table = table[table["period"] == period]
    if len(table) < 2 or view.item:
        raise view.nothing("weeks or months")
    money = ("operating_profit", "profit") if table["revenue"].any() else ("cost",)
    stock = "stock_value" if table["stock_value"].any() else "mean_stock"
    wanted = "demanded", "fill_rate", *(name for name in (stock, *money) if table[name].any())
    names = [name for name in wanted if table[name].notna().any()]
    if not (names := [name for name in names if name != "demanded" or table[name].any()]):
        raise view.nothing("weeks or months")
    chart, panels = new_chart(view.title(f"By {period}"), 0.9 + 1.5 * len(names), len(names))
    widths = table["end"] - table["start"]
    for axes, name, colour in zip(panels, names, (COLOURS[each] for each in (0, 2, 1, 6, 3)), strict=False):
        axes.bar(table["start"] + widths / 2, table[name], 0.86 * widths, color=colour)
        value_axis(
            axes, view, label(heading(name, view.results.run.currency).replace(" (", "\n(")), name == "fill_rate"
        )
        axes.set_ylim(bottom=min(0, 1.1 * table[name].min()))
    return chart
