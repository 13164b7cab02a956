"""What the reports of both questions share."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from fractalsc.experiment.layout import Measure
from fractalsc.report.figures import Listing, NothingToDraw, is_share, number
from fractalsc.report.fonts import cover
from fractalsc.report.style import render, styled

Picture = tuple[str, str | None, bytes]


def with_interval(mean: float, high: float, kpi: str, signed: bool = False) -> str:
    if pd.isna(mean):
        return "-"
    sign, half = "+" * (signed and mean > 0), high - mean
    if is_share(kpi):
        text = f"{sign}{100 * mean:.2f}{'%' * (not signed)}"
        return text + f" ± {100 * half:.2f}" * bool(half > 1e-9) + " points" * signed
    if not half > 1e-9 * max(1, abs(mean)):
        return sign + number(mean)
    digits = min(6, max(0, 1 - math.floor(math.log10(half))))
    return f"{sign}{mean:,.{digits}f} ± {half:,.{digits}f}"


def before_and_after(before: pd.DataFrame, after: pd.DataFrame, names: tuple[str, str]) -> Listing:
    rows: list[dict[str, str]] = []
    earlier = before.to_dict("records") or [{}] * len(after)
    for old, new in zip(earlier, after.to_dict("records"), strict=True):
        kpi = new["kpi"]
        row = {"KPI": str(Measure(new["scope"], new["item"], kpi))}
        row |= {names[0]: with_interval(old["mean"], old["ci_high"], kpi)} if old else {}
        row[names[1]] = with_interval(new["mean"], new["ci_high"], kpi)
        row |= {"change": with_interval(old["change"], old["change_high"], kpi, signed=True)} if old else {}
        rows += [row] * bool(pd.notna(new["mean"]) and (new["mean"] or old.get("mean") or not rows))
    note = "Mean ± half the 95% interval, from seeds that the search never used. Changes are paired by seed."
    return Listing("The check", pd.DataFrame(rows), note)


def painted(subject: Any, charts: Sequence[Callable[[Any], Figure]], letters: str) -> list[Picture]:
    cover(letters)
    found = []
    for chart in charts:
        with suppress(NothingToDraw), styled():
            found.append((chart.__name__, chart.__doc__, render(chart(subject), "png")))
    return found
