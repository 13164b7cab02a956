"""A save that fails leaves the earlier results whole."""

import errno
from itertools import count
from pathlib import Path

import pytest

import fractalsc
from fractalsc.files import replacing_together
from fractalsc.report import folder

from support import SHOP, experiment


def contents(path):
    return {each.name: each.is_file() and each.read_bytes() for each in path.iterdir()}


@pytest.mark.parametrize("kind", ["run", "experiment"])
def test_results_that_cannot_be_saved_leave_the_earlier_ones(tmp_path, monkeypatch, kind):
    def results(size):
        return (
            fractalsc.loads(SHOP).run(size) if kind == "run" else experiment(replications=size).run(tmp_path, workers=1)
        )

    def full(*_):
        raise fractalsc.RunError("the disk is full")

    monkeypatch.setattr(folder, "render", lambda *_: b"a chart")
    fractalsc.save(results(1), tmp_path)
    later, before = results(2), contents(tmp_path)
    monkeypatch.setattr(folder, "render", full)
    with pytest.raises(fractalsc.RunError, match="full"):
        fractalsc.save(later, tmp_path)
    assert contents(tmp_path) == before


OLD = {"index": b"old", "table": b"old", "chart": b"old", "notes": b"mine"}


def save(path):
    with replacing_together(path, ["index"], ["chart"]) as draft:
        for name in ("index", "table", "extra"):
            (draft / name).write_bytes(b"new")


@pytest.fixture
def earlier(tmp_path):
    for name, data in OLD.items():
        (tmp_path / name).write_bytes(data)
    return tmp_path


def break_moves(monkeypatch, error, when):
    replace, calls = Path.replace, count()

    def move(source, target):
        if when(next(calls)):
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", move)


@pytest.mark.parametrize("step", range(6))  # three files leave, and three come
@pytest.mark.parametrize("error", [OSError(errno.EACCES, "in use"), KeyboardInterrupt()])
def test_a_move_that_fails_is_undone_with_all_before_it(earlier, monkeypatch, step, error):
    break_moves(monkeypatch, error, lambda call: call == step)
    with pytest.raises((fractalsc.InputError, KeyboardInterrupt)):
        save(earlier)
    assert contents(earlier) == OLD


@pytest.mark.parametrize("step", range(1, 6))
def test_a_save_that_stops_dead_loses_and_mixes_nothing_and_the_next_clears_up(earlier, monkeypatch, step):
    break_moves(monkeypatch, OSError(errno.EIO, "gone"), lambda call: call >= step)
    with pytest.raises(fractalsc.RunError, match="put back"):
        save(earlier)
    assert "index" not in contents(earlier)
    assert not {b"old", b"new"} <= set(contents(earlier).values())
    assert sum(path.is_file() and path.read_bytes() == b"old" for path in earlier.rglob("*")) == 3
    monkeypatch.undo()
    save(earlier)
    assert contents(earlier) == {"index": b"new", "table": b"new", "extra": b"new", "notes": b"mine"}


def test_a_folder_in_the_way_is_named_and_kept(earlier):
    (earlier / "extra").mkdir()
    with pytest.raises(fractalsc.InputError, match="extra: cannot be written"):
        save(earlier)
    assert contents(earlier) == OLD | {"extra": False}
