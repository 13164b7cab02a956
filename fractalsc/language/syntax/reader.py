"""YAML text into a tree that knows its lines. Nothing is retyped: `NO`, `on` and `1:30` stay text."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import yaml

from fractalsc.errors import InputError, Problem, Problems, Where
from fractalsc.language.syntax import hints, limits
from fractalsc.language.syntax.tree import Map, Seq, SpelledFloat, SpelledInt

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WHOLE = re.compile(r"[-+]?[0-9]{1,30}(_[0-9]{3}){0,9}")
_REAL = re.compile(r"[-+]?([0-9]+(_[0-9]{3})*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {
    spelling: value
    for word, value in {"true": True, "false": False, "null": None, "~": None, "": None}.items()
    for spelling in (word, word.title(), word.upper())
}


def read_yaml(text: str, file: str, problems: Problems) -> Any:
    """Raises where reading cannot go on; lesser faults go to `problems`."""
    text = hints.straighten_quotes(text)
    reader = _Reader(text, file, problems)
    try:
        return reader.document()
    except yaml.YAMLError as error:
        if (tree := _without_tabs(text, file)) is not None:
            return tree
        problems.add(*reader.explain(error)[:2])
    except InputError as error:
        problems.take(error)
    raise InputError(*problems.all())


def _without_tabs(text: str, file: str) -> Any:
    """YAML forbids indenting with tabs. Such a file is read if every usual width that fits gives the same."""
    trees = []
    for width in (2, 3, 4, 8) if "\t" in text else ():
        problems = Problems()
        with suppress(yaml.YAMLError, InputError):
            tree = _Reader(text.expandtabs(width), file, problems).document()
            trees += [] if problems.count else [tree]
    return trees[0] if trees and all(tree == trees[0] for tree in trees) else None


def read_value(text: str, source: str) -> Any:
    """A value as it is typed on the command line."""
    if not text.lstrip().startswith(("[", "{", '"', "'")):
        return scalar(text.strip()) if text.strip() else ""
    problems = Problems()
    value = read_yaml(text, source, problems)
    problems.check()
    return value


def scalar(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    if _WHOLE.fullmatch(text):
        return int(text) if str(int(text)) == text else SpelledInt(text).spelled(text)
    if len(text) < 400 and _REAL.fullmatch(text):
        return float(text) if str(float(text)) == text else SpelledFloat(text).spelled(text)
    return text


class _Reader:
    def __init__(self, text: str, file: str, problems: Problems) -> None:
        self._text, self._file, self._problems = text, file, problems
        self._lines = text.split("\n")
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, its size, its height
        self._values = 0
        self._deepest = 0

    def document(self) -> Any:
        self._events: Iterator[Any] = yaml.parse(self._text, _Loader)
        found = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), 0, False)
                if found is not None and value is not None:
                    raise InputError.at(self._at(event), "a second document starts here; remove the `---`")
                found = found if value is None else value
        return found

    def _at(self, event: Any) -> Where:
        return Where(self._file, event.start_mark.line + 1)

    def _value(self, event: Any, depth: int, flow: bool) -> Any:
        at, before, deepest = self._at(event), self._values, self._deepest
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError.at(at, f"the alias *{event.anchor} needs a finished anchor &{event.anchor} above it")
            value, size, height = self._anchors[event.anchor]
            self._count(at, size, depth + height)
            return value
        self._deepest = 0
        self._count(at, 1, depth)
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError.at(at, f"a pattern is plain data; remove the tag {event.tag}")
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event, flow)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = Seq(at)
            while not isinstance(inner := next(self._events), yaml.SequenceEndEvent):
                value.put(self._value(inner, depth + 1, bool(event.flow_style)), self._at(inner))
        else:
            value = self._mapping(at, depth, event.flow_style)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before, self._deepest - depth
        self._deepest = max(self._deepest, deepest)
        return value

    def _count(self, at: Where, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if self._values > limits.YAML_VALUES:
            raise InputError.at(
                at,
                f"with its aliases written out, the file passes the limit of {limits.YAML_VALUES:,} values; "
                "repeat parts with `count` and `use`",
            )
        if depth > limits.YAML_DEPTH:
            raise InputError.at(at, f"the YAML is nested past the limit of {limits.YAML_DEPTH} levels; flatten it")

    def _scalar(self, event: Any, flow: bool) -> Any:
        text: str = event.value
        if event.style or event.tag:
            return text
        if flow and text.startswith("=") and event.start_mark.line == event.end_mark.line:
            meant = hints.whole_expression(self._lines[event.start_mark.line], event.start_mark.column)
            if len(meant) > len(text) and meant.count("(") == meant.count(")"):
                raise InputError.at(self._at(event), hints.quote_expression(meant))
        if len(text) > 1 and text[0] in "“‘„”’" and text[-1] in "“”‘’":
            return text[1:-1]  # a word processor curled the quotes
        return scalar(text)

    def _mapping(self, at: Where, depth: int, flow: bool) -> Map:
        mapping, merged = Map(at), []
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            where, key = self._at(event), self._value(event, depth + 1, flow)
            if isinstance(key, Map | Seq):
                raise InputError.at(where, "a key must be a name; check the brackets and colons here")
            key = key if isinstance(key, str) else getattr(event, "value", str(key))
            written = next(self._events)
            value = self._value(written, depth + 1, flow)
            if flow and value is None and re.match(r"[0-9]+$|[^\s:]+:\S", key):
                raise InputError.at(where, self._explain_stray(key))
            if key == "<<" and not getattr(event, "style", None):
                merged += [(other, where) for other in (value if isinstance(value, Seq) else [value])]
            elif key in mapping:
                first = mapping.where(key).line
                self._problems.add(where, f"'{key}' stands twice, on line {first} and line {where.line}; keep one")
            else:
                mapping.put(key, value, where)
        for other, where in merged:
            if not isinstance(other, Map):
                raise InputError.at(where, "`<<` merges mappings only; give it an alias of one")
            for key, value in other.items():
                if key not in mapping:
                    mapping.put(key, value, other.where(key))
        return mapping

    @staticmethod
    def _explain_stray(key: str) -> str:
        if key.isdigit():
            return f"'{key}' stands alone after a comma; write numbers with a decimal point and no separators"
        return f"a colon needs a space after it; write {key.replace(':', ': ', 1)}"

    def explain(self, error: yaml.YAMLError) -> Problem:
        if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
            found = re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", self._text)
            line = self._text.count("\n", 0, found.start() if found else 0) + 1
            return Problem(Where(self._file, line), "a control character stands here; save the file as plain text")
        marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
        lines = [min(mark.line, len(self._lines) - 1) for mark in marks]
        for line in lines:
            if hint := hints.for_syntax_error(self._lines[line]):
                return Problem(Where(self._file, line + 1), hint)
        opened = f", in what begins on line {lines[-1] + 1}" if lines[-1] != lines[0] else ""
        return Problem(
            Where(self._file, lines[0] + 1),
            f"this is not valid YAML ({error.problem}{opened}); check the indentation, brackets and quotes, "
            "and that each colon has a space after it",
        )
