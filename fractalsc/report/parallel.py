"""Sharing the work on a folder with a second process."""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")


def share(tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    """The results of up to 256 tasks, each of which may be run again. Put the longest first.

    A fork has the results and Matplotlib at hand, where a fresh process would take longer to start than to draw.
    It is only a help: this process does whatever the fork leaves undone, and so meets any fault itself.
    """
    done: dict[int, Result] = {}
    if sys.platform == "linux" and threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1 and tasks[1:]:
        done = _with_a_fork(tasks)
    return [done[number] if number in done else task() for number, task in enumerate(tasks)]


def _with_a_fork(tasks: Sequence[Callable[[], Result]]) -> dict[int, Result]:
    (queue, filling), (answers, answering) = os.pipe(), os.pipe()
    os.write(filling, bytes(range(len(tasks))))
    os.close(filling)

    def work() -> Iterator[tuple[int, Result]]:
        while number := os.read(queue, 1):
            yield number[0], tasks[number[0]]()

    with open(queue, "rb"), open(answers, "rb") as theirs, open(answering, "wb") as ours:
        try:
            with warnings.catch_warnings(action="ignore"):  # of NumPy's threads, which are ready for a fork
                helper = os.fork()
        except OSError:
            return {}
        if not helper:
            try:
                theirs.close()
                ours.write(pickle.dumps(dict(work())))
                ours.close()
            finally:
                os._exit(0)
        try:
            ours.close()
            done = dict(work())
            with suppress(EOFError, pickle.UnpicklingError):
                done.update(pickle.load(theirs))
            return done
        finally:
            with suppress(OSError):
                os.kill(helper, signal.SIGKILL)
                os.waitpid(helper, 0)
