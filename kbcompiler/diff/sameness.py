"""Whether an expression of one model means the same as an expression of another."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import TypeVar

import sympy

from kbcompiler.model import signs as sg
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.limits import TooLargeError, UndefinedError
from kbcompiler.model.operators import Condition, Draw, Expr
from kbcompiler.model.parts import Dynamics, Function
from kbcompiler.model.printing import Printer
from kbcompiler.model.prover import Prover
from kbcompiler.model.substitution import substitute

_Value = TypeVar("_Value")


class Sameness:
    """A name that both models declare stands for itself, so each change is reported once.

    A definition or a function is written out only where that is safe: it is the same in both
    models, or only one of them has that name.
    """

    def __init__(self, a: Dynamics, b: Dynamics, signs: Mapping[str, sg.Signs]) -> None:
        values = [{name: entry.value for name, entry in m.definitions.items()} for m in (a, b)]
        # A ratio may be a definition in one system and integrated in the other.
        shared = a.order.keys() & b.order.keys()
        self._own = {n: v for side in values for n, v in side.items() if n not in shared}
        self._values = self._own | _agreed(*values)
        bodies = _agreed(*({n: anonymous(f) for n, f in m.functions.items()} for m in (a, b)))
        self._functions = {
            name: function
            for name, function in {**a.functions, **b.functions}.items()
            if name in bodies or (name in a.functions) != (name in b.functions)
        }
        self._signs = signs
        self._prover = Prover(signs, self._values, self._functions)
        self._as_written = Algebra(signs)
        self.show = Printer({**a.order, **b.order})

    def __call__(self, old: Expr, new: Expr) -> bool:
        """True only if proved."""
        if old == new:
            return True
        if isinstance(old, Condition | Draw) or isinstance(new, Condition | Draw):
            alike = old.func == new.func and len(old.args) == len(new.args)
            if alike and all(map(self, old.args, new.args)):
                return True
            if isinstance(old, Draw) or isinstance(new, Draw):
                return False
        return self._prover.is_zero(new - old)

    def functions(self, old: Function, new: Function) -> bool:
        return len(old.arguments) == len(new.arguments) and self(anonymous(old), anonymous(new))

    def terms(self, old: Expr, new: Expr) -> tuple[list[Expr], list[Expr]]:
        """The terms gained and lost, with products multiplied out and the user's names kept."""
        if self(old, new):
            return [], []
        before, after = self._terms(old), self._terms(new)
        gained = [term for term in after if term not in before]
        lost = [term for term in before if term not in after]
        for term in tuple(gained):
            twin = next((other for other in lost if self(other, term)), None)
            if twin is not None:
                gained.remove(term)
                lost.remove(twin)
        return gained, lost

    def _terms(self, expression: Expr) -> list[Expr]:
        with suppress(TooLargeError, UndefinedError):
            expression = self._as_written.simplified(expression)
        return [term for term in self.show.terms(expression) if term != 0]


def anonymous(function: Function) -> Expr:
    """A function's body, with its arguments named by position."""
    names = {name: sympy.Symbol(f"_kbc_{index}") for index, name in enumerate(function.arguments)}
    return substitute(function.value, names)


def common_signs(a: Mapping[str, sg.Signs], b: Mapping[str, sg.Signs]) -> dict[str, sg.Signs]:
    """What both models promise."""
    return {name: a[name] | b[name] for name in a if name in b}


def _agreed(a: Mapping[str, _Value], b: Mapping[str, _Value]) -> dict[str, _Value]:
    return {name: value for name, value in a.items() if name in b and b[name] == value}
