"""Elementary functions from arithmetic and bit operations: they vectorise, and no CPU differs.

The coefficients are Chebyshev fits (`mpmath.chebyfit`) on each function's reduced range.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from kbcompiler.codegen.kernel.graph import (
    Node,
    as_real,
    as_word,
    at_least,
    at_most,
    constant,
    cut,
    fma,
    operation,
    select,
)

# (exp(r) - 1 - r)/r^2, for |r| <= log(2)/2
_EXP = (
    *(0.5000000000000001, 0.16666666666666669, 0.04166666666662413, 0.008333333333330062),
    *(0.0013888888917213717, 0.00019841269863053618, 2.4801521295954376e-05),
    *(2.7557268459997064e-06, 2.7620088445409746e-07, 2.510038549551032e-08),
)
# (2*atanh(s)/s - 2)/s^2, in powers of s^2
_LOG = (
    *(0.666666666666667, 0.39999999999899444, 0.2857142862600327, 0.22222211130259878),
    *(0.18182889455674947, 0.15331710618210773, 0.14616585424888623),
)
# (sin(r)/r - 1)/r^2 and (cos(r) - 1)/r^2, in powers of r^2, for |r| <= pi/4
_SIN = (
    *(-0.16666666666666666, 0.008333333333330936, -0.00019841269836740532),
    *(2.7557316093198404e-06, -2.5051129896450185e-08, 1.5917988979397435e-10),
)
_COS = (
    *(-0.5, 0.04166666666666664, -0.0013888888888880734, 2.480158729366189e-05),
    *(-2.7557315555381283e-07, 2.0875885001628906e-09, -1.136789634714201e-11),
)
# (atan(r)/r - 1)/r^2, in powers of r^2, for |r| <= tan(pi/8)
_ATAN = (
    *(-0.3333333333333333, 0.19999999999995516, -0.14285714284665682),
    *(0.11111111015187018, -0.0909090457530649, 0.07692183125376892),
    *(-0.06664510525508936, 0.05858140904866328, -0.050854078345894844),
    *(0.03923044778479309, -0.019175404711104935),
)
_TAN_EIGHTH = math.sqrt(2) - 1
_LOG_2 = (0.6931471805599453, 2.3190468138462996e-17)
_HALF_PI = (1.5707963267948966, 6.123233995736766e-17, -1.4973849048591698e-33)
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds to a whole number, which the low bits then hold.
_ONE_BITS, _ROOT_HALF_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD
_EXPONENT_BITS = 0x7FF << 52
SIGN_BIT = 1 << 63


def sqrt(x: Node) -> Node:
    return operation("sqrt", x)


def _polynomial(x: Node, coefficients: Sequence[float]) -> Node:
    result = constant(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        result = fma(result, x, coefficient)
    return result


def _reduced(x: Node, bias: int) -> tuple[Node, Node]:
    """x = k*log(2) + r: a word with k + bias in its low bits, and r."""
    rounded = fma(x, 1 / _LOG_2[0], _ROUNDER + bias)
    k = rounded - (_ROUNDER + bias)
    return as_word(rounded), fma(k, -_LOG_2[1], fma(k, -_LOG_2[0], x))


def exp(x: Node) -> Node:
    k, r = _reduced(at_most(710.0, at_least(-746.0, cut(x))), 2 * 1023)
    # 2^k in two factors, so that overflow and subnormal results come out right.
    half = (k << 51) & _EXPONENT_BITS
    return cut(_polynomial(r, (1.0, 1.0, *_EXP)) * as_real(half) * as_real((k << 52) - half))


def _exp_minus_one(x: Node) -> Node:
    """For 0 <= x <= 700."""
    k, r = _reduced(x, 1023)
    scale = as_real(k << 52)
    return fma(scale, _polynomial(r, (1.0, *_EXP)) * r, scale - 1.0)


def _with_sign_of(x: Node, size: Node) -> Node:
    return as_real(as_word(size) | (as_word(x) & SIGN_BIT))


def tanh(x: Node) -> Node:
    x = cut(x)
    grown = _exp_minus_one(2.0 * at_most(20.0, abs(x)))
    return cut(_with_sign_of(x, grown / (grown + 2.0)))


def cosh(x: Node) -> Node:
    root = exp(0.5 * abs(x))  # exp(x) itself overflows before cosh(x) does.
    grown = exp(at_most(40.0, abs(x)))
    return select(abs(x) > 40.0, (0.5 * root) * root, fma(0.5, grown, 0.5 / grown))


def sinh(x: Node) -> Node:
    root = exp(0.5 * abs(x))
    grown = _exp_minus_one(at_most(40.0, abs(x)))
    size = select(abs(x) > 40.0, (0.5 * root) * root, 0.5 * (grown + grown / (grown + 1.0)))
    return _with_sign_of(x, size)


def log_of_normal(x: Node, offset: Node | float = 0.0) -> Node:
    """log(x/2^offset), for a positive x that is finite and not subnormal."""
    shifted = as_word(cut(x)) + (_ONE_BITS - _ROOT_HALF_BITS)
    k = as_real((shifted >> 52) | 0x4330000000000000) - (2.0**52 + 1023 + offset)
    f = as_real((shifted & (2**52 - 1)) + _ROOT_HALF_BITS) - 1.0
    s = f / (f + 2.0)
    # log(1 + f) = 2*atanh(s) = f - s*(f - s^2*series)
    small = fma(s, fma(s * s, _polynomial(s * s, _LOG), -f), k * _LOG_2[1])
    return cut(fma(k, _LOG_2[0], f + small))


def log(x: Node) -> Node:
    subnormal = x < 2.0**-1022
    regular = log_of_normal(select(subnormal, x * 2.0**54, x), select(subnormal, 54.0, 0.0))
    special = select(x.equals(0.0), -math.inf, select(x > 0.0, x, math.nan))
    return select((x > 0.0) & (x < math.inf), regular, special)


def small_sine_cosine(r: Node) -> tuple[Node, Node]:
    """For |r| <= pi/4."""
    square = r * r
    return fma(r * square, _polynomial(square, _SIN), r), _polynomial(square, (1.0, *_COS))


def _sine(x: Node, quarter_turns: int) -> Node:
    rounded = fma(x, 2 / math.pi, _ROUNDER)
    r = x
    for part in _HALF_PI:
        r = fma(rounded - _ROUNDER, -part, r)
    sine, cosine = small_sine_cosine(r)
    quadrant = as_word(rounded) + quarter_turns
    size = select((quadrant & 1).equals(0), sine, cosine)
    # Beyond 1e14, neighbouring numbers are degrees apart and the reduction is not exact.
    return select(abs(x) < 1e14, as_real(as_word(size) ^ ((quadrant & 2) << 62)), math.nan)


def sin(x: Node) -> Node:
    return _sine(x, 0)


def cos(x: Node) -> Node:
    return _sine(x, 1)


def tan(x: Node) -> Node:
    return sin(x) / cos(x)


def _angle(rise: Node, run: Node) -> Node:
    """atan(rise/run), for two numbers that are not negative."""
    rise, run = cut(rise), cut(run)
    steep, shallow = run < _TAN_EIGHTH * rise, rise < _TAN_EIGHTH * run
    above = select(steep, -run, select(shallow, rise, rise - run))
    r = above / select(steep, rise, select(shallow, run, rise + run))
    quarters = select(steep, 1.0, select(shallow, 0.0, 0.5))
    rest = fma(r * (r * r), _polynomial(r * r, _ATAN), quarters * _HALF_PI[1])
    return cut(fma(quarters, _HALF_PI[0], r + rest))


def arctan(x: Node) -> Node:
    return _with_sign_of(x, _angle(abs(x), constant(1.0)))


def arcsin(x: Node) -> Node:
    return _with_sign_of(x, _angle(abs(x), sqrt(fma(-x, x, 1.0))))


def arccos(x: Node) -> Node:
    return 2.0 * _angle(sqrt(1.0 - x), sqrt(1.0 + x))


def is_simple_power(y: Node) -> bool:
    """Whether products and a square root give it."""
    return y.op == "constant" and abs(y.detail) <= 64 and bool((2 * y.detail).is_integer())


def power(x: Node, y: Node) -> Node:
    if is_simple_power(y):
        return _power_by_products(x, y.detail)
    half = 0.5 * y
    whole, even = operation("floor", y).equals(y), operation("floor", half).equals(half)
    sign = select(x < 0.0, select(whole, select(even, 1.0, -1.0), math.nan), 1.0)
    return select(y.equals(0.0), 1.0, sign * exp(y * log(abs(x))))


def _power_by_products(x: Node, y: float) -> Node:
    if y < 0:
        return 1.0 / _power_by_products(x, -y)
    result = constant(1.0) if y.is_integer() else sqrt(x)
    for bit in reversed(f"{int(y):b}"):
        result = result * x if bit == "1" else result
        x = x * x
    return result


FUNCTIONS: dict[str, Callable[..., Node]] = {
    **{f.__name__: f for f in (exp, log, sin, cos, tan, sinh, cosh, tanh, arcsin, arccos, arctan)},
    "float_power": power,
}
"""By their names in NumPy."""
