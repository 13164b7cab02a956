"""`python -m benchmarks [SECTION...]` prints a Markdown table, and exits 1 if a target is missed."""

import os
import platform
import sys
from importlib.metadata import version

from benchmarks.experiments import experiment_memory, experiments
from benchmarks.single_runs import domains, horizon, machine, peers, size, start, workers

SECTIONS = {
    section.__name__: section
    for section in (peers, size, horizon, workers, machine, domains, start, experiments, experiment_memory)
}


def main(names: list[str]) -> bool:
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"there is no section {unknown.pop()}; choose from {', '.join(SECTIONS)}")
    packages = ", ".join(f"{name} {version(name)}" for name in ("mesa", "simpy", "supplynetpy", "stockpyl"))
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}; {packages}\n")
    print("| measure | result | target | from |\n| --- | --- | --- | --- |")
    missed = False
    for name in names or SECTIONS:
        for row in SECTIONS[name]():
            print(row, flush=True)
            missed |= not row.met
    return missed


sys.exit(main(sys.argv[1:]))
