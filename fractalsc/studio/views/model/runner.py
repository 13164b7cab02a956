"""The controls of a run."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

from fractalsc.api.chain import whole_number
from fractalsc.clock import per_day
from fractalsc.language.syntax.reader import read_value
from fractalsc.studio.live import LiveRun
from fractalsc.studio.session import Session
from fractalsc.studio.views.widgets import button, entry, failures_shown, warn
from fractalsc.units import exact

SECONDS = (600, 180, 60, 20, 6, 0)
"""How long a run takes at each speed; the last is as fast as it can go."""


class Runner:
    def __init__(self, session: Session, come_forward: Callable[[], Any]) -> None:
        self._session, self._come_forward = session, come_forward
        self.live: LiveRun | None = None
        self._of: object = None
        self._starting = self._told = False
        self._clock = ui.label().classes("clock")
        self._play = button("Run", "play_arrow", self._toggle, main=True).style("width: 96px").props("no-wrap")
        button("Step", "skip_next", self._step).props("color=white")
        self._stop = button("Stop", "stop", self._end).props("color=white")
        ui.icon("speed", size="18px").tooltip("Speed")
        self._speed = ui.slider(min=0, max=len(SECONDS) - 1, value=3, on_change=self._pace).style("flex: 0 0 96px")
        self._speed.props("dense markers color=light-blue-4 track-color=blue-grey-7 aria-label=Speed")
        self._seed = entry("seed", "1").props("dark").style("flex: 0 0 64px")
        session.on("checked", self._drop_if_outdated)
        ui.context.client.on_delete(self._end)
        self.refresh()

    def _drop_if_outdated(self) -> None:
        """A run belongs to the text that it started from."""
        if self.live and self._of != (self._session.checked.text, id(self._session.draft), self._shape()):
            self._end()
            self.live = None

    def _shape(self) -> object:
        """A table that the text names may have changed, too."""
        fractal = self._session.fractal
        return fractal and (fractal.scopes, fractal.blueprint.lanes, dict(self._session.draft.edited))

    async def _start(self, paused: bool) -> None:
        if self._starting:
            return
        session, self._starting = self._session, True
        try:
            with failures_shown():
                seed = whole_number("seed", read_value(self._seed.value or "", "seed"), 0)
                self._come_forward()
                chain = await session.chain()
                checked = session.checked
                if chain._document is checked.document:
                    self.live, self._told = LiveRun(chain, seed, self._seconds(), paused), False
                    self._of = checked.text, id(session.draft), self._shape()
        finally:
            self._starting = False

    def _seconds(self) -> float:
        return SECONDS[int(self._speed.value or 0)]

    def _pace(self) -> None:
        if self.live:
            self.live.seconds = self._seconds()

    async def _toggle(self) -> None:
        if self.live and self.live.active:
            self.live.paused = not self.live.paused
        else:
            await self._start(paused=False)
        self.refresh()

    async def _step(self) -> None:
        if self.live and self.live.active:
            self.live.step()
        else:
            await self._start(paused=True)

    def _end(self) -> None:
        if self.live:
            self.live.stop()

    def refresh(self) -> None:
        live, fractal = self.live, self._session.fractal
        active = bool(live and live.active)
        going = bool(live and active and not live.paused)
        self._play.text, self._play.icon = ("Pause", "pause") if going else ("Run", "play_arrow")
        self._stop.enabled = active
        self._clock.text = "Starting" if self._starting else ""
        if live and fractal and not self._starting:
            state = "" if going else "Paused at " if active else "Done at " if live.results else "Stopped at "
            time = f"{fractal.blueprint.time_unit[:12] or 'time'} {live.now:,.{2 if live.length < 50 else 1}f}"
            if clock := fractal.blueprint.clock:
                time = clock.date(exact(live.now)).strftime(
                    "%d %b %Y" if live.length > 9 * per_day(clock.unit) else "%d %b %H:%M"
                )
            self._clock.text = state + time
        if live and not active and not self._told and (live.results or live.failure):
            self._told = True
            if live.results:
                self._session.keep(f"{live.results.run.name}, seed {live.results.run.seed}", live.results)
            if live.failure or (live.results and live.results.run.stalled):
                warn(
                    f"The run failed: {live.failure}"
                    if live.failure
                    else "The run stalled; its report lists the open orders."
                )
