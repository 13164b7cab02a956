"""What lives in a domain's time, and its ways to others."""

from collections.abc import Callable
from itertools import count
from typing import Any, TypeVar

from fractalsc.errors import RunError
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.messages import PHASE, RANK, Envelope, Event, Message
from fractalsc.units import NEVER

Payload = TypeVar("Payload")


class Actor:
    """The part of an agent that acts on events and exchanges messages.

    It is time-regulating if it can send to another domain, never sooner than `lookahead` ahead,
    and time-constrained if it can receive from one. Many are both.
    """

    def __init__(self, domain: Domain, path: str, number: int, lookahead: int, constrained: bool) -> None:
        self.domain, self.path, self.number = domain, path, number
        self.lookahead, self.constrained = lookahead, constrained
        self.next_serial = count().__next__
        self._channels: dict[tuple[int, type[Message]], Channel] = {}
        domain.actors[number] = self

    @property
    def regulating(self) -> bool:
        return self.lookahead < NEVER

    def promise(self) -> int:
        """Equation 3, LH = LT + lookahead. A neighbour can wake it, so LT is the domain's next event."""
        return self.domain.next_event + self.lookahead

    def event(self, phase: int, handler: Callable[[Payload], int | None], payload: Payload, rank: int = 0) -> Event:
        """An event of this agent's own, which may be scheduled again and again."""
        return (phase * PHASE + rank * RANK + self.number, self.next_serial(), handler, payload)

    def after(self, delay: int, phase: int, handler: Callable[[Payload], None], payload: Payload) -> None:
        self.domain.schedule(self.domain.now + delay, self.event(phase, handler, payload))

    def channel(self, recipient: int, kind: type[Message]) -> "Channel":
        """The way for one kind of message to one agent. Ask for it once all agents of the domain exist."""
        if (recipient, kind) not in self._channels:
            self._channels[recipient, kind] = Channel(self, recipient, kind)
        return self._channels[recipient, kind]

    def describe(self, payload: Any) -> dict[str, Any]:
        """What a trace says about one of this agent's events."""
        return {}


class Channel:
    """Finds its recipient once, and checks the wiring then, so that sending costs little."""

    __slots__ = ("_domain", "_handler", "_next_serial", "_place", "_recipient")

    def __init__(self, sender: Actor, recipient: int, kind: type[Message]) -> None:
        self._domain, self._next_serial, self._recipient = sender.domain, sender.next_serial, recipient
        self._place = kind.phase * PHASE + sender.number
        neighbour = sender.domain.actors.get(recipient)
        self._handler: Callable[[Message], None] | None = neighbour and getattr(neighbour, kind.handler)
        if neighbour is None and not sender.regulating:
            raise RunError(f"{sender.path} writes to another domain, but is not time-regulating")

    def send(self, delay: int, message: Message) -> None:
        domain = self._domain
        if self._handler is None:
            envelope = Envelope(domain.now + delay, self._place, self._next_serial(), self._recipient, message)
            domain.outbox.append(envelope)
        else:
            domain.schedule(domain.now + delay, (self._place, self._next_serial(), self._handler, message))
