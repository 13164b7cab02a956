import os

from fractalsc.compiled.loader import is_compiled

if not is_compiled():  # said once here, and not by each process that a test starts
    os.environ["FRACTALSC_PURE"] = "1"

SLOW = ("test_invariants", "test_in_a_browser", "test_records", "test_cluster", "test_workers", "test_docs")


def pytest_collection_modifyitems(items):
    """Slow files go first, so that no core ends up alone with one."""
    items.sort(key=lambda item: SLOW.index(item.path.stem) if item.path.stem in SLOW else len(SLOW))
