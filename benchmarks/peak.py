"""The flagship's arithmetic as a fraction of one core's peak multiply-add rate."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Figure, best_time
from benchmarks.race import Generated
from kbcompiler.codegen.kernel.graph import REAL, WORD, Node, fma, upstream
from kbcompiler.codegen.kernel.machine import NativeFunction, register_lanes
from kbcompiler.codegen.kernel.model import Question
from kbcompiler.codegen.kernel.points import Inputs
from kbcompiler.codegen.kernel.program import Program
from kbcompiler.codegen.kernel.randomness import normal_pair
from kbcompiler.codegen.kernel.schemes import take_step

_CHAINS = 12  # Enough to hide the latency of two units, and few enough for 16 registers.
_TURNS = 10_000_000
_FLOPS = {"fma": 2, "+": 1, "-": 1, "*": 1, "/": 1, "sqrt": 1, "at least": 1, "at most": 1}


def peak_flops() -> float:
    """Independent chains of multiply-adds that never leave the widest registers."""
    program, width = Program(("memory",)), register_lanes()
    cells = [program.element(program.argument("memory"), i * width, REAL, width) for i in range(13)]
    chains = [program.variable(cell.get(), REAL, width) for cell in cells[:_CHAINS]]
    half = cells[-1].get()
    with program.counting(0, _TURNS):
        for chain in chains:
            chain.set(fma(chain.get(), half, half))
    for cell, chain in zip(cells, chains, strict=False):
        cell.set(chain.get())
    function, memory = NativeFunction(program.text), np.full(len(cells) * width, 0.5)
    return 2 * _CHAINS * width * _TURNS / best_time(lambda: function([memory]), 10)


def flops_in_a_step(source: str) -> float:
    """Of the scheme and its normal draws. Philox, tests for trouble and jumps are not counted."""

    def flops(*results: Node) -> int:
        ops = Counter(n.op for n in upstream(results) if n.width > 1 and n.kind == REAL)
        return sum(count * _FLOPS.get(op, 0) for op, count in ops.items())

    def vector(kind: str = REAL) -> Node:
        return Node("source", kind, 8)

    namespace: dict = {}
    exec(source, namespace)
    question = Question(namespace["MODEL"], [], namespace["MODEL"].events)
    scalar = Node("source", REAL)
    initial = dict.fromkeys(question.levels, scalar)
    inputs = Inputs(question, {symbol: symbol for symbol in question.parameters.values()}, initial)
    state, noise = ({name: vector() for name in names} for names in (initial, question.brownians))
    state = {name: state[name] for name in question.laws}
    step = take_step(inputs, state, (scalar, scalar), scalar, noise)
    draw = flops(*normal_pair(vector(WORD), vector(WORD))) / 2
    return flops(*step.end.state.values(), *step.used.values()) + len(noise) * draw


def run() -> Iterator[Figure]:
    ours = Generated("keen_bubble")
    steps = np.minimum(ours.event_times(0) / ours.h, ours.steps).sum()
    each, peak = flops_in_a_step(ours.source), peak_flops()
    rate = each * steps / best_time(lambda: ours(0), 10)
    detail = f"{each:.0f} flops a step; {rate / 1e9:.3g} of {peak / 1e9:.3g} Gflop/s"
    yield Figure("Flagship: fraction of the peak multiply-add rate", rate / peak, detail=detail)
