"""The drift of a reduced system as numbers: its value, its Jacobian and its kinks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from kbcompiler.analysis.constants import Constants
from kbcompiler.analysis.drifts import Drift, drifts, resting
from kbcompiler.analysis.tape import Cell, Tape
from kbcompiler.derive.derivation import Derivation
from kbcompiler.derive.system import System
from kbcompiler.diagnostics import Diagnostic, RunError
from kbcompiler.model import operators as op
from kbcompiler.model.limits import within_limits

Array: TypeAlias = NDArray[Any]

FREE = -1
"""In a regime: take the side that the gap is on."""
WHOLE, PER_UNIT, AT_ZERO = range(3)
"""A variable's equation for rest: its drift is zero, its growth rate is, or it is itself."""

_MOST_VARIABLES = 250
_NO_PARAMETER = "#parameter"


@contextmanager
def numerically() -> Iterator[None]:
    """Around a whole analysis, in which NaN is an answer and not a fault.

    On matrices this small, BLAS's threads gain nothing, and on a busy machine they lose tenfold.
    """
    with within_limits(), np.errstate(all="ignore"), threadpool_limits(1, "blas"):
        yield


@dataclass(frozen=True)
class Reading:
    """The field at a point, or at each row of an array of points.

    `slopes` has a last column for the parameter. Rounding is in proportion to `sizes`.
    """

    rates: Array
    sizes: Array
    slopes: Array
    gaps: Array
    gap_sizes: Array
    regime: Array
    watched: Array


class Field:
    """A point is the variables followed by one parameter, which lies within `span`."""

    def __init__(
        self,
        system: System,
        laws: Mapping[str, Drift],
        names: Sequence[str],
        parameter: str | None = None,
        span: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        self.names, self.span, self.count = tuple(names), span, len(names)
        self.left_out = {name: law for name, law in laws.items() if name not in names}
        self.positive = np.array([system.state[name].positive for name in names])
        self.proportional = np.array([laws[name].proportional for name in names])
        at_start = Constants.at_start(system)
        start = np.array([at_start(op.symbol(name)) for name in names])
        self.has_start = bool(np.isfinite(start).all())
        self.start = np.where(np.isfinite(start), start, 1.0)
        self.scale = np.where(self.start == 0, 1.0, np.abs(self.start))
        self.tape = tape = Tape(system, [*names, parameter or _NO_PARAMETER, "t"])
        self.cells = [tape.cell(laws[name].rate) for name in names]
        clipped = [cell for clip in tape.clips for cell in (clip.result, *clip.arguments.values())]
        watched = (*clipped, *tape.divisors.values(), *tape.fading)
        self._watched = {code: i for i, code in enumerate(dict.fromkeys(c.value for c in watched))}
        self.kinks = len(tape.gaps)
        self._programs: dict[bool, Any] = {}
        if (self.start == 0).any():
            # A stock that starts empty takes its scale from its inflow, or else from the others.
            inflows = np.nan_to_num(
                np.abs(self.read(np.append(self.start, np.mean(span))).rates), posinf=0
            )
            inflows = np.where((self.start == 0) & ~self.proportional, inflows, 0.0)
            sizes = np.where(inflows > 0, inflows, 1e-3 * max(inflows.max(), self.scale.max()))
            self.scale = np.where(self.start == 0, np.maximum(sizes, 1.0), self.scale)

    def watched(self, reading: Reading, cell: Cell) -> Array:
        return reading.watched[..., self._watched[cell.value]]

    def _program(self, batched: bool) -> Any:
        if batched not in self._programs:
            gaps = [gap for gap, _ in self.tape.gaps]
            values = [
                *(cell.value for cell in self.cells),
                *(cell.size for cell in self.cells),
                *(gap.value for gap in gaps),
                *(gap.size for gap in gaps),
                *self.tape.sides,
                *self._watched,
            ]
            lines = [f"values[{index}] = {code}" for index, code in enumerate(values)]
            lines += [
                f"slopes[{row}, {column}] = {code}"
                for row, cell in enumerate(self.cells)
                for column, code in cell.slopes.items()
                if column <= self.count
            ]
            self._programs[batched] = self.tape.compiled(lines, batched=batched)
        return self._programs[batched]

    def read(self, points: Array, regime: Array | None = None, *, coarse: bool = False) -> Reading:
        """Each `Drift.rate`. If `coarse`, a variable near zero is known only to its usual scale."""
        n, k, batch = self.count, self.kinks, points.shape[:-1]
        values = np.empty((2 * n + 3 * k + len(self._watched), *batch))
        slopes = np.zeros((n, n + 1, *batch))
        floors = [*self.scale, 0.0, 0.0] if coarse else [0.0] * (n + 2)
        sides = [FREE] * k if regime is None else regime.T if batch else regime.tolist()
        inputs = [*np.ascontiguousarray(points.T), np.float64(0)]
        self._program(bool(batch))(inputs, floors, sides, values, slopes)
        values, slopes = values.T, slopes.transpose(2, 0, 1) if batch else slopes
        ends = (0, n, 2 * n, 2 * n + k, 2 * n + 2 * k, 2 * n + 3 * k, None)
        rates, sizes, gaps, gap_sizes, taken, watched = (
            values[..., ends[i] : ends[i + 1]] for i in range(6)
        )
        return Reading(rates, sizes, slopes, gaps, gap_sizes, taken.astype(np.int8), watched)

    def rates(self, points: Array, regimes: Array | None = None) -> Array:
        """For many points, in lots whose Jacobians fit in memory."""
        lots = np.array_split(np.arange(len(points)), 1 + len(points) * self.count**2 // 4_000_000)
        return np.vstack(
            [self.read(points[i], None if regimes is None else regimes[i]).rates for i in lots]
        )

    def equations(
        self, points: Array, reading: Reading, modes: Array | int = WHOLE, *, pinned: bool = False
    ) -> tuple[Array, Array, Array]:
        """Residuals, their sizes and their slopes.

        If `pinned`, they vanish only where each conserved sum has the value that it starts with.
        """
        x, diagonal = points[..., :-1], np.arange(self.count)
        whole = self.proportional & (modes == WHOLE)
        residuals, sizes, slopes = reading.rates, reading.sizes, reading.slopes
        if whole.any():
            factor = np.where(whole, x, 1.0)
            residuals, sizes = residuals * factor, sizes * np.abs(factor)
            slopes = np.where(factor[..., None] == 0, 0.0, slopes * factor[..., None])
            slopes[..., diagonal, diagonal] += np.where(whole, reading.rates, 0.0)
        if (zero := np.broadcast_to(modes == AT_ZERO, x.shape)).any():
            residuals, sizes = np.where(zero, x, residuals), np.where(zero, 0.0, sizes)
            slopes = np.where(zero[..., None], 0.0, slopes)
            slopes[..., :-1] = np.where(zero[..., None, :], 0.0, slopes[..., :-1])
            slopes[..., diagonal, diagonal] += zero
        if pinned and len(self.conserved):
            onto = self.conserved.T @ self.conserved
            residuals = residuals + (x - self.start) @ onto
            sizes = sizes + (np.abs(x) + np.abs(self.start)) @ np.abs(onto)
            slopes = slopes + np.pad(onto, ((0, 0), (0, 1)))
        return residuals, sizes, slopes

    def jacobian(self, point: Array, reading: Reading) -> Array:
        return self.equations(point, reading)[2][..., :-1]

    def just_inside(self, point: Array) -> Array:
        """The Jacobian a little way off the boundary, where on it the drift has no finite slope."""
        inside = point + 1e-12 * np.append(self.scale * (point[:-1] == 0), 0.0)
        return self.jacobian(inside, self.read(inside))

    def scattered(self, random: np.random.Generator, count: int) -> Array:
        """Points near the start, and over several orders of magnitude around it."""
        shape = (count, self.count)
        reach = random.choice([0.1, 0.5, 1.0, 2.5, 4.0], (count, 1))
        far = self.scale * np.exp(reach * random.standard_normal(shape))
        # Some are large in every variable at once, which independent draws seldom are.
        far *= np.where(random.random((count, 1)) < 0.3, 10 ** random.uniform(0, 2, (count, 1)), 1)
        far *= np.where(self.positive, 1.0, random.choice([-1.0, 1.0], shape))
        near = self.start + np.minimum(reach, 1) * self.scale * random.standard_normal(shape)
        x = np.where(random.random((count, 1)) < 0.4, np.where(self.positive, abs(near), near), far)
        return np.column_stack([x, random.uniform(*self.span, count)])

    @cached_property
    def conserved(self) -> Array:
        """Orthonormal rows, each the weights of a sum of variables that never changes."""
        random = np.random.default_rng(0)
        points = self.scattered(random, 2 * self.count + 200)
        regimes = random.integers(0, 2, (len(points), self.kinks))
        regimes[::2] = FREE
        rates = self.rates(points, regimes) * np.where(self.proportional, points[:, :-1], 1.0)
        rates = rates[np.isfinite(rates).all(axis=1)]
        if len(rates) < self.count + 20 or not self.has_start:
            return np.empty((0, self.count))
        typical = np.median(np.abs(rates), axis=0)
        typical[typical == 0] = 1.0
        rates = rates / typical
        rates /= np.maximum(np.abs(rates).max(axis=1, keepdims=True), 1e-300)
        _, strengths, directions = np.linalg.svd(rates, full_matrices=False)
        weights = directions[strengths <= 1e-12 * strengths[0]]
        weights[np.abs(weights) < 1e-10] = 0.0
        basis: Array = np.linalg.qr((weights / typical).T)[0].T
        return np.where(np.abs(basis) < 1e-14, 0.0, basis)


def resting_field(
    derivation: Derivation, parameter: str | None = None, span: tuple[float, float] = (0.0, 0.0)
) -> Field:
    """The field of the variables that can come to rest."""
    system, laws = derivation.system, drifts(derivation)
    names = list(laws)
    if len(names) > _MOST_VARIABLES:
        message = f"{system.name} has {len(names)} variables, too many to search for rest points"
        raise RunError(Diagnostic(message, hint=f"the limit is {_MOST_VARIABLES}"))
    field = Field(system, laws, names, parameter, span)
    uses = {
        name: {names[index] for index in cell.slopes if index < len(names)}
        for name, cell in zip(names, field.cells, strict=True)
    }
    rates = field.rates(field.scattered(np.random.default_rng(0), 200))
    timed = np.array([len(names) + 1 in cell.slopes for cell in field.cells])
    decays = field.proportional & ~timed & ~(rates >= 0).any(axis=0)
    kept = resting(uses, {name for name, falls in zip(names, decays, strict=True) if falls})
    for name in kept:
        if timed[names.index(name)]:
            raise RunError(
                Diagnostic(
                    f"the drift of `{name}` depends on `t`, so it has no rest points",
                    system.state[name].place,
                    "put a parameter in place of the term in `t`, in a variant of the spec",
                )
            )
    return field if kept == names else Field(system, laws, kept, parameter, span)
