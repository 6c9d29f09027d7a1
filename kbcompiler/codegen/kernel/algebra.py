"""Regroups the equations of motion into fewer operations.

Each sum becomes a chain of fused multiply-adds whose coefficients depend on parameters alone, and
so are computed once. Only the rounding changes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from kbcompiler.codegen.kernel.graph import REAL, Node, Value, constant, fma, operation, upstream

_ARITHMETIC = ("+", "-", "neg", "*", "/")
# One rounding error in an operand of these can turn 0 into NaN, or flip a comparison.
_DELICATE = ("sqrt", "log", "float_power", "floor", "arcsin", "arccos", "<", "<=")

Terms = dict[Node | None, Value]
"""A sum: the coefficient of each value, and under None what is added to them."""


class Regrouped:
    """k*(n - x) becomes k*n - k*x, except in factors of `signed`, which must reach 0 exactly."""

    def __init__(self, roots: Sequence[Node], signed: Iterable[Node]) -> None:
        nodes = upstream(roots)
        self._uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        self._signed = set(signed)
        for node in reversed(nodes):
            if node in self._signed and node.op in _ARITHMETIC:
                self._signed.update(node.args)
        self._depth: dict[Node, int] = {}
        self._terms: dict[Node, Terms] = {}
        for node in nodes:
            self._terms[node] = self._expand(node)

    def __call__(self, node: Node) -> Node:
        return self._sum(self._terms[node])

    def _expand(self, node: Node) -> Terms:
        if node.fixed:
            return {None: node.detail if node.op == "constant" and node.kind == REAL else node}
        if not node.args or node.op in _DELICATE:
            return {node: 1.0}
        if node.op not in _ARITHMETIC:
            return {self._made(node.op, *map(self, node.args), kind=node.kind): 1.0}
        first, last = self._operand(node.args[0]), self._operand(node.args[-1])
        if node.op == "neg":
            return _scaled(first, -1.0)
        if node.op in ("+", "-"):
            total = dict(first)
            for value, size in _scaled(last, 1.0 if node.op == "+" else -1.0).items():
                total[value] = total[value] + size if value in total else size
            return total
        if node.op == "*" and node.args[0].fixed:
            first, last = last, first
        if last.keys() == {None}:
            factor = last[None] if node.op == "*" else 1.0 / constant(last[None])
            return _scaled(dict([self._factors(first)]) if node in self._signed else first, factor)
        (a, above), (b, other) = self._factors(first), self._factors(last)
        if node.op == "*":
            return _scaled({self._made("*", a, b): above}, other)
        return {self._made("/", a, self._sum(last)): above}

    def _operand(self, node: Node) -> Terms:
        """A longer sum that is used twice is computed once."""
        terms = self._terms[node]
        is_short = len(terms) == 1 or (len(terms) == 2 and None in terms)
        return terms if is_short or self._uses[node] == 1 else {self(node): 1.0}

    def _factors(self, terms: Terms) -> tuple[Node, Value]:
        (value, size), *others = terms.items()
        return (self._sum(terms), 1.0) if others or value is None else (value, size)

    def _sum(self, terms: Terms) -> Node:
        """What is known last is added last."""
        parts = [(value, size) for value, size in terms.items() if value is not None]
        parts.sort(key=lambda part: self._depth.get(part[0], 0))
        total = constant(terms[None]) if None in terms else None
        if total is None:
            plain = (p for p in parts if _is(p[1], 1) and p[0].op != "*")
            value, size = next(plain, parts[0])
            parts = [part for part in parts if part[0] is not value]
            total = value if _is(size, 1) else self._made("*", constant(size), value)
        for value, size in parts:
            if not (_is(size, 1) or _is(size, -1)):
                total = fma(size, value, total)
            elif value.op == "*":
                total = fma(value.args[0] if size > 0 else -value.args[0], value.args[1], total)
            else:
                total = operation("+" if size > 0 else "-", total, value)
            self._depth[total] = self._depth.get(value, 0) + 1
        return total

    def _made(self, op: str, *args: Node, kind: str = "") -> Node:
        node = operation(op, *args, kind=kind)
        self._depth[node] = max(self._depth.get(arg, 0) for arg in args) + 1
        return node


def _is(size: Value, number: int) -> bool:
    return not isinstance(size, Node) and bool(size == number)


def _scaled(terms: Terms, factor: Value) -> Terms:
    return {value: factor if _is(size, 1) else size * factor for value, size in terms.items()}
