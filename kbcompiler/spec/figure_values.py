"""The numbers in a figure: horizons, counts and grids."""

from __future__ import annotations

from fractions import Fraction

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.spec.tokens import plain_signs
from kbcompiler.spec.tree import Scalar

MOST_VALUES = 1000
_UNREADABLE = (ValueError, ArithmeticError)


def _number(text: str) -> Fraction:
    """Exact, so that a grid has the bits of the same `--vary`."""
    above, slash, below = plain_signs(text).partition("/")
    number = Fraction(repr(float(above))) / (Fraction(repr(float(below))) if slash else 1)
    float(number)  # Raises if a quotient overflows.
    return number


def _refusal(source: Scalar, message: str, hint: str) -> InputError:
    return InputError(Diagnostic(message, source.place, hint))


def read_horizon(source: Scalar) -> float:
    try:
        if (horizon := float(_number(source.text))) > 0:
            return horizon
    except _UNREADABLE:
        pass
    raise _refusal(source, f"`until` cannot be `{source.text}`", "write a positive number")


def read_whole(key: str, source: Scalar, least: int, most: int) -> int:
    try:
        number = Fraction(int(source.text)) if source.text.isdigit() else _number(source.text)
        if number.denominator == 1 and least <= number <= most:
            return int(number)
    except _UNREADABLE:
        pass
    hint = f"write a whole number from {least} to {most:,}"
    raise _refusal(source, f"`{key}` cannot be `{source.text}`", hint)


def read_grid(name: str, source: Scalar) -> tuple[float, ...]:
    """`low:high:count` or `a,b,c`, in increasing order."""
    try:
        if ":" in source.text:
            first, last, number = source.text.split(":")
            low, high, count = _number(first), _number(last), min(int(number), MOST_VALUES + 1)
            values = {float(low + (high - low) * i / (count - 1)) for i in range(count)}
        else:
            values = {float(_number(part)) for part in source.text.split(",")}
    except _UNREADABLE:
        values = set()
    if not 2 <= len(values) <= MOST_VALUES:
        hint = f'write "low:high:count" or "a,b,c", with 2 to {MOST_VALUES:,} different numbers'
        raise _refusal(source, f"cannot read the values of `{name}`", hint)
    return tuple(sorted(values))


def read_ends(name: str, source: Scalar) -> tuple[float, ...]:
    try:
        low, high = (float(_number(part)) for part in source.text.split(":"))
        if low < high:
            return low, high
    except _UNREADABLE:
        pass
    hint = 'write "low:high", two numbers with the lower first'
    raise _refusal(source, f"cannot read the interval of `{name}`", hint)
