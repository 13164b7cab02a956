"""The broker between the simulation and its planners: readings in, each planner in its turn, releases out."""

from collections import deque
from collections.abc import Iterable, Mapping
from itertools import starmap
from operator import sub
from typing import Any

import numpy as np

from fractalsc.blueprint.plans import PlanSpec, Rule
from fractalsc.elements.demand.steering import Reading, State
from fractalsc.errors import RunError
from fractalsc.forecasting.forecaster import Rhythm
from fractalsc.forecasting.sources import by_step
from fractalsc.planning.interface import Decision, Floats, Observation, Planner, copied
from fractalsc.planning.periods import AGGREGATES, spread, swing
from fractalsc.planning.program import Program
from fractalsc.planning.requirements import Requirements
from fractalsc.planning.strategy import Strategy
from fractalsc.policies.planners import PLANNERS, Lp, SafetyStock
from fractalsc.policies.rules import blame
from fractalsc.runtime.foresight import forecasts_of
from fractalsc.runtime.job import Job
from fractalsc.units import LARGEST, UNIT, exact, show

Releases = dict[int, list[tuple[int, int]]]
"""For each stock, (time, quantity)."""
NAIVE_PERIODS = 4
"""Members that the plan does not steer are expected to order as in this many last periods."""


class Broker:
    def __init__(self, job: Job, plan: PlanSpec) -> None:
        blueprint = job.blueprint
        self._blueprint, self._plan, self.next_time = blueprint, plan, 0
        self.log: list[tuple[int, tuple[tuple[str, str], ...], Floats]] | None = [] if job.detail == "all" else None
        self.stocks = [stock.number for stock in plan.stocks]
        self._names = tuple((blueprint.storage_path(number), blueprint.stocks[number].item) for number in self.stocks)
        self._place = {number: place for place, number in enumerate(self.stocks)}
        self._requirements = Requirements(plan)
        self._planners = [(rule.name, self._planner(rule)) for rule in plan.planners]
        rhythms = dict.fromkeys(self.stocks, Rhythm(plan.every, plan.periods))
        self._forecasts = forecasts_of(blueprint, job.seed, rhythms, job.forecasts)
        self._booked = [
            (self._place[each.stock], *each.booked)
            for each in blueprint.customers
            if each.booked and each.stock in self._place
        ]
        self._supplied = {way.stock for way in plan.ways}
        self._safety_stock, self._demanded = np.zeros(len(plan.stocks)), [0] * len(plan.stocks)
        self._unforecast: deque[Floats] = deque(maxlen=NAIVE_PERIODS + 1)
        self._released: deque[Floats] = deque(maxlen=plan.periods)  # newest first
        self._placed = [
            (self._place[order.stock], exact(order.time.expected), order.quantity.expected)
            for node in blueprint.nodes
            for order in (node.demand.orders if node.demand else ())
            if order.placed and order.stock in self._place
        ]

    def _planner(self, rule: Rule) -> Planner:
        made: Any = PLANNERS[rule.name](**rule.settings)
        if isinstance(made, SafetyStock):
            return Strategy(made, self._plan)
        return Program(made, self._plan, self._blueprint) if isinstance(made, Lp) else made.inner

    def plan(self, states: Mapping[int, State]) -> Releases:
        """At `next_time`, from the state of all its stocks just before that."""
        seen = first = self._observe([states[number] for number in self.stocks])
        for name, planner in self._planners:
            try:
                planner.observe(copied(seen))
                seen = self._apply(seen, planner.decide())
            except Exception as error:
                place = f"the planner '{name}' of {self._blueprint.scopes[self._plan.scope].path}"
                cause = error if isinstance(error, RunError) else blame(error)
                raise RunError(f"at time {show(self.next_time)}, {place} stopped: {cause}") from error
        releases = self._spread(seen.releases)
        released = np.array([sum(part for _, part in releases[number]) for number in self.stocks]) / UNIT
        self._safety_stock = seen.safety_stock
        self._released.appendleft(released)
        if self.log is not None:
            columns = [first.stock, first.backlog, first.on_order, first.demand, first.forecast[:, 0]]
            columns += [seen.requirements[:, 0], seen.safety_stock, released]
            self.log.append((self.next_time, self._names, np.column_stack(columns)))
        self.next_time += self._plan.every
        return releases

    def _observe(self, states: list[State]) -> Observation:
        def column(values: Iterable[float]) -> Floats:
            return np.asarray(np.fromiter(values, float) / UNIT)

        figures = {}
        for index, name in enumerate(Reading._fields):
            series = [[reading[index] for reading in state.readings] for state in states]
            if name == "demand":
                pairs = list(zip(self._demanded, series, strict=True))
                figures["swing"] = np.fromiter(starmap(swing, pairs), float)
                series = [list(map(sub, totals, [before, *totals])) for before, totals in pairs]
            figures[name] = column(map(AGGREGATES[self._plan.observe[name]], series))
        self._demanded = [state.readings[-1].demand for state in states]
        reserved = [state.reserved for state in states]
        for supplier, quantity in (pair for state in states for pair in state.ordered.items()):
            if supplier in self._place:
                reserved[self._place[supplier]] += quantity
        forecast = self._forecast(column(state.unforecast for state in states))
        return Observation(
            time=self.next_time / UNIT,
            stocks=self._names,
            lead_time=self._requirements.lags,
            demanded=column(self._demanded),
            reserved=column(reserved),
            queued=column(state.queued for state in states),
            arrivals=self._arrivals(figures["on_order"]),
            forecast=forecast,
            requirements=self._requirements.of(forecast),
            safety_stock=self._safety_stock,
            releases=np.zeros(len(states)),
            **figures,
        )

    def _forecast(self, unforecast: Floats) -> Floats:
        self._unforecast.append(unforecast)
        usual = (unforecast - self._unforecast[0]) / max(1, len(self._unforecast) - 1)
        forecast = np.outer(usual, np.ones(self._plan.periods))
        now, every = self.next_time, self._plan.every
        edges = [now + period * every for period in range(self._plan.periods + 1)]
        for stock, own in self._forecasts.items():
            forecast[self._place[stock]] += by_step(own, now, edges)
        for place, time, quantity in self._booked:
            if now <= time < edges[-1]:
                forecast[place, (time - now) // every] += quantity / UNIT
        return np.asarray(np.minimum(forecast, LARGEST).round(6))

    def _arrivals(self, on_order: Floats) -> Floats:
        """What is on order was placed before the run, or is of the newest releases. The rest is expected at once."""
        due, left, rows = np.zeros((len(on_order), self._plan.periods)), on_order.copy(), np.arange(len(on_order))
        for place, time, quantity in (order for order in self._placed if order[1] >= self.next_time):
            period, units = -((self.next_time - time) // self._plan.every), min(left[place], quantity)
            due[place, period : period + 1] += units  # none, if that is past the plan's end
            left[place] -= units
        for age, released in enumerate(self._released, 1):
            part = np.minimum(left, released)
            due[rows, np.maximum(0, self._requirements.lags - age)] += part
            left = left - part
        due[:, 0] += left
        return due

    def _apply(self, seen: Observation, decision: Decision) -> Observation:
        if not isinstance(decision, Decision):
            raise RunError(f"`decide` gave a {type(decision).__name__}; return a fractalsc.Decision")
        changes = {}
        for name, given in decision._asdict().items():
            if given is not None:
                shape = getattr(seen, name).shape
                try:
                    values = np.asarray(given, float)
                except (TypeError, ValueError):
                    values = np.array(np.nan)
                if values.shape not in (shape, ()) or not (np.abs(values) <= LARGEST).all():
                    raise RunError(f"its {name} will not do; give finite numbers in an array of the shape {shape}")
                changes[name] = np.maximum(0, np.broadcast_to(values, shape))
        if "forecast" in changes:
            changes["requirements"] = self._requirements.of(changes["forecast"])
        return seen._replace(**changes)

    def _spread(self, totals: Floats) -> Releases:
        plan, releases = self._plan, {}
        for place, (number, total) in enumerate(zip(self.stocks, totals, strict=True)):
            ordering = self._blueprint.stocks[number].ordering
            grain = ordering.multiple or plan.grain or 1
            quantity = round(float(total) * UNIT) if place in self._supplied else 0
            quantity -= quantity % grain if quantity % grain <= grain // 10_000 else 0  # a solver's residue
            parts = spread(quantity, plan.every // plan.step, plan.spread, grain, ordering.min_order)
            releases[number] = [(self.next_time + step * plan.step, part) for step, part in parts]
        return releases
