"""The sheets that the pattern in the editor reads or could read, with their faults."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from fractalsc.errors import InputError, Problems
from fractalsc.files import table_files
from fractalsc.language.syntax.reader import read_yaml
from fractalsc.language.syntax.tree import is_expression
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.decoding import fold
from fractalsc.studio import matching
from fractalsc.studio.checking import Checked
from fractalsc.studio.editing import Keys
from fractalsc.studio.settings import written_at
from fractalsc.studio.tables.writing import with_cells
from fractalsc.studio.workspace import Draft, Edited, Workspace
from fractalsc.tables.columns.catalogue import TABLES
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.reader import TableReader
from fractalsc.tables.files.table import Table

Key = tuple[Path, str | None]
"""A file, and a sheet if it is a workbook."""
Notes = dict[int, list[tuple[str, bool]]]
"""By line: each text, and whether it is a fault or only a warning."""
_PLACE = re.compile(r"(.*?)(?:\[([^\[\]]*)\])?")


class Use(NamedTuple):
    """A sheet as one standard table."""

    table: str
    keys: Keys
    source: Mapping[str, Any]

    @property
    def stands_in(self) -> bool:
        return "repeated" in self.source

    def section(self, key: str) -> dict[str, str]:
        written = self.source.get(key)
        return {name: str(each) for name, each in written.items()} if isinstance(written, dict) else {}

    def columns(self, header: Sequence[str]) -> dict[str, str]:
        spelled, plain = {fold(each): each for each in header}, matching.by_name(self.table, header)
        mapped = {name: spelled.get(fold(each), each) for name, each in self.section("columns").items()}
        found = {name: each for name, each in plain.items() if each not in mapped.values()} | mapped
        return {name: each for name, each in found.items() if each != matching.UNREAD}


class Sheets:
    """It goes by the text alone, so it also serves while the model cannot be read."""

    def __init__(self, workspace: Workspace, draft: Draft, earlier: "Sheets | None" = None) -> None:
        self._workspace, self.draft = workspace, draft
        self._home = workspace.inside(draft.name).parent
        self._readers: dict[Path, TableReader] = {}
        self._earlier = earlier._readers if earlier else {}
        self.uses: dict[Key, list[Use]] = {}
        self.written: Any = None
        with suppress(InputError):
            self.written = written_at(read_yaml(draft.text, draft.name, Problems()), ("tables",))
        home = written_at(self.written, ("from",)) if isinstance(self.written, dict) else self.written
        found = {fold(sheet or path.stem): (path, sheet) for path, sheet in self._add(home)}
        for table in TABLES:
            for use in self._sources(table, fold(table) in found):
                for key in self._read_by(use, home, found.get(fold(table))):
                    self.uses[key].append(use)
        for path in draft.dropped:
            self._add(path)
        self._earlier = {}

    def _sources(self, table: str, found: bool) -> Iterator[Use]:
        way, written = ("tables", table), written_at(self.written, (table,))
        listed = isinstance(written, list)
        for place, each in enumerate(written if listed else [written]):
            if each is not None or found:
                yield Use(table, (*way, place) if listed else way, each if isinstance(each, dict) else {"file": each})

    def _read_by(self, use: Use, home: Any, by_name: Key | None) -> list[Key]:
        file, sheet, joins = (use.source.get(key) for key in ("file", "sheet", "join"))
        for join in joins if isinstance(joins, list) else [joins]:
            self._add(written_at(join, ("file",)))
        if use.source.get("values") or not (file or sheet):
            return [by_name] if by_name and not use.source.get("values") else []
        keys = [key for key in self._add(file or home) if sheet is None or fold(key[1] or "") == fold(str(sheet))]
        with suppress(InputError):
            if len(keys) > 1 and keys[0][1]:
                wanted = [*TABLES[use.table].columns, *use.columns(()).values()]
                return [(keys[0][0], self._readers[keys[0][0]].table(wanted).sheet.name)]
        return keys[:1]

    def _add(self, name: Any) -> list[Key]:
        """A file that cannot be read is left out; the check of the pattern tells why."""
        keys: list[Key] = []
        with suppress(InputError):
            if name is not None and not is_expression(name):
                path = self._workspace.inside(str(self._home / str(name).replace("\\", "/")))
                if os.path.isdir(path):
                    return [key for file in table_files(path) if file.is_file() for key in self._add(file)]
                names = self.reader(path).sheet_names()
                keys = [(path, None)] if names is None else [(path, each) for each in names]
        for key in keys:
            self.uses.setdefault(key, [])
        return keys

    def reader(self, path: Path) -> TableReader:
        if path not in self._readers:
            data = self.draft.edited[path].data if path in self.draft.edited else self._workspace.table_bytes(path)
            known = self._earlier.get(path)
            name = path.relative_to(self._workspace.folder).as_posix()
            self._readers[path] = known if known and known.data == data else TableReader(data, name)
        return self._readers[path]

    def _encoding(self, key: Key) -> str | None:
        return next((str(use.source["encoding"]) for use in self.uses[key] if use.source.get("encoding")), None)

    def table(self, key: Key) -> Table:
        mapped = [each for use in self.uses[key] for each in use.columns(()).values() if not is_expression(each)]
        return matching.table_in(self.reader(key[0]), key[1], self._encoding(key), mapped)

    def sheet(self, key: Key) -> matching.Sheet:
        file = Path(os.path.relpath(key[0], self._home)).as_posix()
        return matching.Sheet(f"./{file}" if file.startswith(("=", "~")) else file, key[1], self.table(key).header)

    def rows(self, key: Key) -> list[Row]:
        """With those that look like totals or notes."""
        table = self.table(key)
        return sorted([*table.rows, *table.doubtful, *filter(None, [table.units])], key=lambda row: row.line)

    def notes(self, checked: Checked) -> dict[Key, Notes]:
        told = [(*at, each.text, True) for each in checked.problems for at in (each.where, *each.also)]
        warnings = filter(None, (re.fullmatch(r"(.*?):(\d+): (.*)", each, re.S) for each in checked.warnings))
        told += [(each[1], int(each[2]), each[3], False) for each in warnings]
        keys = {file: self._key_of(file) for file in {each[0] for each in told}}
        found: dict[Key, Notes] = defaultdict(lambda: defaultdict(list))
        for file, line, text, fault in told:
            if key := keys[file]:
                found[key][line].append((re.sub(r", and [\d,]+ more rows? likewise \([^)]*\)", "", text), fault))
        return found

    def _key_of(self, file: str) -> Key | None:
        parts = _PLACE.fullmatch(file)
        with suppress(InputError):
            for name, sheet in ((file, None), *([parts.groups()] if parts else [])):
                if (key := (self._workspace.inside(str(name)), sheet)) in self.uses:
                    return key
        return None

    def write(self, key: Key, line: int, texts: Mapping[int, str]) -> None:
        """Into the draft, until that is saved."""
        data, edited = self.reader(key[0]).data, self.draft.edited
        new = with_cells(data, self.table(key), line, texts, self._encoding(key))
        edited[key[0]] = Edited(edited[key[0]].on_disk if key[0] in edited else data, new)


def find_rows(rows: list[Row], notes: Notes, wanted: str) -> list[Row]:
    """Those that hold all the words, with the faulty ones first."""
    words = wanted.casefold().split()
    if words:
        texts = ((row, " ".join(map(text_of, row.cells)).casefold()) for row in rows)
        rows = [row for row, text in texts if all(word in text for word in words)]
    faulty = {line for line, told in notes.items() if any(fault for _, fault in told)}
    return sorted(rows, key=lambda row: row.line not in faulty) if faulty else rows
