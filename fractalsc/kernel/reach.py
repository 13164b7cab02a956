"""How far each domain may run by itself. One whose senders are far away gets a longer turn than the least promise."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush

from fractalsc.units import NEVER


class Reach:
    def __init__(self, recipients: Sequence[Sequence[int]], lookaheads: Sequence[int]) -> None:
        """For each domain: those to which it can send, and its least delay."""
        self._recipients, self._lookaheads = [list(each) for each in recipients], list(lookaheads)

    def turns(self, next_events: list[int], lbts: int, cap: int) -> dict[int, int]:
        """The domains that run now, each with the time before which nothing can reach it.

        One waits while a sender of its own lags behind it, as its turn will be longer after that one's.
        """
        bounds, waits = [NEVER] * len(next_events), [False] * len(next_events)
        promises = [(time + self._lookaheads[domain], domain) for domain, time in enumerate(next_events)]
        heapify(promises)
        heard = [False] * len(next_events)
        while promises:  # the earliest first: what it sends may wake a domain, which then promises less
            promise, sender = heappop(promises)
            if heard[sender]:
                continue
            heard[sender] = True
            for domain in self._recipients[sender]:
                waits[domain] = waits[domain] or next_events[sender] < next_events[domain]
                if promise < bounds[domain]:
                    bounds[domain] = promise
                    if promise < next_events[domain]:
                        heappush(promises, (promise + self._lookaheads[domain], domain))
        return {
            domain: min(bounds[domain], cap)
            for domain, time in enumerate(next_events)
            if time < min(lbts, cap) and not waits[domain]
        }
