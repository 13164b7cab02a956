"""Events, and the messages among them that pass between actors."""

from collections.abc import Callable
from typing import Any, Final

RANK_BITS: Final = 28
PHASE_BITS: Final = 56
"""From its highest bits down, an event's place holds its phase, its rank and its sender."""


class Event:
    """`place` and the sender's own count, `serial`, order the events of one instant."""

    def __init__(self, place: int, serial: int) -> None:
        self.place = place
        self.serial = serial

    @property
    def sender(self) -> int:
        return self.place % (1 << RANK_BITS)

    def before(self, other: "Event") -> bool:
        return self.place < other.place or (self.place == other.place and self.serial < other.serial)

    def fire(self) -> int:
        """Returns a later time at which to run again, or 0."""
        raise NotImplementedError

    def traced(self) -> tuple[int, str, object]:
        """For a trace: the number of the actor at which it happens, its name, and what it concerns."""
        raise NotImplementedError


class Call(Event):
    """Any function as an event. Frequent events have a class of their own, which is quicker."""

    def __init__(self, place: int, serial: int, handler: Callable[[Any], int | None], payload: object) -> None:
        super().__init__(place, serial)
        self._handler = handler
        self._payload = payload

    def fire(self) -> int:
        return self._handler(self._payload) or 0

    def traced(self) -> tuple[int, str, object]:
        return self.sender, self._handler.__name__, self._payload


class Recipient:
    def take(self, message: "Message") -> None:
        raise NotImplementedError


class Message(Event):
    """Its channel gives it a place, a time and an address."""

    def __init__(self) -> None:
        super().__init__(0, 0)
        self.time = 0
        self.address = 0
        self.recipient: Recipient | None = None
        """None while it is on its way to another domain."""

    def fire(self) -> int:
        assert self.recipient is not None
        self.recipient.take(self)
        return 0

    def contents(self) -> tuple[object, ...]:
        """The arguments with which its class makes it again in another process."""
        return ()

    def __reduce__(self) -> tuple[Any, ...]:
        return _addressed, (type(self), self.contents(), self.place, self.serial, self.time, self.address)


def _addressed(kind: type[Message], contents: Any, place: int, serial: int, time: int, address: int) -> Message:
    message = kind(*contents)
    message.place, message.serial, message.time, message.address = place, serial, time, address
    return message
