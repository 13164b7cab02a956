"""The table files of one document. Each is read once, so a chain stays as it was loaded."""

from collections.abc import Mapping
from pathlib import Path

from fractalsc.errors import InputError, Where, suggest
from fractalsc.files import check_fence
from fractalsc.tables.reader import Book


class Shelf:
    def __init__(self, folder: Path, fence: Path | None = None, packed: Mapping[str, bytes] | None = None) -> None:
        """`packed` files stand in for a disk, which workers need not share."""
        self.folder, self._fence, self._packed = folder, fence, packed
        self._books: dict[str, Book] = {}

    def book(self, name: str, asked_at: Where) -> Book:
        if name not in self._books:
            self._books[name] = Book(self._packed[name], name) if self._packed else Book.at(self._find(name, asked_at))
        return self._books[name]

    def pack(self) -> dict[str, bytes]:
        return {name: book.data for name, book in sorted(self._books.items())}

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
