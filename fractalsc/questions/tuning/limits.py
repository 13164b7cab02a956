"""What no level can mend: machines and fleets that fall ever further behind, and storages that are too small."""

from collections.abc import Sequence

import numpy as np

from fractalsc.blueprint.chain import Kind
from fractalsc.errors import listed
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.tuning.probe import Seen
from fractalsc.questions.tuning.stocks import Stocks

SATURATED = 0.9


def ceilings(stocks: Stocks, ample: Sequence[Seen], watched: Sequence[int]) -> tuple[Floats, list[str]]:
    """The highest sensible tops, and the resources that are saturated.

    Behind those, a shortfall grows without end. A top that covered the whole run would only hide that.
    """
    high, busy = np.full(len(stocks.members), np.inf), np.mean([run.work[0] for run in ample], axis=0)
    shortfalls = np.mean([run.shortfalls for run in ample], axis=0)
    first, second, third, last = (part.mean(axis=1) for part in np.array_split(shortfalls, 4, axis=1))
    growing = (second > 1.3 * first) & (third > 1.2 * second) & (last > 1.15 * third) & (first > 0)
    scopes = stocks.blueprint.scopes
    loads = sorted(
        (
            (load, number)
            for number, load in enumerate(busy)
            if load > 0 and scopes[number].kind in (Kind.MANUFACTURING, Kind.FLEET)
        ),
        reverse=True,
    )
    if not (loads and growing.any()):
        return high, []
    for row in np.flatnonzero(growing).tolist():
        high[stocks.class_of[watched[row]]] = 2 * first[row]
    tight = [each for each in loads if each[0] > SATURATED] or loads[:1]
    reasons = (
        f"it works {load:.0%} of the time" if load > 0.5 else "check its loads and its times" for load, _ in tight
    )
    return high, [
        f"{scopes[number].path} cannot keep up: {why}" for (_, number), why in zip(tight, reasons, strict=True)
    ][:5]


def bottlenecks(stocks: Stocks, tops: Floats, busy: list[str]) -> list[str]:
    """Why a target is out of reach, as far as that can be told."""
    blueprint = stocks.blueprint
    full = [
        path
        for path, classes, sizes, room in stocks.limited_storages()
        if len(classes) and tops[classes] @ sizes > room - sizes.sum()
    ]
    alone = [
        f"{blueprint.stocks[each].item} at {blueprint.storage_path(each)}"
        for each in stocks.left_alone
        if blueprint.rates[each]
    ]
    found = [*busy, *(f"{path} has no room for higher levels" for path in full[:5])]
    found += [f"some stocks are not tuned: {listed(alone, 3)}"] * bool(alone)
    start = "the opening stock runs out before the first deliveries come; a `warmup` leaves that time out"
    return found or [
        start if not all(stocks.follows) else "closures, waste or chance keep service down; a larger budget may help"
    ]
