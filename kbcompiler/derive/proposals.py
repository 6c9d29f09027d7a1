"""Ratios that the scaling symmetries suggest."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import sympy

from kbcompiler.derive.symmetries import Symmetries
from kbcompiler.model import operators as op
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.exponents import Exponents, Powers, combine
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import TooLargeError, UndefinedError
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation
from kbcompiler.spec.records import Notes


def proposed_ratios(model: Model, symmetries: Symmetries) -> list[Equation]:
    """A full set of independent ratios, taking the spec's own definitions where they will do."""
    chosen = []
    spanned = Exponents({name: rank for rank, name in enumerate(model.stocks)}.get)
    for ratio, powers in invariants(model, symmetries):
        if spanned.resolve(powers):
            spanned.equate(powers, {})
            chosen.append(ratio)
    return chosen


def invariants(model: Model, symmetries: Symmetries) -> list[tuple[Equation, Powers]]:
    """Quotients that no symmetry changes, with the power of each stock in them."""
    return [*_defined(model, symmetries), *_invented(model, symmetries)]


def _defined(model: Model, symmetries: Symmetries) -> Iterator[tuple[Equation, Powers]]:
    algebra = Algebra(model.signs, model.values, leave=lambda _: True)
    for definition in model.definitions.values():
        with suppress(TooLargeError, UndefinedError):
            form = algebra.form(definition.value)
            atoms = [(algebra.atoms[a], e) for monomial in form.terms for a, e in monomial]
            moving = [(a, e) for a, e in atoms if not a.names <= model.parameters.keys()]
            powers = {str(atom.head): Fraction(exponent) for atom, exponent in moving}
            is_quotient = len(form) == 1 < len(powers) and powers.keys() <= model.stocks.keys()
            if is_quotient and not any(
                sum(power * scaling.get(name, 0) for name, power in powers.items())
                for scaling in symmetries.values()
            ):
                yield definition, powers


def _invented(model: Model, symmetries: Symmetries) -> Iterator[tuple[Equation, Powers]]:
    """For each stock that follows others' scale, its ratio to them."""
    scales = {name: _measure_of(name, model) for name in symmetries}
    taken = set(model.order)
    for name, stock in model.stocks.items():
        follows = {free: powers[name] for free, powers in symmetries.items() if name in powers}
        if follows and name not in symmetries:
            label = name.lower()
            while label in taken:
                label += "_ratio"
            taken.add(label)
            scale = sympy.Mul(*[scales[free] ** sympy.Rational(p) for free, p in follows.items()])
            ratio = Equation(label, stock.place, Notes(), op.symbol(name) / scale)
            yield ratio, combine([({name: Fraction(1)}, 1), (follows, -1)])


def _measure_of(stock: str, model: Model) -> Expr:
    """A flow that is a constant multiple of the stock, as output is of capital; else the stock."""
    for name, value in model.values.items():
        if (
            value.is_Mul
            and op.symbol(stock) in value.args
            and op.names_in(value) - model.parameters.keys() == {stock}
        ):
            return op.symbol(name)
    return op.symbol(stock)
