"""YAML's mappings, lists and numbers, each remembering where and how it was written."""

import numbers
from collections.abc import Mapping
from datetime import date
from typing import Any, Self

from fractalsc.errors import InputError, Where
from fractalsc.language.syntax import limits


class Map(dict[str, Any]):
    __slots__ = ("at", "formulas", "places")

    def __init__(self, at: Where) -> None:
        self.at = at
        self.places: dict[str, Where] = {}
        self.formulas: dict[str, str] = {}
        """The expressions from which values were computed."""

    def where(self, key: object) -> Where:
        return self.places.get(str(key), self.at)

    def put(self, key: str, value: Any, where: Where) -> None:
        self[key] = value
        self.places[key] = where

    def without(self, *keys: str) -> "Map":
        kept = Map(self.at)
        kept.update((key, value) for key, value in self.items() if key not in keys)
        kept.places, kept.formulas = self.places, self.formulas
        return kept

    def section(self, key: str) -> "Map":
        """The mapping under `key`, or an empty one. The schema reports what else may stand there."""
        value = self.get(key)
        return value if isinstance(value, Map) else Map(self.where(key))


class Settled(Map):
    """A mapping that was made from a table's row. Its text is users' text, and never an expression."""

    __slots__ = ()

    def __init__(self, at: Where, values: Mapping[str, Any], places: dict[str, Where] | None = None) -> None:
        dict.__init__(self, values)
        self.at, self.places, self.formulas = at, places or _NOTHING, _NOTHING


_NOTHING: dict[str, Any] = {}
"""Shared by a million mappings, and never written to."""


class Verbatim(str):
    """Text from a table, which may start with = and is no expression."""


class Seq(list[Any]):
    def __init__(self, at: Where) -> None:
        self.at = at
        self.places: list[Where] = []

    def where(self, index: object) -> Where:
        return self.places[index] if isinstance(index, int) and index < len(self.places) else self.at

    def put(self, value: Any, where: Where) -> None:
        self.append(value)
        self.places.append(where)


class Spelled:
    """A number that Python would spell otherwise. Used as a name, `007` or `1.10` stays as written."""

    text: str

    def spelled(self, text: str) -> Self:
        self.text = text
        return self

    def __str__(self) -> str:
        return self.text


class SpelledInt(Spelled, int):
    pass


class SpelledFloat(Spelled, float):
    pass


def is_expression(value: object) -> bool:
    return isinstance(value, str) and value.startswith("=") and not isinstance(value, Verbatim)


def shown(value: object) -> str:
    """A value as an error message quotes it."""
    if value is None or isinstance(value, bool):
        return "empty" if value is None else str(value).lower()
    return "a list" if isinstance(value, list) else "a mapping" if isinstance(value, dict) else repr(value)[:60]


def plain(value: Any) -> Any:
    """The value in Python's own types."""
    if isinstance(value, dict):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [plain(inner) for inner in value]
    if isinstance(value, Spelled):
        number = value + 0  # type: ignore[operator]
        return number
    return str(value) if isinstance(value, Verbatim) else value


def located(value: Any, where: Where, depth: int = 0) -> Any:
    """A value from Python, NumPy's included, as if it were written at `where`."""
    if depth > limits.DEPTH:
        raise InputError.at(where, f"a value is nested past the limit of {limits.DEPTH} levels; flatten it")
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        mapping = Map(where)
        mapping.update((str(key), located(inner, where, depth + 1)) for key, inner in value.items())
        return mapping
    if isinstance(value, list | tuple | range):
        entries = Seq(where)
        for inner in value[: limits.PARAM_VALUES + 1]:
            entries.put(located(inner, where, depth + 1), where)
        return entries
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, date):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, numbers.Real):
        return float(value)
    raise InputError.at(where, f"a value cannot be a {type(value).__name__}; give a number, text, a list or a dict")


class ByRows(Map):
    """A mapping by item that a table has filled. It may name more items than the chain has."""
