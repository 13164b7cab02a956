"""One run with other levels, and what it shows of every stock at once.

A stock's shortfall is its top less its net level. If customers wait, that does not depend on the stock's own top,
so one run tells what any other top would have given.
"""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.history import Replay
from fractalsc.elements.stock.stock import Stock
from fractalsc.experiment.prepared import Measured, Part, Prepared
from fractalsc.ledgers.accounts import SalesLedger, WorkLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.tuning.stocks import Setting, with_settings
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.results.sums.rollup import Rollup
from fractalsc.results.sums.sheet import ratio
from fractalsc.units import LARGEST, NEVER, UNIT

KPIS = ("fill_rate", "cost_rate", "holding_cost_rate", "stock_value", "mean_stock")
_OF_LEVELS = tuple(f"{kind}_cost_rate" for kind in ("holding", "shortage", "ordering", "setup", "waste"))
"""Purchases and production follow demand whatever the levels are, and would only add noise."""
_WANTED = Wanted.of_chain(*KPIS, *_OF_LEVELS)
MOST_ASKS = 1500
"""Of one stock in one run, beyond which they are thinned."""
Mode = Literal["real", "curves", "ample"]
"""Under `curves`, all customers wait and all tuned stocks start at their tops. Under `ample`, none is ever short."""


class Seen(NamedTuple):
    kpis: Floats
    """The chain's, and last the costs that depend on levels."""
    service: Floats
    """For each of the chain's streams of sales, in `sales_order`: the units demanded, and those missed."""
    work: Floats
    """The utilisation of each scope."""
    asks: Floats
    """Rows of a stock, its shortfall before a final order, that order's quantity, and how often that was so."""
    shortfalls: Floats
    """At times that are spread over the run, a row for each stock that is watched."""
    spreads: Floats
    """Each one's deviation of demand in one time unit."""

    def packed(self) -> Floats:
        shapes = np.array([np.atleast_2d(part).shape for part in self], float)
        return np.concatenate([shapes.ravel(), *(part.ravel() for part in self)])

    @classmethod
    def of(cls, packed: Floats) -> "Seen":
        shapes = packed[: 2 * len(cls._fields)].reshape(-1, 2).astype(int)
        parts = np.split(packed[2 * len(cls._fields) :], np.cumsum(shapes.prod(axis=1))[:-1])
        return cls(*(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)))


@dataclass(frozen=True, repr=False)
class Levelled:
    settings: tuple[Setting, ...]
    mode: Mode
    watched: tuple[int, ...]
    samples: int
    horizon: int
    blocks: int | None
    """If histories are resampled, the length of their blocks."""

    def __repr__(self) -> str:
        return self._digest

    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(
            repr((self.settings, self.mode, self.watched, self.samples, self.horizon, self.blocks)).encode()
        ).hexdigest()

    def _changed(self, blueprint: Blueprint) -> Blueprint:
        stocks, customers, nodes = list(blueprint.stocks), blueprint.customers, blueprint.nodes
        for setting in self.settings:
            stock = stocks[setting.stock]
            if self.mode == "ample":
                stock = stock._replace(keeping=stock.keeping._replace(shelf_life=None, life=None))
            stocks[setting.stock] = with_settings(
                stock, setting._replace(top=self._top(setting), follows=setting.follows or self.mode != "real")
            )
        if self.mode != "real":
            customers = tuple(each._replace(lost=False, terms=each.terms._replace(patience=None)) for each in customers)
            nodes = tuple(
                node._replace(storages=tuple(each._replace(capacity=None) for each in node.storages)) for node in nodes
            )
        if self.blocks:
            customers = tuple(
                each._replace(quantity=replace(each.quantity, block=self.blocks))
                if isinstance(each.quantity, Replay) and not each.quantity.endless
                else each
                for each in customers
            )
        horizon = self.horizon if self.blocks or self.mode != "real" else blueprint.horizon
        return blueprint._replace(stocks=tuple(stocks), customers=customers, nodes=nodes, horizon=horizon)

    def _top(self, setting: Setting) -> float:
        return LARGEST / 1000 if self.mode == "ample" else setting.top

    def __call__(self, prepared: Prepared, seed: int) -> Floats:
        settings = {setting.stock: setting for setting in self.settings}
        rows = {number: row for row, number in enumerate(self.watched)}
        measured, seen, turns = [], [], list[int]()
        for part in prepared.parts:
            rollup = part.ready.rollup
            numbers = {rollup.numbers.item(own): own for own in rollup.of_chain("stocks").tolist()}
            watched = sorted(rows.keys() & numbers.keys())
            own = replace(
                self,
                settings=tuple(settings[each]._replace(stock=numbers[each]) for each in numbers if each in settings),
                watched=tuple(numbers[each] for each in watched),
            )
            result, figures = part.once((seed, own), partial(own._run, part, seed))
            measured.append(result)
            seen.append(figures)
            turns += map(rows.__getitem__, watched)
        chain, order = prepared.joined(measured, seed, _WANTED).merged.of_chain(), np.argsort(turns)
        asks, sampled = np.vstack([each.asks for each in seen]), [each for each in seen if each.shortfalls.size]
        return Seen(
            np.array([*(chain.get(name, np.nan) for name in KPIS), sum(chain.get(name, 0) for name in _OF_LEVELS)]),
            prepared.of_sales([each.service for each in seen]),
            self._utilisation(prepared.rollup, np.sum([each.work for each in seen], axis=0)),
            asks[np.argsort(asks[:, 0], kind="stable")],
            np.vstack([each.shortfalls for each in sampled])[order] if sampled else np.zeros((0, 0)),
            np.concatenate([each.spreads for each in sampled])[order] if sampled else np.zeros(0),
        ).packed()

    def _utilisation(self, rollup: Rollup, working: Floats) -> Floats:
        if self.mode != "ample":
            return np.zeros(0)
        work = working / (self.horizon - rollup.blueprint.warmup)
        shares = ratio(rollup.plain_sum("work", work), rollup.plain_sum("work", rollup.capacity))
        return np.append(np.nan_to_num(shares), np.zeros(len(work) - len(shares)))

    def _run(self, part: Part, seed: int) -> tuple[Measured, Seen]:
        """Of a slice, by whose numbers it names its stocks. Its `work` is the time worked, and it has no `kpis`."""
        blueprint, _, rollup = part.ready
        run = part.start(seed, _WANTED, changed=self._changed(blueprint))
        stocks = {number: stock for each in run.host.organisations.values() for number, stock in each.stocks.items()}
        watched, sales = [stocks[number] for number in self.watched], rollup.of_chain("sales")
        final = set(sales.tolist())
        accounts = [
            (stock, account) for stock in watched for account in stock.accounts if account.ledger.index in final
        ]
        for _, account in accounts:
            account.asks = []
        sampler = _Sampler(watched, blueprint.warmup, self.horizon, self.samples)
        (domain,) = run.host.domains.values()
        reading = domain.observer
        assert reading
        domain.observer = lambda now: min(reading(now), sampler.catch_up(now))
        figures = run.books.figure
        sampler.catch_up(NEVER)
        demanded, filled, earlier = (
            figures(SalesLedger, name)[sales] / UNIT for name in ("demanded", "filled", "filled_unmeasured")
        )
        tops = {setting.stock: self._top(setting) for setting in self.settings}
        asks = [
            _asks(rollup.numbers.item(stock.number), round(tops[stock.number] * UNIT), account.asks or [])
            for stock, account in accounts
        ]
        seen = Seen(
            np.zeros(0),
            np.array([demanded, demanded - filled + earlier]),
            figures(WorkLedger, "working"),
            np.vstack([np.zeros((0, 4)), *asks]),
            *sampler.figures([round(tops[number] * UNIT) for number in self.watched]),
        )
        return part.finish(run), seen


def _asks(stock: int, top: int, asks: list[int]) -> Floats:
    pairs = np.array(asks, np.int64).reshape(-1, 2)
    kinds, counts = np.unique((top - pairs[:, 0]) / UNIT + 1j * pairs[:, 1] / UNIT, return_counts=True)
    if len(kinds) > MOST_ASKS:
        total, kept = (
            counts.sum(),
            np.searchsorted(np.cumsum(counts), (np.arange(MOST_ASKS) + 0.5) * counts.sum() / MOST_ASKS),
        )
        kinds, counts = kinds[kept], np.full(MOST_ASKS, total / MOST_ASKS)
    return np.column_stack([np.full(len(kinds), stock), kinds.real, kinds.imag, counts])


class _Sampler:
    def __init__(self, stocks: list[Stock], start: int, end: int, count: int) -> None:
        turns = np.arange(count if stocks else 0)
        # The golden ratio keeps the times out of step with any review.
        self._times = [start + int(share * (end - start)) for share in (turns + turns * 0.6180339887 % 1) / count]
        self._stocks, self._nets, self._demands = stocks, list[list[int]](), list[list[int]]()

    def catch_up(self, now: int) -> int:
        while len(self._nets) < len(self._times) and self._times[len(self._nets)] < now:
            self._nets.append([stock.net for stock in self._stocks])
            self._demands.append([stock.cycles.ordered - stock.position for stock in self._stocks])
        return self._times[len(self._nets)] + 1 if len(self._nets) < len(self._times) else NEVER

    def figures(self, tops: list[int]) -> tuple[Floats, Floats]:
        if not self._nets:
            return np.zeros((0, 0)), np.zeros(0)
        lag = max(1, len(self._times) // 24)
        times, demands = np.array(self._times, float) / UNIT, np.array(self._demands, np.int64)
        gaps, steps = times[lag:] - times[:-lag], (demands[lag:] - demands[:-lag]) / UNIT
        surprises = steps - np.outer(gaps, steps.sum(axis=0) / gaps.sum())
        return (np.array(tops, np.int64) - np.array(self._nets, np.int64)).T / UNIT, np.sqrt(
            (surprises**2).sum(axis=0) / gaps.sum()
        )
