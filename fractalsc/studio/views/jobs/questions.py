"""The forms of `tune`, `optimise` and `stress`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from nicegui import ui

from fractalsc.api import questions
from fractalsc.api.chain import Chain
from fractalsc.errors import InputError
from fractalsc.studio.job import Work
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.views.jobs.answer import MARKS, Answer
from fractalsc.studio.views.jobs.launcher import Launcher
from fractalsc.studio.views.widgets import box, button, choice, entry, offer, tab_bar, typed

_AIMS = {
    "the least cost": ("minimise", "cost_rate"),
    "the most profit": ("maximise", "operating_profit_rate"),
    "the best fill rate": ("maximise", "fill_rate"),
    "the least stock": ("minimise", "mean_stock"),
    "the least money in stock": ("minimise", "stock_value"),
    "the fewest kilometres": ("minimise", "distance"),
    "the least CO2": ("minimise", "co2"),
    "the earliest end": ("minimise", "makespan"),
}
_LIMITED = ("fill_rate", "order_fill_rate", "delivered_on_time", "cost_rate", "stock_value", "mean_stock", "co2")
NO_TEST = "none"


def _number(field: ui.input) -> Any:
    """A share may be in percent."""
    text = (field.value or "").strip()
    value = typed(text.removesuffix("%"), str(field.label))
    if value is not None and not isinstance(value, int | float):
        raise InputError.at(str(field.label), f"'{text}' is no number; write one such as 200, 0.95 or 95%")
    return value / 100 if text.endswith("%") and value is not None else value


class _Searched(NamedTuple):
    param: ui.select
    values: ui.input

    def read(self) -> Any:
        if len(ends := re.split(r"\s+to\s+", self.values.value or "")) != 2:
            return typed(f"[{self.values.value}]", "Values")
        low, high = (typed(end, "Values") for end in ends)
        return {
            "min": low,
            "max": high,
            "whole": "." not in "".join(ends) and not str(self.param.value).endswith("_scale"),
        }


class Questions:
    def __init__(self, session: Session, show: Callable[[str], Any]) -> None:
        self._session, self._searched = session, list[_Searched]()
        with box("across stretch fill"):
            side, answer = box("panel down scrolls side"), Answer(session, show)
        with side:
            self._kind = tab_bar("Tune", "Optimise", "Stress").classes("head").props("active-color=primary")
            for name, form in (("Tune", self._tune), ("Optimise", self._optimise), ("Stress", self._stress)):
                with box("section down").bind_visibility_from(self._kind, "value", value=name):
                    form()
            self._launcher = Launcher(session, "question", self._work, answer.open, MARKS)
        self._kind.on_value_change(self.refresh)

    def _tune(self) -> None:
        ui.label("Which stock levels meet a fill rate at the least cost?").classes("muted")
        with box("fields"):
            self._target, self._tuning_runs = entry("Fill rate", "95%"), entry("Runs", placeholder="200")
        self._each = ui.checkbox("For every stock that sells").props("dense")

    def _optimise(self) -> None:
        ui.label("Which params are best? 1 to 9 are whole numbers; 1.0 to 9.0, or a scale, all between.").classes(
            "muted"
        )
        self._rows = box("fields")
        self._add_param()
        with box("across"):
            button("Another param", "add", self._add_param)
        with box("fields"):
            self._aim, self._search_runs = choice("Look for", list(_AIMS)), entry("Runs of the search", "200")
            self._limited = choice("While keeping", _LIMITED).classes("long")
            self._least, self._most = entry("At least", "95%"), entry("At most")

    def _add_param(self) -> None:
        names = self._session.params()
        free = next((name for name in names if all(each.param.value != name for each in self._searched)), None)
        with self._rows:
            self._searched.append(
                _Searched(choice("Param", names, free), entry("Values", placeholder="1 to 9, or a, b"))
            )

    def _stress(self) -> None:
        ui.label("What would it cost if each site or lane stopped?").classes("muted")
        with box("fields"):
            self._begin, self._length = (
                entry("From", placeholder="a date or a time"),
                entry("For", placeholder="4 weeks"),
            )
            self._only, self._replications = entry("Only", placeholder="all parts"), entry("Seeds", placeholder="10")
            self._against = choice("Against an earlier test", [NO_TEST]).classes("long")

    async def refresh(self) -> None:
        session = self._session
        for each in self._searched:
            offer(each.param, session.params())
        await self._launcher.refresh(f"{Path(session.draft.name).stem}-{str(self._kind.value).lower()}")
        offer(self._against, [NO_TEST, *await in_thread(session.workspace.stored, "stress.json")])

    async def _work(self, folder: Path) -> Work:
        chain = await self._session.chain()
        if self._kind.value == "Optimise":
            return self._search(chain, folder)
        if self._kind.value == "Stress":
            when = [typed(each.value, str(each.label)) for each in (self._begin, self._length)]
            only, count = (
                [*filter(None, map(str.strip, (self._only.value or "").split(",")))],
                _number(self._replications),
            )
            earlier = (
                None
                if self._against.value == NO_TEST
                else self._session.workspace.results_folder(str(self._against.value))
            )
            keys = {"only": only, "against": earlier, "replications": count}
            return lambda told: questions.stress(chain, when[0], when[1], folder, progress=told, **keys)
        if self._session.draft.edited:
            raise InputError.at("Tune", "the tuned model will read your tables from their files; press Save first")
        target, each, budget = _number(self._target), bool(self._each.value), _number(self._tuning_runs)
        return lambda told: questions.tune(chain, target, folder, each=each, budget=budget, progress=told)

    def _search(self, chain: Chain, folder: Path) -> Work:
        search = {each.param.value: each.read() for each in self._searched if each.param.value and each.values.value}
        if not search:
            raise InputError.at("Values", "there is nothing to search; choose a param, and give values such as 1 to 9")
        sense, kpi = _AIMS[str(self._aim.value)]
        bounds = {"at_least": _number(self._least), "at_most": _number(self._most)}
        keys = {"search": search, sense: kpi, "budget": _number(self._search_runs)}
        keys["subject_to"] = [{"kpi": self._limited.value, **bounds}] * (set(bounds.values()) != {None})
        return lambda told: questions.optimise(chain, folder, progress=told, **keys)
