"""Values as the elements take them, one at a time and in millionths."""

from collections.abc import Iterator


class Draw:
    """Always the same `value`, or else the next of some `values`."""

    def __init__(self, value: int, values: Iterator[int] | None = None) -> None:
        self._value = value
        self._values = values

    def next(self) -> int:
        return self._value if self._values is None else next(self._values)
