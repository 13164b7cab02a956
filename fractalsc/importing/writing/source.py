"""One source of a standard table, as a pattern writes it."""

import keyword
import re
from typing import Any

from fractalsc.importing.reading.fields import Field, Join, Place
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.reading.words import ideas_of
from fractalsc.importing.writing.formulas import Formula, Test, always
from fractalsc.tables.columns.catalogue import TABLES
from fractalsc.tables.columns.measures import bracketed

Value = Field | Formula | str | float | bool | None
"""For a standard column: one of the sheet's, an expression of those, or one value for all rows."""


def source(
    table: str, sheet: Sheet, columns: dict[str, Value], test: Test | None = None, **keys: Any
) -> tuple[dict[str, Any], set[tuple[Place, str]]]:
    """With the columns that it names. `keys` are further ones, such as `repeated`."""
    names, test = _Names(sheet.place), test or always(len(sheet))
    mapped = {name: names.of(value) for name, value in columns.items() if isinstance(value, Field | tuple)}
    fill = {name: value for name, value in columns.items() if name not in mapped and value is not None}
    fill |= keys.pop("fill", {})
    mapped |= {name: "=null" for name in TABLES[table].required if name not in (*mapped, *fill)}
    keys = {name: names.of(value) if isinstance(value, Field | tuple) else value for name, value in keys.items()}
    condition = names.of(test.formula) if test.formula else None
    found = {
        **_placed(sheet.place),
        "down": sheet.down,
        "indented": sheet.indented and names.of(sheet.indented),
        "join": names.joins[0] if len(names.joins) == 1 else names.joins,
        "if": condition,
        "columns": mapped,
        "others": "ignore",
        "fill": fill,
        **keys,
    }
    return {name: value for name, value in found.items() if value}, names.named


def _placed(place: Place) -> dict[str, Any]:
    return {name: value for name, value in place._asdict().items() if value}


def _names_no_unit(own: Field) -> bool:
    """A word of its header would be taken for one, as in Case pack. An expression has the numbers as they stand."""
    return own.is_number and ("pack" in own.ideas or ideas_of(bracketed(own.header)[1]) == ("qty",))


class _Names:
    """How a source names its columns, and the joins that this takes."""

    def __init__(self, place: Place) -> None:
        self._place, self.named = place, set[tuple[Place, str]]()
        self.joins: list[dict[str, Any]] = []
        self._joined: set[Join] = set()

    def of(self, value: Field | Formula) -> str:
        if isinstance(value, tuple) or value.parts or value.formula or _names_no_unit(value):
            return "=" + self._expression(value if isinstance(value, tuple) else (value,))
        self._note(value)
        return f"{self._join(value.join)}.{value.header}" if value.join else value.header

    def _note(self, own: Field) -> None:
        self.named.add((own.join.place if own.join else self._place, own.header))

    def _expression(self, formula: Formula) -> str:
        return "".join(piece if isinstance(piece, str) else self._operand(piece) for piece in formula)

    def _operand(self, own: Field) -> str:
        if own.formula:
            return self._expression(own.formula)
        if own.parts:
            parts = (each if isinstance(each, str) else f"{{{self._operand(each)}{own.form}}}" for each in own.parts)
            return 'f"' + "".join(parts) + '"'
        name = re.sub(r"\W+", "_", own.header.lower().replace("%", "percent")).strip("_")
        self._note(own)
        if own.join:
            return f"{self._join(own.join)}_{name}"
        taken = keyword.iskeyword(name) or name in ("null", "true", "false")
        return f"_{name}" if taken or not name.isidentifier() else name

    def _join(self, join: Join) -> str:
        if join not in self._joined and join.on:
            self.named.update((join.place, theirs.header) for theirs, _ in join.on)
            on = {self.of(theirs): self.of(ours) for theirs, ours in join.on}
            same = all(theirs == ours for theirs, ours in on.items())
            written = on if not same else list(on) if len(on) > 1 else min(on)
            self.joins.append({**_placed(join.place), "on": written, "as": join.name})
            self._joined.add(join)
        return join.name
