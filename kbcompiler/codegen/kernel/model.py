"""A model as the simulator sees it, and the part of it that a question needs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from kbcompiler.codegen.kernel.algebra import Regrouped
from kbcompiler.codegen.kernel.conditions import Condition
from kbcompiler.codegen.kernel.elementary import FUNCTIONS, is_simple_power
from kbcompiler.codegen.kernel.graph import REAL, Node, Value, constant, upstream


class Form(Enum):
    """How a variable is integrated."""

    FREE = "in levels"
    POSITIVE = "in levels; a step that would take it below zero is cut"
    GROWING = "as POSITIVE; its rate is in proportion to it, so a step cannot multiply it by much"
    ROOT = "in levels; near zero, where its noise fades like a root, a step is drawn above zero"
    LOG = "in logs: its law is that of its logarithm"


class Law(NamedTuple):
    """A differential: the coefficients of dt, of independent Brownian motions and of jumps."""

    dt: Value
    brownians: Mapping[str, Value] = {}
    jumps: Mapping[str, Value] = {}


class Equations(NamedTuple):
    laws: Mapping[str, Law]
    intensities: Mapping[str, Value] = {}
    events: Mapping[str, Condition] = {}


class Marks:
    """A jump's marks, written in terms of standard draws."""

    def __init__(self) -> None:
        self.draws: dict[Node, tuple[str, str]] = {}

    def _standard(self, law: str, name: str) -> Node:
        node = Node("symbol", REAL)
        self.draws[node] = (law, name)
        return node

    def normal(self, name: str, mean: Value, deviation: Value) -> Value:
        return mean + _not_negative(deviation) * self._standard("normal", name)

    def lognormal(self, name: str, mu: Value, sigma: Value) -> Value:
        return np.exp(self.normal(name, mu, sigma))

    def exponential(self, name: str, mean: Value) -> Value:
        return _not_negative(mean) * self._standard("exponential", name)

    def uniform(self, name: str, low: Value, high: Value) -> Value:
        return low + _not_negative(high - low) * self._standard("uniform", name)


def _not_negative(spread: Value) -> Value:
    """A law with a negative spread does not exist; NaN makes the path fail."""
    return np.where(spread >= 0, spread, np.nan)


class Model(NamedTuple):
    parameters: tuple[str, ...]
    state: Mapping[str, Form]
    events: tuple[str, ...]
    equations: Callable[[Any, Mapping[str, Any], Mapping[str, Any], Marks], Equations]
    """Of time, the parameters, the state in levels, and the marks."""


class Question:
    """A model's traced equations, cut down to what the kept variables and the events need."""

    def __init__(self, model: Model, keep: Sequence[str], events: Sequence[str]) -> None:
        self.model, self.keep = model, tuple(keep)
        self.time = Node("symbol", REAL)
        self.parameters = {name: Node("symbol", REAL, fixed=True) for name in model.parameters}
        self.levels = {name: Node("symbol", REAL, detail=name) for name in model.state}
        self.marks = Marks()
        self._names = {node: name for name, node in self.levels.items()}
        with np.errstate(all="ignore"):
            traced = model.equations(self.time, self.parameters, self.levels, self.marks)
        laws = {name: _as_nodes(law) for name, law in traced.laws.items()}
        intensities = {name: constant(value) for name, value in traced.intensities.items()}
        laws, intensities = _regrouped(laws, intensities)
        self.events = [traced.events[name] for name in events]
        self.margins = {
            leaf: constant(leaf.margin()) for event in self.events for leaf in event.comparisons()
        }

        # The method is chosen for the whole model, so that the question cannot change a path.
        self.diffusing = {name for name, law in laws.items() if law.brownians}
        self.has_shocks = any(law.brownians or law.jumps for law in laws.values())
        sizes = [c for law in laws.values() for c in (*law.brownians.values(), *law.jumps.values())]
        self.is_additive = not self.uses(*sizes)

        needed = self._closure({*keep, *self.uses(*self.margins.values())}, laws, intensities)
        self.laws = {name: laws[name] for name in model.state if name in needed}
        self.brownians = sorted({name for law in self.laws.values() for name in law.brownians})
        jumps = {name for law in self.laws.values() for name in law.jumps}
        self.intensities = {name: intensities[name] for name in sorted(jumps)}

    def uses(self, *nodes: Node) -> set[str]:
        """The state variables that some values are computed from."""
        return {self._names[node] for node in upstream(nodes) if node in self._names}

    def _closure(
        self, names: set[str], laws: Mapping[str, Law], intensities: Mapping[str, Node]
    ) -> set[str]:
        needed: set[str] = set()
        while names:
            needed |= names
            terms: list[Node] = []
            for law in (laws[name] for name in names):
                terms += [law.dt, *law.brownians.values(), *law.jumps.values()]
                terms += [intensities[jump] for jump in law.jumps]
            names = self.uses(*terms) - needed
        return needed

    def of_form(self, *forms: Form) -> list[str]:
        return [name for name in self.laws if self.model.state[name] in forms]

    def size(self) -> int:
        """Roughly, the number of instructions in one step."""
        terms = [c for law in self.laws.values() for c in (law.dt, *law.brownians.values())]
        nodes = [node for node in upstream([*terms, *self.intensities.values()]) if not node.fixed]
        in_logs = {self.levels[name] for name in self.of_form(Form.LOG)}
        functions = sum(_is_costly(node) or node in in_logs for node in nodes)
        evaluation = len(nodes) + 25 * functions + 2 * len(self.laws)
        noises = sum(
            bool(self.uses(c)) for law in self.laws.values() for c in law.brownians.values()
        )
        return 2 * evaluation + 20 * noises if self.diffusing else 7 * evaluation


def _is_costly(node: Node) -> bool:
    return node.op in FUNCTIONS and not (node.op == "float_power" and is_simple_power(node.args[1]))


def _as_nodes(law: Law) -> Law:
    return Law(
        constant(law.dt),
        {name: constant(value) for name, value in law.brownians.items()},
        {name: constant(value) for name, value in law.jumps.items()},
    )


def _regrouped(
    laws: dict[str, Law], intensities: dict[str, Node]
) -> tuple[dict[str, Law], dict[str, Node]]:
    """Without Brownian noise a path is followed to 8 digits, so an equilibrium must stay exact."""
    drifts = [law.dt for law in laws.values()]
    sizes = [size for law in laws.values() for size in law.brownians.values()]
    roots = [*drifts, *sizes, *intensities.values()]
    quick = Regrouped(roots, [*sizes, *intensities.values()] if sizes else upstream(roots))
    return {
        name: Law(quick(law.dt), {k: quick(size) for k, size in law.brownians.items()}, law.jumps)
        for name, law in laws.items()
    }, {name: quick(rate) for name, rate in intensities.items()}
