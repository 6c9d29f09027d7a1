"""A System: the closed equations that are shown, simulated and analysed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from kbcompiler.model.parts import Differential, Dynamics, Start, Variable


@dataclass(frozen=True)
class System(Dynamics):
    """Every expression holds only `t`, parameters, the state, definitions and, in a jump, marks.

    `state` starts with the ratios. `logs` has d(log x) for each positive variable of the state.
    `definitions` has every flow and auxiliary that the state determines, needed or not.
    `columns` is what a simulation shows by default: the state, less any level that is carried
    only because a request needs it.
    """

    state: Mapping[str, Variable]
    logs: Mapping[str, Differential]
    columns: tuple[str, ...]
    start: Start
    in_levels: bool

    @property
    def has_shocks(self) -> bool:
        return any(variable.law.has_shocks for variable in self.state.values())
