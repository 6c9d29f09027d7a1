"""Proving that an expression is zero everywhere, by exact algebra and a case for each kink."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import sympy

from kbcompiler.model import signs as sg
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.limits import MAX_CASES, TooLargeError, UndefinedError, spend, work_allowance
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Function
from kbcompiler.model.polynomial import Polynomial
from kbcompiler.model.ring import ONE

Assumption = tuple[Expr, sg.Signs]


class Prover:
    """`values` are the names that may be written out. A false answer means only "not proved"."""

    def __init__(
        self,
        signs: Mapping[str, sg.Signs],
        values: Mapping[str, Expr],
        functions: Mapping[str, Function],
    ) -> None:
        self.signs = signs
        self.values = values
        self.functions = functions
        self._as_written = Algebra(signs)
        self._with_opaque_calls = Algebra(signs, values)

    @work_allowance()
    def is_zero(self, expression: Expr) -> bool:
        """Cheap arguments come first: most accounts balance before any function is opened."""
        for algebra in (self._as_written, self._with_opaque_calls):
            try:
                form = algebra.form(expression)
                if algebra.is_zero(form):
                    return True
                expression = algebra.expression(form)
            except (TooLargeError, UndefinedError):
                continue
        try:
            return self._is_zero_in_every_case(expression)
        except (TooLargeError, UndefinedError):
            return False

    def _is_zero_in_every_case(self, expression: Expr) -> bool:
        pending: list[tuple[Assumption, ...]] = [()]
        for _ in range(MAX_CASES):
            assumptions = pending.pop()
            case = _Case(self, assumptions)
            try:
                if not case.is_zero(case.without_ties(case.form(expression))):
                    return False
            except _UnknownSignError as split:
                pending.extend((*assumptions, (split.gap, signs)) for signs in split.cases)
            if not pending:
                return True
        return False


class _UnknownSignError(Exception):
    def __init__(self, gap: Expr, cases: Sequence[sg.Signs]) -> None:
        self.gap = gap
        self.cases = cases


class _Case(Algebra):
    """An algebra in which every kink takes a known branch, or else asks for a split."""

    def __init__(self, prover: Prover, assumptions: Sequence[Assumption]) -> None:
        super().__init__(prover.signs, prover.values, prover.functions)
        self._assumed: list[tuple[Polynomial, sg.Signs]] = []
        # A quotient has several forms, so a gap may be known only by how it was written.
        self._asked = dict(assumptions)
        for gap, signs in assumptions:
            self._assumed.append((self._bare(self.form(gap)), signs))

    def _bare(self, gap: Polynomial) -> Polynomial:
        return self.factored(self.numerator(gap, self.is_positive), self.is_positive)[1]

    def _smooth(self, head: Expr, parts: Sequence[Polynomial]) -> Polynomial:
        if head is sympy.tanh:
            return ONE - self.power(self.exp(parts[0].scaled(2)) + ONE, -1).scaled(2)
        if head is sympy.tan:
            sine, cosine = self._smooth(sympy.sin, parts), self._smooth(sympy.cos, parts)
            return sine * self.power(cosine, -1)
        return super()._smooth(head, parts)

    def compare(self, gap: Polynomial, *, exactly: bool) -> sg.Signs:
        gap = self._bare(gap)
        signs = sg.NIL if self.is_zero(gap) else self.signs(gap)
        for implied in self._implied(gap):
            signs &= implied
        if len(signs) > 1:
            signs &= self._asked.get(self.expression(gap), sg.ANY)
        if exactly and len(signs) > 1:
            raise _UnknownSignError(self.expression(gap), [frozenset({s}) for s in sorted(signs)])
        if {-1, 1} <= signs:
            raise _UnknownSignError(self.expression(gap), [sg.NEGATIVE, sg.NOT_NEGATIVE])
        return signs

    def _implied(self, gap: Polynomial, depth: int = 2) -> Iterator[sg.Signs]:
        """Write the gap as multiples of up to `depth` assumed ones, plus a rest."""
        for known, signs in self._assumed if depth else ():
            spend(5)
            shared = [m for m in known.terms if m in gap.terms]
            for ratio in {Fraction(gap.terms[m]) / known.terms[m] for m in shared}:
                rest = gap - known.scaled(ratio)
                for possible in (self.signs(rest), *self._implied(rest, depth - 1)):
                    yield sg.of_sum([sg.of_product(signs, sg.of_number(ratio)), possible])

    def without_ties(self, value: Polynomial) -> Polynomial:
        """Use each gap that is assumed to be zero, and cos^2 = 1 - sin^2, to remove atoms."""
        value = self.numerator(value)
        for gap, signs in self._assumed:
            if signs == sg.NIL:
                value = self._modulo(value, gap)
        for number in sorted(value.atoms()):
            if self.atoms[number].head is sympy.cos:
                sine = Polynomial.atom(self.applied(sympy.sin, self.atoms[number].parts), 2)
                value = _lowered(value, number, 2, ONE - sine)
        return value

    def _modulo(self, value: Polynomial, gap: Polynomial) -> Polynomial:
        for atom in sorted(gap.atoms()):
            powers = gap.by_power(atom)
            if 1 in powers and powers.keys() <= {0, 1} and 0 not in self.signs(powers[1]):
                solution = -powers.get(0, Polynomial({})) * self.power(powers[1], -1)
                return _lowered(value, atom, 1, solution)
        return value


def _lowered(value: Polynomial, atom: int, step: int, replacement: Polynomial) -> Polynomial:
    """Replace atom^step wherever it divides a positive power of the atom."""
    parts = []
    for exponent, rest in value.by_power(atom).items():
        count = max(0, int(exponent // step))
        parts.append(rest * Polynomial.atom(atom, exponent - count * step) * replacement**count)
    return Polynomial.sum(parts)
