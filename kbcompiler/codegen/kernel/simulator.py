"""Runs a model: compiles each question once, and hands arrays to the machine code."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from kbcompiler.codegen.kernel.lanes import ARGUMENTS, Layout
from kbcompiler.codegen.kernel.machine import COMPILER_LOCK, NativeFunction
from kbcompiler.codegen.kernel.march import March
from kbcompiler.codegen.kernel.model import Model, Question
from kbcompiler.codegen.kernel.results import MAX_JUMPS, Array, CancelledError, Paths

_COUNTER_LIMIT = 2**32  # Paths, steps and jumps are numbered in 32 bits of Philox's counter.


class Simulator:
    """`fingerprint` must change whenever the model or this code does: it keys `cache`."""

    def __init__(self, model: Model, cache: Path | None = None, fingerprint: str = "") -> None:
        self.parameters, self.state, self.events = (
            model.parameters,
            tuple(model.state),
            model.events,
        )
        self._model, self._cache = model, cache
        self._fingerprint = hashlib.sha256(fingerprint.encode()).hexdigest()
        self._compiled: dict[str, tuple[Layout, NativeFunction]] = {}

    def prepare(self, *, keep: Sequence[str] = (), events: Sequence[str] = ()) -> None:
        self._answer(keep, events)

    def _answer(self, keep: Sequence[str], events: Sequence[str]) -> tuple[Layout, NativeFunction]:
        key = repr((self._fingerprint, list(keep), list(events)))
        if key not in self._compiled:
            with COMPILER_LOCK:
                if key not in self._compiled:
                    layout = Layout(Question(self._model, keep, events))
                    function = NativeFunction(lambda: March(layout).text(), self._cache, key)
                    self._compiled[key] = layout, function
        return self._compiled[key]

    def run(
        self,
        parameters: Array,
        initial: Array,
        grid: Array,
        *,
        paths: range = range(1),
        seed: int = 0,
        halvings: int = 0,
        keep: Sequence[str] = (),
        record: Sequence[int] | Array = (),
        events: Sequence[str] = (),
        max_jumps: int = MAX_JUMPS,
        cancel: Array | None = None,
    ) -> Paths:
        """Simulate `paths` at each row of `parameters` and `initial`, on `grid` halved."""
        grid, record = np.ascontiguousarray(grid, float), np.asarray(record, np.int64)
        inputs = np.ascontiguousarray(np.hstack([parameters, initial]), float)
        cancel = np.zeros(1, np.int64) if cancel is None else cancel
        _check_call(grid, record, paths, seed, halvings, cancel)
        if (np.shape(parameters)[1:], np.shape(initial)[1:]) != (
            (len(self.parameters),),
            (len(self.state),),
        ):
            raise ValueError("give one row of parameters and one of initial values for each point")
        layout, function = self._answer(keep, events)
        needed = [self.state.index(name) for name in layout.question.laws]
        shape = (len(inputs), 1 if layout.across_points else len(paths))
        outputs = {
            "values": np.full((*shape, len(record), len(keep)), np.nan),
            "event_time": np.full((*shape, len(events)), np.inf),
            "failure": np.zeros(shape, np.int64),
            "failure_time": np.empty(shape),
            "failure_state": np.empty((*shape, len(needed))),
        }
        given = {
            "workspace": _aligned_zeros(layout.words(halvings)),
            "grid": grid,
            "intervals": len(grid) - 1,
            "halvings": halvings,
            "seed": seed,
            "first_path": paths.start,
            "count": len(inputs) if layout.across_points else len(paths),
            "record": np.append(record, -1),
            "records": len(record),
            "max_jumps": min(max_jumps, _COUNTER_LIMIT - 1),
            "cancel": cancel,
        }
        for point in range(min(1, len(inputs)) if layout.across_points else len(inputs)):
            given |= {name: array[point:] for name, array in outputs.items()}
            given["inputs"] = inputs[point:]
            function([given[name] for name in ARGUMENTS])
            if cancel[0]:
                raise CancelledError
        if shape[1] != len(paths):
            outputs = {name: np.repeat(a, len(paths), axis=1) for name, a in outputs.items()}
        failed = np.nonzero(outputs["failure"])
        state = np.full((len(failed[0]), len(self.state)), np.nan)
        state[:, needed] = outputs["failure_state"][failed]
        failure, times = outputs["failure"].astype(np.uint8), outputs["failure_time"][failed]
        return Paths(outputs["values"], outputs["event_time"], failure, times, state)


def _check_call(
    grid: Array, record: Array, paths: range, seed: int, halvings: int, cancel: Array
) -> None:
    """The machine code trusts its arguments."""
    if (
        grid.ndim != 1
        or len(grid) < 1
        or not (np.isfinite(grid).all() and (np.diff(grid) > 0).all())
    ):
        raise ValueError("the grid must hold finite, increasing times")
    if not 0 <= halvings < 32 or (len(grid) - 1) << halvings >= _COUNTER_LIMIT:
        raise ValueError("a path must have fewer than 2**32 steps")
    if record.ndim != 1 or (np.diff(record, prepend=-1, append=len(grid)) <= 0).any():
        raise ValueError("`record` must hold increasing indices into the grid")
    if paths.step != 1 or paths.start < 0 or paths.stop > _COUNTER_LIMIT:
        raise ValueError("paths must be numbered consecutively, below 2**32")
    if not 0 <= seed < 2**64:
        raise ValueError("the seed must be a whole number from 0 to 2**64 - 1")
    if cancel.dtype != np.int64 or cancel.size != 1:
        raise ValueError("`cancel` must be an int64 array of one element")


def _aligned_zeros(words: int) -> Array:
    """A vector that straddles two cache lines takes twice as long to load."""
    memory = np.zeros(words + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][:words]
