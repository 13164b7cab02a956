"""The DMA: one domain's part in the time protocol."""

from operator import attrgetter

from fractalsc.kernel.actor import Actor
from fractalsc.kernel.agent import AgentModel, BasicAgent
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.protocol import Promise


class DomainAgent(BasicAgent):
    """The paper's distributed management agent (DMA), for a domain that has its actors."""

    def __init__(self, model: AgentModel, domain: Domain) -> None:
        super().__init__(model, f"domain {domain.number + 1}")
        self.domain = domain
        self._keenest = min(
            (each for each in domain.actors.values() if isinstance(each, Actor)), key=attrgetter("lookahead")
        )

    def promise(self) -> Promise:
        """Equations 2 and 4. All agents share one next event, so the least lookahead has the least LH."""
        return self.domain.number, self.domain.next_event, self._keenest.promise()
