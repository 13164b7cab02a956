"""Loading a pattern and running it."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from contextlib import nullcontext
from copy import deepcopy
from pathlib import Path
from random import SystemRandom
from typing import TYPE_CHECKING, Any, SupportsIndex, TextIO

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.cut import Cut, cut
from fractalsc.effort import announce
from fractalsc.errors import InputError
from fractalsc.pattern.build import build
from fractalsc.pattern.document import Document, read_file, read_string, read_tables
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.job import Job
from fractalsc.runtime.run import Progress, Request, run
from fractalsc.runtime.slicing import Slicing, slicing, usual_workers
from fractalsc.runtime.workers.cluster import Cluster
from fractalsc.runtime.workers.pools import cores

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from fractalsc.results.results import Results
    from fractalsc.runtime.model import ChainModel

MOST_WORKERS = 256


def load(file: str | Path | Mapping[str, pd.DataFrame], /, **params: Any) -> Chain:
    """Read and check a pattern file, a bundled pattern, or standard tables: a folder, a workbook or frames."""
    return Chain(read_model(file), params)


def read_model(file: str | Path | Mapping[str, pd.DataFrame]) -> Document:
    with collector_paused():
        if not isinstance(file, Mapping):
            return read_file(file)
        from fractalsc.exchange.frames import as_csv

        return read_tables({str(name): as_csv(str(name), frame) for name, frame in file.items()})


def loads(text: str, /, **params: Any) -> Chain:
    """Read and check a pattern from its YAML text."""
    return Chain(read_string(text), params)


class Chain:
    """A checked pattern with values for its params. Make one with `load` or `loads`."""

    def __init__(self, document: Document, params: Mapping[str, Any]) -> None:
        self._document, self._given = document, params
        with collector_paused():
            self._assortment = build(document, params)

    @property
    def _blueprint(self) -> Blueprint:
        with collector_paused():
            return self._assortment.whole

    @property
    def name(self) -> str:
        return self._assortment.built.name

    @property
    def params(self) -> dict[str, Any]:
        return deepcopy(dict(self._assortment.built.params))

    def with_params(self, /, **params: Any) -> Chain:
        """The same pattern with some params changed."""
        return Chain(self._document, {**self._given, **params})

    def run(
        self,
        seed: int = 1,
        *,
        workers: int | None = None,
        domains: int | None = None,
        cluster: str | None = None,
        series: bool = True,
        trace: TextIO | None = None,
        progress: Progress | None = None,
    ) -> Results:
        """Simulate to the end. Neither `workers`, `domains` nor `cluster` changes a KPI.

        A large run of many items uses all cores, unless `workers` is given.
        `cluster` is a Dask scheduler's address. Its workers host the domains: all, unless `workers` is given.
        Without `series`, no time series or activity is kept. `trace` takes a line of JSON for each
        round and event. `progress` is called now and then with the time reached and the events so far.
        """
        request = Request(whole_number("seed", seed, 0), "all" if series else "kpis")
        return self._run(request, workers, domains, cluster, trace, progress)

    def _run(
        self,
        request: Request,
        workers: int | None,
        domains: int | None,
        cluster: str | None,
        trace: TextIO | None,
        progress: Progress | None,
    ) -> Results:
        with Cluster(cluster, self._assortment.rules()) if cluster is not None else nullcontext() as remote:
            if workers is None and remote:
                workers = min(len(remote.workers()), MOST_WORKERS)
            own, effort = self._slicing(domains, workers, whole=trace is not None), self._assortment.effort
            if effort.events > effort.stocks + effort.lanes:  # or loading it has told as much
                size = f"a run of {self.name} has about {float(f'{effort.events:.2g}'):,.0f} events"
                announce(size, effort.of_a_slice(len(own.slices)), len(own.slices), own.workers)
            return run(self._assortment, own, request, trace, progress, remote)

    def _slicing(self, domains: int | None, workers: int | None, whole: bool = False) -> Slicing:
        if workers is None:
            workers = 1 if whole else usual_workers(self._assortment, min(cores(), MOST_WORKERS))
        workers = whole_number("workers", workers, 1, MOST_WORKERS)
        with collector_paused():
            return slicing(
                self._assortment, None if domains is None else whole_number("domains", domains, 1), workers, whole
            )

    def model(
        self, seed: int | None = 1, *, domains: int | None = None, interval: float = 1, **params: Any
    ) -> ChainModel:
        """The Mesa model, to be stepped. No step covers more than `interval` of time in which anything happens.

        So that `mesa.batch_run` can call this, it also takes params, and None for a fresh seed.
        """
        from fractalsc.runtime.model import ChainModel

        if not 0 < interval < float("inf"):
            raise InputError.at("interval", f"{interval} is no length of time; give a number above 0")
        chain = self.with_params(**params) if params else self
        seed = SystemRandom().getrandbits(32) if seed is None else whole_number("seed", seed, 0)
        return ChainModel(Job(chain._blueprint, chain._cut(domains, 1), seed), interval)

    def graph(self) -> nx.MultiDiGraph[str]:
        """The members as a NetworkX graph, with edges from supplier to buyer."""
        from fractalsc.exchange.graph import graph

        return graph(self._blueprint)

    def _cut(self, domains: int | None, workers: int) -> Cut:
        workers = whole_number("workers", workers, 1, MOST_WORKERS)
        return cut(self._blueprint, None if domains is None else whole_number("domains", domains, 1), workers)

    def __repr__(self) -> str:
        return f"<Chain {self.name} {self.params}>"


def whole_number(name: str, value: SupportsIndex, least: int, most: int = 2**128) -> int:
    if not isinstance(value, SupportsIndex) or not least <= operator.index(value) <= most:
        bounds = f"from {least} to {most}" if most < 2**128 else f"of {least} or more"
        raise InputError.at(name, f"{value!r} will not do; give a whole number {bounds}")
    return operator.index(value)
