"""Asking what to order today."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fractalsc.api.chain import MOST_WORKERS, Chain, read_model, whole_number
from fractalsc.api.folders import check_folder
from fractalsc.effort import announce
from fractalsc.errors import InputError
from fractalsc.language.syntax.tree import Map, Seq
from fractalsc.questions.ordering.orders import Orders, ask, usual_futures, work_of_a_future
from fractalsc.questions.ordering.today import as_of_today
from fractalsc.questions.trials import Progress
from fractalsc.runtime.collector import collector_paused
from fractalsc.runtime.slicing import WORTH_A_WORKER
from fractalsc.runtime.workers.pools import cores, open_pool

MOST_REPLICATIONS = 1000


def orders(
    pattern: Chain | str | Path | Mapping[str, Any],
    /,
    out: str | Path | None = None,
    *,
    replications: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Orders:
    """What a review of every stock would order at the start, and what simulated futures say will come of it.

    With `out`, it writes orders.csv, outlook.csv, the workbook and the report there.
    """
    seed = whole_number("seed", seed, 0, 10**9 - 1)
    count = None if replications is None else whole_number("replications", replications, 1, MOST_REPLICATIONS)
    if workers is not None and cluster is not None:
        raise InputError.at("workers", "a question uses all workers of a cluster; give only one of the two")
    workers = None if workers is None else whole_number("workers", workers, 1, MOST_WORKERS)
    chain = _with_todays_stock(pattern)
    if out is not None:
        _check_folder(Path(out))
    with collector_paused():
        today = as_of_today(chain._assortment)
        futures, effort = count or usual_futures(today), today.assortment.effort._replace(events=today.events)
        worth = math.ceil(futures * work_of_a_future(today) / WORTH_A_WORKER)
        workers = workers or min(cores(), worth, today.assortment.groups)
        slices, size = today.assortment.usual_slices, f"the outlook takes {futures:,} futures"
        announce(size, effort.of_a_slice(slices), futures * slices, workers, "fewer --replications end sooner")
        with open_pool(workers, cluster, today.assortment.rules()) as pool:
            found = ask(today, seed, futures, pool, progress)
    if out is not None:
        from fractalsc.report.ordering.folder import save_orders

        save_orders(found, Path(out))
    return found


def _with_todays_stock(pattern: Chain | str | Path | Mapping[str, Any]) -> Chain:
    """`levels` may hold the opening stock with which they were tuned. That is not today's."""
    document, params = (pattern._document, pattern._given) if isinstance(pattern, Chain) else (read_model(pattern), {})
    entries = document.tree.get("levels")
    if not isinstance(entries, Seq) or not any(isinstance(each, Map) and "stock" in each for each in entries):
        return pattern if isinstance(pattern, Chain) else Chain(document, params)
    tree, levels = document.tree.without(), Seq(entries.at)
    for place, each in enumerate(entries):
        levels.put(each.without("stock") if isinstance(each, Map) else each, entries.where(place))
    tree["levels"] = levels
    return Chain(replace(document, tree=tree), params)


def _check_folder(folder: Path) -> None:
    check_folder(folder, "orders.json")
    if (folder / "orders.json").exists():
        return
    for name in ("orders.csv", "outlook.csv", "changes.csv"):
        if (folder / name).exists():
            raise InputError.at(str(folder), f"this folder has another {name}, which would be lost; choose another")
