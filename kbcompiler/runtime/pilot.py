"""The step of a simulation, from pilot paths on the same noise at a step and at half of it.

The pilot has its own size and seed, so the step depends on the model and the horizon alone.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kbcompiler.codegen.interface import Paths
from kbcompiler.diagnostics import KbcWarning
from kbcompiler.runtime.pools import run_each
from kbcompiler.runtime.stiffness import FAR, fastest_rate, halving_range, is_stable
from kbcompiler.runtime.subject import Engine, Setup, failure_times
from kbcompiler.runtime.trees import Array

TOLERANCE = 0.003
"""The bias allowed, in standard deviations: the standard error of a mean of 100,000 paths."""

_NOTICEABLE = 0.05
_LEAST_SPREAD = 0.03
"""Of a variable's size. One that hardly varies is thus held to a relative error of 1e-4."""

_BLIND = 0.06
"""A comparison whose noise could hide this much bias is made again, against a far shorter step."""

_FRACTIONS = np.array([1 / 128, 1 / 32, *np.arange(1, 9) / 8])


class Shift(NamedTuple):
    """In standard deviations: the bias beyond doubt, and how much more the noise could hide."""

    proven: float
    hidden: float = 0.0


def choose_halvings(setup: Setup, engine: Engine, paths: int, threads: int) -> int:
    """`paths` only decides whether a bias that remains is worth a warning."""
    timing, pilot = engine.timing, _Pilot(setup, engine, threads)
    rate = float(fastest_rate(setup, setup.program.columns)[0])
    # A level that only `--output` asked for must not change the paths.
    extras = {f"`{name}`" for name in engine.keep if name not in setup.program.columns}
    for halvings in halving_range(timing, rate):
        for against in (halvings + 1, halvings + FAR):
            shifts = pilot.compare(halvings, against)
            proven, hidden = np.max([s for n, s in shifts.items() if n not in extras], axis=0)
            if proven > TOLERANCE or hidden <= _BLIND:
                break
        if proven <= TOLERANCE:
            break
    step, error = timing.step(halvings), 1 / math.sqrt(paths)
    worst = max(shifts, key=lambda what: shifts[what].proven)
    message = f"the step {step:g} is too coarse: "
    if shifts[worst].proven > np.clip(error, TOLERANCE, _NOTICEABLE):
        message += f"a shorter one still moves {worst} by more than the sampling error"
    elif not is_stable(timing, halvings, rate):
        message += f"the model moves on a time scale of {1 / rate:.3g}"
    elif hidden > max(2 * _BLIND, 2 * error):
        message = (
            f"the step {step:g} may be too coarse: a shorter one takes the same noise to quite "
            f"different paths, and a bias of {hidden:.1g} standard deviations would not show"
        )
    else:
        return halvings
    advice = "leave out `--dt`, or lower it" if timing.fixed else "try a smaller `--dt`"
    warnings.warn(f"{message}; {advice}", KbcWarning, stacklevel=2)
    return halvings


class _Pilot:
    def __init__(self, setup: Setup, engine: Engine, threads: int) -> None:
        self.setup, self.engine, self.threads = setup, replace(engine, seed=0), threads
        timing = engine.timing
        self.record = np.unique(np.searchsorted(timing.grid(), _FRACTIONS * timing.until))
        self.runs: dict[tuple[int, int], Paths] = {}

    def compare(self, halvings: int, against: int) -> dict[str, Shift]:
        engine, timing = self.engine, self.engine.timing
        size = next(n for n in (512, 256, 128) if n * timing.steps(halvings) <= 4e6 or n == 128)
        run = partial(engine.run, self.setup.inputs(), range(size), record=self.record)
        new = [level for level in (halvings, against) if (size, level) not in self.runs]
        results = run_each([partial(run, level) for level in new], self.threads)
        self.runs |= {(size, level): result for level, result in zip(new, results, strict=True)}
        coarse, fine = self.runs[size, halvings], self.runs[size, against]
        shifts = {
            f"`{name}`": _shift(coarse.values[0, :, :, index], fine.values[0, :, :, index])
            for index, name in enumerate(engine.keep)
            if not self.setup.reach.is_certain(name)
        }
        for index, event in enumerate(engine.events):
            times = _FRACTIONS * timing.until
            a, b = (result.event_time[0, :, index, None] <= times for result in (coarse, fine))
            shifts[f"the chance of `{event}`"] = _mean_of(2 * (a.astype(float) - b))
        # An unstable step fails after so many steps, and a true explosion at a time of its own.
        a, b = (
            np.log(np.clip(failure_times(result)[0], timing.step(level), 2 * timing.until))
            for result, level in ((coarse, halvings), (fine, against))
        )
        leeway = 0.05 * float(np.mean(b < math.log(2 * timing.until)))
        return shifts | {"the paths that fail": Shift(_mean_of(a - b).proven - leeway)}


def _mean_of(gaps: Array) -> Shift:
    """Of paired differences [path, ...], at its worst, with three standard errors of doubt."""
    doubt = 3 * gaps.std(axis=0) / math.sqrt(len(gaps))
    return Shift(float(np.max(np.abs(gaps.mean(axis=0)) - doubt)), float(np.max(doubt)))


def _shift(coarse: Array, fine: Array) -> Shift:
    """How far the location or the spread moves."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # Times at which every path has failed.
        low, middle, high = np.nanquantile(fine, [0.16, 0.5, 0.84], axis=0)
        size = np.maximum(np.abs(middle), np.nanmedian(np.abs(middle)))
        spread = np.maximum((high - low) / 2, _LEAST_SPREAD * size) + 1e-300
        # Bounded scores, so that a few exploding paths do not decide.
        a, b = (2 * np.tanh((values - middle) / spread / 2) for values in (coarse, fine))
    return _mean_of(np.nan_to_num(np.hstack([a - b, (a * a - b * b) / 2])))
