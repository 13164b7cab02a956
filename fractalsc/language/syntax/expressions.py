"""Values that start with `=`: arithmetic on params, and nothing that could run code."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from simpleeval import SimpleEval

from fractalsc.errors import suggest
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.tree import Spelled, is_expression, shown


class ExpressionError(ValueError):
    pass


def _steady(number: float) -> float:
    """Drop binary residue, so that 0.1 + 0.2 equals 0.3 and ceil(0.07 * 100) is 7."""
    return float(f"{number:.15g}") if isinstance(number, float) else number


def _number(value: Any) -> float:
    if not isinstance(value, int | float):
        raise ExpressionError(f"{shown(value)} is not a number")
    if not abs(value) <= limits.MAGNITUDE:
        raise OverflowError
    return value


def _numeric(function: Callable[..., Any]) -> Callable[..., float]:
    return lambda *values: _number(function(*map(_number, values)))


def _power(base: float, exponent: float) -> float:
    rough = math.pow(base, exponent)  # overflows at once, where whole numbers would grind on
    return base**exponent if abs(rough) <= limits.MAGNITUDE else rough


def _add(left: Any, right: Any) -> Any:
    if isinstance(left, str) and isinstance(right, str):
        return left + right
    return _number(_number(left) + _number(right))


def _round(number: float, digits: int = 0) -> float:
    """Halves go away from zero, as in a spreadsheet."""
    scale = math.pow(10, digits)
    rounded = math.copysign(math.floor(_steady(abs(number) * scale) + 0.5), number) / scale
    return rounded if digits > 0 else round(rounded)


def _compare(test: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    def compare(left: Any, right: Any) -> bool:
        if {isinstance(side, str) for side in (left, right) if isinstance(side, str | int | float)} == {True, False}:
            raise ExpressionError(f"it compares {shown(left)} with {shown(right)}, text with a number; check the param")
        return test(_steady(left), _steady(right))

    return compare


def _truth(value: Any) -> bool:
    if not isinstance(value, int | float):
        raise ExpressionError(f"{shown(value)} is neither true nor false; write true or false, or compare it")
    return bool(value)


FUNCTIONS: dict[str, Callable[..., float]] = {
    "abs": _numeric(abs),
    "ceil": _numeric(lambda number: math.ceil(_steady(number))),
    "exp": _numeric(math.exp),
    "floor": _numeric(lambda number: math.floor(_steady(number))),
    "int": _numeric(lambda number: int(_steady(number))),
    "log": _numeric(math.log),
    "max": _numeric(lambda *numbers: max(numbers)),
    "min": _numeric(lambda *numbers: min(numbers)),
    "round": _numeric(_round),
    "sqrt": _numeric(math.sqrt),
}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: _add,
    ast.Sub: _numeric(operator.sub),
    ast.Mult: _numeric(operator.mul),
    ast.Div: _numeric(operator.truediv),
    ast.FloorDiv: _numeric(lambda left, right: math.floor(_steady(left / right))),
    ast.Mod: _numeric(operator.mod),
    ast.Pow: _numeric(_power),
    ast.USub: _numeric(operator.neg),
    ast.UAdd: _numeric(operator.pos),
    ast.Not: lambda value: not _truth(value),
    ast.Eq: _compare(operator.eq),
    ast.NotEq: _compare(operator.ne),
    ast.Lt: _compare(operator.lt),
    ast.LtE: _compare(operator.le),
    ast.Gt: _compare(operator.gt),
    ast.GtE: _compare(operator.ge),
}
_SYNTAX = (
    *(ast.Constant, ast.Name, ast.Load, ast.UnaryOp, ast.BinOp, ast.BoolOp, ast.And, ast.Or, ast.Compare),
    *(ast.IfExp, ast.Call, ast.JoinedStr, ast.FormattedValue, *_OPERATORS),
)
_STRAIGHT = str.maketrans("“”„‘’", '"""' + "''")
_CONSTANTS = {"true": True, "false": False, "null": None}


@lru_cache(maxsize=20_000)
def parse(expression: str) -> tuple[ast.expr, frozenset[str]]:
    """The checked syntax tree, and the params that it names."""
    if len(expression) > limits.EXPRESSION_LENGTH:
        raise ExpressionError(f"it is over the limit of {limits.EXPRESSION_LENGTH:,} characters; split it into params")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(expression[1:].strip().translate(_STRAIGHT), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ExpressionError("it is not a complete formula; check its brackets and operators") from None
    nodes, called = list(ast.walk(tree)), set()
    for node in nodes:
        if isinstance(node, ast.BitXor):
            raise ExpressionError("^ is not an operator here; write ** for a power")
        literal = node.value if isinstance(node, ast.Constant) else 0
        if not isinstance(node, _SYNTAX) or not isinstance(literal, str | int | float):
            raise ExpressionError(
                "use only params, arithmetic, comparisons, `a if c else b`, f-strings and " + ", ".join(FUNCTIONS)
            )
        if isinstance(node, ast.Call):
            name = ast.unparse(node.func)
            if name not in FUNCTIONS:
                raise ExpressionError(f"there is no function '{name}'; {suggest(name, FUNCTIONS)}")
            called.add(node.func)
    return tree, frozenset(node.id for node in nodes if isinstance(node, ast.Name) and node not in called)


class _Evaluator(SimpleEval):  # type: ignore[misc]
    """Refuses text as a condition, which would make `no` true, and formats that pad without bound."""

    def _eval_ifexp(self, node: ast.IfExp) -> Any:
        return self._eval(node.body if _truth(self._eval(node.test)) else node.orelse)

    def _eval_boolop(self, node: ast.BoolOp) -> Any:
        for operand in node.values:
            value = self._eval(operand)
            if _truth(value) == isinstance(node.op, ast.Or):
                break
        return value

    def _eval_formattedvalue(self, node: ast.FormattedValue) -> str:
        value = self._eval(node.value)
        form = self._eval(node.format_spec) if node.format_spec else ""
        if re.search(r"\d{3}", form) or not isinstance(value, str | int | float):
            raise ExpressionError("an f-string takes only numbers and text, and widths up to 99")
        if form:
            return format(value, form)
        return f"{value:.15g}" if isinstance(value, float) and not isinstance(value, Spelled) else str(value)


class Calculator:
    def __init__(self) -> None:
        self._evaluator = _Evaluator(_OPERATORS, FUNCTIONS, {})

    def __call__(self, expression: str, params: Mapping[str, Any]) -> Any:
        tree, names = parse(expression)
        for name in sorted(names):
            if name not in params and name not in _CONSTANTS:
                remedy = suggest(name, params, "declare it under `params`")
                raise ExpressionError(f"there is no param '{name}' here; {remedy}")
        self._evaluator.names = {name: params.get(name, _CONSTANTS.get(name)) for name in names}
        try:
            value = self._evaluator.eval(expression, tree)
        except ZeroDivisionError:
            raise ExpressionError("it divides by zero; check the params") from None
        except OverflowError:
            raise ExpressionError(
                f"a number in it passes the limit of {limits.MAGNITUDE:g}; use smaller ones"
            ) from None
        except RecursionError:
            raise ExpressionError("it is nested too deeply; split it into params") from None
        except ExpressionError:
            raise
        except (TypeError, ValueError):
            raise ExpressionError("a function or operator gets values that it cannot take; check them") from None
        if isinstance(value, str) and len(value) > limits.TEXT_LENGTH:
            raise ExpressionError(f"its text is over the limit of {limits.TEXT_LENGTH:,} characters; shorten it")
        if is_expression(value):
            raise ExpressionError("its text starts with =, which no name or value may; change it")
        return value
