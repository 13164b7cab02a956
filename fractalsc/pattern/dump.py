"""A document as one text that needs no other file, and reads back the same."""

from collections.abc import Iterator
from typing import Any

import yaml

from fractalsc.pattern.document import Document
from fractalsc.pattern.reader import scalar


def resolved(document: Document) -> str:
    """With its includes and aliases written out. Comments and layout leave no trace in it."""
    tree = {**document.tree.without("include"), "params": document.params, "patterns": document.patterns}
    stream = [yaml.StreamStartEvent(), yaml.DocumentStartEvent(), *_events(tree), yaml.DocumentEndEvent()]
    text: str = yaml.emit([*stream, yaml.StreamEndEvent()], width=10**6)
    return text


def _events(value: Any) -> Iterator[yaml.Event]:
    if isinstance(value, dict):
        yield yaml.MappingStartEvent(None, None, True, flow_style=False)
        for key, inner in value.items():
            yield from (*_events(key), *_events(inner))
        yield yaml.MappingEndEvent()
    elif isinstance(value, list):
        yield yaml.SequenceStartEvent(None, None, True, flow_style=False)
        for inner in value:
            yield from _events(inner)
        yield yaml.SequenceEndEvent()
    elif isinstance(value, str):
        plain = isinstance(scalar(value), str) and value != "<<"
        yield yaml.ScalarEvent(None, None, (plain, True), value)
    else:
        text = "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        yield yaml.ScalarEvent(None, None, (True, False), text)
