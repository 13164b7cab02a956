"""The inside of a worker process."""

import contextlib
import logging
import os
import pickle
import pkgutil
import sys
import threading
import time
import traceback
from io import BufferedReader
from typing import Any, cast

from fractalsc.errors import InputError, RunError
from fractalsc.files import shield_streams
from fractalsc.runtime.workers.mesa_core import load_mesa_core

LONG_TASK = 0.004
"""Seconds. Shorter tasks would lose by polling: on a busy machine, only a sleeping process is woken at once."""
AWAKE = 0.02
"""Seconds for which a worker polls after a long task, before it sleeps."""


def serve(service: str) -> None:
    shield_streams()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not garble the replies
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
    logging.getLogger("fractalsc").disabled = True  # its parent has told all that there is to tell
    load_mesa_core()
    server = pkgutil.resolve_name(service)()
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            method, arguments = pickle.load(sys.stdin.buffer)
            started = time.perf_counter()
            replies.write(pickle.dumps(attempt(getattr(server, method), *arguments), pickle.HIGHEST_PROTOCOL))
            replies.flush()
            if time.perf_counter() - started > LONG_TASK and hasattr(os, "sched_yield"):
                _stay_awake()
    os._exit(0)


def _stay_awake() -> None:
    """A core that falls idle between two tasks is slower in the second, at least in a virtual machine."""
    requests, until = cast("BufferedReader", sys.stdin.buffer), time.perf_counter() + AWAKE
    os.set_blocking(0, False)
    while not requests.peek(1) and time.perf_counter() < until:
        os.sched_yield()
    os.set_blocking(0, True)


def attempt(function: Any, *arguments: Any) -> tuple[Exception | None, Any]:
    try:
        return None, function(*arguments)
    except (RunError, InputError) as error:
        return error, None
    except Exception:
        return RunError(f"a worker failed:\n{traceback.format_exc().rstrip()}"), None


def _end_with_parent(parent: int) -> None:
    """A worker that is deep in a long task does not see its input close."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
