"""The futures of one slice of the items, where that slice lives."""

import gc
import math
from bisect import insort
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fractalsc.blueprint.cut import cut
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.plans import PROJECTED
from fractalsc.elements.projection.ways import Ways
from fractalsc.elements.stock.census import Census
from fractalsc.elements.stock.stock import Stock
from fractalsc.experiment.schema import SEEDS
from fractalsc.forecasting.futures import Futures
from fractalsc.forecasting.sources import Forecast
from fractalsc.ledgers.sampler import Floats
from fractalsc.policies import plugins
from fractalsc.questions.ordering.accuracy import Score, last_totals, one_offs, scores
from fractalsc.questions.ordering.fans import Fan, Fans
from fractalsc.questions.ordering.names import Names, time_told, worth_of
from fractalsc.questions.ordering.outlook import AT_RISK, Change, Due, Stand, changes, prospects
from fractalsc.questions.ordering.paths import Paths
from fractalsc.questions.ordering.placed import Clerk, Placed
from fractalsc.questions.ordering.today import Outlook, reach, today_of
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.coordinator import Coordinator
from fractalsc.runtime.foresight import forecasts_of, rhythms
from fractalsc.runtime.host import Host
from fractalsc.runtime.job import Job
from fractalsc.units import UNIT
from fractalsc.wiring.assortment import Slice

PUT_OFF_DAYS = 14
"""The least by which it is worth putting an order off."""


class Found(NamedTuple):
    """Stocks go by their numbers in the whole chain."""

    stocks: dict[str, Any]
    """Columns, with a row for each limited stock."""
    orders: list[Placed]
    changes: list[tuple[int, Change]]
    fans: dict[int, Fan]
    scores: list[Score]
    one_offs: list[tuple[int, float]]
    """Recent sales that the forecasts leave out: their stock, and their units."""
    last_totals: list[Floats]


class Probe(NamedTuple):
    number: int
    slice: Slice
    sites: Mapping[str, str]
    outlook: Outlook
    seed: int
    futures: int
    fans: int
    plugins: Mapping[str, bytes]

    def __call__(self) -> Found:
        with plugins.IN_USE, collector_paused():
            plugins.unpack(self.plugins)
            found = _Futures(self).run()
            gc.collect(0)
        return found


class _Today(NamedTuple):
    """What the first future tells of time 0. Arrays have a figure for each stock."""

    on_hand: Floats
    net: Floats
    position: Floats
    due: dict[int, list[Due]]
    clerk: Clerk


class _Futures:
    def __init__(self, probe: Probe) -> None:
        blueprint = self._blueprint = today_of(probe.slice.blueprint(), probe.outlook)
        self._probe, self._step, self._steps = probe, probe.outlook.step, probe.outlook.horizon // probe.outlook.step
        self._cut = cut(blueprint, 1, 1)
        self._demand, self._ways, self._names = Futures(blueprint), Ways(blueprint), Names(blueprint, probe.sites)
        self._limited = [number for number, stock in enumerate(blueprint.stocks) if stock.opening is not None]
        self._forecasts = self._forecasts_of_sales()

    def _forecasts_of_sales(self) -> dict[int, Forecast]:
        """Of the stocks whose histories have a past."""
        blueprint = self._blueprint
        unknown = (each for each in blueprint.customers if isinstance(it := each.quantity, Replay) and not it.drawn)
        stocks = {each.stock for each in blueprint.customers} - {each.stock for each in unknown}
        return forecasts_of(blueprint, self._seed(0), rhythms(blueprint, stocks), self._demand.forecasts)

    def _seed(self, future: int) -> int:
        return self._probe.seed * SEEDS + future + 1

    def run(self) -> Found:
        rows = []
        for future in range(self._probe.futures):
            run = self._start(self._seed(future))
            stocks = [stock for desk in run.host.desks.values() for stock in desk.stocks.values() if stock.spec.opening]
            if not future:
                today = self._today(run.host, stocks)
            rows.append(self._follow(run, Census(stocks)))
            run.free()
        return self._found(today, Paths(rows, today.net, self._steps))

    def _start(self, seed: int) -> Coordinator:
        blueprint = self._demand.drawn(seed, with_past=False)
        job = Job(blueprint, self._cut, seed, "kpis", forecasts=self._demand.forecasts)
        run = Coordinator(job, measured=False)
        for desk in run.host.desks.values():
            for number, each in desk.replenishers.items():
                if each.levels is None and each.advisor is None and number in self._forecasts:
                    review = each.stock.spec.review
                    units = self._forecasts[number].between(0, 0, review.multiple(1) if review else UNIT)
                    each.learned_before = round(units * UNIT)
        return run

    def _today(self, host: Host, stocks: list[Stock]) -> _Today:
        blueprint, due = self._blueprint, defaultdict[int, list[Due]](list)
        figures = np.zeros((len(blueprint.stocks), 3))
        if stocks:
            figures[[each.number for each in stocks]] = [(each.free, each.net, each.position) for each in stocks]
        for storage in (storage for desk in host.desks.values() for storage in desk.storages.values()):
            for each in storage.expected:
                overdue = each.overdue >= self._step
                insort(due[each.stock], Due(-each.overdue if overdue else each.usable, each.quantity / UNIT))
        clerk = Clerk(blueprint, host, self._ways, self._names, lambda time: time_told(blueprint, time))
        return _Today._make((*(figures.T / UNIT), due, clerk))

    def _follow(self, run: Coordinator, census: Census) -> Floats:
        for step in range(self._steps):
            while run.running and run.reached < (end := (step + 1) * self._step):
                run.run_round(end)
            census.take(step)
        return np.array(census.rows, float)

    def _found(self, today: _Today, paths: Paths) -> Found:
        numbers, placed = self._blueprint.whole.numbers, today.clerk.orders
        stand, learnings = self._stand(today), self._demand.learnings
        columns = self._columns(today, stand, paths)
        fans = Fans(learnings, self._forecasts, paths, self._probe.outlook)
        chosen = (self._limited[place] for place in by_attention(columns)[: self._probe.fans].tolist())
        return Found(
            columns,
            [each._replace(stock=numbers[each.stock]) for each in placed],
            [(numbers[stock], change) for stock, change in self._changes(today, stand, paths)],
            {numbers[stock]: fans.of(stock, stand.ends.item(stock)) for stock in chosen},
            [score for learning in learnings for score in scores(learning)],
            [(numbers[stock], units) for each in learnings for stock, units in one_offs(each)],
            list(map(last_totals, learnings)),
        )

    def _ordered(self, today: _Today) -> Floats:
        found = np.zeros(len(today.net))
        for each in today.clerk.orders:
            found[each.stock] += each.quantity
        return found

    def _stand(self, today: _Today) -> Stand:
        """A stock that nobody supplies is at risk all through the outlook."""
        stocks, usual = self._blueprint.stocks, self._probe.outlook.steps
        times, supplied = reach(self._blueprint, self._ways, self._step), np.array([each.supplied for each in stocks])
        own, whole = (
            np.where(supplied, np.minimum(self._probe.outlook.in_steps(each), self._steps), usual) for each in times[:2]
        )
        return Stand(
            today.position + self._ordered(today),
            np.array([today.clerk.kept.get(number, 0) for number in range(len(stocks))], float),
            times._replace(own=own, whole=whole),
            np.array([each.rank for each in stocks]),
            np.array([each.to_order for each in stocks]),
            np.maximum(whole, usual),
        )

    def _columns(self, today: _Today, stand: Stand, paths: Paths) -> dict[str, Any]:
        blueprint, own = self._blueprint, self._limited
        specs, ends = [blueprint.stocks[number] for number in own], (stand.ends * self._step).tolist()
        sales = np.full(len(ends), np.nan)
        for number, forecast in self._forecasts.items():
            sales[number] = forecast.between(0, 0, ends[number])
        figures = prospects(paths, stand)._asdict() | {
            "number": np.array(blueprint.whole.numbers),
            "on_hand": today.on_hand,
            "on_order": today.position - today.net,
            "owed": today.on_hand - today.net,
            "ordered": self._ordered(today),
            "until": stand.reach.own,
            "to_order": stand.to_order,
            "end": stand.ends,
            "forecast": sales,
        }
        return {name: column[own] for name, column in figures.items()} | {
            "site": list(map(self._names.site, own)),
            "item": [each.item for each in specs],
            "supplier": list(map(self._names.usual_supplier, own)),
            "worth": np.array([worth_of(blueprint, number) for number in own], float),
        }

    def _changes(self, today: _Today, stand: Stand, paths: Paths) -> list[tuple[int, Change]]:
        new, found = defaultdict[int, list[Due]](list), list[tuple[int, Change]]()
        for each in today.clerk.orders:
            new[each.stock].append(Due(each.arrives, each.quantity))
        least = math.ceil(PUT_OFF_DAYS * self._probe.outlook.day / self._step)
        for stock, orders in today.due.items():
            # A level at which a stock orders is there for the lead time. It is no reserve.
            reserve = stand.kept[stock] if self._blueprint.stocks[stock].policy.name == PROJECTED else 0
            own = changes(paths, stock, orders, new[stock], reserve, self._step, stand.ends.item(stock), least)
            found += [(stock, change) for change in own]
        return found


def by_attention(stocks: Any) -> Any:
    """The rows of a table of stocks: first those that run out, and then by the money at stake."""
    at_risk = np.asarray((stocks["chance"] > AT_RISK) & ~stocks["to_order"])
    worth = np.nan_to_num(stocks["worth"], nan=1)
    at_stake = np.where(at_risk, stocks["short"], stocks["ordered"] + stocks["surplus"] + stocks["expiring"]) * worth
    return np.lexsort((stocks["number"], -at_stake, ~at_risk))
