"""Exact arithmetic on polynomials whose atoms stand for symbols, quotients, logarithms and calls.

Every rewriting here is valid wherever the expression has a real value. That is what a proof
rests on, so a factor leaves a root or a logarithm only when it is known to be positive.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.limits import UndefinedError, spend
from kbcompiler.model.operators import Expr
from kbcompiler.model.polynomial import Exact, Monomial, Polynomial, common_factor, raised
from kbcompiler.model.substitution import apply, power

GROUP = "group"
"""The head of an atom that equals its one part, and so lets a sum be divided by, or rooted."""

ONE = Polynomial.term(1)
_EXPANDED_POWERS = 12
_BOUNDED_TERMS = 8
_BOUNDED_ATOMS = 3


@dataclass(frozen=True)
class Atom:
    """`head` applied to `parts`. `probe` is an arbitrary value that tells most atoms apart."""

    head: Hashable
    parts: tuple[Polynomial, ...]
    names: frozenset[str]
    signs: sg.Signs
    probe: float


def _has_end_off_zero(signs: sg.Signs) -> bool:
    return isinstance(signs, sg.Bounded) and any(e and e[0] for e in (signs.low, signs.high))


class Ring:
    def __init__(self) -> None:
        self.atoms: list[Atom] = []
        self._numbers: dict[Hashable, int] = {}
        self._by_head: dict[Hashable, list[int]] = {}
        self._heads_with_groups: set[Hashable] = set()
        self._expressions: dict[int, Expr] = {}
        self._random = random.Random(0)

    def leaf(self, expression: Expr, signs: sg.Signs = sg.ANY) -> int:
        """The atom of a symbol, or of any expression that is to be left as written."""
        if expression not in self._numbers:
            number = self._add(expression, expression, (), signs, op.names_in(expression))
            self._expressions[number] = expression
        return self._numbers[expression]

    def applied(self, head: Hashable, parts: Sequence[Polynomial], signs: sg.Signs = sg.ANY) -> int:
        """The atom of `head(*parts)`: the same one for all arguments that are provably equal."""
        key = (head, *parts)
        if key in self._numbers:
            return self._numbers[key]
        # Only quotients have more than one normal form.
        if any(self.atoms[atom].head == GROUP for part in parts for atom in part.atoms()):
            self._heads_with_groups.add(head)
        if head in self._heads_with_groups:
            for number in self._by_head.get(head, ()):
                if self._equal(self.atoms[number].parts, parts):
                    return self._numbers.setdefault(key, number)
        number = self._add(key, head, tuple(parts), signs, self.names(*parts))
        self._by_head.setdefault(head, []).append(number)
        return number

    def _add(
        self,
        key: Hashable,
        head: Hashable,
        parts: tuple[Polynomial, ...],
        signs: sg.Signs,
        names: set[str],
    ) -> int:
        probe = self._probe(parts[0]) if head == GROUP else self._random.uniform(0.7, 1.4)
        self._numbers[key] = len(self.atoms)
        self.atoms.append(Atom(head, parts, frozenset(names), signs, probe))
        return len(self.atoms) - 1

    def _probe(self, value: Polynomial) -> float:
        try:
            return sum(
                c * math.prod(math.pow(self.atoms[atom].probe, e) for atom, e in monomial)
                for monomial, c in value.terms.items()
            )
        except (OverflowError, ValueError):
            return math.nan

    def _equal(self, these: Sequence[Polynomial], those: Sequence[Polynomial]) -> bool:
        if len(these) != len(those):
            return False
        gaps = [this - that for this, that in zip(these, those, strict=True)]
        return not any(abs(self._probe(gap)) > 1e-6 for gap in gaps) and all(
            map(self.is_zero, gaps)
        )

    def names(self, *values: Polynomial) -> set[str]:
        """Every symbol's name, at any depth."""
        return {name for value in values for a in value.atoms() for name in self.atoms[a].names}

    def signs(self, value: Polynomial) -> sg.Signs:
        """What the signs of the terms, and then the ranges of the parameters, allow."""
        spend(5 * len(value))
        plain = sg.of_sum(self._signs_of_term(m, c) for m, c in value.terms.items())
        if plain != sg.ANY or len(value) > _BOUNDED_TERMS:
            return plain
        bounded = [a for a in sorted(value.atoms()) if _has_end_off_zero(self.atoms[a].signs)]
        for atom in bounded if len(bounded) <= _BOUNDED_ATOMS else ():
            powers = value.by_power(atom)
            if powers.keys() <= {0, 1}:
                return self._signs_of_line(powers.get(0, Polynomial({})), powers[1], atom)
        return plain

    def _signs_of_term(self, monomial: Monomial, coefficient: Exact) -> sg.Signs:
        signs = sg.of_number(coefficient)
        for number, exponent in monomial:
            atom = self.atoms[number]
            if atom.head is sympy.exp and atom.signs == sg.ANY:
                return sg.ANY  # x^(2*n) is held as a square, but of a number that may not be real.
            signs = sg.of_product(signs, sg.of_power(atom.signs, exponent))
        return signs

    def _signs_of_line(self, constant: Polynomial, slope: Polynomial, atom: int) -> sg.Signs:
        """Between two ends, a line is a weighted mean of its values there."""
        bounds = self.atoms[atom].signs
        assert isinstance(bounds, sg.Bounded)

        def at(end: Fraction) -> sg.Signs:
            return self.signs(constant + slope.scaled(end) if end else constant)

        low, high = bounds.low, bounds.high
        if low and high:
            ends = at(low[0]), at(high[0])
            inside = sg.of_sum(ends)
            return inside.union(
                *(s for s, end in zip(ends, (low, high), strict=True) if 0 in end[1])
            )
        (end, distance), direction = (low, slope) if low else (high, -slope)  # type: ignore[misc]
        return sg.of_sum([at(end), sg.of_product(distance, self.signs(direction))])

    def is_positive(self, atom: int) -> bool:
        return self.atoms[atom].signs == sg.POSITIVE

    def numerator(
        self, value: Polynomial, wanted: Callable[[int], bool] = lambda _: True
    ) -> Polynomial:
        """The value times its denominators, or the wanted ones: zero exactly where the value is."""
        cleared = len(self.atoms)
        while groups := [
            a for a in value.atoms() if a < cleared and self.atoms[a].head == GROUP and wanted(a)
        ]:
            cleared = max(groups)  # An atom's parts hold only earlier atoms.
            lowest = min(0, math.floor(min(value.by_power(cleared))))
            value = self._opened(value * Polynomial.atom(cleared, -lowest), cleared)
        return value

    def is_zero(self, value: Polynomial) -> bool:
        return not self.numerator(value)

    def _opened(self, value: Polynomial, group: int) -> Polynomial:
        """Multiply out the whole positive powers of a group."""
        parts = []
        for exponent, rest in value.by_power(group).items():
            whole = max(0, math.floor(exponent))
            opened = self.atoms[group].parts[0] ** whole
            parts.append(rest * Polynomial.atom(group, exponent - whole) * opened)
        return Polynomial.sum(parts)

    def product(self, factors: Sequence[Polynomial]) -> Polynomial:
        result = ONE
        for factor in sorted(factors, key=len):
            result = result * factor
        whole = {
            atom
            for monomial in result.terms
            for atom, exponent in monomial
            if 1 <= exponent <= _EXPANDED_POWERS and self.atoms[atom].head == GROUP
        }
        for group in sorted(whole, reverse=True):
            result = self._opened(result, group)
        return result

    def factored(
        self, value: Polynomial, wanted: Callable[[int], bool]
    ) -> tuple[Monomial, Polynomial]:
        """A monomial in the wanted atoms, and what is left."""
        factor = common_factor([value], wanted)
        return factor, value.scaled(1, raised(factor, -1))

    def power(self, base: Polynomial, exponent: Exact) -> Polynomial:
        whole = exponent.denominator == 1
        if whole and 0 <= exponent <= _EXPANDED_POWERS:
            return self.product([base ** int(exponent)])
        if self.is_zero(base):
            if exponent < 0:
                raise UndefinedError("it divides by zero")
            return Polynomial({})
        if whole and len(base) == 1:
            return self.product([base ** int(exponent)])
        factor, rest = self.factored(base, (lambda _: True) if whole else self.is_positive)
        outside = Polynomial.term(1, raised(factor, exponent))
        if whole:
            scale, rest = self._as_known_group(rest)
            outside = outside * Polynomial.term(scale) ** int(exponent)
        elif self.signs(rest) == sg.NEGATIVE:
            raise UndefinedError("it takes a root of a negative number")
        if rest == ONE:
            return self.product([outside])
        group = self.applied(GROUP, [rest], self.signs(rest))
        return self.product([outside, Polynomial.atom(group, exponent)])

    def _as_known_group(self, value: Polynomial) -> tuple[Exact, Polynomial]:
        """Write the value as a number times a sum that has been divided by before, if possible."""
        lead = min(value.terms)
        shape = ("shape", value.scaled(1 / Fraction(value.terms[lead])))
        if shape not in self._numbers:
            self._numbers[shape] = self.applied(GROUP, [value], self.signs(value))
        known = self.atoms[self._numbers[shape]].parts[0]
        if lead in known.terms:
            scale = Fraction(value.terms[lead]) / known.terms[lead]
            if known.scaled(scale) == value:
                return scale, known
        return 1, value

    def log(self, value: Polynomial) -> Polynomial:
        if self.signs(value) <= sg.NOT_POSITIVE:
            raise UndefinedError("it takes the logarithm of a number that is not positive")
        factor, rest = self.factored(value, self.is_positive)
        parts = [self._log_of_atom(atom).scaled(exponent) for atom, exponent in factor]
        if rest != ONE:
            parts.append(Polynomial.atom(self.applied(sympy.log, [rest])))
        return Polynomial.sum(parts)

    def _log_of_atom(self, number: int) -> Polynomial:
        atom = self.atoms[number]
        if atom.head is sympy.exp:
            return atom.parts[0]
        if atom.head == GROUP:
            return self.log(atom.parts[0])
        return Polynomial.atom(self.applied(sympy.log, [Polynomial.atom(number)]))

    def exp(self, value: Polynomial) -> Polynomial:
        factors = []
        for monomial, coefficient in value.terms.items():
            bases = [self.atoms[a].parts[0] for a, _ in monomial if self.atoms[a].head is sympy.log]
            if len(monomial) == 1 and bases and monomial[0][1] == 1:
                factors.append(self.power(bases[0], coefficient))
                continue
            # x^n is held as exp(n*log(x)), and is negative for some x and whole n.
            positive = all(self.signs(base) == sg.POSITIVE for base in bases)
            signs = sg.POSITIVE if positive else sg.ANY
            atom = self.applied(sympy.exp, [Polynomial.term(1, monomial)], signs)
            factors.append(Polynomial.atom(atom, coefficient))
        return self.product(factors)

    def expression(self, value: Polynomial) -> Expr:
        """Back to SymPy, as a sum of products."""
        return sympy.Add(*[self._term(m, c) for m, c in value.terms.items()])

    def _term(self, monomial: Monomial, coefficient: Exact) -> Expr:
        spend(20 * len(monomial))
        factors = [sympy.Rational(coefficient)]
        exponents: dict[Expr, list[Expr]] = {}
        for number, exponent in monomial:
            atom = self.atoms[number]
            if atom.head is not sympy.exp:
                factors.append(power(self._atom(number), sympy.Rational(exponent)))
                continue
            # Separate exponentials can overflow where their product does not.
            inside = list(sympy.Mul.make_args(self.expression(atom.parts[0].scaled(exponent))))
            logs = [factor for factor in inside if isinstance(factor, sympy.log)]
            if logs:
                inside.remove(logs[0])
            exponents.setdefault(logs[0].args[0] if logs else sympy.E, []).append(
                sympy.Mul(*inside)
            )
        for base, terms in exponents.items():
            total = sympy.Add(*terms)
            if base is sympy.E:
                factors.append(apply(sympy.exp, [total]))
            else:
                factors.append(power(base, sympy.factor(total) if len(terms) > 1 else total))
        return sympy.Mul(*_with_powers_merged(factors))

    def _atom(self, number: int) -> Expr:
        if number not in self._expressions:
            atom = self.atoms[number]
            parts = [self.expression(part) for part in atom.parts]
            self._expressions[number] = parts[0] if atom.head == GROUP else apply(atom.head, parts)
        return self._expressions[number]


def _with_powers_merged(factors: list[Expr]) -> list[Expr]:
    """x^a/x as x^(a - 1), which is shorter, and has a value at zero whenever it can."""
    general = {f.base: i for i, f in enumerate(factors) if f.is_Pow and not f.exp.is_Number}
    for index, factor in enumerate(factors if general else ()):
        base, exponent = factor.as_base_exp()
        if base.is_Symbol and exponent.is_Integer and base in general:
            merged = factors[general[base]]
            if merged.is_Pow and merged.base == base:
                factors[general[base]] = power(base, merged.exp + exponent)
                factors[index] = op.ONE
    return factors
