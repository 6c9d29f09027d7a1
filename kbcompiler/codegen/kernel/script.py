"""What a generated file offers its user: values, trajectories, probabilities and a command line."""

from __future__ import annotations

import argparse
import csv
import math
import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from kbcompiler.codegen.kernel.model import Model
from kbcompiler.codegen.kernel.results import Array, Failure, Paths
from kbcompiler.codegen.kernel.simulator import Simulator

_CHUNK = 4096  # Paths to a call.
_STEPS = 1000  # For a model that names no step.


class Given:
    """The values that a caller sets, checked as the model reads them."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self.values = values
        self.read: dict[str, float] = {}

    def __call__(self, name: str, default: Any) -> Any:
        self.read[name] = value = np.float64(self.values.get(name, default))
        if not np.isfinite(value):
            raise ValueError(f"{name} needs a finite value, not {value}")
        return value

    def within(self, name: str, opening: str, low: Any, high: Any, closing: str) -> None:
        value = self.read[name]
        above = value > low if opening == "(" else value >= low
        below = value < high if closing == ")" else value <= high
        if not (above and below):
            raise ValueError(f"{name} = {value} is outside {opening}{low}, {high}{closing}")

    def positive(self, name: str, value: Any) -> None:
        if not value > 0:
            raise ValueError(f"{name} must start above zero, not at {value}")

    def agree(self, left: Any, right: Any, message: str) -> None:
        if not math.isclose(left, right, rel_tol=1e-9, abs_tol=1e-12):
            raise ValueError(f"{message} ({left} is not {right})")


class Setup(NamedTuple):
    parameters: Mapping[str, Any]
    initial: Mapping[str, Any]
    until: Any
    dt: Any


class Trajectories(NamedTuple):
    t: Array
    state: dict[str, Array]
    """Each is [path, time]; NaN once a path has failed."""
    event_time: dict[str, Array]
    """Each is [path]; inf if the event did not happen."""
    failed: Array


class Replication:
    """A model with its values. `values` replaces parameters and initial values, by name."""

    def __init__(self, model: Model, setup: Callable[[Given], Setup]) -> None:
        self.simulator, self._setup = Simulator(model), setup

    def simulate(
        self,
        values: Mapping[str, float] | None = None,
        *,
        paths: int = 1,
        until: float | None = None,
        dt: float | None = None,
        every: float | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> Trajectories:
        """The state every `every` (by default, every step), and each event's first time."""
        setup = self._values(values, until, dt)
        names, events = self.simulator.state, self.simulator.events
        t = _multiples(setup.dt if every is None else _positive("every", every), setup.until)
        grid = _with_times(_multiples(setup.dt, setup.until), t)
        question = {"keep": names, "events": events, "record": np.searchsorted(grid, t)}
        parts = self._run(setup, grid, paths, threads, lambda part: part, seed=seed, **question)
        state, first, failure = (np.concatenate([part[i][0] for part in parts]) for i in range(3))
        return Trajectories(
            t,
            {name: state[..., i] for i, name in enumerate(names)},
            {name: first[:, i] for i, name in enumerate(events)},
            failure != Failure.NONE,
        )

    def probability(
        self,
        event: str,
        values: Mapping[str, float] | None = None,
        *,
        paths: int = 10_000,
        until: float | None = None,
        dt: float | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> float:
        """The share of paths on which an event happens. A path that fails counts towards it."""
        if event not in self.simulator.events:
            raise ValueError(
                f"no event is called {event}; there are: {list(self.simulator.events)}"
            )

        def hits(part: Paths) -> int:
            return int(np.sum(np.isfinite(part.event_time[..., 0]) | (part.failure > 0)))

        setup = self._values(values, until, dt)
        grid = _multiples(setup.dt, setup.until)
        return float(
            sum(self._run(setup, grid, paths, threads, hits, seed=seed, events=[event])) / paths
        )

    def _values(
        self, values: Mapping[str, float] | None, until: float | None, dt: float | None
    ) -> Setup:
        given = Given(values or {})
        with np.errstate(all="ignore"):
            setup = self._setup(given)
        for name in given.values:
            if name not in given.read:
                raise ValueError(f"{name} cannot be set; these can: {', '.join(given.read)}")
        until = _positive("until", setup.until if until is None else until)
        dt = _positive("dt", (setup.dt or until / _STEPS) if dt is None else dt)
        return setup._replace(until=until, dt=dt)

    def _run(
        self,
        setup: Setup,
        grid: Array,
        paths: int,
        threads: int | None,
        digest: Callable[[Paths], Any],
        **question: Any,
    ) -> list[Any]:
        simulator, cancel = self.simulator, np.zeros(1, np.int64)
        parameters = np.array([[setup.parameters[name] for name in simulator.parameters]], float)
        initial = np.array([[setup.initial[name] for name in simulator.state]], float)
        failures: dict[int, tuple[int, str]] = {}

        def chunk(first: int) -> Any:
            numbers = range(first, min(paths, first + _CHUNK))
            part = simulator.run(
                parameters, initial, grid, paths=numbers, cancel=cancel, **question
            )
            if part.failure.any():
                failures[first] = len(part.failure_time), self._first_failure(part, first)
            return digest(part)

        _positive("paths", paths)
        _positive("threads", 1 if threads is None else threads)
        with ThreadPoolExecutor(os.cpu_count() if threads is None else threads) as pool:
            try:
                results = list(pool.map(chunk, range(0, paths, _CHUNK)))
            finally:
                cancel[0] = 1  # After Ctrl-C, the threads stop at once.
        if failures:
            count = sum(count for count, _ in failures.values())
            warnings.warn(
                f"{count} of {paths} paths failed; {failures[min(failures)][1]}", stacklevel=3
            )
        return results

    def _first_failure(self, part: Paths, first: int) -> str:
        path = np.flatnonzero(part.failure)[0]
        reason = Failure(part.failure[0, path]).name.lower().replace("_", " ")
        levels = zip(self.simulator.state, part.failure_state[0], strict=True)
        state = ", ".join(f"{name} = {x:.6g}" for name, x in levels if not np.isnan(x))
        return f"path {first + path} at t = {part.failure_time[0]:.6g} ({reason}), with {state}"

    def main(self, arguments: Sequence[str] | None = None) -> None:
        parser = argparse.ArgumentParser(description="Simulate the model, and print CSV.")
        parser.add_argument("--set", action="append", default=[], metavar="NAME=NUMBER")
        parser.add_argument("--event", help="print this event's probability, not trajectories")
        for name in ("until", "dt", "every", "paths", "seed", "threads"):
            parser.add_argument(
                f"--{name}", type=float if name in ("until", "dt", "every") else int
            )
        options = {k: v for k, v in vars(parser.parse_args(arguments)).items() if v is not None}
        table = csv.writer(sys.stdout, lineterminator="\n")
        try:
            values = dict(map(_setting, options.pop("set")))
            if "event" in options:
                options.pop("every", None)
                table.writerows([["probability"], [self.probability(values=values, **options)]])
                return
            result = self.simulate(values, **options)
        except (ValueError, MemoryError) as error:
            parser.error(str(error))
        try:
            table.writerow(["path", "t", *result.state])
            for path in range(len(result.failed)):
                rows = np.column_stack([result.t, *(x[path] for x in result.state.values())])
                table.writerows([path, *row] for row in rows.tolist())
            sys.stdout.flush()
        except BrokenPipeError:  # The reader has gone, as with `| head`.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _setting(text: str) -> tuple[str, float]:
    name, _, number = text.partition("=")
    try:
        return name.strip(), float(number)
    except ValueError:
        raise ValueError(f"--set takes NAME=NUMBER, not {text}") from None


def _positive(name: str, value: float | None) -> float:
    if value is None or not 0 < value < math.inf:
        raise ValueError(f"give {name} a value above zero")
    return float(value)


def _multiples(step: float, until: float) -> Array:
    """0, step, 2*step and so on, up to `until`. Three tenths is 0.3, not 0.30000000000000004."""
    counts, rate = np.arange(math.ceil(until / step * (1 - 1e-12))), 1 / step
    return np.append(counts / rate if rate.is_integer() else counts * step, until)


def _with_times(grid: Array, times: Array) -> Array:
    """The grid with `times` added, each replacing a node that differs from it only by rounding."""
    after = np.searchsorted(times, grid * (1 - 1e-12))
    return np.union1d(grid[times[after] > grid * (1 + 1e-12)], times)
