"""Taking measurements in turn, and holding them against targets."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

Measure = Callable[[], dict]
ROOT = Path(__file__).parent.parent
FRACTALSC = (sys.executable, "-m", "fractalsc")


class Row(NamedTuple):
    measure: str
    value: float
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.value <= (float("inf") if self.at_most is None else self.at_most)

    def __str__(self) -> str:
        target = f"≥ {self.at_least:g}" if self.at_least else "" if self.at_most is None else f"≤ {self.at_most:.4g}"
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.2f}"
        return f"| {self.measure} | {value}{'' if self.met else ' MISSED'} | {target} | {self.detail} |"


@cache
def first_release() -> Path:
    """A folder with release 1.0.0, from git. Commands that start there import it."""
    folder = ROOT / "build" / "1.0.0"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    output("git", "archive", "--output", folder / "all.tar", "ec8b271", "fractalsc", "patterns", "experiments")
    shutil.unpack_archive(folder / "all.tar", folder)
    (folder / "benchmarks").symlink_to(ROOT / "benchmarks")
    require("1.0.0" in output(*FRACTALSC, "--version", cwd=folder), "release 1.0.0 is not what runs")
    return folder


def output(*command: object, cwd: Path = ROOT) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, cwd=cwd)
    require(not done.returncode, done.stderr)
    return done.stdout


def apart(function: str, cwd: Path = ROOT, **settings: object) -> Measure:
    """A function of `probe`, in a fresh process."""
    words = sys.executable, "-m", "benchmarks.probe", function, json.dumps(settings)
    return lambda: json.loads(output(*words, cwd=cwd))


def command(*words: object, cwd: Path = ROOT) -> Measure:
    """A whole command by the wall clock."""

    def measure() -> dict:
        started = time.perf_counter()
        text = output(*words, cwd=cwd)
        return {"seconds": time.perf_counter() - started, "output": text}

    return measure


def in_turns(repeats: int, *measures: Measure) -> list[list[dict]]:
    """Each measure's results. They take turns, so that a slow spell of the machine hits all alike."""
    turns = [[measure() for measure in measures] for _ in range(repeats)]
    return [list(taken) for taken in zip(*turns, strict=True)]


def ratio(measure: str, top: list[dict], bottom: list[dict], **target: float) -> Row:
    """The median of the turns' ratios of seconds."""
    ratios = [one["seconds"] / other["seconds"] for one, other in zip(top, bottom, strict=True)]
    seconds = " / ".join(f"{median(each['seconds'] for each in side):.3g} s" for side in (top, bottom))
    return Row(
        measure, median(ratios), f"{seconds}; {min(ratios):.3g} to {max(ratios):.3g} in {len(top)} turns", **target
    )


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        sys.exit(f"The comparison is void: {otherwise}")
