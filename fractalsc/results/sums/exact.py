"""Sums of floats with no rounding on the way, so that neither their order nor a cut into slices changes a bit.

A number is split into parts that lie on ever finer grids. Parts on one grid add up exactly, and only the total is
rounded. The method is `ExtractVector` of Rump, Ogita and Oishi, "Accurate Floating-Point Summation", SISC 31(1), 2008.
"""

import math
from collections.abc import Iterator

import numpy as np

from fractalsc.ledgers.sampler import Floats


def parts_of(values: Floats) -> Iterator[Floats]:
    """Arrays that add up to `values`. Within one, any of the entries along the first axis add up exactly."""
    if not math.isfinite(largest := np.abs(values).max(initial=0)):
        finite = np.isfinite(values)
        yield np.where(finite, 0, values)
        yield from parts_of(np.where(finite, values, 0))
        return
    room = len(values).bit_length() + 1
    while largest:
        shift = math.ldexp(1, min(1023, math.frexp(largest)[1] + room))
        part = (values + shift) - shift
        yield part
        values = values - part
        largest = np.abs(values).max()


def condensed(parts: Floats) -> Floats:
    """Few rows whose columns have the same exact sums."""
    return np.array([part.sum(axis=0) for part in parts_of(parts)]).reshape(-1, parts.shape[1])


def rounded(parts: Floats) -> Floats:
    """The float that is nearest to the sum of each column."""
    totals: Floats = parts.sum(axis=0)
    if len(parts) > 2:
        several = np.flatnonzero((np.count_nonzero(parts, axis=0) > 2) & np.isfinite(totals))
        totals[several] = list(map(math.fsum, parts[:, several].T.tolist()))
    return totals
