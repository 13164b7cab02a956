"""Sharing weighted things out evenly, with those that talk most kept together."""

from collections.abc import Mapping, Sequence
from heapq import heappop, heappush

SLACK = 1.02
"""A bin may pass its fair share by this much to keep neighbours together."""


def balance(loads: Sequence[float], traffic: Mapping[tuple[int, int], float], bins: int) -> list[int]:
    """The bin of each thing. No bin stays empty, and bins are numbered by their first thing."""
    neighbours: list[list[tuple[int, float]]] = [[] for _ in loads]
    for (one, other), messages in traffic.items():
        neighbours[one].append((other, messages))
        neighbours[other].append((one, messages))
    fair = sum(loads) / bins * SLACK
    filled = [0.0] * bins
    lightest: list[tuple[float, int]] = []
    bin_of = [-1] * len(loads)
    for turn, thing in enumerate(sorted(range(len(loads)), key=lambda thing: -loads[thing])):
        pull: dict[int, float] = {}
        for other, messages in neighbours[thing]:
            if bin_of[other] >= 0 and filled[bin_of[other]] + loads[thing] <= fair:
                pull[bin_of[other]] = pull.get(bin_of[other], 0) + messages
        if turn < bins:
            chosen = turn
        elif pull and loads[thing] < fair / 8:  # large things go by size alone, or the small cannot even it out
            chosen = max(pull, key=pull.__getitem__)
        else:
            while lightest[0][0] != filled[lightest[0][1]]:
                heappop(lightest)
            chosen = lightest[0][1]
        bin_of[thing] = chosen
        filled[chosen] += loads[thing]
        heappush(lightest, (filled[chosen], chosen))
    order = {chosen: number for number, chosen in enumerate(dict.fromkeys(bin_of))}
    return [order[chosen] for chosen in bin_of]
