"""The messages of the time protocol."""

from typing import NamedTuple


class Promise(NamedTuple):
    """The LH message: no agent of `domain` sends anything that takes effect before `time`."""

    domain: int
    next_event: int
    time: int


class Grant(NamedTuple):
    """The LBTS message: every event strictly before `time` is safe to run."""

    time: int
