"""From whom to order: which links a stock uses, and how an order is divided."""

from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from fractalsc.blueprint.options import Pack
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
    "adaptive": lambda links: [link.share for link in links],
}
"""The weight of each link while nothing is down or late."""

KEPT: Final = 0.85
"""Of what a buyer knows of a supplier, after each of its orders."""
SQUARINGS: Final = 3
"""A weight falls with the eighth power of the time: 10% slower gets half as much, and half as slow again a 25th."""
TRIALS: Final = 0.08
"""The weight that the slow suppliers have together, beside the quickest's 1."""


class Learner:
    """Gives whole orders to suppliers by how soon each has delivered. It needs no chance."""

    def __init__(self, shares: dict[int, float], planned: dict[int, int]) -> None:
        self._shares, self._failure = shares, 2 * max(1, *planned.values())
        self._times = {lane: float(time) for lane, time in planned.items()}
        self._trust = dict.fromkeys(shares, KEPT)
        self._due = dict.fromkeys(shares, 0.0)  # the orders that each is behind its weight

    def learn(self, lane: int, time: float) -> None:
        self._times[lane] = time + self._trust[lane] * (self._times[lane] - time)
        self._trust[lane] = KEPT

    def fail(self, lane: int, waited: int) -> None:
        """An order was dropped or lost, which is worse than any planned time."""
        self.learn(lane, float(waited + self._failure))

    def choose(self, ages: dict[int, int]) -> tuple[int, int]:
        """Among these, each with the age of its oldest open order, or -1. One that still owes gets no trial.

        Returns who gets the order, and who gets a sample of it. They differ if the second is only tried.
        """
        times = {lane: max(self._times[lane], float(age)) for lane, age in ages.items() if self._shares[lane]}
        if not times:
            return min(ages), min(ages)
        best, trial, weights = min(times.values()), TRIALS / max(1, len(times) - 1), {}
        for lane, time in times.items():
            weight = best / time if time else 1.0
            for _ in range(SQUARINGS):
                weight *= weight
            if weight >= trial or ages[lane] < 0:
                weights[lane] = max(weight, trial) * self._shares[lane]
        total = 0.0
        for weight in weights.values():
            total += weight
        for lane in self._trust:
            self._trust[lane] *= KEPT
            self._due[lane] += weights.get(lane, 0.0) / total
        chosen = max(weights, key=self._due.__getitem__)
        self._due[chosen] -= 1
        tried = weights[chosen] <= trial * self._shares[chosen]
        return min(times, key=times.__getitem__) if tried else chosen, chosen


def sample_of(quantity: int, multiple: int, least: int) -> int:
    """A fifth of an order, or all if the parts would be too small."""
    grain = multiple or (1 if quantity % UNIT else UNIT)
    part = -(-max(quantity // 5, least, 1) // grain) * grain
    return part if quantity - part >= max(1, least) else quantity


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


class PackDivider(Divider):
    """For suppliers with rules of their own. Whoever is furthest behind its share goes first, and is rounded up."""

    def __init__(self, weights: Sequence[int], packs: Sequence[Pack]) -> None:
        super().__init__(weights)
        self._packs = packs

    def divide(self, quantity: int) -> list[int]:
        grain, parts, left = 1 if quantity % UNIT else UNIT, [0] * len(self._due), quantity
        due = [behind + weight * quantity for behind, weight in zip(self._due, self._weights, strict=True)]
        takers = sorted([each for each in range(len(due)) if due[each] > 0], key=lambda taker: -due[taker])
        while left > 0:
            taker = takers.pop(0)
            part = self._packs[taker].raised(min(left, -(-due[taker] // (grain * self._total)) * grain))
            if all(left - part < self._packs[other].raised(1) for other in takers):  # too little for any other
                part = self._packs[taker].raised(left)
            parts[taker], left = part, left - part
        self._due = [
            behind - weight * left - part * self._total
            for behind, weight, part in zip(due, self._weights, parts, strict=True)
        ]
        return parts


def divider(weights: Sequence[int], packs: Sequence[Pack]) -> Divider:
    if len(set(packs)) > 1:
        return PackDivider(weights, packs)
    return Divider(weights, packs[0].multiple, packs[0].least)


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
