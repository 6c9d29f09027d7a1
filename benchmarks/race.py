"""One event's probability by the generated kernel and by hand-written simulators, side by side."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import numba
import numpy as np

from benchmarks.measure import DisagreementError, note, now
from kbcompiler.codegen.interface import emit_kernel, load_kernel
from kbcompiler.compiler import Compilation
from kbcompiler.runtime.describe import numeric_values

PATHS = 4096  # To a call: enough to hide NumPy's overhead, and few enough to stay in the cache.
ROUNDS = 6
OURS = "kbc"

Contender = Callable[[int], float]
"""From a seed to the share of `PATHS` paths that have the event."""


class Generated:
    """A spec's kernel, with the spec's own values, horizon and step."""

    def __init__(self, spec: str | Path) -> None:
        system = Compilation.of(spec).system()
        self.source = emit_kernel(system)
        self.kernel = load_kernel(self.source)
        self.parameters, self.start = numeric_values(system)
        self.h = float(system.dt)
        self.steps = round(float(system.until) / self.h)

    def event_times(self, seed: int) -> np.ndarray:
        kernel = self.kernel
        result = kernel.run(
            np.array([[self.parameters[name] for name in kernel.parameters]]),
            np.array([[self.start[name] for name in kernel.state]]),
            np.arange(self.steps + 1) * self.h,
            paths=range(PATHS),
            seed=seed,
            events=kernel.events,
        )
        return result.event_time.ravel()

    def __call__(self, seed: int) -> float:
        return float(np.isfinite(self.event_times(seed)).mean())


@contextmanager
def on_one_core() -> Iterator[None]:
    """JAX has no setting for its threads, but they inherit the cores of their starter."""
    numba.set_num_threads(1)
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_setaffinity") else None
    if cores:
        os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        if cores:
            os.sched_setaffinity(0, cores)


def race(ours: Generated, baseline: ModuleType) -> dict[str, float]:
    """Nanoseconds for each path and step. All take turns, so that all meet the same machine."""
    call = baseline.values_of(ours.parameters), PATHS, ours.steps, ours.h
    with on_one_core():
        with_jax = baseline.jax_version(*call)
        contenders: dict[str, Contender] = {
            OURS: ours,
            "numba": lambda _: baseline.with_numba(*call),
            "NumPy": lambda seed: baseline.with_numpy(*call, seed),
            "JAX": lambda seed: float(with_jax(seed)),
        }
        times = {name: [] for name in contenders}
        shares = {name: [] for name in contenders}
        for seed in range(1 + ROUNDS):  # The first round compiles.
            for name, contender in contenders.items():
                start = now()
                shares[name].append(contender(seed))
                times[name].append(now() - start)
    _require_agreement({name: float(np.mean(s)) for name, s in shares.items()})
    return {name: float(np.median(t[1:])) / PATHS / ours.steps * 1e9 for name, t in times.items()}


def _require_agreement(shares: dict[str, float]) -> None:
    text = ", ".join(f"{name} {share:.4f}" for name, share in shares.items())
    note(f"  probabilities: {text}")
    truth = np.mean(list(shares.values()))
    error = math.sqrt(2 * truth * (1 - truth) / (PATHS * (1 + ROUNDS)))
    if not all(abs(share - shares[OURS]) < 4 * error for share in shares.values()):
        raise DisagreementError(text)


def lead(times: dict[str, float]) -> float:
    """Over the fastest of the others."""
    return min(time for name, time in times.items() if name != OURS) / times[OURS]


def listed(times: dict[str, float]) -> str:
    return ", ".join(f"{name} {time:.3g}" for name, time in times.items()) + " ns a step"
