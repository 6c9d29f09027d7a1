"""From the compiler's opaque operators to SymPy's own, which users can differentiate and solve."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from kbcompiler.checks.matrices import CHANGE, RATE
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr

_EQUIVALENTS: dict[Expr, Callable[..., Expr]] = {
    op.Least: sympy.Min,
    op.Greatest: sympy.Max,
    op.Magnitude: sympy.Abs,
    op.Clip: lambda x, low, high: sympy.Min(high, sympy.Max(low, x)),
    op.Floor: sympy.floor,
    op.IfElse: lambda test, then, otherwise: sympy.Piecewise((then, test), (otherwise, True)),
    op.Arcsin: sympy.asin,
    op.Arccos: sympy.acos,
    op.Arctan: sympy.atan,
    op.Below: sympy.Lt,
    op.AtMost: sympy.Le,
    op.Above: sympy.Gt,
    op.AtLeast: sympy.Ge,
    op.AllOf: sympy.And,
    op.AnyOf: sympy.Or,
    op.Negation: sympy.Not,
    sympy.Function(RATE): sympy.Function("dot"),
    sympy.Function(CHANGE): sympy.Function("d"),
    **{draw: sympy.Function(name) for name, draw in op.DRAWS.items()},
}


def standard(expression: Expr) -> Expr:
    if not expression.args:
        return expression
    if isinstance(expression, op.Expected):
        body, mark, law = expression.args
        return _integral(standard(body), mark, law.func, *map(standard, law.args))
    return _EQUIVALENTS.get(expression.func, expression.func)(*map(standard, expression.args))


def _integral(body: Expr, mark: Expr, law: Expr, first: Expr, second: Expr = None) -> Expr:
    if law is op.Uniform:
        return sympy.Integral(body, (mark, first, second)) / (second - first)
    if law is op.Exponential:
        return sympy.Integral(body * sympy.exp(-mark / first), (mark, 0, sympy.oo)) / first
    if law is op.Lognormal:
        body = body.xreplace({mark: sympy.exp(mark)})
    density = sympy.exp(-(((mark - first) / second) ** 2) / 2) / (second * sympy.sqrt(2 * sympy.pi))
    return sympy.Integral(body * density, (mark, -sympy.oo, sympy.oo))
