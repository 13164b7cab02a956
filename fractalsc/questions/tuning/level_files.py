"""Tuned levels as users keep them: a pattern, and the standard table of stock."""

import math
import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from fractalsc.blueprint.distributions import Cover
from fractalsc.clock import spelled
from fractalsc.language.syntax.dump import flow, readable
from fractalsc.language.syntax.tree import Map, is_expression, plain
from fractalsc.pattern.document import Document
from fractalsc.tables.columns.combining import Lots
from fractalsc.tables.shorthand.groups import stock_written_out

_HEAD = "# The original pattern, with tuned `levels` at its end. They overrule the chain's, whatever its params are.\n"


def tuned_pattern(document: Document, params: Mapping[str, Any], entries: list[dict[str, Any]], folder: Path) -> str:
    """For a file in `folder`. Its includes are written out, and its tables are named from there."""
    own = document.params.without(*document.settings) | plain(dict(params))
    tree: dict[str, Any] = {"name": document.name} if "tables" not in document.tree else {}
    tree |= {**document.tree.without("include", "levels"), "params": own, "patterns": document.patterns}
    home = folder / "tables" if document.files.is_packed else document.files.folder
    moved = _moved(
        {key: value for key, value in tree.items() if value or key not in ("params", "patterns")}, "", home, folder
    )
    tuned = {(entry["scope"], entry["item"]) for entry in entries}
    kept = [
        each
        for each in document.tree.get("levels") or ()
        if (str(each.get("scope")), str(each.get("item"))) not in tuned
    ]
    lines = (f"  - {flow({key: _literal(value) for key, value in entry.items()})}\n" for entry in entries)
    return (
        _HEAD
        + readable(moved)
        + "levels:\n"
        + "".join([*(f"  - {flow(each)}\n" for each in _moved(kept, "", home, folder)), *lines])
    )


def _literal(value: Any) -> Any:
    """A name from a table may start as an expression does. Under `levels`, a space before it keeps it text."""
    return f" {value}" if isinstance(value, str) and value.startswith("=") else value


def _moved(tree: Any, key: str, home: Path, folder: Path) -> Any:
    def path(name: Any) -> Any:
        if str(name).startswith("~") or os.path.isabs(str(name)):
            return name
        try:
            way = Path(os.path.relpath(home.resolve(), folder.resolve())).as_posix()
        except ValueError:  # on another drive
            way = home.resolve().as_posix()
        return f"={way + '/'!r} + ({name[1:]})" if is_expression(name) else f"{way}/{name}"

    if isinstance(tree, list):
        return [_moved(inner, key, home, folder) for inner in tree]
    if not isinstance(tree, dict):
        return path(tree) if key in ("tables", "source") else tree
    found = {}
    names_a_file = isinstance(tree, Map) and (key in ("table", "rows", "source", "join") or "column" in tree)
    for name, inner in tree.items():
        if (name == "file" and names_a_file) or (name, key) == ("from", "tables"):
            found[name] = path(inner)
        elif name == "tables" and key:
            found[name] = _moved(inner, "other", home, folder)
        else:
            found[name] = _moved(
                inner, "source" if key == "tables" else "other" if name == "source" else name, home, folder
            )
    return found


def stock_table(document: Document, paths: Mapping[str, str], entries: list[dict[str, Any]]) -> pd.DataFrame:
    """The rows that were read, with the tuned levels in place of theirs. `paths` has each site's storage."""
    (read,) = document.files.kept.values()
    tuned, rows = {(entry["scope"], entry["item"].casefold()): entry for entry in entries}, []
    for _, cells in stock_written_out(*(read.tables[name] for name in ("stock", "items", "sites"))).records():
        entry = tuned.get((paths.get(cells["site"].casefold(), ""), cells["item"].casefold()), {})
        row = cells | {
            "on_hand" if key == "stock" else key: value for key, value in entry.items() if key not in ("scope", "item")
        }
        rows += [{key: _cell(value) for key, value in each.items()} for each in _by_lot(row)]
    return pd.DataFrame(rows, dtype=object)


def _by_lot(row: dict[str, Any]) -> list[dict[str, Any]]:
    """A tuned opening stock keeps the shares of its lots."""
    name = "expires" if "expires" in row else "age"
    if not isinstance(lots := row.get(name), Lots):
        return [row]
    scale = row["on_hand"] / (math.fsum(quantity for quantity, _ in lots) or 1)
    return [row | {"on_hand": round(quantity * scale, 6), name: own} for quantity, own in lots]


def _cell(value: Any) -> Any:
    if isinstance(value, Cover):
        return f"{value.value:.10g} days"
    if isinstance(value, datetime):
        return spelled(value)
    return int(value) if isinstance(value, float) and value % 1 == 0 else value
