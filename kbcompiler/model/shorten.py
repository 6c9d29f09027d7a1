"""The shortest way to write a sum in the user's own names."""

from __future__ import annotations

from collections.abc import Mapping

from kbcompiler.model import operators as op
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import TooLargeError, UndefinedError, work_allowance
from kbcompiler.model.operators import Expr
from kbcompiler.model.polynomial import Polynomial
from kbcompiler.model.tidy import Tidier

_MOST_TRIALS = 40


@work_allowance()
def shorten(expression: Expr, model: Model, values: Mapping[str, Expr]) -> Expr:
    """Write out every definition, so that all that can cancel does, then restore what did not help.

    `values` holds the definitions, and any hidden equation solved for one of its stocks.
    """

    def attempt(opened: Mapping[str, Expr]) -> tuple[tuple[int, int], Algebra, Polynomial]:
        algebra = Algebra(model.signs, opened, leave=lambda _: True)
        form = algebra.form(expression)
        form = Polynomial({}) if algebra.is_zero(form) else form
        return (len(form), sum(map(len, form.terms))), algebra, form

    try:
        best = attempt({})
        expression = best[1].expression(best[2])
        if len(best[2]) < 2:
            return expression
        opened = _outside_calls(expression, values)
        current = attempt(opened)
        for name in list(opened) if len(opened) <= _MOST_TRIALS and current[2] else ():
            fewer = {other: value for other, value in opened.items() if other != name}
            if (trial := attempt(fewer))[0] <= current[0]:
                opened, current = fewer, trial
        _, algebra, form = min(best, current, key=lambda each: each[0])
    except (TooLargeError, UndefinedError):
        return expression
    tidy = Tidier(model.signs, model.order, model.parameters)
    for name, value in opened.items() if len(opened) <= _MOST_TRIALS else ():
        tidy.learn(name, value)
    return tidy(algebra.expression(form))


def _outside_calls(expression: Expr, values: Mapping[str, Expr]) -> dict[str, Expr]:
    """The definitions that arithmetic alone leads to, nearest first."""
    found: dict[str, Expr] = {}
    queue = [expression]
    for node in queue:
        if node.is_Symbol and node.name in values and node.name not in found:
            found[node.name] = values[node.name]
            queue.append(values[node.name])
        elif node.is_Add or node.is_Mul or node.is_Pow:
            queue.extend(sorted(node.args, key=lambda part: sorted(op.names_in(part))))
    return found
