"""XML as a tree that knows its lines. No entity is expanded, and nothing outside the file is read."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from fractalsc.errors import InputError, Problem, Where
from fractalsc.files import read_bytes
from fractalsc.spelling.decoding import decode, unicode_encoding

BYTES, ELEMENTS, DEPTH = 100_000_000, 2_000_000, 50
_NO_ENTITIES = "entities are refused, as they can read other files or grow without bound; write out its text"


@dataclass(slots=True)
class Tag:
    name: str
    attributes: dict[str, str]
    where: Where
    children: list["Tag"] = field(default_factory=list)
    text: bool = False

    def all(self, name: str) -> list["Tag"]:
        return [child for child in self.children if child.name == name]


def read_xml(path: Path, notes: list[Problem]) -> Tag:
    data, file = read_bytes(path, BYTES, "export a part of the chain"), str(path)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w.:-]+)", data, re.I)
    text, guess = decode(data, file, unicode_encoding(data) or (declared[1].decode() if declared else None))
    notes += [guess.warning("save it as UTF-8")] if guess else []
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    parser, top = expat.ParserCreate("utf-8"), Tag("", {}, Where(file))
    open_tags, count = [top], 0

    def here() -> Where:
        return Where(file, parser.CurrentLineNumber + skipped)

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if len(open_tags) > DEPTH or (count := count + 1) > ELEMENTS:
            raise InputError.at(
                here(), f"the XML passes the limit of {DEPTH} levels or {ELEMENTS:,} elements; shrink it"
            )
        open_tags[-1].children.append(tag := Tag(name, attributes, here()))
        open_tags.append(tag)

    def characters(content: str) -> None:
        open_tags[-1].text |= not content.isspace()

    def entity(name: str, *_: object) -> None:
        raise InputError.at(here(), f"this is the entity '{name}', and {_NO_ENTITIES}")

    parser.specified_attributes = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_tags.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        remedy = "check its tags and quotes, and write & as &amp;"
        where = Where(file, error.lineno + skipped)
        raise InputError.at(where, f"this is not well-formed XML ({expat.ErrorString(error.code)}); {remedy}") from None
    # In an attribute, the parser would pass over an entity that an external DTD might define.
    for found in re.finditer(
        r"(?s)<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>|&(?!(?:amp|lt|gt|quot|apos);|#)(\w+)", text
    ):
        if found[1]:
            where = Where(file, text.count("\n", 0, found.start()) + 1)
            raise InputError.at(where, f"this is the entity '{found[1]}', and {_NO_ENTITIES}")
    return top.children[0]
