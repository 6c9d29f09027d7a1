"""Cuts a calculation into stages, and orders each so that the processor seldom waits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from kbcompiler.codegen.kernel.graph import REAL, Node, upstream
from kbcompiler.codegen.kernel.machine import register_lanes

_FEW = 10  # Operations, too few for a loop of their own.
_CYCLES = {"fma": 5, "*": 4, "+": 3, "-": 3, "/": 14, "sqrt": 20}
_CYCLES |= dict.fromkeys(("cut", "bitcast", "select", "neg"), 0)


class Stage(NamedTuple):
    nodes: list[Node]
    registers: int
    """How many registers' worth of lanes one turn of its loop takes."""

    @property
    def width(self) -> int:
        return self.registers * register_lanes()


def stages_of(roots: Sequence[Node]) -> list[Stage]:
    """The roots and the vectors that they need. Each is made as late as it can be."""
    nodes = [n for n in upstream(roots) if (n.width > 1 and n.args) or n in roots]
    height: dict[Node, int] = {}
    for node in reversed(nodes):
        height[node] = height.get(node, 0) + (node.op == "cut")
        for arg in node.args:
            height[arg] = max(height.get(arg, 0), height[node])
    sizes = Counter(height[node] for node in nodes if node.op != "cut")
    groups: list[list[Node]] = [[]]
    group_at, size = {}, 0
    for level in range(max(height.values()), -1, -1):
        if size >= _FEW and sizes[level]:
            groups.append([])
            size = 0
        group_at[level] = groups[-1]
        size += sizes[level]
    for node in nodes:
        group_at[height[node]].append(node)
    return [_scheduled(group) for group in groups]


def _cycles(node: Node) -> int:
    return _CYCLES.get(node.op, 1)


def _scheduled(nodes: list[Node]) -> Stage:
    """Of the operations whose operands are ready, the one with the longest chain after it is next.

    Four registers at a time fill the waits of a narrow calculation. A wide one fills its own, and
    can spare a second register for each value only where there are 32 of them.
    """
    users: dict[Node, list[Node]] = {node: [] for node in nodes}
    chain: dict[Node, int] = {}
    missing = dict.fromkeys(nodes, 0)
    for node in reversed(nodes):
        chain[node] = _cycles(node) + max((chain[user] for user in users[node]), default=0)
        for arg in (arg for arg in node.args if arg in users):
            users[arg].append(node)
            missing[node] += 1
    is_narrow = max(chain.values()) > 1.5 * sum(_cycles(node) > 0 for node in nodes)
    registers = 4 if is_narrow else register_lanes() // 4
    ready_at = dict.fromkeys(nodes, 0)
    waiting, order, clock = [node for node in nodes if not missing[node]], [], 0
    while waiting:
        _, _, index = min((max(clock, ready_at[n]), -chain[n], i) for i, n in enumerate(waiting))
        order.append(node := waiting.pop(index))
        start = max(clock, ready_at[node])
        clock = start + registers * (node.kind == REAL and _cycles(node) > 0)
        for user in users[node]:
            ready_at[user] = max(ready_at[user], start + _cycles(node))
            missing[user] -= 1
            if not missing[user]:
                waiting.append(user)
    return Stage(order, registers)
