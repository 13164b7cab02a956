"""Users' own rules of sourcing, rationing and dispatch. They see the pattern's units, and their answers are checked."""

import math
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from fractalsc.blueprint.options import OwnRule
from fractalsc.errors import RunError
from fractalsc.policies.rationing import Rationing
from fractalsc.registry import Registry
from fractalsc.units import LARGEST, NEVER, UNIT, exact

RULES: dict[str, Registry[Any]] = {role: Registry() for role in ("sourcing", "rationing", "dispatch")}


class Supplier(NamedTuple):
    """What a rule of sourcing sees of each."""

    name: str
    link: str
    share: float
    cost: float
    stopped: bool
    lead_time: float
    delivery_time: float | None
    """Of its latest deliveries."""
    open_for: float | None
    """The age of its oldest open order."""
    on_order: float


class Claim(NamedTuple):
    """What a rule of rationing sees of each order that waits."""

    name: str
    quantity: float
    since: float
    due: float
    priority: int


class Job(NamedTuple):
    """What a rule of dispatch sees of each item that waits for a machine, or each load that waits for a vehicle."""

    name: str
    quantity: float
    since: float
    due: float
    priority: int
    time: float


def blame(error: Exception) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{place.filename}:{place.lineno} raised {error!r}"


class _Asked:
    def __init__(self, role: str, rule: OwnRule) -> None:
        self._name, self._inner = rule.name, RULES[role][rule.name](**rule.settings).inner

    def ask(self, method: str, now: int, *arguments: object) -> Any:
        try:
            answer = getattr(self._inner, method)(now / UNIT, *arguments)
            return list(answer) if isinstance(answer, Iterator) else answer
        except Exception as error:
            raise RunError(f"at time {now / UNIT:g}, the rule '{self._name}' stopped: {blame(error)}") from error

    def wrong(self, now: int, answer: object, remedy: str) -> RunError:
        return RunError(f"the rule '{self._name}' gave {answer!r:.200} at time {now / UNIT:g}; return {remedy}")

    @staticmethod
    def amounts(answer: Any, count: int) -> list[float] | None:
        values = list(answer) if isinstance(answer, Iterable) and not isinstance(answer, Mapping) else []
        numbers = [float(each) for each in values if isinstance(each, Real) or getattr(each, "shape", None) == ()]
        return (
            numbers
            if len(numbers) == len(values) == count and all(-1e-9 <= each <= LARGEST for each in numbers)
            else None
        )


class OwnSourcing(_Asked):
    def __init__(self, rule: OwnRule) -> None:
        super().__init__("sourcing", rule)

    def weights(self, now: int, quantity: int, seen: Sequence[Any]) -> list[int]:
        suppliers = [
            Supplier(*names, *terms, *(None if time < 0 else time / UNIT for time in times), on_order / UNIT)  # type: ignore[call-arg]
            for names, terms, times, on_order in seen
        ]
        answer = self.ask("split", now, quantity / UNIT, suppliers.copy())
        if isinstance(answer, Supplier) and answer in suppliers:
            return [int(place == suppliers.index(answer)) for place in range(len(seen))]
        if not (weights := self.amounts(answer, len(seen))) or max(weights) <= 0:
            raise self.wrong(now, answer, f"one of the suppliers, or a weight for each of the {len(seen)}, not all 0")
        return [round(max(0, weight) / max(weights) * UNIT**2) for weight in weights]


def own_rationing(rule: OwnRule, describe: Callable[[list[Any]], tuple[int, list[Any]]]) -> Rationing:
    asked = _Asked("rationing", rule)

    def shares(orders: Iterable[Any], free: int, whole: bool) -> Iterator[tuple[Any, int]]:
        if not free or not (waiting := list(orders)):
            return
        now, seen = describe(waiting)
        claims = [Claim(name, units / UNIT, since / UNIT, due / UNIT, rank) for name, units, since, due, rank in seen]
        answer = asked.ask("share", now, min(free / UNIT, LARGEST), claims)
        given = [exact(max(0, units)) for units in asked.amounts(answer, len(waiting)) or ()]
        rounding = len(waiting)  # each may be a millionth off
        if (
            not given
            or sum(given) > free + rounding
            or any(a > b.quantity + 1 for a, b in zip(given, waiting, strict=True))
        ):
            raise asked.wrong(now, answer, f"the units for each of the {len(waiting)} claims, within it and the stock")
        for order, units in zip(waiting, given, strict=True):
            if units := min(units, order.quantity, free):
                free -= units
                yield order, units

    return Rationing(shares, pools=True)


def chooser(rule: str | OwnRule, keys: Mapping[str, Callable[[Any], Any]]) -> Callable[[int, list[Any]], Any]:
    """Gives, at a time, that of several which goes first."""
    if isinstance(rule, str):
        return lambda _, waiting: min(waiting, key=keys[rule])
    asked = _Asked("dispatch", rule)

    def choose(now: int, waiting: list[Any]) -> Any:
        jobs = [
            Job(name, units / UNIT, since / UNIT, math.inf if due >= NEVER else due / UNIT, priority, time / UNIT)
            for name, units, since, due, priority, time in (each.as_job() for each in waiting)
        ]
        answer = asked.ask("choose", now, jobs.copy())
        if not isinstance(answer, Job) or answer not in jobs:
            raise asked.wrong(now, answer, "one of the jobs")
        return waiting[jobs.index(answer)]

    return choose
