"""Summaries of many paths in constant memory. Merged in path order, they give the same bits."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kbcompiler.runtime.trees import Array

Z95 = 1.959963984540054
_DROPPED_BITS = 38
"""A time keeps 14 bits of its mantissa, so a quantile is within 0.004% of the sample's."""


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


def histogram(times: Array) -> dict[int, int]:
    """Counts in bins of one relative width, whatever the scale of the times."""
    bins = np.abs(times).view(np.int64) >> _DROPPED_BITS
    keys, counts = np.unique(bins, return_counts=True)
    return dict(zip(keys.tolist(), counts.tolist(), strict=True))


def merged(first: Mapping[int, int], second: Mapping[int, int]) -> dict[int, int]:
    total = Counter(first)
    total.update(second)
    return dict(total)


def quantiles_of(counts: Mapping[int, int], levels: Sequence[float]) -> list[float]:
    """As `numpy.quantile`, with each time at the middle of its bin."""
    if not counts:
        return [math.nan] * len(levels)
    keys = np.array(sorted(counts), dtype=np.int64)
    middles = (keys << _DROPPED_BITS | 1 << _DROPPED_BITS - 1).view(np.float64)
    middles[keys == 0] = 0.0
    ends = np.cumsum([counts[key] for key in keys.tolist()])
    ranks = np.asarray(levels) * (ends[-1] - 1)
    below, above = (middles[np.searchsorted(ends, r(ranks), "right")] for r in (np.floor, np.ceil))
    return list((below + (above - below) * (ranks % 1)).tolist())
