"""The Mesa model and the basic agent."""

from typing import Any

import mesa


class AgentModel(mesa.Model):  # type: ignore[misc]
    """Numbers its own agents. Mesa 3.3 does that in a table on their class, which keeps every model alive for good."""

    def __init__(self, seed: int) -> None:
        self._last_id = 0
        super().__init__(rng=seed)

    def register_agent(self, agent: mesa.Agent) -> None:
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._last_id = agent.unique_id = self._last_id + 1
        super().register_agent(agent)

    def forget_agents(self) -> None:
        """Of a model that is done with. Each of them refers to it, so only the collector could free them."""
        self.__dict__.clear()


class BasicAgent(mesa.Agent):  # type: ignore[misc]
    """The root of all agents: a Mesa agent with a path."""

    def __init__(self, model: mesa.Model, path: str) -> None:
        super().__init__(model)
        self.path = path

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.path}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of an agent is its twin in a copy of its model."""
        return _twin, (self.model, type(self), self.unique_id)


def _twin(model: mesa.Model, kind: type, unique_id: int) -> Any:
    return next(agent for agent in model.agents_by_type[kind] if agent.unique_id == unique_id)
