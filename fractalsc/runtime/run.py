"""One whole run, in this process or on several."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, TextIO

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.cut import Cut
from fractalsc.runtime.hosts import LocalProcesses

if TYPE_CHECKING:
    from fractalsc.results.results import Results

Progress = Callable[[float, int], None]
"""Is told the time reached and the events so far, a few times a second."""


def run(
    blueprint: Blueprint, cut: Cut, seed: int, series: bool, trace: TextIO | None, progress: Progress | None
) -> Results:
    with collector_paused(), LocalProcesses(cut.hosts) if cut.hosts > 1 else nullcontext() as hosts:
        started = time.perf_counter() if hosts else None
        from fractalsc.runtime.model import ChainModel  # Mesa is slow to load, so the workers are started first

        model = ChainModel(blueprint, cut, seed, series=series, trace=trace, hosts=hosts, started=started)
        told = time.perf_counter()
        while model.running:
            model.run_round()
            if progress and time.perf_counter() > told + 0.1:
                progress(model.now, model.events)
                told = time.perf_counter()
        return model.results()


@contextmanager
def collector_paused() -> Iterator[None]:
    """Running makes no cyclic garbage, and looking for it among all the agents would double a large run's time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
