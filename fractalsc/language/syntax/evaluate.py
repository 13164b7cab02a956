"""Computing the expressions in a tree, and the params of a pattern."""

from collections.abc import Hashable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from fractalsc.errors import InputError, Problem, Where, suggest
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.expressions import Calculator, ExpressionError, parse
from fractalsc.language.syntax.tree import Map, Seq, Settled, is_expression, shown

Params = Mapping[str, Any]


def explain(expression: str, error: ExpressionError) -> str:
    return f"cannot compute {expression[:80]}: {error}"


class Evaluator:
    """Its methods raise an `InputError` with every fault that they met."""

    def __init__(self) -> None:
        self._calculate = Calculator()
        self._names: dict[int, tuple[object, frozenset[str]]] = {}  # holding the tree keeps its id taken

    def names(self, tree: Any) -> frozenset[str]:
        """The params that the expressions anywhere in a tree name."""
        if is_expression(tree):
            try:
                return parse(tree)[1]
            except ExpressionError:
                return frozenset()
        if not isinstance(tree, Map | Seq) or isinstance(tree, Settled):
            return frozenset()
        if id(tree) not in self._names:
            inner = [*tree, *tree.values()] if isinstance(tree, Map) else tree
            self._names[id(tree)] = tree, frozenset().union(*map(self.names, inner))
        return self._names[id(tree)][1]

    def value(self, tree: Any, where: Where, params: Params) -> Any:
        """The tree with its expressions computed, and without the list entries that `if` drops."""
        faults: list[Problem] = []
        value = self._compute(tree, where, params, faults)
        if faults:
            raise InputError(*faults)
        return value

    def holds(self, entry: Map, params: Params) -> bool:
        """Whether `if` keeps a part or an entry."""
        condition = self.value(entry.get("if", True), entry.where("if"), params)
        if not isinstance(condition, int | float):
            raise InputError.at(
                entry.where("if"), f"`if` is {shown(condition)}; write true, false or a condition that starts with ="
            )
        return bool(condition)

    def _under(self, key: str, tree: Any, where: Where, params: Params, faults: list[Problem]) -> Any:
        return self._compute(tree, where, params, faults)

    def _compute(self, tree: Any, where: Where, params: Params, faults: list[Problem]) -> Any:
        if isinstance(tree, Settled):
            return tree
        if isinstance(tree, Map):
            mapping = Map(tree.at)
            for written, inner in tree.items():
                at = tree.where(written)
                key = str(self._compute(written, at, params, faults))
                if key in mapping:
                    first = mapping.where(key).line
                    faults.append(Problem(at, f"'{key}' stands twice, on line {first} and line {at.line}; keep one"))
                mapping.put(key, self._under(key, inner, at, params, faults), at)
                if is_expression(inner):
                    mapping.formulas[key] = inner
            return mapping
        if isinstance(tree, Seq):
            entries = Seq(tree.at)
            for entry, at in zip(tree, tree.places, strict=True):
                try:
                    if not isinstance(entry, Map) or "if" not in entry:
                        entries.put(self._compute(entry, at, params, faults), at)
                    elif self.holds(entry, params):
                        entries.put(self._compute(entry.without("if"), at, params, faults), at)
                except InputError as error:
                    faults += error.problems
            return entries
        if is_expression(tree):
            try:
                return self._calculate(tree, params)
            except ExpressionError as error:
                faults.append(Problem(where, explain(tree, error)))
        return tree

    def bind(self, declared: Map, given: Map, outer: Params, owner: str) -> dict[str, Any]:
        """The `outer` params with a pattern's own: those `given`, else defaults, which may build on each other."""
        faults = [
            Problem(given.where(name), f"{owner} has no param '{name}'; {suggest(name, declared, _UNDECLARED)}")
            for name in given
            if name not in declared
        ]
        params = {**outer, **given}
        needs = {name: self.names(declared[name]) - {name} for name in declared if name not in given}
        for name in _in_order(needs, declared):
            params[name] = self._compute(declared[name], declared.where(name), params, faults)
            fingerprint(params[name], declared.where(name))
        if faults:
            raise InputError(*faults)
        return params


_UNDECLARED = "declare it under `params` first"


def _in_order(needs: dict[str, frozenset[str]], declared: Map) -> list[str]:
    if not any(needs.values()):
        return list(needs)
    try:
        graph = {name: sorted(others) for name, others in needs.items()}
        return [name for name in TopologicalSorter(graph).static_order() if name in needs]
    except CycleError as error:
        loop = error.args[1]
        raise InputError.at(
            declared.where(loop[0]), f"params depend on each other in a loop ({' -> '.join(loop)}); give one a value"
        ) from None


def fingerprint(value: Any, where: Where) -> Hashable:
    """Equal for equal param values. Params that hold each other can grow without bound, so it also limits them."""
    if not isinstance(value, dict | list):
        return type(value).__name__, str(value)
    seen: list[Hashable] = []
    pending = [(value, 0)]
    while pending:
        value, depth = pending.pop()
        if len(seen) + len(pending) > limits.PARAM_VALUES or depth > limits.DEPTH:
            raise InputError.at(
                where, f"a param passes the limit of {limits.PARAM_VALUES:,} values or {limits.DEPTH} levels; shrink it"
            )
        if isinstance(value, dict):
            seen.append((dict, tuple(value)))
            pending += [(inner, depth + 1) for inner in value.values()]
        elif isinstance(value, list):
            seen.append((list, len(value)))
            pending += [(inner, depth + 1) for inner in value]
        else:
            seen.append(fingerprint(value, where))
    return tuple(seen)
