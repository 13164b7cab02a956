"""The basic agent, and the agent that lives in a domain's time."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import mesa

from fractalsc.kernel.messages import PHASE, RANK, Envelope, Event, Message
from fractalsc.units import NEVER

if TYPE_CHECKING:
    from fractalsc.kernel.domain import DomainAgent

Payload = TypeVar("Payload")


class BasicAgent(mesa.Agent):  # type: ignore[misc]
    """The root of all agents: a Mesa agent with a path."""

    def __init__(self, model: mesa.Model, path: str) -> None:
        super().__init__(model)
        self.path = path

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.path}>"


class TimedAgent(BasicAgent):
    """An agent that acts on events and exchanges messages.

    It is time-regulating if it can send to another domain, never sooner than `lookahead` ahead,
    and time-constrained if it can receive from one. Many are both.
    """

    def __init__(self, domain: DomainAgent, path: str, number: int, lookahead: int, constrained: bool) -> None:
        super().__init__(domain.model, path)
        self.domain = domain
        self.number = number
        self.lookahead = lookahead
        self.constrained = constrained
        self._serial = 0
        domain.register(self)

    @property
    def regulating(self) -> bool:
        return self.lookahead < NEVER

    def promise(self) -> int:
        """Equation 3, LH = LT + lookahead. A neighbour can wake it, so LT is the domain's next event."""
        return self.domain.next_event + self.lookahead

    def event(self, phase: int, handler: Callable[[Payload], None], payload: Payload, rank: int = 0) -> Event:
        """An event of this agent's own, which may be scheduled again and again."""
        self._serial += 1
        return (phase * PHASE + rank * RANK + self.number, self._serial, handler, payload)

    def after(self, delay: int, phase: int, handler: Callable[[Payload], None], payload: Payload) -> None:
        self.domain.schedule(self.domain.now + delay, self.event(phase, handler, payload))

    def send(self, recipient: int, delay: int, message: Message) -> None:
        self._serial = serial = self._serial + 1
        domain = self.domain
        place = message.phase * PHASE + self.number
        neighbour = domain.agents.get(recipient)
        if neighbour is None:
            domain.outbox.append(Envelope(domain.now + delay, place, serial, recipient, message))
        else:
            domain.schedule(domain.now + delay, (place, serial, getattr(neighbour, message.handler), message))

    def describe(self, payload: Any) -> dict[str, Any]:
        """What a trace says about one of this agent's events."""
        return {}
