"""The Mesa model of a chain, for those who step through a run. One step is one round of the time protocol."""

from functools import cached_property
from typing import Any

import mesa

from fractalsc.errors import InputError, suggest
from fractalsc.kernel.agent import AgentModel, BasicAgent
from fractalsc.results.results import Results
from fractalsc.runtime.coordinator import Coordinator
from fractalsc.runtime.job import Job
from fractalsc.units import UNIT, exact

_FINAL_KPIS = ("fill_rate", "mean_stock", "cost_rate")


class ChainModel(AgentModel):
    """All agents of a run. Make one with `Chain.model`."""

    def __init__(self, job: Job, interval: float = 1) -> None:
        super().__init__(job.seed)
        self._arguments, self._interval = (job, interval), max(1, exact(interval))
        self._run = Coordinator(job, model=self)
        self.general, self.running = self._run.general, self._run.running
        self._target: int | None = None
        self._history: list[list[Any]] = []  # [target, steps], from which a copy reaches the same state
        stocks = [stock for each in self._run.host.organisations.values() for stock in each.stocks.values()]
        held = [stock.held for stock in stocks if stock.spec.opening]
        owed = [each.ledger.backlog for stock in stocks for each in stock.accounts if each.lane is None]
        self.datacollector = self._collector = mesa.DataCollector(
            {
                "time": "now",
                "stock": lambda _: sum(gauge.level for gauge in held) / UNIT,
                "backlog": lambda _: sum(gauge.level for gauge in owed) / UNIT,
                **{kpi: lambda model, kpi=kpi: model._final(kpi) for kpi in _FINAL_KPIS},
            }
        )
        self._own = {*vars(self), "_own", "_by_path"} - {"datacollector"}

    @property
    def now(self) -> float:
        """Everything before this time has happened, and nothing after it unless a long round was paused."""
        return self._run.now

    @property
    def events(self) -> int:
        return self._run.events

    def step(self) -> None:
        """One round. It skips idle time, and then covers at most the model's `interval`."""
        if not self._history or self._history[-1][0] != self._target:
            self._history.append([self._target, 0])
        self._history[-1][1] += 1
        self._run.run_round(self.general.next_event + self._interval if self._target is None else self._target)
        self.running = self._run.running
        self._collector.collect(self)

    def advance_to(self, time: float) -> None:
        """Step until all domains stand at `time`, just before its events."""
        self._target = exact(time)
        try:
            while self._run.running and self._run.reached < self._target:
                self.step()
        finally:
            self._target = None

    def results(self) -> Results:
        """Step to the end, if that is still ahead, and measure."""
        while self._run.running:
            self.step()
        return self._run.results()

    def _final(self, kpi: str) -> float | None:
        return None if self._run.running else self._run.results().kpi(kpi)

    def agent(self, path: str) -> Any:
        """The element at a path, or the OMA of a member or a sub-chain."""
        if path not in self._by_path:
            raise InputError.at(
                self._arguments[0].blueprint.name, f"no agent is at '{path}'; {suggest(path, self._by_path)}"
            )
        return self._by_path[path]

    @cached_property
    def _by_path(self) -> dict[str, BasicAgent]:
        return {agent.path: agent for agent in self.agents if isinstance(agent, BasicAgent)}

    def __reduce__(self) -> tuple[Any, ...]:
        """A run follows from its seed, so a copy takes the same steps again. What a user has added is copied."""
        added = {
            name: each for name, each in vars(self).items() if name not in self._own and each is not self._collector
        }
        agents = [agent for agent in self.agents if not isinstance(agent, BasicAgent)]
        generators = self.random.getstate(), self.rng.bit_generator.state
        return _replayed, (self._arguments, self._history), (added, agents, generators)

    def __setstate__(self, state: tuple[dict[str, Any], list[mesa.Agent], tuple[Any, Any]]) -> None:
        added, agents, (random, self.rng.bit_generator.state) = state
        self.random.setstate(random)
        self.__dict__.update(added)
        for agent in agents:
            self.register_agent(agent)


def _replayed(arguments: tuple[Job, float], history: list[list[Any]]) -> ChainModel:
    model = ChainModel(*arguments)
    for model._target, steps in history:
        for _ in range(steps):
            model.step()
    model._target = None
    return model
