"""The model's equations, evaluated at one time and state."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from kbcompiler.codegen.kernel.conditions import Condition, compare
from kbcompiler.codegen.kernel.elementary import FUNCTIONS, exp, is_simple_power, log
from kbcompiler.codegen.kernel.graph import (
    TRUTH,
    Node,
    Value,
    at_least,
    at_most,
    constant,
    operation,
    select,
    upstream,
)
from kbcompiler.codegen.kernel.model import Form, Question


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
        self._values: dict[Node, Node] = {inputs.question.time: time}

    def moved(self, changes: Mapping[str, Node]) -> Point:
        return Point(self.inputs, self.time, {**self.state, **changes}, self.side)

    def with_draws(self, draws: Mapping[Node, Node]) -> Point:
        point = self.moved({})
        point._values.update(draws)
        return point

    def level(self, name: str) -> Node:
        form, value = self.inputs.question.model.state[name], self.state[name]
        if form is Form.LOG:
            return self.inputs.initial[name] * exp(value)
        return at_least(0.0, value) if form is Form.ROOT else value

    def value(self, expression: Value) -> Node:
        root = constant(expression)
        for node in upstream([root], self._values):
            args = [self._values[arg] for arg in node.args]
            if node.kind == TRUTH:
                time = self.inputs.question.time
                args = [self.side if a is time else self._values[a] for a in node.args]
            if not args:
                self._values[node] = self._leaf(node)
            elif (logarithm := self._logarithm(node.args[0])) is None or not _takes_log(node):
                self._values[node] = _rebuilt(node, args)
            else:
                self._values[node] = logarithm if node.op == "log" else exp(args[1] * logarithm)
        return self._values[root]

    def condition(self, comparison: Condition) -> Condition:
        left, right = comparison.parts
        return compare(self.value(left), comparison.kind, self.value(right))

    def holds(self, event: Condition) -> Node:
        result: Node = event.given(lambda leaf: self.condition(leaf).holds())
        return result

    def _logarithm(self, node: Node) -> Node | None:
        """Of a level that is integrated in logs."""
        if node.op != "symbol" or self.inputs.question.model.state.get(node.detail) is not Form.LOG:
            return None
        return self.state[node.detail] + log(self.inputs.initial[node.detail])

    def _leaf(self, node: Node) -> Node:
        if node.op == "constant":
            return node
        return self.inputs.parameters[node] if node.fixed else self.level(node.detail)


def _rebuilt(node: Node, args: list[Node]) -> Node:
    if node.op in FUNCTIONS:
        return FUNCTIONS[node.op](*args)
    if node.op not in ("minimum", "maximum"):
        return operation(node.op, *args, kind=node.kind)
    bounded = at_most if node.op == "minimum" else at_least
    for bound, x in ((0, 1), (1, 0)):
        if _is_a_number(node.args[bound]):
            return bounded(args[bound], args[x])
    return select(args[0].equals(args[0]), bounded(*args), args[0])


def _takes_log(node: Node) -> bool:
    return node.op == "log" or (node.op == "float_power" and not is_simple_power(node.args[1]))


def _is_a_number(node: Node) -> bool:
    """Whether it is surely not NaN: a parameter or a literal, or the negative of one."""
    if node.op == "neg":
        return _is_a_number(node.args[0])
    return node.fixed and not node.args and node.detail == node.detail
