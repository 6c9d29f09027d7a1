"""Formulas from the generator of an affine factor z.

The generator takes exp(s*z) to (F(s) + R(s)*z)*exp(s*z). Its mean is zero under a stationary law,
so the logarithm K of the mean of exp(s*z) obeys F + R*K' = 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy

from kbcompiler.analysis.moments.affine import Affine
from kbcompiler.analysis.moments.sizes import mean_exponential, mean_power
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr

ORDERS = range(1, 5)


def derivatives(drift: Any, spread: Any, jumps: Sequence[tuple[Any, Sequence[Any]]]) -> list[Any]:
    """The first four of F or of R at zero, from each jump's intensity and its size's moments."""
    return [
        own + sum(rate * moments[index] for rate, moments in jumps if rate != 0)
        for index, own in enumerate((drift, spread, 0, 0))
    ]


def cumulants(f: Sequence[Any], r: Sequence[Any], tidy: Callable[[Any], Any] = float) -> list[Any]:
    """The first four, as numbers or as formulas, by Leibniz's rule on F + R*K' = 0."""
    found: list[Any] = []
    for n in ORDERS:
        known = sum(
            math.comb(n, k) * r[k - 1] * found[n - k] for k in range(2, n + 1) if r[k - 1] != 0
        )
        found.append(tidy(f[n - 1] + known) / (n * tidy(-r[0])))
    return found


class Generator:
    def __init__(self, affine: Affine, model: Model, tidy: Callable[[Expr], Expr]) -> None:
        self._affine, self._tidy = affine, tidy
        moments = [[mean_power(jump, n, model) for n in ORDERS] for jump in affine.jumps]
        rates = [jump.intensity for jump in affine.jumps]
        f, r = (
            derivatives(
                getattr(affine.drift, part),
                getattr(affine.spread, part),
                [(getattr(rate, part), own) for rate, own in zip(rates, moments, strict=True)],
            )
            for part in ("level", "slope")
        )
        self.cumulants = cumulants(f, r, lambda value: tidy(sympy.sympify(value)))
        self.cumulants[0] = tidy(self.cumulants[0])

    def log_transform(self, end: Expr, unit: Expr, v: Expr) -> Expr:
        """K(unit*end), with any integral in `v` from 0 to `end`."""
        affine, tidy, s = self._affine, self._tidy, unit * end
        drift, spread, speed = affine.drift, affine.spread, tidy(-affine.drift.slope)
        excesses = [mean_exponential(jump, unit * v) - 1 for jump in affine.jumps]
        if spread.slope == 0 and all(jump.intensity.slope == 0 for jump in affine.jumps):
            total = tidy(drift.level / speed) * s + spread.level * s**2 / (4 * speed)
            for jump, excess in zip(affine.jumps, excesses, strict=True):
                # An exponential size has a gamma law for its share.
                if [*map(type, jump.marks.values())] == [op.Exponential] and not excess.has(
                    sympy.exp
                ):
                    share = sympy.log(excess.xreplace({v: end}) + 1)
                else:
                    share = sympy.Integral(excess / v, (v, 0, end))
                total += jump.intensity.level * share / speed
            return total
        if not affine.jumps:
            edge, scale = tidy(-spread.level / spread.slope), spread.slope / (2 * speed)
            shape = tidy(2 * (drift.level + drift.slope * edge) / spread.slope)
            return edge * s - shape * sympy.log(1 - scale * s)
        f, r = (
            getattr(drift, part) * unit * v
            + getattr(spread, part) * (unit * v) ** 2 / 2
            + sum(
                getattr(j.intensity, part) * e for j, e in zip(affine.jumps, excesses, strict=True)
            )
            for part in ("level", "slope")
        )
        return -unit * sympy.Integral(f / r, (v, 0, end))
