"""Taking measurements in turn, and holding them against targets."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil

Measure = Callable[[], dict]
ROOT = Path(__file__).parent.parent
FRACTALSC = (sys.executable, "-m", "fractalsc")
RELEASES = {"1.0.0": "ec8b271", "1.1.0": "3095fe8"}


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
def released(version: str) -> Path:
    """A folder with that release from git, compiled if it can be. Commands that start there import it."""
    folder = ROOT / "build" / version
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    output("git", "archive", "--output", folder / "all.tar", RELEASES[version])
    shutil.unpack_archive(folder / "all.tar", folder)
    shutil.rmtree(folder / "benchmarks")
    (folder / "benchmarks").symlink_to(ROOT / "benchmarks")
    if (folder / "fractalsc" / "compiled").is_dir():
        output(sys.executable, "-m", "fractalsc.compiled.build", cwd=folder)
        asked = "from fractalsc.compiled.loader import is_compiled; print(is_compiled())"
        require("True" in output(sys.executable, "-c", asked, cwd=folder), f"release {version} is not compiled")
    require(version in output(*FRACTALSC, "--version", cwd=folder), f"release {version} is not what runs")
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


def watched(*words: object, cwd: Path = ROOT) -> dict:
    """A whole command, with the peak MB of its largest process and of all together."""
    started, largest, together = time.perf_counter(), 0.0, 0.0
    with psutil.Popen(list(map(str, words)), cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                sizes = [each.memory_info().rss / 1e6 for each in (process, *process.children(recursive=True))]
                largest, together = max(largest, *sizes), max(together, sum(sizes))
            time.sleep(0.1)
    require(not process.returncode, f"{words} failed")
    return {"seconds": time.perf_counter() - started, "largest": largest, "together": together}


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
