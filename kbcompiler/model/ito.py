"""Itô's formula, with jumps and correlations.

The formula is applied one operation at a time, so a result keeps the names of the definitions
that it passes through.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import sympy

from kbcompiler.model import operators as op
from kbcompiler.model.calculus import branch_slope, derivative, forward_slope, partial
from kbcompiler.model.limits import spend
from kbcompiler.model.operators import ONE, ZERO, Expr
from kbcompiler.model.parts import Differential, Function, total
from kbcompiler.model.quadrature import as_weighted_sum
from kbcompiler.model.substitution import open_call, require_small, rewrite, substitute

_STILL = Differential()
Correlation = Callable[[str, str], Expr]


class NotSmoothError(Exception):
    """`node` is a kink of something that diffuses or, if `is_step`, a value that leaps."""

    def __init__(self, node: Expr, *, is_step: bool) -> None:
        self.node = node
        self.is_step = is_step


@dataclass(frozen=True)
class Motion:
    """What Itô's formula must know of a model. `law` and `definition` give None for other names.

    `vanishes(x, where)` tries to prove that x is zero: everywhere, or wherever `where` is.
    `touches_zero(x)` gives the factors at whose zeros x may vanish without changing sign.
    """

    law: Callable[[str], Differential | None]
    definition: Callable[[str], Expr | None]
    correlation: Correlation
    vanishes: Callable[[Expr, Expr | None], bool]
    touches_zero: Callable[[Expr], Iterable[Expr]]
    functions: Mapping[str, Function]


def covariation(left: Differential, right: Differential, correlation: Correlation) -> Expr:
    """The rate of d[left, right] from the Brownian terms."""
    return sympy.Add(
        *[
            a * b * (ONE if first == second else correlation(first, second))
            for first, a in left.brownians.items()
            for second, b in right.brownians.items()
        ]
    )


class Ito:
    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        self.forget()

    def forget(self) -> None:
        """Call this if the laws have been rewritten."""
        self._between_jumps: dict[Expr, Differential] = {op.TIME: Differential(ONE)}
        self._after_jumps: dict[Expr, dict[str, Expr]] = {}

    def differential(self, expression: Expr) -> Differential:
        smooth = self._smooth(expression)
        jumps = {name: self._change(expression, name) for name in self._after(expression)}
        return Differential(smooth.dt, smooth.brownians, jumps).map(require_small)

    def _opened(self, node: Expr) -> Expr | None:
        """What a name or a call stands for."""
        if node.is_Symbol:
            return self._motion.definition(node.name)
        if isinstance(node, op.Expected):
            return as_weighted_sum(node)
        return open_call(node, self._motion.functions) if op.is_call(node) else None

    def _smooth(self, node: Expr) -> Differential:
        if node not in self._between_jumps:
            spend(40 * len(node.args))
            self._between_jumps[node] = self._differentiate(node).map(require_small)
        return self._between_jumps[node]

    def _differentiate(self, node: Expr) -> Differential:
        if node.is_Symbol and (law := self._motion.law(node.name)):
            return Differential(law.dt, law.brownians)
        if isinstance(node, op.Condition):
            return _STILL
        if isinstance(node, op.IfElse):
            self._require_no_leap(node)
        parts = [] if isinstance(node, op.Expected) else [self._smooth(a) for a in node.args]
        if parts and all(part == _STILL for part in parts):
            return _STILL
        if (inside := self._opened(node)) is not None:
            return self._smooth(inside)
        if node.is_Add or not parts:
            return total(parts)
        if node.is_Mul:
            return reduce(self._product, zip(node.args, parts, strict=True))[1]
        if isinstance(node, op.Kink):
            return self._kink(node, parts)
        if node.is_Pow and not node.exp.is_Integer and parts[0] != _STILL:
            self._require_no_corner(node)
        return self._chain(node, parts)

    def _product(
        self, left: tuple[Expr, Differential], right: tuple[Expr, Differential]
    ) -> tuple[Expr, Differential]:
        (a, da), (b, db) = left, right
        both = Differential(covariation(da, db, self._motion.correlation))
        return a * b, total([da.times(b), db.times(a), both])

    def _chain(self, node: Expr, parts: Sequence[Differential]) -> Differential:
        moving = [index for index, part in enumerate(parts) if part != _STILL]
        terms = [parts[index].times(partial(node, index)) for index in moving]
        noisy = [index for index in moving if parts[index].brownians]
        slots = [sympy.Symbol(f"#{index}") for index in range(len(parts))]
        general = node.func(*[slots[i] if i in moving else a for i, a in enumerate(node.args)])
        values = {slot.name: argument for slot, argument in zip(slots, node.args, strict=True)}
        for first in noisy:
            for second in noisy:
                curve = derivative(derivative(general, slots[first]), slots[second])
                spread = covariation(parts[first], parts[second], self._motion.correlation)
                terms.append(Differential(substitute(curve, values) * spread / 2))
        return total(terms)

    def _diffuses(self, expression: Expr) -> bool:
        noises = self._smooth(expression).brownians.values()
        return not all(self._motion.vanishes(noise, None) for noise in noises)

    def _kink(self, kink: Expr, parts: Sequence[Differential]) -> Differential:
        if isinstance(kink, op.Floor):
            if self._motion.vanishes(parts[0].dt, None) and not self._diffuses(kink.args[0]):
                return _STILL
            raise NotSmoothError(kink, is_step=True)
        if isinstance(kink, op.Magnitude):
            gaps = list(kink.args)
        else:
            gaps = [] if isinstance(kink, op.IfElse) else [a - kink.args[0] for a in kink.args[1:]]
        if any(self._diffuses(gap) for gap in gaps):
            raise NotSmoothError(kink, is_step=False)
        shocks = dict.fromkeys(name for part in parts for name in part.brownians)
        return Differential(
            forward_slope(kink, [part.dt for part in parts]),
            {
                n: branch_slope(kink, [part.brownians.get(n, ZERO) for part in parts])
                for n in shocks
            },
        )

    def _require_no_corner(self, power: Expr) -> None:
        """sqrt(x^2) is abs(x) by another name, and x/sqrt(x^2) is a step."""
        base, exponent = power.args
        divides = bool(exponent.is_Rational and exponent < 0)
        is_smooth = exponent.is_Rational and exponent > sympy.S.Half
        if divides or (not is_smooth and self._smooth(base).brownians):
            for factor in self._motion.touches_zero(base):
                if self._diffuses(factor) or (divides and self._smooth(factor).dt != 0):
                    raise NotSmoothError(power, is_step=divides)

    def _require_no_leap(self, choice: Expr) -> None:
        """A differential would miss a leap, and accounts built on it would be proved falsely."""
        condition, then, otherwise = choice.args
        for gap in _boundaries(condition):
            if self._diffuses(gap):
                raise NotSmoothError(choice, is_step=False)
            crosses = not self._motion.vanishes(self._smooth(gap).dt, None)
            if crosses and not self._motion.vanishes(then - otherwise, gap):
                raise NotSmoothError(choice, is_step=True)

    def _after(self, node: Expr) -> dict[str, Expr]:
        """The value just after each jump that changes it."""
        if node not in self._after_jumps:
            if node.is_Symbol and (law := self._motion.law(node.name)):
                after = {name: node + size for name, size in law.jumps.items()}
            elif node.is_Symbol or isinstance(node, op.Expected):
                inside = self._opened(node)
                after = {} if inside is None else self._after(inside)
            else:
                parts = [self._after(argument) for argument in node.args]
                after = {
                    name: node.func(
                        *[p.get(name, a) for p, a in zip(parts, node.args, strict=True)]
                    )
                    for name in dict.fromkeys(name for part in parts for name in part)
                }
            self._after_jumps[node] = {name: require_small(value) for name, value in after.items()}
        return self._after_jumps[node]

    def _change(self, node: Expr, jump: str) -> Expr:
        if jump not in self._after(node):
            return ZERO
        if node.is_Add:
            return sympy.Add(*[self._change(term, jump) for term in node.args])
        if node.is_Symbol and (inside := self._opened(node)) is not None:
            return self._change(inside, jump)
        if node.func is sympy.log:
            before = self._before(node.args[0], jump)
            return sympy.log(1 + self._change(before, jump) / before)
        return self._after(node)[jump] - node

    def _before(self, node: Expr, jump: str) -> Expr:
        """With each name that the jump moves written out, so that it can cancel from a quotient."""

        def opened(part: Expr) -> Expr:
            inside = self._opened(part) if part.is_Symbol and jump in self._after(part) else None
            return part if inside is None else self._before(inside, jump)

        return rewrite(node, opened)


def _boundaries(condition: Expr) -> Iterable[Expr]:
    if isinstance(condition, op.Comparison):
        return [condition.args[0] - condition.args[1]]
    return [gap for part in condition.args for gap in _boundaries(part)]
