"""The GMA: the register of domains and identities, and global time."""

from collections.abc import Iterable, Sequence

from fractalsc.kernel.agent import AgentModel, BasicAgent
from fractalsc.kernel.events import Message
from fractalsc.kernel.protocol import Grant, Promise
from fractalsc.kernel.reach import Reach
from fractalsc.units import NEVER


class GeneralAgent(BasicAgent):
    """The paper's general management agent (GMA)."""

    def __init__(self, model: AgentModel, domain_of: Sequence[int], lookaheads: Sequence[int]) -> None:
        super().__init__(model, "general manager")
        self.domain_of = domain_of
        """Each agent's domain, by the agent's number."""
        self.lookaheads = lookaheads
        self.next_events = [NEVER] * len(lookaheads)
        self.promises = [NEVER] * len(lookaheads)
        self.lbts = 0
        self.granted = 0
        self.rounds = 0
        self.stop = NEVER
        """All domains are held here, for a consistent snapshot."""

    @property
    def next_event(self) -> int:
        """Everything before this time has happened, everywhere."""
        return min(self.stop, *self.next_events)

    def hear(self, promises: Iterable[Promise]) -> None:
        """A domain that is not heard from stands by its last promise."""
        for domain, next_event, time in promises:
            self.next_events[domain] = next_event
            self.promises[domain] = time

    def route(self, message: Message) -> int:
        """Find a message's domain. Call it after `hear`: in flight, the message lowers that domain's promise."""
        domain = self.domain_of[message.address]
        if message.time < self.next_events[domain]:
            self.next_events[domain] = message.time
            self.promises[domain] = message.time + self.lookaheads[domain]
        return domain

    def grant(self, cap: int = NEVER, reach: Reach | None = None) -> Grant:
        """Equation 1: the LBTS is the least promise. `cap` holds all domains at a fixed time.

        With `reach`, they take turns, and each has the least promise of those that can send to it.
        """
        self.lbts = min(NEVER, *self.promises)
        self.granted = min(self.lbts, cap, self.stop)
        self.rounds += 1
        return Grant(self.granted, reach.turns(self.next_events, self.lbts, min(cap, self.stop)) if reach else None)
