"""The size of a jump, as a random number."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import sympy

from kbcompiler.analysis.field import FREE, Array
from kbcompiler.analysis.moments.affine import AffineJump
from kbcompiler.analysis.tape import Tape
from kbcompiler.model import operators as op
from kbcompiler.model.calculus import derivative
from kbcompiler.model.expectation import mean_size
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Equation, Jump
from kbcompiler.model.substitution import substitute
from kbcompiler.spec.records import Notes

_NODES = 4001
_REACH = 12.0
_TAIL = np.vectorize(lambda z: math.erfc(z / math.sqrt(2)) / 2, otypes=[float])


def mean_power(jump: AffineJump, order: int, model: Model) -> Expr:
    place = next(iter(model.jumps.values())).place
    marks = {name: Equation(name, place, Notes(), law) for name, law in jump.marks.items()}
    source = Jump(jump.name, place, Notes(), op.ONE, marks)
    return mean_size(jump.size**order, source, {}, model.functions, for_display=True)


def _loadings(jump: AffineJump) -> dict[str, Expr] | None:
    """The size's slope in each mark, if it is linear in marks whose transforms are elementary."""
    slopes = {name: derivative(jump.size, op.symbol(name)) for name in jump.marks}
    kinked = any(op.names_in(kink) & slopes.keys() for kink in jump.size.atoms(op.Kink))
    skewed = any(isinstance(law, op.Lognormal) for law in jump.marks.values())
    return None if kinked or skewed or op.names_in(*slopes.values()) & slopes.keys() else slopes


def mean_exponential(jump: AffineJump, s: Expr) -> Expr:
    """The mean of exp(s*size), where it is finite."""
    if (loadings := _loadings(jump)) is None:
        mean = sympy.exp(s * jump.size)
        for name, law in jump.marks.items():
            mean = op.Expected(mean, op.symbol(name), law)
        return mean
    mean = sympy.exp(s * substitute(jump.size, dict.fromkeys(jump.marks, op.ZERO)))
    for name, law in jump.marks.items():
        z, a, b = s * loadings[name], law.args[0], law.args[-1]
        if isinstance(law, op.Normal):
            mean *= sympy.exp(z * a + z**2 * b**2 / 2)
        elif isinstance(law, op.Exponential):
            mean /= 1 - z * a
        else:
            mean *= (sympy.exp(z * b) - sympy.exp(z * a)) / (z * (b - a))
    return mean


class Size:
    """Each mark is a function of a normal deviate, so that one rule integrates over them all."""

    def __init__(self, jump: AffineJump, model: Model, number: Callable[[Expr], float]) -> None:
        self._jump, self._model, self._number = jump, model, number
        self._laws = [(law.func, [*map(number, law.args)]) for law in jump.marks.values()]
        constants = {n: number(op.symbol(n)) for n in op.names_in(jump.size) - jump.marks.keys()}
        known = {n: op.decimal(x) if math.isfinite(x) else sympy.nan for n, x in constants.items()}
        tape = Tape(model, list(jump.marks))
        value = tape.cell(substitute(jump.size, known)).value
        self._run = tape.compiled([f"values[:] = {value}"], batched=True)
        self._regime = [FREE] * len(tape.gaps)

    def _at(self, deviates: Array) -> Array:
        marks = []
        for (law, (a, *b)), z in zip(self._laws, deviates, strict=True):
            if law is op.Exponential:
                marks.append(-a * np.where(z > 0, np.log(_TAIL(z)), np.log1p(-_TAIL(-z))))
            elif law is op.Uniform:
                marks.append(a + (b[0] - a) * np.minimum(_TAIL(-z), 1 - 1e-16 * np.isfinite(z)))
            else:
                marks.append(a + b[0] * z if law is op.Normal else np.exp(a + b[0] * z))
        values = np.empty(deviates.shape[1])
        self._run(marks, [0.0] * len(marks), self._regime, values, None)
        return values

    def draw(self, random: np.random.Generator, count: int) -> Array:
        return self._at(random.standard_normal((len(self._laws), count)))

    @cached_property
    def _rule(self) -> tuple[Array, Array, Array]:
        """Sizes, their weights, and which of them lie in the far tails."""
        count = len(self._laws)
        nodes = _NODES if count < 2 else max(9, int(100_000 ** (1 / count)))
        grid = np.meshgrid(*[np.linspace(-_REACH, _REACH, nodes)] * count)
        deviates = np.array([axis.ravel() for axis in grid]) if count else np.empty((0, 1))
        weights = np.exp(-(deviates**2).sum(axis=0) / 2)
        return self._at(deviates), weights / weights.sum(), (np.abs(deviates) > 7.5).any(axis=0)

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest size, with the marks at the ends of their supports too."""
        corners = np.array([*itertools.product((-np.inf, np.inf), repeat=len(self._laws))]).T
        sizes = np.append(self._rule[0], self._at(corners))
        return (-np.inf, np.inf) if np.isnan(sizes).any() else (sizes.min(), sizes.max())

    def moment(self, order: int) -> float:
        """NaN if it is infinite, or owes too much to the far tails for the rule to be trusted."""
        formula = mean_power(self._jump, order, self._model)
        if not formula.has(op.Expected):
            return self._number(formula)
        sizes, weights, is_far = self._rule
        terms = weights * sizes**order
        return (
            float(terms.sum()) if abs(terms[is_far]).sum() <= 1e-6 * abs(terms).sum() else math.nan
        )

    def excess(self, s: Array) -> Array:
        """The mean of exp(s*size) - 1, for real or imaginary s. NaN where it may be infinite."""
        if (loadings := _loadings(self._jump)) is None:
            sizes, weights, _ = self._rule
            rows = np.array_split(s.ravel(), 1 + s.size * len(sizes) // 1_000_000)
            means = np.concatenate([np.expm1(np.outer(row, sizes)) @ weights for row in rows])
            low, high = self.extremes
            is_safe = ((s.real <= 0) | (high < np.inf)) & ((s.real >= 0) | (low > -np.inf))
            return np.where(is_safe, means.reshape(s.shape), np.nan)
        log = s * self._number(substitute(self._jump.size, dict.fromkeys(loadings, op.ZERO)))
        for (law, (a, *b)), loading in zip(self._laws, loadings.values(), strict=True):
            z = s * self._number(loading)
            if law is op.Normal:
                log = log + z * a + (z * b[0]) ** 2 / 2
            elif law is op.Exponential:
                log = log - np.where(z.real * a < 1, np.log1p(-z * a), np.nan)
            else:
                log = log + z * (a + b[0]) / 2 + np.log(np.sinc(z * (b[0] - a) / 2j / np.pi))
        excess: Array = np.expm1(log)
        return excess
