"""A model's expressions once some of its variables are held constant."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from kbcompiler.analysis.constants import Constants
from kbcompiler.derive.derivation import Derivation
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Variable
from kbcompiler.model.substitution import apply, open_call, require_small


class Holding:
    """Writes out whatever still varies, and keeps the names of what does not.

    A kink of constants becomes the branch in force. With `drop_zeros`, so that a term that is
    switched off cannot stand in the way, a constant that is zero is written as zero.
    """

    def __init__(self, derivation: Derivation, fix: Mapping[str, float], drop_zeros: bool) -> None:
        model, system = derivation.model, derivation.system
        every: dict[str, Variable] = {**model.stocks, **system.state}
        self.variables = {name: variable for name, variable in every.items() if name not in fix}
        self.jumps = {n: j if j.intensity != 0 else model.jumps[n] for n, j in system.jumps.items()}
        definitions = {**model.definitions, **system.definitions}
        self._definitions = {
            name: entry.value
            for name, entry in definitions.items()
            if name not in every and name not in fix
        }
        values = {name: parameter.value for name, parameter in model.parameters.items()}
        values.update({name: op.decimal(value) for name, value in fix.items()})
        self.constants = set(values)
        self.number = Constants({**self._definitions, **values}, model.functions)
        self._functions, self._drop_zeros = model.functions, drop_zeros
        self._done: dict[Expr, Expr] = {}
        self._fixed: dict[str, bool] = dict.fromkeys(values, True)
        self.names_met: set[str] = set()
        self.taken: dict[Expr, Expr] = {}
        """What has been put for what, on the strength of the values in force."""

    def is_constant(self, node: Expr) -> bool:
        names = op.names_in(node)
        self.names_met |= names
        for name in names - self._fixed.keys():
            value = self._definitions.get(name)
            self._fixed[name] = value is not None and self.is_constant(value)
            if self._fixed[name]:
                self.constants.add(name)
        return all(self._fixed[name] for name in names)

    def __call__(self, node: Expr) -> Expr:
        if node not in self._done:
            self._done[node] = held = require_small(self._held(node))
            is_choice = isinstance(node, op.Kink) and held.func is not node.func
            if is_choice or (
                held == 0 and (node.is_Symbol or node.is_Add) and self.is_constant(node)
            ):
                self.taken[node] = held
        return self._done[node]

    def _held(self, node: Expr) -> Expr:
        is_constant = self.is_constant(node)
        if node.is_Symbol and not is_constant and node.name in self._definitions:
            return self(self._definitions[node.name])
        if op.is_call(node) and not is_constant:
            return self(open_call(node, self._functions))
        if node.args:
            node = apply(node.func, [self(argument) for argument in node.args])
        is_number = is_constant and not isinstance(node, op.Condition | op.Draw)
        if self._drop_zeros and is_number and self.number(node) == 0:
            return op.ZERO
        if isinstance(node, op.IfElse) and self.is_constant(node.args[0]):
            return node.args[1] if self.number(node.args[0]) == 1 else node.args[2]
        if isinstance(node, op.Kink) and self.is_constant(node):
            branches = [*node.args, -node.args[0]] if isinstance(node, op.Magnitude) else node.args
            equal = [branch for branch in branches if self.number(branch) == self.number(node)]
            return min(equal, key=lambda branch: not isinstance(branch, sympy.Number), default=node)
        return node
