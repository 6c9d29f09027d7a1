"""Expressions as NumPy code."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce

import sympy

from kbcompiler.codegen.names import Identifiers
from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr
from kbcompiler.model.printing import AND, ATOM, OR, POWER, PRODUCT, SUM, Printed, Printer

PREAMBLE = """\
import numpy as np

from kbcompiler.codegen.kernel.conditions import clip, compare, ifelse
"""
"""The imports that printed code needs."""

_GLOBALS = ("np", "clip", "compare", "ifelse")
_FOLDS = {"min": "np.minimum", "max": "np.maximum"}


class NumpyPrinter(Printer):
    """Prints for NumPy scalars or arrays, on which nothing raises and no kink hides a NaN.

    A condition prints as a `kernel.conditions.Condition`. A call of one of the spec's functions
    prints as a call of `function(name)`, which the caller defines where the parameters are in
    scope. `reserved` lists the identifiers that the surrounding code uses.
    """

    def __init__(self, order: Mapping[str, int], reserved: Sequence[str] = ()) -> None:
        super().__init__(order)
        self.identifiers = Identifiers([*_GLOBALS, *reserved])
        self.name("t")

    def name(self, name: str) -> str:
        return self.identifiers.of(name)

    def function(self, name: str) -> str:
        return self.identifiers.of(name, "function")

    def printed(self, expression: Expr) -> Printed:
        if expression is sympy.zoo or expression is sympy.I:
            return "np.nan", ATOM
        if expression is sympy.pi:
            return "np.pi", ATOM
        if expression.is_Rational and max(abs(expression.p), expression.q) > 10**300:
            return self.inexact(float(expression))
        return super().printed(expression)

    def number(self, value: Fraction) -> Printed:
        if value.denominator == 1 and value < 2**31:
            return str(value), ATOM
        return self.inexact(float(sympy.Rational(value.numerator, value.denominator)))

    def inexact(self, value: float) -> Printed:
        text = repr(abs(value)) if math.isfinite(value) else f"np.{abs(value)}"
        return (f"-{text}", SUM) if value < 0 else (text, ATOM)

    def quotient(self, above: Sequence[Printed], below: Sequence[Printed]) -> Printed:
        if len(above) == 1 and not below and above[0][1] >= PRODUCT:
            return above[0]
        text = self.joined(above, " * ")
        if len(below) > 1:
            text += " / " + self.brackets(self.joined(below, " * "))
        elif below:
            text += " / " + self.joined(below, "", POWER)
        return text, PRODUCT

    def power(self, base: Expr, exponent: Expr) -> Printed:
        if exponent == sympy.S.Half:
            return self.builtin("sqrt", [base])
        if base.is_Symbol and exponent.is_Integer and 0 < exponent < 100:
            return f"{self(base)}**{exponent}", POWER
        # Python's own power raises on overflow, and makes a complex number of a negative base.
        return f"np.float_power({self(base)}, {self(exponent)})", ATOM

    def call(self, function: str, arguments: Sequence[Expr]) -> Printed:
        # As a Python number, an argument could make the body raise ZeroDivisionError.
        texts = [self(a) if a.is_Symbol else self._numpy(a) for a in arguments]
        return f"{self.function(function)}({', '.join(texts)})", ATOM

    def _numpy(self, argument: Expr) -> str:
        return self(argument) if argument.free_symbols else f"np.float64({self(argument)})"

    def builtin(self, function: str, arguments: Sequence[Expr]) -> Printed:
        texts = [self(argument) for argument in arguments]
        if function in _FOLDS:
            return reduce(lambda a, b: f"{_FOLDS[function]}({a}, {b})", texts), ATOM
        if function not in (*op.SMOOTH, *op.KINKS, "sqrt"):
            raise ValueError(f"`{function}` is not a function of the language")
        prefix = "" if function in _GLOBALS else "np."
        return f"{prefix}{function}({', '.join(texts)})", ATOM

    def condition(self, operator: str, operands: Sequence[Expr]) -> Printed:
        if operator == "not":
            return f"~{self.operand(operands[0], ATOM)}", POWER
        if operator in ("and", "or"):
            sign, binding = (" & ", AND) if operator == "and" else (" | ", OR)
            return sign.join(self.operand(o, POWER) for o in operands), binding
        left, right = operands
        return f'compare({self(left)}, "{operator}", {self(right)})', ATOM

    def expected(self, body: Expr, mark: Expr, law: Expr) -> Printed:
        raise ValueError("lower the system before printing it")
