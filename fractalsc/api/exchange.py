"""Chains from and to other tools' formats."""

import os
import warnings
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fractalsc.api.chain import Chain, read_model
from fractalsc.errors import InputError, Problem, suggest
from fractalsc.files import is_table_file, replacing, table_files, write_bytes
from fractalsc.pattern.build import expansion
from fractalsc.spelling.decoding import fold
from fractalsc.tables.columns.finding import NEEDED, pattern_for
from fractalsc.tables.files.reader import TableReader

if TYPE_CHECKING:
    from fractalsc.importing.account import Account

IMPORTS, EXPORTS = ("tables", "willems", "scml"), ("scml", "graphml")


class Imported(NamedTuple):
    notes: list[str]
    account: list[str]
    """Of exports."""
    done: bool


def import_chain(format: str, file: str | Path, out: str | Path) -> list[str]:
    """Write the pattern for `tables`, `willems` or `scml`. Returns what was left out or assumed.

    For exports, that is the account of the draft. One that is not ready to run also gives a warning.
    """
    notes, account, done = imported(format, file, out)
    if not done:
        warnings.warn(f"the draft {out} is not ready; the last lines that are returned say why", stacklevel=2)
    return [*notes, *account]


def imported(format: str, file: str | Path, out: str | Path) -> Imported:
    from fractalsc.exchange.scml_import import import_scml
    from fractalsc.exchange.willems import import_willems

    _check(format, IMPORTS)
    source, target, notes, account = Path(file), Path(out), list[Problem](), None
    if not (os.path.exists if format == "tables" else os.path.isfile)(source):
        raise InputError.at(str(file), "there is no such file; check its name")
    if os.path.exists(target) and source.samefile(target):
        raise InputError.at(str(out), "this is the file to be read; write to another, such as chain.yaml")
    if format == "tables":
        if is_table_file(target) or not (source.is_dir() or is_table_file(source)):
            raise InputError.at(str(file), "give a folder or a workbook to read, and a .yaml file to write")
        account = _tables(source, target)
        written = account.pattern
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
    return Imported(told, list(account.lines()) if account else [], account.done if account else True)


def _tables(source: Path, target: Path) -> "Account":
    """Files that are not the standard tables are taken as exports."""
    from fractalsc.importing.account import Account, import_exports

    def named(path: Path) -> str:
        name = Path(os.path.relpath(path.resolve(), target.resolve().parent)).as_posix()
        return f"./{name}" if name.startswith(("=", "~")) else name

    files, readers = table_files(source) if source.is_dir() else [source], dict[str, TableReader | InputError]()
    for file in files:
        try:
            readers[named(file)] = TableReader.at(file)
        except InputError as error:
            if len(files) == 1:
                raise
            readers[named(file)] = error
    sheets = (name for each in readers.values() if isinstance(each, TableReader) for name in each.sheet_names() or ())
    if not files or set(NEEDED) <= set(map(fold, (*sheets, *(file.stem for file in files)))):
        try:
            Chain(read_model(source), {})
            return Account(pattern_for(named(source)), {}, True)
        except InputError as error:
            if not any("needs a column" in problem.text for problem in error.problems):
                raise
    target.parent.mkdir(parents=True, exist_ok=True)  # the draft's paths start from there
    return import_exports(readers, target, str(source))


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
