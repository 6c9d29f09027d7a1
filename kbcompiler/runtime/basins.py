"""A sweep that no shock reaches: one path a point, with the kernel's lanes across the points."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from kbcompiler.runtime.failures import Failure
from kbcompiler.runtime.pools import Job
from kbcompiler.runtime.question import FAILED, HIT, MEANS, TIME, Answer, Question
from kbcompiler.runtime.reach import Reach
from kbcompiler.runtime.stiffness import halving_range
from kbcompiler.runtime.subject import Setup
from kbcompiler.runtime.trees import Array

FEW_POINTS = 8
"""Up to this many, SciPy is quicker than compiling a kernel, and more accurate."""

_BATCH = 256
_ONE_PATH = range(1)


def _answer(
    seen: Array, quantiles: int, step: float, settled: bool, failure: Failure | None
) -> Answer:
    statistics = [float(seen[TIME]) if seen[HIT] else math.nan] * quantiles
    for value in seen[MEANS:].tolist():
        statistics += [value, 0.0] if math.isfinite(value) else [math.nan, math.nan]
    return Answer(1, int(seen[HIT]), int(seen[FAILED]), tuple(statistics), step, settled, failure)


def settle_points(
    question: Question, inputs: tuple[Array, Array], halvings: range, cancel: Array | None
) -> list[Answer]:
    """Halve the step at each point until its outcome stops changing."""
    engine = question.engine
    answers: dict[int, Answer] = {}
    waiting = np.arange(len(inputs[0]))
    first = engine.run(inputs, _ONE_PATH, halvings.start - 1, cancel)
    coarse = question.observe(first, inputs[0], halvings.start - 1)[:, :, 0]
    tolerance = np.full((len(coarse), 1), 1e-5)
    tolerance[TIME] = 1e-4 if question.quantiles else 0.02
    for level in halvings:
        some = inputs[0][waiting], inputs[1][waiting]
        result = engine.run(some, _ONE_PATH, level, cancel)
        fine = question.observe(result, some[0], level)[:, :, 0]
        close = np.isclose(coarse, fine, rtol=tolerance, atol=0, equal_nan=True)
        # A variable that has died away need not agree to five digits of nothing.
        close[MEANS:] |= np.abs(coarse - fine)[MEANS:] <= 1e-12 * np.abs(some[1]).min(axis=1)
        agreed = np.asarray(close.all(axis=0))
        found = engine.failures(result, _ONE_PATH, len(waiting))
        failures = dict(zip(np.flatnonzero(result.failure).tolist(), found, strict=True))
        for index, point in enumerate(waiting.tolist()):
            step, settled = engine.timing.step(level), bool(agreed[index])
            count = len(question.quantiles)
            answers[point] = _answer(fine[:, index], count, step, settled, failures.get(index))
        waiting, coarse = waiting[~agreed], fine[:, ~agreed]
        if not waiting.size:
            break
    return list(answers.values())


class _OneRound:
    """Work whose every unit is a single job."""

    def begin(self, unit: int) -> None:
        return None

    def share_done(self, course: None) -> float:
        return 0.0

    def absorb(self, unit: int, course: None, result: list[Answer]) -> list[Answer]:
        return result


@dataclass(frozen=True)
class OnKernel(_OneRound):
    question: Question
    inputs: tuple[Array, Array]
    rates: Array

    @property
    def units(self) -> int:
        return math.ceil(len(self.rates) / _BATCH)

    def jobs(self, unit: int, course: None) -> Iterator[tuple[Job, float]]:
        part = slice(unit * _BATCH, (unit + 1) * _BATCH)
        halvings = halving_range(self.question.engine.timing, self.rates[part].max())
        inputs = self.inputs[0][part], self.inputs[1][part]
        yield partial(settle_points, self.question, inputs, halvings), math.inf


@dataclass(frozen=True)
class OnScipy(_OneRound):
    setup: Setup
    events: Sequence[str]
    quantiles: int
    means: Sequence[str]

    @property
    def units(self) -> int:
        return self.setup.points.count

    def jobs(self, unit: int, course: None) -> Iterator[tuple[Job, float]]:
        yield lambda _: [self._solve(*self.setup.points.at(unit))], math.inf

    def _solve(self, parameters: Mapping[str, float], start: Mapping[str, float]) -> Answer:
        from kbcompiler.runtime.ode import solve

        program, timing = self.setup.program, self.setup.timing
        reach = Reach(program, parameters)
        needed = reach.needs([*self.means, *(program.events[e].tree for e in self.events)])
        solution = solve(
            reach,
            {name: value for name, value in start.items() if name in needed},
            np.array([timing.until]),
            events=self.events,
            longest_step=timing.step(timing.halvings),
            stop_at_events=not self.means,
        )
        scope = reach.extended({"t": timing.until, **parameters, **solution.values}, self.means)
        means = [float(np.ravel(scope[name])[0]) for name in self.means]
        failure = solution.failure
        ends = [*solution.event_times.values(), failure.time if failure else math.nan]
        end = min((time for time in ends if not math.isnan(time)), default=math.inf)
        failed = bool(failure) or not all(map(math.isfinite, means))
        seen = np.array([math.isfinite(end), failed, end, *means])
        return _answer(seen, self.quantiles, math.nan, True, failure)
