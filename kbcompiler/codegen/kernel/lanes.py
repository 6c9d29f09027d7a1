"""A block of paths in memory: one row for each quantity, one lane for each path."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from kbcompiler.codegen.kernel.graph import REAL, WORD, Node, Value
from kbcompiler.codegen.kernel.machine import register_lanes
from kbcompiler.codegen.kernel.model import Question
from kbcompiler.codegen.kernel.pipeline import MOST_LANES, Pipeline, Place
from kbcompiler.codegen.kernel.points import Inputs
from kbcompiler.codegen.kernel.program import Cell, Program
from kbcompiler.codegen.kernel.randomness import Dice, stream_of

ARGUMENTS = (
    *("workspace", "inputs", "grid", "intervals", "halvings", "seed", "first_path", "count"),
    *("record", "records", "max_jumps", "cancel"),
    *("values", "event_time", "failure", "failure_time", "failure_state"),
)
BATCH = 8
"""How many Brownian increments are drawn at a time."""

_LARGE = 1500  # Instructions in a step. Above it, compile time matters more than the last speed.


class Layout:
    """Live paths fill the first lanes. Past `capacity` is a bench, for those that need care."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.across_points = not question.has_shocks
        self.is_large = question.size() > _LARGE
        self.bench_width = register_lanes() if self.is_large else 8
        self.capacity = 128 if self.is_large else 2048
        # Not a power of two, or rows would share cache sets.
        self.stride = self.capacity + MOST_LANES + 8
        rows: list[tuple[str, str | int]] = [("number", ""), ("failure", ""), ("failed at", "")]
        rows += [("event", index) for index in range(len(question.events))]
        rows += [("count", jump) for jump in question.intensities]
        if self.across_points:
            rows += [("parameter", name) for name in question.parameters]
        self.steady = len(rows)
        rows += [("state", name) for name in question.laws]
        rows += [("clock", jump) for jump in question.intensities]
        # A step writes these rows beside the old ones, and the two sides then change places.
        self.moving = len(rows) - self.steady
        rows += [("other side", index) for index in range(self.moving)]
        rows += [("pending", "")]
        self.rows = {row: index for index, row in enumerate(rows)}

    def noise_row(self, level: Value, brownian: Value = 0) -> Value:
        """The first row of a batch of increments, on the grid's intervals halved `level` times."""
        return (level * len(self.question.brownians) + brownian) * BATCH + len(self.rows)

    def words(self, halvings: int) -> int:
        return int(self.noise_row(halvings + 1)) * self.stride


class Block:
    """A layout in the memory of a program."""

    def __init__(self, program: Program, layout: Layout) -> None:
        self.program, self.layout, self.question = program, layout, layout.question
        self.given = {name: program.argument(name) for name in ARGUMENTS}
        self.side = program.variable(0, WORD)
        self.brownian_streams = program.table([stream_of(n) for n in self.question.brownians])
        self.jump_streams = program.table([stream_of(n) for n in self.question.intensities])
        table, question = self.given["inputs"], self.question
        symbols = list(question.parameters.values())
        self.inputs = Inputs(
            question,
            {symbol: program.parameter(table, i) for i, symbol in enumerate(symbols)},
            {n: program.parameter(table, len(symbols) + i) for i, n in enumerate(question.levels)},
        )

    def lanes(self, first: Value, width: int = 1) -> Lanes:
        return Lanes(self, first, width)

    def row(self, kind: str, name: str | int = "", side: Node | None = None) -> Value:
        index = self.layout.rows[kind, name]
        if kind not in ("state", "clock"):
            return index
        return (self.side.get() if side is None else side) + index

    def copy(self, source: Value, target: Value, start: Value, stop: Value) -> None:
        """Copy rows `start` to `stop` of one lane to another."""
        with self.program.counting(start, stop) as row:
            self.lanes(target).at(row).set(self.lanes(source).at(row).get())

    def copy_path(self, source: Value, target: Value, side: Node | None = None) -> None:
        """Copy all but a lane's noise. The source's state is on `side`, if not the current one."""
        layout, to = self.layout, self.side.get()
        self.copy(source, target, 0, layout.steady)
        with self.program.counting(layout.steady, layout.steady + layout.moving) as row:
            value = self.lanes(source).at(row + (to if side is None else side)).get()
            self.lanes(target).at(row + to).set(value)

    def running(self) -> Node:
        return self.program.element(self.given["cancel"], 0, WORD).get(volatile=True).equals(0)


def _kind_of(row: str) -> str:
    return WORD if row in ("number", "failure", "count", "pending") else REAL


class Reader(ABC):
    block: Block
    side: Node | None = None

    @abstractmethod
    def read(self, row: Value, kind: str = REAL) -> Node: ...

    def get(self, row: str, name: str | int = "") -> Node:
        return self.read(self.block.row(row, name, self.side), _kind_of(row))

    def state(self) -> dict[str, Node]:
        side = self.block.side.get() if self.side is None else self.side
        return {n: self.read(self.block.row("state", n, side)) for n in self.block.question.laws}

    def inputs(self) -> Inputs:
        if not self.block.layout.across_points:
            return self.block.inputs
        symbols = self.block.question.parameters
        values = {symbol: self.get("parameter", name) for name, symbol in symbols.items()}
        return Inputs(self.block.question, values, {})

    def dice(self) -> Dice:
        given = self.block.given
        return Dice(given["seed"], self.get("number") + given["first_path"])


class Lanes(Reader):
    """Neighbouring lanes of a block."""

    def __init__(self, block: Block, first: Value, width: int) -> None:
        self.block, self.first, self.width = block, first, width

    def at(self, row: Value, kind: str = REAL) -> Cell:
        index = self.first + row * self.block.layout.stride
        return self.block.program.element(self.block.given["workspace"], index, kind, self.width)

    def cell(self, row: str, name: str | int = "") -> Cell:
        return self.at(self.block.row(row, name), _kind_of(row))

    def of_jump(self, row: str, index: Node) -> Cell:
        first = next(iter(self.block.question.intensities))
        return self.at(index + self.block.row(row, first), _kind_of(row))

    def read(self, row: Value, kind: str = REAL) -> Node:
        return self.at(row, kind).get()


class AllLanes(Reader):
    """Every lane of a block, as the sources of a pipeline."""

    def __init__(self, block: Block) -> None:
        self.block, self.pipeline = block, Pipeline(block.program)
        self.side = block.side.get()

    def _place(self, row: Value, kind: str) -> Place:
        return lambda first, width: self.block.lanes(first, width).at(row, kind)

    def read(self, row: Value, kind: str = REAL) -> Node:
        return self.pipeline.source(self._place(row, kind), kind)

    def write(self, row: Value, value: Node) -> None:
        self.pipeline.sink(self._place(row, value.kind), value)


class Tick(NamedTuple):
    """A step of the whole block."""

    number: Node
    start: Node
    end: Node

    @property
    def length(self) -> Node:
        return self.end - self.start
