"""Long columns of few distinct values, so that work is done once for each value and not for each row."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Value = TypeVar("Value")
Other = TypeVar("Other")


class Coded(Generic[Value]):
    """Row r holds `values[codes[r]]`. Each value is in some row. Two may be equal, unless it is `merged`."""

    __slots__ = ("codes", "values")

    def __init__(self, values: list[Value], codes: Ints) -> None:
        self.values, self.codes = values, codes

    @staticmethod
    def of(cells: Iterable[Other]) -> "Coded[Other]":
        """Equal values of different types stay apart, as 14 days are not 14 units."""
        places: dict[tuple[type, Other], int] = {}
        codes = np.array([places.setdefault((type(cell), cell), len(places)) for cell in cells], np.int32)
        return Coded([value for _, value in places], codes)

    @staticmethod
    def filled(value: Other, rows: int) -> "Coded[Other]":
        return Coded([value] if rows else [], np.zeros(rows, np.int8))

    @staticmethod
    def joined(parts: "Sequence[Coded[Other]]") -> "Coded[Other]":
        """One below the other."""
        if len(filled := [part for part in parts if len(part)] or parts[:1]) == 1:
            return filled[0]
        starts = np.cumsum([0, *(len(part.values) for part in filled)], dtype=np.int32)
        codes = np.concatenate([part.codes.astype(np.int32) + starts[place] for place, part in enumerate(filled)])
        return Coded([value for part in filled for value in part.values], codes)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Value:
        return self.values[self.codes.item(row)]

    def __iter__(self) -> Iterator[Value]:
        return map(self.values.__getitem__, self.codes.tolist())

    def __contains__(self, value: object) -> bool:
        return value in self.values

    def map(self, change: Callable[[Value], Other]) -> "Coded[Other]":
        return Coded(list(map(change, self.values)), self.codes)

    def array(self, dtype: Any, change: Callable[[Value], Any] | None = None) -> NDArray[Any]:
        """A number for each row."""
        return np.array(list(map(change, self.values)) if change else self.values, dtype)[self.codes]

    def test(self, holds: Callable[[Value], object]) -> Mask:
        return self.array(bool, lambda value: bool(holds(value)))

    def equals(self, value: object) -> Mask:
        return self.test(lambda own: own == value) if value in self.values else np.zeros(len(self), bool)

    def given(self) -> Mask:
        """The rows that are not None."""
        return ~self.equals(None)

    def where(self, holds: Callable[[Value], object]) -> list[int]:
        return np.flatnonzero(self.test(holds)).tolist() if any(map(holds, self.values)) else []

    def take(self, rows: Ints | Mask | slice) -> "Coded[Value]":
        codes, used = self.codes[rows], np.zeros(len(self.values), bool)
        used[codes] = True
        if used.all():
            return Coded(self.values, codes)
        values = [self.values[code] for code in np.flatnonzero(used).tolist()]
        return Coded(values, (np.cumsum(used, dtype=np.int32) - 1)[codes])

    def merged(self) -> "Coded[Value]":
        distinct = Coded.of(self.values)
        return self if len(distinct.values) == len(self.values) else Coded(distinct.values, distinct.codes[self.codes])

    def firsts(self) -> Ints:
        """For each value, its first row."""
        firsts = np.full(len(self.values), len(self))
        np.minimum.at(firsts, self.codes, np.arange(len(self)))
        return firsts

    def blanked(self, rows: Mask) -> "Coded[Any]":
        """With None in these rows."""
        if not rows.any():
            return self
        return Coded[Any]([*self.values, None], np.where(rows, len(self.values), self.codes.astype(np.int32))).take(
            slice(None)
        )

    def otherwise(self, other: "Coded[Value]") -> "Coded[Value]":
        """With the other's value where it has None."""
        rows = np.arange(len(self))
        return Coded.joined([self, other]).take(np.where(self.given(), rows, rows + len(self)))


def kinds(*columns: Coded[Any] | Ints | Mask) -> Coded[int]:
    """Each row as the first that agrees with it in all these columns. Those first rows come in their order."""
    keys, count = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        codes = column.merged().codes if isinstance(column, Coded) else column.astype(np.int64)
        low, high = int(codes.min(initial=0)), int(codes.max(initial=0))
        if count * (high - low + 1) >= 2**62:
            keys, count = np.unique(keys, return_inverse=True)[1], len(keys)
        if high > low:
            keys, count = keys * (high - low + 1) + codes - low, count * (high - low + 1)
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return Coded(firsts[order].tolist(), np.argsort(order).astype(np.int32)[inverse])
