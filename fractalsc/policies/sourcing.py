"""From whom to order: which links a stock uses, and how an order is divided."""

from collections.abc import Callable, Sequence

from fractalsc.units import UNIT

SOURCING: dict[str, Callable[[Sequence[int]], list[int]]] = {
    "first": lambda shares: [1] + [0] * (len(shares) - 1),
    "split": list,
}
"""From the shares of a stock's links, innermost first and then as written, to their weights."""


class Divider:
    """Divides each order by fixed weights. Whole orders go in whole units, and shares hold over time."""

    def __init__(self, weights: Sequence[int]) -> None:
        self._weights = weights
        self._total = sum(weights)
        self._due = [0] * len(weights)  # what each is behind its share, times the total weight

    def divide(self, quantity: int) -> list[int]:
        grain = 1 if quantity % UNIT else UNIT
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
