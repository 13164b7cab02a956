"""An experiment or a question in a thread of its own. It outlives the page that started it."""

import threading
from collections.abc import Callable
from datetime import timedelta

from fractalsc.errors import explained
from fractalsc.experiment.runner import Status
from fractalsc.questions.trials import Progress

Listener = Callable[[Status | Progress], None]
Work = Callable[[Listener], object]


class _Stopped(Exception):
    pass


class Job:
    def __init__(self, kind: str, name: str, work: Work) -> None:
        """`name` is its folder's."""
        self.kind, self.name, self.share, self.progress = kind, name, 0.0, "Starting"
        self.running, self.stopping, self.failure = True, False, ""
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def _run(self, work: Work) -> None:
        try:
            work(self._told)
        except _Stopped:
            self.failure = "Stopped. Finished runs are kept, and Start goes on from them."
        except Exception as error:
            self.failure = explained(error)
        finally:
            self.running = False

    def _told(self, status: Status | Progress) -> None:
        if self.stopping:
            raise _Stopped
        self.share = status.done / max(1, status.total)
        if isinstance(status, Progress):
            self.progress = f"{status.done:,} of at most {status.total:,} runs" + f"; {status.best}" * bool(status.best)
        else:
            left = f", {timedelta(seconds=round(status.seconds_left))} left" if status.seconds_left else ""
            self.progress = (
                f"{status.done:,} of {status.total:,} runs{left if self.share < 1 else ', drawing the charts'}"
            )
