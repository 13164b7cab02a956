"""Users' names: their order, and how they stand in a path."""

import re
from collections.abc import Mapping


def natural(name: str) -> tuple[str, str]:
    """Sorts P2 before P10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def path_step(text: str) -> str:
    """A name as it can stand in a path."""
    return "".join("_" if sign in ".[]" or not sign.isprintable() else sign for sign in " ".join(text.split()))


def described(item: str, descriptions: Mapping[str, str]) -> str:
    """Its code, and what that stands for."""
    own = descriptions.get(item, item)
    return own if own.startswith(item) else f"{item} {own}"
