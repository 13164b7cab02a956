"""What the studio knows of the text as it stands."""

from pathlib import Path
from typing import NamedTuple

from fractalsc.errors import InputError, Problem, Where
from fractalsc.pattern.build import Expansion, expansion
from fractalsc.pattern.document import Document, read_string


class Checked(NamedTuple):
    text: str
    document: Document | None
    """None if the YAML cannot be read."""
    chain: Expansion | None
    """Also with faults of supply, so that a part shows before it is linked."""
    problems: tuple[Problem, ...]
    warnings: tuple[str, ...] = ()


def check_text(text: str, name: str, folder: Path) -> Checked:
    document = None
    try:
        document = read_string(text, name, fence=folder)
        chain = expansion(document, {})
    except InputError as error:
        return Checked(text, document, None, error.problems)
    except MemoryError:
        return Checked(text, document, None, (Problem(Where(name), "memory ran out; make the chain smaller"),))
    return Checked(text, document, chain, chain.faults, chain.blueprint.warnings)
