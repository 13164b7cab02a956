"""Chains from and to other tools' formats."""

import os
from itertools import count
from pathlib import Path

from fractalsc.api.chain import Chain, read_model
from fractalsc.errors import InputError, Problem, Where, suggest
from fractalsc.files import is_table_file, replacing, table_files, write_bytes
from fractalsc.pattern.build import expansion
from fractalsc.tables.columns.finding import pattern_for
from fractalsc.tables.files.reader import TableReader

IMPORTS, EXPORTS = ("tables", "willems", "scml"), ("scml", "graphml")


def import_chain(format: str, file: str | Path, out: str | Path) -> list[str]:
    """Write the pattern for `tables`, `willems` or `scml`. Returns what was left out or assumed."""
    from fractalsc.exchange.scml_import import import_scml
    from fractalsc.exchange.willems import import_willems

    _check(format, IMPORTS)
    source, target, notes = Path(file), Path(out), list[Problem]()
    if not (os.path.exists if format == "tables" else os.path.isfile)(source):
        raise InputError.at(str(file), "there is no such file; check its name")
    if os.path.exists(target) and source.samefile(target):
        raise InputError.at(str(out), "this is the file to be read; write to another, such as chain.yaml")
    if format == "tables":
        if is_table_file(target) or not (source.is_dir() or is_table_file(source)):
            raise InputError.at(str(file), "give a folder or a workbook to read, and a .yaml file to write")
        written = _tables(source, target.resolve().parent, notes)
    else:
        written = import_willems(source, notes) if format == "willems" else import_scml(source, notes, target.parent)
    text = written.encode()
    told = list(map(str, notes))
    with replacing(target) as draft:
        draft.write_bytes(text)
        if target.is_file() and target.read_bytes() != text:  # it may hold the user's own work
            names = (target.with_name(f"{target.name}.bak{number or ''}") for number in count())
            told.append(
                f"{target}: the earlier file is kept as {target.rename(next(n for n in names if not n.exists()))}"
            )
    return told


def _tables(source: Path, home: Path, notes: list[Problem]) -> str:
    """Files that are not the standard tables are matched to them, as far as their names tell."""
    from fractalsc.tables import matching

    def named(path: Path) -> str:
        return Path(os.path.relpath(path.resolve(), home)).as_posix()

    readers = {named(file): TableReader.at(file) for file in (table_files(source) if source.is_dir() else [source])}
    sheets = [sheet for file, reader in readers.items() for sheet in matching.sheets_of(file, reader)]
    if matching.are_standard(sheets) or not (sources := matching.suggest_sources(sheets)):
        Chain(read_model(source), {})
        return pattern_for(named(source))
    for sheet in sheets:
        uses = [table for table in sources for each in sources[table] if (each["file"], each.get("sheet")) == sheet[:2]]
        text = (
            f"read as {', '.join(uses)}; check its columns"
            if uses
            else "not read; add it under `tables` if you need it"
        )
        notes.append(Problem(Where(sheet.title), text))
    notes += (Problem(Where("params"), text) for text in matching.told_of(matching.guessed(sources)))
    return matching.pattern_of(sources)


def export_chain(format: str, chain: Chain, out: str | Path) -> list[str]:
    """Write a chain as `scml`, with its DTD beside it, or as `graphml`. Returns what was left out."""
    from fractalsc.exchange.grammar import DTD
    from fractalsc.exchange.graph import graphml
    from fractalsc.exchange.scml_export import export_scml

    _check(format, EXPORTS)
    target, notes = Path(out), list[Problem]()
    if target.suffix.lower() in (".yaml", ".yml", ".dtd"):
        raise InputError.at(str(out), f"this is no name for an XML file; end it with .{format}")
    if format == "graphml":
        write_bytes(target, graphml(chain._blueprint))
        return []
    write_bytes(target, export_scml(expansion(chain._document, chain._given), notes))
    if not os.path.exists(beside := target.with_name(DTD.name)):
        write_bytes(beside, DTD.read_bytes())
    return list(map(str, notes))


def _check(format: str, known: tuple[str, ...]) -> None:
    if format not in known:
        raise InputError.at(format, f"there is no such format; {suggest(format, known)}")
