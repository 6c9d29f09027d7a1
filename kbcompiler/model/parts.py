"""The parts that a Model in levels and a reduced System have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import sympy

from kbcompiler.diagnostics import Place
from kbcompiler.model.limits import spend
from kbcompiler.model.operators import ZERO, Expr
from kbcompiler.spec.records import Notes


@dataclass(frozen=True)
class Differential:
    """`dt`*dt + the sum of `brownians[dW]`*dW + the sum of `jumps[dN]`*dN.

    `dt` is the motion between jumps: it holds no compensator unless the user wrote one. A jump's
    coefficient is the change that it makes, and may hold its marks. Absent shocks have none.
    """

    dt: Expr = ZERO
    brownians: Mapping[str, Expr] = field(default_factory=dict)
    jumps: Mapping[str, Expr] = field(default_factory=dict)

    @property
    def has_shocks(self) -> bool:
        return bool(self.brownians or self.jumps)

    def terms(self) -> dict[str, Expr]:
        """Every coefficient, by the name of its increment."""
        return {"dt": self.dt, **self.brownians, **self.jumps}

    def map(self, change: Callable[[Expr], Expr]) -> Differential:
        """Apply `change` to each coefficient, and drop the shocks that it makes zero."""

        def changed(shocks: Mapping[str, Expr]) -> dict[str, Expr]:
            return {name: new for name, old in shocks.items() if (new := change(old)) != 0}

        return Differential(change(self.dt), changed(self.brownians), changed(self.jumps))

    def times(self, factor: Expr) -> Differential:
        spend(300)
        return self.map(lambda coefficient: coefficient * factor)


def total(differentials: Iterable[Differential]) -> Differential:
    """The sum, term by term."""
    parts = list(differentials)

    def summed(shocks: list[Mapping[str, Expr]]) -> dict[str, Expr]:
        names = dict.fromkeys(name for shock in shocks for name in shock)
        sums = {name: sympy.Add(*(shock.get(name, ZERO) for shock in shocks)) for name in names}
        return {name: value for name, value in sums.items() if value != 0}

    return Differential(
        sympy.Add(*(part.dt for part in parts)),
        summed([part.brownians for part in parts]),
        summed([part.jumps for part in parts]),
    )


@dataclass(frozen=True)
class Interval:
    """A parameter's range. An end that is None is infinite; the others may hold parameters."""

    low: Expr | None
    high: Expr | None
    low_open: bool
    high_open: bool
    text: str
    place: Place


@dataclass(frozen=True)
class Named:
    name: str
    place: Place
    notes: Notes


@dataclass(frozen=True)
class Equation(Named):
    """`name = value`: a definition, an initial value, an event's condition or a mark's `Draw`."""

    value: Expr


@dataclass(frozen=True)
class Parameter(Equation):
    range: Interval | None


@dataclass(frozen=True)
class Function(Equation):
    """`value` is the body. An argument hides a parameter of the same name, in this body only."""

    arguments: tuple[str, ...]


@dataclass(frozen=True)
class Jump(Named):
    intensity: Expr
    marks: Mapping[str, Equation]


@dataclass(frozen=True)
class Variable(Named):
    """An integrated variable, with its differential."""

    law: Differential
    positive: bool


@dataclass(frozen=True)
class Dynamics:
    """Equations of motion. Each mapping lists what an entry uses before the entry itself.

    `correlations` holds each stated pair once. `order` ranks every name, functions and shocks
    too, for printing: terms and factors are written in that order, never in SymPy's.
    """

    name: str
    title: str
    doc: str
    time_unit: str
    parameters: Mapping[str, Parameter]
    functions: Mapping[str, Function]
    definitions: Mapping[str, Equation]
    brownians: Mapping[str, Named]
    correlations: Mapping[tuple[str, str], Equation]
    jumps: Mapping[str, Jump]
    events: Mapping[str, Equation]
    until: Expr | None
    dt: Expr | None
    order: Mapping[str, int]

    def correlation(self, first: str, second: str) -> Expr:
        """Of two different Brownian increments, in whichever order it was stated."""
        stated = self.correlations.get((first, second)) or self.correlations.get((second, first))
        return stated.value if stated else ZERO


@dataclass(frozen=True)
class Requirement:
    """`left` must equal `right` at t = 0, for whatever values a run is given.

    A proof that leans on a value leaves one of these (`from_proof`), which `--unchecked` waives.
    The others say that initial values given twice over must agree.
    """

    left: Expr
    right: Expr
    message: str
    hint: str
    place: Place
    from_proof: bool


@dataclass(frozen=True)
class Start:
    """How to get the state at t = 0: evaluate `steps` in order, with `t` = 0.

    A step uses parameters, functions and earlier steps. A run may give a number for any name in
    `inputs`, which then replaces that step's value; a step whose value is `sympy.nan` needs one.
    """

    steps: Mapping[str, Equation]
    inputs: frozenset[str]
    requirements: tuple[Requirement, ...]

    def values(self, dynamics: Dynamics) -> dict[str, Expr]:
        """The expression behind each name at t = 0."""
        sections = (dynamics.parameters, dynamics.definitions, self.steps)
        return {**{n: entry.value for each in sections for n, entry in each.items()}, "t": ZERO}
