"""Some paths at one point of a sweep, summed up."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from kbcompiler.runtime.failures import Failure
from kbcompiler.runtime.question import FAILED, HIT, TIME, Question
from kbcompiler.runtime.tally import Histogram, Moments
from kbcompiler.runtime.trees import Array


@dataclass(frozen=True)
class Sample:
    """`values` and `gaps` (another step's less this one's) have an entry for each statistic."""

    paths: int = 0
    hits: int = 0
    failed: int = 0
    values: tuple[Moments, ...] = ()
    gaps: tuple[Moments, ...] = ()
    times: Histogram | None = None
    failure: Failure | None = None

    def __add__(self, other: Sample) -> Sample:
        def summed(a: tuple[Moments, ...], b: tuple[Moments, ...]) -> tuple[Moments, ...]:
            return tuple(x + y for x, y in zip_longest(a, b, fillvalue=Moments()))

        if not self.paths:
            return other
        return Sample(
            self.paths + other.paths,
            self.hits + other.hits,
            self.failed + other.failed,
            summed(self.values, other.values),
            summed(self.gaps, other.gaps),
            self.times and other.times and self.times + other.times,
            self.failure or other.failure,
        )


class Ladder:
    """The same paths at several steps, none of which is run twice."""

    def __init__(
        self, question: Question, inputs: tuple[Array, Array], paths: range, cancel: Array | None
    ) -> None:
        self._question, self._inputs, self._paths, self._cancel = question, inputs, paths, cancel
        self._rungs: dict[int, tuple[Array, Failure | None]] = {}

    def _rung(self, halvings: int) -> tuple[Array, Failure | None]:
        if halvings not in self._rungs:
            engine = self._question.engine
            result = engine.run(self._inputs, self._paths, halvings, self._cancel)
            seen = self._question.observe(result, self._inputs[0], halvings)[:, 0]
            self._rungs[halvings] = seen, next(iter(engine.failures(result, self._paths, 1)), None)
        return self._rungs[halvings]

    def sample(self, halvings: int, against: int | None) -> Sample:
        seen, failure = self._rung(halvings)
        gaps: tuple[Moments, ...] = ()
        if against is not None:
            with np.errstate(all="ignore"):
                gaps = tuple(map(Moments.of, self._rung(against)[0] - seen))
        times = Histogram.of(seen[TIME][seen[HIT] == 1]) if self._question.quantiles else None
        counts = len(self._paths), int(seen[HIT].sum()), int(seen[FAILED].sum())
        return Sample(*counts, tuple(map(Moments.of, seen)), gaps, times, failure)
