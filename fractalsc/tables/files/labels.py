"""The names by which columns and rows are chosen: which are the same, and which may be a slip of the hand."""

import re
import unicodedata
from collections import defaultdict
from contextlib import suppress
from functools import cached_property, lru_cache

from fractalsc.spelling.cells import Cell
from fractalsc.tables.files.grids import Row

Labels = tuple[str, ...]

_WORD = re.compile(r"(\d+)(?:[.,]0\b)?|[^\W\d_]+|[^\w\s.,;:!?*'\"`‘’“”„()/。、\u2010-\u2015-]")
"""A number, letters, or a sign that is no mere punctuation, as in C++."""
_DRESSING = re.compile(r"[\u0300-\u036f]|</?[a-z]+ ?/?>|&nbsp;|\x1b\[[\d;]*m|[\0-\x08]")
_SIGN = re.compile(r"(?<!\d)\W|\W(?!\d)")
"""Any but one between digits, as 1/12 is not 11/2."""


def names_of(header: str) -> tuple[str, ...]:
    """A column also answers to its header without the unit, as in Sales (kg), and then to what a param can be called.

    For Cost/unit, that is cost_unit or cost_per_unit.
    """
    written = header, re.sub(r"[(\[][^()\[\]]*[)\]]$", "", header)
    plain = (name.replace("/", slash).replace("%", "percent") for name in written for slash in ("/", "/per/"))
    return *written, *(_SIGN.sub("", name) for name in plain)


@lru_cache(maxsize=100_000)
def label(text: str) -> str:
    """Codes such as A-1 and A1 may be two products, so only letter case, width and spacing count for nothing."""
    with suppress(UnicodeError):  # rows in UTF-8, pasted into a file in Windows-1252
        text = text.encode("cp1252").decode()
    return " ".join(unicodedata.normalize("NFKC", text.replace("\xad", "")).casefold().split())


def _words(text: str) -> list[str]:
    """Without accents, markup, punctuation and leading zeros. A number stays apart, as 1-11 is not 11-1."""
    plain = _DRESSING.sub("", unicodedata.normalize("NFKD", text))
    return [f"<{found[1].lstrip('0')}>" if found[1] else found[0] for found in _WORD.finditer(plain)]


def _outlines(labels: Labels) -> set[str]:
    """Labels share one if they differ only in what `_words` drops, or by a slip in a word of five letters or more."""
    parts = [word for text in labels for word in (*_words(text), "\0")]
    slips = (
        [*parts[:place], word[:at] + word[at + 1 :], *parts[place + 1 :]]
        for place, word in enumerate(parts[:20])
        if 5 <= len(word) <= 30 and word.isalpha()
        for at in range(len(word))
    )
    return {"".join(each) for each in (parts, *slips)}


def _same_name(one: str, other: str) -> bool:
    """Whether only accents and punctuation part them, and they are no codes."""
    first, second = ("".join(_words(text)) for text in (one, other))
    return one == other or (first == second and len(first) > 1 and first.isalpha())


class Groups(dict[Labels, list[Row]]):
    """A table's rows by their labels in some columns."""

    @cached_property
    def _by_outline(self) -> dict[str, list[Labels]]:
        found = defaultdict(list)
        for labels in self:
            for outline in _outlines(labels):
                found[outline].append(labels)
        return found

    def near(self, chosen: Labels, time: int) -> list[list[Row]]:
        """The groups that may be the chosen one, misspelt. One with many rows at the same times is another."""

        def times(labels: Labels) -> set[Cell]:
            return {each for row in self.get(labels, ()) for each in row.cells[time : time + 1]}

        alike = {labels for outline in _outlines(chosen) for labels in self._by_outline[outline]} - {chosen}
        return [
            self[labels]
            for labels in sorted(alike)
            if all(map(_same_name, labels, chosen))
            or 4 * len(self[labels]) <= len(self.get(chosen, ()))
            or times(labels).isdisjoint(times(chosen))
        ]
