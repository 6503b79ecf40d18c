"""Finding the two channels, and their thresholds, that best tell the classes apart.

Two thresholds cut the plane into four regions: 0 (neither is exceeded), 1 (the first is), 2 (the
second is) and 3 (both are). Region 0 belongs to the quietest class. Each other region belongs to
the class that has the largest share of its rows there. The merit is the sum of those shares.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from emg_ros.arrays import Array, Floats, Ints
from emg_ros.features.base import Reduction

MOST_CANDIDATES, REFINED_PAIRS, GRID = 16, 4, 24


class Regions(NamedTuple):
    merit: float
    columns: Ints
    thresholds: Floats
    owners: Ints  # For each region, the index of its class.


class BestPair(Reduction):
    """Keeps the two features on which two thresholds best tell the classes apart."""

    def fit(self, features: Floats, states: Ints) -> BestPair:
        self.columns_ = np.unique(best_regions(features, states).columns)
        return self

    def transform(self, features: Floats) -> Floats:
        return features[:, self.columns_]


def region_of(levels: Floats, thresholds: Floats) -> Ints:
    """Return the region of each of rows x 2."""
    return (levels > thresholds) @ np.array([1, 2])


def best_regions(features: Floats, classes: Array) -> Regions:
    """Try every pair on a coarse grid, then move the best pairs' thresholds to their best."""
    search = _Search(features, np.unique(classes, return_inverse=True)[1])
    pairs = list(combinations(search.candidates, 2)) or [(0, 0)]
    coarse = sorted(map(search.coarse, pairs), key=lambda regions: -regions.merit)
    return max(map(search.refined, coarse[:REFINED_PAIRS]), key=lambda regions: regions.merit)


class _Search:
    def __init__(self, features: Floats, index: Ints) -> None:
        self.features, self.index, self.count = features, index, int(index.max()) + 1
        self.weights = 1 / np.bincount(index)[index]
        means = np.array([features[index == k].mean(axis=0) for k in range(self.count)])
        scores = (means - means.mean(axis=0)) / (features.std(axis=0) + 1e-300)
        self.quietest = int(scores.sum(axis=1).argmin())
        telling = np.argsort(-scores.var(axis=0), kind="stable")[:MOST_CANDIDATES]
        self.candidates = sorted(telling.tolist())
        steps = np.arange(1, GRID + 1) / GRID
        self.grids = {c: np.quantile(features[:, c], steps) for c in self.candidates}

    def coarse(self, pair: tuple[int, int]) -> Regions:
        return self._best(pair, [self.grids[column] for column in pair])

    def refined(self, regions: Regions) -> Regions:
        pair = regions.columns.tolist()
        for side in (0, 1, 0, 1):
            values = np.unique(self.features[:, pair[side]])
            cuts = list(regions.thresholds[:, None])
            cuts[side] = np.append((values[1:] + values[:-1]) / 2, values[-1])
            regions = self._best(pair, cuts)
        return regions

    def _best(self, pair: tuple[int, int] | list[int], cuts: list[Floats]) -> Regions:
        """Return the best of all the combinations of each column's sorted thresholds."""
        shape = (len(cuts[0]) + 1, len(cuts[1]) + 1, self.count)
        cells = [
            np.searchsorted(cut, self.features[:, c]) for cut, c in zip(cuts, pair, strict=True)
        ]
        flat = np.ravel_multi_index((*cells, self.index), shape)
        below = np.bincount(flat, self.weights, np.prod(shape)).reshape(shape).cumsum(0).cumsum(1)
        neither = below[:-1, :-1]
        first, second = below[-1:, :-1] - neither, below[:-1, -1:] - neither
        others = first, second, 1 - neither - first - second
        merits = neither[..., self.quietest] + sum(shares.max(axis=-1) for shares in others)
        at = np.unravel_index(merits.round(9).argmax(), merits.shape)
        # A region that no row fell in is no evidence of a gesture.
        owners = [each[at].argmax() if each[at].max() > 1e-9 else self.quietest for each in others]
        thresholds = np.array([cut[place] for cut, place in zip(cuts, at, strict=True)])
        merit = round(float(merits[at]), 9)
        return Regions(merit, np.array(pair), thresholds, np.array([self.quietest, *owners]))
