"""The model's equations, evaluated at one time and state."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from kbcompiler.codegen.kernel.conditions import Condition, compare
from kbcompiler.codegen.kernel.elementary import cos, exp, log, power, sin, tan, tanh
from kbcompiler.codegen.kernel.graph import (
    TRUTH,
    Node,
    Value,
    at_least,
    at_most,
    constant,
    fma,
    operation,
    select,
    upstream,
)
from kbcompiler.codegen.kernel.model import Form, Question

_FUNCTIONS: dict[str, Callable[..., Node]] = {
    f.__name__: f for f in (exp, log, sin, cos, tan, tanh)
}
_FUNCTIONS["float_power"] = power
# One rounding error in an operand of these can turn 0 into NaN, or flip a comparison.
_DELICATE = {"sqrt", "log", "float_power", "floor", "arcsin", "arccos", "<", "<="}


class Inputs(NamedTuple):
    """A question, with the values of its parameters and the initial levels."""

    question: Question
    parameters: Mapping[Node, Node]
    initial: Mapping[str, Node]


class Point:
    """`state` holds what is integrated: a level, or log(level/initial level).

    `side` is the time that conditions on `t` see. Just inside the step, it makes a switch at a
    node of the grid exact.
    """

    def __init__(
        self, inputs: Inputs, time: Node, state: Mapping[str, Node], side: Node | None = None
    ) -> None:
        self.inputs, self.time, self.state = inputs, time, state
        self.side = time if side is None else side
        self._exact: dict[Node, Node] = {inputs.question.time: time}
        self._quick: dict[Node, Node] = {}

    def moved(self, changes: Mapping[str, Node]) -> Point:
        return Point(self.inputs, self.time, {**self.state, **changes}, self.side)

    def with_draws(self, draws: Mapping[Node, Node]) -> Point:
        point = self.moved({})
        point._exact.update(draws)
        return point

    def level(self, name: str) -> Node:
        form, value = self.inputs.question.model.state[name], self.state[name]
        if form is Form.LOG:
            return self.inputs.initial[name] * exp(value)
        return at_least(0.0, value) if form is Form.ROOT else value

    def exact(self, value: Value) -> Node:
        """Rounded as written."""
        root = constant(value)
        for node in upstream([root], self._exact):
            args = [self._exact[arg] for arg in node.args]
            if node.kind == TRUTH:
                time = self.inputs.question.time
                args = [self.side if a is time else self._exact[a] for a in node.args]
            self._exact[node] = _rebuilt(node, args) if args else self._leaf(node)
        return self._exact[root]

    def quick(self, root: Node) -> Node:
        """With products fused into sums, and a division by parameters made a product."""
        for node in upstream([root], self._quick):
            delicate = node.fixed or not node.args or node.op in _DELICATE
            self._quick[node] = self.exact(node) if delicate else self._fused(node)
        return self._quick[root]

    def condition(self, comparison: Condition) -> Condition:
        left, right = comparison.parts
        return compare(self.exact(left), comparison.kind, self.exact(right))

    def holds(self, event: Condition) -> Node:
        result: Node = event.given(lambda leaf: self.condition(leaf).holds())
        return result

    def _leaf(self, node: Node) -> Node:
        if node.op == "constant":
            return node
        return self.inputs.parameters[node] if node.fixed else self.level(node.detail)

    def _factors(self, node: Node) -> tuple[Node, Node] | None:
        if node.op == "*" and not node.fixed:
            return self._quick[node.args[0]], self._quick[node.args[1]]
        if node.op == "/" and node.args[1].fixed and not node.fixed:
            return self._quick[node.args[0]], 1.0 / self._quick[node.args[1]]
        return None

    def _fused(self, node: Node) -> Node:
        args = [self._quick[arg] for arg in node.args]
        if factors := self._factors(node):
            return factors[0] * factors[1]
        if node.op in ("+", "-"):
            if factors := self._factors(node.args[1]):
                return fma(factors[0] if node.op == "+" else -factors[0], factors[1], args[0])
            if factors := self._factors(node.args[0]):
                return fma(*factors, args[1] if node.op == "+" else -args[1])
        return _rebuilt(node, args)


def _rebuilt(node: Node, args: list[Node]) -> Node:
    if node.op in _FUNCTIONS:
        return _FUNCTIONS[node.op](*args)
    if node.op not in ("minimum", "maximum"):
        return operation(node.op, *args, kind=node.kind)
    bounded = at_most if node.op == "minimum" else at_least
    for bound, x in ((0, 1), (1, 0)):
        if _is_a_number(node.args[bound]):
            return bounded(args[bound], args[x])
    return select(args[0].equals(args[0]), bounded(*args), args[0])


def _is_a_number(node: Node) -> bool:
    """Whether it is surely not NaN: a parameter or a literal, or the negative of one."""
    if node.op == "neg":
        return _is_a_number(node.args[0])
    return node.fixed and not node.args and node.detail == node.detail
