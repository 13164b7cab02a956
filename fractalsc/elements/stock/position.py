"""What a policy watches."""

from fractalsc.kernel.events import Event


class Review(Event):
    def ask(self) -> None:
        """Have it scheduled."""
        raise NotImplementedError


class Watched:
    """A position that a policy watches. A change that leaves it at or below `trigger` asks for the `review`."""

    def __init__(self, position: int) -> None:
        self.position = position
        self.trigger = 0
        self.review: Review | None = None
        """None also while one is on its way, so that further changes share it."""

    def move(self, change: int) -> None:
        self.position += change
        if self.review is not None and self.position <= self.trigger:
            self.review.ask()
