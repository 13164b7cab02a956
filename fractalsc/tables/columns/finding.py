"""Which file or sheet holds each standard table."""

import json
from collections.abc import Collection
from pathlib import PurePosixPath

from fractalsc.errors import InputError, Problems, Where, listed, nearest
from fractalsc.spelling.decoding import fold
from fractalsc.tables.columns.catalogue import TABLES
from fractalsc.tables.files.folder import ONE_FILE, TableFiles

NEEDED = ("sites", "stock")
_GUESS = ". For files with other names, `fractalsc import tables` suggests how to read them"
Found = dict[str, tuple[str, str | None]]
"""By table: its file, and its sheet."""


def find_tables(files: TableFiles, home: str, given: Collection[str], asked_at: Where, warnings: Problems) -> Found:
    """Those that a folder or a workbook has, beside the ones that are `given` elsewhere."""
    listing = files.listing(home, asked_at)
    if listing is None:
        if (sheets := files.reader(home, asked_at).sheet_names()) is None:
            remedy = f"give the folder that holds sites.csv and stock.csv, or a workbook with those sheets{_GUESS}"
            raise InputError.at(files.shown(home), f"one table alone is no model; {remedy}")
        parts: dict[tuple[str, str | None], str] = {(home, sheet): sheet for sheet in sheets}
    else:
        parts = {(file, None): PurePosixPath(file).stem for file in listing}
    standard, found, at = {fold(name): name for name in TABLES}, Found(), Where(files.shown(home))
    kind = "file" if listing is not None else "sheet"
    for part, name in parts.items():
        if (table := standard.get(fold(name))) in found:
            raise InputError.at(at, f"{_named(found[table])} and {_named(part)} are both the table {table}; keep one")
        if table and table not in given:
            found[table] = part
    missing = [table for table in TABLES if table not in found and table not in given]
    for table in (table for table in missing if listing is not None and files.is_partitioned(f"{home}/{table}")):
        raise InputError.at(at, f"the table {table} is a folder; {ONE_FILE}")
    near = {
        table: part
        for part, name in parts.items()
        if fold(name) not in standard and (table := nearest(name, TABLES, 0.75)) in missing
    }
    for table in (table for table in NEEDED if table in missing):
        others = listed(map(_named, parts)) or "none"
        remedy = (
            f"rename {_named(near[table])}" if table in near else f"add it (the {kind}s here are: {others}){_GUESS}"
        )
        raise InputError.at(at, f"there is no {kind} named {table}, which every model needs; {remedy}")
    for table, part in near.items():
        warnings.add(at, f"the {kind} {_named(part)} is not read; if it is the table {table}, name it so")
    return found


def _named(part: tuple[str, str | None]) -> str:
    return f"'{part[1] or PurePosixPath(part[0]).name}'"


def pattern_for(home: str) -> str:
    """A pattern that only reads these tables, and shows how to say more."""
    return f"""\
# The tables are read at every run, and their settings are this pattern's params.
format: 1
tables: {json.dumps(home if not home.startswith("=") else f"./{home}", ensure_ascii=False)}

# What is written under `chain` is laid over the tables. A site is a part below its groups, its storage is
# called stock, and a lane is a link called "FROM to TO". `fractalsc validate` shows the paths. For example:
#
# chain:
#   parts:
#     Depot:
#       transport: {{truck: {{count: 2, load: 500}}}}
#   links:
#     - {{name: Depot to Shop, via: Depot.truck}}
#   disruptions:
#     - {{at: Depot, start: 30, duration: 14}}
"""
