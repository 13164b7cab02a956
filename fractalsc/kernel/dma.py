"""The DMA: one domain's part in the time protocol."""

from operator import attrgetter

from fractalsc.errors import RunError
from fractalsc.kernel.actor import Actor
from fractalsc.kernel.agent import AgentModel, BasicAgent
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.messages import Envelope, Promise
from fractalsc.units import show


class CausalityError(RunError):
    """A message landed in a domain's past: some agent's lookahead was overstated."""


class DomainAgent(BasicAgent):
    """The paper's distributed management agent (DMA), for a domain that has its actors."""

    def __init__(self, model: AgentModel, domain: Domain) -> None:
        super().__init__(model, f"domain {domain.number + 1}")
        self.domain = domain
        self._keenest: Actor = min(domain.actors.values(), key=attrgetter("lookahead"))

    def promise(self) -> Promise:
        """Equations 2 and 4. All agents share one next event, so the least lookahead has the least LH."""
        return Promise(self.domain.number, self.domain.next_event, self._keenest.promise())

    def deliver(self, envelope: Envelope) -> None:
        time, place, serial, recipient, message = envelope
        actor: Actor = self.domain.actors[recipient]
        if time < self.domain.granted:
            raise CausalityError(
                f"a message for {actor.path} is dated {show(time)}, but {self.path} has already run up to "
                f"{show(self.domain.granted)}: its sender's lookahead is overstated"
            )
        if not actor.constrained:
            raise CausalityError(f"{actor.path} is not time-constrained, but another domain wrote to it")
        self.domain.schedule(time, (place, serial, getattr(actor, message.handler), message))
