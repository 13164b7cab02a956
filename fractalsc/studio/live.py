"""A run in a thread of its own, which can be paced, paused, stepped and looked at."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fractalsc.api.chain import Chain, whole_number
from fractalsc.blueprint.chain import Blueprint
from fractalsc.errors import explained
from fractalsc.results.results import Results
from fractalsc.runtime.coordinator import Coordinator
from fractalsc.runtime.job import Job
from fractalsc.runtime.watch import Watch
from fractalsc.units import UNIT, exact

SLICES = 400
"""At full speed, a run stops this often to be sampled."""


def length_of(blueprint: Blueprint) -> float:
    """The horizon, or a guess from the longest times."""
    times = (*map(blueprint.lead_time, range(len(blueprint.lanes))), *(recipe.time for recipe in blueprint.recipes))
    return blueprint.horizon / UNIT if blueprint.horizon else 15 * max([1.0, *(time.expected for time in times)])


class LiveRun:
    def __init__(self, chain: Chain, seed: int, seconds: float, paused: bool) -> None:
        self.seconds = seconds
        """How long the whole run should take; 0 is as fast as it can go."""
        self.length, self.now, self.paused = length_of(chain._blueprint), 0.0, paused
        self.results: Results | None = None
        self.failure = ""
        self.domains: list[list[str]] = []
        self._watch: Watch | None = None
        self._steps, self._stopped, self._lookers = int(paused), False, 0
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, args=(chain, seed), daemon=True)
        self._thread.start()

    @property
    def active(self) -> bool:
        return self._thread.is_alive() and not self._stopped

    def step(self) -> None:
        self.paused = True
        self._steps += 1

    def stop(self) -> None:
        self._stopped = True

    @contextmanager
    def held(self) -> Iterator[Watch | None]:
        """Between two rounds. It is None while the agents are being built."""
        self._lookers += 1
        with self._lock:
            self._lookers -= 1
            yield self._watch

    def _run(self, chain: Chain, seed: int) -> None:
        try:
            self._simulate(chain, seed)
        except Exception as error:
            self.failure = explained(error)

    def _simulate(self, chain: Chain, seed: int) -> None:
        blueprint, cut = chain._blueprint, chain._cut(None, 1)
        run = Coordinator(Job(blueprint, cut, whole_number("seed", seed, 0)))
        step = 1 if self.length >= 20 else self.length / 100
        watch = Watch(run)
        self.domains = [[blueprint.scopes[blueprint.nodes[node].scope].path for node in nodes] for nodes in cut.sites]
        watch.sample()
        self._watch, target, last = watch, 0.0, time.monotonic()
        while run.running and not self._stopped:
            elapsed, last = min(0.5, time.monotonic() - last), time.monotonic()
            if self.paused or not self.seconds:
                target = self.now
            else:
                target = min(target + elapsed * self.length / self.seconds, self.now + self.length / 20)
            if self._lookers > 0 or (
                not self._steps and (self.paused or (self.seconds and exact(target) <= exact(self.now)))
            ):
                time.sleep(0.001 if self._lookers > 0 else 0.02)
                continue
            with self._lock:
                if self._steps:
                    self._steps -= 1
                    run.run_round(run.general.next_event + max(1, exact(step)))
                else:
                    ahead = run.general.next_event + max(1, exact(self.length / SLICES))
                    run.run_round(min(exact(target), ahead) if self.seconds else ahead)
                watch.sample()
                self.now = run.now
            if self.seconds and self.now >= target - 1e-6:
                time.sleep(0.03)
        if not self._stopped:
            with self._lock:
                self.results = run.results()
