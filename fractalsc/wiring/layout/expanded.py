"""A pattern whose params are applied, and whose keys are checked."""

from typing import NamedTuple

from fractalsc.language.keys.schema import Body, Link, Placing
from fractalsc.language.syntax.tree import Map
from fractalsc.wiring.layout.member import Member

Label = int | str | None


Copies = list[tuple[Label, "Expanded"]]


class Expanded(NamedTuple):
    """A pattern with its params applied. Equal instances share one, so it holds no path."""

    pattern: str | None
    written: Map
    body: Body | None
    """None if it has faults, which have been reported."""
    member: Member | None
    links: list[tuple[str, Link]]
    """With their places in the written list, which `if` does not shift."""
    parts: dict[str, Copies | None]
    """None for a part with faults."""
    placing: Placing | None = None


def join(path: str, name: str, index: Label = None) -> str:
    return ("" if path == "chain" else f"{path}.") + (name if index is None else f"{name}[{index}]")
