"""A block of paths in memory: one row for each quantity, one lane for each path."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from kbcompiler.codegen.kernel.graph import REAL, WORD, Node, Value
from kbcompiler.codegen.kernel.machine import register_lanes
from kbcompiler.codegen.kernel.model import Question
from kbcompiler.codegen.kernel.pipeline import Pipeline
from kbcompiler.codegen.kernel.points import Inputs
from kbcompiler.codegen.kernel.program import Cell, Program
from kbcompiler.codegen.kernel.randomness import Dice

ARGUMENTS = (
    *("workspace", "inputs", "grid", "intervals", "halvings", "seed", "first_path", "count"),
    *("record", "records", "max_jumps", "cancel"),
    *("values", "event_time", "failure", "failure_time", "failure_state"),
)
BATCH = 8
"""How many Brownian increments are drawn at a time."""

_LARGE = 600  # Operations. Above it, compile time matters more than hiding latency.


class Layout:
    """Live paths fill the first lanes. Past `capacity` is a bench, for those that need care."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.across_points = not question.has_shocks
        self.is_large = question.size() > _LARGE
        self.width = 8
        self.bench_width = register_lanes() if self.is_large else 8
        self.capacity = 128 if self.is_large else 1024
        self.stride = self.capacity + 40  # Not a power of two, or rows would share cache sets.
        rows: list[tuple[str, str | int]] = [("number", ""), ("failure", ""), ("failed at", "")]
        rows += [("event", index) for index in range(len(question.events))]
        rows += [("state", name) for name in question.laws]
        rows += [(row, jump) for jump in question.intensities for row in ("clock", "count")]
        if self.across_points:
            rows += [("parameter", name) for name in question.parameters]
        self.path_rows = len(rows)
        rows += [("pending", ""), ("flags", "")]
        self.rows = {row: index for index, row in enumerate(rows)}

    def noise_row(self, level: Value, brownian: int = 0) -> Value:
        """The first row of a batch of increments, on the grid's intervals halved `level` times."""
        return (level * len(self.question.brownians) + brownian) * BATCH + len(self.rows)

    def words(self, halvings: int) -> int:
        return int(self.noise_row(halvings + 1)) * self.stride


class Block:
    """A layout in the memory of a program."""

    def __init__(self, program: Program, layout: Layout) -> None:
        self.program, self.layout, self.question = program, layout, layout.question
        self.given = {name: program.argument(name) for name in ARGUMENTS}
        table, question = self.given["inputs"], self.question
        symbols = list(question.parameters.values())
        self.inputs = Inputs(
            question,
            {symbol: program.parameter(table, i) for i, symbol in enumerate(symbols)},
            {n: program.parameter(table, len(symbols) + i) for i, n in enumerate(question.levels)},
        )

    def lanes(self, first: Value, width: int = 1) -> Lanes:
        return Lanes(self, first, width)

    def copy(self, source: Value, target: Value, start: Value, stop: Value) -> None:
        """Copy rows `start` to `stop` of one lane to another."""
        with self.program.counting(start, stop) as row:
            self.lanes(target).at(row).set(self.lanes(source).at(row).get())

    def running(self) -> Node:
        return self.program.element(self.given["cancel"], 0, WORD).get(volatile=True).equals(0)


def _kind_of(row: str) -> str:
    return WORD if row in ("number", "failure", "count", "pending") else REAL


class Reader(ABC):
    block: Block

    @abstractmethod
    def read(self, row: Value, kind: str = REAL) -> Node: ...

    def get(self, row: str, name: str | int = "") -> Node:
        return self.read(self.block.layout.rows[row, name], _kind_of(row))

    def state(self) -> dict[str, Node]:
        return {name: self.get("state", name) for name in self.block.question.laws}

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
        return self.at(self.block.layout.rows[row, name], _kind_of(row))

    def read(self, row: Value, kind: str = REAL) -> Node:
        return self.at(row, kind).get()


class AllLanes(Reader):
    """Every lane of a block, as the sources of a pipeline."""

    def __init__(self, block: Block) -> None:
        self.block, self.width = block, block.layout.width
        self.pipeline = Pipeline(block.program, self.width)

    def read(self, row: Value, kind: str = REAL) -> Node:
        return self.pipeline.source(lambda n: self.block.lanes(n, self.width).at(row, kind), kind)


class Tick(NamedTuple):
    """A step of the whole block."""

    number: Node
    start: Node
    end: Node

    @property
    def length(self) -> Node:
        return self.end - self.start
