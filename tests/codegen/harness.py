"""Compiling small specs and single functions, for the tests of the code generator."""

import textwrap
from functools import cache

import numpy as np

from kbcompiler.codegen.interface import emit_kernel, load_kernel
from kbcompiler.codegen.kernel.graph import REAL, WORD, constant
from kbcompiler.codegen.kernel.machine import NativeFunction
from kbcompiler.codegen.kernel.model import Question
from kbcompiler.codegen.kernel.points import Inputs
from kbcompiler.codegen.kernel.program import Program
from kbcompiler.codegen.kernel.schemes import take_step
from kbcompiler.compiler import Compilation
from kbcompiler.runtime.describe import numeric_values
from kbcompiler.spec.reader import read_text


@cache
def system_of(text, **options):
    return Compilation(read_text(textwrap.dedent(text), "model")).system(**options)


class Built:
    """A system's kernel, with the spec's values. A run may replace some, one by one."""

    def __init__(self, system):
        self.kernel = load_kernel(emit_kernel(system))
        self.parameters, self.start = numeric_values(system)

    def inputs(self, *points):
        return (
            np.array([[(self.parameters | p)[n] for n in self.kernel.parameters] for p in points]),
            np.array([[(self.start | p)[n] for n in self.kernel.state] for p in points]),
        )

    def run(self, until, steps, paths=1, values=None, **options):
        paths = paths if isinstance(paths, range) else range(paths)
        grid = np.linspace(0, until, steps + 1)
        return self.kernel.run(*self.inputs(values or {}), grid, paths=paths, **options)

    def final(self, until, steps, paths=1, values=None, **options):
        """Each variable of the state at the horizon, on paths of which none may fail."""
        names = self.kernel.state
        result = self.run(until, steps, paths, values, keep=names, record=[steps], **options)
        assert not result.failure.any()
        return dict(zip(names, result.values[0, :, 0].T, strict=True))

    def first_times(self, until, steps, paths=1, values=None, **options):
        names = self.kernel.events
        result = self.run(until, steps, paths, values, events=names, **options)
        assert not result.failure.any()
        return dict(zip(names, result.event_time[0].T, strict=True))


@cache
def built(text):
    return Built(system_of(text))


@cache
def flagship(levels=False):
    return Built(Compilation.of("keen_bubble").system(levels=levels))


def standard_errors(sample, truth):
    """How far a sample's mean is from the truth."""
    sample = np.asarray(sample, float)
    return abs(sample.mean() - truth) / (sample.std() / np.sqrt(len(sample)))


def one_step(text, start, h, noise):
    """The scheme's step, for a model with no parameters, on each of some Brownian increments."""
    namespace = {}
    exec(emit_kernel(system_of(text)), namespace)
    model = namespace["MODEL"]
    inputs = Inputs(Question(model, list(model.state), []), {}, {})

    def step(*increments):
        state = {name: constant(x) for name, x in zip(model.state, start, strict=True)}
        times, shocks = (constant(0), constant(h)), dict(zip(noise, increments, strict=True))
        return list(take_step(inputs, state, times, times[1], shocks).end.state.values())

    return vectorised(step, *noise.values())


def vectorised(function, *arrays):
    """The results of a function of traced values, compiled for 8 lanes, as rows."""
    size = len(arrays[0])
    padded = [np.resize(array, -(-size // 8) * 8) for array in arrays]
    program = Program(("size", "results", *map(str, range(len(arrays)))))
    with program.counting(0, program.argument("size"), 8) as index:
        kinds = [REAL if array.dtype == float else WORD for array in padded]
        cells = [
            program.element(program.argument(str(i)), index, k, 8) for i, k in enumerate(kinds)
        ]
        results = function(*(cell.get() for cell in cells))
        for row, result in enumerate(results):
            at = index + row * len(padded[0])
            program.element(program.argument("results"), at, result.kind, 8).set(result)
    rows = np.empty((len(results), len(padded[0])), float if results[0].kind == REAL else np.uint64)
    NativeFunction(program.text)([len(padded[0]), rows, *padded])
    return rows[:, :size]
