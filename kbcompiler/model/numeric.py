"""The value of an expression at one point, at any precision."""

from __future__ import annotations

import operator
import random
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import mpmath
import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.limits import UndefinedError
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Function
from kbcompiler.model.quadrature import as_weighted_sum, safety_margin
from kbcompiler.model.substitution import open_call

Real = Any
"""An mpmath number, or a bool for a condition."""

_LARGEST_LOG = 100_000
_QUADRATURE_ERROR = 1e-8
_OPERATIONS: dict[Expr, Callable[..., Real]] = {
    sympy.Add: lambda *terms: mpmath.fsum(terms),
    sympy.Mul: lambda *factors: mpmath.fprod(factors),
    sympy.sin: mpmath.sin,
    sympy.cos: mpmath.cos,
    sympy.tan: mpmath.tan,
    sympy.tanh: mpmath.tanh,
    sympy.sinh: mpmath.sinh,
    sympy.cosh: mpmath.cosh,
    op.Arcsin: mpmath.asin,
    op.Arccos: mpmath.acos,
    op.Arctan: mpmath.atan,
    op.Floor: mpmath.floor,
    op.Least: min,
    op.Greatest: max,
    op.Magnitude: abs,
    op.Clip: lambda x, low, high: min(high, max(low, x)),
    op.Below: operator.lt,
    op.AtMost: operator.le,
    op.Above: operator.gt,
    op.AtLeast: operator.ge,
    op.AllOf: lambda *tests: all(tests),
    op.AnyOf: lambda *tests: any(tests),
    op.Negation: operator.not_,
}


class NoValueError(UndefinedError):
    """`culprit` is the operand that is at fault."""

    def __init__(self, cause: str, culprit: Expr) -> None:
        super().__init__(cause)
        self.culprit = culprit


class NoMeanError(NoValueError):
    """A mean over a jump's mark has no value."""


class Point:
    """Evaluates at mpmath's current precision. `value_of` gives the expression behind a name.

    `blurred` shifts each inexact value by more than its error, to show what rests on that error.
    """

    def __init__(
        self,
        value_of: Callable[[str], Expr],
        functions: Mapping[str, Function],
        *,
        blurred: bool = False,
    ) -> None:
        self._noise = random.Random(0) if blurred else None
        self._value_of = value_of
        self._functions = functions
        self._values: dict[Expr, Real] = {}

    def __call__(self, expression: Expr) -> Real:
        if expression not in self._values:
            value = self._evaluate(expression)
            if isinstance(value, mpmath.mpc):
                raise NoValueError("it is not a real number", expression)
            if not isinstance(value, bool) and mpmath.mag(value) > 2 * _LARGEST_LOG:
                raise NoValueError("it overflows", expression)
            if expression.args and not isinstance(expression, op.Condition | op.Kink):
                value += self._blur(16 * mpmath.eps * value)
            self._values[expression] = value
        return self._values[expression]

    def _blur(self, error: Real) -> Real:
        return error * self._noise.uniform(1, 9) if self._noise else 0

    def _mean(self, expected: Expr) -> Real:
        with suppress(NoValueError):
            if self(safety_margin(expected)) >= 0:
                mean = self(as_weighted_sum(expected))
                return mean + self._blur(_QUADRATURE_ERROR * (1 + abs(mean)))
        mean = f"its mean over the mark `{expected.args[1]}`"
        raise NoMeanError(f"{mean} does not exist, or is too rough to compute", op.ZERO)

    def _evaluate(self, node: Expr) -> Real:
        if node.is_Rational:
            return mpmath.mpf(node.p) / node.q
        if node.is_Symbol:
            return self(self._value_of(node.name))
        if node is sympy.E:
            return +mpmath.e
        if not node.args:
            raise NoValueError("it is not a real number", node)
        if isinstance(node, op.IfElse):
            return self(node.args[1] if self(node.args[0]) else node.args[2])
        if isinstance(node, op.Expected):
            return self._mean(node)
        if op.is_call(node):
            return self(open_call(node, self._functions))
        values = [self(argument) for argument in node.args]
        if node.is_Pow:
            return _power(node, *values)
        if node.func is sympy.exp:
            return _exponential(node, values[0])
        if node.func is sympy.log:
            if values[0] <= 0:
                raise NoValueError(
                    "it takes the logarithm of a number that is not positive", node.args[0]
                )
            return mpmath.log(values[0])
        return _OPERATIONS[node.func](*values)


def _exponential(node: Expr, exponent: Real) -> Real:
    if exponent > _LARGEST_LOG:
        raise NoValueError("it overflows", node)
    return mpmath.exp(exponent) if exponent > -_LARGEST_LOG else mpmath.mpf(0)


def _power(node: Expr, base: Real, exponent: Real) -> Real:
    if base == 0:
        if exponent < 0:
            raise NoValueError("it divides by zero", node.base)
        return base**exponent
    if base < 0 and not mpmath.isint(exponent):
        raise NoValueError("it takes a root of a negative number", node.base)
    logarithm = exponent * mpmath.log(abs(base))
    return base**exponent if abs(logarithm) < _LARGEST_LOG else _exponential(node, logarithm)
