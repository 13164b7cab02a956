"""The text of a YAML file, however it was saved."""

import re
from pathlib import Path

from fractalsc.errors import Problem
from fractalsc.files import read_bytes
from fractalsc.language.syntax import limits
from fractalsc.spelling.decoding import decode, unicode_encoding


def read_text(path: Path, warnings: list[Problem]) -> str:
    data = read_bytes(path, limits.FILE_BYTES, "repeat parts with `count` and `use`")
    text, guess = decode(data, str(path), unicode_encoding(data))
    if guess and not re.sub(r"(?m)(^|\s)#.*", "", text).isascii():  # in comments, any code page will do
        warnings.append(guess.warning("save it as UTF-8"))
    return text
