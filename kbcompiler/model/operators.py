"""The language's kinks and conditions, as SymPy functions that SymPy leaves alone.

SymPy's own `Min`, `Max` and `Piecewise` reorder their arguments and take seconds to simplify.

An expression anywhere in the compiler is made of: rationals, `sympy.E`, plain symbols (no
assumptions), `Add`, `Mul`, `Pow`, the functions in `SMOOTH`, the classes below, and calls of the
spec's own functions, which are undefined SymPy functions.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

Expr: TypeAlias = Any
"""A SymPy expression. SymPy ships no types, so the alias only documents intent."""

TIME = sympy.Symbol("t")
ZERO = sympy.S.Zero
ONE = sympy.S.One


class Operator(sympy.Function):
    """Opaque to SymPy: never evaluated, never reordered."""

    spelling = ""

    def _eval_evalf(self, prec: int) -> None:
        return None


class Kink(Operator):
    """A function with a corner or a step."""


class Least(Kink):
    """Of two or more arguments."""

    spelling = "min"


class Greatest(Kink):
    """Of two or more arguments."""

    spelling = "max"


class Magnitude(Kink):
    spelling = "abs"


class Clip(Kink):
    """`clip(x, low, high)` is `min(high, max(low, x))`."""

    spelling = "clip"


class Floor(Kink):
    spelling = "floor"


class IfElse(Kink):
    """`ifelse(condition, then, else)`; the branch not taken may be undefined."""

    spelling = "ifelse"


class Arcsin(Operator):
    """SymPy's own would turn asin(1) into its constant pi, which the language does not have."""

    spelling = "asin"


class Arccos(Operator):
    spelling = "acos"


class Arctan(Operator):
    spelling = "atan"


class Condition(Operator):
    """True or false; never used as a number."""


class Comparison(Condition):
    """Of a left and a right side."""


class Below(Comparison):
    spelling = "<"


class AtMost(Comparison):
    spelling = "<="


class Above(Comparison):
    spelling = ">"


class AtLeast(Comparison):
    spelling = ">="


class AllOf(Condition):
    spelling = "and"


class AnyOf(Condition):
    spelling = "or"


class Negation(Condition):
    spelling = "not"


class Expected(Operator):
    """`Expected(x, mark, law)`: the mean of x over a jump's mark, where it has no closed form.

    `law` is one of the `Draw` classes below, applied to its arguments.
    """

    spelling = "E"

    @property
    def free_symbols(self) -> set[Expr]:
        body, mark, law = self.args
        return set((body.free_symbols - {mark}) | law.free_symbols)


class Draw(Operator):
    """The law of a jump's mark."""


class Normal(Draw):
    spelling = "normal"


class Lognormal(Draw):
    spelling = "lognormal"


class Exponential(Draw):
    spelling = "exponential"


class Uniform(Draw):
    spelling = "uniform"


SMOOTH = {
    **{name: getattr(sympy, name) for name in ("exp", "log", "sin", "cos", "tan")},
    **{name: getattr(sympy, name) for name in ("sinh", "cosh", "tanh")},
    **{inverse.spelling: inverse for inverse in (Arcsin, Arccos, Arctan)},
}
KINKS = {kink.spelling: kink for kink in (Least, Greatest, Magnitude, Clip, Floor, IfElse)}
CONDITIONS = {c.spelling: c for c in (Below, AtMost, Above, AtLeast, AllOf, AnyOf, Negation)}
DRAWS = {draw.spelling: draw for draw in (Normal, Lognormal, Exponential, Uniform)}


def symbol(name: str) -> Expr:
    return sympy.Symbol(name)


def decimal(number: float) -> Expr:
    """The decimal that a float stands for, exactly."""
    return sympy.Rational(repr(float(number)))


def is_call(expression: Expr) -> bool:
    """Whether this is a call of one of the spec's functions, named `expression.name`."""
    return isinstance(expression, AppliedUndef)


def names_in(*expressions: Expr) -> set[str]:
    """The names of the free symbols. Parameters inside the bodies of called functions are not."""
    return {s.name for expression in expressions for s in expression.free_symbols}
