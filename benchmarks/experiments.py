"""The cost of many runs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import FRACTALSC, Measure, Row, apart, command, in_turns, ratio, require


def _experiment(replications: int, workers: int) -> Measure:
    """The whole command on the paper's example, with every KPI kept, from its start to its report."""

    def measure() -> dict:
        with tempfile.TemporaryDirectory() as folder:
            file, out = Path(folder, "study.yaml"), Path(folder, "out")
            file.write_text(
                f"pattern: fractal-example\nreplications: {replications}\nvary: {{inbound_trucks: [2, 3, 4, 5]}}"
            )
            taken = command(*FRACTALSC, "experiment", file, "--out", out, "--workers", workers)()
            return {**taken, "summary": (out / "summary.csv").read_bytes()}

    return measure


def experiments() -> Iterator[Row]:
    one, two, bare = in_turns(
        3, _experiment(1000, 1), _experiment(1000, 2), apart("bare_runs", replications=1000, share=4)
    )
    require(one[0]["summary"] == two[0]["summary"], "the summaries differ")
    require(min(each["seconds"] for each in one) >= 20, "the experiment took under 20 s; lengthen it")
    yield ratio("experiment of 4,000 runs: speed of 2 workers", one, two, at_least=1.7)
    yield ratio("its time on one worker, against a bare loop of the same runs", one, bare, at_most=1.15)


def experiment_memory() -> Iterator[Row]:
    memory = apart("experiment_memory", replications=5000)()
    detail = f"{memory['megabytes']:.0f} MB / {memory['early']:.0f} MB"
    yield Row(
        "peak memory after 5,000 runs against after 500", memory["megabytes"] / memory["early"], detail, at_most=1.1
    )
