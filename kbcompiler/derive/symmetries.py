"""Scaling symmetries: ways to multiply the stocks by powers of one number and keep every law."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.exponents import Exponents, Powers, combine
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import TooLargeError, UndefinedError, work_allowance
from kbcompiler.model.polynomial import Exact, Monomial, Polynomial, multiply
from kbcompiler.model.ring import GROUP

Symmetries = Mapping[str, Powers]
"""For each stock whose scale is free, the power with which every stock follows it."""

_Weight = Mapping[Monomial, Powers]
"""By the product of parameters in the exponent: K^alpha*L weighs {alpha: K, 1: L}."""


@work_allowance(3)
def find_symmetries(model: Model) -> Symmetries:
    """Empty if the model is too large to multiply out."""
    weights = _Weights(model)
    try:
        for name, stock in model.stocks.items():
            for term in stock.law.terms().values():
                weights.require(weights.algebra.form(term), {(): {name: Fraction(1)}})
        for jump in model.jumps.values():
            for part in [
                jump.intensity,
                *(a for mark in jump.marks.values() for a in mark.value.args),
            ]:
                weights.require(weights.algebra.form(part), {})
    except (TooLargeError, UndefinedError):
        return {}
    found: dict[str, dict[str, Fraction]] = {}
    for name in model.stocks:
        for free, power in weights.equations.resolve({name: Fraction(1)}).items():
            found.setdefault(free, {})[name] = power
    return {name: found[name] for name in model.stocks if name in found}


class _Weights:
    """Each stock has an unknown weight, and the terms of a sum must weigh the same."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.algebra = Algebra(model.signs, model.values, model.functions)
        # Positive stocks are left free, because they are the ones that can be divided by.
        ranked = sorted(model.stocks, key=lambda name: not model.stocks[name].positive)
        self.equations = Exponents({name: rank for rank, name in enumerate(ranked)}.get)
        self._atoms: dict[int, _Weight] = {}

    def require(self, form: Polynomial, weight: _Weight) -> None:
        for monomial in form.terms:
            own = self._of_term(monomial)
            for exponent in {**own, **weight}:
                self.equations.equate(own.get(exponent, {}), weight.get(exponent, {}))

    def _shared(self, forms: Sequence[Polynomial]) -> _Weight:
        weight = next((self._of_term(m) for form in forms for m in form.terms), {})
        for form in forms:
            self.require(form, weight)
        return weight

    def _of_term(self, monomial: Monomial) -> _Weight:
        parts: dict[Monomial, list[tuple[Powers, Exact]]] = {}
        for number, power in monomial:
            for exponent, powers in self._of_atom(number).items():
                parts.setdefault(exponent, []).append((powers, power))
        return {exponent: combine(each) for exponent, each in parts.items()}

    def _as_general_power(self, number: int) -> tuple[Polynomial, Monomial] | None:
        atoms = self.algebra.atoms
        if atoms[number].head is not sympy.exp:
            return None
        (inside,) = atoms[number].parts[0].terms
        varying = [pair for pair in inside if atoms[pair[0]].names & self.model.stocks.keys()]
        if len(varying) != 1 or varying[0][1] != 1 or atoms[varying[0][0]].head is not sympy.log:
            return None
        return atoms[varying[0][0]].parts[0], tuple(pair for pair in inside if pair not in varying)

    def _of_atom(self, number: int) -> _Weight:
        if number not in self._atoms:
            atom = self.algebra.atoms[number]
            weight: _Weight = {}
            if not atom.parts:
                weight = {(): {n: Fraction(1) for n in atom.names if n in self.model.stocks}}
            elif general := self._as_general_power(number):
                base, exponent = general
                weight = {multiply(e, exponent): p for e, p in self._shared([base]).items()}
            elif atom.head in (GROUP, op.Least, op.Greatest, op.Magnitude, op.Clip):
                weight = self._shared(atom.parts)
            elif atom.head is op.IfElse:
                self.require(atom.parts[0], {})
                weight = self._shared(atom.parts[1:])
            elif atom.head in (op.Below, op.AtMost, op.Above, op.AtLeast):
                self._shared(atom.parts)
            else:
                for part in atom.parts:
                    self.require(part, {})
            self._atoms[number] = weight
        return self._atoms[number]
