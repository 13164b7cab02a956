"""Readers that leave, and Ctrl-C at a bad moment."""

import os
import signal
import subprocess
import sys

import pytest

import fractalsc

from support import COMMAND, SHOP

CHATTY = """
import fractalsc

@fractalsc.policy("chatty")
class Chatty:
    def order(self, review):
        print("ordering", flush=True)
        return 4
"""


@pytest.fixture
def unread(tmp_path, monkeypatch):
    """A pipe whose reader has left."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.yaml").write_text(SHOP)
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_a_run_is_saved_though_its_output_is_not_read_and_its_errors_are_closed(unread, tmp_path):
    words = [*COMMAND, "run", "shop.yaml", "--out", "out"]
    assert subprocess.run(words, stdout=unread, preexec_fn=lambda: os.close(2)).returncode == 141
    assert fractalsc.open_results("out").run.end_time == 40


def test_an_experiment_ends_though_nobody_reads_it_or_its_workers(unread, tmp_path):
    (tmp_path / "chatty.py").write_text(CHATTY)
    (tmp_path / "shop.yaml").write_text(SHOP.replace("level: =level}", "policy: chatty, review: 1}"))
    (tmp_path / "study.yaml").write_text("pattern: shop.yaml\nreplications: 1\nkeep: {kpis: [demanded]}")
    words = [*COMMAND, "experiment", "study.yaml", "--out", "out", "--workers", "2", "--plugin", "chatty.py"]
    assert subprocess.run(words, stdout=unread, stderr=unread).returncode == 141
    assert list(fractalsc.open_results("out").scenarios["runs"]) == [1]
    assert (tmp_path / "out" / "report.html").is_file()


def test_bad_input_exits_2_though_nobody_reads_why(unread):
    assert subprocess.run([*COMMAND, "validate", "missing.yaml"], stderr=unread).returncode == 2


INTERRUPTED = """
import runpy, signal, sys, time

def plainly():
    signal.raise_signal(signal.SIGINT)

def as_another_error():
    try:
        plainly()
    except KeyboardInterrupt:
        pass
    raise ImportError

def in_a_finalizer():
    type("Brief", (), {"__del__": lambda self: plainly()})()
    for _ in range(1000):
        time.sleep(0.01)

def importing(event, arguments, module=sys.argv.pop(1), how=globals()[sys.argv.pop(1)]):
    if event == "import" and arguments[0] == module:
        how()

sys.addaudithook(importing)
runpy.run_module("fractalsc", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("module", "how"), [("typer", "plainly"), ("typer", "in_a_finalizer"), ("yaml", "as_another_error")]
)
def test_ctrl_c_during_an_import_gives_no_traceback(module, how):
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED, module, how, "validate", "starter"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")
