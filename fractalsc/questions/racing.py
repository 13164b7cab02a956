"""Choosing among candidates whose runs are noisy: all meet the same seeds, and only close ones get many."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Generic, TypeVar

import numpy as np

from fractalsc.ledgers.sampler import Floats

Candidate = TypeVar("Candidate", bound=Hashable)
SURE = 2.0
"""Standard errors by which a candidate must be worse, or miss a constraint, to be dropped."""
CLOSE_ENOUGH = 0.001
"""A gain that is surely under this share of the objective is not worth more runs."""
MARGIN, PREMIUM = 1.6, 0.015
"""Standard errors by which an answer should clear its constraints, and the share of the objective that may cost."""


def standing(means: Floats) -> tuple[float, float]:
    """Lower is better. `means` are an objective, and by how much each constraint is met, in comparable terms."""
    if np.isnan(means).any():
        return math.inf, math.inf
    return float(np.maximum(0, -means[1:]).sum()), float(means[0])


class Race(Generic[Candidate]):
    def __init__(self, run: Callable[[Sequence[Candidate], Sequence[int]], list[Floats | None]]) -> None:
        """`run` gives, for each candidate, a row for each replication; or None if it cannot be run."""
        self.run = run
        self.rows: dict[Candidate, Floats] = {}
        """Of replications 1, 2, 3 and on."""
        self._refused: set[Candidate] = set()

    def extend(self, candidates: Iterable[Candidate], count: int) -> None:
        wanted = [each for each in dict.fromkeys(candidates) if each not in self._refused]
        for have in sorted({len(self.rows.get(each, ())) for each in wanted}):
            alike = [each for each in wanted if len(self.rows.get(each, ())) == have < count]
            for each, rows in zip(alike, self.run(alike, range(have + 1, count + 1)), strict=True):
                if rows is None:
                    self._refused.add(each)
                else:
                    self.rows[each] = np.vstack([self.rows[each], rows]) if have else rows

    def cost(self, candidates: Iterable[Candidate], count: int) -> int:
        return sum(max(0, count - len(self.rows.get(each, ()))) for each in set(candidates) - self._refused)

    def winners(self, candidates: Sequence[Candidate], runs: int) -> list[Candidate]:
        """Those still in the race when `runs` are spent or it is decided, the best first."""
        alive, count, ranked = list(dict.fromkeys(candidates)), 1, list[Candidate]()
        while alive and self.cost(alive, 1) > runs:
            alive.pop()
        while alive and (cost := self.cost(alive, count)) <= runs:
            runs -= cost
            self.extend(alive, count)
            if not (alive := [each for each in alive if each in self.rows]):
                break
            ranked, decided = self._sift(alive, count)
            if decided:
                break
            alive, count = ranked, max(count + 1, math.ceil(1.5 * count))
            while len(alive) > 2 and self.cost(alive, count) > runs * 0.6:
                alive = alive[:-1]
        return ranked

    def _sift(self, alive: list[Candidate], count: int) -> tuple[list[Candidate], bool]:
        rows = np.array([self.rows[each][:count] for each in alive])
        order = sorted(range(len(alive)), key=lambda place: standing(rows[place].mean(axis=0)))
        order = [place for place in order if not np.isnan(rows[place]).any()] or order[:1]
        if count < 3 or np.isnan(rows[order]).any():
            return [alive[place] for place in order], count >= 3
        rows = rows[order]
        means, wide = rows.mean(axis=1), SURE * (1 + 2 / count) / math.sqrt(count)
        # A few runs may agree by chance, so no candidate is taken to be steadier than the usual one.
        spread = rows[:, :, 1:].std(axis=1, ddof=1)
        margins = wide * np.maximum(spread, np.median(spread, axis=0))
        safe, hopeless = (means[:, 1:] >= margins).all(axis=1), (means[:, 1:] < -margins).any(axis=1)
        leader = int(np.argmax(safe))
        gaps = rows[:, :, 0] - rows[leader, :, 0]
        beaten = (
            gaps.mean(axis=1) + CLOSE_ENOUGH * abs(means[leader, 0]) * (count > 8) >= wide * gaps.std(axis=1, ddof=1)
        ) & safe.any()
        kept = [place for place in range(len(order)) if place in (0, leader) or not (hopeless[place] or beaten[place])]
        return [alive[order[place]] for place in kept], len(kept) == 1 and bool(safe[0] or hopeless[0])


def climb(
    race: Race[Candidate],
    starts: Sequence[Candidate],
    around: Callable[[Candidate, float], list[Candidate]],
    runs: Callable[[], int],
) -> list[Candidate]:
    """Race the best against its neighbours until they stop winning at the shortest reach, while `runs` are left."""
    best, reach = race.winners(starts, runs() // 3) or list(starts[:1]), 1.0
    tried: set[frozenset[Candidate]] = set()
    while reach > 1 / 16:
        field = [*best[:3], *around(best[0], reach)]
        if frozenset(field) in tried:
            reach /= 2
            continue
        tried.add(frozenset(field))
        if race.cost(field, 3) > runs() or not (
            ranked := race.winners(
                field, max(race.cost(field, 5), runs() // 4) if runs() > race.cost(field, 5) else runs()
            )
        ):
            break
        best, reach = ranked, reach / (2 if ranked[0] == best[0] else 1)
    return race.winners(best, runs()) or best


def with_margin(
    race: Race[Candidate],
    ranked: list[Candidate],
    around: Callable[[Candidate, float], list[Candidate]],
    runs: Callable[[], int],
) -> list[Candidate]:
    """The best candidate lies on its constraint, and would fail every second check. This seeks one further in."""
    rows = race.rows[ranked[0]]
    margins = np.append(0, MARGIN * rows[:, 1:].std(axis=0) / math.sqrt(len(rows)))
    if standing(rows.mean(axis=0))[0] or not standing(rows.mean(axis=0) - margins)[0]:
        return climb(race, ranked, around, runs)

    def stricter(candidates: Sequence[Candidate], seeds: Sequence[int]) -> list[Floats | None]:
        return [None if each is None else each - margins for each in race.run(candidates, seeds)]

    def paired(candidate: Candidate) -> tuple[float, float]:
        """By the seeds that it shares with the best, whose many runs then lend it their precision."""
        own = race.rows[candidate][: len(rows)]
        return standing((own - rows[: len(own)]).mean(axis=0) + rows.mean(axis=0) - margins)

    near = [each for reach in (1, 0.5, 0.25) for each in around(ranked[0], reach)]
    race.extend(near if race.cost(near, 2) <= runs() / 2 else [], 2)
    field = sorted((each for each in race.rows if len(race.rows[each]) > 1), key=paired)[:5] or ranked
    inside = Race(stricter)
    inside.rows = {each: race.rows[each] - margins for each in field}
    safe = (inside.winners(field, runs()) or field)[0]
    race.rows[safe] = inside.rows[safe] + margins
    if paired(safe)[1] <= rows[:, 0].mean() + PREMIUM * abs(rows[:, 0].mean()) and paired(safe) < paired(ranked[0]):
        return list(dict.fromkeys([safe, *ranked]))
    return list(dict.fromkeys([*race.winners(ranked, runs()), *ranked, safe]))
