"""The table files of one document. Each is read once, so a chain stays as it was loaded."""

import os
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from fractalsc.errors import InputError, Where, suggest
from fractalsc.files import check_fence, table_files
from fractalsc.tables.files.reader import TableReader

ONE_FILE = "write the table as one file, as in pandas.read_parquet(folder).to_parquet(file)"


class TableFiles:
    def __init__(
        self,
        folder: Path,
        fence: Path | None = None,
        packed: Mapping[str, bytes] | None = None,
        edited: Mapping[Path, bytes] | None = None,
    ) -> None:
        """`packed` files stand in for a disk, which workers need not share. `edited` ones are not saved yet."""
        self.folder, self._fence, self._packed, self._edited = folder, fence, packed, edited or {}
        self._readers: dict[str, TableReader] = {}
        self._listings: dict[str, list[str] | None] = {}
        self.kept: dict[object, Any] = {}
        """What was last made of the files, for the next build."""

    def reader(self, name: str, asked_at: Where) -> TableReader:
        if name not in self._readers and self._packed:
            self._readers[name] = TableReader(self._packed[name], name)
        elif name not in self._readers:
            edited = self._edited.get((path := self._find(name, asked_at)).resolve())
            self._readers[name] = TableReader.at(path) if edited is None else TableReader(edited, str(path))
        return self._readers[name]

    @property
    def is_packed(self) -> bool:
        return bool(self._packed)

    def shown(self, name: str) -> str:
        return name if self._packed else str(self.folder / name)

    def listing(self, name: str, asked_at: Where) -> list[str] | None:
        """The table files of a folder, or None if this is no folder. It is looked at once."""
        if name not in self._listings:
            folder = PurePosixPath(name.replace("\\", "/"))
            if self._packed:
                inside = [file for file in self._packed if PurePosixPath(file).parent == folder]
                self._listings[name] = None if name in self._packed else sorted(inside)
            elif os.path.isdir(path := self.folder / Path(folder).expanduser()):
                check_fence(path, self._fence, asked_at)
                self._listings[name] = [str(folder / file.name) for file in table_files(path)]
            else:
                self._listings[name] = None
        return self._listings[name]

    def is_partitioned(self, name: str) -> bool:
        """Whether this is a folder of Parquet files, as Spark writes a table."""
        return not self._packed and any((self.folder / name).expanduser().glob("**/*.parquet"))

    def found(self) -> list[str]:
        return sorted({name for names in self._listings.values() for name in names or () if name in self._readers})

    def forget_rows(self) -> None:
        for reader in self._readers.values():
            reader.forget()

    def pack(self) -> dict[str, bytes]:
        return {name: reader.data for name, reader in sorted(self._readers.items())}

    def _find(self, name: str, asked_at: Where) -> Path:
        try:
            path = self.folder / Path(name.replace("\\", "/")).expanduser()
            check_fence(path, self._fence, asked_at)
            if path.is_file():
                return path
            if path.is_dir():
                raise InputError.at(asked_at, f"{path} is a folder; {ONE_FILE}")
            near = [other.name for other in table_files(path.parent)]
        except (OSError, RuntimeError) as error:
            raise InputError.at(asked_at, f"cannot look for this file ({error}); check its name") from None
        remedy = suggest(path.name, near, "paths start from the pattern's folder")
        raise InputError.at(asked_at, f"there is no file {path}; {remedy}")
