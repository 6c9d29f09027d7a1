"""Interval arithmetic with exact ends, each open or closed. A span holds every value there is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.operators import Expr

End = Fraction | float
"""A float is infinite."""

_MOST_BITS = 2000


@dataclass(frozen=True)
class Span:
    low: End = -math.inf
    high: End = math.inf
    low_open: bool = True
    high_open: bool = True

    @staticmethod
    def closed(low: int | Fraction, high: int | Fraction) -> Span:
        return Span(Fraction(low), Fraction(high), False, False)

    @property
    def positive(self) -> bool:
        return self.low > 0 or (self.low == 0 and self.low_open)

    @property
    def negative(self) -> bool:
        return (-self).positive

    @property
    def is_finite(self) -> bool:
        return self.low > -math.inf and self.high < math.inf

    def __neg__(self) -> Span:
        return Span(-self.high, -self.low, self.high_open, self.low_open)

    def __add__(self, other: Span) -> Span:
        def plus(a: End, b: End) -> End:
            return a if isinstance(a, float) else b if isinstance(b, float) else a + b

        return Span(
            plus(self.low, other.low),
            plus(self.high, other.high),
            self.low_open or other.low_open,
            self.high_open or other.high_open,
        )

    def _ends(self) -> tuple[tuple[End, bool], ...]:
        return (self.low, self.low_open), (self.high, self.high_open)

    def __mul__(self, other: Span) -> Span:
        corners: list[tuple[End, bool]] = []
        for a, a_open in self._ends():
            for b, b_open in other._ends():
                if a == 0 or b == 0:
                    is_reached = (a == 0 and not a_open) or (b == 0 and not b_open)
                    corners.append((Fraction(0), not is_reached))
                elif isinstance(a, float) or isinstance(b, float):
                    corners.append((math.inf if (a > 0) == (b > 0) else -math.inf, True))
                else:
                    corners.append((a * b, a_open or b_open))
        return _around(corners)

    def __or__(self, other: Span) -> Span:
        return _around([*self._ends(), *other._ends()])

    def __and__(self, other: Span) -> Span:
        low, low_open = max((self.low, self.low_open), (other.low, other.low_open))
        high, high_shut = min((self.high, not self.high_open), (other.high, not other.high_open))
        return Span(low, high, low_open, not high_shut)

    def __abs__(self) -> Span:
        return self if self.low >= 0 else -self if self.high <= 0 else (self | -self) & NOT_NEGATIVE

    def __pow__(self, exponent: Fraction) -> Span:
        """Wherever the power has a value."""
        if exponent == 0:
            return ONE
        if exponent < 0:
            return (self**-exponent)._inverse()
        if exponent.denominator != 1:
            # A power of a number lies between any two whole powers around it.
            whole = Fraction(math.floor(exponent))
            base = self & NOT_NEGATIVE if self.high >= 0 else NOT_NEGATIVE
            return base**whole | base ** (whole + 1)
        base = self if exponent % 2 else abs(self)
        ends = (end for end in (base.low, base.high) if isinstance(end, Fraction))
        bits = max((max(abs(e.numerator), e.denominator).bit_length() for e in ends), default=0)
        if exponent > 1 and bits * exponent > _MOST_BITS:
            return base.sign()
        count = int(exponent)
        return Span(base.low**count, base.high**count, base.low_open, base.high_open)

    def _inverse(self) -> Span:
        if self.low < 0 < self.high or self.low == self.high == 0:
            return ANY
        if self.high <= 0:
            return -(-self)._inverse()
        low = Fraction(0) if isinstance(self.high, float) else 1 / self.high
        high = math.inf if self.low == 0 else 1 / self.low
        return Span(low, high, self.high_open, self.low_open or self.low == 0)

    def sign(self) -> Span:
        """Every number that has one of this span's signs."""
        return self * POSITIVE


def _around(ends: Sequence[tuple[End, bool]]) -> Span:
    low, low_open = min(ends)
    high, high_shut = max((end, not is_open) for end, is_open in ends)
    return Span(low, high, low_open, not high_shut)


ANY = Span()
POSITIVE = Span(low=Fraction(0))
NOT_NEGATIVE = Span(low=Fraction(0), low_open=False)
ZERO, ONE = Span.closed(0, 0), Span.closed(1, 1)


def _greatest(a: Span, b: Span) -> Span:
    return Span((a & b).low, (a | b).high, (a & b).low_open, (a | b).high_open)


def _exponential(argument: Span) -> Span:
    """By 1 + x <= exp(x) <= 1/(1 - x), the second for x below 1."""
    low = ONE + argument
    span = POSITIVE & Span(low=low.low, low_open=low.low_open)
    if argument.high < 1:
        high = (ONE + -argument) ** Fraction(-1)
        span &= Span(high=high.high, high_open=high.high_open)
    return span


def _logarithm(argument: Span) -> Span:
    """By 1 - 1/x <= log(x) <= x - 1."""
    if argument.high <= 0:
        return ANY
    low, high = ONE + -((argument & POSITIVE) ** Fraction(-1)), argument + -ONE
    return Span(low.low, high.high, low.low_open, high.high_open)


def applied(head: Expr, parts: Sequence[Span]) -> Span:
    """The span of a function of the language, or of a power whose exponent is not a number."""
    first = parts[0]
    if head is sympy.Pow:
        return POSITIVE if first.positive else NOT_NEGATIVE if first.low >= 0 else ANY
    if head is sympy.exp:
        return _exponential(first)
    if head is sympy.log:
        return _logarithm(first)
    if head is op.Greatest:
        return reduce(_greatest, parts)
    if head is op.Least:
        return -reduce(_greatest, [-part for part in parts])
    if head is op.Clip:
        return applied(op.Least, [_greatest(first, parts[1]), parts[2]])
    if head is op.Floor:
        return (first + Span.closed(-1, 0)) & (NOT_NEGATIVE if first.low >= 0 else ANY)
    return {
        op.Magnitude: abs(first),
        sympy.sin: Span.closed(-1, 1),
        sympy.cos: Span.closed(-1, 1),
        sympy.tanh: Span(Fraction(-1), Fraction(1)) & first.sign(),
        sympy.sinh: first.sign(),
        sympy.cosh: ONE + NOT_NEGATIVE,
        op.Arctan: Span.closed(-2, 2) & first.sign(),
        op.Arcsin: Span.closed(-2, 2) & first.sign(),
        op.Arccos: Span.closed(0, 4),
    }.get(head, ANY)
