"""The look of all charts, and users' names made safe for them."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, time
from functools import cache
from typing import Any

import matplotlib
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from fractalsc.report.fonts import FAMILIES
from fractalsc.report.names import as_written
from fractalsc.results.frames import clock_of
from fractalsc.units import UNIT, exact

INK, MUTED, FAINT = "#1f2933", "#616e7c", "#e4e7eb"
Entries = list[tuple[Artist, str]]
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b61a8", "#8c8c3a")
"""The first six are Okabe and Ito's, which stay apart for colour-blind readers."""
HEAT = LinearSegmentedColormap.from_list("heat", ["#9ccbe8", "#f6d98a", "#e8763a"]).with_extremes(bad="#d5dae0")
STATES = {
    "working": "#0072b2",
    "unloading": "#12263a",
    "returning": "#9ccbe8",
    "failed": "#d55e00",
    "waiting": "#f0c05a",
    "blocked": "#cc79a7",
    "setting up": "#009e73",
    "stopped": "#7b61a8",
    "idle": FAINT,
}
DISRUPTED = "#fbe3d6"
WIDTH, DPI = 9.0, 160
_DRAWING = threading.RLock()  # Matplotlib's settings are global


class Chart(Figure):
    """A figure that shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


@cache
def _settings() -> dict[Any, Any]:
    return {
        "font.size": 10,
        "text.usetex": False,
        "text.parse_math": True,  # so that the \$ of `label` is read as $
        **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
        **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), "#9aa5b1"),
        **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
        **dict.fromkeys(("axes.facecolor", "figure.facecolor"), "white"),
        "axes.titlelocation": "left",
        "axes.titlesize": 10.5,
        "axes.axisbelow": True,
        "grid.color": FAINT,
        "legend.fontsize": 9,
        "lines.linewidth": 1.6,
        "svg.hashsalt": "fractalsc",
    }


@contextmanager
def styled() -> Iterator[None]:
    with _DRAWING, matplotlib.rc_context({**_settings(), "font.family": list(FAMILIES)}):
        yield


def render(figure: Figure, extension: str, dpi: int = DPI) -> bytes:
    data = io.BytesIO()
    with styled():
        if extension == "svg":
            figure.savefig(data, format="svg", dpi=dpi, metadata={"Date": None, "Creator": None})
        else:  # `savefig` would draw it twice, and pack a channel that is all opaque
            canvas, before = FigureCanvasAgg(figure), figure.dpi
            figure.set_dpi(dpi)
            canvas.draw()  # type: ignore[no-untyped-call]
            picture = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())  # type: ignore[no-untyped-call]
            picture.convert("RGB").save(data, "png", dpi=(dpi, dpi), compress_level=4)
            figure.set_dpi(before)
    return data.getvalue()


def label(text: str, most: int = 40) -> str:
    """Short enough to fit, and never read as mathematics or as a hidden legend entry."""
    if len(text := as_written(text)) > most:
        text = f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def new_chart(title: str, height: float = 4.6, panels: int = 1, columns: int = 1) -> tuple[Chart, list[Axes]]:
    chart = Chart(figsize=(WIDTH, height), layout=ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.08))
    chart.suptitle(label(title, 90), x=0.012, ha="left", fontsize=13, fontweight="bold")
    return chart, [chart.add_subplot(-(-panels // columns), columns, panel + 1) for panel in range(panels)]


def legend(axes: Axes, entries: Sequence[tuple[Artist, str]], beside: bool = True) -> None:
    handles, names = [handle for handle, _ in entries], [label(name) for _, name in entries]
    if beside:
        axes.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1))
    else:
        columns = max(1, min(4, 44 // (max(map(len, names)) + 7)))
        axes.legend(handles, names, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns, handlelength=1.4)


def thousands() -> ticker.Formatter:
    return ticker.FuncFormatter(lambda value, _: f"{value:,.10g}")


def mark_time(axes: Axes, start: str | None, unit: str, named: bool = True) -> None:
    """The axis counts time units. With a `start`, its marks are at round dates."""
    if (clock := clock_of(start, unit)) is None or (last := clock.date(exact(axes.get_xlim()[1]))).year > 9000:
        axes.set_xlabel((f"time ({label(unit)})" if unit else "time") * named)
        axes.xaxis.set_major_formatter(thousands())
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))
        return
    cell = axes.get_subplotspec()
    narrow = cell and cell.get_gridspec().ncols > 1
    locator = dates.AutoDateLocator(minticks=2 if narrow else 4, maxticks=4 if narrow else 9)  # type: ignore[no-untyped-call]
    first = clock.date(exact(max(0, axes.get_xlim()[0])))
    with warnings.catch_warnings(action="ignore"):
        found = locator.tick_values(*(each.replace(tzinfo=UTC) for each in (first, last)))  # type: ignore[no-untyped-call]
    marks = [mark for number in found if first <= (mark := dates.num2date(number).replace(tzinfo=None)) <= last]  # type: ignore[no-untyped-call]
    timed, monthly = any(mark.time() != time() for mark in marks), all(mark.day == 1 for mark in marks)
    fine, coarse = ("%H:%M", "%d %b %Y") if timed else ("%b", "%Y") if monthly else ("%d %b", "%Y")
    below = [mark.strftime(coarse) for mark in marks]
    texts = [
        mark.strftime(fine) + f"\n{text}" * (named and text != before)
        for mark, text, before in zip(marks, below, ["", *below], strict=False)
    ]
    axes.set_xticks([clock.ticks(mark) / UNIT for mark in marks], texts)
