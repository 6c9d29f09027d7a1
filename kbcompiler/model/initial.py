"""From the `initial` section to the value of any variable at t = 0."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

import sympy

from kbcompiler.diagnostics import Diagnostic, Place, listing
from kbcompiler.model import operators as op
from kbcompiler.model.elimination import Elimination
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import limited
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation, Named, Requirement, Start
from kbcompiler.model.polynomial import Monomial, Polynomial
from kbcompiler.model.substitution import reachable, substitute

_STATED = "="
"""Prefixes a name to mean the number that it was given, as opposed to its definition."""


class InitialValues:
    """Solves symbolically, so that a run can change any stated value without solving again.

    `given` are the names for which a run will supply a number, whatever the spec says.
    """

    def __init__(self, model: Model, given: Collection[str] = ()) -> None:
        self._model = model
        self._signs = dict(model.signs)
        self._solver = Elimination(self._signs, {**model.values, "t": op.ZERO}, model.functions)
        self._steps: dict[str, Equation] = {}
        self._requirements: list[Requirement] = []
        self._entries = dict(model.initial)
        for name in given:
            named = self._named(name)
            self._entries[name] = Equation(name, named.place, named.notes, sympy.nan)
        self._solve()

    def _named(self, name: str) -> Named:
        return self._model.stocks.get(name) or self._model.definitions[name]

    def _is_unknown(self, name: str) -> bool:
        return name in self._model.stocks and name not in self._solver.solved

    def _unknowns(self, expression: Expr) -> list[str]:
        algebra = self._solver.algebra
        return sorted(filter(self._is_unknown, algebra.names(algebra.form(expression))))

    def _solve(self) -> None:
        waiting = dict(self._entries)
        equations: list[tuple[Equation, Expr]] = []
        while waiting or equations:
            ready = [entry for entry in waiting.values() if self._state(entry, equations)]
            for entry in ready:
                del waiting[entry.name]
            if ready or self._eliminate(equations, most=1) or self._eliminate(equations, most=None):
                continue
            if not waiting:
                break
            equations += [
                (entry, op.symbol(entry.name) - entry.value) for entry in waiting.values()
            ]
            waiting.clear()

    def _state(self, entry: Equation, equations: list[tuple[Equation, Expr]]) -> bool:
        """Make a step of an entry whose right side is known."""
        name, value = entry.name, entry.value
        if not op.names_in(value) <= self._model.parameters.keys():
            with limited(f"the initial value of `{name}`", entry.place):
                value = self.value_of(value)
            if value is None:
                return False
        self._steps[name] = replace(entry, value=value)
        stated = op.symbol(_STATED + name)
        if name in self._model.signs:
            self._signs[stated.name] = self._model.signs[name]
        if self._is_unknown(name):
            self._solver.bind(name, stated)
        else:
            equations.append((entry, op.symbol(name) - stated))
        return True

    def _eliminate(self, equations: list[tuple[Equation, Expr]], most: int | None) -> bool:
        """Use up each equation that has at most `most` unknowns and can be solved."""
        before = len(equations)
        for entry, gap in list(equations):
            with limited(f"the initial value of `{entry.name}`", entry.place):
                if self._use(entry, gap, most):
                    equations.remove((entry, gap))
        return len(equations) < before

    def _use(self, entry: Equation, gap: Expr, most: int | None) -> bool:
        solver, algebra = self._solver, self._solver.algebra
        form = algebra.form(gap)
        bare = algebra.factored(algebra.numerator(form), algebra.is_positive)[1]
        unknowns = list(filter(self._is_unknown, algebra.names(bare)))
        if not unknowns:
            others = sorted(
                n[1:] for n in algebra.names(bare) - {_STATED + entry.name} if n[0] == _STATED
            )
            message = f"the initial value of `{entry.name}` contradicts "
            message += f"what follows from {listing(others)}" if others else "its definition"
            hint = "leave one of them out, and the compiler will work it out"
            self._requirements += self._split(bare, message, hint, entry.place, from_proof=False)
            return True
        if most is not None and len(unknowns) > most:
            return False
        solutions = solver.solutions(gap, self._is_unknown)
        if solutions:
            solver.accept(min(solutions, key=lambda s: (not solver.is_safe(s), len(s.divisor))))
        return bool(solutions)

    def _in_steps(self, form: Polynomial) -> Expr:
        expression = self._solver.algebra.expression(form)
        names = op.names_in(expression)
        return substitute(expression, {n: op.symbol(n[1:]) for n in names if n[0] == _STATED})

    def value_of(self, expression: Expr) -> Expr | None:
        """In terms of parameters and steps, or None if the stated values do not determine it."""
        if self._unknowns(expression):
            return None
        return self._in_steps(self._solver.algebra.form(expression))

    def in_parameters(self, expression: Expr) -> Expr:
        """The value at t = 0 with each step written out; stocks with no value stay as they are."""
        values: dict[str, Expr] = {}
        for name, step in self._steps.items():
            values[_STATED + name] = values[name] = substitute(step.value, values)
        at_start = self._solver.algebra.simplified(expression)
        return substitute(at_start, {n: v for n, v in values.items() if n[0] == _STATED})

    def requirements(self, gap: Expr, message: str, hint: str, place: Place) -> list[Requirement]:
        """What a run's values must satisfy for a proof's `gap` to be zero at t = 0."""
        algebra = self._solver.algebra
        form = algebra.numerator(algebra.form(gap))
        return list(self._split(form, message, hint, place, from_proof=True))

    def _split(
        self, form: Polynomial, message: str, hint: str, place: Place, *, from_proof: bool
    ) -> Iterator[Requirement]:
        """Two sides of like size, so that rounding can be told from a real difference."""
        atoms = self._solver.algebra.atoms
        sides: dict[Monomial, tuple[list[Polynomial], list[Polynomial]]] = {}
        for monomial, coefficient in form.terms.items():
            free = tuple(p for p in monomial if any(map(self._is_unknown, atoms[p[0]].names)))
            size = max(coefficient, -coefficient)
            term = Polynomial.term(size, tuple(p for p in monomial if p not in free))
            sides.setdefault(free, ([], []))[coefficient < 0].append(term)
        for pair in sides.values():
            terms = [*pair[0], *(-term for term in pair[1])]
            if not (pair[0] and pair[1]):
                pair = (terms[:1], [-term for term in terms[1:]])
            left, right = (self._in_steps(Polynomial.sum(side)) for side in pair)
            yield Requirement(left, right, message, hint, place, from_proof)

    def start(self, needed: Collection[str]) -> tuple[Start, list[Diagnostic]]:
        """Steps for every stated value and each needed one, and an error for each that has none."""
        steps, missing = dict(self._steps), []
        for name in needed:
            if name not in steps:
                named = self._named(name)
                with limited(f"the initial value of `{name}`", named.place):
                    value = self.value_of(op.symbol(name))
                    if value is None:
                        missing.append(self._missing(named))
                steps[name] = Equation(
                    name, named.place, named.notes, sympy.nan if value is None else value
                )
        return Start(steps, frozenset(self._steps), tuple(self._requirements)), missing

    def _missing(self, named: Named) -> Diagnostic:
        name = named.name
        unknowns = self._unknowns(op.symbol(name))
        if entry := self._entries.get(name):
            circular = name in self._uses(entry)
            cause = (
                "is circular"
                if circular
                else f"needs that of {listing(unknowns)}, which is missing"
            )
            hint = (
                f"give a number for {listing(dict.fromkeys([name, *unknowns]), 'or')} in `initial`"
            )
            return Diagnostic(f"the initial value of `{name}` {cause}", entry.place, hint)
        hint = f"add `{name}: <value>` to `initial`"
        if others := [unknown for unknown in unknowns if unknown != name]:
            hint += f", or give {listing(others[:6])}"
        if unsolved := [n for n in self._entries if name in self._unknowns(op.symbol(n))]:
            hint += f"; it could not be worked out from {listing(unsolved[:6])}"
        return Diagnostic(f"the initial value of `{name}` is missing", named.place, hint)

    def _uses(self, entry: Equation) -> set[str]:
        """Every name that an entry leads to, through definitions and other entries."""
        found: set[str] = set()
        pending = [entry]
        while pending:
            new = reachable(op.names_in(pending.pop().value), self._model) - found
            found |= new
            pending += [self._entries[name] for name in new if name in self._entries]
        return found
