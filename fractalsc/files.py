"""Reading users' files within limits, and writing so that a failure loses nothing."""

import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from fractalsc.errors import InputError, RunError, Where

_DRAFT = ".fractalsc-saving-"


_FROM_A_PIPE = 50_000_000


def read_bytes(path: Path, most: int, if_larger: str) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # a pipe has none
            data = b"" if size > most else file.read() if size else file.read(min(most, _FROM_A_PIPE) + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError.at(str(path), f"cannot be read ({reason}); check its name and permissions") from None
    if max(size, len(data)) > (most := most if size else min(most, _FROM_A_PIPE)):
        raise InputError.at(Where(str(path), 1), f"the file is over the limit of {most // 10**6:,} MB; {if_larger}")
    return data


def is_table_file(path: Path) -> bool:
    return path.suffix.lower().startswith((".csv", ".tsv", ".txt", ".xls", ".ods", ".parquet"))


def table_files(folder: Path) -> list[Path]:
    """Without hidden ones, and those by which Excel locks an open workbook."""
    return [file for file in sorted(folder.glob("*")) if is_table_file(file) and not file.name.startswith((".", "~$"))]


def check_fence(path: Path, fence: Path | None, where: Where) -> None:
    """With a `fence`, only files below that folder may be used, wherever links lead."""
    try:
        inside = fence is None or path.resolve().is_relative_to(fence.resolve())
    except (OSError, ValueError, RuntimeError):
        inside = False
    if not inside:
        raise InputError.at(where, "this file is outside the folder in which the studio was started; copy it there")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise RunError(f"{path} cannot be written ({error.strerror}); free space on its disk") from None
        raise InputError.at(str(path), f"cannot be written ({error.strerror}); choose another place") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which takes the place of `path` only once it is whole."""
    draft = path.parent / f".{path.name}.part"
    with _writing(path.parent.parent / path.name if path.parent.name.startswith(_DRAFT) else path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.unlink(missing_ok=True)  # a leftover could be a link to another file
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


@contextmanager
def replacing_together(folder: Path, marks: Sequence[str], outdated: Iterable[str]) -> Iterator[Path]:
    """Yields a folder to write to, whose files take their places in `folder` all together, or not at all.

    All old files leave before a new one comes, so not even a kill leaves a mixture. The `marks`, by which the set
    is known, leave first and come last. If there was an earlier set, its `outdated` files leave with it.
    """
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=_DRAFT, dir=folder))
    aside = draft / "earlier"
    try:
        with _writing(folder):
            aside.mkdir()
        yield draft
        with _writing(folder):
            names = [*marks, *sorted({path.name for path in draft.iterdir()} - {*marks, aside.name})]
            aside.stat()  # it is gone if another save has ended meanwhile, and cleared this draft away
            earlier = (folder / marks[0]).is_file() or any(folder.glob(f"{_DRAFT}*/{aside.name}/{marks[0]}"))
        leaving = dict.fromkeys([*names, *(outdated if earlier else ())])
        for name in names:
            if os.path.isdir(folder / name) and not os.path.islink(folder / name):
                raise InputError.at(str(folder / name), "cannot be written, as it is a folder; move it away")
        moves = [(folder / name, aside / name) for name in leaving if _is_file_or_link(folder / name)]
        _move_all(folder, moves + [(draft / name, folder / name) for name in reversed(names)])
    except BaseException:
        with suppress(OSError):
            if aside.exists():
                aside.rmdir()  # files that could not be put back stay here
            shutil.rmtree(draft)
        raise
    for leftover in folder.glob(f"{_DRAFT}*"):
        shutil.rmtree(leftover, ignore_errors=True)


def _is_file_or_link(path: Path) -> bool:
    return os.path.lexists(path) and (os.path.islink(path) or not os.path.isdir(path))


def _move_all(folder: Path, moves: list[tuple[Path, Path]]) -> None:
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            with _writing(folder / source.name):
                source.replace(target)
    except BaseException:
        try:
            for source, target in reversed(begun):
                if os.path.lexists(target) and not os.path.lexists(source):
                    target.replace(source)
        except OSError as error:
            fault = f"{folder} cannot be written ({error.strerror}), nor its earlier files be put back"
            raise RunError(f"{fault}; those that it lacks are in its folder {_DRAFT}*/earlier") from None
        raise


class Outlet:
    """A standard stream that drops what it cannot pass on, so that work goes on when its reader has left."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.fault: OSError | None = None

    def write(self, text: str) -> int:
        with self._dropping():
            self.stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._dropping():
            self.stream.flush()

    @contextmanager
    def _dropping(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.fault = error
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.stream.fileno())

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


def shield_streams() -> Outlet:
    """Make outlets of standard output and error, and give the first. A closed one leads nowhere."""
    while (nowhere := os.open(os.devnull, os.O_RDWR)) <= 2:  # or the next file that is opened would take its number
        os.set_inheritable(nowhere, True)
    outlets = []
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or os.fdopen(nowhere, "w", closefd=False)
        stream.reconfigure(errors="backslashreplace")
        outlets.append(Outlet(stream))
        setattr(sys, name, outlets[-1])
    return outlets[0]
