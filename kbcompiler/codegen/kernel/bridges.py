"""The Brownian increments of the pieces into which a careful step is cut."""

from __future__ import annotations

from collections.abc import Callable

from kbcompiler.codegen.kernel.brownian import increment_row
from kbcompiler.codegen.kernel.elementary import sqrt
from kbcompiler.codegen.kernel.graph import REAL, WORD, Node, Value, fma, select
from kbcompiler.codegen.kernel.lanes import Lanes, Tick
from kbcompiler.codegen.kernel.program import Cell
from kbcompiler.codegen.kernel.randomness import Purpose, fraction, normal_pair

Lean = Callable[[dict[str, Node], Node], Node]
"""Of the offsets from a straight line and a uniform draw: 1 to keep them, or -1 to reflect them."""

_LEFT, _KNOWN, _OFFSET = range(3)


class Bridges:
    """Each Brownian motion's increment: to the end of the tick, and over the nearest known span.

    They are in memory and handled by loops, so that the code does not grow with their number.
    """

    def __init__(self, lanes: Lanes, tick: Tick) -> None:
        self.lanes, self.tick, self.program = lanes, tick, lanes.block.program
        self.names = lanes.block.question.brownians
        self.span = self.program.variable(tick.length, REAL, lanes.width)
        self._memory = self.program.scratch(3 * len(self.names) * lanes.width)
        with self.program.counting(0, len(self.names)) as index:
            whole = lanes.read(increment_row(lanes.block, tick, index)) * sqrt(tick.length)
            self._cell(_LEFT, index).set(whole)
            self._cell(_KNOWN, index).set(whole)

    def _cell(self, part: int, index: Value) -> Cell:
        width = self.lanes.width
        return self.program.element(self._memory, (index * 3 + part) * width, REAL, width)

    def _by_name(self, part: int) -> dict[str, Node]:
        return {name: self._cell(part, index).get() for index, name in enumerate(self.names)}

    def first(self, h: Node, active: Node, attempt: Node, lean: Lean) -> dict[str, Node]:
        """The increments over the first `h` of the known span."""
        if not self.names:
            return {}
        program, block, span = self.program, self.lanes.block, self.span.get()
        partial = active & (h < span)
        with program.when(partial):
            chance = program.variable(0.0, REAL, self.lanes.width)
            spread = program.now(sqrt(h * (span - h) / span))
            with program.counting(0, len(self.names)) as index:
                stream = program.element(block.brownian_streams, index, WORD).get()
                words = self.lanes.dice().roll(Purpose.BRIDGE, stream, self.tick.number, attempt)
                self._cell(_OFFSET, index).set(spread * normal_pair(*words[:2])[0])
                chance.set(fraction(words[2], 32), index.equals(0))
            sign, share = program.now(lean(self._by_name(_OFFSET), chance.get())), h / span
            with program.counting(0, len(self.names)) as index:
                known, offset = self._cell(_KNOWN, index), self._cell(_OFFSET, index).get()
                known.set(fma(share, known.get(), sign * offset), partial)
        return self._by_name(_KNOWN)

    def advance(self, accepted: Node, h: Node, remaining: Node) -> None:
        """After an attempt of length `h`, which leaves `remaining` of the tick if accepted."""
        self.span.set(select(self.program.now(accepted), remaining, h))
        with self.program.counting(0, len(self.names)) as index:
            left, known = self._cell(_LEFT, index), self._cell(_KNOWN, index)
            left.set(left.get() - known.get(), accepted)
            known.set(left.get(), accepted)
