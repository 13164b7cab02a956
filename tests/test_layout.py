"""The rule of the package's layout that import-linter cannot check."""

from collections import Counter
from pathlib import Path

import fractalsc


def test_no_folder_has_more_than_14_modules():
    counts = Counter(file.parent for file in Path(fractalsc.__file__).parent.rglob("*.py"))
    assert {folder: count for folder, count in counts.items() if count > 14} == {}
