"""The arithmetic of the policies that look at nothing but the position. It is compiled, as it runs at every review."""


class Levels:
    """At or below `trigger`, it orders up to `top`; or with a `lot`, as many of those as lift the position above it."""

    def __init__(self, trigger: int, top: int, lot: int) -> None:
        self.trigger, self.top, self.lot = trigger, top, lot

    def order(self, position: int) -> int:
        if position > self.trigger:
            return 0
        if self.lot:
            return ((self.trigger - position) // self.lot + 1) * self.lot
        return self.top - position
