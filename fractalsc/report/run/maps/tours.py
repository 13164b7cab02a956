"""Which tours the map shows. They are read from what the vehicles did."""

from collections import defaultdict
from typing import NamedTuple

import pandas as pd


class Tour(NamedTuple):
    start: float
    end: float
    depot: str
    stops: tuple[str, ...]


def driven(activity: pd.DataFrame) -> list[Tour]:
    """On rounds, a vehicle's way back names its supplier."""
    back = (activity["state"] == "returning") & (activity["what"].fillna("") != "")
    tours = []
    for _, spans in activity[activity["scope"].isin(set(activity.loc[back, "scope"]))].groupby("scope", sort=False):
        stops, first, depot = dict[str, None](), 0.0, None
        for start, end, state, what in spans[["start", "end", "state", "what"]].itertuples(index=False):
            if state == "returning":
                tours += [Tour(first, end, what, tuple(stops))] * bool(stops)
                stops, depot = {}, what
            elif state in ("working", "unloading") and what != depot:
                first, stops[what] = first if stops else start, None
    return sorted(tours)


def typical(tours: list[Tour]) -> list[Tour]:
    """For each supplier, the tours that were out together and had most stops; then others, to stops that those miss."""
    together: dict[str, list[list[Tour]]] = defaultdict(list)
    for tour in tours:
        groups = together[tour.depot]
        if not groups or tour.start >= min(each.end for each in groups[-1]):
            groups.append([])
        groups[-1].append(tour)
    found = []
    for groups in together.values():
        seen = set[str]()
        for group in sorted(groups, key=lambda group: -len({stop for tour in group for stop in tour.stops})):
            found += (new := [tour for tour in group if seen.isdisjoint(tour.stops)])
            seen.update(stop for tour in new for stop in tour.stops)
    return found
