"""A long calculation over many lanes, cut into short loops.

An elementary function is one long chain, in which each instruction waits for the one before it.
So it gets a loop of its own, on several registers at once. Each stage of the calculation runs over
a tile of lanes before the next begins.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from kbcompiler.codegen.kernel.graph import REAL, TRUTH, WORD, Node, at_most, operation
from kbcompiler.codegen.kernel.machine import register_lanes
from kbcompiler.codegen.kernel.program import Cell, Program

MOST_LANES = 32
"""A loop may run past the last lane, up to a multiple of this."""

_TILE = 128  # Lanes. What passes between stages then stays in the first-level cache.
_FEW = 10  # Operations, too few for a loop of their own.
_CYCLES = {"fma": 4, "*": 4, "/": 14, "sqrt": 20, "cut": 0, "bitcast": 0, "select": 0}

Place = Callable[[Node, int], Cell]
"""Of the first lane and the number of lanes."""


class Pipeline:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._sources: dict[Node, Place] = {}
        self._sinks: dict[Node, list[Place]] = {}
        self._slots: dict[Node, Node] = {}
        self._scalars: dict[tuple[Node, int], int] = {}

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
        stages = _stages([*self._sinks, *results])
        last_use = {arg: i for i, stage in enumerate(stages) for n in stage for arg in _inputs(n)}
        table = self._copy_scalars([node for stage in stages for node in stage])
        free: list[Node] = []
        with program.counting(0, lanes, _TILE) as first:
            count = program.now(at_most(_TILE, lanes - first))
            for index, stage in enumerate(stages):
                width = _width_for(stage)
                with program.counting(0, count, width) as offset, program.on_lanes(width):
                    lane = program.now(first + offset)
                    for node in stage:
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

    def _copy_scalars(self, nodes: list[Node]) -> Node:
        """Give each use of a scalar its own copy in memory.

        LLVM would keep a shared one in a register, run out of them, and store it on every turn.
        It must still see a whole constant, as in a shift.
        """
        program, scalars = self.program, self._scalars
        for node in (node for node in nodes if node.width > 1):
            for position, arg in enumerate(node.args):
                if arg.width == 1:
                    program.now(arg)
                    if arg.kind == REAL or (arg.kind == WORD and arg.args):
                        scalars[node, position] = len(scalars)
        table = program.hidden(program.scratch(len(scalars)))
        for (node, position), index in scalars.items():
            program.element(table, index, node.args[position].kind).set(node.args[position])
        return table

    def _compute(self, node: Node, table: Node) -> None:
        program, args = self.program, list(node.args)
        for position, arg in enumerate(args):
            if (index := self._scalars.get((node, position))) is not None:
                args[position] = program.element(table, index, arg.kind).get()
        if tuple(args) != node.args:
            program.alias(node, program.now(operation(node.op, *args, kind=node.kind)))
        program.now(node)


def _in_order_of_need(roots: Sequence[Node]) -> list[Node]:
    """The roots and the vectors that they are computed from. This order keeps few in registers."""
    order: dict[Node, None] = {}
    waiting = [(root, False) for root in reversed(roots)]
    while waiting:
        node, ready = waiting.pop()
        if ready:
            order[node] = None
        elif node not in order:
            args = [arg for arg in node.args if arg.width > 1 and arg.args]
            waiting += [(node, True), *((a, False) for a in sorted(args, key=lambda a: a.serial))]
    return list(order)


def _stages(roots: Sequence[Node]) -> list[list[Node]]:
    """Each value is made as late as it can be."""
    nodes = _in_order_of_need(roots)
    height: dict[Node, int] = {}
    for node in reversed(nodes):
        height[node] = height.get(node, 0) + (node.op == "cut")
        for arg in node.args:
            height[arg] = max(height.get(arg, 0), height[node])
    sizes = Counter(height[node] for node in nodes if node.op != "cut")
    stages: list[list[Node]] = [[]]
    stage_at, size = {}, 0
    for level in range(max(height.values()), -1, -1):
        if size >= _FEW and sizes[level]:
            stages.append([])
            size = 0
        stage_at[level] = stages[-1]
        size += sizes[level]
    for node in nodes:
        stage_at[height[node]].append(node)
    return stages


def _inputs(node: Node) -> list[Node]:
    """A mask has no place in memory and a change of sign is free, so each stage makes its own."""
    inputs = []
    for arg in node.args:
        is_remade = arg.width > 1 and (arg.kind == TRUTH or arg.op == "neg")
        inputs += _inputs(arg) if is_remade else [arg]
    return list(dict.fromkeys(inputs))


def _width_for(stage: list[Node]) -> int:
    """Four registers at a time fill the waits of a chain. A wider calculation cannot spare them."""
    ready: dict[Node, int] = {}
    for node in stage:
        ready[node] = max((ready.get(a, 0) for a in node.args), default=0) + _CYCLES.get(node.op, 2)
    work = sum(node.op not in ("cut", "bitcast", "select") for node in stage)
    return register_lanes() * (4 if max(ready.values(), default=0) > 1.5 * work else 2)
