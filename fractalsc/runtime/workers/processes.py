"""Worker processes on this machine.

Each is a fresh interpreter that is spoken to through its standard streams. Unlike `multiprocessing`,
that never imports the user's script again, so it works alike in scripts with no main guard, in
notebooks and on every system. A worker whose input closes ends, so none outlives its parent.
"""

import contextlib
import os
import pickle
import subprocess
import sys
from typing import Any

from fractalsc.compiled.loader import QUIET
from fractalsc.errors import RunError

_BOOT = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from fractalsc.runtime.workers.worker import serve; serve(sys.argv[1])"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """A process that calls the methods of one object, made by `module:name`, as it is asked."""

    def __init__(self, number: int, service: str) -> None:
        self._name = f"worker {number + 1}"
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOT, service],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **_ONE_THREAD, QUIET: "1"},
                start_new_session=True,  # Ctrl-C is for the parent, which then ends its workers
            )
        except OSError as error:
            raise RunError(f"{self._name} could not be started ({error.strerror}); use fewer workers") from None
        assert self._process.stdin
        assert self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        with contextlib.suppress(WorkerDied):  # the next request tells, to a caller that can then `stop` it
            self.send(pickle.dumps(sys.path))

    def send(self, request: bytes) -> None:
        try:
            self._requests.write(request)
            self._requests.flush()
        except OSError:
            raise self._death() from None

    def ask(self, method: str, *arguments: Any) -> None:
        self.send(request(method, *arguments))

    def answer(self) -> Any:
        try:
            failure, value = pickle.load(self._replies)
        except (EOFError, pickle.UnpicklingError, OSError):
            raise self._death() from None
        if failure is not None:
            raise failure
        return value

    def _death(self) -> "WorkerDied":
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self._process.returncode
        how = f"killed by signal {-code}" if code and code < 0 else f"exit status {code}"
        return WorkerDied(
            f"{self._name} (process {self._process.pid}) died: {how}. If memory ran out, use fewer workers"
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                stream.close()


class WorkerDied(RunError):
    pass


def request(method: str, *arguments: Any) -> bytes:
    return pickle.dumps((method, arguments), pickle.HIGHEST_PROTOCOL)
