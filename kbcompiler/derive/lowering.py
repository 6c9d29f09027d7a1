"""A System made ready for numerical work: independent Brownian motions, and no `Expected`."""

from __future__ import annotations

from dataclasses import replace

import sympy

from kbcompiler.derive.system import System
from kbcompiler.diagnostics import CheckError, Diagnostic, Place
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, Equation
from kbcompiler.model.quadrature import NO_MEAN_HINT, with_guarded_quadrature
from kbcompiler.spec.records import Notes

_SINGULAR = sympy.Rational(1, 10**7)
"""Below this, a Cholesky pivot is rounding left over from a perfect correlation."""


def lower(system: System) -> System:
    """The Brownian motions keep their names. The caller checks that the correlations are valid."""
    definitions, loadings = _cholesky(system)
    means: dict[Expr, Expr] = {}

    def named(value: Expr, place: Place) -> Expr:
        """A mean is a long sum, so each is defined once, just before its first use."""
        if isinstance(value, op.Expected):
            if value not in means:
                name = f"_kbc_mean_over_{value.args[1]}_{len(means)}"
                definitions[name] = Equation(name, place, Notes(), _as_sum(value, place))
                means[value] = op.symbol(name)
            return means[value]
        if not value.has(op.Expected):
            return value
        return value.func(*[named(part, place) for part in value.args])

    def lowered(law: Differential, place: Place) -> Differential:
        sizes: dict[str, Expr] = dict.fromkeys(system.brownians, op.ZERO)
        for name, size in law.brownians.items():
            for source, loading in loadings[name].items():
                sizes[source] += loading * size
        return Differential(law.dt, sizes, law.jumps).map(lambda term: named(term, place))

    def plain(equation: Equation) -> Equation:
        return replace(equation, value=named(equation.value, equation.place))

    for name, definition in system.definitions.items():
        definitions[name] = plain(definition)
    jumps = {
        name: replace(
            jump,
            intensity=named(jump.intensity, jump.place),
            marks={n: plain(mark) for n, mark in jump.marks.items()},
        )
        for name, jump in system.jumps.items()
    }
    events = {name: plain(event) for name, event in system.events.items()}
    state = {name: replace(v, law=lowered(v.law, v.place)) for name, v in system.state.items()}
    logs = {name: lowered(law, state[name].place) for name, law in system.logs.items()}
    steps = {
        name: replace(step, value=with_guarded_quadrature(step.value))
        for name, step in system.start.steps.items()
    }
    added = [name for name in definitions if name not in system.definitions]
    return replace(
        system,
        definitions=definitions,
        correlations={},
        jumps=jumps,
        events=events,
        order={**system.order, **{name: len(system.order) + i for i, name in enumerate(added)}},
        state=state,
        logs=logs,
        start=replace(system.start, steps=steps),
    )


def _as_sum(mean: Expr, place: Place) -> Expr:
    total = with_guarded_quadrature(mean)
    if total.has(sympy.I, sympy.zoo, sympy.nan):
        message = f"the mean over the mark `{mean.args[1]}` does not exist"
        raise CheckError(Diagnostic(message, place, NO_MEAN_HINT))
    return total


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
            shared = sympy.Add(*[own[k] * earlier[k] for k in own if k in earlier])
            rest = system.correlation(row, column) - shared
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
