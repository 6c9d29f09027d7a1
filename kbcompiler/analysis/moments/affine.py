"""Recognising an affine law of motion, and a variable that is a simple function of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy

from kbcompiler.analysis.moments.holding import Holding
from kbcompiler.diagnostics import Diagnostic, Place, RunError, listing
from kbcompiler.model import operators as op
from kbcompiler.model import signs as sg
from kbcompiler.model.calculus import derivative
from kbcompiler.model.ito import covariation
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Differential
from kbcompiler.model.substitution import substitute
from kbcompiler.model.tidy import Tidier

_MOST_NAMED = 8


class NotAffineError(RunError):
    """The variable is outside the class that the formulas cover."""


@dataclass(frozen=True)
class Line:
    """`level` + `slope` times the factor."""

    level: Expr
    slope: Expr


@dataclass(frozen=True)
class AffineJump:
    """`marks` gives the law of each mark in `size`."""

    name: str
    intensity: Line
    size: Expr
    marks: Mapping[str, Expr]


@dataclass(frozen=True)
class Affine:
    """The variable is `shift` + `gain`*z, or `shift` + `gain`*exp(`exponent`*z), for a factor z.

    `drift` is that of z between jumps, and `spread` is the rate of its Brownian variance.
    `needs_sign`: a kink was removed by taking z to be positive.
    """

    factor: str
    place: Place
    drift: Line
    spread: Line
    jumps: tuple[AffineJump, ...]
    shift: Expr
    gain: Expr
    exponent: Expr | None
    needs_sign: bool


def tidier(model: Model, holding: Holding, positive: str | None = None) -> Tidier:
    """Only the parameters' signs are trusted: a variable may be fixed at any value."""
    signs = {name: sign for name, sign in model.signs.items() if name in model.parameters}
    signs.update({positive: sg.POSITIVE} if positive else {})
    return Tidier(signs, model.order, holding.constants)


def recognise(model: Model, holding: Holding, name: str, place: Place) -> Affine:
    value = holding(op.symbol(name))
    varying = sorted((n for n in op.names_in(value) - holding.constants), key=_rank(model))
    if not varying:
        message = (
            f"`{name}` is constant, at {holding.number(value):.10g}, so it has no law to derive"
        )
        raise NotAffineError(Diagnostic(message, place))
    if len(varying) > 1 or varying[0] not in holding.variables:
        message = f"`{name}` is not affine: it varies with {listing(varying[:_MOST_NAMED])}"
        hint = "hold all but one variable constant, with `--fix name=value`"
        raise NotAffineError(Diagnostic(message, place, "" if "t" in varying else hint))
    (driver,) = varying
    readings = [
        (False, False),
        (False, True),
        *([(True, True)] * holding.variables[driver].positive),
    ]
    errors = []
    for in_logs, is_signed in readings:
        try:
            return _Reading(model, holding, driver, in_logs, is_signed).affine(name, value, place)
        except NotAffineError as error:
            errors.append(error)
    raise errors[0]


def _rank(model: Model) -> Callable[[str], tuple[int, str]]:
    return lambda name: (model.order.get(name, -1), name)


class _Reading:
    """One attempt: the factor is the variable `driver` itself, or else its logarithm."""

    def __init__(
        self, model: Model, holding: Holding, driver: str, in_logs: bool, is_signed: bool
    ) -> None:
        self._model, self._holding, self._driver = model, holding, driver
        self._variable = holding.variables[driver]
        self._in_logs, self._needs_sign = in_logs, is_signed and not in_logs
        self._z = op.symbol(f"log({driver})" if in_logs else driver)
        self._tidy = tidier(model, holding, driver if is_signed else None)

    def _in_factor(self, expression: Expr) -> Expr:
        expression = self._tidy(self._holding(expression))
        if self._in_logs:
            return self._tidy(substitute(expression, {self._driver: sympy.exp(self._z)}))
        return expression

    def _refuse(self, what: str, written: Expr, cause: str, hint: str = "") -> NotAffineError:
        text = self._model.show(written)
        shown = f", `{text}`," if len(text) < 70 else ""
        message = f"`{self._driver}` is not affine: {what}{shown} {cause}"
        return NotAffineError(Diagnostic(message, self._variable.place, hint))

    def _closed(self, what: str, written: Expr, marks: Mapping[str, object]) -> Expr:
        """The expression, which may vary only with the factor and these marks."""
        expression, holding = self._in_factor(written), self._holding
        if others := op.names_in(expression) - holding.constants - {self._z.name, *marks}:
            # Name what the user wrote, such as a flow, rather than all that lies behind it.
            direct = [
                n for n in op.names_in(written) if op.names_in(holding(op.symbol(n))) & others
            ]
            direct.sort(key=_rank(self._model))
            hint = f"hold it constant, with `--fix {direct[0]}=VALUE`" if "t" not in others else ""
            raise self._refuse(what, written, f"varies with {listing(direct[:_MOST_NAMED])}", hint)
        return expression

    def _slope(self, expression: Expr) -> Expr | None:
        if any(kink.has(self._z) for kink in expression.atoms(op.Kink)):
            return None
        return self._tidy(derivative(expression, self._z))

    def _at_zero(self, expression: Expr) -> Expr:
        return self._tidy(substitute(expression, {self._z.name: op.ZERO}))

    def _line(self, what: str, written: Expr) -> Line:
        expression = self._closed(what, written, {})
        slope = self._slope(expression)
        if (
            slope is None
            or slope.has(self._z)
            or (level := self._tidy(expression - slope * self._z)).has(self._z)
        ):
            raise self._refuse(what, written, f"is not linear in `{self._driver}`")
        return Line(level, slope)

    def _spread(self, law: Differential) -> Expr:
        def correlation(first: str, second: str) -> Expr:
            stated = self._model.correlations
            entry = stated.get((first, second)) or stated.get((second, first))
            return entry.value if entry else op.ZERO

        return covariation(law, law, correlation)

    def affine(self, name: str, value: Expr, place: Place) -> Affine:
        law = self._variable.law
        drift, spread, sizes = law.dt, self._spread(law), dict(law.jumps)
        if self._in_logs:
            x = op.symbol(self._driver)
            drift, spread = drift / x - spread / x**2 / 2, spread / x**2
            sizes = {shock: sympy.log(1 + size / x) for shock, size in sizes.items()}
        lines = self._line("its drift", drift), self._line("the rate of its variance", spread)
        jumps = [self._jump(shock, size) for shock, size in sizes.items()]
        return Affine(
            self._z.name,
            self._variable.place,
            *lines,
            tuple(jump for jump in jumps if jump),
            *self._transform(name, value, place),
            needs_sign=self._needs_sign,
        )

    def _jump(self, shock: str, written: Expr) -> AffineJump | None:
        jump = self._holding.jumps[shock]
        if self._holding(jump.intensity) == 0 or self._holding(written) == 0:
            return None
        intensity = self._line(f"the intensity of `{shock}`", jump.intensity)
        size = self._closed(f"its jump at `{shock}`", written, jump.marks)
        marks = {n: self._holding(m.value) for n, m in jump.marks.items() if size.has(op.symbol(n))}
        if size.has(self._z):
            raise self._refuse(f"its jump at `{shock}`", written, f"depends on `{self._driver}`")
        for mark, law in marks.items():
            if not self._holding.is_constant(law):
                raise self._refuse(f"the law of the mark `{mark}`", law, "is not constant")
        return AffineJump(shock, intensity, size, marks)

    def _transform(self, name: str, value: Expr, place: Place) -> tuple[Expr, Expr, Expr | None]:
        expression = self._in_factor(value)
        slope = self._slope(expression)
        if slope is not None and not slope.has(self._z):
            return self._tidy(expression - slope * self._z), slope, None
        if slope is not None:
            exponent = self._tidy(derivative(slope, self._z) / slope)
            if not exponent.has(self._z):
                gain = self._tidy(self._at_zero(slope) / exponent)
                return self._tidy(self._at_zero(expression) - gain), gain, exponent
        message = (
            f"`{name}` is not affine: it is neither linear nor exponential in `{self._driver}`"
        )
        raise NotAffineError(Diagnostic(message, place, f"ask for the law of `{self._driver}`"))
