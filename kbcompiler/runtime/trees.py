"""Expressions as plain tuples, so that a cached model is evaluated without importing SymPy."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Tree: TypeAlias = float | str | tuple[Any, ...]
"""A number, a name, or an operator's spelling followed by its operands."""

Array: TypeAlias = NDArray[Any]
Scope: TypeAlias = Mapping[str, Any]
"""A number or an array for each name; the arrays broadcast together."""

COMPARISONS = ("<", "<=", ">", ">=")
CONDITIONS = (*COMPARISONS, "and", "or", "not")
OPEN = 0.5
"""The value of a condition that a NaN leaves neither true (1) nor false (0)."""
_SMOOTH = (
    "exp",
    "log",
    "sqrt",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "asin",
    "acos",
    "atan",
)
_CHAINED: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "*": np.multiply,
    "min": np.minimum,
    "max": np.maximum,
    "and": np.minimum,
    "or": np.maximum,
}


def _comparison(relation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), OPEN, relation(a, b))


_APPLIED: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _SMOOTH},
    "/": np.divide,
    "^": np.power,
    "abs": np.abs,
    "floor": np.floor,
    "clip": lambda x, low, high: np.minimum(high, np.maximum(low, x)),
    "ifelse": lambda c, then, other: np.where(c == 1, then, np.where(c == 0, other, np.nan)),
    "not": lambda condition: 1 - condition,
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
}


def evaluate(tree: Tree, scope: Scope) -> Any:
    """The value by IEEE rules: what is undefined is NaN or infinite, and never raises."""
    with np.errstate(all="ignore"):
        return _evaluate(tree, scope)


def _evaluate(tree: Tree, scope: Scope) -> Any:
    if isinstance(tree, str):
        return scope[tree]
    if not isinstance(tree, tuple):
        return tree
    operands = [_evaluate(operand, scope) for operand in tree[1:]]
    if tree[0] in _CHAINED:
        return reduce(_CHAINED[tree[0]], operands)
    return _APPLIED[tree[0]](*operands)


def is_defined(tree: Tree, scope: Scope) -> Any:
    value = evaluate(tree, scope)
    is_condition = isinstance(tree, tuple) and tree[0] in CONDITIONS
    return value != OPEN if is_condition else np.isfinite(value)


def subtrees(tree: Tree) -> Iterator[Tree]:
    """Every node, parents first."""
    yield tree
    if isinstance(tree, tuple):
        for operand in tree[1:]:
            yield from subtrees(operand)


def names_of(*trees: Tree) -> list[str]:
    """The names used, in order of first use."""
    return list(dict.fromkeys(n for tree in trees for n in subtrees(tree) if isinstance(n, str)))


def fold(tree: Tree, known: Mapping[str, float]) -> Tree:
    """Put in the known values, and drop what a zero factor or a settled condition removes."""
    if isinstance(tree, str):
        return known.get(tree, tree)
    if not isinstance(tree, tuple):
        return tree
    head, operands = tree[0], [fold(operand, known) for operand in tree[1:]]
    if all(isinstance(operand, float) for operand in operands):
        return float(evaluate((head, *operands), {}))
    if (head in ("*", "and") and 0.0 in operands) or (head == "/" and operands[0] == 0.0):
        return 0.0
    if head == "ifelse" and operands[0] in (0.0, 1.0):
        return operands[1] if operands[0] else operands[2]
    return (head, *operands)


def _least(a: float, b: float) -> float:
    return a if a <= b or a != a else b  # Python's own `min` can hide a NaN.


def _greatest(a: float, b: float) -> float:
    return a if a >= b or a != a else b


_SCALAR_NAMES: dict[str, object] = {
    **{name: getattr(math, name) for name in (*_SMOOTH, "pow", "inf", "nan")},
    "floor": lambda x: float(math.floor(x)),
    "min": _least,
    "max": _greatest,
}


def _python(tree: Tree, local: Mapping[str, str]) -> str:
    if isinstance(tree, str):
        return local[tree]
    if not isinstance(tree, tuple):
        return f"({float(tree)!r})"
    head, operands = tree[0], [_python(operand, local) for operand in tree[1:]]
    if head in ("+", "*", "/", "and", "or", *COMPARISONS):
        return "(" + f" {head} ".join(operands) + ")"
    if head in ("min", "max"):
        return reduce(lambda a, b: f"{head}({a}, {b})", operands)
    special = {
        "^": "pow({0}, {1})",
        "clip": "min({2}, max({1}, {0}))",
        "ifelse": "({1} if {0} else {2})",
        "not": "(not {0})",
    }
    return special.get(head, head + "({0})").format(*operands)


def scalar_function(
    arguments: Sequence[str], steps: Mapping[str, Tree], results: Sequence[Tree]
) -> Callable[..., list[float]]:
    """A function of Python floats, many times quicker than `evaluate` on single numbers.

    Its source holds only numbered locals, numbers and our own operators: none of a spec's text.
    """
    local = {name: f"v{index}" for index, name in enumerate([*arguments, *steps])}

    def careful(*values: float) -> list[float]:
        scope = dict(zip(arguments, values, strict=True))
        for name, tree in steps.items():
            scope[name] = evaluate(tree, scope)
        return [float(evaluate(tree, scope)) for tree in results]

    listed = ", ".join(local[name] for name in arguments)
    lines = [
        f"def quick({listed}):",
        " try:",
        *(f"  {local[name]} = {_python(tree, local)}" for name, tree in steps.items()),
        f"  return [{', '.join(_python(tree, local) for tree in results)}]",
        " except (ArithmeticError, ValueError):",
        f"  return careful({listed})",
    ]
    namespace: dict[str, Any] = {**_SCALAR_NAMES, "careful": careful}
    try:
        exec("\n".join(lines), namespace)
    except (SyntaxError, RecursionError):
        return careful  # Nested more deeply than Python's parser allows.
    quick: Callable[..., list[float]] = namespace["quick"]
    return quick
