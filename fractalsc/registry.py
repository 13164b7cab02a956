"""Classes by the names that patterns know them by."""

from collections.abc import Callable
from typing import TypeVar

Base = TypeVar("Base")
Kind = TypeVar("Kind", bound=type)


class Registry(dict[str, type[Base]]):
    def add(self, name: str) -> Callable[[Kind], Kind]:
        def register(kind: Kind) -> Kind:
            self[name] = kind
            return kind

        return register
