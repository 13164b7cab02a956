"""Times and quantities are whole millionths, so sums and comparisons are exact."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, pairwise
from typing import Annotated, Any, Final, NamedTuple

UNIT: Final = 1_000_000
"""Ticks in one time unit, and millionths in one unit of an item."""

NEVER: Final = 10**40
"""Later than any time, and more than any quantity."""

LARGEST = 10**12
"""The largest time, quantity or cost that a pattern may hold; its millionths fit 64 bits."""


def exact(value: float) -> int:
    """The nearest whole number of millionths."""
    whole = int(value)
    return whole * UNIT + round((value - whole) * UNIT)


class Period(NamedTuple):
    """A fixed gap of `ticks / parts`. Each multiple is rounded by itself, so twelve twelfths make exactly 1."""

    ticks: int
    parts: int
    start: int = 0

    @classmethod
    def of(cls, time: float, start: float = 0) -> "Period":
        """One that began before time 0 keeps its rhythm."""
        if abs(time * UNIT - exact(time)) < 1e-3:
            period = cls(exact(time), 1, exact(start))
        else:
            period = cls(*(Fraction(time).limit_denominator(1000 * UNIT) * UNIT).as_integer_ratio(), exact(start))
        return period._replace(start=period.next_from(0)) if start < 0 else period

    def multiple(self, number: int) -> int:
        return (2 * number * self.ticks + self.parts) // (2 * self.parts)

    def next_from(self, time: int) -> int:
        """The first time at or after `time` that is a multiple after `start`."""
        since = max(0, time - self.start)
        return self.start + self.multiple(-((1 - 2 * since) * self.parts // (2 * self.ticks)))

    def gaps(self) -> Iterator[int]:
        return (later - earlier for earlier, later in pairwise(map(self.multiple, count())))


def fitting(quantity: int, size: int, room: int) -> int:
    """How much fits into `room`, in millionths of millionths. Whole units with a size of their own are not cut."""
    fits = max(0, room // size)
    if fits >= quantity:
        return quantity
    return fits - fits % UNIT if size != UNIT and not quantity % UNIT else fits


def show(millionths: int) -> str:
    """A time or quantity as people write it."""
    return f"{millionths / UNIT:.6f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Range:
    """Tells pydantic which numbers a setting takes, without importing it into every worker."""

    low: float = -LARGEST
    high: float = LARGEST

    def __get_pydantic_core_schema__(self, source: type, handler: object) -> Any:
        from pydantic_core import core_schema as schema

        if source is float:
            return schema.float_schema(ge=self.low, le=self.high, strict=True, allow_inf_nan=False)
        whole = schema.int_schema(ge=int(self.low), le=int(self.high), strict=True)
        return schema.no_info_before_validator_function(_whole, whole)


def _whole(value: object) -> object:
    near = isinstance(value, float) and abs(value) <= LARGEST and exact(value) % UNIT == 0
    return round(value) if near and isinstance(value, float) else value


Number = Annotated[float, Range()]
Amount = Annotated[float, Range(0)]
Positive = Annotated[float, Range(1 / UNIT)]
Chance = Annotated[float, Range(0, 1)]
Whole = Annotated[int, Range()]
Count = Annotated[int, Range(0)]
PositiveCount = Annotated[int, Range(1)]
