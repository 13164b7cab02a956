"""Reading users' files within limits, and writing files so that a failure loses nothing."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fractalsc.errors import InputError, RunError, Where


def read_bytes(path: Path, most: int, if_larger: str) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError.at(str(path), f"cannot be read ({reason}); check its name and permissions") from None
    if len(data) > most:
        raise InputError.at(Where(str(path), 1), f"the file is over the limit of {most // 10**6} MB; {if_larger}")
    return data


def check_fence(path: Path, fence: Path | None, where: Where) -> None:
    """With a `fence`, only files below that folder may be used, wherever links lead."""
    try:
        inside = fence is None or path.resolve().is_relative_to(fence.resolve())
    except (OSError, ValueError, RuntimeError):
        inside = False
    if not inside:
        raise InputError.at(where, "this file is outside the folder in which the studio was started; copy it there")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` only once it is whole."""
    draft = path.parent / f".{path.name}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.unlink(missing_ok=True)  # a leftover could be a link to another file
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise RunError(f"{path} cannot be written ({error.strerror}); free space on its disk") from None
        raise InputError.at(str(path), f"cannot be written ({error.strerror}); choose another place") from None


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)
