"""The season of the year, by classical decomposition: sales over their moving mean of a year.

That of all items is refined for each group, then for each item, then for each stock. Each step counts as far as it
repeats from year to year (Spearman-Brown), so a thin history keeps the season of the step before.
"""

from collections.abc import Mapping

import numpy as np

from fractalsc.coded import Ints
from fractalsc.forecasting.fitting.arrays import Floats, before, by_set, ratio, total

LEAST_FACTOR = 0.002
"""So that a sale out of season still tells of the level."""
LEAST_NOISE = 0.01
"""The relative variance that even the steadiest stock is given, or it alone would make its group's season."""
SMOOTHED_SHARE = 3 / 52
"""The broad season is a mean over this part of a year to either side. The rest are peaks, as at Christmas."""
DOUBT = 1.0
"""The standard errors that are taken off an agreement between years."""
FEWEST_ITEMS = 4
"""With one year of history, a season must show in both halves of at least so many items."""

Shared = Mapping[str | None, Floats]
"""The season of each group, and under None that of all items."""


class Seasons:
    """From whole periods that end with the last one known. Results have a row for each place in the year."""

    def __init__(self, units: Floats, days: Floats, places: Ints, in_a_year: int) -> None:
        self._places, self._year = places, in_a_year
        seen = days > 0
        long_enough = (len(days) - seen.argmax(axis=0) >= in_a_year) & (total(seen) >= in_a_year / 2)
        rates, level = ratio(units, days), ratio(total(units), total(days))
        pairs = seen[1:] & seen[:-1]
        noise = ratio(total(np.diff(rates, axis=0) ** 2 * pairs), 2 * total(pairs))
        weight = long_enough * ratio(level, np.maximum(noise, LEAST_NOISE * level**2))
        # Scaled so that all stocks are about as noisy for their size, whatever their units.
        self._sold, self._usual = rates * weight, seen * level * weight

    def shared(self, items: Ints, groups: list[str | None]) -> Shared:
        everything = self._refined(np.zeros_like(items), np.ones((self._year, 1)), items)
        names = sorted({name for name in groups if name is not None})
        places = np.array([len(names) if name is None else names.index(name) for name in groups], int)
        own = self._refined(places[items], np.repeat(everything, len(names) + 1, axis=1), items)
        return {None: everything[:, 0], **dict(zip(names, own.T, strict=False))}

    def of_stocks(self, items: Ints, groups: list[str | None], shared: Shared) -> Floats:
        usual = np.column_stack([shared.get(name, shared[None]) for name in groups])
        if len(self._places) < 1.5 * self._year:  # nothing of their own can have repeated
            return usual[:, items]
        of_items, alone = self._refined(items, usual)[:, items], np.bincount(items)[items] == 1
        return np.where(alone, of_items, self._refined(np.arange(len(items)), of_items))

    def _refined(self, sets: Ints, usual: Floats, items: Ints | None = None) -> Floats:
        """For each set of stocks. With their `items`, one year of history may be enough."""
        bands, weights = self._bands(sets, usual)
        year, count = self._year, usual.shape[1]
        pairs = np.minimum(weights[year:], weights[:-year])
        repeated = total(pairs > 0) >= year / 2
        agreements = [
            _agreement(band[year:], band[:-year], pairs, width) * repeated
            for band, width in zip(bands, self._widths, strict=True)
        ]
        if items is not None and not repeated.all():
            agreements = np.where(repeated, agreements, self._between_halves(sets, usual, items)).tolist()
        weight = by_set(weights.T, self._places, year).T
        years = by_set((weights > 0).T.astype(float), self._places, year).T
        change = np.zeros((year, count))
        for band, agreement in zip(bands, map(np.asarray, agreements), strict=True):
            trust = ratio(years * agreement, 1 + (years - 1) * agreement)
            change += trust * ratio(by_set((band * weights).T, self._places, year).T, weight)
        season = np.maximum(LEAST_FACTOR, usual * (1 + change))
        return np.where(change.any(axis=0), season * year / total(season), usual)

    @property
    def _widths(self) -> tuple[int, int]:
        """The periods over which each band moves as one."""
        return round(SMOOTHED_SHARE * self._year) + 1, 1

    def _between_halves(self, sets: Ints, usual: Floats, items: Ints) -> list[Floats]:
        count, selling = usual.shape[1], total(self._usual) > 0
        kinds = np.unique((sets * len(items) + items)[selling])
        half = np.searchsorted(kinds, sets * len(items) + items) % 2
        enough = np.bincount(kinds // len(items), minlength=count) >= FEWEST_ITEMS
        bands, weights = self._bands(sets + count * half, np.tile(usual, 2))
        pairs = np.minimum(weights[:, :count], weights[:, count:])
        return [
            _agreement(band[:, :count], band[:, count:], pairs, width) * enough
            for band, width in zip(bands, self._widths, strict=True)
        ]

    def _bands(self, sets: Ints, usual: Floats) -> tuple[tuple[Floats, Floats], Floats]:
        """By what share each set sold more than its trend and the usual season: broadly, and in peaks. And weights."""
        sold, expected = (by_set(each, sets, usual.shape[1]) for each in (self._sold, self._usual))
        expected *= usual[self._places]
        expected *= _trend(sold, expected, self._year)
        excess, reach = (sold - expected) * (expected > 0), self._widths[0]
        broad = ratio(_smoothed(excess, reach), _smoothed(expected, reach))
        return (broad, ratio(excess, expected) - broad), expected


def _agreement(one: Floats, other: Floats, weights: Floats, width: int) -> Floats:
    """Their correlation, less what chance could give."""
    correlation = ratio(total(weights * one * other), total(weights * (one**2 + other**2)) / 2)
    error = (1 - correlation**2) * np.sqrt(ratio(np.array(2.0 * width - 1), total(weights > 0), 1))
    return np.asarray(np.clip(correlation - DOUBT * error, 0, 1))


def _smoothed(rows: Floats, reach: int) -> Floats:
    """Sums with weights that fall to 0 at this distance."""
    found = reach * rows
    for step in range(1, reach):
        found[step:] += (reach - step) * rows[:-step]
        found[:-step] += (reach - step) * rows[step:]
    return found


def _trend(sold: Floats, expected: Floats, year: int) -> Floats:
    """The centred mean of a year. It goes on in a straight line over the first and the last half year."""
    sums, weights = before(sold), before(expected)
    means = ratio(sums[year:] - sums[:-year], weights[year:] - weights[:-year])
    reach = min(len(means) - 1, year // 2)
    if reach >= year / 8:
        slopes = (means[reach] - means[0]) / reach, (means[-1] - means[-1 - reach]) / reach
    else:
        slopes = (_slope_of_one_year(ratio(sold, expected, 1)),) * 2
    centres = np.arange(len(sold)) - year // 2
    inner = np.clip(centres, 0, len(means) - 1)
    beyond = (centres - inner)[:, None]
    return np.asarray(np.maximum(means[inner] + beyond * np.where(beyond < 0, *slopes), means[inner] / 4))


def _slope_of_one_year(rates: Floats) -> Floats:
    """Growth lifts both the second half over the first and the end over the beginning. A season seldom does both."""
    half, end = len(rates) // 2, max(1, len(rates) // 13)
    halves, ends = (
        (np.median(rates[-part:], axis=0) - np.median(rates[:part], axis=0)) / (len(rates) - part)
        for part in (half, end)
    )
    return np.asarray(np.where(halves * ends > 0, np.where(abs(halves) < abs(ends), halves, ends), 0))
