"""Trees as YAML text that reads back the same."""

from collections.abc import Iterator
from typing import Any

import yaml

from fractalsc.language.syntax.reader import scalar
from fractalsc.language.syntax.tree import Spelled

_Dumper = getattr(yaml, "CDumper", yaml.Dumper)


def canonical(tree: Any) -> str:
    """Records compare this text, so it must not depend on libyaml."""
    return _emit(_events(tree, -1), yaml.Dumper)


def readable(tree: Any) -> str:
    """Short entries stand on one line, as people write them."""
    return _emit(_events(tree, 90, top=True), _Dumper)


def flow(value: Any) -> str:
    """On one line."""
    return _emit(_events([value], 10**9), _Dumper).strip()[1:-1]


def _emit(events: Iterator[yaml.Event], dumper: Any) -> str:
    stream = [yaml.StreamStartEvent(), yaml.DocumentStartEvent(), *events, yaml.DocumentEndEvent()]
    text: str = yaml.emit([*stream, yaml.StreamEndEvent()], Dumper=dumper, width=10**9, allow_unicode=True)
    return text


def _events(value: Any, short: int, top: bool = False) -> Iterator[yaml.Event]:
    inline = not top and short > 0 and isinstance(value, dict | list) and len(str(value)) <= short
    if isinstance(value, dict):
        yield yaml.MappingStartEvent(None, None, True, flow_style=inline)
        for key, inner in value.items():
            yield from (*_events(key, short), *_events(inner, short))
        yield yaml.MappingEndEvent()
    elif isinstance(value, list):
        yield yaml.SequenceStartEvent(None, None, True, flow_style=inline)
        for inner in value:
            yield from _events(inner, short)
        yield yaml.SequenceEndEvent()
    elif isinstance(value, str):
        plain = isinstance(scalar(value), str) and value != "<<" and value[0] not in "“‘„”’"
        yield yaml.ScalarEvent(None, None, (plain, True), str(value))
    else:
        text = "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        tidied = short > 0 and not isinstance(value, Spelled)
        yield yaml.ScalarEvent(None, None, (True, False), text.removesuffix(".0") if tidied else text)
