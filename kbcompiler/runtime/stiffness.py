"""How short a step must be before comparing it with another means anything."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from kbcompiler.runtime.subject import Setup
from kbcompiler.runtime.timing import Timing
from kbcompiler.runtime.trees import Array, Tree, evaluate, names_of

_MOST_REFINED_STEPS = 2_000_000
_MOST_HALVINGS = 8
_NUDGE = 1e-6

FAR = 3
"""Halvings to a second opinion. Where two steps give unlike paths, their gap is noisy and the
bias may shrink slowly, so that only a much shorter step shows it."""


def fastest_rate(setup: Setup, wanted: Iterable[Tree]) -> Array:
    """At each point, the largest eigenvalue in size of the drift's Jacobian at t = 0.

    Two unstable steps can agree on a wrong answer, so step control starts below its inverse.
    """
    program, points = setup.program, setup.points
    needed = setup.reach.needs(wanted)
    names = [name for name in program.state if name in needed]
    trees = [program.state[name].rate.tree for name in names]
    start = {"t": 0.0, **points.parameters, **points.start}

    def rates(moved: dict[str, Array]) -> Array:
        scope = program.extended({**start, **moved}, names_of(*trees))
        return np.stack([np.broadcast_to(evaluate(t, scope), points.count) for t in trees], axis=1)

    if not names:
        return np.zeros(points.count)
    jacobian = np.empty((points.count, len(names), len(names)))
    with np.errstate(all="ignore"):
        here = rates({})
        for column, name in enumerate(names):
            value = np.broadcast_to(start[name], points.count)
            nudge = _NUDGE * np.where(value == 0, 1.0, np.abs(value))
            left, right = (
                np.nan_to_num((rates({name: value + h}) - here) / h[:, None], posinf=0, neginf=0)
                for h in (-nudge, nudge)
            )
            # The gentler side, so that starting on a switch does not look infinitely stiff.
            jacobian[:, :, column] = np.where(np.abs(left) < np.abs(right), left, right)
    return np.asarray(np.abs(np.linalg.eigvals(jacobian)).max(axis=1))


def halving_range(timing: Timing, rate: float) -> range:
    """The halvings that step control may try, in order."""
    first = timing.halvings
    if timing.fixed:
        return range(first, first + 1)
    while timing.step(first) * rate > 1 and timing.steps(first + 1) <= _MOST_REFINED_STEPS:
        first += 1
    last = first
    while last < first + _MOST_HALVINGS and timing.steps(last + 1) <= _MOST_REFINED_STEPS:
        last += 1
    return range(first, last + 1)


def is_stable(timing: Timing, halvings: int, rate: float) -> bool:
    return bool(timing.step(halvings) * rate <= 2)
