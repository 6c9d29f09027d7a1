"""The values that a sweep varies."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.runtime.trees import Array

MOST_POINTS = 1_000_000


def read_axes(vary: Mapping[str, Any]) -> dict[str, Array]:
    """Each entry is numbers, or text: "low:high:count" or "a,b,c"."""
    axes = {name: _axis(name, values) for name, values in vary.items()}
    _require_few(math.prod(map(len, axes.values())))
    return axes


def _require_few(points: int) -> None:
    if points > MOST_POINTS:
        message = f"the sweep has {points:,} points, and the most is {MOST_POINTS:,}"
        raise InputError(Diagnostic(message, hint="use fewer values"))


def _axis(name: str, given: Any) -> Array:
    try:
        values = np.atleast_1d(np.array(_parse(given) if isinstance(given, str) else given, float))
        if values.ndim != 1 or not values.size or not np.isfinite(values).all():
            raise ValueError
    except (ValueError, TypeError, ArithmeticError):
        raise InputError(
            Diagnostic(
                f"cannot read `--vary {name}={given}`",
                hint=f"write `{name}=low:high:count`, with a whole count of 2 or more, "
                f"or `{name}=a,b,c`; each value is a finite number",
            )
        ) from None
    return values


def _number(text: str) -> Fraction:
    above, slash, below = text.partition("/")
    return Fraction(repr(float(above))) / (Fraction(repr(float(below))) if slash else 1)


def _parse(text: str) -> list[float]:
    if ":" not in text:
        return [float(_number(part)) for part in text.split(",")]
    first, last, number = text.split(":")
    low, high, count = _number(first), _number(last), int(number)
    if count < (1 if low == high else 2):
        raise ValueError
    _require_few(count)
    # Exact arithmetic, so that 0.1:0.5:5 holds 0.3 and gives the bits of `--set x=0.3`.
    gap = (high - low) / max(count - 1, 1)
    return [float(low + gap * index) for index in range(count)]
