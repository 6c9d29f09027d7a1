"""How large an expression can be along a path, given what is known of the variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

import sympy

from kbcompiler.analysis.well_posedness import spans
from kbcompiler.analysis.well_posedness.forms import (
    BETWEEN,
    SUM,
    VARIABLE,
    Atom,
    Form,
    Forms,
    Monomial,
    merged,
    raised,
)
from kbcompiler.analysis.well_posedness.ranges import Ranges
from kbcompiler.analysis.well_posedness.spans import Span
from kbcompiler.model import operators as op
from kbcompiler.model.limits import TooLargeError
from kbcompiler.model.operators import Expr

Degree = Fraction | float
NONE = math.inf
_LOGARITHMIC = Fraction(1, 100)
_MOST_WORK = 60_000


@dataclass(frozen=True)
class Facts:
    """Over a finite time: which variables are bounded, and which are bounded `away` from zero.

    Degrees of growth are measured in the size of the `group`.
    """

    positive: frozenset[str]
    bounded: frozenset[str] = frozenset()
    away: frozenset[str] = frozenset()
    group: frozenset[str] = frozenset()

    def about(self, names: frozenset[str]) -> Facts:
        return Facts(*(names & s for s in (self.positive, self.bounded, self.away, self.group)))


@dataclass(frozen=True)
class Growth:
    """The value lies in `span`, and between -C*(1 + |group|)^`down` and C*(1 + |group|)^`up`."""

    span: Span
    up: Degree = NONE
    down: Degree = NONE
    away: bool = False

    @property
    def size(self) -> Degree:
        return max(self.up, self.down)

    def __neg__(self) -> Growth:
        return Growth(-self.span, self.down, self.up, self.away)

    def tightened(self) -> Growth:
        span = self.span
        return Growth(
            span,
            0 if span.high < math.inf else self.up,
            0 if span.low > -math.inf else self.down,
            self.away or span.low > 0 or span.high < 0,
        )


class Estimator:
    def __init__(self, forms: Forms, ranges: Ranges) -> None:
        self._forms, self._ranges = forms, ranges
        self._atoms: dict[tuple[int, Facts], Growth] = {}
        self._work = 0

    def form(self, form: Form, facts: Facts) -> Growth:
        terms = [self.term(monomial, c, facts) for monomial, c in form.items()]
        span = sum((term.span for term in terms), spans.ZERO)
        agree = all(t.span.low >= 0 for t in terms) or all(t.span.high <= 0 for t in terms)
        return Growth(
            span,
            max((term.up for term in terms), default=0),
            max((term.down for term in terms), default=0),
            (agree or len(terms) == 1) and any(term.away for term in terms),
        ).tightened()

    def term(self, monomial: Monomial, coefficient: Expr, facts: Facts) -> Growth:
        self._work += 1 + len(monomial)
        if self._work > _MOST_WORK:
            raise TooLargeError("the equations are too entangled")
        span = self._ranges.span(coefficient)
        factors = [_power(self._atom(number, facts), exponent) for number, exponent in monomial]
        growth = reduce(_product, factors, Growth(span, 0, 0, span.positive or span.negative))
        for number, exponent in monomial:
            atom = self._forms.atoms[number]
            if growth.size and exponent < 0 and atom.head is SUM:
                size = self._over_one_term(monomial, number, facts)
                growth = replace(growth, up=min(growth.up, size), down=min(growth.down, size))
        return growth

    def _over_one_term(self, monomial: Monomial, number: int, facts: Facts) -> Degree:
        """A sum of terms that are not negative exceeds each: so x/(1 + x) is at most x/x."""
        (divisor,) = self._forms.atoms[number].parts
        exponent = dict(monomial)[number]
        terms = {own: self.term(own, c, facts).span for own, c in divisor.items()}
        if exponent.denominator != 1 or any(span.low < 0 for span in terms.values()):
            return NONE
        rest = merged(monomial, ((number, -exponent),))
        sizes = [
            self.term(merged(rest, raised(own, exponent)), op.ONE, facts).size
            for own, span in terms.items()
            if own and span.positive
        ]
        return min(sizes, default=NONE)

    def _atom(self, number: int, facts: Facts) -> Growth:
        atom = self._forms.atoms[number]
        key = number, facts.about(atom.variables)
        if key not in self._atoms:
            if atom.head is VARIABLE:
                growth = _variable(atom.label.name, facts)
            else:
                growth = _function(atom, [self.form(part, facts) for part in atom.parts])
            self._atoms[key] = growth.tightened()
        return self._atoms[key]


def _variable(name: str, facts: Facts) -> Growth:
    span = spans.NOT_NEGATIVE if name == op.TIME.name else spans.ANY
    degree = 0 if name in facts.bounded else 1 if name in facts.group else NONE
    return Growth(
        spans.POSITIVE if name in facts.positive else span, degree, degree, name in facts.away
    )


def _product(a: Growth, b: Growth) -> Growth:
    def upward(x: Growth, y: Growth) -> Degree:
        return x.up + y.up if x.span.high > 0 and y.span.high > 0 else 0

    up, down = max(upward(a, b), upward(-a, -b)), max(upward(a, -b), upward(-a, b))
    return Growth(a.span * b.span, up, down, a.away and b.away).tightened()


def _power(base: Growth, exponent: Fraction) -> Growth:
    if exponent == 1:
        return base
    span = base.span**exponent
    if exponent < 0:
        size = 0 if base.away else NONE
        return Growth(span, size, size, base.size == 0).tightened()
    up = base.size if exponent % 2 == 0 else base.up
    return Growth(span, up * exponent, base.down * exponent, base.away).tightened()


def _greatest(parts: Sequence[Growth]) -> Growth:
    away = all(p.away for p in parts) or any(p.away and p.span.low >= 0 for p in parts)
    span = spans.applied(op.Greatest, [part.span for part in parts])
    return Growth(span, max(p.up for p in parts), min(p.down for p in parts), away)


def _either(a: Growth, b: Growth, *, between: bool) -> Growth:
    span = a.span | b.span
    away = a.away and b.away and (not between or span.low >= 0 or span.high <= 0)
    return Growth(span, max(a.up, b.up), max(a.down, b.down), away)


def _general_power(span: Span, base: Growth, exponent: Growth) -> Growth:
    if base.span.low < 0 or exponent.size or (exponent.span.low < 0 and not base.away):
        return Growth(span)
    highest = exponent.span.high
    up = 0 if base.up == 0 or highest <= 0 else base.up * highest
    return Growth(span, up, 0, base.away and (exponent.span.low >= 0 or base.up == 0))


def _function(atom: Atom, parts: Sequence[Growth]) -> Growth:
    head, first = atom.head, parts[0]
    if head is SUM:
        return first
    if head is op.Expected:
        return replace(first, away=False) if atom.variables else Growth(first.span, 0, 0)
    if head is op.IfElse or head is BETWEEN:
        return _either(*parts, between=head is BETWEEN)
    if head is op.Greatest:
        return _greatest(parts)
    if head is op.Least:
        return -_greatest([-part for part in parts])
    if head in op.DRAWS.values():
        return _mark(head, parts)
    span = spans.applied(head, [part.span for part in parts])
    if head is sympy.Pow:
        return _general_power(span, *parts)
    if head is sympy.exp:
        return Growth(span, NONE if first.up else 0, 0, first.down == 0)
    if head is sympy.log:
        up = _LOGARITHMIC if 0 < first.up < NONE else first.up
        return Growth(span, up, 0 if first.away else NONE)
    if head is op.Magnitude:
        return Growth(span, first.size, 0, first.away)
    if head is op.Floor:
        return Growth(span, first.up, first.down)
    if head in (sympy.sinh, sympy.cosh) and first.size == 0:
        return Growth(span, 0, 0)
    return Growth(span)


def _mark(law: Expr, parts: Sequence[Growth]) -> Growth:
    if law is op.Uniform:
        low, high = parts
        growth = _either(low, high, between=True)
        if (high.span + -low.span).positive:  # Then neither end is ever drawn.
            return replace(growth, span=Span(growth.span.low, growth.span.high))
        return growth
    if law is op.Exponential:
        return Growth(parts[0].span.sign())
    return Growth(spans.POSITIVE if law is op.Lognormal else spans.ANY)
