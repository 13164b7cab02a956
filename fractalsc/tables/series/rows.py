"""The rows of a table as params, one set for each copy of a part or a link."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from fractalsc.errors import InputError, Problem, Where, listed, nearest
from fractalsc.language.keys.columns import Rows
from fractalsc.language.syntax.tree import SpelledFloat, SpelledInt
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.names import natural, path_step
from fractalsc.spelling.numbers import is_blank
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.table import Table, cell
from fractalsc.tables.series.data import Data


class Copy(NamedTuple):
    """One instance of a part."""

    label: int | str | None
    """What stands in the brackets of its path."""
    params: dict[str, Any]
    """Its `index`, and the columns of its row."""
    row: Where | None = None


def copies(data: Data, form: Rows, names: Collection[str], tested: Collection[str]) -> list[Copy]:
    """Only the columns with these `names` are read, so that others may hold anything. The `tested` may be null."""
    table = data.table(form, [*names, *form.label])
    rows = data.rows(table, form, list(names))
    labels: list[int | str] = list(range(1, len(rows) + 1))
    used = {name: column for name in sorted(names) if (column := table.find(name)) is not None}
    _check_names(data, table, form, set(names) - used.keys(), set(used.values()))
    if form.label:
        by_label = _by_label(table, rows, [table.column(name, form.where("key")) for name in form.label])
        labels, rows = list(by_label), list(by_label.values())
        names_written = (
            text_of(cell(row, table.column(name, form.where("key")))) for row in rows for name in form.label
        )
        data.names.update((path_step(name), name) for name in names_written if re.search(r"[.\[\]]", name))
    elif not form.blank:
        table.check_end()
    nullable = {name for name in tested if not form.blank}
    columns = {name: _values(table, rows, column, form, name in nullable) for name, column in used.items()}
    if table.guess and not f"{labels}{columns}".isascii():
        data.warn(table.guess.warning("set `encoding`, or save the file as UTF-8"))
    return [
        Copy(
            label,
            {
                **{
                    name: values[place]
                    for name, values in columns.items()
                    if values[place] is not None or name in nullable
                },
                "index": place + 1,
            },
            Where(table.file, row.line),
        )
        for place, (label, row) in enumerate(zip(labels, rows, strict=True))
    ]


def _check_names(data: Data, table: Table, form: Rows, unmatched: set[str], used: set[int]) -> None:
    if not used and not form.label:
        text = f"no column of {table.at} is named like a param here ({listed(sorted(unmatched)) or 'there is none'})"
        usable = (
            "_".join(re.findall(r"\w+", header.lower().replace("%", " percent"))) for header in table.header if header
        )
        raise InputError.at(form.where(), f"{text}; rename its columns, or use {listed(usable)}")
    if table.find("index") not in (None, *map(table.find, form.label)):
        data.warn(Problem(table.at, "`index` counts the copies, so the column of that name is not read; rename it"))
    taken = {*used, *map(table.find, (*form.only, *form.label))}
    unused = [header for place, header in enumerate(table.header) if header and place not in taken]
    near = {header: meant for header in unused if (meant := _meant(header, sorted(unmatched)))}
    for header, meant in near.items():
        data.warn(Problem(table.at, f"the column '{header}' is not used; to set the param '{meant}', name it so"))
    if unused and unmatched and not near and used <= set(map(table.find, form.label)) and form.label:
        text = f"only the names were read, and not {listed(unused)}"
        data.warn(Problem(table.at, f"{text}; a column sets the param of its name: {listed(sorted(unmatched))}"))


def _meant(header: str, params: list[str]) -> str | None:
    words = re.findall(r"[^\W_]+", header.casefold())
    return nearest(header, params) or next((param for param in params if param.casefold() in words), None)


def _by_label(table: Table, rows: list[Row], columns: list[int]) -> dict[str, Row]:
    """In the order of their names, so that the order of rows changes nothing."""
    found: dict[str, Row] = {}
    for row in rows:
        steps = {column: path_step(text_of(cell(row, column))) for column in columns}
        label, column = "/".join(steps.values()), min(columns, key=lambda column: bool(steps[column]))
        if not steps[column]:
            raise table.fault(row, column, "is blank, so the copy has no name; fill it in")
        if label in found:
            raise table.fault(row, column, f"is also on line {found[label].line}; give each row its own name")
        found[label] = row
    return dict(sorted(found.items(), key=lambda pair: natural(pair[0])))


def _values(table: Table, rows: list[Row], column: int, form: Rows, nullable: bool) -> list[Any]:
    """None where the param keeps its default."""
    values: list[Any] = []
    numbers = table.numbers(rows, column, form.decimal)
    numeric = any(number is not None for number in numbers)
    for row, number in zip(rows, numbers, strict=True):
        text = text_of(cell(row, column))
        if number is not None:
            values.append((SpelledInt(number) if number.is_integer() else SpelledFloat(number)).spelled(text))
        elif text and not (numeric and is_blank(text)):  # NA is also Namibia
            values.append({"true": True, "false": False}.get(text.lower(), text))
        elif form.blank or nullable:
            values.append(0 if form.blank == "zero" else None)
        else:
            remedy = "set `blank: zero` to count it as 0, or `blank: skip` to keep the param's default"
            raise table.fault(row, column, f"is blank; {remedy}")
    return values
