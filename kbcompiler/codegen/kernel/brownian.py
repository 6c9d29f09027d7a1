"""Brownian increments by Lévy's construction: halving the step refines the same path."""

from __future__ import annotations

import math

from kbcompiler.codegen.kernel.elementary import sqrt
from kbcompiler.codegen.kernel.graph import WORD, Node, Value, constant, select
from kbcompiler.codegen.kernel.lanes import BATCH, AllLanes, Block, Reader, Tick
from kbcompiler.codegen.kernel.randomness import Purpose, normal_pair


def draw_increments(block: Block, step: Node, live: Node) -> None:
    """Refill each level whose batch has run out. Increments are stored with unit variance."""
    program, halvings = block.program, block.given["halvings"]
    names = block.question.brownians
    if not names:
        return
    with program.when((step & (BATCH - 1)).equals(0)), program.counting(0, halvings + 1) as level:
        index = step >> (halvings - level)
        due = ((index >> 3) << (halvings - level + 3)).equals(step)
        with program.when(due), program.counting(0, len(names)) as brownian:
            stream = program.element(block.brownian_streams, brownian, WORD).get()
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
    with program.counting(0, rolls) as roll:
        everywhere = AllLanes(block)
        words = everywhere.dice().roll(Purpose.INCREMENT, stream, (index >> 2) + roll, level)
        # The normals go where the last four increments will be.
        target = program.now(select(on_grid, first + roll * 4, first + 4))
        for i, z in enumerate([*normal_pair(*words[:2]), *normal_pair(*words[2:])]):
            everywhere.write(target + i, z)
        with everywhere.pipeline.over(live):
            pass
    with program.when(~on_grid), program.counting(0, 4) as k, program.counting(0, live, 8) as lane:
        lanes = block.lanes(lane, 8)
        whole, z = lanes.at(parent + k).get(), lanes.at(first + 4 + k).get()
        lanes.at(first + 2 * k).set((whole + z) * math.sqrt(0.5))
        lanes.at(first + 2 * k + 1).set((whole - z) * math.sqrt(0.5))


def increment_row(block: Block, tick: Tick, brownian: Value) -> Node:
    row: Node = block.layout.noise_row(block.given["halvings"], brownian)
    return row + (tick.number & (BATCH - 1))


def increments_of(lanes: Reader, tick: Tick) -> dict[str, Node]:
    return {
        name: lanes.read(increment_row(lanes.block, tick, index)) * sqrt(tick.length)
        for index, name in enumerate(lanes.block.question.brownians)
    }
