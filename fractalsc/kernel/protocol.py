"""The messages of the time protocol."""

from typing import NamedTuple

Promise = tuple[int, int, int]
"""The LH message: a domain, its next event, and the time before which nothing that it sends takes effect.

Each domain makes one in every round, and a plain tuple is the quickest to make and to pickle.
"""


class Grant(NamedTuple):
    """The LBTS message: every event strictly before `time` is safe to run."""

    time: int
    turns: dict[int, int] | None = None
    """If the domains take turns: those that run, each with a time of its own, which is no earlier."""
