"""The folder in which the studio was started. It reads and writes nothing outside, but for bundled files."""

import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

from fractalsc.bundled import bundled, find
from fractalsc.errors import InputError, Where
from fractalsc.files import check_fence, is_table_file, read_bytes, replacing, table_files, write_bytes
from fractalsc.language.syntax import limits
from fractalsc.pattern.text import read_text
from fractalsc.studio.matching import sheets_of
from fractalsc.tables.columns.finding import pattern_for
from fractalsc.tables.files import grids
from fractalsc.tables.files.reader import TableReader

MOST_FOLDERS, MOST_FILES = 2000, 300
UPLOAD_BYTES, UPLOAD_FILES = 4 * grids.BYTES, 40
"""At one time."""
_MARKS = {"run.json", "records.sqlite", "trials.sqlite"}
EMPTY = """\
format: 1
time_unit: day
horizon: 365
chain:
"""


class Edited(NamedTuple):
    """A file of tables, as it was read and as it is now."""

    on_disk: bytes
    data: bytes


@dataclass
class Draft:
    """The text in the editor."""

    name: str
    """Its path from the folder, or the name to propose for it."""
    text: str
    saved_text: str
    on_disk: bytes | None = None
    """The file as it was when last read or written; None if this has no file yet."""
    edited: dict[Path, Edited] = field(default_factory=dict)
    dropped: list[Path] = field(default_factory=list)
    """Files of tables that were given to it, read or not."""

    @property
    def changed(self) -> bool:
        return self.text != self.saved_text or bool(self.edited)


class Conflict(Exception):
    """Saving would replace something that the user has not seen."""


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    def inside(self, name: str) -> Path:
        check_fence(self.folder / name, self.folder, Where(name))
        return (self.folder / name).resolve()

    def _walk(self) -> Iterator[tuple[Path, list[str]]]:
        for folder, inner, files in islice(os.walk(self.folder), MOST_FOLDERS):
            hidden = (".", "__", "node_modules", "site-packages")
            inner[:] = sorted(name for name in inner if not name.startswith(hidden))
            yield Path(folder), sorted(files)

    def yaml_files(self, experiments: bool) -> list[str]:
        """Patterns, or experiment files."""
        found = []
        for path in (folder / name for folder, names in self._walk() for name in names):
            if path.suffix.lower() in (".yaml", ".yml") and path.is_file():
                with suppress(InputError, OSError), self.inside(str(path)).open("rb") as file:
                    start = b"\n" + file.read(20_000).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
                    if (b"\npattern:" in start) == experiments and b"\nsearch:" not in start:
                        found.append(path.relative_to(self.folder).as_posix())
            if len(found) == MOST_FILES:
                break
        return found

    def tables(self) -> list[str]:
        """Folders that have a table of sites, and other files of tables that are not results."""
        found = []
        for folder, names in (each for each in self._walk() if _MARKS.isdisjoint(each[1])):
            files = [folder / name for name in names if is_table_file(Path(name)) and not name.startswith(("~$", "."))]
            standard = any(file.stem.lower() == "sites" for file in files)
            others = (".txt", ".csv", ".tsv", ".parquet") if standard else (".txt",)
            found += [folder] * standard + [file for file in files if file.suffix.lower() not in others]
        return [path.relative_to(self.folder).as_posix() for path in found[:MOST_FILES]]

    def table_bytes(self, path: Path) -> bytes:
        if not os.path.isfile(self.inside(str(path))):
            raise InputError.at(path.name, "this is not a regular file; choose another")
        return read_bytes(path, grids.BYTES, grids.TOO_LARGE)

    def take_in(self, files: Mapping[str, bytes]) -> list[Path]:
        """Uploads go into a folder of their own, and replace nothing."""
        named = {
            re.sub(r'[\0-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1])[-120:].lstrip(".~ "): data
            for name, data in files.items()
        }
        for name, data in named.items():
            if not is_table_file(Path(name)):
                raise InputError.at(name, "this is no table; drop a workbook, or CSV or Parquet files")
            if len(data) > grids.BYTES:
                raise InputError.at(name, f"the file is over the limit of {grids.BYTES // 10**6} MB; {grids.TOO_LARGE}")
            sheets_of(name, TableReader(data, name))
        for folder in (self.folder / "data" / (f"upload-{number}" if number > 1 else "") for number in count(1)):
            if not any(os.path.lexists(folder / name) for name in named) and not (
                len(named) > 1 and table_files(folder)
            ):
                break
        for name, data in named.items():
            write_bytes(self.inside(str(folder / name)), data)
        return [self.inside(str(folder / name)) for name in named]

    def stored(self, *marks: str) -> list[str]:
        """The folders that hold one of these files."""
        found = (folder for folder, names in self._walk() if set(marks) & set(names))
        return [folder.relative_to(self.folder).as_posix() for folder in islice(found, MOST_FILES)]

    def results_folder(self, name: str) -> Path:
        folder = self.inside(name)
        for path in folder.iterdir() if folder.is_dir() else ():
            check_fence(path, self.folder, Where(f"{name}/{path.name}"))
        return folder

    def free_folder(self, stem: str) -> str:
        names = (f"results/{stem}" + (f"-{number}" if number > 1 else "") for number in count(1))
        return next(name for name in names if not os.path.lexists(self.folder / name))

    def open(self, name: str, built_in: bool = False) -> Draft:
        """A file below the folder, or else a bundled pattern. Standard tables open as a pattern that reads them."""
        if built_in or (name in bundled() and not os.path.isfile(self.folder / name)):
            text = read_text(bundled()[name], [])
            return Draft(f"{name}.yaml", text, text)
        path = find(str(self.inside(name).relative_to(self.folder)), self.folder, fence=self.folder).resolve()
        if path.is_dir() or is_table_file(path):
            text = pattern_for(path.relative_to(self.folder).as_posix())
            return Draft(f"{path.stem}.yaml", text, text)
        if not path.is_file():
            raise InputError.at(name, "this is not a regular file; choose a pattern")
        data, text = self._read(path), read_text(path, [])
        return Draft(path.relative_to(self.folder).as_posix(), text, text, data)

    @staticmethod
    def _read(path: Path) -> bytes:
        return read_bytes(path, limits.FILE_BYTES, "choose another")

    def save_tables(self, draft: Draft, overwrite: bool = False) -> None:
        for path, edited in draft.edited.items() if not overwrite else ():
            if not path.is_file() or self.table_bytes(path) != edited.on_disk:
                raise Conflict(f"{path.name} has changed on disk since you began to edit it.")
        for path, edited in list(draft.edited.items()):
            with replacing(self.inside(str(path))) as part:
                part.write_bytes(edited.data)
                if path.is_file():
                    shutil.copymode(path, part)
            del draft.edited[path]

    def save(self, draft: Draft, name: str, overwrite: bool = False) -> None:
        name = name.strip().replace("\\", "/")
        path = self.inside(name if Path(name).suffix else f"{name}.yaml")
        if path.suffix.lower() not in (".yaml", ".yml") or not name or (path.exists() and not path.is_file()):
            raise InputError.at(name or "the name", "a pattern is a file that ends in .yaml; choose such a name")
        name, found = path.relative_to(self.folder).as_posix(), self._read(path) if path.exists() else None
        ours = draft.on_disk if name == draft.name else None
        if found is not None and found != ours and not overwrite:
            raise Conflict(
                f"{name} exists already." if ours is None else f"{name} has changed on disk since you opened it."
            )
        data = draft.text.replace("\n", "\r\n" if b"\r" in (ours or b"") else "\n").encode(errors="replace")
        with replacing(path) as part:
            part.write_bytes(data)
            if found is not None:
                shutil.copymode(path, part)
        draft.name, draft.saved_text, draft.on_disk = name, draft.text, data
