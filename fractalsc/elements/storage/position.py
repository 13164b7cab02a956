"""What a policy watches."""

from collections.abc import Callable

from fractalsc.units import NEVER


class Watched:
    """A position that a policy watches. `on_low` is called when a change leaves it at or below `trigger`."""

    __slots__ = ("on_low", "position", "trigger")

    def __init__(self, position: int) -> None:
        self.position = position
        self.trigger = -NEVER
        self.on_low: Callable[[], None] = _nothing

    def move(self, change: int) -> None:
        self.position += change
        if self.position <= self.trigger:
            self.on_low()


def _nothing() -> None:
    pass
