"""The horizon, the steps and the rows of a run, and the vetting of the numbers behind them."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.runtime.points import Points
from kbcompiler.runtime.program import Program
from kbcompiler.runtime.trees import Array, Tree, evaluate

MOST_STEPS = 20_000_000
MOST_PATHS = 2**32
_MOST_DEFAULT_ROWS = 1000


def positive(name: str, value: object) -> float:
    if isinstance(value, numbers.Real) and 1e-100 <= float(value) <= 1e100:
        return float(value)
    raise InputError(Diagnostic(f"`{name}` must be a positive, finite number, not {value}"))


def whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, numbers.Integral) and least <= int(value) <= most:
        return int(value)
    raise InputError(
        Diagnostic(f"`{name}` must be a whole number from {least} to {most:,}, not {value}")
    )


def ticks(spacing: float, until: float) -> Array:
    """0, `spacing`, ... and `until`. Three ticks of 0.1 make 0.3, not 0.30000000000000004."""
    count = max(1, math.ceil(until / spacing * (1 - 1e-12)))
    exact = Fraction(repr(spacing))
    times = np.arange(count + 1, dtype=float)
    if exact.numerator * count < 2**53 and exact.denominator < 2**53:
        times = times * exact.numerator / exact.denominator
    else:
        times *= spacing
    times[-1] = until
    return times


@dataclass(frozen=True)
class Timing:
    """The noise is drawn on a grid of `spacing`; a step is that, halved some number of times.

    `halvings` is where step control starts, or with `fixed` where it must stay. `extra`
    holds other times that the grid must have.
    """

    until: float
    spacing: float
    halvings: int
    fixed: bool
    extra: tuple[float, ...] = ()

    def step(self, halvings: int) -> float:
        return float(self.spacing / 2.0**halvings)

    def steps(self, halvings: int) -> int:
        return math.ceil(self.until / self.step(halvings))

    def grid(self) -> Array:
        return _grid(self)

    def doubled(self) -> Timing:
        """The same steps on a grid twice as wide, so that a double step has their noise too."""
        return replace(self, spacing=2 * self.spacing, halvings=self.halvings + 1)

    def with_rows(self, times: Array) -> tuple[Timing, Array]:
        """A timing whose grid has these times, and their indices in it."""
        grid, slack = self.grid(), 1e-9 * self.spacing
        off_grid = grid[np.searchsorted(grid, times - slack)] > times + slack
        timing = replace(self, extra=(*self.extra, *times[off_grid].tolist()))
        return timing, np.searchsorted(timing.grid(), np.where(off_grid, times, times - slack))

    def default_every(self) -> float:
        """A round number of grid intervals that gives a thousand rows or fewer."""
        least = self.until / self.spacing / _MOST_DEFAULT_ROWS
        count = next(m * 10**k for k in range(12) for m in (1, 2, 5) if m * 10**k >= least)
        return float(Fraction(repr(self.spacing)) * count)


@lru_cache(maxsize=2)
def _grid(timing: Timing) -> Array:
    return np.union1d(ticks(timing.spacing, timing.until), timing.extra)


def choose_timing(
    program: Program, points: Points, until: float | None, dt: float | None
) -> Timing:
    """What the call asks for, or else the spec, or else a step of our own."""
    if until is None:
        if program.until is None:
            hint = "pass `--until`, or add `simulation: {until: 100}` to the spec"
            raise InputError(Diagnostic("the run has no horizon", hint=hint))
        until = _from_spec("until", program.until, points)
    until = positive("until", until)
    usual = 10.0 ** math.floor(math.log10(until / 100))
    if program.dt is not None:
        usual = positive("dt", _from_spec("dt", program.dt, points))
    step = usual if dt is None else positive("dt", dt)
    if until / step > MOST_STEPS:
        raise InputError(
            Diagnostic(
                f"a horizon of {until:g} in steps of {step:g} is {until / step:.3g} steps",
                hint=f"the most is {MOST_STEPS:,}: raise `--dt`, or lower `--until`",
            )
        )
    # A step that step control could have chosen gets the same noise as if it had.
    halvings = round(math.log2(usual / step))
    if 0 < halvings <= 10 and math.isclose(step * 2**halvings, usual, rel_tol=1e-12):
        return Timing(until, usual, halvings, True)
    return Timing(until, min(step, until), 0, dt is not None)


def _from_spec(name: str, tree: Tree, points: Points) -> float:
    values = np.ravel(evaluate(tree, points.parameters))
    if name == "until" and values.min() != values.max():
        message = "the spec's `until` depends on a varied parameter"
        raise InputError(Diagnostic(message, hint="pass `--until`"))
    return float(values.min())
