"""Monte Carlo at one point: how short a step, and how many paths.

The first paths run twice on the same noise, at the step and at twice the step. Once the two are
seen to agree, the rest run once; if they disagree, the step is halved and the point starts again.
Every decision falls at a fixed path number, so the result does not depend on who ran what.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest

import numpy as np

from kbcompiler.runtime.failures import Failure
from kbcompiler.runtime.pools import Job
from kbcompiler.runtime.question import FAILED, HIT, MEANS, TIME, Answer, Question
from kbcompiler.runtime.stiffness import halving_range, is_stable
from kbcompiler.runtime.tally import Moments, histogram, merged, paths_for, quantiles_of, wilson
from kbcompiler.runtime.trees import Array

_FIRST_ROUND = 2048
_CHUNK_STEPS = 8_000_000
_TIME_SHIFT = 0.05
_RELATIVE_FLOOR = 1e-5


@dataclass(frozen=True)
class Sample:
    """`values` and `gaps` (coarse less fine) have one entry for each observed statistic."""

    paths: int = 0
    hits: int = 0
    failed: int = 0
    values: tuple[Moments, ...] = ()
    gaps: tuple[Moments, ...] = ()
    times: Mapping[int, int] = field(default_factory=dict)
    failure: Failure | None = None

    def __add__(self, other: Sample) -> Sample:
        def summed(a: tuple[Moments, ...], b: tuple[Moments, ...]) -> tuple[Moments, ...]:
            return tuple(x + y for x, y in zip_longest(a, b, fillvalue=Moments()))

        return Sample(
            self.paths + other.paths,
            self.hits + other.hits,
            self.failed + other.failed,
            summed(self.values, other.values),
            summed(self.gaps, other.gaps),
            merged(self.times, other.times),
            self.failure or other.failure,
        )


@dataclass(frozen=True)
class Course:
    """A point under way. This round ends at `goal` paths; `settled` is None while comparing."""

    halvings: int
    goal: int
    settled: bool | None = None
    sample: Sample = Sample()


def sample_paths(
    question: Question,
    inputs: tuple[Array, Array],
    paths: range,
    halvings: int,
    compare: bool,
    cancel: Array | None,
) -> Sample:
    engine = question.engine
    result = engine.run(inputs, paths, halvings, cancel)
    fine = question.observe(result, inputs[0], halvings)[:, 0]
    gaps: tuple[Moments, ...] = ()
    if compare:
        coarse = engine.run(inputs, paths, halvings - 1, cancel)
        with np.errstate(all="ignore"):
            differences = question.observe(coarse, inputs[0], halvings - 1)[:, 0] - fine
        gaps = tuple(map(Moments.of, differences))
    return Sample(
        len(paths),
        int(fine[HIT].sum()),
        int(fine[FAILED].sum()),
        tuple(map(Moments.of, fine)),
        gaps,
        histogram(fine[TIME][fine[HIT] == 1]) if question.quantiles else {},
        next(iter(engine.failures(result, paths, 1)), None),
    )


@dataclass(frozen=True)
class MonteCarlo:
    """Each unit of work is one point. `rates` holds each point's `fastest_rate`."""

    question: Question
    inputs: tuple[Array, Array]
    rates: Array
    paths: int
    precision: float | None

    @property
    def units(self) -> int:
        return len(self.rates)

    def begin(self, point: int) -> Course:
        return self._start(self._halvings(point).start)

    def _halvings(self, point: int) -> range:
        return halving_range(self.question.engine.timing, self.rates[point])

    def _start(self, halvings: int) -> Course:
        return Course(halvings, min(self.paths, _FIRST_ROUND))

    def jobs(self, point: int, course: Course) -> Iterator[tuple[Job, float]]:
        """What remains of this round, each job with its count of steps."""
        steps = self.question.engine.timing.steps(course.halvings)
        size = 256 * min(max(_CHUNK_STEPS // steps // 256, 1), 256)
        inputs = self.inputs[0][point : point + 1], self.inputs[1][point : point + 1]
        run = partial(sample_paths, self.question, inputs)
        for first in range(course.sample.paths, course.goal, size):
            paths = range(first, min(first + size, course.goal))
            yield partial(run, paths, course.halvings, course.settled is None), steps * len(paths)

    def share_done(self, course: Course) -> float:
        return course.sample.paths / max(self._wanted(course.sample), course.goal)

    def absorb(self, point: int, course: Course, result: Sample) -> Course | list[Answer]:
        sample = course.sample + result
        if sample.paths < course.goal:
            return replace(course, sample=sample)
        wanted = self._wanted(sample)
        settled = course.settled
        if settled is None:
            settled = self._verdict(sample, wanted)
            if settled is False and course.halvings + 1 in self._halvings(point):
                return self._start(course.halvings + 1)
        if sample.paths < wanted:
            # An early guess at the paths that a precision needs is not trusted far.
            reach = 2 if settled is None else 16 if self.precision else math.inf
            return Course(course.halvings, int(min(wanted, reach * sample.paths)), settled, sample)
        return [self._answer(point, course.halvings, sample, bool(settled))]

    def _wanted(self, sample: Sample) -> int:
        if self.precision is None or not sample.paths:
            return self.paths
        low, high = wilson(sample.hits, sample.paths)
        if high - low <= 2 * self.precision:
            return max(self.paths, sample.paths)
        needed = paths_for(self.precision, sample.hits / sample.paths)
        return max(self.paths, needed, sample.paths + max(64, sample.paths // 100))

    def _verdict(self, sample: Sample, wanted: int) -> bool | None:
        """Whether doubling the step moves nothing by more than its final standard error.

        For a second-order scheme, the bias is then a third of that. None asks for more pairs.
        """
        verdicts = []
        for index, (values, gap) in enumerate(zip(sample.values, sample.gaps, strict=True)):
            if gap.count < 2:
                continue
            noise = gap.error
            if index in (HIT, FAILED):
                share = (values.mean * sample.paths + 2) / (sample.paths + 4)
                allowed = math.sqrt(share * (1 - share) / wanted)
                noise = max(noise, 1 / sample.paths)
            else:
                allowed = values.deviation / math.sqrt(wanted) + _RELATIVE_FLOOR * abs(values.mean)
            if index == TIME and not self.question.quantiles:
                # Two unstable steps may both find the event on every path, but not at one time.
                allowed = max(allowed, _TIME_SHIFT * values.mean)
            verdicts.append(_is_within(abs(gap.mean), noise, allowed, sample.paths >= wanted))
        return False if False in verdicts else None if None in verdicts else True

    def _answer(self, point: int, halvings: int, sample: Sample, settled: bool) -> Answer:
        timing = self.question.engine.timing
        statistics = quantiles_of(sample.times, self.question.quantiles)
        for values in sample.values[MEANS:]:
            statistics += [values.mean if values.count else math.nan, values.error]
        settled = settled and is_stable(timing, halvings, self.rates[point])
        counts = sample.paths, sample.hits, sample.failed
        return Answer(*counts, tuple(statistics), timing.step(halvings), settled, sample.failure)


def _is_within(gap: float, noise: float, allowed: float, last_round: bool) -> bool | None:
    if gap + 1.5 * noise <= allowed:
        return True
    if last_round or noise <= allowed / 2.5:
        return gap <= max(allowed, 2 * noise)
    return False if gap > allowed + 2.5 * noise else None
