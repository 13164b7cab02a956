"""Finding installed fonts for the letters that Matplotlib's own lacks."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

FAMILIES = ["DejaVu Sans"]
"""Tried in turn for each letter. It grows as names need more."""
_covered: set[str] = set()


@cache
def _installed() -> list[str]:
    """From the disk, as Matplotlib's list misses what was installed after its first start. Plain sans comes first."""

    def rank(path: str) -> tuple[bool, bool, str]:
        name = path.lower()
        return any(word in name for word in ("bold", "italic", "light", "thin", "black")), "sans" not in name, name

    return sorted(font_manager.findSystemFonts(), key=rank)


def cover(text: str) -> None:
    missing = {letter for letter in set(text) - _covered if not letter.isascii()}
    _covered.update(missing)
    for path in (font_manager.findfont(FAMILIES[0]), *_installed()) if missing else ():
        with suppress(OSError, RuntimeError, NotImplementedError):
            font = FT2Font(path)
            if font.scalable and (found := {letter for letter in missing if font.get_char_index(ord(letter))}):
                font.set_size(10, 100)  # fonts of coloured pictures fail here
                if font.family_name not in FAMILIES:
                    font_manager.fontManager.addfont(path)
                    FAMILIES.append(font.family_name)
                missing -= found
        if not missing:
            return
