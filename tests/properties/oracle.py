"""A second opinion on a derived system, from finite differences of the levels.

It shares the model and the evaluation of one expression with the compiler, but neither Itô's
formula nor the elimination of levels.
"""

import random

import mpmath
import sympy

from kbcompiler.checks.accounts import check_accounts
from kbcompiler.model.initial import InitialValues
from kbcompiler.model.numeric import Point

DIGITS = 110
STEP = mpmath.mpf(10) ** -40


def disagreements(compilation, points=3):
    """Each term of the derived equations that differs from the levels at a random state."""
    model, derivation = compilation.model, compilation.derivation
    hidden = check_accounts(model, InitialValues(model)).known
    with mpmath.workdps(DIGITS):
        return [
            found
            for seed in range(points)
            for found in _compare(_Levels(model, _draw(model, hidden, seed)), derivation)
        ]


def _compare(levels, derivation):
    system = derivation.system
    state = {name: levels.now(sympy.Symbol(name)) for name in [*system.state, *levels.outside]}
    reduced = _evaluator(system, state)
    # The logarithm of a stock outside the state may be written in levels.
    mixed = _evaluator(system, levels.values | state, levels.model.definitions)
    claims = [(sympy.Symbol(n), v.law, reduced) for n, v in system.state.items()]
    claims += [(sympy.Symbol(n), law.plain, reduced) for n, law in derivation.laws.items()]
    claims += [(sympy.log(sympy.Symbol(n)), law.plain, mixed) for n, law in derivation.logs.items()]
    pairs = [
        (f"the {shock} term of {subject}", true, evaluate(law.terms().get(shock, sympy.S.Zero)))
        for subject, law, evaluate in claims
        for shock, true in levels.differential(subject).items()
    ]
    pairs += [
        (name, levels.now(sympy.Symbol(name)), reduced(entry.value))
        for name, entry in system.definitions.items()
        if name in levels.model.definitions
    ]
    pairs += [
        (f"the intensity of {n}", levels.now(levels.model.jumps[n].intensity), mixed(j.intensity))
        for n, j in derivation.jumps.items()
    ]
    for what, true, derived in pairs:
        if abs(true - derived) > 1e-12 * (1 + abs(true)):
            yield f"{what} is {mpmath.nstr(true, 8)}, not {mpmath.nstr(derived, 8)}"


def _draw(model, hidden, seed):
    """Stocks of order one, of either sign unless positive; marks small enough for any jump."""
    source = random.Random(seed)
    values = {"t": mpmath.mpf(source.uniform(0, 3))}
    for name, stock in model.stocks.items():
        sign = 1 if stock.positive or not seed else source.choice((1, -1))
        values[name] = mpmath.mpf(sign * source.uniform(0.5, 1.5))
    for jump in model.jumps.values():
        values |= {name: mpmath.mpf(source.uniform(0.05, 0.3)) for name in jump.marks}
    free = _evaluator(model, {n: v for n, v in values.items() if n not in hidden}, solved=hidden)
    return values | {name: free(value) for name, value in hidden.items()}


def _evaluator(dynamics, values, more=(), solved=()):
    entries = {**dict(more), **dynamics.parameters, **dynamics.definitions}
    known = {name: entry.value for name, entry in entries.items()} | dict(solved)

    def value_of(name):
        if name in values:
            return sympy.Rational(mpmath.nstr(values[name], DIGITS))
        return known[name]

    return Point(value_of, dynamics.functions)


class _Levels:
    def __init__(self, model, values):
        self.model, self.values = model, values
        self.now = _evaluator(model, values)
        self.outside = [name for name in values if name not in model.stocks]
        self._moved = {}

    def _after(self, *moves):
        """An evaluator of the levels once each (increment, size) has been applied."""
        if moves not in self._moved:
            values = dict(self.values)
            for increment, size in moves:
                values["t"] += size * (increment == "dt")
                for name, stock in self.model.stocks.items():
                    values[name] += size * self.now(stock.law.terms().get(increment, sympy.S.Zero))
            self._moved[moves] = _evaluator(self.model, values)
        return self._moved[moves]

    def differential(self, subject):
        def slope(increment):
            up, down = (self._after((increment, h))(subject) for h in (STEP, -STEP))
            return (up - down) / (2 * STEP)

        def curvature(first, second):
            corners = [
                a * b * self._after((first, a * STEP), (second, b * STEP))(subject)
                for a in (1, -1)
                for b in (1, -1)
            ]
            return sum(corners) / (4 * STEP**2)

        model = self.model
        terms = {name: slope(name) for name in ["dt", *model.brownians]}
        terms["dt"] += sum(curvature(name, name) for name in model.brownians) / 2
        terms["dt"] += sum(self.now(c.value) * curvature(*p) for p, c in model.correlations.items())
        return terms | {n: self._after((n, 1))(subject) - self.now(subject) for n in model.jumps}
