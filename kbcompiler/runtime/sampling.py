"""Monte Carlo at one point: how short a step, and how many paths.

The first paths run twice on the same noise, at the step and at twice the step. Once the two are
seen to agree, the rest run once; if they disagree, the step is halved and the point starts again.
A step that may not be halved gets a second hearing, against half of itself, and one whose
paths are unlike those of its double is heard against a much shorter step.
Every decision falls at a fixed path number, so the result does not depend on who ran what.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from kbcompiler.runtime.accuracy import Accuracy, has_unlike_paths
from kbcompiler.runtime.pools import Job
from kbcompiler.runtime.question import MEANS, Answer, Question
from kbcompiler.runtime.sample import Ladder, Sample
from kbcompiler.runtime.stiffness import FAR, halving_range, is_stable
from kbcompiler.runtime.trees import Array

_FIRST_ROUND = 1024
_CHUNK_STEPS = 4_000_000

Trial = tuple[int, int]
"""The halvings of a step, and of the step that it is compared with."""


@dataclass(frozen=True)
class Course:
    """A point under way. This round ends at `goal` paths; `settled` is None while comparing."""

    halvings: int
    against: int
    goal: int
    settled: bool | None = None
    sample: Sample = field(default_factory=Sample)

    @property
    def trial(self) -> Trial:
        return self.halvings, self.against


def judge(trial: Trial, sample: Sample, allowed: range, accuracy: Accuracy) -> Trial | bool | None:
    """The trial to make instead, or else whether this one's step is settled, if that is known."""
    halvings, against = trial
    verdict = accuracy.verdict(sample, against - halvings)
    is_far = against == halvings + FAR
    if verdict is not False:
        return (halvings, halvings + FAR) if not is_far and has_unlike_paths(sample) else verdict
    if halvings < allowed[-1]:
        shorter = min(halvings + (2 if is_far else 1), allowed[-1])
        return shorter, shorter - 1
    return (halvings, halvings + 1) if against < halvings else False


def first_round(
    question: Question,
    inputs: tuple[Array, Array],
    paths: range,
    trial: Trial,
    allowed: range,
    accuracy: Accuracy,
    cancel: Array | None,
) -> Course:
    """Go from `trial` to the first that these paths do not set aside."""
    ladder = Ladder(question, inputs, paths, cancel)
    while True:
        sample = ladder.sample(*trial)
        outcome = judge(trial, sample, allowed, accuracy)
        if not isinstance(outcome, tuple):
            return Course(*trial, len(paths), outcome, sample)
        trial = outcome


def later_round(
    question: Question,
    inputs: tuple[Array, Array],
    paths: range,
    halvings: int,
    against: int | None,
    cancel: Array | None,
) -> Sample:
    return Ladder(question, inputs, paths, cancel).sample(halvings, against)


@dataclass(frozen=True)
class MonteCarlo:
    """Each unit of work is one point. `rates` holds each point's `fastest_rate`."""

    question: Question
    inputs: tuple[Array, Array]
    rates: Array
    accuracy: Accuracy

    @property
    def units(self) -> int:
        return len(self.rates)

    def begin(self, point: int) -> Course:
        first = self._allowed(point).start
        return self._start((first, first - 1))

    def _start(self, trial: Trial) -> Course:
        return Course(*trial, min(self.accuracy.paths, _FIRST_ROUND))

    def _allowed(self, point: int) -> range:
        return halving_range(self.question.engine.timing, self.rates[point])

    def jobs(self, point: int, course: Course) -> Iterator[tuple[Job, float]]:
        """What remains of this round, each job with its count of steps."""
        steps = self.question.engine.timing.steps(course.halvings)
        shared = self.question, (self.inputs[0][point, None], self.inputs[1][point, None])
        if not course.sample.paths:
            paths, rules = range(course.goal), (self._allowed(point), self.accuracy)
            yield partial(first_round, *shared, paths, course.trial, *rules), steps * len(paths)
            return
        against = course.against if course.settled is None else None
        steps <<= max(0, (against or 0) - course.halvings)
        size = 256 * min(max(_CHUNK_STEPS // steps // 256, 1), 64)
        for first in range(course.sample.paths, course.goal, size):
            paths = range(first, min(first + size, course.goal))
            yield partial(later_round, *shared, paths, course.halvings, against), steps * len(paths)

    def share_done(self, course: Course) -> float:
        return course.sample.paths / max(self.accuracy.wanted(course.sample), course.goal)

    def absorb(self, point: int, course: Course, result: Course | Sample) -> Course | list[Answer]:
        if isinstance(result, Sample):
            result = replace(course, sample=course.sample + result)
        course = result
        sample = course.sample
        if sample.paths < course.goal:
            return course
        if course.settled is None:
            outcome = judge(course.trial, sample, self._allowed(point), self.accuracy)
            if isinstance(outcome, tuple):
                return self._start(outcome)
            course = replace(course, settled=outcome)
        wanted = self.accuracy.wanted(sample)
        if sample.paths < wanted:
            # An early guess at the paths that a precision needs is not trusted far.
            reach = 2 if course.settled is None else 16 if self.accuracy.precision else math.inf
            return replace(course, goal=int(min(wanted, reach * sample.paths)))
        return [self._answer(point, course)]

    def _answer(self, point: int, course: Course) -> Answer:
        timing, sample = self.question.engine.timing, course.sample
        statistics = sample.times.quantiles(self.question.quantiles) if sample.times else []
        for values in sample.values[MEANS:]:
            statistics += [values.mean if values.count else math.nan, values.error]
        settled = bool(course.settled) and is_stable(timing, course.halvings, self.rates[point])
        counts = sample.paths, sample.hits, sample.failed
        step = timing.step(course.halvings)
        return Answer(*counts, tuple(statistics), step, settled, sample.failure)
