"""A Program: a System with SymPy taken out. It is what the cache keeps and what a run reads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from kbcompiler.diagnostics import Diagnostic, Place
from kbcompiler.runtime.trees import Scope, Tree, evaluate, names_of


@dataclass(frozen=True)
class Formula:
    """`role` and `text` are for messages: "the rate of `K`" and "I - delta*K"."""

    tree: Tree
    role: str
    text: str
    place: Place


@dataclass(frozen=True)
class Limits:
    """A parameter's range; an open-ended side is an infinite number."""

    low: Tree
    high: Tree
    low_open: bool
    high_open: bool
    text: str
    place: Place


@dataclass(frozen=True)
class Law:
    """`log_rate` is the rate of the logarithm, which only a positive variable has."""

    rate: Formula
    log_rate: Formula | None
    brownians: Mapping[str, Formula]
    jumps: Mapping[str, Formula]


@dataclass(frozen=True)
class Mark:
    """`draw.tree` is the distribution's name followed by its arguments."""

    jump: str
    draw: Formula


@dataclass(frozen=True)
class Agreement:
    """Two values that must be equal at t = 0. `--unchecked` waives those that a proof left."""

    left: Tree
    right: Tree
    complaint: Diagnostic
    from_proof: bool


@dataclass(frozen=True)
class Program:
    """Each mapping lists what an entry uses before the entry. `labels` holds LaTeX names.

    `positive_levels` are the stocks declared positive, whether or not a run integrates them.
    """

    name: str
    title: str
    time_unit: str
    parameters: Mapping[str, Formula]
    ranges: Mapping[str, Limits]
    start: Mapping[str, Formula]
    inputs: frozenset[str]
    positive_levels: frozenset[str]
    agreements: tuple[Agreement, ...]
    definitions: Mapping[str, Formula]
    state: Mapping[str, Law]
    intensities: Mapping[str, Formula]
    marks: Mapping[str, Mark]
    correlations: Mapping[tuple[str, str], Formula]
    events: Mapping[str, Formula]
    columns: tuple[str, ...]
    until: Tree | None
    dt: Tree | None
    labels: Mapping[str, str]
    docs: Mapping[str, str]

    @property
    def has_shocks(self) -> bool:
        return any(law.brownians or law.jumps for law in self.state.values())

    @property
    def positive(self) -> list[str]:
        return [name for name, law in self.state.items() if law.log_rate]

    def definitions_for(self, names: Iterable[str]) -> list[str]:
        """The definitions needed to compute `names`, in the order of evaluation."""
        wanted = set(names)
        for name in reversed(list(self.definitions)):
            if name in wanted:
                wanted.update(names_of(self.definitions[name].tree))
        return [name for name in self.definitions if name in wanted]

    def extended(self, scope: Scope, names: Iterable[str]) -> dict[str, Any]:
        """`scope`, which holds `t`, the parameters and the state, with the definitions asked."""
        values = dict(scope)
        for name in self.definitions_for(names):
            values[name] = evaluate(self.definitions[name].tree, values)
        return values
