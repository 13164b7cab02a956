"""The command line: arguments and screens, no logic. Commands import what they need when they run."""

import _thread
import gc
import signal
import sys
from contextlib import suppress
from typing import Any

__all__ = ["main"]


def main() -> None:
    """Ctrl-C may come at any time, and an import that it breaks may raise anything. So it is noted as it comes."""
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = _raise_again
    try:
        try:
            from fractalsc.cli import app

            app.main()
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # all that is left is to end
            gc.freeze()  # or ending would look through all objects for garbage
    except (KeyboardInterrupt, Exception):
        if not interrupted:
            raise
        with suppress(OSError, AttributeError):
            sys.stderr.write("Interrupted.\n")
        sys.exit(130)


def _raise_again(unraisable: Any) -> None:
    """Python would print and forget a Ctrl-C that meets a finalizer."""
    if unraisable.exc_type is KeyboardInterrupt:
        from threading import Timer

        Timer(0.01, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(unraisable)
