"""The table files of one document. Each is read once, so a chain stays as it was loaded."""

from collections.abc import Mapping
from pathlib import Path

from fractalsc.errors import InputError, Where, suggest
from fractalsc.files import check_fence
from fractalsc.tables.reader import TableReader


class TableFiles:
    def __init__(self, folder: Path, fence: Path | None = None, packed: Mapping[str, bytes] | None = None) -> None:
        """`packed` files stand in for a disk, which workers need not share."""
        self.folder, self._fence, self._packed = folder, fence, packed
        self._readers: dict[str, TableReader] = {}

    def reader(self, name: str, asked_at: Where) -> TableReader:
        if name not in self._readers:
            self._readers[name] = (
                TableReader(self._packed[name], name) if self._packed else TableReader.at(self._find(name, asked_at))
            )
        return self._readers[name]

    def pack(self) -> dict[str, bytes]:
        return {name: reader.data for name, reader in sorted(self._readers.items())}

    def _find(self, name: str, asked_at: Where) -> Path:
        try:
            path = self.folder / Path(name.replace("\\", "/")).expanduser()
            check_fence(path, self._fence, asked_at)
            if path.is_file():
                return path
            kinds = (".csv", ".tsv", ".txt", ".xls", ".ods")
            near = [other.name for other in sorted(path.parent.glob("*")) if other.suffix.lower().startswith(kinds)]
        except (OSError, RuntimeError) as error:
            raise InputError.at(asked_at, f"cannot look for this file ({error}); check its name") from None
        remedy = suggest(path.name, near, "paths start from the pattern's folder")
        raise InputError.at(asked_at, f"there is no file {path}; {remedy}")
