"""The log dynamics of a positive variable, and any law in compensated form."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.expectation import mean_size
from kbcompiler.model.ito import covariation
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, Dynamics, Variable
from kbcompiler.model.tidy import Tidier


def log_law(variable: Variable, dynamics: Dynamics, tidy: Tidier) -> Differential:
    """Itô's formula for log x."""

    def per_unit(term: Expr) -> Expr:
        plain = term / op.symbol(variable.name)
        return tidy(plain) if variable.name in op.names_in(plain) else plain

    def log_size(size: Expr) -> Expr:
        return tidy(sympy.log(1 + size)) if size.has(sympy.exp) else sympy.log(1 + size)

    relative = variable.law.map(per_unit)
    correction = covariation(relative, relative, dynamics.correlation) / 2
    return Differential(
        tidy(relative.dt - correction) if correction != 0 else relative.dt,
        relative.brownians,
        {name: log_size(size) for name, size in relative.jumps.items()},
    )


def compensators(
    law: Differential, dynamics: Dynamics, signs: Mapping[str, sg.Signs]
) -> dict[str, Expr]:
    """Each jump's expected effect per unit of time: its intensity times its mean size."""
    return {
        name: dynamics.jumps[name].intensity
        * mean_size(size, dynamics.jumps[name], signs, dynamics.functions, for_display=True)
        for name, size in law.jumps.items()
    }
