"""Users' own policies, planners and rules. They come from Python, an entry point or `--plugin`, never a pattern."""

import dataclasses
import inspect
import math
import pickle
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from fractalsc.errors import InputError, RunError, Where
from fractalsc.policies.dispatch import DISPATCH, STRATEGIES
from fractalsc.policies.planners import PLANNERS
from fractalsc.policies.rationing import RATIONING
from fractalsc.policies.replenish import POLICIES, Policy, Situation
from fractalsc.policies.rules import RULES, blame
from fractalsc.policies.sourcing import SOURCING
from fractalsc.registry import Registry
from fractalsc.units import LARGEST, UNIT, exact

Kind = TypeVar("Kind", bound=type)
ENTRY_POINTS = {"policy": "fractalsc.policies", "planner": "fractalsc.planners"} | {
    role: f"fractalsc.{role}" for role in RULES
}
RESERVED = (
    "item",
    "at",
    "policy",
    "review",
    "order_cost",
    "sourcing",
    "min_order",
    "multiple",
    "position",
    "sees",
    "start",
    "source",
    "condition",
    "where",
)

_PLUGINS: dict[str, type] = {}
_UNPACKED: dict[str, bytes] = {}
IN_USE = threading.RLock()
"""A name stands for one class in a process. Whoever unpacks classes holds this until it has no more use for them."""


class Review(NamedTuple):
    """What a user's policy sees, in the pattern's own units."""

    time: float
    position: float
    stock: float
    on_order: float
    owed: float
    demand: float
    """Since the review before."""


class Adapter:
    """Stands for a user's class in a registry."""

    name: str
    kind: type

    def __init__(self, **settings: Any) -> None:
        try:
            self.inner = self.kind(**settings)
        except Exception as error:
            raise ValueError(f"'{self.name}' refuses these settings ({error}); change them") from error


class Plugged(Adapter, Policy):
    """Speaks for a user's policy in millionths. What that remembers is unknown, so it is never skipped."""

    endless = True

    def order(self, position: int, situation: Situation) -> int:
        figures = situation.now, position, situation.on_hand, situation.on_order, situation.owed
        review = Review(*(figure / UNIT for figure in (*figures, self.new_demand(situation))))
        try:
            quantity = self.inner.order(review)
        except Exception as error:
            raise RunError(f"at time {review.time:g}, the policy '{self.name}' stopped: {blame(error)}") from error
        if not isinstance(quantity, Real) or not -math.inf < float(quantity) <= LARGEST:
            raise RunError(
                f"the policy '{self.name}' gave {quantity!r} at time {review.time:g}; return the units to order, or 0"
            )
        return max(0, exact(float(quantity)))


def policy(name: str) -> Callable[[Kind], Kind]:
    """Register a class with `order(self, review) -> units` as the policy `name`. Its annotated fields are its keys."""
    return _registrar("policy", name)


def planner(name: str) -> Callable[[Kind], Kind]:
    """Register a class with `observe(self, observation)` and `decide(self) -> Decision` as the planner `name`."""
    return _registrar("planner", name)


def sourcing(name: str) -> Callable[[Kind], Kind]:
    """Register a class with `split(self, time, quantity, suppliers)`, which gives one of them or a weight for each."""
    return _registrar("sourcing", name)


def rationing(name: str) -> Callable[[Kind], Kind]:
    """Register a class with `share(self, time, stock, claims)`, which gives the units for each claim."""
    return _registrar("rationing", name)


def dispatch(name: str) -> Callable[[Kind], Kind]:
    """Register a class with `choose(self, time, jobs)`, which gives the one that a machine or a vehicle takes next."""
    return _registrar("dispatch", name)


_OF_A_RULE = ("rule", "source", "where")
_BUILT_IN = {"sourcing": {*SOURCING}, "rationing": {*RATIONING}, "dispatch": {*DISPATCH, *STRATEGIES}}
_ROLES: dict[str, tuple[Registry[Any], type, tuple[str, ...], tuple[str, ...]]] = {
    "policy": (POLICIES, Plugged, ("order(self, review)",), RESERVED),
    "planner": (PLANNERS, Adapter, ("observe(self, observation)", "decide(self)"), ("planner", "source", "where")),
    "sourcing": (RULES["sourcing"], Adapter, ("split(self, time, quantity, suppliers)",), _OF_A_RULE),
    "rationing": (RULES["rationing"], Adapter, ("share(self, time, stock, claims)",), _OF_A_RULE),
    "dispatch": (RULES["dispatch"], Adapter, ("choose(self, time, jobs)",), _OF_A_RULE),
}


def _role_of(name: str) -> str | None:
    return next((role for role, (registry, *_) in _ROLES.items() if name in registry), None)


def registered() -> frozenset[type]:
    return frozenset(kind for registry, *_ in _ROLES.values() for kind in registry.values())


def _registrar(role: str, name: str) -> Callable[[Kind], Kind]:
    registry, adapter, methods, reserved = _ROLES[role]

    def register(kind: Kind) -> Kind:
        if name in _BUILT_IN.get(role, ()) or (_role_of(name) and not (name in _PLUGINS and name in registry)):
            raise InputError.at(name, "a built-in policy or a planner has this name, or a rule; choose another")
        for method in methods:
            if not callable(getattr(kind, method.partition("(")[0], None)):
                raise InputError.at(name, f"a {role}{' rule' * (role in RULES)} needs a method `{method}`; add it")
        if "__dataclass_fields__" not in vars(kind):
            dataclasses.dataclass(kind)
        if taken := [field.name for field in dataclasses.fields(kind) if field.name in reserved]:
            raise InputError.at(name, f"`{taken[0]}` is taken, as every entry for a {role} has it; rename the field")
        _PLUGINS[name] = kind
        registry[name] = type(kind.__name__, (adapter,), {"name": name, "kind": kind})
        return kind

    if not isinstance(name, str):
        raise InputError.at(role, f'give it a name, as in @fractalsc.{role}("my_rule")')
    return register


@cache
def load_entry_points() -> None:
    """Installed packages' classes are loaded whatever a pattern says, so that no pattern chooses what code runs."""
    from importlib.metadata import entry_points

    installed = entry_points()
    for role, group in ENTRY_POINTS.items():
        for entry in installed.select(group=group):
            try:
                kind = entry.load()
            except Exception as error:
                text = f"this installed {role} cannot be loaded ({error!r}); mend or uninstall it"
                raise InputError.at(entry.value, text) from error
            _registrar(role, entry.name)(kind)


def load_plugin(path: Path) -> None:
    """Run a file of policies. Its classes go to workers whole, so they need no copy of it."""
    module = ModuleType(f"fractalsc_plugin_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except InputError:
        raise
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        line = getattr(error, "lineno", None) or (lines[-1] if lines else 0)
        raise InputError.at(Where(str(path), line or 0), f"this plugin cannot be loaded ({error}); mend it") from error


def pack(names: Iterable[str]) -> dict[str, bytes]:
    """Those of these policies that are users', for workers."""
    packed = {}
    for name in sorted(_PLUGINS.keys() & names):
        import cloudpickle

        if (module := sys.modules.get(_PLUGINS[name].__module__)) and module.__name__ != "__main__":
            cloudpickle.register_pickle_by_value(module)
        try:
            packed[name] = cloudpickle.dumps((_role_of(name), _PLUGINS[name]))
        except Exception as error:
            raise InputError.at(
                name, f"this policy cannot be sent to workers ({error}); keep files and locks out of it"
            ) from error
    return packed


def unpack(packed: Mapping[str, bytes]) -> None:
    with IN_USE:
        for name, data in packed.items():
            if _UNPACKED.get(name) != data:
                role, kind = pickle.loads(data)
                _registrar(role, name)(kind)
                _UNPACKED[name] = data


def sources(names: Iterable[str]) -> dict[str, str]:
    """The text of those of these policies that are users', by which records notice a change."""
    found = {}
    for name in sorted(_PLUGINS.keys() & names):
        kind = _PLUGINS[name]
        try:
            found[name] = inspect.getsource(kind if kind.__module__ == "__main__" else sys.modules[kind.__module__])
        except (OSError, TypeError, KeyError):  # typed at a prompt
            code = getattr(kind, _ROLES[_role_of(name) or ""][2][-1].partition("(")[0]).__code__
            found[name] = f"{code.co_code.hex()} {[each for each in code.co_consts if not inspect.iscode(each)]}"
    return found
