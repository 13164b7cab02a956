"""`python -m benchmarks [SECTION...] [WILLEMS.csv] [tune|stress|rounds|forecasts=FILE]` exits 1 on a miss."""

import os
import platform
import sys
from importlib.metadata import version

from benchmarks.company import company, million, ordering, slices
from benchmarks.experiments import experiment_memory, experiments
from benchmarks.forecasts import forecasts
from benchmarks.harness import require
from benchmarks.outputs import outputs
from benchmarks.questions import optima, stress, tuning
from benchmarks.rounds import rounds
from benchmarks.single_runs import domains, horizon, machine, peers, planning, real_chain, release, size, start, workers
from fractalsc.compiled.loader import is_compiled

RUNS = peers, release, size, horizon, workers, machine, domains, start, planning, company, slices, million, outputs
SECTIONS = {section.__name__: section for section in (*RUNS, ordering, experiments, experiment_memory, optima)}


def main(names: list[str]) -> bool:
    files = [name for name in names if name.endswith(".csv") or "=" in name]
    names = [name for name in names if name not in files]
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"there is no section {unknown.pop()}; choose from {', '.join(SECTIONS)}")
    require(is_compiled(), "the core is not compiled; `make compile` builds it")
    packages = ", ".join(f"{name} {version(name)}" for name in ("mesa", "simpy", "supplynetpy", "stockpyl"))
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}; {packages}\n")
    print("| measure | result | target | from |\n| --- | --- | --- | --- |")
    missed = False
    sections = [SECTIONS[name]() for name in (names if names or files else SECTIONS)]
    for question, _, file in (each.rpartition("=") for each in files):
        sections.append(
            {"": real_chain, "tune": tuning, "stress": stress, "rounds": rounds, "forecasts": forecasts}[question](file)
        )
    for section in sections:
        for row in section:
            print(row, flush=True)
            missed |= not row.met
    return missed


sys.exit(main(sys.argv[1:]))
