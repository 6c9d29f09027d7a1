"""Where a sum touches zero without changing sign. A root of it has a corner there."""

from __future__ import annotations

import sympy

from kbcompiler.model.algebra import Algebra
from kbcompiler.model.operators import Expr
from kbcompiler.model.polynomial import Polynomial


def repeated_factors(expression: Expr, algebra: Algebra) -> list[Expr]:
    """The factors that divide the expression more than once, and that may be zero."""
    form = algebra.numerator(algebra.form(expression))
    form = algebra.factored(form, algebra.is_positive)[1]
    # Any atom will do as an unknown, and so will any power of it that is not a whole number.
    slots: dict[Expr, Expr] = {}
    terms: list[Expr] = []
    for monomial, coefficient in form.terms.items():
        term = sympy.Rational(coefficient)
        for atom, exponent in monomial:
            whole = exponent > 0 and exponent.denominator == 1
            part = algebra.expression(Polynomial.atom(atom, 1 if whole else exponent))
            slot: Expr = slots.setdefault(part, sympy.Dummy())
            term *= slot ** (int(exponent) if whole else 1)
        terms.append(term)
    if not slots:
        return []
    parts = {slot: part for part, slot in slots.items()}
    factors = sympy.factor_list(sympy.Add(*terms))[1]
    repeated = [factor.xreplace(parts) for factor, count in factors if count > 1]
    return [factor for factor in repeated if 0 in algebra.signs(algebra.form(factor))]
