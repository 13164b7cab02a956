"""What the stocks of a chain teach each other's forecasts. It is worked out once, so that every slice has the same."""

import zlib
from collections import Counter
from collections.abc import Iterable

import numpy as np

from fractalsc.blueprint.chain import Blueprint, StockSpec
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.plans import Pooled
from fractalsc.coded import Coded, Ints, Mask
from fractalsc.forecasting.fitting.fit import fit
from fractalsc.forecasting.forecaster import by_history, series_of
from fractalsc.forecasting.grid import grid_of
from fractalsc.forecasting.series import History
from fractalsc.wiring.copies import Copies

SAMPLE = 2000
"""About so many stocks are pooled. They are chosen by their names, and not by what they will sell."""
LEAST_OF_A_GROUP = 30


def pooled(built: Blueprint, copies: Copies | None) -> dict[object, Pooled]:
    """For each history. Where the run draws its demand, only the past is known."""
    sample, found = _sample(built, copies), {}
    replays = {
        number: each.quantity.past() if each.quantity.endless else each.quantity
        for number, each in enumerate(sample.customers)
        if isinstance(each.quantity, Replay)
    }
    for (timing, _), series in by_history(sample, series_of(sample, replays)).items():
        until = 0 if series[0].replays[0].endless else timing.horizon
        found[timing.history] = fit(History(series, grid_of(timing), until).sales().without_spikes(), None).pooled
    return found


def _sample(built: Blueprint, copies: Copies | None) -> Blueprint:
    """With the customers of the stocks that are chosen. Of the copies, it has no more than their names."""
    facts, base = {**built.items, **(copies.facts if copies else {})}, len(built.stocks)
    items, storages = Coded.of(each.item for each in built.stocks), np.array([each.storage for each in built.stocks])
    limited = np.array([each.opening is not None for each in built.stocks])
    if copies:
        items, storages = Coded.joined([items, copies.items]), np.append(storages, copies.storages)
        limited = np.append(limited, copies.openings.given())
    groups = items.map(lambda item: facts[item].group if item in facts else None)
    chosen = _chosen(items, _numbers(scope.path for scope in built.scopes)[storages], groups, limited)
    customers, stocks = [each for each in built.customers if chosen[each.stock]], list(built.stocks)
    for each in copies.streams.of(chosen[base:]).customers(base) if copies else ():
        if len(stocks) == base or stocks[-1][:2] != (items[each.stock], storages.item(each.stock)):
            stocks.append(_named(stocks[0], items[each.stock], storages.item(each.stock)))
        customers.append(each._replace(stock=len(stocks) - 1))
    return built._replace(stocks=tuple(stocks), customers=tuple(customers), items=facts)


def _named(like: StockSpec, item: str, storage: int) -> StockSpec:
    return like._replace(item=item, storage=storage)


def _numbers(names: Iterable[str]) -> Ints:
    return np.array([zlib.crc32(name.encode("utf-8", "replace")) for name in names], np.int64)


def _chosen(items: Coded[str], storages: Ints, groups: Coded[str | None], limited: Mask) -> Mask:
    counts = Counter(groups.take(limited))
    quota = max(LEAST_OF_A_GROUP, SAMPLE / max(1, len(counts)))
    prime = 2**31 - 1
    mixed = (_numbers(items.values)[items.codes] % prime * (storages % prime + 1) % prime) ** 2 % prime
    return np.asarray(mixed < prime * groups.array(float, lambda group: quota / max(1, counts[group])))
