"""The table of settings, whose rows are params."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from fractalsc.clock import spelled
from fractalsc.coded import Coded
from fractalsc.errors import InputError, Problems, nearest
from fractalsc.language.syntax.tree import Map, Verbatim
from fractalsc.spelling import dates
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.decoding import fold
from fractalsc.tables.columns.catalogue import DEFAULTS, EMISSION_FACTOR, SETTINGS, Column
from fractalsc.tables.columns.cells import Cells, Spelling, values_of, whole
from fractalsc.tables.columns.measures import InGoods, bracketed
from fractalsc.tables.columns.reader import Reader
from fractalsc.tables.columns.unit_words import read_unit

EMISSIONS = "emissions_"
_FIRST = ("encoding", "decimal", "dates", "time_unit")
"""They say how the others are read."""


def read_settings(reader: Reader, params: Map, named: Collection[str]) -> None:
    """Adds every setting to `params`, and the other rows that the pattern has `named`. One that is not set is None."""
    params.update(dict.fromkeys(SETTINGS) | DEFAULTS)
    known, rows = {fold(name): name for name in (*named, *SETTINGS)}, dict[str, tuple[Cells, int]]()
    for source in reader.sources("settings"):
        read, _ = reader.cells("settings", source)
        names, values = read["setting"][0], read["value"][0]
        for row, written in enumerate(map(text_of, names.cells)):
            plain, unit = bracketed(written)
            beside = text_of(read["unit"][0].cells[row]) if "unit" in read else ""
            if not unit and (column := SETTINGS.get(known.get(fold(plain), ""))) and column.measure:
                unit = beside
            mode = re.fullmatch(r"emissions?[\s_:.-]+(.+)", plain if read_unit(unit).of else written, re.IGNORECASE)
            name = EMISSIONS + mode[1].lower() if mode else known.get(fold(plain))
            if name in rows:
                raise InputError.at(
                    names.place(row), f"'{written}' is also set at {values.place(rows[name][1])}; keep one"
                )
            if name:
                rows[name] = replace(values, header=written, unit="" if mode and not read_unit(unit).of else unit), row
            elif written or values.cells[row] != "":
                meant = nearest(written, SETTINGS)
                remedy = f"if it is `{meant}`, name it so" if meant else "remove it"
                reader.warnings.add(
                    names.place(row), f"there is no setting '{written}', so this row is not read; {remedy}"
                )
    for name in sorted(rows, key=lambda name: name not in _FIRST):
        other = Column("amount", own_measure=EMISSION_FACTOR) if name.startswith(EMISSIONS) else Column("any")
        value = _value(*rows[name], name, SETTINGS.get(name, other), reader.spelling, reader.problems)
        for doubt in rows[name][0].doubts:
            reader.warnings.add(*doubt)
        rows[name][0].doubts.clear()
        if value is not None:
            params.put(name, Verbatim(value) if isinstance(value, str) else value, rows[name][0].place(rows[name][1]))
            if name in _FIRST:
                setattr(reader.spelling, name, value)


def _value(values: Cells, row: int, name: str, column: Column, spelling: Spelling, problems: Problems) -> Any:
    cell = values.cells[row]
    alone = replace(
        values,
        cells=Coded.of([cell]),
        rows=[values.rows[row]] if len(values.rows) else (),
        place=lambda _: values.place(row),
    )
    if name == "encoding":
        return text_of(cell) or None
    if column.kind == "moment" and len(set(dates.readings(cell).values())) > 1:
        with suppress(InputError):
            (moment,) = values_of(alone, column, spelling, trial := Problems())
            trial.check()
            return spelled(moment)
        return cell  # the other tables may show the order of day and month
    (value,) = values_of(alone, column, spelling, problems)
    if isinstance(value, InGoods):
        if value.term.family not in ("unit", "piece"):
            text = f"`{name}` holds for all items, so it cannot go by {value.term.name}"
            problems.add(values.place(row), f"{text}; give it for one unit, or in the table stock")
        value = value.value
    return spelled(value) if isinstance(value, datetime) else whole(float(value)) if isinstance(value, float) else value
