"""An experiment in a thread of its own. It outlives the page that started it."""

import threading
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

from fractalsc.api.experiment import Experiment
from fractalsc.api.results import save
from fractalsc.errors import explained
from fractalsc.experiment.runner import Status


class _Stopped(Exception):
    pass


class Job:
    def __init__(self, name: str, folder: Path, design: Callable[[], Experiment]) -> None:
        self.name, self.share, self.progress = name, 0.0, "Starting"
        self.running, self.stopping, self.failure = True, False, ""
        threading.Thread(target=self._run, args=(design, folder), daemon=True).start()

    def _run(self, design: Callable[[], Experiment], folder: Path) -> None:
        try:
            save(design().run(folder, progress=self._told), folder)
        except _Stopped:
            self.failure = "Stopped. Finished runs are kept, and Start goes on from them."
        except Exception as error:
            self.failure = explained(error)
        finally:
            self.running = False

    def _told(self, status: Status) -> None:
        if self.stopping:
            raise _Stopped
        left = f", {timedelta(seconds=round(status.seconds_left))} left" if status.seconds_left else ""
        self.share = status.done / max(1, status.total)
        self.progress = f"{status.done:,} of {status.total:,} runs{left if self.share < 1 else ', drawing the charts'}"
