"""Single measurements. `python -m benchmarks.probe NAME SETTINGS` takes one in a process of its own."""

import gc
import json
import resource
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import fractalsc
from fractalsc.experiment.tables import write_tables

TREE = Path(__file__).parent.parent / "tests" / "cases" / "tree.yaml"


def peer(name: str, regions: int, stores: int, days: int) -> dict:
    simulate = import_module(f"benchmarks.peers.{name}_tree").simulate
    simulate(1, 1, 5)  # finishes all imports
    gc.collect()
    started = time.perf_counter()
    demanded, fill_rate = simulate(regions, stores, days)
    return {"seconds": time.perf_counter() - started, "demanded": demanded, "fill_rate": fill_rate}


def tree(series: bool = False, domains: int | None = None, **params: int) -> dict:
    fractalsc.load(TREE, regions=1, stores=1, days=5).run()
    chain = fractalsc.load(TREE, **params)
    gc.collect()
    started = time.perf_counter()
    results = chain.run(series=series, domains=domains)
    seconds = time.perf_counter() - started
    return {
        "seconds": seconds,
        "events": results.run.events,
        "demanded": results.kpi("demanded"),
        "fill_rate": results.kpi("fill_rate"),
    }


def willems(path: str) -> dict:
    """A year with time series. The tree runs in between, so that a slow spell of the machine hits both alike."""
    trees, paused = [], 0.0

    def told(now: float, events: int) -> None:
        nonlocal paused
        if now > 15 * len(trees):
            started = time.perf_counter()
            run = chain_of_stores.run().run
            trees.append(run.seconds / run.events)
            gc.collect(0)
            paused += time.perf_counter() - started

    chain_of_stores = fractalsc.load(TREE)
    with tempfile.TemporaryDirectory() as folder:
        fractalsc.import_chain("willems", path, Path(folder, "chain.yaml"))
        chain = fractalsc.load(Path(folder, "chain.yaml"), horizon=365, warmup=0)
    results = chain.run(progress=told)
    run, stages = results.run, len(chain.graph())
    each = (run.seconds - paused) / run.events
    told(1e9, 0)
    return {
        "each": each,
        "tree": sum(trees) / len(trees),
        "events": run.events,
        "stages": stages,
        "rows": len(results.series),
    }


def planned(hubs: int) -> dict:
    fractalsc.load("semiconductor", weeks=21).run()
    return {"seconds": fractalsc.load("semiconductor", hubs=hubs).run(series=False).run.seconds}


def round_cost(workers: int) -> float:
    """Seconds, from rounds in which each domain has next to nothing to do."""
    run = fractalsc.load(TREE, regions=workers, stores=1, days=5000).run(workers=workers, series=False).run
    return (run.round_seconds - max(worker.busy for worker in run.worker_times)) / run.rounds


def bare_runs(replications: int, share: int) -> dict:
    """The runs of `experiments` in the quickest way that the API allows, with nothing kept. It times a share."""
    chains = [fractalsc.load("fractal-example", inbound_trucks=trucks) for trucks in (2, 3, 4, 5)]
    chains[0].run()
    started = time.perf_counter()
    for chain in chains:
        for seed in range(0, replications, share):
            chain.run(seed, domains=1, series=False)
    return {"seconds": (time.perf_counter() - started) * share}


def experiment_memory(replications: int) -> dict:
    """All runs happen in this process, so a leak in the workers' code shows too."""
    peaks = []

    def told(status) -> None:
        if status.done >= replications // 10:
            peaks.append(megabytes())

    results = fractalsc.Experiment("fractal-example", replications=replications).run(workers=1, progress=told)
    write_tables(results, results._path.parent)
    return {"early": peaks[0]}


def megabytes() -> float:
    """The peak resident memory of this process so far."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss starts from the parent's
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    print(json.dumps({**globals()[sys.argv[1]](**json.loads(sys.argv[2])), "megabytes": megabytes()}))
