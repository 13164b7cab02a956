"""Where things are, and how far goods travel."""

import math
from collections.abc import Mapping
from typing import NamedTuple

EARTH_RADIUS = 6371.0088
"""The mean, in kilometres."""


class Place(NamedTuple):
    """Longitude and latitude, or kilometres on a plane."""

    x: float
    y: float
    on_earth: bool

    def distance(self, other: "Place") -> float:
        """The direct way."""
        if not self.on_earth:
            return math.hypot(self.x - other.x, self.y - other.y)
        here, there, across = map(math.radians, (self.y, other.y, self.x - other.x))
        half_chord = math.sin((here - there) / 2) ** 2 + math.cos(here) * math.cos(there) * math.sin(across / 2) ** 2
        return 2 * EARTH_RADIUS * math.asin(min(1, math.sqrt(half_chord)))


class Haul(NamedTuple):
    """The way of a link, or that to some customers."""

    distance: float | Mapping[str, float] | None = None
    mode: str = "road"

    def legs(self, origin: Place | None, destination: Place | None) -> Mapping[str, float]:
        """Kilometres by mode. There are none if neither a distance nor both places are known."""
        if isinstance(self.distance, Mapping):
            return self.distance
        if self.distance is not None:
            return {self.mode: self.distance}
        return {self.mode: origin.distance(destination)} if origin and destination else {}
