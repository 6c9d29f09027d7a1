"""What a run needs from a spec, and the steps that `simulate` and `sweep` begin with."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from kbcompiler.codegen.interface import Kernel, Paths, load_kernel
from kbcompiler.runtime.crossings import time_switches
from kbcompiler.runtime.failures import Failure
from kbcompiler.runtime.folders import cache_folder
from kbcompiler.runtime.points import Points, prepare
from kbcompiler.runtime.program import Program
from kbcompiler.runtime.reach import Reach
from kbcompiler.runtime.results import FORMAT
from kbcompiler.runtime.timing import Timing, choose_timing, whole
from kbcompiler.runtime.trees import Array, Scope
from kbcompiler.spec.records import Spec
from kbcompiler.version import VERSION

_MOST_THREADS = 1024


@dataclass(frozen=True)
class Request:
    """Which system of a spec: the arguments of `Compilation.system`."""

    levels: bool = False
    needing: tuple[str, ...] = ()
    given: tuple[str, ...] = ()


class Subject(Protocol):
    """A spec with its settings. `numbers` holds those that are plain numbers."""

    spec: Spec
    numbers: Mapping[str, float]
    unchecked: bool

    def request(self, levels: bool, needing: Sequence[str], varied: Sequence[str]) -> Request: ...

    def program(self, request: Request) -> Program: ...

    def kernel_source(self, request: Request) -> str: ...

    def record(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Setup:
    """A run whose every input has been vetted."""

    subject: Subject
    request: Request
    program: Program
    points: Points
    reach: Reach
    timing: Timing
    seed: int
    other_switches: tuple[float, ...] = ()

    def switches(self) -> list[float]:
        """The times at which the clock alone changes an equation."""
        reach = self.reach
        laws = [*reach.rates.values()]
        laws += [reach.folded(f.tree) for f in self.program.intensities.values()]
        for law in self.program.state.values():
            laws += [reach.folded(f.tree) for f in law.brownians.values()]
        varied = {n: v for n, v in self.points.parameters.items() if n not in reach.known}
        return time_switches(laws, reach.definitions, self.timing.until, varied)

    def beside(self, others: Sequence[Setup]) -> Setup:
        """On a grid that suits every one of them, so that all can have the same noise."""
        finest = min((s.timing for s in (self, *others)), key=lambda timing: timing.spacing)
        switches = tuple(time for other in others for time in other.switches())
        return replace(self, timing=finest, other_switches=switches)

    def engine(self, keep: Sequence[str], events: Sequence[str]) -> Engine:
        """A switch in time joins the grid, so that no step straddles it."""
        timing = self.timing
        sliver = 1e-7 * timing.spacing
        switches = sorted({*self.switches(), *self.other_switches})
        sides = [t + side for t in switches for side in (-sliver, sliver)]
        timing = replace(timing, extra=tuple(t for t in sides if 0 < t < timing.until))
        source = self.subject.kernel_source(self.request)
        return Engine(source, timing, self.seed, tuple(keep), tuple(events))

    def inputs(self) -> tuple[Array, Array]:
        """The parameters in sorted order and the initial state, each as [point, name]."""

        def table(scope: Scope) -> Array:
            values = np.empty((self.points.count, len(scope)))
            for index, column in enumerate(scope.values()):
                values[:, index] = column
            return values

        return table(dict(sorted(self.points.parameters.items()))), table(self.points.start)

    def about(self, kind: str, call: Mapping[str, Any]) -> dict[str, Any]:
        """The fields that every result has."""
        program, timing = self.program, self.timing
        shared = {**self.points.parameters, **self.points.start}
        record = {
            "format": FORMAT,
            "version": VERSION,
            "kind": kind,
            "spec": self.subject.record(),
            "call": {
                **call,
                "levels": self.request.levels,
                "until": timing.until,
                "seed": self.seed,
            },
            "values": {name: float(v) for name, v in shared.items() if np.ndim(v) == 0},
        }
        return {
            "title": program.title or program.name,
            "time_unit": program.time_unit,
            "labels": program.labels,
            "docs": program.docs,
            "record": record,
        }


def set_up(
    subject: Subject,
    *,
    levels: bool,
    needing: Sequence[str],
    varied: Mapping[str, Array],
    until: float | None,
    dt: float | None,
    seed: int,
) -> Setup:
    seed = whole("seed", seed, 0, 2**64 - 1)
    request = subject.request(levels, needing, list(varied))
    program = subject.program(request)
    points = prepare(program, {**subject.numbers, **varied}, unchecked=subject.unchecked)
    timing = choose_timing(program, points, until, dt)
    return Setup(subject, request, program, points, Reach(program, points.shared()), timing, seed)


def thread_count(asked: int | None) -> int:
    if asked is not None:
        return whole("threads", asked, 1, _MOST_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@lru_cache(maxsize=16)
def _kernel(source: str) -> Kernel:
    return load_kernel(source, cache_folder("kernels"))


@dataclass(frozen=True)
class Engine:
    """A kernel and the question put to it. It travels to a worker as text, needing no disk."""

    source: str
    timing: Timing
    seed: int
    keep: tuple[str, ...]
    events: tuple[str, ...]

    def prepare(self) -> None:
        _kernel(self.source).prepare(keep=self.keep, events=self.events)

    def run(
        self,
        inputs: tuple[Array, Array],
        paths: range,
        halvings: int,
        cancel: Array | None,
        record: Array | None = None,
    ) -> Paths:
        """With no `record`, what is kept is recorded at the horizon."""
        grid = self.timing.grid()
        if record is None:
            record = np.array([len(grid) - 1] if self.keep else [], dtype=np.int64)
        return _kernel(self.source).run(
            *inputs,
            grid,
            paths=paths,
            seed=self.seed,
            halvings=halvings,
            keep=self.keep,
            record=record,
            events=self.events,
            cancel=cancel,
        )

    def failures(self, result: Paths, paths: range, most: int) -> list[Failure]:
        """The first few failures of a run, each with the state that the run had."""
        if not result.failure_time.size:
            return []
        names = _kernel(self.source).state
        found = []
        for index, (point, path) in enumerate(np.argwhere(result.failure)[:most]):
            state = dict(zip(names, result.failure_state[index].tolist(), strict=True))
            time, kind = float(result.failure_time[index]), int(result.failure[point, path])
            found.append(Failure(paths[path], time, state, kind))
        return found


def failure_times(result: Paths) -> Array:
    """[point, path]: infinite where the path did not fail."""
    times = np.full(result.failure.shape, np.inf)
    times[result.failure != 0] = result.failure_time
    return times
