"""The answer of `orders`, put together from what each slice has found."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from fractalsc.errors import RunError, listed
from fractalsc.policies import plugins
from fractalsc.questions.ordering.accuracy import Score
from fractalsc.questions.ordering.fans import Fan
from fractalsc.questions.ordering.names import time_told
from fractalsc.questions.ordering.placed import Placed
from fractalsc.questions.ordering.probe import Found, Probe, by_attention
from fractalsc.questions.ordering.reasons import figure
from fractalsc.questions.ordering.today import Today
from fractalsc.questions.trials import Progress
from fractalsc.runtime.workers.pools import Lost, Pool, ThisProcess
from fractalsc.units import UNIT
from fractalsc.wiring.assortment import EVENTS_PER_STOCK

FEWEST_FUTURES, MOST_FUTURES = 5, 100
WORK = 20_000_000
"""In events, of all futures together. A larger chain gets fewer of them."""
FANS = 1000
LOW_TOTAL = 0.7
"""Under this share of its forecast, the last period of a history may be incomplete."""
STOCKS_PER_TASK, TASKS = 200, 8
"""A small chain is parted too, for its workers. No cut changes a figure."""


@dataclass(frozen=True, repr=False)
class Orders:
    """What to order today, and the outlook. Times are dates if the chain has a start."""

    name: str
    start: datetime | None
    futures: int
    orders: pd.DataFrame
    outlook: pd.DataFrame
    open_orders: pd.DataFrame
    """Those to expedite or to put off."""
    accuracy: pd.DataFrame
    """Of the past forecasts: ours, and the company's."""
    notes: list[str]
    _fans: dict[int, Fan] = field(default_factory=dict)
    """By the row of the outlook, in the order in which they need attention."""
    _written: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Orders of {self.name}: {len(self.orders):,} lines>"


def work_of_a_future(today: Today) -> float:
    return EVENTS_PER_STOCK * today.assortment.effort.stocks + today.events


def usual_futures(today: Today) -> int:
    return max(FEWEST_FUTURES, min(MOST_FUTURES, round(WORK / work_of_a_future(today))))


def ask(today: Today, seed: int, futures: int, pool: Pool, listener: Callable[[Progress], None] | None) -> Orders:
    assortment = today.assortment
    small = min(TASKS, assortment.effort.stocks // STOCKS_PER_TASK, assortment.groups)
    slices = assortment.slices(max(assortment.usual_slices, small))
    fans = FANS if assortment.effort.stocks <= 3 * FANS else math.ceil(3 * FANS / len(slices))
    packed = {} if isinstance(pool, ThisProcess) else plugins.pack(assortment.rules())
    probes = [
        Probe(number, each, assortment.sites, today.outlook, seed, futures, fans, packed)
        for number, each in enumerate(slices)
    ]
    found: dict[int, Found] = {}
    for probe, outcome in pool.perform(iter(sorted(probes, key=lambda probe: -probe.slice.work))):
        if isinstance(outcome, Lost):
            raise RunError(f"a slice of the items could not be run: {outcome.error}")
        found[probe.number] = outcome
        if listener:
            listener(Progress(futures * len(found) // len(slices), futures, ""))
    return _Joiner(today, [found[number] for number in sorted(found)]).answer(futures)


class _Joiner:
    def __init__(self, today: Today, parts: list[Found]) -> None:
        self._today, self._parts, self._blueprint = today, parts, today.assortment.described
        stocks: pd.DataFrame = pd.concat(
            [pd.DataFrame(each.stocks) for each in parts if len(each.stocks["number"])]
            or [pd.DataFrame(parts[0].stocks)]
        )
        self._stocks = stocks.sort_values("number", ignore_index=True)

    def answer(self, futures: int) -> Orders:
        blueprint, fans = self._blueprint, {number: fan for each in self._parts for number, fan in each.fans.items()}
        rows, numbers = by_attention(self._stocks).tolist(), self._stocks["number"].tolist()
        chosen = [row for row in rows if numbers[row] in fans][:FANS]
        return Orders(
            blueprint.name,
            blueprint.clock and blueprint.clock.start,
            futures,
            self._orders(),
            self._outlook(),
            self._open_orders(),
            _accuracy(score for each in self._parts for score in each.scores),
            self._notes(),
            {row: fans[numbers[row]] for row in chosen},
            {
                "currency": blueprint.currency,
                "clock": blueprint.clock,
                "outlook": self._today.outlook,
                "descriptions": {name: each.description for name, each in blueprint.items.items() if each.description},
                "warnings": blueprint.warnings,
                "has_forecasts": bool(blueprint.forecasts),
            },
        )

    def _times(self, times: Any) -> Any:
        """Where time goes by days, goods are due on a date."""
        clock, (kinds, places) = self._blueprint.clock, np.unique(np.asarray(times, float), return_inverse=True)
        if clock is None:
            return np.where(np.isfinite(kinds), kinds / UNIT, np.nan)[places]
        by_days = self._today.outlook.day <= UNIT
        late = self._today.outlook.step // 20 if by_days else 0  # than a step's start, which rounding puts early
        dates = np.array(
            [clock.date(int(each) + late) if math.isfinite(each) else None for each in kinds], "datetime64[s]"
        )
        return (dates.astype("datetime64[D]").astype(dates.dtype) if by_days else dates)[places]

    def _of(self, numbers: list[int]) -> pd.DataFrame:
        return self._stocks.take(np.searchsorted(self._stocks["number"], numbers)).reset_index(drop=True)

    def _orders(self) -> pd.DataFrame:
        placed = sorted((order for each in self._parts for order in each.orders), key=lambda order: order.stock)
        table = pd.DataFrame(placed, columns=Placed._fields).astype({"quantity": float, "value": float})
        stocks = self._of([each.stock for each in placed])
        table = table.assign(
            site=stocks["site"],
            item=stocks["item"],
            arrives=self._times(table["arrives"]),
            value=table["value"].round(6),
        )
        turn = table.groupby("supplier", sort=False).ngroup()
        columns = ["site", "item", "supplier", "quantity", "arrives", "value", "kind", "reason"]
        return table.assign(turn=turn).sort_values("turn", kind="stable", ignore_index=True)[columns]

    def _outlook(self) -> pd.DataFrame:
        stocks, step = self._stocks, self._today.outlook.step
        held = stocks[["chance", "runs_out", "short"]].mask(stocks["to_order"], axis=0)
        table = stocks[["site", "item", "on_hand", "on_order", "owed", "ordered"]].assign(
            run_out_chance=held["chance"],
            runs_out=self._times(held["runs_out"] * step),
            short=held["short"],
            short_value=held["short"] * stocks["worth"],
            at_risk_until=self._times(stocks["until"] * step),
            forecast=stocks["forecast"],
            surplus=stocks["surplus"],
            surplus_value=stocks["surplus"] * stocks["worth"],
            expiring=stocks["expiring"],
            expiring_value=stocks["expiring"] * stocks["worth"],
            outlook_until=self._times(stocks["end"] * step),
        )
        return table.round(dict.fromkeys(table.select_dtypes(float), 6))

    def _open_orders(self) -> pd.DataFrame:
        found = sorted((pair for each in self._parts for pair in each.changes), key=lambda pair: pair[0])
        stocks, changes = self._of([number for number, _ in found]), [change for _, change in found]
        units, step = np.array([each.order.units for each in changes]), self._today.outlook.step
        return stocks[["site", "item", "supplier"]].assign(
            quantity=units,
            arrives=self._times([each.order.time for each in changes]),
            value=(units * stocks["worth"]).round(6),
            advice=[each.advice for each in changes],
            needed=self._times([math.inf if each.needed is None else each.needed * step for each in changes]),
            run_out_chance=np.array([each.chance for each in changes]),
            short=np.array([each.short for each in changes]).round(6),
        )

    def _notes(self) -> list[str]:
        today, blueprint, found = self._today, self._blueprint, []
        start = time_told(blueprint, 0)
        remedy = "If it is later than that, set `start` to today, or to: after history."
        if today.no_past:
            text = (
                f"No demand is known from before {start}, so nothing can be forecast, and the outlook meets the table"
            )
            found.append(f"{text} as a run does. {remedy}")
        if today.unknown_until:
            last = time_told(blueprint, today.unknown_until - today.outlook.step)
            text = f"The demand goes on until {last}, but these orders are for"
            found.append(f"{text} {start}, and know nothing of it from then on. {remedy}")
        return [*found, *self._of_the_history()]

    def _of_the_history(self) -> Iterator[str]:
        totals = [np.zeros((2, 0)), *(totals for each in self._parts for totals in each.last_totals)]
        sold, expected = map(math.fsum, np.hstack(totals))
        if sold < LOW_TOTAL * expected and expected - sold > 3 * math.sqrt(expected):
            text = f"The last total of the history is {sold / expected:.0%} of its forecast."
            yield f"{text} If that period is not over, set `start` to today; it then counts for nothing."
        if one_offs := sorted(
            (pair for each in self._parts for pair in each.one_offs), key=lambda each: (-each[1], each[0])
        ):
            stocks = self._of([number for number, _ in one_offs]).itertuples()
            told = (
                f"{figure(units)} of {row.item} at {row.site}" for row, (_, units) in zip(stocks, one_offs, strict=True)
            )
            yield f"The forecasts take these recent sales for one-offs, far above all before them: {listed(told, 5)}."


def _accuracy(scores: Iterable[Score]) -> pd.DataFrame:
    groups: dict[tuple[str, float], list[Score]] = defaultdict(list)
    for score in scores:
        groups[score.forecast, round(score.weeks, 1)].append(score)
    rows = []
    for (name, weeks), own in groups.items():
        periods, sold, off, over = (np.concatenate(each) for each in list(zip(*own, strict=True))[2:])
        if units := math.fsum(sold):
            period = "week" if weeks == 1 else "month" if 4 < weeks < 5 else f"{weeks:g} weeks"
            rows.append((name, period, int(np.count_nonzero(periods)), math.fsum(off) / units, math.fsum(over) / units))
    return pd.DataFrame(rows, columns=["forecast", "period", "stocks", "error", "bias"])
