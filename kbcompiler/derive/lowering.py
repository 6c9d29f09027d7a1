"""A System made ready for numerical work: independent Brownian motions, and no `Expected`."""

from __future__ import annotations

from dataclasses import replace

import sympy

from kbcompiler.derive.system import System
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, Equation
from kbcompiler.model.quadrature import with_guarded_quadrature
from kbcompiler.spec.records import Notes

_SINGULAR = sympy.Rational(1, 10**7)
"""Below this, a Cholesky pivot is rounding left over from a perfect correlation."""


def lower(system: System) -> System:
    """The Brownian motions keep their names. The caller checks that the correlations are valid."""
    factors, loadings = _cholesky(system)

    def lowered(law: Differential) -> Differential:
        sizes: dict[str, Expr] = dict.fromkeys(system.brownians, op.ZERO)
        for name, size in law.brownians.items():
            for source, loading in loadings[name].items():
                sizes[source] += loading * size
        return Differential(law.dt, sizes, law.jumps).map(with_guarded_quadrature)

    def plain(equation: Equation) -> Equation:
        return replace(equation, value=with_guarded_quadrature(equation.value))

    return replace(
        system,
        definitions={**factors, **{name: plain(d) for name, d in system.definitions.items()}},
        correlations={},
        jumps={
            name: replace(
                jump,
                intensity=with_guarded_quadrature(jump.intensity),
                marks={n: plain(mark) for n, mark in jump.marks.items()},
            )
            for name, jump in system.jumps.items()
        },
        events={name: plain(event) for name, event in system.events.items()},
        order={**system.order, **{name: len(system.order) + i for i, name in enumerate(factors)}},
        state={name: replace(v, law=lowered(v.law)) for name, v in system.state.items()},
        logs={name: lowered(law) for name, law in system.logs.items()},
        start=replace(
            system.start, steps={n: plain(step) for n, step in system.start.steps.items()}
        ),
    )


def _cholesky(system: System) -> tuple[dict[str, Equation], dict[str, dict[str, Expr]]]:
    """The factor's entries, and each Brownian motion's loadings on independent ones."""
    factors: dict[str, Equation] = {}
    loadings: dict[str, dict[str, Expr]] = {}

    def define(row: str, column: str, value: Expr) -> Expr:
        if not value.args:
            return value
        names, brownian = list(system.brownians), system.brownians[row]
        name = f"_kbc_loading_{names.index(row)}_{names.index(column)}"
        factors[name] = Equation(name, brownian.place, Notes(), value)
        return op.symbol(name)

    for row in system.brownians:
        own: dict[str, Expr] = {}
        for column, earlier in loadings.items():
            stated = system.correlations.get((row, column)) or system.correlations.get(
                (column, row)
            )
            shared = sympy.Add(*[own[k] * earlier[k] for k in own if k in earlier])
            rest = (stated.value if stated else op.ZERO) - shared
            if rest != 0:
                pivot = earlier[column]
                guarded = (
                    rest
                    if pivot == 1
                    else op.IfElse(op.Above(pivot, _SINGULAR), rest / pivot, op.ZERO)
                )
                own[column] = define(row, column, guarded)
        left = 1 - sympy.Add(*[loading**2 for loading in own.values()])
        own[row] = define(row, row, sympy.sqrt(op.Greatest(left, op.ZERO))) if own else op.ONE
        loadings[row] = own
    return factors, loadings
