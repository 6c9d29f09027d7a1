"""The conditions under which a variable cannot reach zero, or infinity, in finite time.

docs/analysis.md gives the theorem behind each.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import sympy

from kbcompiler.analysis.well_posedness.forms import Demand, Form, Forms, Monomial, Need, merged
from kbcompiler.analysis.well_posedness.growth import Estimator, Facts, Growth
from kbcompiler.analysis.well_posedness.ranges import Ranges
from kbcompiler.derive.system import System
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Variable


@dataclass(frozen=True)
class Obstacle:
    """Why a proof stops. `text` has `{}` where the `culprit` goes."""

    text: str
    culprit: Expr


@dataclass(frozen=True)
class _Law:
    drift: Form
    brownians: Mapping[str, Form]
    jumps: Mapping[str, Form]


class Conditions:
    """For the state, and for every stock behind it, whose law is read in the state's terms."""

    def __init__(self, model: Model, system: System) -> None:
        self.variables: dict[str, Variable] = dict(system.state)
        self.variables.update({n: s for n, s in model.stocks.items() if n not in system.state})
        # The system silences a jump that moves only levels.
        self.jumps = {n: j if j.intensity != 0 else model.jumps[n] for n, j in system.jumps.items()}
        self._correlated = {name for pair in model.correlations for name in pair}
        marks = {name: mark for jump in self.jumps.values() for name, mark in jump.marks.items()}
        definitions = {**model.definitions, **system.definitions}
        self.forms = Forms([*self.variables, op.TIME.name], definitions, model.functions, marks)
        self.estimate = Estimator(self.forms, Ranges(model.parameters))
        self.intensities = {name: self.forms.of(j.intensity) for name, j in self.jumps.items()}
        self.intensity_demands = list(self.forms.demands)

        def forms(terms: Mapping[str, Expr]) -> dict[str, Form]:
            return {name: self.forms.of(term) for name, term in terms.items()}

        self.laws = {
            name: _Law(self.forms.of(v.law.dt), forms(v.law.brownians), forms(v.law.jumps))
            for name, v in self.variables.items()
        }

    @cached_property
    def uses(self) -> dict[str, frozenset[str]]:
        return {
            name: self.forms.variables_in(
                law.drift,
                *law.brownians.values(),
                *law.jumps.values(),
                *(self.intensities[jump] for jump in law.jumps),
            )
            | {name}
            for name, law in self.laws.items()
        }

    def _scaled(self, form: Form, name: str, exponent: int) -> Form:
        factor = ((self.forms.number_of[name], Fraction(exponent)),)
        return {merged(monomial, factor): c for monomial, c in form.items()}

    def _terms(self, form: Form, facts: Facts) -> Iterator[tuple[Form, Growth]]:
        for monomial, coefficient in form.items():
            yield {monomial: coefficient}, self.estimate.term(monomial, coefficient, facts)

    def _without_logarithm(self, name: str, facts: Facts) -> Form:
        """The drift less any bounded multiple of x*log(x), which is only linear in log(x)."""
        drift, itself = self.laws[name].drift, self.forms.of(op.symbol(name))
        if name not in facts.positive:
            return drift

        def is_mild(monomial: Monomial, coefficient: Expr) -> bool:
            for number, exponent in monomial:
                atom = self.forms.atoms[number]
                if atom.head is sympy.log and exponent == 1 and atom.parts == (itself,):
                    rest = self._scaled(
                        {merged(monomial, ((number, -exponent),)): coefficient}, name, -1
                    )
                    return self.estimate.form(rest, facts).size == 0
            return False

        return {monomial: c for monomial, c in drift.items() if not is_mild(monomial, c)}

    def jump_factor(self, name: str, jump: str) -> Form:
        return self.forms.plus({(): op.ONE}, self._scaled(self.laws[name].jumps[jump], name, -1))

    def against_vanishing(self, name: str, facts: Facts) -> Obstacle | None:
        """None if the logarithm of this positive variable is bounded below."""
        law, show = self.laws[name], self.forms.expression
        for jump, size in law.jumps.items():
            if self.estimate.form(size, facts).span.low >= 0:
                continue
            if not self.estimate.form(factor := self.jump_factor(name, jump), facts).span.positive:
                return Obstacle(
                    f"`{jump}` multiplies it by {{}}, which may not be positive", show(factor)
                )
            if self.estimate.form(self.intensities[jump], facts).up:
                return Obstacle(
                    f"`{jump}` lowers it at the unbounded rate {{}}", self.jumps[jump].intensity
                )
        is_bounded = name in facts.bounded
        rate = self._scaled(
            self._without_logarithm(name, facts) if is_bounded else law.drift, name, -1
        )
        for shock, size in law.brownians.items():
            volatility = self._scaled(size, name, -1)
            if not self.estimate.form(volatility, facts).size:
                continue
            if not is_bounded or (len(law.brownians) > 1 and self._correlated & set(law.brownians)):
                return Obstacle(
                    f"its volatility in `{shock}`, {{}}, is not bounded", show(volatility)
                )
            half = self.forms.times({(): -sympy.S.Half}, volatility)
            rate = self.forms.plus(rate, self.forms.times(half, volatility))
        for term, growth in self._terms(rate, facts):
            if growth.down:
                return Obstacle(
                    "the drift of its logarithm has the term {}, with no lower bound", show(term)
                )
        return None

    def against_exploding(self, name: str, facts: Facts) -> Obstacle | None:
        """None if what drives this variable away from zero is at most linear in the group."""
        law, show = self.laws[name], self.forms.expression
        for term, growth in self._outward(name, facts):
            if growth.up > (1 if name in facts.positive else 2):
                return Obstacle(
                    "its drift has the term {}, which may outgrow any linear bound", show(term)
                )
        for shock, size in law.brownians.items():
            if self.estimate.form(size, facts).size > 1:
                return Obstacle(
                    f"its term in `{shock}`, {{}}, may outgrow any linear bound", show(size)
                )
        for jump, size in law.jumps.items():
            rate = self.estimate.form(self.intensities[jump], facts).up
            if rate > 1 or (rate and not self._has_bounded_moments(size, facts)):
                return Obstacle(
                    f"`{jump}` moves it at the unbounded rate {{}}", self.jumps[jump].intensity
                )
        return None

    def _outward(self, name: str, facts: Facts) -> list[tuple[Form, Growth]]:
        """Each term of the drift, with the growth of its push: times the variable, unless positive.

        A power of the variable is dropped if a higher power surely pulls the other way.
        """
        number, extra = self.forms.number_of[name], 0 if name in facts.positive else 1
        terms, highest = [], Fraction(0)
        for monomial, coefficient in self._without_logarithm(name, facts).items():
            own = dict(monomial).get(number, Fraction(0))
            push = self.estimate.term(
                merged(monomial, ((number, Fraction(extra)),)), coefficient, facts
            )
            rest = None
            if own > 1:
                rest = self.estimate.term(merged(monomial, ((number, -own),)), coefficient, facts)
                if rest.away and rest.span.high <= 0 and (not extra or own % 2 == 1):
                    highest = max(highest, own)
            terms.append(({monomial: coefficient}, push, own if rest and not rest.size else None))
        return [(term, push) for term, push, own in terms if own is None or own >= highest]

    def pulling_back(self, name: str, facts: Facts) -> list[Expr]:
        """The terms that are more than linear, and harmless only by their sign."""
        limit = 1 if name in facts.positive else 2
        return [
            self.forms.expression(t) for t, push in self._outward(name, facts) if push.down > limit
        ]

    def _has_bounded_moments(self, size: Form, facts: Facts) -> bool:
        """Every law of a mark has all its moments."""

        def is_tame(number: int, exponent: Fraction) -> bool:
            atom = self.forms.atoms[number]
            is_mark = atom.head in op.DRAWS.values() and exponent > 0
            return is_mark and not any(self.estimate.form(part, facts).size for part in atom.parts)

        return not any(
            self.estimate.term(tuple(f for f in monomial if not is_tame(*f)), c, facts).size
            for monomial, c in size.items()
        )

    def unmet(self, demands: list[Demand], facts: Facts) -> Obstacle | None:
        """The first operation that may have no value."""
        for demand in demands:
            span = self.estimate.form(demand.operand, facts).span
            holds = {
                Need.NOT_ZERO: span.positive or span.negative,
                Need.NOT_NEGATIVE: span.low >= 0,
                Need.POSITIVE: span.positive,
                Need.UNIT: span.low >= -1 and span.high <= 1,
                Need.BOUNDED: span.is_finite,
            }[demand.need]
            lapses = (
                demand.unless is not None and self.estimate.form(demand.unless, facts).span.low >= 0
            )
            if not (holds or lapses):
                return Obstacle(f"{{}} {demand.need.value}", demand.label)
        return None
