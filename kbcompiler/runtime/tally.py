"""Summaries of many paths in constant memory. Merged in path order, they give the same bits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kbcompiler.runtime.trees import Array

Z95 = 1.959963984540054
_DROPPED_BITS = 41
"""A bin spans 11 bits of the mantissa, so a quantile is within 0.05% of the sample's."""


def wilson(hits: Array | int, paths: Array | int) -> tuple[Array, Array]:
    """The 95% score interval of a probability."""
    centre = (hits + Z95**2 / 2) / (paths + Z95**2)
    half = Z95 * np.sqrt(hits * (1 - hits / paths) + Z95**2 / 4) / (paths + Z95**2)
    return np.where(hits == 0, 0.0, centre - half), np.where(hits == paths, 1.0, centre + half)


def paths_for(precision: float, probability: float) -> int:
    """About the fewest paths whose interval reaches no further than `precision` each way."""
    variance = probability * (1 - probability)
    return math.ceil(Z95**2 * (variance + math.hypot(variance, precision)) / (2 * precision**2))


@dataclass(frozen=True)
class Moments:
    """The count, mean and sum of squared deviations of the finite values of one statistic."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0

    @staticmethod
    def of(values: Array) -> Moments:
        values = values[np.isfinite(values)]
        if not values.size:
            return Moments()
        with np.errstate(all="ignore"):
            mean = values[0] + (values - values[0]).sum() / values.size
            return Moments(values.size, float(mean), float(np.square(values - mean).sum()))

    def __add__(self, other: Moments) -> Moments:
        if not (self.count and other.count):
            return self if self.count else other
        count, gap = self.count + other.count, other.mean - self.mean
        between = gap * gap * self.count * other.count / count
        mean = self.mean + gap * other.count / count
        return Moments(count, mean, self.squares + other.squares + between)

    @property
    def deviation(self) -> float:
        return math.sqrt(self.squares / (self.count - 1)) if self.count > 1 else math.nan

    @property
    def error(self) -> float:
        """The standard error of the mean."""
        return self.deviation / math.sqrt(self.count) if self.count else math.nan


@dataclass(frozen=True, eq=False)
class Histogram:
    """Times in bins of one relative width. Each bin stands at the mean of what it holds."""

    bins: Array
    counts: Array
    sums: Array

    @staticmethod
    def of(times: Array) -> Histogram:
        bins = np.abs(times).view(np.int64) >> _DROPPED_BITS
        return Histogram(bins, np.ones(len(bins)), times)._gathered()

    def _gathered(self) -> Histogram:
        bins, index = np.unique(self.bins, return_inverse=True)
        counts = np.bincount(index, self.counts).astype(np.int64)
        return Histogram(bins, counts, np.bincount(index, self.sums))

    def __add__(self, other: Histogram) -> Histogram:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Histogram(*map(np.concatenate, pairs))._gathered()

    def quantiles(self, levels: Sequence[float]) -> list[float]:
        """As `numpy.quantile`."""
        if not self.bins.size:
            return [math.nan] * len(levels)
        means, ends = self.sums / self.counts, np.cumsum(self.counts)
        ranks = np.asarray(levels) * (ends[-1] - 1)
        low, high = (means[np.searchsorted(ends, r(ranks), "right")] for r in (np.floor, np.ceil))
        return list((low + (high - low) * (ranks % 1)).tolist())
