"""What lives in a domain's time, and its ways to others."""

from collections.abc import Callable
from typing import Any, TypeVar

from fractalsc.errors import RunError
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.events import PHASE_BITS, RANK_BITS, Call, Event, Message, Recipient
from fractalsc.units import NEVER

Payload = TypeVar("Payload")


class Actor(Recipient):
    """The part of an agent that acts on events and exchanges messages.

    It is time-regulating if it can send to another domain, never sooner than `lookahead` ahead,
    and time-constrained if it can receive from one. Many are both.
    """

    def __init__(self, domain: Domain, path: str, number: int, lookahead: int, constrained: bool) -> None:
        self.domain, self.path, self.number = domain, path, number
        self.lookahead, self.constrained = lookahead, constrained
        self._serial = 0
        domain.actors[number] = self

    @property
    def regulating(self) -> bool:
        return self.lookahead < NEVER

    def promise(self) -> int:
        """Equation 3, LH = LT + lookahead. A neighbour can wake it, so LT is the domain's next event."""
        return self.domain.next_event + self.lookahead

    def place(self, phase: int, rank: int = 0) -> int:
        return (phase << PHASE_BITS) + (rank << RANK_BITS) + self.number

    def next_serial(self) -> int:
        self._serial += 1
        return self._serial

    def event(self, phase: int, handler: Callable[[Payload], int | None], payload: Payload, rank: int = 0) -> Event:
        """An event of this actor's own, which may be scheduled again and again."""
        return Call(self.place(phase, rank), self.next_serial(), handler, payload)

    def after(self, delay: int, phase: int, handler: Callable[[Payload], None], payload: Payload) -> None:
        self.domain.schedule(self.domain.now + delay, self.event(phase, handler, payload))

    def describe(self, payload: Any) -> dict[str, Any]:
        """What a trace says about one of this agent's events."""
        return {}


class Channel:
    """The way to one actor, for messages that arrive in one phase. Open it once all actors of the domain exist."""

    def __init__(self, sender: Actor, address: int, phase: int, rank: int = 0) -> None:
        self._sender, self._address, self._place = sender, address, sender.place(phase, rank)
        self._recipient = sender.domain.actors.get(address)
        if self._recipient is None and not sender.regulating:
            raise RunError(f"{sender.path} writes to another domain, but is not time-regulating")

    def send(self, delay: int, message: Message) -> None:
        domain = self._sender.domain
        message.place, message.serial = self._place, self._sender.next_serial()
        message.time, message.address, message.recipient = domain.now + delay, self._address, self._recipient
        if self._recipient is None:
            domain.outbox.append(message)
        else:
            domain.schedule(message.time, message)
