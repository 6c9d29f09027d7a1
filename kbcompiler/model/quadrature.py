"""Means over a jump's mark that have no closed form, as weighted sums.

The rules are trapezoids in a variable that makes the integrand vanish fast at both ends, so they
reach about twelve digits even for a logarithm that is singular at the edge of the support.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.model.substitution import rewrite, substitute

NO_MEAN_HINT = "bound the mark's law, or size the jump as `x*(exp(mark) - 1)` to keep x positive"
_NODES = range(-24, 25)


def _unit_interval() -> Iterator[tuple[float, float]]:
    """The tanh-sinh rule on (0, 1): each node and its weight."""
    for index in _NODES:
        angle = math.pi / 2 * math.sinh(index / 8)
        yield 1 / (1 + math.exp(-2 * angle)), math.cosh(index / 8) / math.cosh(angle) ** 2


def _rule(law: Expr) -> list[tuple[Expr, float]]:
    if isinstance(law, op.Uniform):
        low, high = law.args
        return [(low + (high - low) * op.decimal(u), weight) for u, weight in _unit_interval()]
    if isinstance(law, op.Exponential):
        return [(law.args[0] * op.decimal(-math.log(u)), weight) for u, weight in _unit_interval()]
    centre, spread = law.args
    deviates = [sympy.Rational(3 * index, 8) for index in _NODES]
    transform = sympy.exp if isinstance(law, op.Lognormal) else sympy.Id
    return [(transform(centre + spread * z), math.exp(-(float(z) ** 2) / 2)) for z in deviates]


@lru_cache(maxsize=64)
def _terms(expected: Expr) -> list[tuple[Expr, Expr]]:
    """Each weight, with the body's value at its node."""
    body, mark, law = expected.args
    rule = _rule(law)
    total = math.fsum(weight for _, weight in rule)
    return [(op.decimal(w / total), substitute(body, {mark.name: x})) for x, w in rule]


@lru_cache(maxsize=64)
def as_weighted_sum(expected: Expr) -> Expr:
    return sympy.Add(*[weight * value for weight, value in _terms(expected)])


@lru_cache(maxsize=64)
def safety_margin(expected: Expr) -> Expr:
    """Negative if the sum cannot be trusted: it diverges, or the body is too rough for the rule.

    Leaving out every other node halves the digits, so that rule need agree to only four.
    """
    terms = _terms(expected)
    change = sympy.Add(*[(-1) ** index * w * value for index, (w, value) in enumerate(terms)])
    ends = [op.Magnitude(weight * value) for weight, value in (terms[0], terms[-1])]
    typical = [op.Magnitude(value) for _, value in terms[20:29:4]]
    allowed = sympy.Add(*typical) / 10**4 + sympy.Rational(1, 10**13)
    return allowed - op.Magnitude(change) - 100 * sympy.Add(*ends)


def with_guarded_quadrature(expression: Expr) -> Expr:
    """For running: a mean that cannot be trusted has no value, so the path fails and says so."""

    def guarded(node: Expr) -> Expr:
        if not isinstance(node, op.Expected):
            return node
        margin = safety_margin(node)
        failed = sympy.log(margin, evaluate=False)
        return op.IfElse(op.AtLeast(margin, op.ZERO), as_weighted_sum(node), failed)

    return rewrite(expression, guarded)


def with_quadrature(expression: Expr) -> Expr:
    """The expression with no `Expected` left in it."""
    return rewrite(expression, lambda n: as_weighted_sum(n) if isinstance(n, op.Expected) else n)
