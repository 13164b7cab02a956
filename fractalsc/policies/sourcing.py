"""From whom to order: which links a stock uses, and how an order is divided."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fractalsc.units import UNIT


class Choice(NamedTuple):
    """One of a stock's links, innermost first and then as written."""

    share: int
    cost: float
    """Infinite if it has no price for the item, while another link has."""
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
    """Divides each order by fixed weights, which hold over time.

    Each part is 0 or at least `least`, and a multiple of `grain`. Without one, whole orders go in whole units.
    """

    def __init__(self, weights: Sequence[int], grain: int = 0, least: int = 0) -> None:
        self._weights, self._grain, self._least = weights, grain, least
        self._total = sum(weights)
        self._due = [0] * len(weights)  # what each is behind its share, times the total weight

    def divide(self, quantity: int) -> list[int]:
        grain = self._grain or (1 if quantity % UNIT else UNIT)
        step, fewest, (count, rest) = grain * self._total, -(-self._least // grain), divmod(quantity, grain)
        due = [behind + weight * quantity for behind, weight in zip(self._due, self._weights, strict=True)]
        takers = sorted(range(len(due)), key=lambda taker: -due[taker])
        if fewest:  # one that is due less than half of the least order waits for a later one
            takers = [each for each in takers[: count // fewest] if 2 * due[each] >= fewest * step] or takers[:1]
            fewest = min(fewest, count)
        more = _level([due[taker] - fewest * step for taker in takers], takers, count - fewest * len(takers), step)
        parts = [0] * len(due)
        for taker, grains in zip(takers, more, strict=True):
            parts[taker] = (fewest + grains) * grain
        parts[takers[0]] += rest  # of a one-off order, which no rule has rounded
        self._due = [behind - part * self._total for behind, part in zip(due, parts, strict=True)]
        return parts


def _level(needs: list[int], takers: list[int], count: int, step: int) -> list[int]:
    """As if `count` grains went one by one to the greatest need, which each lowers by `step`. Needs come falling."""
    sharing, excess = len(needs), sum(needs) - count * step
    while needs[sharing - 1] * sharing < excess:
        sharing -= 1
        excess -= needs[sharing]
    grains = [max(0, (need * sharing - excess) // (step * sharing)) for need in needs]
    by_need = sorted(range(len(needs)), key=lambda place: (grains[place] * step - needs[place], takers[place]))
    for place in by_need[: count - sum(grains)]:
        grains[place] += 1
    return grains
