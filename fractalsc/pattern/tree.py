"""YAML's mappings, lists and numbers, each remembering where and how it was written."""

from typing import Any, Self

from fractalsc.errors import Where


class Map(dict[str, Any]):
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
    return isinstance(value, str) and value.startswith("=")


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
    return value
