"""Small pieces that the panels share."""

from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from nicegui import ui

from fractalsc.errors import InputError, RunError
from fractalsc.report.style import COLOURS, FAINT, MUTED

Curves = Mapping[str, tuple[Sequence[float], Sequence[float]]]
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


def line_chart(curves: Curves, end: float | None = None) -> dict[str, Any]:
    """The options of an EChart. It draws on a canvas, so names stay text."""
    axis = {
        "type": "value",
        "axisLabel": {"color": MUTED, "hideOverlap": True},
        "splitLine": {"lineStyle": {"color": FAINT}},
    }
    return {
        "animation": False,
        "color": list(COLOURS),
        "grid": {"left": 8, "right": 18, "top": 32, "bottom": 6, "containLabel": True},
        "legend": {"type": "scroll", "top": 4, "icon": "roundRect", "itemHeight": 4, "itemWidth": 14},
        "tooltip": {"trigger": "axis", "renderMode": "richText", "confine": True},
        "xAxis": {**axis, "min": 0, "max": end, "splitLine": {"show": False}},
        "yAxis": {**axis, "splitNumber": 3},
        "series": [
            {"type": "line", "name": name, "step": "end", "showSymbol": False, "lineStyle": {"width": 1.5}}
            | {"data": [list(point) for point in zip(times, values, strict=True)]}
            for name, (times, values) in curves.items()
        ],
    }
