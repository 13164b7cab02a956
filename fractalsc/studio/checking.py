"""What the studio knows of the text as it stands."""

from collections.abc import Mapping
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
    empty: bool = False


def check_text(text: str, name: str, folder: Path, edited: Mapping[Path, bytes] | None = None) -> Checked:
    document = None
    try:
        document = read_string(text, name, fence=folder, edited=edited)
        written = document.tree.get("chain")
        if document.tree.keys() & {"chain", "tables"} == {"chain"} and not (
            any(written.values()) if isinstance(written, dict) else written
        ):
            problem = Problem(Where(name), "The chain is empty; press Add part, or write one here")
            return Checked(text, document, None, (problem,), empty=True)
        chain = expansion(document, {})
    except InputError as error:
        return Checked(text, document, None, error.problems)
    except MemoryError:
        return Checked(text, document, None, (Problem(Where(name), "memory ran out; make the chain smaller"),))
    return Checked(text, document, chain, chain.faults, chain.blueprint.warnings)


def told(problem: Problem, name: str) -> str:
    """Briefly, for the page that has the file `name` in its editor."""
    (file, line), text = problem.where, problem.text + (f" ({problem.trail})" if problem.trail else "")
    if file == name:
        return f"Line {line}: {text}" if line else text
    return f"{text}. See {Where(Path(file).name, line)}."
