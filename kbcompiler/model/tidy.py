"""Writing an expression as a paper would: known sums by their names, common factors drawn out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.limits import TooLargeError, UndefinedError, work_allowance
from kbcompiler.model.operators import Expr
from kbcompiler.model.polynomial import Monomial, Polynomial, multiply, raised
from kbcompiler.model.printing import Printer
from kbcompiler.model.ring import GROUP

_LONGEST_SEARCHED = 40
_LONGEST_DIVIDED = 400
_DIVISION_STEPS = 12
_ANCHORS = 2


def _is_finished(node: Expr) -> bool:
    """Logarithms and kinks may still simplify; other calls read best as they were written."""
    return not (node.func is sympy.log or isinstance(node, op.Kink | op.Condition))


class Tidier:
    """Gives an equal expression that is easier to read. `constants` are the parameters' names."""

    def __init__(
        self, signs: Mapping[str, sg.Signs], order: Mapping[str, int], constants: Collection[str]
    ) -> None:
        self._algebra = Algebra(signs, leave=_is_finished)
        self._order = order
        self._show = Printer(order)
        self._constants = constants
        self._known: dict[int, list[tuple[Polynomial, Polynomial]]] = {}
        self._ranks: dict[int, tuple[int, str]] = {}

    def learn(self, name: str, value: Expr) -> None:
        """From now on, write `name` for `value` where that shortens a sum."""
        try:
            form = self._algebra.form(value)
        except (TooLargeError, UndefinedError):
            return
        varying = [atom for atom in form.atoms() if not self._is_constant(atom)]
        if 1 < len(form) <= _LONGEST_SEARCHED and varying:
            short = self._algebra.form(op.symbol(name))
            # Some of the sum's terms may be absent from where it is worth using.
            for atom in sorted(varying, key=self._rank)[-_ANCHORS:]:
                self._known.setdefault(atom, []).append((form, short))

    @work_allowance()
    def __call__(self, expression: Expr, subject: str | None = None) -> Expr:
        """`subject` is the variable whose equation this is; it is drawn out first."""
        try:
            form = self._folded(self._divided(self._algebra.form(expression)))
            first = None if subject is None else min(self._algebra.form(op.symbol(subject)).atoms())
            return self._grouped(self._cancelled(form), first)
        except (TooLargeError, UndefinedError):
            return expression

    def _is_constant(self, atom: int) -> bool:
        found = self._algebra.atoms[atom]
        return all(name in self._constants for name in found.names)

    def _rank(self, atom: int) -> tuple[int, str]:
        if atom not in self._ranks:
            ranks = [self._order.get(name, 0) for name in self._algebra.atoms[atom].names]
            text = self._show(self._algebra.expression(Polynomial.atom(atom)))
            self._ranks[atom] = max(ranks, default=-1), text
        return self._ranks[atom]

    def _size(self, form: Polynomial) -> tuple[int, int]:
        return len(form), sum(len(monomial) for monomial in form.terms)

    def _folded(self, form: Polynomial) -> Polynomial:
        """A fold that gains nothing may open the way to one that does, so look two ahead."""
        while len(form) <= _LONGEST_SEARCHED:
            near = list(dict.fromkeys(self._folds(form)))
            far = [second for first in near for second in self._folds(first)]
            best = min(near + far, key=self._size, default=form)
            if len(best) >= len(form):
                break
            form = best
        return form

    def _folds(self, form: Polynomial) -> Iterator[Polynomial]:
        for atom in sorted(form.atoms() & self._known.keys(), key=self._rank):
            for long, short in self._known[atom]:
                anchor = min((m for m in long.terms if atom in dict(m)), key=self._spelling)
                for monomial in sorted(
                    (m for m in form.terms if atom in dict(m)), key=self._spelling
                ):
                    factor = multiply(monomial, raised(anchor, -1))
                    # Never bring in a division that the expression did not have.
                    if any(e < min(0, dict(monomial).get(a, 0)) for a, e in factor):
                        continue
                    ratio = Fraction(form.terms[monomial]) / long.terms[anchor]
                    folded = form + (short - long).scaled(ratio, factor)
                    if len(folded) <= len(form) and _divisors(folded) <= _divisors(form):
                        yield folded

    def _spelling(self, monomial: Monomial) -> list[tuple[tuple[int, str], Fraction]]:
        return sorted((self._rank(atom), Fraction(exponent)) for atom, exponent in monomial)

    def _divided(self, form: Polynomial) -> Polynomial:
        """Long division by each sum that is a divisor, where that leaves no more terms."""
        atoms = self._algebra.atoms
        for group in sorted((a for a in _divisors(form) if atoms[a].head == GROUP), reverse=True):
            divisor = atoms[group].parts[0]
            lead = max(divisor.terms, key=lambda m: (sum(e for _, e in m), self._spelling(m)))
            # This is zero, and adding multiples of it trades the lead for the whole sum.
            trade = (Polynomial.atom(group) - divisor).scaled(1 / Fraction(divisor.terms[lead]))
            trial = form
            for _ in range(_DIVISION_STEPS if lead else 0):
                multiples = [
                    trade.scaled(coefficient, multiply(monomial, raised(lead, -1)))
                    for monomial, coefficient in trial.terms.items()
                    if dict(monomial).get(group, 0) <= -1
                    and all(dict(monomial).get(atom, 0) >= power > 0 for atom, power in lead)
                ]
                if not multiples or len(trial) > _LONGEST_DIVIDED:
                    break
                trial = Polynomial.sum([trial, *multiples])
            form = min(form, trial, key=self._size)
        return form

    def _cancelled(self, form: Polynomial) -> Polynomial:
        """Divide a sum out of the terms that it divides, as in x/(x + y) + y/(x + y)."""
        algebra = self._algebra
        groups = [atom for atom in _divisors(form) if algebra.atoms[atom].head == GROUP]
        if not groups or len(form) > _LONGEST_SEARCHED:
            return form
        atoms = sorted(_all_atoms(form, algebra), key=self._rank)
        slots = {
            algebra.expression(Polynomial.atom(a)): sympy.Symbol(f"#{i}")
            for i, a in enumerate(atoms)
        }
        plain = algebra.expression(form).xreplace(slots)
        if len(atoms) > 12 or not plain.is_rational_function():
            return form
        shorter = algebra.form(sympy.factor(plain).xreplace({v: k for k, v in slots.items()}))
        return min(form, shorter, key=self._size)

    def _grouped(self, form: Polynomial, subject: int | None = None) -> Expr:
        """Draw out the factor that most terms share, variables before parameters, and repeat."""
        algebra = self._algebra
        parts: list[Expr] = []
        while len(form) > 1 and len(form) <= _LONGEST_SEARCHED:
            counts = Counter(pair for monomial in form.terms for pair in monomial)
            shared = [pair for pair, count in counts.items() if count > 1]
            if not shared:
                break
            chosen = max(
                shared,
                key=lambda p: (
                    counts[p] == len(form),
                    p[0] == subject,
                    not self._is_constant(p[0]),
                    counts[p],
                    self._rank(p[0]),
                    p[1],
                ),
            )
            inside = Polynomial({m: c for m, c in form.terms.items() if chosen in m})
            form = form - inside
            sign = -1 if self._leads_negative(inside, alone=not (form or parts)) else 1
            rest = self._grouped(inside.scaled(sign, raised((chosen,), -1)))
            parts.append(sympy.Mul(sign, algebra.expression(Polynomial.atom(*chosen)), rest))
        return sympy.Add(*parts, algebra.expression(form))

    def _leads_negative(self, form: Polynomial, *, alone: bool) -> bool:
        """Whether to write -(1 - a)*x rather than (a - 1)*x, which is better when it is `alone`."""
        shortest = min(map(len, form.terms))
        simplest = [c for m, c in form.terms.items() if len(m) == shortest]
        deciding = simplest if len(form) == 2 and not alone else form.terms.values()
        return all(c < 0 for c in deciding)


def _divisors(form: Polynomial) -> set[int]:
    return {atom for monomial in form.terms for atom, exponent in monomial if exponent < 0}


def _all_atoms(form: Polynomial, algebra: Algebra) -> set[int]:
    """The atoms that are not sums, looking inside those that are."""
    found = set()
    for atom in form.atoms():
        inner = algebra.atoms[atom]
        found |= _all_atoms(inner.parts[0], algebra) if inner.head == GROUP else {atom}
    return found
