"""A long calculation over many lanes, cut into short loops.

In one loop, each instruction would wait for the one before it. A processor overlaps the turns of a
loop only if they are short, so the calculation is cut by depth, and each stage runs over a tile of
lanes before the next begins.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from kbcompiler.codegen.kernel.graph import REAL, TRUTH, WORD, Node, at_most, upstream
from kbcompiler.codegen.kernel.machine import register_lanes
from kbcompiler.codegen.kernel.program import Cell, Program

TILE = 128  # Lanes. What passes between stages then stays in the first-level cache.
DEPTH = 45  # Cycles in a stage's longest chain.
HELD = 22
_CYCLES = {"fma": 4, "*": 3, "/": 14, "sqrt": 20, "neg": 0, "bitcast": 0, "select": 1}


class Pipeline:
    def __init__(self, program: Program, width: int) -> None:
        self.program, self.width = program, width
        self._sources: dict[Node, Callable[[Node], Cell]] = {}

    def source(self, cell_at: Callable[[Node], Cell], kind: str = REAL) -> Node:
        """A value in memory, which each stage reads afresh. `cell_at` takes the first lane."""
        node = Node("source", kind, self.width)
        self._sources[node] = cell_at
        return node

    @contextmanager
    def over(self, lanes: Node, results: Sequence[Node]) -> Iterator[Node]:
        """Loop over the lanes. The block is the last stage, and may use `results` and write."""
        program = self.program
        *early, last = self._stages(results)
        made = {node for stage in early for node in stage}
        reads = [self._reads(stage, made) for stage in early]
        reads.append(self._reads([*last, *(r for r in results if r not in made)], made))
        reads[-1] += [r for r in results if r in made and r not in reads[-1]]
        last_read = {node: index for index, nodes in enumerate(reads) for node in nodes}
        slots: dict[Node, Node] = {}
        free: list[Node] = []
        with program.counting(0, lanes, TILE) as first:
            count = program.now(at_most(TILE, lanes - first))
            for index, stage in enumerate([*early, last]):
                scalars = _scalars_in(stage, made)[:HELD]
                with (
                    program.holding(scalars, register_lanes()),
                    program.counting(0, count, self.width) as offset,
                ):
                    for node in reads[index]:
                        if node in self._sources:
                            cell = self._sources[node](first + offset)
                        else:
                            cell = program.element(slots[node], offset, node.kind, self.width)
                        program.alias(node, cell.get())
                    if stage is last:
                        yield first + offset
                        continue
                    free += [slots[n] for n in reads[index] if n in slots and last_read[n] == index]
                    for node in (node for node in stage if node in last_read):
                        slots[node] = free.pop() if free else program.scratch(TILE)
                        program.element(slots[node], offset, node.kind, self.width).set(node)

    def _stages(self, results: Sequence[Node]) -> list[list[Node]]:
        """Each value is made as late as it can be. Masks and signs are made where they are used."""
        nodes = [node for node in upstream(results) if node.width > 1 and node.args]
        height: dict[Node, int] = {}
        for node in reversed(nodes):
            below = height.setdefault(node, 0) + _CYCLES.get(node.op, 2)
            for arg in node.args:
                height[arg] = max(height.get(arg, 0), below)
        tallest = max(height.values(), default=0) + 1
        stages: list[list[Node]] = [[] for _ in range(-(-tallest // DEPTH))]
        for node in nodes:
            if node.kind != TRUTH and node.op not in ("neg", "bitcast"):
                stages[-1 - height[node] * len(stages) // tallest].append(node)
        return stages

    def _reads(self, stage: list[Node], made: set[Node]) -> list[Node]:
        earlier = made.difference(stage)
        own = upstream(stage, earlier)
        inputs = {arg: None for node in own for arg in node.args if arg in earlier}
        return [*inputs, *(node for node in own if node in self._sources)]


def _scalars_in(stage: list[Node], made: set[Node]) -> list[Node]:
    """The scalar operands, most used first. LLVM must see whole constants, as in a shift."""
    uses = Counter(
        arg
        for node in upstream(stage, made.difference(stage))
        if node.width > 1
        for arg in node.args
        if arg.width == 1 and (arg.kind == REAL or (arg.kind == WORD and arg.op != "constant"))
    )
    return [node for node, _ in uses.most_common()]
