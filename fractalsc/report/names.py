"""Names as they were written. A path cannot hold every sign, so St. Louis is St_ Louis there, but not for readers."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Shown = TypeVar("Shown")
_IN_USE = ContextVar[tuple[re.Pattern[str], Mapping[str, str]] | None]("names", default=None)


@contextmanager
def written_names(names: Mapping[str, str]) -> Iterator[None]:
    """Within this, tables, charts, pages and workbooks show these names in place of their steps."""
    steps = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    token = _IN_USE.set((re.compile(rf"(?<!\w)(?:{steps})(?!\w)"), names) if names else None)
    try:
        yield
    finally:
        _IN_USE.reset(token)


def as_written(text: Shown) -> Shown | str:
    """Anything but plain text stays as it is, and so does markup."""
    if (in_use := _IN_USE.get()) is None or not isinstance(text, str) or hasattr(text, "__html__"):
        return text
    steps, names = in_use
    return steps.sub(lambda step: names[step[0]], text) if "_" in text else text
