"""Brownian increments by Lévy's construction: halving the step refines the same path."""

from __future__ import annotations

import math
from contextlib import ExitStack

from kbcompiler.codegen.kernel.elementary import sqrt
from kbcompiler.codegen.kernel.graph import WORD, Node, Value, constant, select
from kbcompiler.codegen.kernel.lanes import BATCH, AllLanes, Block, Reader, Tick
from kbcompiler.codegen.kernel.randomness import Purpose, normal_pair, stream_of


def draw_increments(block: Block, step: Node, live: Node) -> None:
    """Refill each level whose batch has run out. Increments are stored with unit variance."""
    program, halvings = block.program, block.given["halvings"]
    names = block.question.brownians
    if not names:
        return
    streams = program.table([stream_of(name) for name in names])
    with program.when((step & (BATCH - 1)).equals(0)), program.counting(0, halvings + 1) as level:
        index = step >> (halvings - level)
        due = ((index >> 3) << (halvings - level + 3)).equals(step)
        with program.when(due), program.counting(0, len(names)) as brownian:
            stream = program.element(streams, brownian, WORD).get()
            _refill(block, live, level, index, brownian, stream)


def _refill(
    block: Block, live: Node, level: Node, index: Node, brownian: Node, stream: Node
) -> None:
    """A roll gives four normals: half a batch on the grid, or the midpoints of four intervals."""
    program, layout = block.program, block.layout
    first = layout.noise_row(level, brownian)
    parent = layout.noise_row(level - 1, brownian) + ((index >> 1) & 4)
    on_grid = level.equals(0)
    rolls = select(on_grid, constant(2, WORD), 1)
    with ExitStack() as loops:
        roll, everywhere = loops.enter_context(program.counting(0, rolls)), AllLanes(block)
        words = everywhere.dice().roll(Purpose.INCREMENT, stream, (index >> 2) + roll, level)
        normals = [*normal_pair(*words[:2]), *normal_pair(*words[2:])]
        lanes = block.lanes(
            loops.enter_context(everywhere.pipeline.over(live, normals)), layout.width
        )
        normals = [program.now(z) for z in normals]
        with program.when(on_grid):
            for i, z in enumerate(normals):
                lanes.at(first + roll * 4 + i).set(z)
        with program.when(~on_grid):
            for i, z in enumerate(normals):
                whole = lanes.at(parent + i).get()
                lanes.at(first + 2 * i).set((whole + z) * math.sqrt(0.5))
                lanes.at(first + 2 * i + 1).set((whole - z) * math.sqrt(0.5))


def increment_row(block: Block, tick: Tick, brownian: Value) -> Node:
    row: Node = block.layout.noise_row(block.given["halvings"], brownian)
    return row + (tick.number & (BATCH - 1))


def increments_of(lanes: Reader, tick: Tick) -> dict[str, Node]:
    return {
        name: lanes.read(increment_row(lanes.block, tick, index)) * sqrt(tick.length)
        for index, name in enumerate(lanes.block.question.brownians)
    }
