"""The search for rest points: Newton's method in every regime of the kinks, on every face."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kbcompiler.analysis.field import AT_ZERO, FREE, PER_UNIT, WHOLE, Array, Field
from kbcompiler.analysis.newton import balanced, solve

_MOST_STARTS = 10_000
_STARTS_PER_BIT = 1500
_WORK = 3e7
_ALONG_RAY = (-100.0, -10.0, -1.0, 0.1, 10.0, 100.0)
_FADED = 17.0


@dataclass(frozen=True)
class Found:
    """Distinct roots, the most often found first. `exhaustive`: every case had a start."""

    points: Array
    starts: int
    exhaustive: bool


def affordable(field: Field) -> int:
    """How many starts fit a second or two."""
    cost = len(field.tape) + 10 * field.count**2 + field.count**3 / 10
    return int(np.clip(_WORK / cost, 24, _MOST_STARTS))


def modes_at(field: Field, at_zero: Array, *, pinned: bool) -> Array:
    """The equations for a face of the state space, on which the variables `at_zero` are zero."""
    modes = np.where(field.proportional, PER_UNIT, WHOLE)
    modes = np.where(at_zero & (field.proportional | field.positive), AT_ZERO, modes)
    return np.where(field.conserved.any(axis=0), WHOLE, modes) if pinned else modes


def search(field: Field, values: Array, *, pinned: bool = False) -> Found:
    """Rest points at each of these values of the parameter."""
    random = np.random.default_rng(1)
    sided = np.flatnonzero(field.proportional | field.positive)
    bits = len(sided) + field.kinks
    budget = affordable(field) * min(len(values) + 1, 3) // 2
    count = min(budget, _STARTS_PER_BIT * (1 + bits))
    forced = count * 3 // 4
    exhaustive = 2**bits <= forced
    cases = random.integers(0, 2, (count, bits))
    if exhaustive:
        cases[:forced] = (np.arange(forced)[:, None] >> np.arange(bits)) & 1
    else:
        cases[:, : len(sided)] &= (
            random.random((count, len(sided))) < random.random((count, 1)) ** 2
        )
    at_zero = np.zeros((count, field.count), bool)
    at_zero[:, sided] = cases[:, : len(sided)]
    regimes = cases[:, len(sided) :]
    regimes[forced:] = FREE
    starts = field.scattered(random, count)
    starts[:, -1] = random.choice(values, count)
    # The spec's own start is the best guess that there is.
    own = slice(max(forced, count - len(values)), count)
    starts[own, :-1], at_zero[own] = field.start, False
    starts[own, -1] = values[: len(starts[own])]
    modes = modes_at(field, at_zero, pinned=pinned)
    starts[:, :-1][modes == AT_ZERO] = 0.0
    points, is_root = solve(field, starts, modes, regimes, pinned=pinned)
    # A root of one regime that lies in another is a good start for that other.
    rows = np.flatnonzero(is_root)
    rows = rows[distinct(field, points[rows])]
    # Roots far out tend to line up, so the rays through the commonest are tried too.
    leaders = np.repeat(rows[: count // 100], len(_ALONG_RAY))
    rays = points[leaders]
    rays[:, :-1] *= np.resize(_ALONG_RAY, len(leaders))[:, None]
    starts, modes = np.vstack([points[rows], rays]), modes[np.append(rows, leaders)]
    return Found(verified(field, starts, modes, pinned=pinned), count, exhaustive)


def search_near(field: Field, centres: Array, *, pinned: bool) -> Array:
    """Rest points close to these points, and just to either side of them in the parameter."""
    random = np.random.default_rng(2)
    starts = np.repeat(centres, max(2, min(48, affordable(field) // len(centres))), axis=0)
    x = starts[:, :-1]
    at_zero = (np.abs(x) < 1e-6 * field.scale) & (random.random(x.shape) < 0.6)
    x += 0.05 * (np.abs(x) + field.scale) * random.standard_normal(x.shape)
    shift = 1e-3 * (field.span[1] - field.span[0]) * random.choice([-1, 1], len(starts))
    starts[:, -1] = np.clip(starts[:, -1] + shift, *field.span)
    modes = modes_at(field, at_zero, pinned=pinned)
    x[modes == AT_ZERO] = 0.0
    return verified(field, starts, modes, pinned=pinned)


def verified(field: Field, starts: Array, modes: Array, *, pinned: bool) -> Array:
    """The distinct rest points of the true drift to which these starts lead."""
    points, is_root = solve(field, starts, modes, pinned=pinned)
    points = points[is_root]
    residuals, sizes, _ = field.equations(points, field.read(points))
    points = points[(np.abs(residuals) <= 1e-10 * sizes).all(axis=1) & is_allowed(field, points)]
    points = points[~_is_mirage(field, points)]
    return points[distinct(field, points)]


def is_allowed(field: Field, points: Array) -> Array:
    return np.asarray((points[:, :-1][:, field.positive] >= 0).all(axis=1))


def _is_mirage(field: Field, points: Array) -> Array:
    """Far out, a drift that only tends to zero cannot be told from zero."""
    reading = field.read(points)
    is_far = (np.abs(points[:, :-1]) > 1e5 * field.scale).any(axis=1)
    for argument in field.tape.fading:
        is_far |= np.abs(field.watched(reading, argument)) > _FADED
    mirage: Array = is_far & (strengths(field, points)[0][:, -1] < 1e-9)
    return mirage


def strengths(field: Field, points: Array, *, pinned: bool = False) -> tuple[Array, Array]:
    """The singular values of each balanced Jacobian, and their directions in relative changes."""
    _, sizes, slopes = field.equations(points, field.read(points), pinned=pinned)
    matrix, _, rows = balanced(
        field, points, np.nan_to_num(slopes, nan=0, posinf=1e30, neginf=-1e30)
    )
    # A row that is small beside the terms of its equation is rounding, and counts as zero.
    matrix *= np.nan_to_num(rows / np.maximum(rows, sizes))[..., None]
    _, values, directions = np.linalg.svd(np.nan_to_num(matrix))
    return values, directions


def compressed(field: Field, points: Array) -> Array:
    """Coordinates in which a distance is a relative change, or an absolute one near zero."""
    coordinates: Array = np.arcsinh(points[..., :-1] / field.scale)
    return coordinates


def distinct(field: Field, points: Array) -> Array:
    """The index of one point of each cluster, the largest cluster first."""
    keys = np.column_stack([np.round(compressed(field, points) * 1e8) + 0.0, points[:, -1]])
    _, first, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
    return first[np.argsort(-counts, kind="stable")]
