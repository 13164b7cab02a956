"""One level of the fractal on a map."""

import math
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.places import Place
from fractalsc.report.run.maps.places import countries
from fractalsc.studio.drawing.fractal import Fractal, Group
from fractalsc.studio.drawing.scene import Edge, Scene

WIDTH, HEIGHT, MOST_SITES, MOST_LANES = 800, 350, 300, 600


class Chart(NamedTuple):
    scene: Scene
    """Its places are in the units of `WIDTH` and `HEIGHT`."""
    land: str
    """The countries, as the path of an SVG."""


def located(fractal: Fractal, level: Group) -> dict[int, Place]:
    """The members in it that have a location."""
    inside = set(level)
    for number, scope in enumerate(fractal.scopes):
        if scope.parent in inside:
            inside.add(number)
    places = fractal.blueprint.roads.places
    return {fractal.scopes[storage].parent: place for storage, place in places.items() if storage in inside}


def draw_map(fractal: Fractal, level: Group) -> Chart:
    members = dict(list(located(fractal, level).items())[:MOST_SITES])
    points, on_earth = np.array([place[:2] for place in members.values()], float), next(iter(members.values())).on_earth
    if on_earth and np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 1:  # the Pacific lies between them
        points[:, 0] %= 360
    middle, size = (points.max(axis=0) + points.min(axis=0)) / 2, np.array([WIDTH, HEIGHT])
    scale = np.array([max(0.2, math.cos(math.radians(middle[1]))) if on_earth else 1, -1], float)
    scale /= max(np.abs(np.ptp(points, axis=0) * scale) / (size - 70)) or 0.01
    rings = (
        (ring + np.array([turn, 0]) - middle) * scale + size / 2 for ring in countries() * on_earth for turn in (0, 360)
    )
    land = []
    for ring in (
        np.rint(ring) for ring in rings if (ring.max(axis=0) > -size).all() and (ring.min(axis=0) < 2 * size).all()
    ):
        if len(kept := ring[np.r_[True, np.diff(ring // 2, axis=0).any(axis=1)]].astype(int)) > 2:
            land.append("M" + " ".join(map(str, kept.ravel())) + "z")
    groups: list[Group] = [(member,) for member in members]
    nodes = [fractal.node(group) for group in groups]
    nodes = [each._replace(title=each.note.removesuffix(" itself")) if each.title == "self" else each for each in nodes]
    edges = [Edge(*ends, lanes) for ends, lanes in fractal.flows(groups, ends=False).items()][:MOST_LANES]
    places = [(x, y) for x, y in ((points - middle) * scale + size / 2).round(1).tolist()]
    return Chart(Scene(nodes, places, [(0, 0)] * len(nodes), edges), "".join(land))
