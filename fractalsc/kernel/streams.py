"""Random streams, each derived from the seed and a name, so that none depends on another."""

import hashlib
from array import array
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from fractalsc.kernel.draws import Draw, DrawInBlocks
from fractalsc.units import LARGEST, UNIT

BLOCK = 256
"""Values are drawn this many at a time. Changing it may change what a seed gives."""


class Variate(Protocol):
    @property
    def least(self) -> int: ...

    @property
    def fixed(self) -> bool: ...

    def sample(self, rng: np.random.Generator, size: int) -> Any: ...


class Streams:
    """All the chance of one run."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self.turns: dict[object, dict[int, list[int]]] = {}
        """The days that were drawn from histories, for all streams of customers that are alike in them."""

    def of(self, variate: Variate, *name: object) -> Draw:
        if variate.fixed:
            return Draw(variate.least)
        return DrawInBlocks(self._blocks(variate, name))

    def chances(self, count: int) -> list[float]:
        """From 0 to 1, and the same for all who ask."""
        return list(self.generator("turns").random(count).tolist())

    def generator(self, *name: object) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(_Named((self._seed, *name))))  # type: ignore[arg-type]

    def _blocks(self, variate: Variate, name: tuple[object, ...]) -> Iterator[Iterator[int]]:
        rng, least = self.generator(*name), variate.least
        while True:
            millionths = np.rint(np.minimum(variate.sample(rng, BLOCK), LARGEST) * float(UNIT))
            # Lookaheads rest on the lower bound, so rounding must never undercut it.
            yield iter(array("q", np.maximum(np.maximum(millionths, 0).astype(np.int64), least).tobytes()))


class _Named(ISeedSequence):
    """A hash is as well mixed as NumPy's own seeding would make it, and takes a tenth of the time."""

    def __init__(self, name: tuple[object, ...]) -> None:
        self._name = "\0".join(map(str, name)).encode()

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        word = np.dtype(dtype)
        digest = hashlib.blake2b(self._name, digest_size=n_words * word.itemsize).digest()
        return np.frombuffer(digest, word.newbyteorder("<")).astype(word)
