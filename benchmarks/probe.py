"""Single measurements. `python -m benchmarks.probe NAME SETTINGS` takes one in a process of its own."""

import gc
import json
import os
import resource
import sys
import tempfile
import time
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from statistics import median

import fractalsc

TREE = Path(__file__).resolve().parent.parent / "tests" / "cases" / "tree.yaml"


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


def trees(turns: int, **params: int) -> dict:
    taken = [tree(**params) for _ in range(turns)]
    return {**taken[0], "seconds": median(each["seconds"] for each in taken)}


def year(path: str, series: bool = False) -> dict:
    fractalsc.load("starter").run()
    chain = fractalsc.load(path, horizon=365, warmup=0)
    started = time.perf_counter()
    results = chain.run(series=series)
    return {"seconds": time.perf_counter() - started, "demanded": results.kpi("demanded"), "stages": len(chain.graph())}


def whole_command(words: list[str]) -> dict:
    """The command line in this process, so that its peak memory can be read."""
    from fractalsc.cli import main

    started, sys.argv = time.perf_counter(), ["fractalsc", *words]
    with open(os.devnull, "w") as sys.stdout:
        try:
            main()
        except SystemExit as end:
            if end.code:
                raise
    sys.stdout = sys.__stdout__
    return {"seconds": time.perf_counter() - started}


def coordinating(**params: int) -> dict:
    """This process's own time to read a pattern, hand it to two workers and roll up what they send."""
    fractalsc.load("starter").run()
    started = time.process_time()
    chain = fractalsc.load(TREE, days=5, **params)
    read = time.process_time()
    chain.run(workers=2, series=False)
    return {"seconds": time.process_time() - started, "reading": read - started}


def simulating(path: str, workers: int | None = None, dask: int = 0) -> dict:
    """A run of what is loaded. A cluster stands ready, and has run before."""
    chain = fractalsc.load(path)
    with ExitStack() as stack:
        address = None
        if dask:
            from distributed import LocalCluster

            cluster = LocalCluster(n_workers=dask, threads_per_worker=1, dashboard_address=None, host="127.0.0.1")
            address = stack.enter_context(cluster).scheduler_address
        fractalsc.load("fractal-example").run(cluster=address).kpi("fill_rate")
        started = time.perf_counter()
        results = chain.run(workers=workers, cluster=address)
        seconds = time.perf_counter() - started
    return {"seconds": seconds, "kpis": [results.kpi(name) for name in ("fill_rate", "cost_rate", "order_fill_rate")]}


def loading(path: str) -> dict:
    fractalsc.load("starter")
    started = time.perf_counter()
    fractalsc.load(path)
    return {"seconds": time.perf_counter() - started}


def saving(path: str) -> dict:
    results, save = fractalsc.load(path).run(), fractalsc.save
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        report = save(results, folder)
        return {"seconds": time.perf_counter() - started, "report": report.stat().st_size}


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
    from fractalsc.experiment.tables import write_tables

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
