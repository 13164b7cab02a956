"""From a file's bytes to its text."""

import codecs
import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from fractalsc.errors import InputError, Problem, Where

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "cp866", "mac_roman", "iso8859_2"),
)
_NOT_WESTERN = re.compile(
    rb"[\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\x9f\xa1-\xbf]|\xe2\x80|[\xc0-\xff]{3}(?![a-z])"
)
"""Runs of letters from another alphabet, bytes that Windows-1252 lacks, and UTF-8 mixed in."""
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]|\x1a(?=\n?\\Z)")


class Guess(NamedTuple):
    """A file does not say which code page it is in, and was read as Windows-1252."""

    where: Where
    sample: str
    plausible: bool

    def warning(self, remedy: str) -> Problem:
        """For a reader that uses the letters in doubt. Raises if they cannot be right."""
        if not self.plausible:
            raise InputError.at(self.where, f"this is not UTF-8, and the file does not say its code page; {remedy}")
        text = f"this is not UTF-8, so it was read as Windows-1252, as in '{self.sample}'; if that is wrong, {remedy}"
        return Problem(self.where, text)


def tidy(text: str) -> str:
    """Make alike what looks alike: line ends, spaces, and accents written as one sign or two."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii() and "\x1a" not in text:
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _ODD_SPACES.sub(" ", text)))


@lru_cache(maxsize=100_000)
def fold(name: str) -> str:
    """Equal for names that differ only in letter case, width, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name).casefold())


def unicode_encoding(data: bytes) -> str | None:
    """The form of Unicode that a file is in, if any."""
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8"
    return None


def code_page_with(data: bytes, names: Collection[str]) -> str | None:
    """The code page in which the file holds these names. Names in ASCII tell nothing."""
    telling = [name for name in names if not name.isascii()]
    for page in _CODE_PAGES if telling else ():
        with suppress(UnicodeError):
            spellings = [
                {form.encode(page) for form in (name, name.lower(), name.upper(), name.title())} for name in telling
            ]
            if all(any(form in data for form in forms) for forms in spellings):
                return page
    return None


def decode(data: bytes, file: str, encoding: str | None) -> tuple[str, Guess | None]:
    """With no `encoding`, the text is a guess."""
    if encoding is None:
        start = next(place for place, byte in enumerate(data) if byte > 127)
        odd = _NOT_WESTERN.search(data)
        where = Where(file, data.count(b"\n", 0, odd.start() if odd else start) + 1)
        word = re.search(r"\w*[^\0-\x7f]\w*", data[max(0, start - 20) : start + 20].decode("cp1252", "replace"))
        return tidy(data.decode("cp1252", "replace")), Guess(where, word[0] if word else "", not odd)
    try:
        return tidy(data.decode(encoding)), None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        text = f"byte 0x{data[error.start]:02x} is not {encoding.upper()}; save the file as UTF-8"
        raise InputError.at(Where(file, line), text) from None
    except (LookupError, ValueError):
        raise InputError.at(file, f"there is no encoding '{encoding}'; name one such as cp1252 or shift_jis") from None
