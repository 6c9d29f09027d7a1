"""The numbers that a spec fixes: its parameters, and its start."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import mpmath
import sympy

from kbcompiler.checks.values import check_ranges
from kbcompiler.derive.system import System
from kbcompiler.diagnostics import CheckError
from kbcompiler.model import operators as op
from kbcompiler.model.levels import Model
from kbcompiler.model.limits import UndefinedError
from kbcompiler.model.numeric import Point
from kbcompiler.model.operators import Expr
from kbcompiler.model.parts import Function

_DIGITS = 40


class Constants:
    """Evaluates expressions, given the expression behind each name. NaN where there is no value."""

    def __init__(self, values: Mapping[str, Expr], functions: Mapping[str, Function]) -> None:
        self._point = Point(lambda name: values.get(name, sympy.nan), functions)

    def __call__(self, expression: Expr) -> float:
        with mpmath.workdps(_DIGITS):
            try:
                return float(self._point(expression))
            except UndefinedError:
                return math.nan

    @classmethod
    def at_start(cls, system: System) -> Constants:
        return cls(system.start.values(system), system.functions)


def require_ranges(model: Model, changes: Mapping[str, float] | None = None) -> None:
    """Every parameter must lie within its range, once `changes` are made."""
    parameters = dict(model.parameters)
    for name, value in (changes or {}).items():
        parameters[name] = replace(parameters[name], value=op.decimal(value))
    failures = [v for v in check_ranges(replace(model, parameters=parameters)) if v.fails]
    if failures:
        raise CheckError(*(replace(v.diagnostic(), severity="error") for v in failures))
