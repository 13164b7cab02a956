"""The inside of a worker process."""

import contextlib
import os
import pickle
import pkgutil
import sys
import threading
import time
import traceback
from typing import Any

from fractalsc.errors import InputError, RunError
from fractalsc.runtime.lean import load_mesa_core


def serve(service: str) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not garble the replies
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
    load_mesa_core()
    server = pkgutil.resolve_name(service)()
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            method, arguments = pickle.load(sys.stdin.buffer)
            replies.write(pickle.dumps(attempt(getattr(server, method), *arguments), pickle.HIGHEST_PROTOCOL))
            replies.flush()
    os._exit(0)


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
