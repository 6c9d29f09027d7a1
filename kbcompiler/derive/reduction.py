"""Rewriting the model's equations in a chosen state, with the levels eliminated."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy

from kbcompiler.derive.pivots import Pivots, find_pivots
from kbcompiler.diagnostics import Place
from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.algebra import Algebra
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import TooLargeError, UndefinedError, limited, work_allowance
from kbcompiler.model.numeric import Point
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation, Jump, Variable
from kbcompiler.model.prover import Prover
from kbcompiler.model.substitution import reachable, substitute
from kbcompiler.model.tidy import Tidier

_SAMPLES = 12


@dataclass(frozen=True)
class Leak:
    """A term in which levels did not cancel."""

    equation: str
    term: Expr
    levels: tuple[str, ...]
    place: Place


class Reduction:
    """The model in terms of `ratios`, the `stocks` that stay in the state, and the other `levels`.

    `definitions` holds each definition that the state determines, in the state's terms. Their names
    stay in the equations, which is what makes these read like a paper's.
    """

    def __init__(
        self, model: Model, ratios: Mapping[str, Equation], pivots: Pivots, stocks: Collection[str]
    ) -> None:
        self.model = model
        self.pivots = pivots
        self.stocks = [name for name in model.stocks if name in stocks]
        self.levels = model.stocks.keys() - {*stocks, *pivots.levels}
        self.definitions: dict[str, Equation] = {}
        self.tidy = Tidier(pivots.signs, model.order, model.parameters)
        self._ratios = {name: ratios[name] for name in pivots.ratios}
        self._opened = dict(pivots.levels)
        self._scales = set(map(op.symbol, op.names_in(*pivots.levels.values()) & {*stocks}))
        self._in_ratios = reachable(op.names_in(*(r.value for r in self._ratios.values())), model)
        # The powers that the levels are traded for must stay open, or they could not cancel.
        powers = {node for v in pivots.levels.values() for node in v.atoms(sympy.Pow, sympy.exp)}
        self._algebra = Algebra(
            pivots.signs,
            self._opened,
            model.functions,
            self.levels or {""},
            lambda node: node not in powers and self._is_reduced(node),
        )
        for name, value in pivots.levels.items():
            if not op.names_in(value) & self.levels:
                stock = model.stocks[name]
                self.definitions[name] = Equation(name, stock.place, stock.notes, self.tidy(value))
        for name, definition in model.definitions.items():
            if name not in self._ratios:
                self._classify(definition)

    def _is_reduced(self, expression: Expr) -> bool:
        return not any(
            name in self._opened or name in self.levels for name in op.names_in(expression)
        )

    def _classify(self, definition: Equation) -> None:
        value = self.reduce_if_closed(definition.value)
        if self._is_reduced(value):
            self.definitions[definition.name] = replace(definition, value=value)
            self.tidy.learn(definition.name, value)
            if not self._must_cancel(definition.name, value):
                return
        self._opened[definition.name] = value

    def _must_cancel(self, name: str, value: Expr) -> bool:
        """Even if the state determines it: it is part of a ratio, or a multiple of a kept level."""
        factors = [factor for factor in sympy.Mul.make_args(value) if not factor.is_Add]
        bases = [factor.as_base_exp()[0] for factor in factors if not op.is_call(factor)]
        return name in self._in_ratios or any(base in self._scales for base in bases)

    @work_allowance()
    def reduce_if_closed(self, expression: Expr) -> Expr:
        """In the state's terms if the state determines it, and otherwise as it was."""
        with suppress(TooLargeError, UndefinedError):
            reduced = self.reduce(expression)
            if reduced is not expression and not self.levels_in(reduced):
                return self.tidy(reduced)
        return expression

    def levels_in(self, expression: Expr) -> list[str]:
        return sorted(op.names_in(expression) & self.levels, key=self.model.order.__getitem__)

    def reduce(self, expression: Expr, *, insist: bool = False) -> Expr:
        """An expression that needs no change comes back as the same object."""
        if self._is_reduced(expression):
            return expression
        algebra = self._algebra
        form = algebra.form(expression)
        reduced = algebra.expression(form)
        buried = any(
            algebra.atoms[a].parts and algebra.atoms[a].names & self.levels for a in form.atoms()
        )
        if (buried or insist) and (levels := self.levels_in(reduced)):
            # Levels can cancel in ways that a normal form misses; then any value will do for them.
            with suppress(TooLargeError, UndefinedError):
                fixed = substitute(reduced, dict.fromkeys(levels, op.ONE))
                values = {name: entry.value for name, entry in self.definitions.items()}
                prover = Prover(self.pivots.signs, values, self.model.functions)
                if _seems_zero(reduced - fixed, prover) and prover.is_zero(reduced - fixed):
                    return algebra.simplified(fixed)
        return reduced

    def variable(self, name: str) -> Variable:
        """A variable of the state, with its law reduced as far as it goes."""
        if name in self._ratios:
            ratio = self._ratios[name]
            law = self.model.differential(ratio.value, f"the ratio `{name}`", ratio.place)
            variable = Variable(
                name, ratio.place, ratio.notes, law, self.pivots.signs[name] == sg.POSITIVE
            )
        else:
            variable = self.model.stocks[name]

        def reduced(term: Expr) -> Expr:
            new = self.reduce(term, insist=name in self._ratios)
            unchanged = new is term and name not in self._ratios
            return new if unchanged or self.levels_in(new) else self.tidy(new, name)

        with limited(f"the equation of `{name}`", variable.place):
            return replace(variable, law=variable.law.map(reduced))

    def jump(self, name: str) -> Jump:
        jump = self.model.jumps[name]
        with limited(f"the intensity of `{name}`", jump.place):
            marks = {
                n: replace(mark, value=mark.value.func(*map(self.reduce, mark.value.args)))
                for n, mark in jump.marks.items()
            }
            return replace(jump, intensity=self.reduce(jump.intensity), marks=marks)

    def leaks(self, variable: Variable) -> Iterator[Leak]:
        """At most one for the variable's own law, and one for each jump that moves it."""
        yield from self._leak(
            f"the equation of `{variable.name}`", variable.law.terms().values(), variable.place
        )
        for name in variable.law.jumps:
            jump = self.jump(name)
            parts = [jump.intensity, *(mark.value for mark in jump.marks.values())]
            yield from self._leak(f"the jump `{name}`", parts, jump.place)

    def _leak(self, equation: str, parts: Iterable[Expr], place: Place) -> Iterator[Leak]:
        terms = [
            term for part in parts for term in sympy.Add.make_args(part) if self.levels_in(term)
        ]
        if terms:
            term = min(terms, key=self.model.show)
            yield Leak(equation, term, tuple(self.levels_in(term)), place)


def _seems_zero(gap: Expr, prover: Prover) -> bool:
    """A few samples, which spare the prover a long search for a proof that does not exist."""
    for attempt in range(_SAMPLES):

        def value_of(name: str, attempt: int = attempt) -> Expr:
            share = sympy.Rational(random.Random(f"{attempt} {name}").randrange(1, 997), 997)
            sign = -1 if max(prover.signs.get(name, sg.ANY)) < 1 else 1
            return prover.values.get(name, sign * share)

        with suppress(UndefinedError):
            if abs(Point(value_of, prover.functions)(gap)) > 1e-6:
                return False
    return True


@dataclass(frozen=True)
class Reduced:
    reduction: Reduction
    state: Mapping[str, Variable]
    leaks: tuple[Leak, ...]


def reduce_model(
    model: Model, ratios: Mapping[str, Equation], keep: Collection[str], hidden: Iterable[Expr] = ()
) -> Reduced:
    """The state is the ratios, `keep`, and the stocks outside the ratios that need no level."""
    pivots = find_pivots(model, ratios, keep, hidden)
    optional = model.stocks.keys() - {*pivots.involved, *pivots.levels, *keep}
    while True:
        reduction = Reduction(model, ratios, pivots, {*keep, *optional})
        stocks = {name: reduction.variable(name) for name in reduction.stocks}
        needing_levels = {name for name in optional if any(reduction.leaks(stocks[name]))}
        if not needing_levels:
            break
        optional -= needing_levels
    state = {**{name: reduction.variable(name) for name in pivots.ratios}, **stocks}
    leaks = dict.fromkeys(leak for variable in state.values() for leak in reduction.leaks(variable))
    return Reduced(reduction, state, tuple(leaks))
