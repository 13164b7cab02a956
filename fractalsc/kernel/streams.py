"""Random streams, each derived from the seed and a name, so that none depends on another."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, repeat
from typing import Any, Protocol

import numpy as np

from fractalsc.units import LARGEST, UNIT

Draw = Callable[[], int]
"""Gives the next value, in millionths."""

BLOCK = 256
"""Values are drawn this many at a time. Changing it may change what a seed gives."""


class Variate(Protocol):
    @property
    def least(self) -> int: ...

    @property
    def fixed(self) -> bool: ...

    def sample(self, rng: np.random.Generator, size: int) -> Any: ...


def stream(variate: Variate, seed: int, *name: object) -> Draw:
    if variate.fixed:
        return repeat(variate.least).__next__
    return chain.from_iterable(_blocks(variate, seed, name)).__next__


def generator(seed: int, *name: object) -> np.random.Generator:
    digest = hashlib.blake2b("\0".join(map(str, (seed, *name))).encode(), digest_size=16).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest, "little")))


def _blocks(variate: Variate, seed: int, name: tuple[object, ...]) -> Iterator[Iterable[int]]:
    rng, least = generator(seed, *name), variate.least
    while True:
        millionths = np.rint(np.minimum(variate.sample(rng, BLOCK), LARGEST) * float(UNIT))
        # Lookaheads rest on the lower bound, so rounding must never undercut it.
        yield np.maximum(np.maximum(millionths, 0).astype(np.int64), least).data
