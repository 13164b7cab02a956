"""Records on awkward file systems, and under another SciPy."""

import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest
import scipy

import fractalsc

from support import SHOP, experiment

PLANNED = SHOP.replace("level: =level}", "policy: planned}").replace("chain:", "chain:\n  planning: {every: 10}")


def runs(results):
    return results.scenarios["runs"].sum()


def sql(folder, text):
    with closing(sqlite3.connect(folder / "records.sqlite")) as database, database:
        return database.execute(text).fetchall()


def test_records_open_on_a_network_share(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "as_uri", lambda path: PureWindowsPath(f"//server/share{path}").as_uri())
    assert runs(experiment(replications=1).run(tmp_path, workers=1)) == 1


def test_commits_are_logged_ahead_where_that_works(tmp_path):
    modes = set()
    experiment(replications=1).run(
        tmp_path, workers=1, progress=lambda _: modes.update(sql(tmp_path, "PRAGMA journal_mode"))
    )
    assert (modes, sql(tmp_path, "PRAGMA journal_mode")) == ({("wal",)}, [("delete",)])


def test_records_do_without_shared_memory(tmp_path):
    shared = tmp_path / "records.sqlite-shm"
    shared.symlink_to(tmp_path / "missing" / "file")
    assert runs(experiment(replications=1).run(tmp_path, workers=1)) == 1
    shared.unlink(missing_ok=True)
    sql(tmp_path, "PRAGMA journal_mode = WAL")  # as a kill leaves them
    shared.symlink_to(tmp_path / "missing" / "file")
    assert runs(experiment(replications=2).run(tmp_path, workers=1)) == 2


def test_a_lock_that_is_broken_is_not_taken_for_another_experiment(tmp_path):
    (tmp_path / ".lock").write_text("no database at all, but long enough to be read as one" * 9)
    with pytest.raises(fractalsc.InputError, match=r"\.lock: .*not a database.*delete it"):
        experiment().run(tmp_path, workers=1)


def test_another_scipy_is_refused_only_where_it_plans(tmp_path, monkeypatch):
    for name, pattern in (("plain", SHOP), ("planned", PLANNED)):
        experiment(pattern, replications=1).run(tmp_path / name, workers=1)
    made_with = ".".join(scipy.__version__.split(".")[:2])
    monkeypatch.setattr(scipy, "__version__", "9.9.0")
    assert runs(experiment(replications=2).run(tmp_path / "plain", workers=1)) == 2
    with pytest.raises(fractalsc.InputError, match=f"SciPy {made_with}, so"):
        experiment(PLANNED, replications=2).run(tmp_path / "planned", workers=1)
    sql(tmp_path / "planned", "DELETE FROM facts WHERE name = 'scipy'")
    assert runs(experiment(PLANNED, replications=2).run(tmp_path / "planned", workers=1)) == 2
    assert sql(tmp_path / "planned", "SELECT value FROM facts WHERE name = 'scipy'") == [("9.9",)]
