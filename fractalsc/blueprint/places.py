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


class Roads(NamedTuple):
    """The kilometres between storages, which go by their scopes."""

    places: Mapping[int, Place]
    pairs: Mapping[tuple[int, int], float]
    detour: float

    def to(self, storage: int, place: Place | None) -> float | None:
        origin = self.places.get(storage)
        return self.detour * origin.distance(place) if origin and place else None

    def between(self, origin: int, destination: int) -> float | None:
        """A pair holds both ways, unless the way back has its own."""
        known = self.pairs.get((origin, destination), self.pairs.get((destination, origin)))
        return self.to(origin, self.places.get(destination)) if known is None else known


class Haul(NamedTuple):
    """The way of a link, or that to some customers."""

    distance: float | Mapping[str, float] | None = None
    mode: str = "road"

    def legs(self, by_road: float | None) -> Mapping[str, float]:
        """Kilometres by mode. There are none if neither it nor the roads know a distance."""
        if isinstance(self.distance, Mapping):
            return self.distance
        distance = by_road if self.distance is None else self.distance
        return {} if distance is None else {self.mode: distance}
