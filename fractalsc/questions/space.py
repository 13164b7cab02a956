"""The params that a search may set, as a cube from 0 to 1."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

Point = tuple[float, ...]
"""For each param its value, or its place in its list."""


class Axis(NamedTuple):
    low: float
    high: float
    whole: bool
    choices: Sequence[Any] = ()

    def at(self, share: float) -> float:
        if self.whole:
            return min(self.high, math.floor(self.low + share * (self.high - self.low + 1)))
        return min(self.high, max(self.low, float(f"{self.low + share * (self.high - self.low):.6g}")))

    def share(self, value: float) -> float:
        return (value - self.low + self.whole / 2) / ((self.high - self.low + self.whole) or 1)

    def moved(self, value: float, by: float) -> float:
        step = math.copysign(max(1, round(abs(by))), by) if self.whole else by
        return min(self.high, max(self.low, value + step if self.whole else float(f"{value + step:.6g}")))


def neighbours(axes: Sequence[Axis], point: Point, steps: Sequence[float]) -> list[Point]:
    """Each param alone, and with a few also pairs, of which one may move further: an optimum often lies on a ridge."""

    def moved(changes: Mapping[int, float]) -> Point:
        return tuple(
            axes[at].moved(value, changes[at] * steps[at]) if at in changes else value for at, value in enumerate(point)
        )

    ordered = [at for at, axis in enumerate(axes) if not axis.choices]
    found = [moved({at: sign}) for at in ordered for sign in (-1, 1)]
    found += [
        (*point[:at], float(other), *point[at + 1 :])
        for at, axis in enumerate(axes)
        for other in range(len(axis.choices))
    ]
    for one, other in combinations(ordered, 2) if len(ordered) <= 4 else ():
        ways = [
            (1, -1),
            (-1, 1),
            *([(1, 1), (-1, -1), (3, -1), (-3, 1), (1, -3), (-1, 3)] if len(ordered) == 2 else ()),
        ]
        found += [moved({one: first, other: second}) for first, second in ways]
    return [each for each in dict.fromkeys(found) if each != point]


class Space(NamedTuple):
    names: list[str]
    axes: list[Axis]

    def point(self, shares: Sequence[float]) -> Point:
        return tuple(float(axis.at(share)) for axis, share in zip(self.axes, shares, strict=False))

    def params(self, point: Point) -> dict[str, Any]:
        values = (
            axis.choices[int(value)] if axis.choices else int(value) if axis.whole else value
            for axis, value in zip(self.axes, point, strict=True)
        )
        return dict(zip(self.names, values, strict=True))

    def point_of(self, params: Mapping[str, Any]) -> Point | None:
        """None unless these params lie inside."""
        found = []
        for name, axis in zip(self.names, self.axes, strict=True):
            value = params.get(name)
            if axis.choices and value in axis.choices:
                found.append(float(axis.choices.index(value)))
            elif (
                not axis.choices
                and isinstance(value, int | float)
                and axis.low <= value <= axis.high
                and not (axis.whole and value % 1)
            ):
                found.append(float(value))
            else:
                return None
        return tuple(found)

    @property
    def size(self) -> float:
        return math.prod(
            axis.high - axis.low + 1 if axis.whole or axis.low == axis.high else math.inf for axis in self.axes
        )

    def every_point(self) -> Iterator[Point]:
        return product(*([axis.low + step for step in range(int(axis.high - axis.low) + 1)] for axis in self.axes))
