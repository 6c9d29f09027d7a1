"""Sparse polynomials with exact coefficients, over atoms that are known only by number.

Exponents may be negative or fractional. SymPy's own polynomials store an exponent for every
generator in every term, which makes a model of n stocks cost n squared.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction

from kbcompiler.model.limits import MAX_NUMBER_BITS, MAX_PRODUCT_TERMS, TooLargeError, spend

Exact = int | Fraction
Monomial = tuple[tuple[int, Exact], ...]
"""Pairs of an atom and its exponent, sorted by atom. No exponent is zero."""


def exact(value: Exact) -> Exact:
    """Whole numbers as `int`, which is many times faster than `Fraction`."""
    return value.numerator if value.denominator == 1 else value


def multiply(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right:
        return left or right
    exponents = dict(left)
    for atom, exponent in right:
        exponents[atom] = exponents.get(atom, 0) + exponent
    return tuple(sorted([pair for pair in exponents.items() if pair[1]]))


def raised(monomial: Monomial, power: Exact) -> Monomial:
    return tuple((atom, exact(exponent * power)) for atom, exponent in monomial) if power else ()


class Polynomial:
    """Immutable by convention. It is false when it has no terms."""

    __slots__ = ("terms",)

    def __init__(self, terms: dict[Monomial, Exact]) -> None:
        self.terms = terms

    @staticmethod
    def term(coefficient: Exact, monomial: Monomial = ()) -> Polynomial:
        return Polynomial({monomial: exact(coefficient)} if coefficient else {})

    @staticmethod
    def atom(atom: int, exponent: Exact = 1) -> Polynomial:
        return Polynomial.term(1, raised(((atom, 1),), exponent))

    @staticmethod
    def sum(parts: Iterable[Polynomial]) -> Polynomial:
        terms: dict[Monomial, Exact] = {}
        for part in parts:
            spend(len(part))
            for monomial, coefficient in part.terms.items():
                terms[monomial] = terms.get(monomial, 0) + coefficient
        return Polynomial({m: c for m, c in terms.items() if c})

    def __len__(self) -> int:
        return len(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial.sum((self, other))

    def __neg__(self) -> Polynomial:
        return self.scaled(-1)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial) -> Polynomial:
        if len(self) * len(other) > MAX_PRODUCT_TERMS:
            raise TooLargeError(f"multiplied out, it passes the limit of {MAX_PRODUCT_TERMS} terms")
        bits = self._bits() + other._bits()
        _require_bits(bits)
        spend(len(self) * len(other) * (bits // 256))
        short, long = sorted((self, other), key=len)
        return Polynomial.sum(long.scaled(c, m) for m, c in short.terms.items())

    def __pow__(self, count: int) -> Polynomial:
        """Only a single term has negative powers."""
        _require_bits((self._bits() - 1) * abs(count))
        if len(self) == 1:
            ((monomial, coefficient),) = self.terms.items()
            return Polynomial.term(Fraction(coefficient) ** count, raised(monomial, count))
        result = Polynomial.term(1)
        for _ in range(count):
            result = result * self
        return result

    def scaled(self, factor: Exact, monomial: Monomial = ()) -> Polynomial:
        """Times one term, which must not be zero."""
        spend(len(self) * (2 + len(monomial)))
        return Polynomial({multiply(m, monomial): c * factor for m, c in self.terms.items()})

    @property
    def constant(self) -> Exact | None:
        """The value, if no atom appears."""
        return self.terms.get((), 0) if self.terms.keys() <= {()} else None

    def atoms(self) -> set[int]:
        spend(len(self))
        return {atom for monomial in self.terms for atom, _ in monomial}

    def by_power(self, atom: int) -> dict[Exact, Polynomial]:
        """The coefficient of each power of one atom."""
        groups: dict[Exact, dict[Monomial, Exact]] = {}
        for monomial, coefficient in self.terms.items():
            rest = tuple(pair for pair in monomial if pair[0] != atom)
            groups.setdefault(dict(monomial).get(atom, 0), {})[rest] = coefficient
        return {power: Polynomial(terms) for power, terms in groups.items()}

    def _bits(self) -> int:
        sizes = [max(abs(c.numerator), c.denominator) for c in self.terms.values()]
        return max(sizes, default=0).bit_length()


def common_factor(parts: Iterable[Polynomial], wanted: Callable[[int], bool]) -> Monomial:
    """The lowest power, over all terms, of each wanted atom."""
    lowest: dict[int, Exact] = {}
    seen: dict[int, int] = {}
    monomials = [monomial for part in parts for monomial in part.terms]
    for monomial in monomials:
        for atom, exponent in monomial:
            lowest[atom] = min(exponent, lowest.get(atom, exponent))
            seen[atom] = seen.get(atom, 0) + 1
    return tuple(
        (atom, exponent)
        for atom, exponent in sorted(lowest.items())
        if wanted(atom) and (exponent < 0 or seen[atom] == len(monomials))
    )


def _require_bits(bits: int) -> None:
    if bits > MAX_NUMBER_BITS:
        raise TooLargeError(f"a number may have at most {MAX_NUMBER_BITS} binary digits")
