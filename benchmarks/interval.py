"""Time to a 95% interval of ±0.001 at sigma = 0.15, against numba with Euler's method."""

import math
from collections.abc import Iterator

from benchmarks.baselines import flagship
from benchmarks.measure import DisagreementError, Figure, best_time, note, now
from benchmarks.race import Generated, on_one_core
from kbcompiler.cache.handle import Handle
from kbcompiler.runtime.sweep import sweep

SETTINGS = {"sigma": 0.15}
TRUTH, TRUTH_ERROR = 0.4226, 0.0008  # From 200,000 paths or more at a step of 0.02 or less.
HALF_WIDTH = 0.001
HORIZON = 150


def _euler(values: flagship.Values, paths: int, steps: int) -> float:
    return flagship.with_numba(values, paths, steps, HORIZON / steps, False)


def _steps_for_euler(values: flagship.Values) -> int:
    """Its bias is in proportion to the step, and may equal the interval's standard error."""
    slopes = [abs(_euler(values, 40_000, n) - TRUTH) * n for n in (750, 1500)]
    note(f"  Euler's bias over its step: {', '.join(f'{s / HORIZON:.2f}' for s in slopes)}")
    return math.ceil(min(slopes) / (HALF_WIDTH / 1.96))


def run() -> Iterator[Figure]:
    handle = Handle("keen_bubble", settings=SETTINGS)
    values = flagship.values_of(Generated("keen_bubble").parameters | SETTINGS)
    sweep(handle, paths=64, dt=0.1, until=1)  # Neither side's compilation is timed.
    with on_one_core():
        steps, sample = _steps_for_euler(values), 200
        before = best_time(lambda: _euler(values, sample, steps), 1)
        start = now()
        result = sweep(handle, precision=HALF_WIDTH, threads=1)
        ours = now() - start
        after = best_time(lambda: _euler(values, sample, steps), 1)
    found, paths = result.probability.item(), result.paths.item()
    if abs(found - TRUTH) > HALF_WIDTH + 1.96 * TRUTH_ERROR:
        raise DisagreementError(f"the sweep gives {found:.4f}, and the reference {TRUTH}")
    theirs = (before + after) / 2 / sample * paths
    detail = (
        f"{found:.4f} from {paths:,} paths at dt = {result.step.item():g} in {ours:.3g} s;"
        f" Euler at dt = {HORIZON / steps:.2g} would take {theirs:,.0f} s"
    )
    yield Figure("Time to ±0.001 against Euler", theirs / ours, 100, 300, detail=detail)
