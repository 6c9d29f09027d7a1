"""Newton's method from many points at once. The parameter of each point stays as it is."""

from __future__ import annotations

import numpy as np

from kbcompiler.analysis.field import WHOLE, Array, Field

_ITERATIONS, _PATIENCE = 120, 35
_LONGEST_STEP = 10.0
_FARTHEST = 1e20
_BACKWARD_ERROR = 1e-12


def balanced(field: Field, points: Array, slopes: Array) -> tuple[Array, Array, Array]:
    """The Jacobian for relative changes, with rows of unit size; the widths; the rows' sizes."""
    widths = np.abs(points[..., :-1]) + field.scale
    matrix = slopes[..., :-1] * widths[..., None, :]
    rows = np.maximum(np.sqrt(np.einsum("...ij,...ij->...i", matrix, matrix)), 1e-150)
    return matrix / rows[..., None], widths, rows


def _steps(matrix: Array, residuals: Array, gently: bool) -> Array:
    """Newton's step, or the shortest least-squares step where the matrix is singular."""
    steps = np.zeros_like(residuals)
    regular = np.zeros(len(matrix), bool) if gently else np.abs(np.linalg.det(matrix)) > 1e-13
    steps[regular] = np.linalg.solve(matrix[regular], residuals[regular, :, None])[..., 0]
    if not regular.all():
        rest, target = matrix[~regular], residuals[~regular]
        damping = np.full(len(rest), 1e-13)
        if gently:
            damping += np.minimum((target**2).sum(axis=1), 0.01)
        across = rest.transpose(0, 2, 1)
        normal = across @ rest + damping[:, None, None] * np.eye(matrix.shape[-1])
        steps[~regular] = np.linalg.solve(normal, across @ target[..., None])[..., 0]
    return -steps


def solve(
    field: Field,
    starts: Array,
    modes: Array | None = None,
    regimes: Array | None = None,
    *,
    pinned: bool = False,
    gently: bool = False,
) -> tuple[Array, Array]:
    """Where each start leads, and whether that is a root.

    `gently` makes for the nearest root, where roots are not isolated.
    """
    points = starts.copy()
    modes = np.full((len(points), field.count), WHOLE) if modes is None else modes
    last_steps = np.zeros((len(points), field.count))
    last_rows, last_errors = np.ones_like(last_steps), np.full(len(points), np.inf)
    active = np.arange(len(points))

    def equations(rows: Array, at: Array) -> tuple[Array, Array, Array]:
        reading = field.read(at, None if regimes is None else regimes[rows])
        return field.equations(at, reading, modes[rows], pinned=pinned)

    for iteration in range(_ITERATIONS):
        if not active.size:
            break
        here = points[active]
        residuals, sizes, slopes = equations(active, here)
        matrix, widths, rows = balanced(field, here, slopes)
        relative = residuals / rows
        is_done = (np.abs(residuals) <= 2e-16 * sizes).all(axis=1) & np.isfinite(sizes).all(axis=1)
        # A step that lands where there is no value, or far uphill, is taken half back.
        is_sound = np.isfinite(relative.sum(axis=1) + rows.sum(axis=1)) & (
            np.abs(residuals / last_rows[active]).max(axis=1) <= 30 * last_errors[active] + 1e-9
        )
        is_lost = is_sound & (np.abs(relative).max(axis=1) > 1e100)
        moving = is_sound & ~is_done & ~is_lost
        steps = -last_steps[active] / 2 * ~(is_done | is_sound)[:, None]
        last_steps[active] /= 2
        forward = _steps(matrix[moving], relative[moving], gently)
        longest = np.abs(forward).max(axis=1, keepdims=True)
        steps[moving] = forward / np.maximum(longest / _LONGEST_STEP, 1) * widths[moving]
        moved = active[moving]
        last_steps[moved], last_rows[moved] = steps[moving], rows[moving]
        last_errors[moved] = np.abs(relative[moving]).max(axis=1)
        points[active, :-1] += steps
        is_near = (widths < _FARTHEST * field.scale).all(axis=1)
        lengths = np.abs(steps / widths).max(axis=1)
        # Only a multiple root needs the later iterations, and by then its steps are short.
        active = active[is_near & (lengths > 1e-15) & (iteration < _PATIENCE or lengths < 0.01)]

    # A root at zero has no size to be measured against, so it is recognised by rounding to it.
    is_root = np.zeros(len(points), bool)
    for threshold in (1e-13, 0.0, 1e-6):
        pending = np.flatnonzero(~is_root)
        trial = points[pending]
        trial[:, :-1][np.abs(trial[:, :-1]) <= threshold * field.scale] = 0.0
        residuals, sizes, _ = equations(pending, trial)
        holds = (np.abs(residuals) <= _BACKWARD_ERROR * sizes) & np.isfinite(sizes)
        found = (holds & (np.abs(trial[:, :-1]) < _FARTHEST * field.scale)).all(axis=1)
        points[pending[found]], is_root[pending[found]] = trial[found], True
    return points, is_root
