"""Trading one level for each ratio."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from kbcompiler.diagnostics import CheckError, Diagnostic
from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.elimination import Elimination, Solution
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import limited
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation
from kbcompiler.model.substitution import substitute

_VALUE = "="
"""Prefixes a ratio's name to mean its value, as opposed to its definition."""


@dataclass(frozen=True)
class Pivots:
    """`levels` gives each eliminated stock in terms of `ratios` and the stocks that are left.

    A ratio that the others determine is not in `ratios`. `involved` is every stock in any ratio.
    """

    ratios: tuple[str, ...]
    levels: Mapping[str, Expr]
    involved: frozenset[str]
    signs: Mapping[str, sg.Signs]


def find_pivots(
    model: Model, ratios: Mapping[str, Equation], keep: Collection[str], hidden: Iterable[Expr]
) -> Pivots:
    signs = dict(model.signs)
    solver = Elimination(signs, model.values, model.functions)
    algebra = solver.algebra
    forms = {}
    for name, ratio in ratios.items():
        with limited(f"the ratio `{name}`", ratio.place):
            forms[name] = algebra.form(ratio.value)
        signs[_VALUE + name] = algebra.signs(forms[name])
    involved = frozenset(algebra.names(*forms.values()) & model.stocks.keys())

    def is_unknown(name: str) -> bool:
        return name in model.stocks and name not in keep

    def preference(solution: Solution) -> tuple[bool, bool, bool, int, int]:
        """A level that is proportional to the ratio never makes it a divisor."""
        divides = any(name[0] == _VALUE for name in algebra.names(solution.divisor))
        stock = model.stocks[solution.name]
        return (
            divides,
            not solver.is_safe(solution),
            stock.positive,
            len(solution.divisor),
            -model.order[stock.name],
        )

    independent = set()
    # The plainest go first, so that a ratio made of others is the one left over.
    for name in sorted(
        ratios, key=lambda each: (len(forms[each]), len(algebra.names(forms[each])), each)
    ):
        ratio = ratios[name]
        with limited(f"the ratio `{name}`", ratio.place):
            if not any(map(is_unknown, algebra.names(algebra.form(ratio.value)))):
                continue
            solutions = solver.solutions(ratio.value - op.symbol(_VALUE + name), is_unknown)
            if not solutions:
                message = f"the ratio `{name}` cannot be solved for any of its stocks"
                hint = "make it a quotient of levels, or move it to `auxiliaries`"
                raise CheckError(Diagnostic(message, ratio.place, hint))
            solver.accept(min(solutions, key=preference))
        independent.add(name)
    for gap in hidden:
        if safe := list(filter(solver.is_safe, solver.solutions(gap, is_unknown))):
            solver.accept(
                min(safe, key=lambda solution: (solution.name in involved, preference(solution)))
            )
    names = {_VALUE + name: op.symbol(name) for name in independent}
    return Pivots(
        ratios=tuple(name for name in ratios if name in independent),
        levels={
            n: substitute(algebra.simplified(op.symbol(n)), names) for n in list(solver.solved)
        },
        involved=involved,
        signs={**model.signs, **{name: signs[_VALUE + name] for name in independent}},
    )
