"""Tuning from end to end: lead-time demand, placement, the selling stocks' tops, a correction, and a check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fractalsc.blueprint.history import Replay
from fractalsc.clock import per_day
from fractalsc.errors import InputError, suggest
from fractalsc.experiment.layout import Measure
from fractalsc.experiment.statistics import interval
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.optimise import against, estimates
from fractalsc.questions.racing import Race, climb
from fractalsc.questions.space import Axis, Point, neighbours
from fractalsc.questions.trials import FRESH, Trial, Trials
from fractalsc.questions.tuning.curves import Curves
from fractalsc.questions.tuning.limits import bottlenecks, ceilings
from fractalsc.questions.tuning.placement import Model, Placement
from fractalsc.questions.tuning.probe import KPIS, Levelled, Mode, Seen
from fractalsc.questions.tuning.stocks import Stocks, levels, top_and_lot
from fractalsc.spelling.words import unit_named
from fractalsc.units import UNIT, exact

BUDGET, FEW = 200, 6
"""Runs, unless told otherwise. With at most `FEW` classes of a few units, thrice as many, to try each unit."""
LEAST_BUDGET = 12
AMPLE, PLACING, CURVES, CORRECTING, CHECK = 0.08, 0.22, 0.2, 0.3, 0.1
"""The shares of the budget. The check is made twice, before and after."""


LEAST_MISSES = 0.6
"""However noisy the runs are, caution aims at no less than this share of the misses that the target allows."""


class _Seeds:
    """Each step has replications of its own, so that none is judged on the luck that it was fitted to."""

    @staticmethod
    def of_correction(turn: int, count: int) -> range:
        return range(1000 * (turn + 1), 1000 * (turn + 1) + count)

    @staticmethod
    def of_polishing(seeds: Sequence[int]) -> list[int]:
        return [9000 + seed for seed in seeds]


class Goal(NamedTuple):
    fill_rate: float
    by_item: Mapping[str, float]
    each: bool


@dataclass
class Tuning:
    """Tuned levels. All intervals are of 95%, from seeds that the tuning never used."""

    name: str
    met: bool
    """False if the check's interval lies below a target."""
    runs: int
    levels: pd.DataFrame
    """For each tuned stock: scope, item, policy, and each of its keys and its `stock`, `_before` and `_after`."""
    kpis: pd.DataFrame
    """Columns scope, item, kpi, mean, ci_low, ci_high."""
    before: pd.DataFrame
    """The same with the earlier levels, with the paired `change`, `change_low` and `change_high`."""
    replayed: pd.DataFrame
    """If it was tuned on resampled history: each kpi `before` and `after` on the history as it was."""
    targets: pd.DataFrame
    """Each `target`, what it is `of`, and the fill rate's mean, ci_low and ci_high."""
    curve: pd.DataFrame
    """An estimate of the `objective` at other fill rates."""
    left_alone: pd.DataFrame
    """Columns scope, item, reason."""
    bottlenecks: list[str]
    objective: str
    """The KPI that was lowered."""
    _written: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Tuning of {self.name}: {len(self.levels):,} stocks{'' if self.met else ', short of the target'}>"


def is_small(stocks: Stocks) -> bool:
    return len(stocks.members) <= FEW and bool(stocks.whole.all()) and stocks.rates.max(initial=0) <= 30


class Tuner:
    def __init__(self, stocks: Stocks, params: Mapping[str, Any], goal: Goal) -> None:
        self._stocks, self._params, blueprint = stocks, params, stocks.blueprint
        replays = [
            each.quantity
            for each in blueprint.customers
            if isinstance(each.quantity, Replay) and not each.quantity.endless
        ]
        day = exact(per_day(unit_named(blueprint.time_unit) or "day"))
        length = min((each.span.end - each.span.begin for each in replays), default=0)
        self._blocks = (7 * day if length >= 56 * day else day) if day >= UNIT else UNIT if replays else None
        self._blocks = self._blocks if replays else None
        self._horizon = blueprint.horizon or blueprint.end_of_history
        if self._horizon <= blueprint.warmup:
            raise InputError.at(blueprint.name, "levels are tuned for a stretch of time; set a `horizon`")
        if not stocks.sells.any():
            reasons = (
                "; ".join(dict.fromkeys(stocks.left_alone.values()))
                or "it has no final customers, or only unlimited stock"
            )
            raise InputError.at(
                blueprint.name,
                f"no stock that sells can be tuned ({reasons}); `fractalsc optimise` searches any params",
            )
        self._span, self._everyone = (self._horizon - blueprint.warmup) / UNIT, tuple(stocks.class_of)
        self._selling = tuple(number for number in stocks.class_of if stocks.sells[stocks.class_of[number]])
        self._group(goal)

    def _group(self, goal: Goal) -> None:
        """Each group of selling stocks has a target of its own."""
        stocks, blueprint = self._stocks, self._stocks.blueprint
        sold = {blueprint.stocks[number].item for number in stocks.selling}
        for item in goal.by_item.keys() - sold:
            raise InputError.at("fill rate", f"no customer asks for '{item}'; {suggest(item, sorted(sold))}")

        def group(number: int) -> tuple[str, float]:
            item, first = (
                blueprint.stocks[number].item,
                stocks.members[stocks.class_of[number]][0] if number in stocks.class_of else number,
            )
            name = (
                f"{item} at {blueprint.storage_path(first)}"
                if goal.each
                else item
                if item in goal.by_item
                else "all other items"
                if goal.by_item
                else "all items"
            )
            return name, goal.by_item.get(item, goal.fill_rate)

        numbers: dict[tuple[str, float], int] = {}
        self._of_sales = np.array(
            [numbers.setdefault(group(number), len(numbers)) for number in stocks.sellers[stocks.sales].tolist()]
        )
        self._groups = np.array(
            [
                numbers[group(members[0])] if sells else 0
                for members, sells in zip(stocks.members, stocks.sells, strict=True)
            ]
        )
        self._names, self._targets = [name for name, _ in numbers], np.array([target for _, target in numbers])
        self._untuned = ~np.isin(stocks.sellers[stocks.sales], self._everyone)

    def _runs(
        self, variants: Sequence[Floats | None], mode: Mode, seeds: Sequence[int], replayed: bool = False
    ) -> list[list[Seen]]:
        """A variant of None is the chain as it was."""
        watched = {"ample": self._everyone, "curves": self._selling, "real": ()}[mode]
        samples = int(np.clip(600_000 // max(1, len(watched)), 24, 200))
        probes = [
            Levelled(
                () if tops is None else self._stocks.settings(tops),
                mode,
                watched,
                samples,
                self._horizon,
                None if replayed else self._blocks,
            )
            for tops in variants
        ]
        found = self._trials.run([Trial(self._params, probe) for probe in probes], seeds)
        return [list(map(Seen.of, runs or ())) for runs in found]

    def _service(self, runs: Sequence[Seen], kept: Any = True) -> Floats:
        """Runs by groups, of the units demanded and of those missed."""
        return np.array(
            [
                [np.bincount(self._of_sales, run.service[side] * kept, len(self._targets)) for run in runs]
                for side in (0, 1)
            ]
        )

    def _objective(self, run: Seen) -> float:
        return float(run.kpis[0, -1 if self._stocks.objective == "cost" else KPIS.index(self._stocks.objective)])

    def _solve(self, curves: Curves, tops: Floats, allowed: Floats) -> Floats:
        solved = tops.copy()
        solved[curves.classes] = curves.cheapest(self._groups[curves.classes], allowed)
        return solved

    def _curves(self, tops: Floats, runs: list[Seen]) -> tuple[Curves, Floats]:
        """With the units that each group's tuned stocks may miss."""
        curves = Curves(
            self._stocks, runs, self._selling, self._span, np.where(self._feeds, tops, self._low), self._high
        )
        untuned = self._service(runs, self._untuned)[1].mean(axis=0)
        return curves, self._service(runs)[0].mean(axis=0) * (1 - self._targets) - untuned

    def _place(self, budget: int) -> Placement:
        stocks = self._stocks
        self._trials.best = "measuring lead-time demand"
        (ample,) = self._runs([stocks.tops], "ample", range(1, 1 + int(np.clip(AMPLE * budget, 2, 30))))
        model = Model(stocks, ample, self._everyone, self._span)
        self._high, self._busy = ceilings(stocks, ample, self._everyone)
        self._low, pinned = stocks.lots.copy(), stocks.suppliers(stocks.left_alone)
        self._low[pinned] = np.maximum(
            self._low[pinned], np.quantile(model.own[pinned], self._targets.max(), axis=1) if pinned else 0
        )
        self._feeds = np.isin(np.arange(len(stocks.members)), np.concatenate([tier.suppliers for tier in model.tiers]))
        if not self._feeds.any():
            return Placement(
                np.where(stocks.sells, np.quantile(model.needs, 0.9, axis=1), self._low), model.needs.std(axis=1)
            )
        return model.place(self._groups, 1 - self._targets, self._low, self._high)

    def _shift(self, start: Placement, budget: int) -> Floats:
        """The model is rough, so runs try all inner stocks higher and lower."""
        if not self._feeds.any():
            return self._stocks.rounded(start.tops)
        tries = 7 if budget >= 14 else min(budget, 3)
        seeds, costs = range(1, 1 + budget // tries), dict[float, float]()

        def shifted(by: float) -> Floats:
            return self._stocks.rounded(
                np.minimum(self._high, np.maximum(self._low, start.tops + by * start.spreads * self._feeds))
            )

        wanted, step = [0, -0.4, 0.4][:tries], 0.4
        while wanted:
            for by, runs in zip(wanted, self._runs(list(map(shifted, wanted)), "curves", seeds), strict=True):
                curves, allowed = self._curves(tops := shifted(by), runs)
                solved = self._solve(curves, tops, allowed)[curves.classes]
                held = curves.at(curves.costs, tops[curves.classes]) + self._stocks.holding[
                    curves.classes
                ] * self._stocks.copies[curves.classes] * np.maximum(0, tops[curves.classes] - curves.tops[:, -1])
                costs[by] = np.mean(list(map(self._objective, runs))) + (curves.at(curves.costs, solved) - held).sum()
            best = min(costs, key=costs.__getitem__)
            self._trials.best = f"placing stock: {costs[best]:,.6g}"
            step = step if best in (min(costs), max(costs)) else step / 2
            wanted = [by for by in (round(best - step, 6), round(best + step, 6)) if by not in costs][
                : tries - len(costs)
            ]
        return shifted(best)

    def _correct(self, curves: Curves, tops: Floats, allowed: Floats, budget: int) -> tuple[Floats, Floats]:
        """Curves know nothing of lost sales, today's stock or their own luck. Real runs tell by how much they err."""
        rounds = int(np.clip(budget // 4, 1, 5))
        count, aim, groups = max(1, budget // rounds - bool(self._blocks)), allowed, self._groups[curves.classes]
        errors, shares = [], []
        for turn in range(rounds):
            tried = self._stocks.rounded(self._solve(curves, tops, aim))
            (runs,) = self._runs([tried], "real", _Seeds.of_correction(turn, count))
            demanded, missed = self._service(runs)
            usual = np.maximum(self._service(self._fitted)[0].mean(axis=0), 1e-300)
            rates = missed / np.where(demanded.any(axis=0), demanded.mean(axis=0), 1)
            shares.append(rates - rates.mean(axis=0))
            measured = rates.mean(axis=0)
            if self._blocks and len(self._targets) <= 20:  # the history as it was must meet the target too
                asked, lacked = self._service(self._runs([tried], "real", [1], replayed=True)[0])[:, 0]
                measured = np.maximum(measured, lacked / np.maximum(asked, 1e-300))
            foretold = np.bincount(groups, curves.at(curves.misses, tried[curves.classes]), len(allowed))
            errors.append((measured * usual, foretold))
            settled = errors[1:] if len(errors) > 2 else errors  # the first round's levels were not yet corrected
            real, told = np.mean(settled, axis=0)
            caution = np.sqrt((np.vstack(shares) ** 2).mean(axis=0) / (count * max(1, len(errors) - 1)))
            wanted = usual * np.maximum(1 - self._targets - caution, LEAST_MISSES * (1 - self._targets))
            aim = np.maximum(
                wanted - (real - told),
                wanted * np.clip((told + 0.05 * wanted) / np.maximum(real + 0.05 * wanted, 1e-300), 0, 3),
            )
            self._trials.best = f"correcting: fill rate {1 - missed.sum() / max(demanded.sum(), 1e-300):.4f}"
        return self._stocks.rounded(self._solve(curves, tops, aim)), aim

    def _polish(self, tops: Floats, spreads: Floats, runs: int) -> Floats:
        """Where one unit matters, each is tried."""
        stocks, until = self._stocks, self._trials.runs + runs
        axes = [
            Axis(low, min(high, 2 * top + 10), True)
            for low, high, top in zip(stocks.lots, np.maximum(self._high, tops), tops, strict=True)
        ]

        def scores(points: Sequence[Point], seeds: Sequence[int]) -> list[Floats | None]:
            found: list[Floats | None] = []
            for seen in self._runs(
                [stocks.rounded(np.array(point)) for point in points], "real", _Seeds.of_polishing(seeds)
            ):
                demanded, missed = self._service(seen)
                found.append(
                    np.column_stack(
                        [list(map(self._objective, seen)), 1 - missed / np.maximum(demanded, 1e-300) - self._targets]
                    )
                )
            return found

        def around(point: Point, reach: float) -> list[Point]:
            return neighbours(axes, point, (reach * spreads / 4).tolist())

        return stocks.rounded(
            np.array(climb(Race(scores), [tuple(tops.tolist())], around, lambda: until - self._trials.runs)[0])
        )

    def run(self, trials: Trials) -> Tuning:
        self._trials, stocks = trials, self._stocks
        polishing = is_small(stocks) and trials.budget >= 150 and not self._blocks
        check = max(2, int(CHECK * trials.budget * (0.6 if polishing else 1)))
        budget = trials.budget // 4 if polishing else trials.budget - 2 * bool(self._blocks)
        placement = self._place(budget)
        tops = self._shift(placement, max(1, int(PLACING * budget)))
        spare = (budget if polishing else trials.budget - 2 * check - 2 * bool(self._blocks)) - trials.runs
        fitting = max(1, int(spare * CURVES / (CURVES + CORRECTING)))
        (self._fitted,) = self._runs([tops], "curves", range(1, 1 + fitting))
        curves, allowed = self._curves(tops, self._fitted)
        tuned, aim = self._correct(curves, tops, allowed, spare - fitting)
        if polishing:
            tuned = self._polish(tuned, placement.spreads, trials.left - 2 * check)
        trials.best = "checking on new seeds"
        check = max(check, min(2 * check, (trials.left - 2 * bool(self._blocks)) // 2))
        before, after = self._runs([None, tuned], "real", range(FRESH, FRESH + check))
        return self._outcome(tuned, before, after, self._curve(curves, tops, aim, after))

    def _curve(self, curves: Curves, tops: Floats, aim: Floats, after: list[Seen]) -> pd.DataFrame:
        """As the curves say, moved to pass through the check."""
        solved = [
            self._solve(curves, tops, aim * factor)[curves.classes]
            for factor in (1, 4, 2.8, 2, 1.4, 0.7, 0.5, 0.35, 0.25)
        ]
        costs, misses = (
            np.array([curves.at(table, each).sum() for each in solved]) for table in (curves.costs, curves.misses)
        )
        name = "cost_rate" if self._stocks.objective == "cost" else self._stocks.objective
        fill, cost = (np.mean([run.kpis[0, KPIS.index(kpi)] for run in after]) for kpi in ("fill_rate", name))
        table = pd.DataFrame(
            {"fill_rate": 1 - (1 - fill) * misses / (misses[0] or np.nan), "objective": cost + costs - costs[0]}
        )
        return table[table["fill_rate"] > 0].drop_duplicates().sort_values("fill_rate", ignore_index=True)

    def _outcome(self, tuned: Floats, before: list[Seen], after: list[Seen], curve: pd.DataFrame) -> Tuning:
        stocks, blueprint = self._stocks, self._stocks.blueprint
        old, new = (np.vstack([run.kpis[:, : len(KPIS)] for run in runs]) for runs in (before, after))
        shown = [place for place in range(len(KPIS)) if np.nan_to_num(new[:, place]).any() or not place]
        measures = [Measure("chain", None, KPIS[place]) for place in shown]
        demanded, missed = self._service(after)
        fills = 1 - missed / np.where(demanded.any(axis=0), demanded.mean(axis=0), np.nan)
        rows = [
            (target, name, *interval(each))
            for target, name, each in zip(self._targets, self._names, fills.T, strict=True)
        ]
        targets = pd.DataFrame(rows, columns=["target", "of", "mean", "ci_low", "ci_high"])
        # Among many targets, one in forty lies below its interval by chance.
        met = bool((targets["ci_high"] < targets["target"] - 1e-9).sum() <= len(targets) // 20)
        replays = self._runs([None, tuned], "real", [1], replayed=True) if self._blocks else []
        replayed = [(KPIS[place], *(runs[0].kpis[0, place] for runs in replays)) for place in shown if replays]
        changes, entries = [], []
        for number, top, lot, follows in sorted(stocks.settings(tuned)):
            stock, now = blueprint.stocks[number], levels(blueprint.stocks[number].policy.name, top, lot)
            names = {"scope": blueprint.storage_path(number), "item": stock.item}
            was = levels(stock.policy.name, *top_and_lot(stock)) | {"stock": stock.opening and stock.opening.expected}
            opening = {"stock": levels("base_stock", top, 0)["level"]} if follows else {}
            entries.append(names | now | ({} if stocks.is_listed(number) else opening))
            pairs = {
                f"{key}_{when}": values.get(key, was[key])
                for key in was
                for when, values in (("before", was), ("after", now | opening))
            }
            changes.append(
                names | {"policy": stock.policy.name, **pairs, "holding": stocks.holding[stocks.class_of[number]]}
            )
        table = pd.DataFrame(changes)
        alone = [
            (blueprint.storage_path(number), blueprint.stocks[number].item, why)
            for number, why in stocks.left_alone.items()
        ]
        return Tuning(
            blueprint.name,
            met,
            self._trials.runs,
            table[sorted(table.columns.drop("holding"), key=lambda name: name.startswith("stock_"))],
            estimates(measures, new[:, shown]),
            against(measures, old[:, shown], new[:, shown]),
            pd.DataFrame(replayed, columns=["kpi", "before", "after"]),
            targets,
            curve,
            pd.DataFrame(alone, columns=["scope", "item", "reason"]),
            [] if met else bottlenecks(stocks, tuned, self._busy),
            "cost_rate" if stocks.objective == "cost" else stocks.objective,
            {
                "levels": entries,
                "weights": table["holding"].to_numpy(),
                "currency": blueprint.currency,
                "names": blueprint.names,
                "time": (self._horizon, self._blocks),
            },
        )
