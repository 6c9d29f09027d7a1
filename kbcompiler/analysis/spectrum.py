"""Eigenvalues, and what they say of stability."""

from __future__ import annotations

import math
from enum import StrEnum

import numpy as np

from kbcompiler.analysis.field import Array


class Stability(StrEnum):
    """`MARGINAL`: the eigenvalues do not decide, as at a centre."""

    STABLE = "stable"
    MARGINAL = "marginal"
    UNSTABLE = "unstable"


def spectrum(jacobian: Array) -> Array:
    """By falling real part, with parts that are only rounding set to zero. Empty if undefined."""
    if not np.isfinite(jacobian).all():
        return np.empty(0, complex)
    values = np.linalg.eigvals(jacobian).astype(complex)
    sizes = np.abs(values)
    rounding = 1e-14 * sizes.max(initial=0.0)
    values.real[np.abs(values.real) <= 1e-11 * sizes + rounding] = 0.0
    # Rounding splits a repeated real eigenvalue into a complex pair.
    values.imag[np.abs(values.imag) <= 1e-7 * sizes + rounding] = 0.0
    ordered: Array = values[np.lexsort((-values.imag, -values.real))]
    return ordered


def with_zeros(values: Array, count: int) -> Array:
    """The spectrum, given that `count` of its eigenvalues are zero."""
    values = values.copy()
    values[np.argsort(np.abs(values), kind="stable")[:count]] = 0.0
    ordered: Array = values[np.lexsort((-values.imag, -values.real))]
    return ordered


def stability_of(values: Array, along: int = 0) -> Stability:
    """`along` zero eigenvalues belong to a continuum, and do not count against it."""
    if (values.real > 0).any():
        return Stability.UNSTABLE
    attracts = (values.real < 0).sum()
    is_stable = attracts and attracts + along >= len(values)
    return Stability.STABLE if is_stable else Stability.MARGINAL


def period_of(values: Array) -> float | None:
    """Of the cycle that decays most slowly, or grows fastest."""
    turning = values.imag[values.imag > 0]
    return 2 * math.pi / float(turning[0]) if turning.size else None
