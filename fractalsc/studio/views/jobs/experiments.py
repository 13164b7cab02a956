"""The form of an experiment."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fractalsc.api.experiment import Experiment
from fractalsc.api.results import save
from fractalsc.bundled import bundled
from fractalsc.experiment.plan import read_plan
from fractalsc.studio.job import Work
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.views.jobs.launcher import Launcher
from fractalsc.studio.views.jobs.stored import Stored
from fractalsc.studio.views.widgets import box, choice, entry, heading, offer, typed

THIS_PATTERN, BUNDLED = "The pattern in the editor", "bundled: "


class Experiments:
    def __init__(self, session: Session, show_runs: Callable[[], Any]) -> None:
        self._session = session
        with box("across stretch fill"):
            side, results = box("panel down scrolls side"), Stored(session, show_runs)
        with side:
            with box("section down"):
                with box("across"):
                    heading("New experiment")
                self._source = choice("What to run", [THIS_PATTERN]).on_value_change(self._name)
                with box("fields").bind_visibility_from(self._source, "value", value=THIS_PATTERN):
                    self._param, self._values = choice("Param to vary", []), entry("Its values", placeholder="1, 2, 3")
                    self._replications, self._seed = entry("Replications", "10"), entry("Experiment's seed", "1")
            self._launcher = Launcher(session, "experiment", self._work, results.open, ("run.json", "records.sqlite"))

    async def refresh(self) -> None:
        files = await in_thread(self._session.workspace.yaml_files, True)
        offer(self._source, [THIS_PATTERN, *files, *(BUNDLED + name for name in bundled("experiments"))])
        offer(self._param, self._session.params())
        await self._name()

    async def _name(self) -> None:
        name = self._session.draft.name if self._source.value == THIS_PATTERN else str(self._source.value)
        await self._launcher.refresh(Path(name.removeprefix(BUNDLED)).stem)

    async def _design(self) -> Callable[[], Experiment]:
        source, workspace = str(self._source.value), self._session.workspace
        if source != THIS_PATTERN:
            name = source.removeprefix(BUNDLED)
            file = workspace.inside(name) if name == source else bundled("experiments")[name]
            return lambda: Experiment._of(read_plan(file, workspace.folder))
        chain, values = await self._session.chain(), typed(f"[{self._values.value or ''}]", "Its values")
        vary = {self._param.value: values} if self._param.value and values else {}
        replications, seed = typed(self._replications.value, "Replications"), typed(self._seed.value, "seed")
        return lambda: Experiment(chain, vary=vary, replications=replications, seed=seed)

    async def _work(self, folder: Path) -> Work:
        design = await self._design()
        return lambda told: save(design().run(folder, progress=told), folder)
