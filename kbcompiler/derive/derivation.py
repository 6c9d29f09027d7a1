"""The derived equations, arranged for a reader."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy

from kbcompiler.derive.closure import Core
from kbcompiler.derive.logs import compensators, log_law
from kbcompiler.derive.proposals import proposed_ratios
from kbcompiler.derive.symmetries import Symmetries, find_symmetries
from kbcompiler.derive.system import System
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential, Equation, Jump
from kbcompiler.model.substitution import reachable


@dataclass(frozen=True)
class Law:
    """A differential in both forms: `drift` is its `dt` part plus every jump's `compensator`."""

    plain: Differential
    drift: Expr
    compensators: Mapping[str, Expr]


@dataclass(frozen=True)
class Derivation:
    """`logs` has the positive variables of the state, then the positive stocks outside it.

    `definitions` are those that the laws use. `proposals` are ratios for a spec that has none.
    """

    model: Model
    system: System
    laws: Mapping[str, Law]
    logs: Mapping[str, Law]
    definitions: Mapping[str, Equation]
    jumps: Mapping[str, Jump]
    symmetries: Symmetries
    proposals: tuple[Equation, ...]


def derive(model: Model, core: Core, system: System) -> Derivation:
    dynamics = replace(system, jumps=core.jumps)

    def both_forms(plain: Differential, subject: str | None) -> Law:
        plain = Differential(
            plain.dt,
            {name: plain.brownians[name] for name in model.brownians if name in plain.brownians},
            {name: plain.jumps[name] for name in model.jumps if name in plain.jumps},
        )
        means = compensators(plain, dynamics, core.signs)
        drift = core.tidy(sympy.Add(plain.dt, *means.values()), subject) if means else plain.dt
        return Law(plain, drift, means)

    def readable(name: str, law: Differential) -> Differential:
        """A law with jumps is rarely left as it was written: its compensators have moved."""
        if not law.jumps:
            return law
        sizes = {jump: core.tidy(size, name) for jump, size in law.jumps.items()}
        return replace(law, dt=core.tidy(law.dt, name), jumps=sizes)

    laws = {name: both_forms(readable(name, v.law), name) for name, v in core.state.items()}
    logs = {name: both_forms(system.logs[name], None) for name in laws if name in system.logs}
    for name, stock in model.stocks.items():
        if stock.positive and name not in logs:
            logs[name] = both_forms(log_law(stock, model, core.tidy).map(core.reduce), None)
    terms = [
        term for law in [*laws.values(), *logs.values()] for term in law.plain.terms().values()
    ]
    terms += [jump.intensity for jump in core.jumps.values()]
    used = reachable({*op.names_in(*terms), *system.columns}, system)
    symmetries = find_symmetries(model)
    return Derivation(
        model=model,
        system=system,
        laws=laws,
        logs=logs,
        definitions={name: entry for name, entry in system.definitions.items() if name in used},
        jumps=core.jumps,
        symmetries=symmetries,
        proposals=() if model.ratios else tuple(proposed_ratios(model, symmetries)),
    )
