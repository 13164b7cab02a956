"""Small pieces that the panels share."""

from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from fractalsc.clock import Clock
from fractalsc.errors import InputError, RunError
from fractalsc.files import read_bytes
from fractalsc.language.syntax.reader import read_value
from fractalsc.report.style import COLOURS, FAINT, MUTED
from fractalsc.units import exact

Curves = Mapping[str, tuple[Sequence[float], Sequence[float]]]
_DOWNLOADS = {"results.xlsx": "Workbook", "stock.csv": "Stock table", "report.html": "Report"}
_IN_A_TEXT_FIELD = "(event) => event.target.matches('.q-input input') && emit()"


class Sheet(ui.element, component="sheet.js"):
    def __init__(self, rows: Sequence[Sequence[str]] = ()) -> None:
        super().__init__()
        self.show(rows)

    def show(self, rows: Sequence[Sequence[str]]) -> None:
        if self.props.get("rows") != (rows := list(map(list, rows))):
            self.props["rows"] = rows


def box(classes: str) -> ui.element:
    return ui.element().classes(classes)


def tab_bar(*names: str) -> ui.tabs:
    with ui.tabs().props("dense shrink") as tabs:
        for name in names:
            ui.tab(name)
    tabs.set_value(names[0])
    return tabs


def heading(text: str) -> None:
    with ui.element("h2").classes("fill cut"):
        ui.label(text).classes("cut")


def button(text: str, icon: str | None, on_click: Callable[[], Any], main: bool = False) -> ui.button:
    return ui.button(text, icon=icon, on_click=on_click).props("unelevated" if main else "flat dense padding='2px 8px'")


def entry(label: str, value: str = "", placeholder: str = "") -> ui.input:
    return ui.input(label, value=value, placeholder=placeholder).props("dense outlined stack-label spellcheck=false")


def choice(label: str, options: Sequence[str], value: str | None = None) -> ui.select:
    first = next(iter(options), None)
    return ui.select(list(options), label=label, value=value or first).props("dense outlined stack-label options-dense")


def offer(field: ui.select, options: Sequence[str]) -> None:
    """What is chosen stays, if it can."""
    field.set_options(list(options), value=field.value if field.value in options else next(iter(options), None))


def search_field(label: str, on_change: Callable[[], Any]) -> ui.input:
    field = (
        ui.input(placeholder=label, on_change=on_change)
        .props("dense outlined clearable debounce=250")
        .classes("search")
    )
    field.props["aria-label"] = label
    return field


def typed(text: str | None, label: str) -> Any:
    """Nothing typed leaves the key out."""
    return read_value(text, label) if text and text.strip() else None


def empty_view(icon: str, advice: str, more: str = "") -> ui.element:
    with box("empty down fill") as view:
        ui.icon(icon, size="34px")
        ui.label(advice).classes("text-weight-medium")
        ui.label(more)
    return view


def result_bytes(path: Path) -> bytes:
    return read_bytes(path, 500 * 10**6, "open it from its folder")


def download_buttons(folder: Path, *without: str) -> None:
    def download(name: str) -> None:
        with failures_shown():
            ui.download.content(result_bytes(folder / name), name)

    for name in (name for name in _DOWNLOADS if name not in without and (folder / name).is_file()):
        button(_DOWNLOADS[name], "download", partial(download, name))


def warn(text: object) -> None:
    ui.notify(str(text)[:600], type="negative", multi_line=True, close_button=True, timeout=12_000)


@contextmanager
def failures_shown() -> Iterator[None]:
    try:
        yield
    except (InputError, RunError) as error:
        warn(error)


@contextmanager
def dialog(title: str, wide: bool = False) -> Iterator[ui.dialog]:
    with ui.context.client.content, ui.dialog(value=True) as shown, ui.card().classes("dialog" + " wide" * wide):
        with box("across"):
            heading(title)
        yield shown
    shown.on("hide", lambda: ui.timer(60, shown.delete, once=True))  # its handlers may still be at work


def answers(shown: ui.dialog, text: str, act: Callable[[], Awaitable[object]]) -> None:
    """The dialog stays open if what it was asked is refused."""

    async def confirm() -> None:
        if shown.value and sure.enabled:  # a double click is one answer
            sure.disable()
            with failures_shown():
                await act()
                shown.close()
            sure.enable()

    with box("across justify-end"):
        button("Cancel", None, shown.close)
        sure = button(text, None, confirm, main=True)
    shown.default_slot.children[0].on("keydown.enter", confirm, js_handler=_IN_A_TEXT_FIELD)


async def ask(title: str, text: str, yes: str, no: str = "Cancel") -> bool:
    with dialog(title) as shown:
        ui.label(text)
        with box("across justify-end"):
            button(no, None, shown.close)
            button(yes, None, lambda: shown.submit(True), main=True).props("color=negative")
    return bool(await shown)


def line_chart(curves: Curves, end: float | None = None, clock: Clock | None = None) -> dict[str, Any]:
    """The options of an EChart. It draws on a canvas, so names stay text."""

    def at(time: float) -> float:
        return clock.date(exact(time)).replace(tzinfo=UTC).timestamp() * 1000 if clock else time

    levels = {"year": "{yyyy}", "month": "{MMM} {yyyy}", "day": "{d} {MMM}"}
    dated = {"type": "time", "axisLabel": {"color": MUTED, "hideOverlap": True, "formatter": levels}} if clock else {}
    axis = {
        "type": "value",
        "axisLabel": {"color": MUTED, "hideOverlap": True},
        "splitLine": {"lineStyle": {"color": FAINT}},
    }
    return {
        "animation": False,
        "useUTC": True,
        "color": list(COLOURS),
        "grid": {"left": 8, "right": 18, "top": 32, "bottom": 6, "containLabel": True},
        "legend": {"type": "scroll", "top": 4, "icon": "roundRect", "itemHeight": 4, "itemWidth": 14},
        "tooltip": {"trigger": "axis", "renderMode": "richText", "confine": True},
        "xAxis": {**axis, **dated, "min": at(0), "max": end and at(end), "splitLine": {"show": False}},
        "yAxis": {**axis, "splitNumber": 3},
        "series": [
            {"type": "line", "name": name, "step": "end", "showSymbol": False, "lineStyle": {"width": 1.5}}
            | {"data": [[at(time), value] for time, value in zip(times, values, strict=True)]}
            for name, (times, values) in curves.items()
        ],
    }
