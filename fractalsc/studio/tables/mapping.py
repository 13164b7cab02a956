"""The changes to a pattern by which it reads a sheet as a standard table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fractalsc.errors import Problems
from fractalsc.language.syntax.reader import read_yaml
from fractalsc.studio import matching
from fractalsc.studio.editing import Change, edit
from fractalsc.studio.matching import Source, Sources
from fractalsc.studio.settings import written_at
from fractalsc.studio.tables.sheets import Key, Sheets, Use
from fractalsc.studio.workspace import Draft, Workspace
from fractalsc.tables.columns.catalogue import TABLES
from fractalsc.tables.columns.finding import pattern_for


def readers_of(sheets: Sheets, table: str) -> dict[Key, Use]:
    """The sheets that are this table, and do not merely stand in for it."""
    return {key: use for key, uses in sheets.uses.items() for use in uses if use.table == table and not use.stands_in}


def _given(sheets: Sheets, leaving: Key | None = None) -> set[str]:
    """The tables that have a sheet, less those that the one that is `leaving` stands in for."""
    found = {use.table for key, uses in sheets.uses.items() for use in uses if not (key == leaving and use.stands_in)}
    return found | {name for name in TABLES if written_at(sheets.written, (name, "values"))}


def _at(sheets: Sheets, key: Key, source: Mapping[str, object]) -> Source:
    """This source, for that sheet."""
    sheet = sheets.sheet(key)
    return {
        name: each for name, each in {**source, "file": sheet.file, "sheet": sheet.name}.items() if each is not None
    }


def _now(sheets: Sheets, table: str) -> list[Source]:
    return [_at(sheets, key, use.source) for key, uses in sheets.uses.items() for use in uses if use.table == table]


def _setting(sheets: Sheets, sources: Sources) -> list[Change]:
    params = written_at(read_yaml(sheets.draft.text, "", Problems()), ("params",)) or {}
    return [
        *([] if isinstance(sheets.written, dict | None) else [(("tables",), {"from": sheets.written})]),
        *((("params", name), each) for name, each in matching.guessed(sources).items() if name not in params),
        *((("tables", table), source) for table, source in matching.written(sources).items()),
    ]


def matched(sheets: Sheets, key: Key, table: str, chosen: Mapping[str, str], add: bool = False) -> list[Change]:
    """With `add`, its rows join those that the table has. If it is that table already, keys such as `join` stay."""
    sheet, uses = sheets.sheet(key), sheets.uses[key]
    same = next((use for use in uses if use.table == table), None)
    others = Sources()
    if table in ("demand", "stock") and not (same and same.stands_in):
        given = {table, *_given(sheets, key)}
        made = {use.table for its in readers_of(sheets, table) for use in sheets.uses[its] if use.stands_in}
        others = matching.stand_ins(sheet, chosen, given - made)
        for name in others if add or same else ():
            others[name][:0] = [each for each in _now(sheets, name) if (each["file"], each.get("sheet")) != sheet[:2]]
    if same:
        return [*_setting(sheets, others), (same.keys, _again(sheet, same, chosen))]
    gone: list[Change] = [(use.keys, None) for use in reversed(uses) if not use.stands_in and use.table not in others]
    own = [*(_now(sheets, table) if add else ()), matching.source_of(sheet, table, chosen)]
    return [*_setting(sheets, others | {table: own}), *gone]


def _again(sheet: matching.Sheet, use: Use, chosen: Mapping[str, str]) -> Source:
    before = use.section("fill").items()
    fill = {name: use.source["fill"][name] for name, each in before if chosen.get(name) in (each, *sheet.header)}
    anew = matching.source_of(sheet, use.table, dict(pair for pair in chosen.items() if pair not in before))
    source = {**use.source, "columns": None, **anew, "fill": anew.get("fill", {}) | fill}
    return {name: each for name, each in source.items() if each not in (None, {})}


def _continued(sheets: Sheets, fresh: Sequence[Key]) -> Sources:
    """Sheets with the header of the demand and none of its rows, as the next month's, are read as that is."""
    demand, found = readers_of(sheets, "demand"), Sources()
    for key in fresh:
        like = next((each for each in demand if sheets.sheet(each).header == sheets.sheet(key).header), None)
        known = (tuple(row.cells) for each in demand for row in sheets.table(each).rows)
        if like and {tuple(row.cells) for row in sheets.table(key).rows}.isdisjoint(known):
            for use in sheets.uses[like]:
                found.setdefault(use.table, _now(sheets, use.table)).append(_at(sheets, key, use.source))
    return found


def draft_for(workspace: Workspace, paths: Sequence[Path], current: Draft | None, add: bool = False) -> Draft:
    """The `current` model with these files, if it is one of tables and they only `add` to it; or else a new one."""
    first = paths[0].relative_to(workspace.folder)
    new = Draft(f"{first.stem}.yaml", "", "", dropped=list(paths))
    sheets = Sheets(workspace, new)
    for path in paths:
        sheets.reader(path)  # tells why one cannot be read
    found = [sheets.sheet(key) for key in sheets.uses]
    sources = matching.suggest_sources(found)
    if current and (both := Sheets(workspace, replace(current, dropped=[*current.dropped, *paths]), sheets)).written:
        own, given = {table for table in TABLES if readers_of(both, table)}, _given(both)
        more = matching.suggest_sources(found, own)
        more = {table: each for table, each in more.items() if not ("repeated" in each[0] and table in given)}
        more = _continued(both, list(sheets.uses)) | more
        brought = {table for table in ("stock", "demand") if table in sources and "repeated" not in sources[table][0]}
        if add or not (brought & own) - more.keys():
            current.dropped += paths
            current.text = edit(current.text, _setting(both, more)) if more else current.text
            return current
    if matching.are_standard(found):
        new.text = new.saved_text = pattern_for((first if found[0].name else first.parent).as_posix())
        new.name = new.name if found[0].name else "tables.yaml"
    else:
        new.text = matching.pattern_of(sources)
        new.name = f"{Path(sources['demand'][0]['file']).stem}.yaml" if "demand" in sources else new.name
    return new
