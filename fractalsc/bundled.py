"""The files that come with fractalsc and are used by name."""

from pathlib import Path

from fractalsc.errors import InputError, Where, suggest
from fractalsc.files import check_fence, table_files


def bundled(kind: str = "patterns") -> dict[str, Path]:
    package = Path(__file__).parent
    folder = package / "_bundled" / kind
    if not folder.is_dir():  # a checkout keeps them at its top level
        folder = package.parent / kind
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def _holds_tables(folder: Path, surely: bool) -> bool:
    """A folder of results may be named like a bundled pattern."""
    names = [file.stem.lower() for file in table_files(folder)]
    return "sites" in names if surely else bool(names)


def find(
    name: str, folder: Path = Path(), kind: str = "patterns", asked_at: Where | None = None, fence: Path | None = None
) -> Path:
    """The file `name` or the folder of tables below `folder`, or else the bundled file of that name."""
    where, subject = (asked_at, f"there is no file '{name}'") if asked_at else (name, "there is no such file")
    try:
        path = folder / Path(name).expanduser()
        found = path.exists() and (not path.is_dir() or (kind == "patterns" and _holds_tables(path, name in bundled())))
        if found or name not in bundled(kind):
            check_fence(path, fence, asked_at or Where(name))
        if found:
            return path
        neighbours = [str(Path(name).parent / other.name) for other in sorted(path.parent.glob("*.y*ml"))]
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError.at(where, f"cannot look for this file ({error}); check its name") from None
    known = bundled(kind)
    if name in known:
        return known[name]
    raise InputError.at(where, f"{subject}, and none is bundled by that name; {suggest(name, [*known, *neighbours])}")
