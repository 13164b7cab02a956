"""Exact sums and sums of squares of the units in each bin of time, for groups of flows that may span domains."""

Bins = dict[int, int]
"""Units by the number of their bin."""


class Tally:
    """Of one group in one domain. It holds only the current bin, so memory does not grow with the horizon."""

    def __init__(self) -> None:
        self.flows = 0
        self.period = -1
        self.total = self.squares = self._units = 0
        self.shared: Bins | None = None
        """Where its bins go if other domains have a part in them."""

    def add(self, period: int, units: int) -> None:
        if period != self.period:
            self.close(period)
            self.period = period
        self._units += units

    def close(self, before: int) -> None:
        """End the current bin, if it lies before this one. Those of the warm-up are dropped."""
        if self.period < before:
            units, self._units = self._units, 0
            if self.period < 0 or not units:
                return
            if self.shared is None:
                self.total += units
                self.squares += units * units
            else:
                self.shared[self.period] = self.shared.get(self.period, 0) + units


class Moments:
    """Of every group."""

    def __init__(self, groups: int) -> None:
        self.totals, self.squares = [0] * groups, [0] * groups
        self.last_bin = -1
        self.kept: dict[int, Bins] = {}
        """The bins of the groups in which other slices have a part."""

    def add_shared(self, parts: list[dict[int, Bins]]) -> None:
        """Take the same stretch of time from every host."""
        merged: dict[int, Bins] = {}
        for part in parts:
            for group, bins in part.items():
                known = merged.setdefault(group, {})
                for period, units in bins.items():
                    known[period] = known.get(period, 0) + units
        for group, bins in merged.items():
            if group in self.kept:
                self.kept[group].update(bins)
            for period, units in bins.items():
                self.add(group, units, units * units, period)

    def add(self, group: int, total: int, squares: int, last_bin: int) -> None:
        self.totals[group] += total
        self.squares[group] += squares
        self.last_bin = max(self.last_bin, last_bin)

    def add_own(self, tallies: list[tuple[int, int, int, int]]) -> None:
        for group, total, squares, last_bin in tallies:
            self.add(group, total, squares, last_bin)

    def spreads(self, bins: int) -> list[int]:
        """Each variance, times the square of the number of bins."""
        return [bins * squares - total * total for total, squares in zip(self.totals, self.squares, strict=True)]


class Tallies:
    """All those of one host."""

    def __init__(self) -> None:
        self._own: list[tuple[int, Tally]] = []
        self._parts: list[Tally] = []
        self._shared: dict[int, Bins] = {}

    def adopt(self, tallies: dict[int, Tally], sizes: list[int]) -> None:
        for group, tally in tallies.items():
            if tally.flows == sizes[group]:
                self._own.append((group, tally))
            else:
                tally.shared = self._shared.setdefault(group, {})
                self._parts.append(tally)

    def shared(self, before: int) -> dict[int, Bins]:
        """Hand over the shared bins that lie before this one."""
        for tally in self._parts:
            tally.close(before)
        return {
            group: {period: bins.pop(period) for period in list(bins) if period < before}
            for group, bins in self._shared.items()
        }

    def own(self, before: int) -> list[tuple[int, int, int, int]]:
        """At the end: each group, its total, its squares and its last bin."""
        for _, tally in self._own:
            tally.close(before)
        return [(group, tally.total, tally.squares, tally.period) for group, tally in self._own]
