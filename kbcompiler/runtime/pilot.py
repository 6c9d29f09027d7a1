"""The step of a simulation, from pilot paths on the same noise at a step and at half of it.

The pilot has its own size and seed, so the step depends on the model and the horizon alone.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from functools import partial

import numpy as np

from kbcompiler.codegen.interface import Paths
from kbcompiler.diagnostics import KbcWarning
from kbcompiler.runtime.pools import run_each
from kbcompiler.runtime.stiffness import fastest_rate, halving_range, is_stable
from kbcompiler.runtime.subject import Engine, Setup, failure_times
from kbcompiler.runtime.trees import Array

TOLERANCE = 0.003
"""The bias allowed, in standard deviations: the standard error of a mean of 100,000 paths."""

_NOTICEABLE = 0.05
_LEAST_SPREAD = 0.03
"""Of a variable's size. One that hardly varies is thus held to a relative error of 1e-4."""

_LEAP, _LEAPS_ALLOWED = 1e6, 0.03
"""Both steps may throw as many paths off a pole, but not the same ones. A true explosion is the
same on both, but for the few paths at its threshold."""

_FRACTIONS = np.array([1 / 128, 1 / 32, *np.arange(1, 9) / 8])


def choose_halvings(setup: Setup, engine: Engine, paths: int, threads: int) -> int:
    """`paths` only decides whether a bias that remains is worth a warning."""
    timing = engine.timing
    engine = replace(engine, seed=0)
    record = np.unique(np.searchsorted(timing.grid(), _FRACTIONS * timing.until))
    rate = float(fastest_rate(setup, setup.program.columns)[0])
    noisy = [name for name in engine.keep if not setup.reach.is_certain(name)]
    for halvings in halving_range(timing, rate):
        pilot = range(int(np.clip(4e6 / timing.steps(halvings), 128, 512)))
        run = partial(engine.run, setup.inputs(), pilot, record=record)
        coarse, fine = run_each([partial(run, halvings), partial(run, halvings + 1)], threads)
        bias = {
            f"`{name}`": _shift(
                *(result.values[0, :, :, engine.keep.index(name)] for result in (coarse, fine))
            )
            for name in noisy
        }
        bias |= _outcome_shifts(engine, coarse, fine, timing.step(halvings))
        # A level that only `--output` asked for must not change the paths.
        extras = {f"`{name}`" for name in noisy if name not in setup.program.columns}
        if all(size <= TOLERANCE for what, size in bias.items() if what not in extras):
            break
    step, worst = timing.step(halvings), max(bias, key=lambda what: bias[what])
    noticeable = float(np.clip(1 / math.sqrt(paths), TOLERANCE, _NOTICEABLE))
    if bias[worst] > noticeable or not is_stable(timing, halvings, rate):
        cause = f"halving it still moves {worst} by more than the sampling error"
        if bias[worst] <= noticeable:
            cause = f"the model moves on a time scale of {1 / rate:.3g}"
        advice = "leave out `--dt`, or lower it" if timing.fixed else "try a smaller `--dt`"
        warnings.warn(
            f"the step {step:g} is too coarse: {cause}; {advice}", KbcWarning, stacklevel=2
        )
    return halvings


def _proven(gaps: Array) -> float:
    """The largest mean of paired differences [path, ...], less three of its standard errors."""
    error = gaps.std(axis=0) / math.sqrt(len(gaps))
    return float(np.max(np.abs(gaps.mean(axis=0)) - 3 * error))


def _shift(coarse: Array, fine: Array) -> float:
    """How far the location or the spread moves, in standard deviations, at the worst time."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # Times at which every path has failed.
        low, middle, high = np.nanquantile(fine, [0.16, 0.5, 0.84], axis=0)
        size = np.maximum(np.abs(middle), np.nanmedian(np.abs(middle)))
        spread = np.maximum((high - low) / 2, _LEAST_SPREAD * size) + 1e-300
        # Bounded scores, so that a few exploding paths do not decide.
        a, b = (2 * np.tanh((values - middle) / spread / 2) for values in (coarse, fine))
        near, far = np.sort(np.abs([coarse - middle, fine - middle]), axis=0)
        leaps = (far > _LEAP * (near + spread)).any(axis=1)
    moved = _proven(np.nan_to_num(np.hstack([a - b, a * a - b * b])))
    return max(moved, float(leaps.mean()) - _LEAPS_ALLOWED)


def _outcome_shifts(engine: Engine, coarse: Paths, fine: Paths, step: float) -> dict[str, float]:
    until = engine.timing.until
    shifts = {}
    for index, event in enumerate(engine.events):
        a, b = (run.event_time[0, :, index, None] <= _FRACTIONS * until for run in (coarse, fine))
        shifts[f"the chance of `{event}`"] = 2 * _proven(a.astype(float) - b)
    # An unstable step fails after so many steps, and a true explosion at a time of its own.
    a, b = (
        np.log(np.clip(failure_times(run)[0], h, 2 * until))
        for run, h in ((coarse, step), (fine, step / 2))
    )
    shifts["the paths that fail"] = _proven(a - b) - 0.05 * float(np.mean(b < math.log(2 * until)))
    return shifts
