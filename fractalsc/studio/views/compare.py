"""Finished runs side by side."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from nicegui import ui

from fractalsc.clock import Clock
from fractalsc.report.figures import number
from fractalsc.report.pages import run_report
from fractalsc.report.run import digest
from fractalsc.report.run.view import View
from fractalsc.report.workbook import FILE, write_run_workbook
from fractalsc.results.files.csv_files import csv_text
from fractalsc.results.frames import clock_of
from fractalsc.results.results import Results
from fractalsc.studio.session import Kept, Session, in_thread
from fractalsc.studio.views.widgets import Curves, Sheet, box, button, choice, empty_view, failures_shown, line_chart
from fractalsc.units import UNIT

MOST_RUNS, MOST_SCOPES = 8, 300


class Compare:
    def __init__(self, session: Session) -> None:
        self._session, self._scope, self._shown = session, "chain", object()
        self._box = box("down fill").style("gap: 8px")
        session.on("kept", self._refresh)

    def _refresh(self) -> None:
        kept = self._session.studio.kept
        del kept[:-MOST_RUNS]
        if self._shown == ([run.label for run in kept], self._scope):
            return
        self._shown = [run.label for run in kept], self._scope
        with self._box.clear():
            if not kept:
                with box("panel down fill"):
                    more = f"Each finished run is kept here, up to the last {MOST_RUNS}."
                    empty_view("compare_arrows", "Press Run, change something, and run again.", more)
                return
            with box("across stretch fill"):
                with box("panel down").style("flex: 0 0 390px"):
                    self._list(kept)
                with box("panel down fill"), box("fill scrolls"):
                    Sheet(_table(kept, self._scope)).classes("roomy comparison")
            with box("across stretch").style("flex: 0 0 40%"):
                charts = {
                    name: self._chart(title) for name, title in (("stock", "Units on hand"), ("backlog", "Units owed"))
                }
            ui.timer(0, partial(self._draw, charts, list(kept), self._scope), once=True)

    def _list(self, kept: list[Kept]) -> None:
        scopes = kept[-1].results.scopes
        paths = list(scopes.loc[scopes["kind"].isin(["sub-chain", "member", "carrier"]), "scope"][:MOST_SCOPES])
        self._scope = self._scope if self._scope in paths else "chain"
        with box("down padded"):
            choice("Compare at", paths, self._scope).on_value_change(lambda event: self._choose(event.value))
        with box("down fill scrolls"):
            for run in kept:
                with box("section down").style("gap: 2px; padding: 8px 12px"):
                    ui.label(run.label).classes("cut text-weight-medium")
                    with box("across"):
                        for text in _DOWNLOADS:
                            button(text, "download", partial(_download, run.results, text))
                        button("", "close", partial(self._remove, run)).props("color=grey-7 aria-label=Remove")

    def _chart(self, title: str) -> ui.echart:
        with box("panel down fill"):
            ui.label(f"{title}: {self._scope}").classes("head across cut")
            return ui.echart(line_chart({})).classes("fill").style("height: auto")

    async def _draw(self, charts: dict[str, ui.echart], kept: list[Kept], scope: str) -> None:
        clock = _common_clock(kept)
        for name, chart in charts.items():
            with failures_shown():
                chart.options.update(line_chart(await in_thread(_curves, kept, scope, name, clock), None, clock))

    def _choose(self, scope: str) -> None:
        self._scope = scope
        self._refresh()

    def _remove(self, run: Kept) -> None:
        self._session.studio.kept[:] = [each for each in self._session.studio.kept if each is not run]
        self._refresh()


def _table(kept: list[Kept], scope: str) -> list[list[str]]:
    """The params that differ, then the KPIs."""
    params = [run.results.run.params for run in kept]
    names = dict.fromkeys(name for each in params for name in each)
    differing = [[f"param {name}", *(str(each.get(name, "-"))[:40] for each in params)] for name in names]
    values = [digest.wide(run.results, [scope]).reindex([scope]).iloc[0] for run in kept]
    kpis = [[label, *(number(each[kpi], kpi) for each in values)] for kpi, label in digest.LABELS.items()]
    rows = [row for row in differing if len(set(row[1:])) > 1] + [row for row in kpis if set(row[1:]) - {"-", "0"}]
    return [[scope, *(run.label[:28] for run in kept)], *rows]


def _common_clock(kept: list[Kept]) -> Clock | None:
    """The earliest, if all runs have dates in one unit."""
    clocks = [clock for _, each in kept if (clock := clock_of(each.run.start, each.run.time_unit))]
    return min(clocks) if len(clocks) == len(kept) and len({clock.unit for clock in clocks}) == 1 else None


def _curves(kept: list[Kept], scope: str, name: str, clock: Clock | None) -> Curves:
    found = {}
    for label, results in kept:
        rows = results._source.of_scope("series", scope)
        total = rows.groupby("time")[name].sum(min_count=1).dropna()
        later = clock.ticks(datetime.fromisoformat(str(results.run.start))) / UNIT if clock else 0
        found[label] = (total.index + later).tolist(), total.round(3).tolist()
    return found


def _workbook(results: Results) -> bytes:
    with TemporaryDirectory() as folder:
        write_run_workbook(View(results).answers, Path(folder))
        return Path(folder, FILE).read_bytes()


_DOWNLOADS: dict[str, tuple[str, Callable[[Results], bytes]]] = {
    "Report": ("report.html", lambda results: run_report(View(results))),
    "Workbook": (FILE, _workbook),
    "KPIs": ("kpis.csv", lambda results: csv_text(results.kpis).encode()),
}


async def _download(results: Results, text: str) -> None:
    name, make = _DOWNLOADS[text]
    with failures_shown():
        ui.notify(f"Making {name}", timeout=1500)
        ui.download.content(await in_thread(make, results), name)
