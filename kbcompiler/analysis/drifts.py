"""The expected rate of change of each variable, and which variables can come to rest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from kbcompiler.derive.derivation import Derivation
from kbcompiler.model import operators as op
from kbcompiler.model.expectation import mean_size
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Dynamics
from kbcompiler.model.substitution import open_call


@dataclass(frozen=True)
class Drift:
    """If `proportional`, the drift is the variable times `rate`; otherwise it is `rate`."""

    rate: Expr
    proportional: bool


def drifts(derivation: Derivation) -> dict[str, Drift]:
    """With each jump replaced by its mean effect, as in the language's `drift`."""
    system, found = derivation.system, {}
    for name in derivation.laws:
        law = system.state[name].law
        drift = law.dt
        for shock, size in law.jumps.items():
            jump = derivation.jumps[shock]
            drift += jump.intensity * mean_size(
                size, jump, derivation.model.signs, system.functions
            )
        rate = _per_unit(drift, op.symbol(name), system, {}) if drift != 0 else None
        found[name] = Drift(drift, False) if rate is None else Drift(rate, True)
    return found


def _per_unit(
    node: Expr, variable: Expr, dynamics: Dynamics, done: dict[Expr, Expr | None]
) -> Expr | None:
    """The expression over the variable, if the variable is a factor of every term."""

    def inner(part: Expr) -> Expr | None:
        if part not in done:
            done[part] = _per_unit(part, variable, dynamics, done)
        return done[part]

    if node == variable:
        return op.ONE
    if node.is_Symbol and node.name in dynamics.definitions:
        return inner(dynamics.definitions[node.name].value)
    if op.is_call(node):
        return inner(open_call(node, dynamics.functions))
    if node.is_Add:
        terms = [inner(term) for term in node.args]
        return None if any(term is None for term in terms) else sympy.Add(*terms)
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        rest = inner(node.base)
        return None if rest is None else rest * node.base ** (node.exp - 1)
    if node.is_Mul:
        for factor in sorted(node.args, key=lambda factor: factor != variable):
            if (rest := inner(factor)) is not None:
                return sympy.Mul(rest, *(other for other in node.args if other is not factor))
    return None


def resting(uses: Mapping[str, set[str]], decaying: set[str]) -> list[str]:
    """Drop, in turn, each variable that no rate uses, its own included, unless it only decays.

    `uses` has the variables in each `Drift.rate`. Nothing is dropped if nothing else would remain.
    """
    kept = list(uses)
    while True:
        used = set().union(*(uses[name] for name in kept))
        idle = {name for name in kept if name not in used}
        if len(idle) == len(kept) or idle <= decaying:
            return kept
        kept = [name for name in kept if name not in idle - decaying]
