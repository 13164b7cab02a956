"""What a header, a file's name or a status says, by the words of words.yaml."""

import re
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import yaml

from fractalsc.spelling.words import unit_named
from fractalsc.tables.columns.measures import bracketed

UNKNOWN = "?"
"""In place of the idea of a word that has none."""
_ENDINGS = ("s", "es", "n", "en", "e")
_OF_A_UNIT = ("day", "week", "month", "hour", "money", "pack")
_TELLING = {"qty", "stock", "price", "cost", "amount", "lead", "weight", "transit"}
"""A column of figures with an unknown word in its header has a meaning only with one of these ideas."""
_SHORTEST_PART, _LONGEST_HEADER = 4, 80
"""A shorter word is not looked for inside an unknown one, as `part` would be found in `department`."""


class Meaning(NamedTuple):
    name: str
    holds: str
    unknown: int
    """The words of the header that are not understood."""
    turn: int
    """The place of its pattern among those of this meaning."""
    besides: int
    size: int
    """The ideas of the header that its pattern explains."""


@cache
def _data() -> dict[str, Any]:
    found: dict[str, Any] = yaml.load((files(__package__) / "words.yaml").read_text("utf-8"), yaml.BaseLoader)
    return found


@cache
def _dictionary() -> dict[str, tuple[str, ...]]:
    words: dict[str, tuple[str, ...]] = dict.fromkeys(_data()["fillers"].split(), ())
    for ideas, spellings in (*_data()["ideas"].items(), *_data()["short"].items()):
        words.update(dict.fromkeys(spellings.split(), tuple(ideas.split())))
    nouns = {word: ideas for word, ideas in words.items() if ideas and len(word) > 2}
    plurals = {word + end: ideas for word, ideas in nouns.items() for end in _ENDINGS if end == "s" or len(word) > 3}
    return plurals | words


def _pieces(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text.casefold().replace("#", " no ").replace("°", "o ").replace("º", "o "))
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain))


def _parted(piece: str) -> list[str] | None:
    """Into the fewest known words. A header need not show where they end, as in ORDERDATE or Bestellmenge."""
    words, best = _dictionary(), dict[int, list[str]]({0: []})
    for end in range(1, len(piece) + 1):
        ways = [[*best[start], piece[start:end]] for start in best if piece[start:end] in words]
        if ways := [way for way in ways if len(way[-1]) > 1 or len(piece) == 1]:
            best[end] = min(ways, key=len)
    found = best.get(len(piece))
    return found if found and (len(found) == 1 or max(map(len, found)) > 2) else None


def _ideas_in(piece: str) -> list[str]:
    words = _dictionary()
    if parts := _parted(piece):
        return [idea for part in parts for idea in words[part]]
    if piece != (letters := piece.strip("0123456789")):
        return _ideas_in(letters) if letters else []
    for size in range(len(piece) - 3, _SHORTEST_PART - 1, -1):
        if piece[:size] in words:
            return [*words[piece[:size]], *_ideas_in(piece[size:])]
        if piece[-size:] in words:
            return [*_ideas_in(piece[:-size]), *words[piece[-size:]]]
    return [*_ideas_in(piece[:-2]), "id"] if piece.endswith("id") and len(piece) > 5 else [UNKNOWN]


@lru_cache(maxsize=10_000)
def ideas_of(text: str) -> tuple[str, ...]:
    """Of what stands in brackets at its end, only a unit of time, money or packs counts."""
    name, unit = bracketed(text[:_LONGEST_HEADER])
    pieces, words, found = _pieces(name), _dictionary(), list[str]()
    while pieces:
        run = next((size for size in (4, 3, 2) if size <= len(pieces) and "".join(pieces[:size]) in words), 1)
        found += _ideas_in("".join(pieces[:run]))
        del pieces[:run]
    found += filter(None, map(unit_named, _pieces(unit)))
    found += [idea for piece in _pieces(unit) for idea in words.get(piece, ()) if idea in _OF_A_UNIT]
    return (*found, *["money"] * any(sign in unit for sign in "€$£"))


@lru_cache(maxsize=10_000)
def meanings_of(header: str) -> list[Meaning]:
    """All that it could mean by its words. It may have one that is not known."""
    ideas, found = ideas_of(header), list[Meaning]()
    known, unknown = set(ideas) - {UNKNOWN}, ideas.count(UNKNOWN)
    for name, (holds, *patterns) in _data()["columns"].items() if unknown < 2 else ():
        if unknown and holds not in ("code", "text", "date") and known.isdisjoint(_TELLING):
            continue
        allowed = set(_data()["besides"][holds].split())
        for turn, pattern in enumerate(set(each.split()) for each in patterns):
            if pattern <= known <= pattern | allowed:
                found.append(Meaning(name, holds, unknown, turn, len(known - pattern - {"id"}), len(pattern)))
    return found


def is_understood(header: str) -> bool:
    return any(not each.unknown for each in meanings_of(header))


@lru_cache(maxsize=10_000)
def said_by(cell: str, lists: str) -> str | None:
    """The name of the first of the `statuses` or the `types` that has all of this cell, or else one of its words."""
    pieces = _pieces(cell)
    for words in (["".join(pieces)], pieces):
        for name, own in _data()[lists].items():
            if not set(own.split()).isdisjoint(words):
                return str(name)
    return None


def is_among(cell: str, words: str) -> bool:
    """Whether it has a word of that list."""
    return not set(_data()[words].split()).isdisjoint(_pieces(cell))


def is_nowhere(place: str) -> bool:
    return "/" in place and is_among(place, "nowhere")
