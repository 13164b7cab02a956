"""Events, messages between agents, and the messages of the time protocol."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Protocol

Event = tuple[int, int, Callable[[Any], int | None], Any]
"""(place, the sender's own count, handler, payload). The first two order the events of one instant.

A handler that returns a later time is run again then.
"""

RANK = 1 << 28
PHASE = RANK << 28
"""An event's place is phase * PHASE + rank * RANK + sender."""


class Message(Protocol):
    """Names the phase in which it arrives and the recipient's method that takes it."""

    phase: ClassVar[int]
    handler: ClassVar[str]


class Envelope(NamedTuple):
    """A message on its way to another domain."""

    time: int
    place: int
    serial: int
    recipient: int
    message: Message


class Promise(NamedTuple):
    """The LH message: no agent of `domain` sends anything that takes effect before `time`."""

    domain: int
    next_event: int
    time: int


class Grant(NamedTuple):
    """The LBTS message: every event strictly before `time` is safe to run."""

    time: int
