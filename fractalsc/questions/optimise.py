"""Searching params: CMA-ES finds the region, a race settles the point, and seeds that neither saw check it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fractalsc.errors import RunError
from fractalsc.experiment.layout import Measure
from fractalsc.experiment.statistics import interval
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.problem import Kpis, Problem
from fractalsc.questions.racing import Race, climb, standing, with_margin
from fractalsc.questions.space import Point, neighbours
from fractalsc.questions.trials import FRESH, Trial, Trials

CHECK, OWN, SWEEP = 0.12, 0.03, 0.05
"""The shares of the budget for the final check, for the pattern's own params, and for moving each param."""
FRONT = 10
"""The most points on a trade-off curve."""


@dataclass
class Optimum:
    """The best params that were found. All intervals are of 95%, from seeds that the search never used."""

    name: str
    params: dict[str, Any]
    feasible: bool
    runs: int
    kpis: pd.DataFrame
    """Columns scope, item, kpi, mean, ci_low, ci_high."""
    own: pd.DataFrame
    """The same for the pattern's own params, with the paired `change`, `change_low` and `change_high`."""
    front: pd.DataFrame
    """With two objectives: the params and KPIs of each point on their trade-off curve."""
    candidates: pd.DataFrame
    """For each: the `run` that first tried it, its params, its `runs`, its mean KPIs, and whether those `met` all."""
    sweeps: pd.DataFrame
    """The KPIs as each `param` moves to another `value`, the others staying at their best."""
    _problem: Problem

    def __repr__(self) -> str:
        return f"<Optimum of {self.name}: {self.params}{'' if self.feasible else ', not feasible'}>"


class Search:
    def __init__(self, problem: Problem, trials: Trials) -> None:
        self._problem, self._trials, self._space = problem, trials, problem.space
        self._probe, self._luck = Kpis(problem.measures), np.random.default_rng(problem.form.seed)
        self._seen: dict[Point, dict[int, Floats]] = {}
        self._first: dict[Point, int] = {}
        self._generation = 0
        self._objective: Callable[[Floats], Floats] = lambda values: values[:, 0]
        self._own = problem.own and self._space.point_of(problem.own.params)

    def _trial(self, point: Point) -> Trial:
        return Trial({**self._problem.form.params, **self._space.params(point)}, self._probe)

    def _values(self, points: Sequence[Point], replications: Sequence[int]) -> list[Floats | None]:
        found = self._trials.run(list(map(self._trial, points)), replications)
        for point, rows in zip(points, found, strict=True):
            if rows and replications[0] < FRESH:
                self._seen.setdefault(point, {}).update(zip(replications, rows, strict=True))
                self._first.setdefault(point, self._trials.runs)
        return [None if rows is None else np.array(rows) for rows in found]

    def _aims(self, values: Floats) -> tuple[Floats, Floats]:
        """For each run: the objectives, lower being better; and by what share of its bound each constraint is met."""
        problem = self._problem
        objectives, slacks = (
            np.array([aim.sign * values[:, problem.measures.index(aim.measure)] for aim in aims])
            .reshape(-1, len(values))
            .T
            for aims in (problem.objectives, problem.constraints)
        )
        bounds = np.array([aim.sign * aim.bound for aim in problem.constraints])
        return objectives, (bounds - slacks) / np.where(bounds, np.abs(bounds), 1) + 1e-12

    def _scores(self, points: Sequence[Point], replications: Sequence[int]) -> list[Floats | None]:
        return [None if values is None else self._score(values) for values in self._values(points, replications)]

    def _score(self, values: Floats) -> Floats:
        objectives, slacks = self._aims(values)
        return np.column_stack([self._objective(objectives), slacks])

    def _mean(self, point: Point) -> Floats:
        return np.asarray(np.mean(list(self._seen[point].values()), axis=0, keepdims=True))

    def _ranked(self) -> list[Point]:
        return sorted(self._seen, key=lambda point: standing(self._score(self._mean(point))[0]))

    def _tell(self, point: Point) -> None:
        params = ", ".join(f"{name}={value}" for name, value in self._space.params(point).items())
        self._trials.best = f"{self._problem.measures[0]} {self._mean(point)[0, 0]:,.6g} at {params}"

    def _explore(self, runs: int, start: Point | None = None) -> tuple[Point, list[float]] | None:
        """One descent. A generation shares one seed, and the next has another. Gives its centre, and its spread."""
        from cmaes import CMA

        axes, until = self._space.axes, self._trials.runs + runs
        size = max(2, len(axes))
        mean = (
            np.resize([axis.share(value) for axis, value in zip(axes, start, strict=True)], size)
            if start
            else self._luck.uniform(0.3, 0.7, size)
        )
        population = min(max(2, runs), 6 + math.floor(3 * math.log(size)))
        search = CMA(
            mean,
            0.15 if start else 0.3,
            np.tile([0.0, 1.0], (size, 1)),
            seed=int(self._luck.integers(2**31)),
            population_size=max(4, population),
        )
        finest, found = (
            np.array([axis.share(axis.low + 1) - axis.share(axis.low) if axis.whole else 0.004 for axis in axes]),
            None,
        )
        for _ in range(runs):
            if self._trials.runs + search.population_size > until:
                break
            shares = [search.ask() for _ in range(search.population_size)]
            points, self._generation = [self._space.point(each.tolist()) for each in shares], self._generation + 1
            standings = [
                (math.inf, math.inf) if rows is None else standing(rows[0])
                for rows in self._scores(points, [self._generation])
            ]
            if min(standings)[0] == math.inf:  # none could be run, which says nothing about the way
                continue
            search.tell([(each, sorted(standings).index(place)) for each, place in zip(shares, standings, strict=True)])
            self._tell(points[standings.index(min(standings))])
            spread = np.std(shares, axis=0)[: len(axes)]
            found = (
                self._space.point(search.mean.tolist()),
                [share * (axis.high - axis.low) for share, axis in zip(spread, axes, strict=True)],
            )
            if (spread < 0.6 * finest).all() or search.should_stop():
                break
        return found

    def _best(self, runs: int) -> list[Point]:
        """The winners of the search for one objective."""
        space, until, race = self._space, self._trials.runs + runs, Race(self._scores)
        if space.size <= runs / 12:
            return race.winners(list(space.every_point()), runs)
        share = min(0.8, 0.35 + 0.03 * len(space.axes))
        ends, explored = [], self._trials.runs + int(share * runs)
        for _ in range(6):
            if (left := explored - self._trials.runs) > share * runs / 4 and (end := self._explore(left)):
                ends.append(end)
        starts = [*(point for point, _ in ends), *filter(None, [self._own]), *self._ranked()[: max(2, runs // 70)]]
        spreads = (
            np.min([spread for _, spread in ends], axis=0)
            if ends
            else [(axis.high - axis.low) / 8 for axis in space.axes]
        )
        steps = [max(spread, (axis.high - axis.low) / 200) for spread, axis in zip(spreads, space.axes, strict=True)]

        def around(point: Point, reach: float) -> list[Point]:
            if point in self._seen:
                self._tell(point)
            return neighbours(space.axes, point, [reach * step for step in steps])

        kept = runs // 5 if self._problem.constraints else 0
        ranked = climb(race, starts, around, lambda: until - kept - self._trials.runs)
        if kept and ranked[0] in race.rows:
            ranked = with_margin(race, ranked, around, lambda: until - self._trials.runs)
        return [point for point in ranked if point in self._seen]

    def _pareto(self, points: Sequence[Point]) -> list[Point]:
        """Those that meet the constraints and that no other beats in both objectives, by the first."""
        aims = {point: self._aims(self._mean(point)) for point in points if point in self._seen}
        sound = {
            point: tuple(both[0])
            for point, (both, slacks) in aims.items()
            if (slacks >= 0).all() and not np.isnan(both).any()
        }
        front: list[Point] = []
        for point in sorted(sound, key=sound.__getitem__):
            if not front or sound[point][1] < sound[front[-1]][1]:
                front.append(point)
        return front

    def _scaled(self, front: Sequence[Point]) -> tuple[Floats, Floats]:
        """The corner of a front, and its extent."""
        both = np.vstack([self._aims(self._mean(point))[0] for point in front])
        return both.min(axis=0), np.where(np.ptp(both, axis=0) > 0, np.ptp(both, axis=0), 1)

    def _front(self, runs: int) -> list[Point]:
        """Descents for each objective alone, and then for mixtures, by the larger of the two weighted distances."""
        until = self._trials.runs + runs
        if self._space.size <= runs / 3:
            self._values(list(self._space.every_point()), range(1, 1 + min(10, int(runs * 0.6 / self._space.size))))
        for weight in (0.999, 0.001, 0.5, 0.2, 0.8) if not self._seen else ():
            front = self._pareto(list(self._seen))
            corner, extent = self._scaled(front) if front else (np.zeros(2), np.ones(2))

            self._objective = partial(_mixed, corner, np.array([weight, 1 - weight]) / extent)
            start = (
                min(front, key=lambda point: float(self._score(self._mean(point))[0, 0]))
                if front and 0.1 < weight < 0.9
                else None
            )
            self._explore(int(0.13 * runs), start)
        front = self._pareto(list(self._seen))
        for most in (3 * FRONT, FRONT):
            front = self._thinned(front, min(most, (until - self._trials.runs) // 2))
            if front:
                self._values(front, range(1, 1 + max(1, (until - self._trials.runs) // (2 * len(front)))))
            front = self._pareto(front)
        return front

    def _thinned(self, front: list[Point], most: int) -> list[Point]:
        """At even distances along it."""
        if len(front) <= max(1, most):
            return front
        both = np.vstack([self._aims(self._mean(point))[0] for point in front]) / self._scaled(front)[1]
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(both, axis=0), axis=1)))
        return list(
            dict.fromkeys(front[np.abs(along - mark).argmin()] for mark in np.linspace(0, along[-1], max(1, most)))
        )

    def _knee(self, front: list[Point]) -> Point:
        corner, extent = self._scaled(front)
        return min(front, key=lambda point: float(np.linalg.norm((self._aims(self._mean(point))[0] - corner) / extent)))

    def _sweep(self, best: Point, runs: int) -> list[tuple[str, Any, Point]]:
        moves = []
        for at, (name, axis) in enumerate(zip(self._space.names, self._space.axes, strict=True)):
            reach = min((axis.high - axis.low) / 4, max(abs(best[at]) / 2, (axis.high - axis.low) / 20))
            offsets = (-1, -0.5, -0.2, 0.2, 0.5, 1) if runs >= 6 * len(best) else (-0.5, 0.5)
            values = (
                range(len(axis.choices)) if axis.choices else (axis.moved(best[at], each * reach) for each in offsets)
            )
            points = [(*best[:at], float(value), *best[at + 1 :]) for value in sorted({*values, best[at]})]
            moves += [(name, self._space.params(point)[name], point) for point in points]
        return moves if len({point for _, _, point in moves}) <= runs else []

    def run(self) -> Optimum:
        problem, trials, budget = self._problem, self._trials, self._trials.budget
        two = len(problem.objectives) > 1
        check, own_runs, sweep = (
            max(2, int((2 if two else 1) * CHECK * budget)),
            max(2, int(OWN * budget)),
            int(SWEEP * budget),
        )
        front = self._front(budget - check - own_runs - sweep) if two else []
        ranked = [self._knee(front)] if front else self._best(trials.left - check - own_runs - sweep) if not two else []
        if not (ranked := ranked or self._ranked()[:1]):
            reason = next(iter(trials.refusals.values()), "the budget is too small; raise it")
            raise RunError(f"no candidate could be run: {reason}")
        best = ranked[0]
        moves = self._sweep(best, sweep)
        points = list(dict.fromkeys(point for _, _, point in moves))
        swept = dict(zip(points, self._values(points, range(1, 1 + max(1, sweep // max(1, len(points))))), strict=True))
        front = front if 2 * len(front) <= check else [best]
        count = min(check, trials.left - own_runs) // (len(front) if front else 2 if ranked[1:] else 1)
        fresh = range(FRESH, FRESH + max(2, count))
        checked = dict(zip(front or [best], self._values(front or [best], fresh), strict=True))
        safer = [point for point in ranked[1:] if standing(self._score(self._mean(point))[0])[0] == 0]
        if not front and len(fresh) <= trials.left - own_runs:
            further = range(fresh.stop, fresh.stop + len(fresh))
            if safer and self._refuted(checked[best]):  # this choice has seen those seeds, so it gets new ones
                best, fresh = max(safer, key=lambda point: float(self._aims(self._mean(point))[1].min())), further
            else:
                fresh = range(fresh.start, further.stop)
            checked[best] = self._values([best], fresh)[0]
        values = checked[best]
        assert values is not None
        own = (
            trials.run([Trial(problem.form.params, self._probe)], fresh[: max(0, min(own_runs, trials.left))])[0]
            if problem.own
            else None
        )
        return Optimum(
            problem.name,
            self._space.params(best),
            self._meets(values),
            trials.runs,
            estimates(problem.measures, values),
            against(problem.measures, np.array(own), values) if own else estimates((), values[:, :0]),
            self._frame([({}, point, checked[point]) for point in front], intervals=True),
            self._frame(
                [
                    ({"run": self._first[point]}, point, np.array(list(runs.values())))
                    for point, runs in self._seen.items()
                ]
            ),
            self._frame([({"param": name, "value": value}, point, swept[point]) for name, value, point in moves]),
            problem,
        )

    def _meets(self, values: Floats) -> bool:
        return standing(self._score(np.array([interval(column)[0] for column in values.T])[None])[0])[0] == 0

    def _refuted(self, values: Floats | None) -> bool:
        return values is None or any(interval(slacks, 0.68)[2] < 0 for slacks in self._aims(values)[1].T)

    def _frame(self, rows: list[tuple[dict[str, Any], Point, Floats | None]], intervals: bool = False) -> pd.DataFrame:
        records = []
        for labels, point, values in rows:
            if values is not None:
                record = {**labels, **self._space.params(point), "runs": len(values), "met": self._meets(values)}
                for measure, column in zip(self._problem.measures, values.T, strict=True):
                    figures = interval(column) if intervals else [column.mean()]
                    record.update(
                        zip(
                            (column_of(measure), f"{column_of(measure)}_low", f"{column_of(measure)}_high"),
                            figures,
                            strict=False,
                        )
                    )
                records.append(record)
        return pd.DataFrame(records)


def _mixed(corner: Floats, scale: Floats, both: Floats) -> Floats:
    away = (both - corner) * scale
    return np.asarray(away.max(axis=1) + 0.05 * away.sum(axis=1))


def column_of(measure: Measure) -> str:
    """Apart from a param's, which can hold no colon."""
    return ":".join(part for part in measure if part is not None)


def estimates(measures: Sequence[Measure], values: Floats) -> pd.DataFrame:
    rows = [(*measure, *interval(column)) for measure, column in zip(measures, values.T, strict=True)]
    table = pd.DataFrame(rows, columns=[*Measure._fields, "mean", "ci_low", "ci_high"], dtype=object)
    return table.astype(dict.fromkeys(("mean", "ci_low", "ci_high"), float))


def against(measures: Sequence[Measure], before: Floats, after: Floats) -> pd.DataFrame:
    """The estimates of `before`, and of the change in the runs that both have."""
    changes = np.array([interval(column) for column in (after[: len(before)] - before).T])
    return estimates(measures, before).assign(
        **dict(zip(("change", "change_low", "change_high"), changes.T, strict=True))
    )
