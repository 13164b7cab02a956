"""Times and quantities are whole millionths, so sums and comparisons are exact."""

from dataclasses import dataclass
from typing import Annotated, Any

UNIT = 1_000_000
"""Ticks in one time unit, and millionths in one unit of an item."""

NEVER = 10**40
"""Later than any time, and more than any quantity."""

LARGEST = 10**12
"""The largest time, quantity or cost that a pattern may hold; its millionths fit 64 bits."""


def exact(value: float) -> int:
    """The nearest whole number of millionths."""
    whole = int(value)
    return whole * UNIT + round((value - whole) * UNIT)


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
