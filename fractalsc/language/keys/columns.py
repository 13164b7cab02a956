"""The keys with which a pattern names a table."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from pydantic import PlainValidator, TypeAdapter

from fractalsc.language.syntax.forms import Form, Name, Names, key
from fractalsc.units import Positive


class TableFile(Form):
    file: Name = key(..., "A CSV, TSV or Excel file, from this pattern's folder.")
    sheet: Name | None = key(None, "Of a workbook; by default the one that has the columns.")
    only: dict[Name, Name] = key({}, "Keeps the rows that have these values in these columns.", "where")
    encoding: Name | None = key(None, "The code page of a text file that is not Unicode.")
    decimal: Literal["point", "comma"] | None = key(None, "The decimal sign, where the numbers do not show it.")
    blank: Literal["zero", "skip"] | None = key(None, "What a blank cell means.")


class Column(TableFile):
    column: Name
    negative: Literal["zero", "skip"] | None = key(None, "What a negative number, such as a return, means.")


class Empirical(Column):
    """One of a column's values, each row as likely as any other."""

    dist: Literal["empirical"]


class Timed(Column):
    """A column of quantities, each at the time of its row."""

    HINTS: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("repeat", "cycle", "loop"),
        "a table is replayed once; set `resample: weeks` to go on, or give the customers a `season`",
    )

    time: Name | None = key(None, "The column of dates or numbers, or `row`; by default it is looked for.")
    start: Name | None = key(None, "The date or number that is time 0; by default the earliest.")
    dates: Literal["dmy", "mdy", "ymd"] | None = key(None, "The order in a date, where the dates do not show it.")
    repeated: Literal["sum", "keep"] | None = key(None, "What to do with a time that stands twice.")


class History(Timed):
    """Customers' order lines."""

    order: Name | None = key(None, "The column of order numbers.")
    price: Name | None = key(None, "The column of each line's price for a unit.")
    in_stock: Name | None = key(None, "A column that is false where the shelf ran empty in that row's day or period.")
    resample: Literal["days", "weeks"] | None = key(None, "Draw whole days or weeks of it, in place of replaying it.")
    totals: Literal["week", "month"] | None = key(None, "Each row is the total of the period that begins at its time.")


def _covers(data: object) -> float | str:
    return "next" if data == "next" else float(TypeAdapter(Positive).validate_python(data))


class Forecasts(Timed):
    """Rows of forecasts: when each was issued, the time that it is for, and its quantity."""

    time: Name = key(..., "The column of the times that the forecasts are for.")
    issued: Name | None = key(None, "The column of the times at which they became known; by default before the run.")
    covers: (
        Annotated[float | str, PlainValidator(_covers, json_schema_input_type=Positive | Literal["next"])] | None
    ) = key(None, "The time that a row is for, where the times are unevenly apart.")


class Rows(TableFile):
    """One copy for each row, with its columns as params."""

    label: Names = key((), "The column, or the columns, that name each copy in place of its number.", "key")


def has_rows(tree: object) -> bool:
    """An item may be called rows, too."""
    rows = tree.get("rows") if isinstance(tree, dict) else None
    return isinstance(rows, dict) and "file" in rows and "dist" not in rows
