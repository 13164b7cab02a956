"""From whom to order: which links a stock uses, and how an order is divided."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fractalsc.units import UNIT


class Choice(NamedTuple):
    """One of a stock's links, innermost first and then as written."""

    share: int
    cost: float
    time: float


def _only(best: Callable[[Choice], float]) -> Callable[[Sequence[Choice]], list[int]]:
    def weights(links: Sequence[Choice]) -> list[int]:
        chosen = min(range(len(links)), key=lambda link: best(links[link]))
        return [int(link == chosen) for link in range(len(links))]

    return weights


SOURCING: dict[str, Callable[[Sequence[Choice]], list[int]]] = {
    "first": _only(lambda link: 0),
    "split": lambda links: [link.share for link in links],
    "cheapest": _only(lambda link: link.cost),
    "fastest": _only(lambda link: link.time),
    "fallback": _only(lambda link: 0),
}
"""The weight of each link while nothing is down."""


class Divider:
    """Divides each order by fixed weights. Whole orders go in whole units, and shares hold over time."""

    def __init__(self, weights: Sequence[int], fine: bool = False) -> None:
        self._weights, self._fine = weights, fine
        self._total = sum(weights)
        self._due = [0] * len(weights)  # what each is behind its share, times the total weight

    def divide(self, quantity: int) -> list[int]:
        grain = 1 if self._fine or quantity % UNIT else UNIT
        step = grain * self._total
        due = [behind + weight * quantity for behind, weight in zip(self._due, self._weights, strict=True)]
        grains = [max(0, behind // step) for behind in due]
        takers = range(len(due))
        while left := quantity // grain - sum(grains):
            by_need = sorted(takers, key=lambda taker: grains[taker] * step - due[taker])
            if left > 0:
                for taker in by_need[:left]:
                    grains[taker] += 1
            else:  # someone is ahead of its share, so the others cannot all catch up yet
                givers = [taker for taker in reversed(by_need) if grains[taker]]
                for giver in givers[:-left]:
                    grains[giver] -= min(grains[giver], max(1, -left // len(givers)))
        self._due = [behind - count * step for behind, count in zip(due, grains, strict=True)]
        return [count * grain for count in grains]
