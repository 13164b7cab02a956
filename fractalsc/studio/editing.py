"""Changing one value in YAML text, and leaving its comments and layout as they are."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError

from fractalsc.errors import InputError, Problems
from fractalsc.language.syntax.dump import flow
from fractalsc.language.syntax.hints import straighten_quotes
from fractalsc.language.syntax.reader import read_yaml, scalar

Keys = tuple[str | int, ...]
"""The way to a value. The index -1 is a new entry at the end of a list."""
Change = tuple[Keys, Any]
"""None removes the value."""
_COMMENT = re.compile(r"""(?m)(?<![^\s\[{,])(?:"(?:[^"\\\n]|\\.)*"|'[^'\n]*')|(?<!\S)(#.*)""")
"""It passes over quoted text."""


def edit(text: str, changes: Sequence[Change]) -> str:
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 10**6
    indent = min((len(each) for each in re.findall(r"(?m)^( +)[^\s#]", text)), default=2)
    yaml.indent(mapping=max(2, indent), sequence=max(2, indent) + 2, offset=max(2, indent))
    try:
        tree = yaml.load(straighten_quotes(text))
        tree = CommentedMap() if tree is None else tree
        before = _dump(yaml, tree)
        for keys, value in changes:
            _apply(tree, keys, value, None if value is None else yaml.load(f"[{flow(value)}]")[0])
        after = _dump(yaml, tree)
    except (YAMLError, TypeError, ValueError, IndexError, AttributeError):
        raise InputError.at("the form", "the text here is not as the form expects; mend or change it there") from None
    merged = _with_layout(text, before, after)
    with suppress(InputError):
        if read_yaml(merged, "", Problems()) == read_yaml(after, "", Problems()):
            after = merged
    return _with_comments(text, after)


def _dump(yaml: YAML, tree: Any) -> str:
    text = io.StringIO()
    yaml.dump(tree, text)
    return text.getvalue()


def _apply(tree: Any, keys: Keys, value: Any, written: Any) -> None:
    key, *rest = keys
    if isinstance(key, str):  # ruamel reads a name such as 007 as a number
        key = next(
            (each for each in tree if str(each) == key or (each == scalar(key) and not isinstance(each, str))), key
        )
    present = key != -1 if isinstance(tree, list) else key in tree
    if rest:
        if not present or tree[key] is None:
            if value is None:
                return
            tree[key] = CommentedSeq() if isinstance(rest[0], int) else CommentedMap()
        _apply(tree[key], tuple(rest), value, written)
    elif value is None:
        if present:
            del tree[key]
    elif isinstance(tree, list) and key == -1:
        tree.append(written)
    else:
        tree[key] = written


def _with_layout(text: str, before: str, after: str) -> str:
    """ruamel respells some lines. Wherever the change does not reach, the user's own come back."""
    own, base, new = (each.splitlines(keepends=True) for each in (text.rstrip("\n") + "\n", before, after))

    def hunks(other: list[str]) -> list[tuple[int, int, list[str]]]:
        found = []
        for kind, start, end, first, last in SequenceMatcher(None, base, other).get_opcodes():
            if kind == "replace" and end - start == last - first:
                found += [(start + line, start + line + 1, [other[first + line]]) for line in range(end - start)]
            elif kind != "equal":
                found.append((start, end, other[first:last]))
        return found

    changed = hunks(new)
    kept = [each for each in hunks(own) if not any(each[0] < end and start < each[1] for start, end, _ in changed)]
    for start, end, lines in sorted([*changed, *kept], key=lambda hunk: hunk[:2], reverse=True):
        base[start:end] = lines
    return "".join(base)


def _with_comments(text: str, new: str) -> str:
    """Comments that went with a removed value are put back where the texts first differ."""
    old_lines, lines = text.split("\n"), new.split("\n")
    found = (Counter(comment.rstrip() for comment in _COMMENT.findall(each) if comment) for each in (text, new))
    lost = next(found) - next(found)
    place = next((line for line, pair in enumerate(zip(old_lines, lines, strict=False)) if pair[0] != pair[1]), 0)
    return "\n".join([*lines[:place], *lost.elements(), *lines[place:]])
