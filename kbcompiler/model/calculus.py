"""Derivatives of the language's operations. A kink's derivative is that of the branch in force."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.operators import ONE, ZERO, Expr
from kbcompiler.model.quadrature import with_quadrature

_SLOPES: dict[Expr, Callable[[Expr], Expr]] = {
    sympy.exp: sympy.exp,
    sympy.log: lambda x: 1 / x,
    sympy.sin: sympy.cos,
    sympy.cos: lambda x: -sympy.sin(x),
    sympy.tan: lambda x: 1 + sympy.tan(x) ** 2,
    sympy.tanh: lambda x: 1 - sympy.tanh(x) ** 2,
    sympy.sinh: sympy.cosh,
    sympy.cosh: sympy.sinh,
    op.Arcsin: lambda x: 1 / sympy.sqrt(1 - x**2),
    op.Arccos: lambda x: -1 / sympy.sqrt(1 - x**2),
    op.Arctan: lambda x: 1 / (1 + x**2),
}


def choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    return then if then == otherwise else op.IfElse(condition, then, otherwise)


def branch_slope(kink: Expr, slopes: Sequence[Expr]) -> Expr:
    """The slope of a kink, given the slope of each argument."""
    values = kink.args
    if isinstance(kink, op.Floor):
        return ZERO
    if isinstance(kink, op.IfElse):
        return choose(values[0], slopes[1], slopes[2])
    if isinstance(kink, op.Magnitude):
        return choose(op.AtLeast(values[0], ZERO), slopes[0], -slopes[0])
    if isinstance(kink, op.Clip):
        floored = op.Greatest(*values[:2])
        return choose(op.AtMost(floored, values[2]), branch_slope(floored, slopes[:2]), slopes[2])
    leads = op.AtLeast if isinstance(kink, op.Greatest) else op.AtMost
    if len(values) == 2:
        return choose(leads(*values), *slopes)
    rest = kink.func(*values[1:])
    return choose(leads(values[0], rest), slopes[0], branch_slope(rest, slopes[1:]))


def forward_slope(kink: Expr, rates: Sequence[Expr]) -> Expr:
    """The rate of a kink from now on: at a tie, that of the branch which is about to lead."""
    values = kink.args
    if isinstance(kink, op.Magnitude):
        return forward_slope(op.Greatest(values[0], -values[0]), [rates[0], -rates[0]])
    if isinstance(kink, op.Clip):
        floored = op.Greatest(*values[:2])
        return forward_slope(
            op.Least(floored, values[2]), [forward_slope(floored, rates[:2]), rates[2]]
        )
    if not isinstance(kink, op.Greatest | op.Least):
        return branch_slope(kink, rates)
    rest = values[1] if len(values) == 2 else kink.func(*values[1:])
    other = rates[1] if len(values) == 2 else forward_slope(rest, rates[1:])
    if rates[0] == other:
        return other
    leads = op.Above if isinstance(kink, op.Greatest) else op.Below
    behind = choose(leads(rest, values[0]), other, kink.func(rates[0], other))
    return choose(leads(values[0], rest), rates[0], behind)


def partial(node: Expr, index: int) -> Expr:
    """The derivative of a power or a smooth function in one of its arguments."""
    if not node.is_Pow:
        return _SLOPES[node.func](node.args[0])
    base, exponent = node.args
    return node * sympy.log(base) if index else exponent * base ** (exponent - 1)


def derivative(expression: Expr, variable: Expr) -> Expr:
    """Of an expression with no calls or definitions left in it (see `substitution.inline`)."""
    done: dict[Expr, Expr] = {variable: ONE}

    def slope(node: Expr) -> Expr:
        if node not in done:
            done[node] = slope_from(node, [slope(argument) for argument in node.args])
        return done[node]

    def slope_from(node: Expr, slopes: list[Expr]) -> Expr:
        moving = [index for index, each in enumerate(slopes) if each != 0]
        if not moving or isinstance(node, op.Condition):
            return ZERO
        if node.is_Add:
            return sympy.Add(*slopes)
        if node.is_Mul:
            factors = node.args
            return sympy.Add(
                *[sympy.Mul(*factors[:i], slopes[i], *factors[i + 1 :]) for i in moving]
            )
        if isinstance(node, op.Kink):
            return branch_slope(node, slopes)
        return sympy.Add(*[partial(node, index) * slopes[index] for index in moving])

    return slope(with_quadrature(expression))
