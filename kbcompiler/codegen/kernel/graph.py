"""Values that record the arithmetic done on them, so that plain Python can be compiled.

Equal computations are the same `Node`, and only the nodes that a result uses are ever compiled.
"""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Container, Iterable
from typing import Any, TypeAlias

REAL, WORD, TRUTH = "double", "i64", "i1"

Value: TypeAlias = Any
"""A `Node`, or a Python number that stands for a constant one."""

_SERIALS = itertools.count()
_INTERNED: weakref.WeakValueDictionary[Any, Node] = weakref.WeakValueDictionary()
_RELATIONS = ("<", "<=", "==")


class Node:
    """One operation on `width` lanes. It is `fixed` if it depends on parameters alone."""

    __slots__ = ("__weakref__", "args", "detail", "fixed", "kind", "op", "serial", "width")

    def __init__(
        self, op: str, kind: str, width: int = 1, *, fixed: bool = False, detail: Any = None
    ) -> None:
        self.op, self.kind, self.width, self.fixed, self.detail = op, kind, width, fixed, detail
        self.args: tuple[Node, ...] = ()
        self.serial = next(_SERIALS)

    def __bool__(self) -> bool:
        raise TypeError("a traced value is not known until the compiled code runs")

    def __add__(self, other: Value) -> Node:
        return binary("+", self, other)

    def __radd__(self, other: Value) -> Node:
        return binary("+", other, self)

    def __sub__(self, other: Value) -> Node:
        return binary("-", self, other)

    def __rsub__(self, other: Value) -> Node:
        return binary("-", other, self)

    def __mul__(self, other: Value) -> Node:
        return binary("*", self, other)

    def __rmul__(self, other: Value) -> Node:
        return binary("*", other, self)

    def __truediv__(self, other: Value) -> Node:
        return binary("/", self, other)

    def __rtruediv__(self, other: Value) -> Node:
        return binary("/", other, self)

    def __pow__(self, other: Value) -> Node:
        return binary("float_power", self, other)

    def __neg__(self) -> Node:
        return operation("neg", self)

    def __abs__(self) -> Node:
        return operation("absolute", self)

    def __lt__(self, other: Value) -> Node:
        return binary("<", self, other)

    def __le__(self, other: Value) -> Node:
        return binary("<=", self, other)

    def __gt__(self, other: Value) -> Node:
        return binary("<", other, self)

    def __ge__(self, other: Value) -> Node:
        return binary("<=", other, self)

    def equals(self, other: Value) -> Node:
        return binary("==", self, other)

    def __and__(self, other: Value) -> Node:
        return binary("&", self, other)

    def __or__(self, other: Value) -> Node:
        return binary("|", self, other)

    def __xor__(self, other: Value) -> Node:
        return binary("^", self, other)

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Node:
        return self ^ True

    def __lshift__(self, other: Value) -> Node:
        return binary("<<", self, other)

    def __rshift__(self, other: Value) -> Node:
        return binary(">>", self, other)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Value) -> Node:
        """Lets a model's equations be ordinary NumPy code."""
        name = ufunc.__name__
        if name in ("greater", "greater_equal"):
            name, operands = name.replace("greater", "less"), operands[::-1]
        if len(operands) == 2:
            return binary(_UFUNCS.get(name, name), *operands)
        return operation(name, self)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return select(*args) if function.__name__ == "where" else NotImplemented


_UFUNCS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/"}
_UFUNCS |= {"less": "<", "less_equal": "<=", "bitwise_and": "&", "bitwise_or": "|"}


def constant(value: Value, kind: str = REAL) -> Node:
    if isinstance(value, Node):
        return value
    number = float(value) if kind == REAL else int(value)
    key = (kind, repr(number))
    node = _INTERNED.get(key)
    if node is None:
        node = _INTERNED[key] = Node("constant", kind, fixed=True, detail=number)
    return node


def is_constant(node: Node, value: float) -> bool:
    return node.op == "constant" and bool(node.detail == value)


def operation(op: str, *args: Node, kind: str = "") -> Node:
    key = (op, kind, *(arg.serial for arg in args))
    node = _INTERNED.get(key)
    if node is None:
        width = 1 if op in ("any", "pack") else max(arg.width for arg in args)
        node = Node(op, kind or args[-1].kind, width, fixed=all(arg.fixed for arg in args))
        node.args = args
        _INTERNED[key] = node
    return node


def binary(op: str, left: Value, right: Value) -> Node:
    kind = left.kind if isinstance(left, Node) else right.kind
    a, b = constant(left, kind), constant(right, kind)
    neutral = {"+": 0, "|": 0, "*": 1}.get(op)
    if neutral is not None and (is_constant(a, neutral) or is_constant(b, neutral)):
        return b if is_constant(a, neutral) else a
    return operation(op, a, b, kind=TRUTH if op in _RELATIONS else "")


def select(condition: Value, then: Value, otherwise: Value) -> Node:
    kind = next((v.kind for v in (then, otherwise) if isinstance(v, Node)), REAL)
    a, b = constant(then, kind), constant(otherwise, kind)
    return a if a is b else operation("select", constant(condition, TRUTH), a, b)


def fma(a: Value, b: Value, c: Value) -> Node:
    """a*b + c, rounded once. Nothing else is ever fused, so every CPU gives the same bits."""
    return operation("fma", constant(a), constant(b), constant(c))


def at_least(bound: Value, x: Node) -> Node:
    """One instruction; a NaN in `x` survives."""
    return binary("at least", bound, x)


def at_most(bound: Value, x: Node) -> Node:
    return binary("at most", bound, x)


def as_word(x: Node) -> Node:
    return operation("bitcast", x, kind=WORD)


def as_real(word: Node) -> Node:
    return operation("bitcast", word, kind=REAL)


def cut(x: Node) -> Node:
    """The same value. In a pipeline, what uses it goes into a later loop."""
    return x if x.width == 1 or x.op == "cut" else operation("cut", x)


def any_lane(mask: Node) -> Node:
    return operation("any", mask) if mask.width > 1 else mask


def either(masks: Iterable[Node]) -> Node:
    result = constant(False, TRUTH)
    for mask in masks:
        result = result | mask
    return result


def upstream(roots: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """The nodes that `roots` are computed from, operands first, stopping at `known` ones."""
    found: set[Node] = set()
    waiting = list(roots)
    while waiting:
        node = waiting.pop()
        if node not in found and node not in known:
            found.add(node)
            waiting += node.args
    return sorted(found, key=lambda node: node.serial)
