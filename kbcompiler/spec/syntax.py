"""The tree of an expression, as the user wrote it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from kbcompiler.diagnostics import Place

Operator = Literal["+", "*", "neg", "inv", "^", "<", "<=", ">", ">=", "and", "or", "not"]


@dataclass(frozen=True)
class Number:
    value: Fraction
    place: Place


@dataclass(frozen=True)
class Name:
    name: str
    place: Place


@dataclass(frozen=True)
class Call:
    """A built-in or declared function; `place` covers the function's name."""

    function: str
    arguments: tuple[Node, ...]
    place: Place


@dataclass(frozen=True)
class Balance:
    """`balance(sector)` or `balance(sector.account)`."""

    sector: str
    account: str | None
    place: Place


@dataclass(frozen=True)
class Operation:
    """`+`, `*`, `and` and `or` take any number of operands, so long sums make shallow trees.

    `a - b` is `+(a, neg(b))`, and `a/b` is `*(a, inv(b))`.
    """

    operator: Operator
    operands: tuple[Node, ...]
    place: Place


Node = Number | Name | Call | Balance | Operation


@dataclass(frozen=True)
class Formula:
    """A whole expression. `text` is its source on one line, with `inherited` written out."""

    tree: Node
    text: str
    place: Place


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Call):
        return node.arguments
    return node.operands if isinstance(node, Operation) else ()


def walk(node: Node) -> Iterator[Node]:
    """Every node of a tree, parents first, left to right."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))
