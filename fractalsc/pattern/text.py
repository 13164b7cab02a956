"""From a file's bytes to its text, however it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from fractalsc.errors import InputError, Where
from fractalsc.pattern import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060]|\x1a\\s*\\Z")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError.at(str(path), f"cannot be read ({error.strerror}); check its permissions") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError.at(
            Where(str(path), 1),
            f"the file is over the limit of {limits.FILE_BYTES // 10**6} MB; repeat parts with `count` and `use`",
        )
    return tidy(_decode(data, str(path)))


def tidy(text: str) -> str:
    """Make alike what looks alike: line ends, spaces, and accents written as one sign or two."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _ODD_SPACES.sub(" ", text)))


def _decode(data: bytes, file: str) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:  # YAML's own rule for UTF-16 without a mark
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError.at(
            Where(file, line),
            f"byte 0x{data[error.start]:02x} is not {encoding.upper()}, and the file does not say which code page "
            "it is in; save it as UTF-8",
        ) from None
