"""A chain that a worker runs many times, slice by slice. What a change leaves alone is not built or run again."""

import gc
import hashlib
import pickle
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.cut import Cut, cut
from fractalsc.coded import Ints
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.results.outcome import Extent, Outcome
from fractalsc.results.sums.rollup import Rollup
from fractalsc.runtime.job import Detail, Job
from fractalsc.runtime.measuring import Finished, Work
from fractalsc.wiring.assortment import Assortment, Slice

if TYPE_CHECKING:
    from fractalsc.runtime.coordinator import Coordinator

Found = TypeVar("Found")


class _Recent(Generic[Found]):
    """Keeps what was used last, up to a limit on their sizes."""

    def __init__(self, limit: int, size: Callable[[Found], int]) -> None:
        self._limit, self._size, self._held = limit, size, 0
        self._found: OrderedDict[Hashable, Found] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Found]) -> Found:
        if key not in self._found:
            self._found[key] = make()
            self._held += self._size(self._found[key])
        self._found.move_to_end(key)
        while self._held > self._limit and len(self._found) > 1:
            self._held -= self._size(self._found.popitem(last=False)[1])
        return self._found[key]

    def clear(self) -> None:
        self._found.clear()
        self._held = 0


class Ready(NamedTuple):
    """Runs go in parallel, so each slice is one domain, which is quickest and gives the same KPIs."""

    blueprint: Blueprint
    cut: Cut
    rollup: Rollup

    @classmethod
    def of(cls, blueprint: Blueprint) -> "Ready":
        return cls(blueprint, cut(blueprint, domains=1), Rollup(blueprint))


_READY = _Recent[Ready](300_000, lambda ready: len(ready.blueprint.stocks))
_RUNS = _Recent[bytes](200_000_000, len)


def forget() -> None:
    _READY.clear()
    _RUNS.clear()


class Measured(NamedTuple):
    outcome: Outcome
    work: Work


class Part:
    """One slice of a prepared chain."""

    def __init__(self, own: Slice, alone: bool, plugged: Hashable) -> None:
        self._slice, self._alone = own, Ready.of(own.blueprint()) if alone else None
        self._key = None if alone else (_digest(own), plugged)

    @property
    def ready(self) -> Ready:
        return self._alone or _READY.get(self._key, lambda: Ready.of(self._slice.blueprint()))

    def start(
        self, seed: int, wanted: Wanted, detail: Detail = "kpis", changed: Blueprint | None = None
    ) -> "Coordinator":
        from fractalsc.runtime.coordinator import Coordinator  # a process that only hands out tasks needs no Mesa

        blueprint, one_domain, rollup = self.ready
        others = None if self._alone else Extent()
        job = Job(changed or blueprint, one_domain, seed, detail, wanted=wanted, others=others)
        return Coordinator(job, rollup=rollup)

    def finish(self, run: "Coordinator") -> Measured:
        """Run to the end, measure, and free the agents."""
        outcome = run.outcome()
        found = Measured(outcome if self._alone else outcome.packed(["kpis"]), run.work())
        run.free()
        return found

    def once(self, what: Hashable, run: Callable[[], Found]) -> Found:
        """What `run` gives, or gave before. `what` must tell all that it does to this slice."""
        if self._alone:
            return run()
        found: Found = pickle.loads(_RUNS.get((self._key, what), lambda: pickle.dumps(run())))
        gc.collect(0)  # all that is new to it is this slice's
        return found


def _digest(own: Slice) -> bytes:
    """Of all that decides its results."""
    built = own.built._replace(params={}, warnings=(), load=(), understood=())
    return hashlib.sha256(pickle.dumps(own._replace(built=built, work=0))).digest()


class Prepared:
    def __init__(self, assortment: Assortment, plugged: Hashable) -> None:
        """With no horizon, the end of each slice would depend on the others, so the chain stays whole."""
        slices = assortment.slices(assortment.usual_slices if assortment.built.horizon else 1, by_stocks=True)
        self.parts = [Part(each, len(slices) == 1, plugged) for each in slices]
        self.rollup = self.parts[0].ready.rollup if len(slices) == 1 else Rollup(assortment.built)
        """It has all scopes, machines and vehicles."""

    def run(self, seed: int, wanted: Wanted, detail: Detail = "kpis") -> Finished:
        def measured(part: Part) -> Measured:
            return part.once((seed, wanted, detail), lambda: part.finish(part.start(seed, wanted, detail)))

        return self.joined(list(map(measured, self.parts)), seed, wanted, detail)

    def joined(self, parts: Sequence[Measured], seed: int, wanted: Wanted, detail: Detail = "kpis") -> Finished:
        work = parts[0].work._replace(events=sum(each.work.events for each in parts))
        return Finished.of(self.rollup, [each.outcome for each in parts], work, seed, detail, wanted)

    @cached_property
    def streams(self) -> list[Ints]:
        """For each part, the places of its lanes and customers among those of the whole chain: see `stream_order`."""
        keys = [part.ready.rollup.stream_keys() for part in self.parts]
        places = np.argsort(np.argsort(np.concatenate(keys), kind="stable"))
        return np.split(places, np.cumsum(list(map(len, keys)))[:-1])

    @cached_property
    def _order_of_sales(self) -> Ints:
        sales = (own[part.ready.rollup.of_chain("sales")] for part, own in zip(self.parts, self.streams, strict=True))
        return np.argsort(np.concatenate(list(sales)))

    def of_sales(self, figures: Sequence[Any]) -> Any:
        """The parts' figures for the chain's streams of sales, which are their last axis, in `sales_order`."""
        return np.concatenate(figures, axis=-1)[..., self._order_of_sales]


def stream_order(rollup: Rollup) -> Ints:
    return np.argsort(rollup.stream_keys(), kind="stable")


def sales_order(rollup: Rollup) -> Ints:
    """Those of `stream_order` that are sales of the whole chain."""
    order = stream_order(rollup)
    return order[np.isin(order, rollup.of_chain("sales"))]
