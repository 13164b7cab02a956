"""The time series of every scope. Goods have a row for each item; machines and vehicles have one without an item."""

import numpy as np

from fractalsc.blueprint.chain import Kind
from fractalsc.coded import Ints, Mask
from fractalsc.ledgers.accounts import ComingLedger, RecipeLedger, SalesLedger, StockLedger, WorkLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.breakdowns import Columns
from fractalsc.results.sums.exact import condensed
from fractalsc.results.sums.rollup import KEY_BITS, Figures, Pairs, Relation, Rollup, of_kind, row_keys
from fractalsc.results.sums.sheet import ratio
from fractalsc.units import UNIT

_WITHOUT_SERIES = Kind.DEMAND, Kind.LINK, Kind.PLANNER


def _summed(pairs: Pairs, series: Floats, count: int) -> Floats:
    """For each owner, the sum of its ledgers' series. Most have one ledger, which is only copied."""
    pairs, sums = pairs.where(np.asarray(series.any(axis=1))[pairs.ledgers]), np.zeros((count, series.shape[1]))
    if len(pairs.owners):
        owners, ledgers = pairs.where(np.argsort(pairs.owners, kind="stable"))
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        sizes = np.diff(firsts, append=len(owners))
        sums[owners[firsts]] = series[ledgers[firsts]]
        several = np.repeat(sizes > 1, sizes)
        starts = np.cumsum(sizes[sizes > 1]) - sizes[sizes > 1]
        sums[owners[firsts[sizes > 1]]] = np.add.reduceat(series[ledgers[several]], starts) if len(starts) else 0
    return sums


def _units(millionths: Floats, shown: Mask) -> Floats:
    units = millionths.round() / UNIT + 0.0
    units[~shown] = np.nan
    return units


def goods_series(rollup: Rollup, figure: Figures) -> Columns:
    """Each figure has a row for each scope and item, and a column for each interval."""
    rows = rollup.by_item
    own = ~of_kind(rows.kinds, *_WITHOUT_SERIES)
    places, trades = np.cumsum(own) - 1, ~of_kind(rows.kinds[own], Kind.MANUFACTURING)

    def total(relation: Relation, series: Floats) -> Floats:
        owners, ledgers = rows.pairs(relation).where(own[rows.pairs(relation).owners])
        return _summed(Pairs(places[owners], ledgers), series, len(trades))

    filled, late = figure(SalesLedger, "filled"), figure(SalesLedger, "late")
    held = total("stocks", figure(StockLedger, "held") * rollup.limited[:, None])
    received = total("purchases", figure(PurchaseLedger, "received")) + total(
        "stocks", figure(ComingLedger, "received")
    )
    makes = rows.sum("recipes", np.ones(len(rollup.blueprint.recipes)))[own] > 0
    found = {
        "key": rows.keys[own],
        "item": rows.items[own],
        "stock": _units(held, trades & (rows.sum("stocks", rollup.limited.astype(float))[own] > 0)),
        "backlog": _units(total("sales", figure(SalesLedger, "backlog")), trades),
        "demanded": _units(total("sales", figure(SalesLedger, "demanded")), trades),
        "filled": _units(total("sales", filled), trades),
        "served": _units(total("sales", filled + late), trades),
        "ordered": _units(total("purchases", figure(PurchaseLedger, "ordered")), trades),
        "received": _units(received, trades),
    }
    return found | (
        {"produced": _units(total("recipes", figure(RecipeLedger, "produced")), makes)} if makes.any() else {}
    )


def work_of_slice(rollup: Rollup, figure: Figures) -> tuple[Ints, Floats, Floats]:
    """Its machines and vehicles by their scopes, with the series of how many work and of their loads."""
    own = np.flatnonzero(rollup.capacity)
    if not len(own):
        return own, np.zeros((0, *figure.width)), np.zeros((0, *figure.width))
    return own, figure(WorkLedger, "working")[own], figure(WorkLedger, "load")[own]


def work_series(rollup: Rollup, scopes: Ints, working: Floats, load: Floats) -> Columns:
    """From those of all slices."""
    vehicle = np.array([scope.kind is Kind.VEHICLE for scope in rollup.blueprint.scopes])
    capacity = np.where(np.isfinite(rollup.capacity), rollup.capacity, 0)
    own = np.flatnonzero((rollup.plain_sum("work", capacity) > 0) & ~of_kind(rollup.kinds, *_WITHOUT_SERIES))
    pairs, places = rollup.pairs("work"), np.zeros(len(capacity), int)
    places[scopes], pairs = np.arange(len(scopes)), pairs.where(np.isin(pairs.owners, own))
    pairs = Pairs(np.searchsorted(own, pairs.owners), places[pairs.ledgers])

    def utilisation(counted: Floats) -> Floats:
        busy = _summed(pairs, working * (counted[scopes] > 0)[:, None], len(own))
        return ratio(busy, rollup.plain_sum("work", counted)[own][:, None]).round(6) + 0.0

    return {
        "key": row_keys(own),
        "item": np.full(len(own), -1),
        "machine_utilisation": utilisation(capacity * ~vehicle),
        "vehicle_utilisation": utilisation(capacity * vehicle),
        "load": _units(_summed(pairs, load, len(own)), rollup.plain_sum("work", vehicle * 1.0)[own] > 0),
    }


def of_scopes(series: Columns) -> Columns:
    """The rows of each scope added up, in whole millionths. A sum of nothing but NaN is NaN."""
    scopes = series["key"] >> KEY_BITS
    firsts = np.flatnonzero(np.diff(scopes, prepend=-1))
    found = {"key": row_keys(scopes[firsts]), "item": np.full(len(firsts), -1)}
    for name, values in ((name, values) for name, values in series.items() if values.ndim == 2):
        given = ~np.isnan(values[:, :1])
        sums = np.add.reduceat(np.where(given, values, 0), firsts) if len(firsts) else values
        found[name] = np.where(np.add.reduceat(given, firsts) if len(firsts) else given, sums.round(6), np.nan)
    return found


def chain_totals(rollup: Rollup, figure: Figures) -> tuple[Floats, Floats]:
    """The stock of the whole chain, and all that is owed in it: parts of exact sums, for each interval."""
    own = np.zeros(len(rollup.limited), bool)
    own[rollup.of_chain("stocks")] = True
    owing = (own | (rollup.storages >= len(rollup.kinds)))[rollup.sellers]
    stock, backlog = figure(StockLedger, "held")[own & rollup.limited], figure(SalesLedger, "backlog")[owing]
    return condensed(stock), condensed(backlog)
