"""The rolling linear program. Its matrices are kept; each period changes only bounds and right-hand sides.

For each stock and period:   net stock - the net stock before - releases that arrive + releases that draw on it + lost
                             = what is due - the forecast,   where net stock = safe + spare - owed.

Lead times are rounded up, so part of a release comes early and takes room. Where room is short, a plan may borrow
those goods from the next period. That costs as much as owing them, so it relies on them for nothing else.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from random import Random

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, linprog, milp

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.plans import PlanSpec
from fractalsc.errors import RunError
from fractalsc.planning.interface import Decision, Floats, Observation
from fractalsc.planning.prices import prices
from fractalsc.policies.planners import Lp
from fractalsc.units import LARGEST, UNIT

TIE = 1e-7
"""Prices below this count as 0, as they do in the solver."""
OUT_OF_TIME = 1
AMPLE = 10
"""Room for this many times all that a plan needs is no limit, and so no reason to borrow."""


class Program:
    """Releasing nothing is always feasible: at a price, what is missing is owed or lost, and storages overflow."""

    def __init__(self, settings: Lp, plan: PlanSpec, blueprint: Blueprint) -> None:
        self._settings, self._plan = settings, plan
        count, ways = len(plan.stocks), plan.ways
        self._lost = np.array([stock.lost for stock in plan.stocks])[:, None]
        self._release_of = _matrix([(way.stock, number, 1) for number, way in enumerate(ways)], count, len(ways))
        workshops = {scope: row for row, scope in enumerate(plan.machine_time)}
        loads = [(workshops[way.workshop], number, way.load) for number, way in enumerate(ways) if way.load]
        self._loads = _matrix(loads, len(workshops), len(ways))
        self._sizes, self._capacities = self._storages(blueprint)
        self._tight = np.zeros(len(self._capacities), bool)
        self._build()

    def _build(self) -> None:
        """With the storages that have come near their capacity so far."""
        plan, ways, count, periods = self._plan, self._plan.ways, len(self._plan.stocks), self._plan.periods
        sizes, self._room = self._sizes[np.flatnonzero(self._tight)], self._capacities[self._tight]
        now = sparse.eye_array(periods)
        change = sparse.kron(sparse.eye_array(count), now - sparse.eye_array(periods, k=-1))
        held, overflow = sparse.kron(sizes, now), -sparse.eye_array(len(self._room) * periods)
        crowded = np.flatnonzero(sizes.sum(axis=0) * [0 if stock.blocks else stock.early for stock in plan.stocks])
        lent = sparse.kron(sparse.eye_array(count, format="csc")[:, crowded], now)
        early, self._loans = self._early(), lent.shape[1]
        self._matrix = sparse.block_array(
            [  # releases, safe, spare, owed, lost, overflow, borrowed
                [self._flows(), change, change, -change, -sparse.eye_array(count * periods), None, -change @ lent],
                [sparse.kron(self._loads, now), None, None, None, None, None, None],
                [held @ early, held, held, None, None, overflow, -held @ lent],
                [-lent.T @ early, None, None, None, None, None, sparse.eye_array(self._loans)],
            ],
            format="csc",
        )
        lags = np.array([plan.stocks[way.stock].lag for way in ways])
        self._in_time = np.where(np.arange(periods) + lags[:, None] < periods, np.inf, 0)
        self._costs = self._price(sizes, crowded)
        self._first = slice(0, len(ways) * periods, periods)
        # Weights of which no sum equals another, from a stream that never changes. Stocks listed first pay least.
        self._preference, draw = np.zeros(len(self._costs)), Random(0).random
        self._preference[self._first] = sorted(1 + draw() for _ in ways)

    def _flows(self) -> sparse.csr_array:
        plan, periods, entries = self._plan, self._plan.periods, []
        for number, way in enumerate(plan.ways):
            lag = plan.stocks[way.stock].lag
            flows = [(stock, -rate, lag) for stock, rate in ((way.stock, 1), *way.gives)]
            for stock, rate, later in (*flows, *((stock, rate, 0) for stock, rate in way.takes)):
                entries += [(stock * periods + t + later, number * periods + t, rate) for t in range(periods - later)]
        return _matrix(entries, len(plan.stocks) * periods, len(plan.ways) * periods)

    def _early(self) -> sparse.csr_array:
        """What is in a storage at the end of a period, though it counts only from the next."""
        plan, periods = self._plan, self._plan.periods
        entries = [
            (way.stock * periods + t + stock.lag - 1, number * periods + t, stock.early)
            for number, way in enumerate(plan.ways)
            if (stock := plan.stocks[way.stock]).early
            for t in range(periods - stock.lag + 1)
        ]
        return _matrix(entries, len(plan.stocks) * periods, len(plan.ways) * periods)

    def _storages(self, blueprint: Blueprint) -> tuple[sparse.csr_array, Floats]:
        specs = [blueprint.stocks[stock.number] for stock in self._plan.stocks]
        used = {spec.storage for spec in specs}
        storages = (each for node in blueprint.nodes for each in node.storages if each.scope in used)
        room = {each.scope: each.capacity / UNIT for each in storages if each.capacity is not None}
        row = {scope: place for place, scope in enumerate(room)}
        sizes = [
            (row[spec.storage], place, spec.keeping.size / UNIT)
            for place, spec in enumerate(specs)
            if spec.storage in row
        ]
        return _matrix(sizes, len(room), len(specs)), np.array(list(room.values()))

    def _price(self, sizes: sparse.csr_array, crowded: NDArray[np.intp]) -> Floats:
        plan, price = self._plan, prices(self._plan)
        releases = np.repeat([way.cost / price.scale for way in plan.ways], plan.periods)
        overflow = np.full(len(self._room) * plan.periods, 2 * price.lost.max() / sizes.data.min(initial=1))
        parts = releases, -price.unsafe, price.holding, price.owed, price.lost, overflow, 1.001 * price.owed[crowded]
        costs = np.concatenate([part.ravel() for part in parts])
        return np.asarray(costs * max(1, 1e5 / costs.max()))  # which lifts the finest differences above a TIE

    def observe(self, observation: Observation) -> None:
        self._seen = observation

    def decide(self) -> Decision:
        seen, plan = self._seen, self._plan
        at_most = seen.stock + seen.on_order + seen.safety_stock + seen.requirements.sum(axis=1) + seen.backlog.sum()
        if ((tight := AMPLE * (self._sizes @ at_most) > self._capacities) & ~self._tight).any():
            self._tight |= tight
            self._build()
        due, wanted = seen.arrivals.copy(), seen.forecast
        due[:, 0] += seen.stock - seen.reserved
        balance = due - wanted
        balance[:, 0] -= seen.backlog
        # Only what others ask for can be owed, so no release draws on goods that are not there.
        most_owed = np.maximum(0, -due.cumsum(axis=1)) + seen.backlog[:, None] + (wanted * ~self._lost).cumsum(axis=1)
        safe, free = np.outer(seen.safety_stock, np.ones(plan.periods)), np.full(due.shape, np.inf)
        unbounded = np.full(len(self._room) * plan.periods + self._loans, np.inf)
        upper = self._in_time, safe, free, most_owed * (1 + 1e-12), wanted * self._lost, unbounded
        limits = np.concatenate(
            [self._machine_time().ravel(), np.repeat(self._room, plan.periods), np.zeros(self._loans)]
        )
        most = np.concatenate([part.ravel() for part in upper])
        first = _interruptibly(partial(self._solve, balance.ravel(), limits, most))[self._first]
        return Decision(np.clip(self._release_of @ first, 0, LARGEST))

    def _solve(self, balance: Floats, limits: Floats, most: Floats) -> Floats:
        """Which of several cheapest plans a solver finds depends on its version, so a second program chooses.

        The cheapest plans are those that leave each bound and limit met that has a shadow price in the first.
        """
        options = {"time_limit": self._settings.time_limit}
        bounds, rows = np.column_stack([np.zeros(len(most)), most]), len(balance)
        equations = self._matrix[rows:], limits, self._matrix[:rows], balance
        # Presolving gains little here, and can take a bound that is just met for one that is missed.
        cheapest = _solved(linprog(self._costs, *equations, bounds, options={**options, "presolve": False}))
        free = np.abs(cheapest.lower.marginals + cheapest.upper.marginals) <= TIE
        settled = self._matrix @ np.where(free, 0, cheapest.x)
        low = np.concatenate([balance, np.where(cheapest.ineqlin.marginals < -TIE, limits, -np.inf)])
        plan: Floats = cheapest.x
        if free[self._first].any():
            chosen = milp(
                self._preference[free],
                constraints=LinearConstraint(
                    self._matrix[:, free], low - settled, np.append(balance, limits) - settled
                ),
                bounds=Bounds(0, most[free]),
                options=options,
            )
            if chosen.status <= OUT_OF_TIME:  # or else rounding has left it no room, and the first plan stands
                plan[free] = _solved(chosen).x
        return plan

    def _machine_time(self) -> Floats:
        """What the orders that already wait leave of each period."""
        ways_of = self._release_of.sum(axis=1)
        waiting = self._loads @ (self._release_of.T @ (self._seen.queued / np.maximum(ways_of, 1)))
        waiting = np.maximum(0, waiting - list(self._plan.usual_queue.values()))
        total = np.outer(list(self._plan.machine_time.values()), np.arange(self._plan.periods + 1))
        return np.asarray(np.diff(np.maximum(0, total - waiting[:, None]), axis=1))


def _interruptibly(solve: Callable[[], Floats]) -> Floats:
    """The solver is deaf to Ctrl-C, so the main thread only waits for it. One that is left stops at its time limit."""
    if threading.current_thread() is not threading.main_thread():
        return solve()
    outcome: Future[Floats] = Future()

    def work() -> None:
        try:
            outcome.set_result(solve())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not wait([outcome], 0.2).done:  # the time-out lets Ctrl-C in on Windows
        pass
    return outcome.result()


def _solved(solution: OptimizeResult) -> OptimizeResult:
    if not solution.success:
        late = solution.status == OUT_OF_TIME
        remedy = "raise `time_limit`, or lower `periods`" if late else "check for extreme costs or quantities"
        raise RunError(f"the solver failed: {solution.message}; {remedy}")
    return solution


def _matrix(entries: list[tuple[int, int, float]], height: int, width: int) -> sparse.csr_array:
    rows, columns, values = zip(*entries, strict=True) if entries else ((), (), ())
    return sparse.csr_array((np.array(values, float), (np.array(rows, int), np.array(columns, int))), (height, width))
