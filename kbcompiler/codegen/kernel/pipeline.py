"""A long calculation over many lanes, cut into short loops.

An elementary function is one long chain, in which each instruction waits for the one before it.
So it gets a loop of its own, on several registers at once. Each stage of the calculation runs over
a tile of lanes before the next begins.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from kbcompiler.codegen.kernel.graph import REAL, TRUTH, WORD, Node, at_most, operation
from kbcompiler.codegen.kernel.program import Cell, Program
from kbcompiler.codegen.kernel.stages import Stage, stages_of

MOST_LANES = 32
"""A loop may run past the last lane, up to a multiple of this."""

_TILE = 128  # Lanes. What passes between stages then stays in the first-level cache.

Place = Callable[[Node, int], Cell]
"""Of the first lane and the number of lanes."""


class Pipeline:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._sources: dict[Node, Place] = {}
        self._sinks: dict[Node, list[Place]] = {}
        self._slots: dict[Node, Node] = {}
        self._scalars: dict[tuple[Node, int], tuple[int, int]] = {}

    def source(self, place: Place, kind: str = REAL) -> Node:
        """A value in memory, which each stage reads afresh."""
        node = Node("source", kind, MOST_LANES)
        self._sources[node] = place
        return node

    def sink(self, place: Place, value: Node) -> None:
        """Write a value as soon as it is known. No source may read its place."""
        self._sinks.setdefault(value, []).append(place)

    @contextmanager
    def over(self, lanes: Node, results: Sequence[Node] = ()) -> Iterator[Node]:
        """Loop over the lanes. The block ends the last stage, and may use `results`."""
        program, slots = self.program, self._slots
        stages = stages_of([*self._sinks, *results])
        last_use = {arg: i for i, s in enumerate(stages) for n in s.nodes for arg in _inputs(n)}
        table = self._copy_scalars(stages)
        free: list[Node] = []
        with program.counting(0, lanes, _TILE) as first:
            count = program.now(at_most(_TILE, lanes - first))
            for index, stage in enumerate(stages):
                width = stage.width
                with program.counting(0, count, width) as offset, program.on_lanes(width):
                    lane = program.now(first + offset)
                    for node in stage.nodes:
                        self._fetch(_inputs(node) or [node], lane, offset, width)
                        self._compute(node, table)
                        for place in self._sinks.get(node, ()):
                            place(lane, width).set(node)
                        if node.args and last_use.get(node, 0) > index:
                            slots[node] = free.pop() if free else program.scratch(_TILE)
                            program.element(slots[node], offset, node.kind, width).set(node)
                    if stage is stages[-1]:
                        yield lane
                free += [slots.pop(node) for node in list(slots) if last_use[node] == index]

    def _fetch(self, nodes: list[Node], lane: Node, offset: Node, width: int) -> None:
        program = self.program
        for node in (node for node in nodes if not program.knows(node)):
            if node in self._sources:
                program.alias(node, self._sources[node](lane, width).get())
            elif node in self._slots:
                cell = program.element(self._slots[node], offset, node.kind, width)
                program.alias(node, cell.get())

    def _copy_scalars(self, stages: list[Stage]) -> Node:
        """Give each use of a scalar its own copy in memory.

        LLVM would keep a shared one in a register, run out of them, and store it on every turn.
        For a stage of one register the copy is a whole vector, which an instruction can read as
        it stands. LLVM must still see a whole constant, as in a shift.
        """
        program, size = self.program, 0
        for stage in stages:
            width = stage.width if stage.registers == 1 else 1
            size += -size % width
            for node in (node for node in stage.nodes if node.width > 1):
                for position, arg in enumerate(node.args):
                    if arg.width > 1:
                        continue
                    program.now(arg)
                    if arg.kind == REAL or (arg.kind == WORD and arg.args):
                        self._scalars[node, position] = size, width
                        size += width
        table = program.hidden(program.scratch(size))
        for (node, position), (index, width) in self._scalars.items():
            arg = node.args[position]
            program.element(table, index, arg.kind, width).set(arg)
        return table

    def _compute(self, node: Node, table: Node) -> None:
        program, args = self.program, list(node.args)
        for position, arg in enumerate(args):
            if copy := self._scalars.get((node, position)):
                args[position] = program.element(table, copy[0], arg.kind, copy[1]).get()
        if tuple(args) != node.args:
            program.alias(node, program.now(operation(node.op, *args, kind=node.kind)))
        program.now(node)


def _inputs(node: Node) -> list[Node]:
    """A mask has no place in memory and a change of sign is free, so each stage makes its own."""
    inputs = []
    for arg in node.args:
        is_remade = arg.width > 1 and (arg.kind == TRUTH or arg.op == "neg")
        inputs += _inputs(arg) if is_remade else [arg]
    return list(dict.fromkeys(inputs))
