"""The mean of a jump's size over its marks, which are independent given the state."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.limits import MAX_NESTED_MEANS, TooLargeError
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Function, Jump
from kbcompiler.model.substitution import open_call, rewrite, substitute


def mean_size(
    size: Expr,
    jump: Jump,
    signs: Mapping[str, sg.Signs],
    functions: Mapping[str, Function],
    *,
    for_display: bool = False,
) -> Expr:
    """In closed form where there is one, and otherwise with `Expected`.

    A kink in a mark is refused unless the mean is only to be shown: quadrature would get it wrong.
    """
    for name, mark in reversed(list(jump.marks.items())):
        if name not in op.names_in(size):
            continue
        variable = op.symbol(name)
        size = _with_calls_opened(size, variable, functions)
        algebra = Algebra(signs, leave=lambda node, v=variable: not node.has(v))  # type: ignore[misc]
        terms = []
        for term in sympy.Add.make_args(algebra.simplified(size)):
            constant, random = term.as_independent(variable, as_Add=False)
            mean = _closed_form(random, variable, mark.value, algebra)
            if mean is None:
                if not for_display and any(k.has(variable) for k in random.atoms(op.Kink)):
                    raise InputError(
                        Diagnostic(
                            f"the mean size of `{jump.name}` is needed, but has a kink in `{name}`",
                            mark.place,
                            "give the mark a law that needs no bound, such as `uniform(low, high)`",
                        )
                    )
                if not for_display and _depth(random) >= MAX_NESTED_MEANS:
                    raise TooLargeError(
                        f"a mean with no closed form may be over {MAX_NESTED_MEANS} marks at most"
                    )
                mean = op.Expected(random, variable, mark.value)
            terms.append(constant * mean)
        size = sympy.Add(*terms)
    return size


def _depth(expression: Expr) -> int:
    return max((1 + _depth(mean.args[0]) for mean in expression.atoms(op.Expected)), default=0)


def _with_calls_opened(size: Expr, mark: Expr, functions: Mapping[str, Function]) -> Expr:
    def opened(node: Expr) -> Expr:
        if op.is_call(node) and node.has(mark):
            return _with_calls_opened(open_call(node, functions), mark, functions)
        return node

    return rewrite(size, opened)


def _closed_form(random: Expr, mark: Expr, law: Expr, algebra: Algebra) -> Expr | None:
    """The mean of mark^k * exp(a + c*mark), where that is elementary."""
    if isinstance(law, op.Lognormal):
        logs = Algebra({}).simplified(substitute(random, {mark.name: sympy.exp(mark)}))
        parts = [
            _closed_form(t, mark, op.Normal(*law.args), algebra) for t in sympy.Add.make_args(logs)
        ]
        return None if any(part is None for part in parts) else sympy.Add(*parts)
    count, rate, constant = 0, op.ZERO, op.ONE
    for factor in sympy.Mul.make_args(random):
        base, exponent = factor.as_base_exp()
        if not factor.has(mark):
            constant *= factor
        elif base == mark and exponent.is_Integer and exponent > 0:
            count += int(exponent)
        elif base is sympy.E and not (slope := sympy.expand(exponent).coeff(mark)).has(mark):
            rest = sympy.expand(exponent - slope * mark)
            if rest.has(mark):
                return None
            rate, constant = rate + slope, constant * sympy.exp(rest)
        else:
            return None
    mean = _tilted_moment(law, count, rate, algebra)
    return None if mean is None else constant * mean


def _tilted_moment(law: Expr, count: int, rate: Expr, algebra: Algebra) -> Expr | None:
    if isinstance(law, op.Normal):
        centre, spread = law.args
        shifted = centre + rate * spread**2
        moment = sum(
            sympy.binomial(count, k) * shifted ** (count - k) * spread**k * sympy.factorial2(k - 1)
            for k in range(0, count + 1, 2)
        )
        return moment * sympy.exp(rate * centre + rate**2 * spread**2 / 2)
    if isinstance(law, op.Exponential):
        scale = law.args[0]
        margin = 1 - rate * scale
        moment = sympy.factorial(count) * scale**count / margin ** (count + 1)
        if algebra.signs(algebra.form(rate)) <= sg.NOT_POSITIVE or (
            margin.is_Number and margin > 0
        ):
            return moment
        # Past the margin the mean is infinite; the logarithm makes a run fail there.
        return op.IfElse(op.Above(margin, op.ZERO), moment, sympy.log(margin, evaluate=False))
    if rate != 0:
        return None
    low, high = law.args
    return sum(low**k * high ** (count - k) for k in range(count + 1)) / sympy.Integer(count + 1)
