"""Sums and sums of squares of units per time unit, for groups of flows that may span hosts.

Ledgers hold only recent bins. Now and then the finished ones are folded into these two exact sums,
so memory does not grow with the horizon.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from operator import mul

from fractalsc.ledgers.accounts import LEDGERS, Ledger

Bins = dict[int, int]
"""In order of time."""
Group = tuple[int, ...]


def flow(kind: type[Ledger], index: int) -> int:
    """The number by which a group names a ledger's bins."""
    return index * len(LEDGERS) + LEDGERS.index(kind)


class Moments:
    def __init__(self) -> None:
        self.sums: dict[int, int] = defaultdict(int)
        self.squares: dict[int, int] = defaultdict(int)
        self.last_bin = -1

    def add(self, group: int, bins: Bins) -> None:
        units = bins.values()
        self.sums[group] += sum(units)
        self.squares[group] += sum(map(mul, units, units))
        self.last_bin = max(self.last_bin, next(reversed(bins)))

    def add_parts(self, parts: Iterable[Mapping[int, Bins]]) -> None:
        """Take the same stretch of time from every host."""
        by_group: dict[int, list[Bins]] = defaultdict(list)
        for part in parts:
            for group, bins in part.items():
                by_group[group].append(bins)
        for group, pieces in by_group.items():
            self.add(group, _merged(pieces))

    def update(self, other: "Moments") -> None:
        """Take over the groups that another host held alone."""
        self.sums.update(other.sums)
        self.squares.update(other.squares)
        self.last_bin = max(self.last_bin, other.last_bin)

    def spread(self, group: int, bins: int) -> int:
        """The variance, times the square of the number of bins."""
        return bins * self.squares.get(group, 0) - self.sums.get(group, 0) ** 2


class Folder:
    """Folds one host's bins."""

    def __init__(self, ledgers: Iterable[Ledger], groups: Sequence[Group]) -> None:
        self.moments = Moments()
        self._ledgers = {flow(type(ledger), ledger.index): ledger for ledger in ledgers}
        self._groups: list[tuple[int, list[int], bool]] = []
        """Smallest first, each with its parts: flows, or smaller groups under their complemented numbers."""
        starting_with: dict[int, tuple[int, Group]] = {}
        for number, group in sorted(enumerate(groups), key=lambda pair: len(pair[1])):
            if here := tuple(filter(self._ledgers.__contains__, group)):
                parts, place = [], 0
                while place < len(here):  # a sub-chain's flows are those of its parts, one part after another
                    part, flows = starting_with.get(here[place], (here[place], here[place : place + 1]))
                    fits = here[place : place + len(flows)] == flows
                    parts.append(part if fits else here[place])
                    place += len(flows) if fits else 1
                starting_with[here[0]] = ~number, here
                self._groups.append((number, parts, len(here) == len(group)))

    def fold(self, period: int) -> dict[int, Bins]:
        """Fold the bins before `period`, and return those of groups that other hosts share."""
        finished = {name: _take(ledger, period) for name, ledger in self._ledgers.items() if ledger.bins}
        shared = {}
        for number, parts, alone in self._groups:
            if pieces := [bins for part in parts if (bins := finished.get(part))]:
                finished[~number] = bins = _merged(pieces)
                if alone:
                    self.moments.add(number, bins)
                else:
                    shared[number] = bins
        return shared


def _take(ledger: Ledger, period: int) -> Bins:
    """Remove the bins before `period`, and return those after the warm-up."""
    bins, later = ledger.bins, []
    while bins and next(reversed(bins)) >= period:
        later.append(bins.popitem())
    ledger.bins = dict(reversed(later))
    if bins and next(iter(bins)) < 0:
        return {number: units for number, units in bins.items() if number >= 0}
    return bins


def _merged(pieces: list[Bins]) -> Bins:
    if len(pieces) == 1:
        return pieces[0]
    shapes = {(next(iter(bins)), next(reversed(bins)), len(bins)) for bins in pieces}
    first, last, count = shapes.pop()
    if not shapes and last - first + 1 == count:  # all have the same unbroken stretch, as daily demand does
        return dict(enumerate(map(sum, zip(*(bins.values() for bins in pieces), strict=True)), first))
    total = pieces[0].copy()
    for bins in pieces[1:]:
        for number, units in bins.items():
            total[number] = total.get(number, 0) + units
    return dict(sorted(total.items()))
