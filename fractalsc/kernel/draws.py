"""Values as the elements take them, one at a time and in millionths."""

from collections.abc import Iterator
from typing import Final

_NONE_LEFT: Final[Iterator[int]] = iter(())


class Draw:
    """Always the same `value`, or else the next of some `values`."""

    def __init__(self, value: int, values: Iterator[int] | None = None) -> None:
        self._value = value
        self._values = values

    def next(self) -> int:
        return self._value if self._values is None else next(self._values)


class DrawInBlocks(Draw):
    """Of values that are not negative. It holds the current block itself, as each step to it may miss the cache."""

    def __init__(self, blocks: Iterator[Iterator[int]]) -> None:
        super().__init__(0)
        self._blocks, self._block = blocks, _NONE_LEFT

    def next(self) -> int:
        if (value := next(self._block, -1)) < 0:
            self._block = next(self._blocks)
            return next(self._block)
        return value
