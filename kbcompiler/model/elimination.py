"""Solving equations one unknown at a time, exactly."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Function
from kbcompiler.model.polynomial import Exact, Monomial, Polynomial, raised
from kbcompiler.model.ring import ONE


@dataclass(frozen=True)
class Solution:
    """`divisor` is what the solution divides by; where it is zero, the equation says nothing."""

    name: str
    value: Polynomial
    divisor: Polynomial


class Elimination:
    """A growing set of solved unknowns. `algebra` writes them out, and the given `values` too."""

    def __init__(
        self,
        signs: Mapping[str, sg.Signs],
        values: Mapping[str, Expr],
        functions: Mapping[str, Function],
    ) -> None:
        self.solved: dict[str, Expr] = {}
        self.values = ChainMap(self.solved, cast("dict[str, Expr]", values))
        self.algebra = Algebra(signs, self.values, functions)

    def bind(self, name: str, value: Expr) -> None:
        self.solved[name] = value
        self.algebra.forget()

    def accept(self, solution: Solution) -> None:
        self.bind(solution.name, self.algebra.expression(solution.value))

    def solutions(self, gap: Expr, is_unknown: Callable[[str], bool]) -> list[Solution]:
        """Each way to make `gap` zero by one unknown, sorted by name."""
        algebra = self.algebra
        equation = algebra.numerator(algebra.form(gap))
        negative = tuple(p for p in algebra.factored(equation, lambda _: True)[0] if p[1] < 0)
        equation = equation.scaled(1, raised(negative, -1))
        found = []
        for name in sorted(filter(is_unknown, algebra.names(equation))):
            if solution := self._linear(equation, name) or self._through_logs(equation, name):
                found.append(solution)
        return found

    def _isolated(self, equation: Polynomial, atom: int, name: str) -> dict[Fraction, Polynomial]:
        """The coefficients of the atom's powers, or nothing if the name appears elsewhere too."""
        if any(name in self.algebra.atoms[other].names for other in equation.atoms() - {atom}):
            return {}
        return {Fraction(power): rest for power, rest in equation.by_power(atom).items()}

    def _linear(self, equation: Polynomial, name: str) -> Solution | None:
        algebra = self.algebra
        (atom,) = algebra.form(op.symbol(name)).atoms()
        powers = self._isolated(equation, atom, name)
        if algebra.is_positive(atom) and powers:
            powers = {power - min(powers): rest for power, rest in powers.items()}
        slope, constant = powers.get(Fraction(1)), powers.get(Fraction(0), Polynomial({}))
        if slope is None or not powers.keys() <= {0, 1}:
            return None
        return Solution(name, algebra.product([-constant, algebra.power(slope, -1)]), slope)

    def _through_logs(self, equation: Polynomial, name: str) -> Solution | None:
        """For a positive unknown under a logarithm, an exponential or any power."""
        algebra = self.algebra
        unknown = algebra.form(op.symbol(name))
        if algebra.signs(unknown) != sg.POSITIVE:
            return None
        (atom,) = algebra.log(unknown).atoms()
        if all(name in algebra.names(Polynomial.term(1, m)) for m in equation.terms):
            first = Polynomial.term(1, min(equation.terms))
            equation = equation.scaled(
                1, raised(algebra.factored(first, algebra.is_positive)[0], -1)
            )
        holding = {
            m: c for m, c in equation.terms.items() if name in algebra.names(Polynomial({m: c}))
        }
        if len(holding) == 1 and atom not in equation.atoms():
            side = Polynomial(holding)
            factor, rest = algebra.factored(side, algebra.is_positive)
            target = algebra.product([side - equation, algebra.power(rest, -1)])
            if name in algebra.names(rest) or algebra.signs(target) <= sg.NOT_POSITIVE:
                return None
            equation = algebra.log(Polynomial.term(1, factor)) - algebra.log(target)
        powers = self._isolated(equation, atom, name)
        slope, constant = powers.get(Fraction(1)), powers.get(Fraction(0), Polynomial({}))
        if slope is None or not powers.keys() <= {0, 1}:
            return None
        return Solution(name, algebra.exp(self._quotient(-constant, slope)), ONE)

    def _quotient(self, value: Polynomial, divisor: Polynomial) -> Polynomial:
        """With the divisor cancelled from each group of terms that is a multiple of it."""
        own, lead = divisor.atoms(), min(divisor.terms)
        groups: dict[Monomial, dict[Monomial, Exact]] = {}
        for monomial, coefficient in value.terms.items():
            outer = tuple(pair for pair in monomial if pair[0] not in own)
            groups.setdefault(outer, {})[tuple(p for p in monomial if p[0] in own)] = coefficient
        parts = []
        for outer, terms in groups.items():
            ratio = Fraction(terms.get(lead, 0)) / divisor.terms[lead]
            if ratio and divisor.scaled(ratio) == Polynomial(terms):
                parts.append(Polynomial.term(ratio, outer))
            else:
                group = Polynomial(terms).scaled(1, outer)
                parts.append(self.algebra.product([group, self.algebra.power(divisor, -1)]))
        return Polynomial.sum(parts)

    def is_safe(self, solution: Solution) -> bool:
        """Whether the solution holds everywhere, because its divisor is never zero."""
        return 0 not in self.algebra.signs(solution.divisor)

    def is_only_root(self, solution: Solution, moves: Callable[[str], bool]) -> bool:
        """Whether a path can reach the equation's zeros in no other way, as `y` can in `x*y`."""
        algebra = self.algebra
        constant = algebra.product([solution.value, solution.divisor])
        return (
            self.is_safe(solution)
            or not any(map(moves, algebra.names(solution.divisor)))
            or 0 not in algebra.signs(constant)
        )
