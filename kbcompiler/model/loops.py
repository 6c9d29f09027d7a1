"""Ordering definitions, and solving those that are simultaneous."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Function
from kbcompiler.model.polynomial import Polynomial
from kbcompiler.model.ring import ONE


class LoopError(Exception):
    """The text completes "the loop ..."."""


def groups(roots: Iterable[str], uses: Callable[[str], Iterable[str]]) -> Iterator[list[str]]:
    """Tarjan's strongly connected components, each after those that it uses."""
    index: dict[str, int] = {}
    stack: list[str] = []
    found: list[list[str]] = []
    finished = float("inf")
    low: dict[str, float] = {}

    def visit(name: str) -> None:
        low[name] = index[name] = len(index)
        depth = len(stack)
        stack.append(name)
        for used in uses(name):
            if used not in index:
                visit(used)
            low[name] = min(low[name], low[used])
        if low[name] == index[name]:
            found.append(stack[depth:])
            low.update(dict.fromkeys(stack[depth:], finished))
            del stack[depth:]

    for root in roots:
        if root not in index:
            visit(root)
            yield from found
            found.clear()


def solve_loop(loop: Mapping[str, Expr], functions: Mapping[str, Function]) -> dict[str, Expr]:
    """Definitions with the same solution, each using only those before it."""
    algebra = Algebra(
        {}, functions=functions, scales=loop, leave=lambda node: not op.names_in(node) & loop.keys()
    )
    atoms = {name: algebra.leaf(op.symbol(name)) for name in loop}
    rows = {name: algebra.form(value) for name, value in loop.items()}
    for row in rows.values():
        for monomial in row.terms:
            inside = [(a, e) for a, e in monomial if algebra.atoms[a].names & loop.keys()]
            if len(inside) > 1 or any(e != 1 or a not in atoms.values() for a, e in inside):
                raise LoopError("is not linear")

    def cost(name: str) -> tuple[bool, int]:
        users = sum(atoms[name] in row.atoms() for row in rows.values())
        return atoms[name] in rows[name].atoms(), users

    solved: list[tuple[str, Expr]] = []
    while rows:
        name = min(rows, key=cost)
        powers = rows[name].by_power(atoms[name])
        pivot = ONE - powers.get(1, Polynomial({}))
        if algebra.is_zero(pivot):
            _borrow_pivot(name, rows, atoms, algebra)
            continue
        del rows[name]
        rest = powers.get(0, Polynomial({}))
        value = algebra.product([rest, algebra.power(pivot, -1)])
        solved.append((name, sympy.Mul(algebra.expression(rest), 1 / algebra.expression(pivot))))
        for other, row in rows.items():
            if slope := row.by_power(atoms[name]).get(1):
                rows[other] = row + algebra.product([slope, value - Polynomial.atom(atoms[name])])
    return dict(reversed(solved))


def _borrow_pivot(
    name: str, rows: dict[str, Polynomial], atoms: Mapping[str, int], algebra: Algebra
) -> None:
    """A name that cancels from its own equation may still be fixed by another: add that one."""
    for other, row in rows.items():
        slope = row.by_power(atoms[name]).get(1)
        if other != name and slope and not algebra.is_zero(slope):
            rows[name] = rows[name] + row - Polynomial.atom(atoms[other])
            return
    raise LoopError("does not determine its variables")
