"""A pattern file with all that it includes, before anything is computed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fractalsc.bundled import find
from fractalsc.errors import InputError, Problem, Problems, Where
from fractalsc.files import is_table_file
from fractalsc.language.keys.schema import FORMAT, File
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.dump import canonical
from fractalsc.language.syntax.evaluate import Evaluator, explain
from fractalsc.language.syntax.expressions import ExpressionError, parse
from fractalsc.language.syntax.forms import check
from fractalsc.language.syntax.reader import read_yaml
from fractalsc.language.syntax.tree import Map, Seq, Settled, Verbatim, is_expression
from fractalsc.pattern.text import read_text
from fractalsc.policies.plugins import load_entry_points
from fractalsc.spelling.decoding import tidy
from fractalsc.tables.company.reading import setting_params
from fractalsc.tables.files.folder import TableFiles


@dataclass
class Document:
    name: str
    tree: Map
    patterns: Map
    params: Map
    """The file's own, over those of the files that it includes, and the settings of its tables."""
    settings: frozenset[str]
    """The params that its tables declare."""
    files: TableFiles
    warnings: list[Problem]
    problems: list[Problem]
    """Faults in the writing. They are raised together with those that expansion finds."""

    @cached_property
    def keys(self) -> frozenset[str]:
        found: set[str] = set()
        pending: list[Any] = [self.tree.without("tables"), self.patterns, self.params.without(*self.settings)]
        while pending:
            if isinstance(tree := pending.pop(), dict):
                found.update(tree)
                pending += tree.values()
            elif isinstance(tree, list):
                pending += tree
        return frozenset(found)


def read_file(name: str | Path, fence: Path | None = None) -> Document:
    """A pattern file, or a folder or a workbook of standard tables."""
    path, reader = find(str(name)), _Reader(fence)
    if not path.is_dir() and not (is_table_file(path) and path.suffix.lower() != ".txt"):
        return reader.document(read_text(path, reader.warnings), path)
    path = path if path.name not in ("", "..") else path.resolve()
    return reader.document(Settled(Where(str(path)), {"tables": Verbatim(path.name)}), path)


def read_tables(tables: Mapping[str, bytes]) -> Document:
    """Standard tables by their names, each as CSV."""
    packed = {f"{name}.csv": data for name, data in tables.items()}
    return _Reader(None, packed or {".": b""}).document(Settled(Where("tables"), {"tables": "."}), Path("tables"))


def read_string(
    text: str | Map,
    name: str | Path = "pattern",
    fence: Path | None = None,
    packed: Mapping[str, bytes] | None = None,
    edited: Mapping[Path, bytes] | None = None,
) -> Document:
    """As if it stood in the file `name`. With a `fence`, it can name only bundled files and those below that folder."""
    return _Reader(fence, packed, edited).document(tidy(text) if isinstance(text, str) else text, Path(name))


def check_format(tree: Map, known: int) -> None:
    version = tree.get("format")
    if isinstance(version, int | float) and version > known:
        text = f"the file is in format {version}, and this fractalsc reads format {known}; upgrade fractalsc"
        raise InputError.at(tree.where("format"), text)


class _Reader:
    def __init__(
        self,
        fence: Path | None = None,
        packed: Mapping[str, bytes] | None = None,
        edited: Mapping[Path, bytes] | None = None,
    ) -> None:
        self._fence, self._packed, self._edited = fence, packed, edited
        self.warnings: list[Problem] = []
        self._problems = Problems()
        self._patterns = Map(Where(""))
        self._params = Map(Where(""))
        self._read: set[Path] = set()

    def document(self, text: str | Map, path: Path) -> Document:
        load_entry_points()
        self._folder = path.parent
        tree = self._file(text, path, (path.resolve(),))
        if tree.get("chain") is None and tree.get("tables") is None:
            self._problems.add(tree.at, "the file has no `chain`; add the root pattern under that key")
        files = TableFiles(path.parent, self._fence, self._packed, self._edited)
        params = settings = Map(tree.at)
        if tree.get("tables") is not None and not self._problems.count:
            named = Evaluator().names(tree) | Evaluator().names(self._patterns)
            params = setting_params(tree, files, self._params, named, self.warnings)
            settings = params.without()
        params.update(self._params)
        params.places = params.places | self._params.places
        return Document(
            path.stem,
            tree,
            self._patterns,
            params,
            frozenset(settings.keys() - self._params.keys()),
            files,
            self.warnings,
            self._problems.all(),
        )

    def _file(self, text: str | Map, path: Path, above: tuple[Path, ...]) -> Map:
        tree = read_yaml(text, str(path), self._problems) if isinstance(text, str) else text
        if not isinstance(tree, Map):
            raise InputError.at(
                Where(str(path), 1),
                "this is no pattern, which has keys such as `chain`; start one with `fractalsc new`",
            )
        check_format(tree, FORMAT)
        check(File, _without_overlays(tree), self._problems, early=True)
        if len(above) > 1 and "tables" in tree:
            self._problems.add(
                tree.where("tables"), "an included file gives only patterns and params; move `tables` to the main file"
            )
        self._check_expressions(tree, tree.at)
        self._check_frame(tree, ("format", "include", "params", "patterns", "chain"))
        for pattern in (*tree.section("patterns").values(), tree.get("chain")):
            self._check_structure(pattern)
        includes = tree.get("include") or Seq(tree.at)
        for index, name in enumerate(includes if isinstance(includes, Seq) else [includes]):
            where = includes.where(index) if isinstance(includes, Seq) else tree.where("include")
            if not is_expression(name):
                self._include(str(name), where, path.parent, above)
        patterns, params = tree.section("patterns"), tree.section("params")
        for name, pattern in patterns.items():
            if name in self._patterns:
                first = self._patterns.where(name)
                self._problems.add(patterns.where(name), f"the pattern '{name}' is also defined at {first}; rename one")
            self._patterns.put(name, pattern, patterns.where(name))
        for name, value in params.items():
            self._params.put(name, value, params.where(name))
        return tree

    def _include(self, name: str, where: Where, folder: Path, above: tuple[Path, ...]) -> None:
        try:
            path = find(name.replace("\\", "/"), folder, asked_at=where, fence=self._fence)
            real = path.resolve()
            if real in above:
                loop = " -> ".join(file.name for file in (*above[above.index(real) :], real))
                raise InputError.at(where, f"files include each other in a loop ({loop}); remove one include")
            if len(above) > limits.INCLUDE_DEPTH:
                raise InputError.at(where, f"includes nest past the limit of {limits.INCLUDE_DEPTH}; flatten them")
            if not path.is_file():
                raise InputError.at(where, f"'{name}' is not a regular file; include a pattern file")
            if real not in self._read:
                self._read.add(real)
                tree = self._file(read_text(path, self.warnings), path, (*above, real))
                _rebase(tree, os.path.relpath(path.parent, self._folder), set())
        except InputError as error:
            self._problems.take(error)
            self._problems.check()  # without this file, every use of its patterns would be reported too

    def _check_structure(self, pattern: object) -> None:
        if isinstance(pattern, Map):
            self._check_frame(pattern, ("params", "with", "parts", "links"))
            for part in pattern.section("parts").values():
                self._check_structure(part)

    def _check_frame(self, tree: Map, keys: tuple[str, ...]) -> None:
        """These keys, and the patterns and links under them, decide what is computed, so they cannot be."""
        for key in keys:
            value, found = tree.get(key), []
            if isinstance(value, Map) and key in ("patterns", "parts"):
                found = [(inner, value.where(name)) for name, inner in value.items()]
            elif isinstance(value, Seq):
                found = list(zip(value, value.places, strict=True))
            for inner, where in [(value, tree.where(key)), *found]:
                if is_expression(inner):
                    self._problems.add(where, f"an expression cannot stand for `{key}` or an entry of it; write it out")

    def _check_expressions(self, tree: Any, where: Where) -> None:
        """Also those that today's params never reach."""
        if isinstance(tree, Map):
            for key, value in tree.items():
                self._check_expressions(key, tree.where(key))
                self._check_expressions(value, tree.where(key))
        elif isinstance(tree, Seq):
            for value, place in zip(tree, tree.places, strict=True):
                self._check_expressions(value, place)
        elif is_expression(tree):
            try:
                parse(tree)
            except ExpressionError as error:
                self._problems.add(where, explain(tree, error))


def _without_overlays(tree: Map) -> Map:
    """A chain beside `tables` may only add keys to theirs, so it is checked once they are merged."""
    return tree.without("chain") if "tables" in tree else tree


def _rebase(tree: object, folder: str, seen: set[int], key: str = "") -> None:
    """An included file names its tables from its own folder, and the document from that of its first file."""
    if folder == "." or not isinstance(tree, Map | Seq) or id(tree) in seen:
        return
    seen.add(id(tree))
    name = tree.get("file") if isinstance(tree, Map) and (key in ("table", "rows") or "column" in tree) else None
    if isinstance(tree, Map) and isinstance(name, str) and not name.startswith(("=", "~")):
        tree["file"] = Path(folder, name.replace("\\", "/")).as_posix()
    for inner_key, inner in tree.items() if isinstance(tree, Map) else (("", inner) for inner in tree):
        _rebase(inner, folder, seen, inner_key)


def resolved(document: Document) -> str:
    """With its includes and aliases written out. Comments and layout leave no trace in it."""
    tree = {
        **document.tree.without("include"),
        "params": document.params.without(*document.settings),
        "patterns": document.patterns,
    }
    return canonical(tree)
