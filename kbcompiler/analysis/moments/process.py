"""An affine factor as numbers: whether it has a stationary law, its transforms, and samples."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from kbcompiler.analysis.field import Array
from kbcompiler.analysis.moments.affine import Affine, Line
from kbcompiler.analysis.moments.generator import ORDERS, cumulants, derivatives
from kbcompiler.analysis.moments.sizes import Size
from kbcompiler.diagnostics import Diagnostic, RunError
from kbcompiler.model.levels import Model
from kbcompiler.model.operators import Expr

_FREQUENCIES, _PERIOD = 1024, 40
_MOST_PANELS = 20_000
_PATHS, _BURN_IN, _LOOKS = 2500, 8, 24
_MOST_STEPS, _MOST_JUMPS = 60_000, 3e7
_GAUSS = np.polynomial.legendre.leggauss(5)


class Process:
    """Each pair of numbers is a level and a slope in the factor."""

    def __init__(self, affine: Affine, model: Model, number: Callable[[Expr], float]) -> None:
        def pair(line: Line) -> Array:
            return np.array([number(line.level), number(line.slope)])

        self._affine = affine
        self._drift, self._spread = pair(affine.drift), pair(affine.spread)
        rates = [(jump, pair(jump.intensity)) for jump in affine.jumps]
        self._jumps = [(rate, Size(jump, model, number)) for jump, rate in rates if rate.any()]
        moments = [[size.moment(n) for n in ORDERS] for _, size in self._jumps]
        f, r = (
            derivatives(
                self._drift[part],
                self._spread[part],
                [(rate[part], own) for (rate, _), own in zip(self._jumps, moments, strict=True)],
            )
            for part in (0, 1)
        )
        if not np.isfinite([f[0], r[0], *self._spread]).all():
            raise self._no_law("its drift or its variance has no finite value", "check its values")
        self.speed = -float(r[0])
        """The rate at which the mean is approached."""
        if self.speed <= 1e-13 * abs(self._drift[1]):
            raise self._no_law(
                f"nothing pulls it back, as its drift has slope {r[0] + 0.0:.6g} in it",
                "a stationary law needs that slope to be negative",
            )
        self.cumulants: list[float] = cumulants(f, r)
        self.caution = self._check_domain()

    def _no_law(self, cause: str, hint: str = "") -> RunError:
        message = f"`{self._affine.factor}` has no stationary law: {cause}"
        return RunError(Diagnostic(message, self._affine.place, hint))

    def _check_domain(self) -> str | None:
        """The variance and the intensities must not be negative anywhere that the factor can go."""
        name, mean = self._affine.factor, self.cumulants[0]
        lines = [self._spread, *(rate for rate, _ in self._jumps)]
        if any(level + slope * mean < -1e-12 * abs(level) for level, slope in lines):
            raise self._no_law("at its mean, its variance or an intensity would be negative")
        if self._affine.needs_sign and not self._stays_within(np.array([0.0, 1.0])):
            message = f"`{name}` is not affine: its law has a kink at zero, which it can pass"
            raise RunError(Diagnostic(message, self._affine.place))
        if self._spread[1] and not self._stays_within(self._spread):
            raise self._no_law("it can be carried to where its variance would be negative")
        sloping = [line for line in lines if line[1]]
        kept = [line for line in (*sloping, np.array([0.0, 1.0])) if self._stays_within(line)]

        def is_covered(line: Array) -> bool:
            return any(
                k[1] * line[1] > 0 and line[0] >= line[1] * k[0] / k[1] - 1e-12 for k in kept
            )

        if all(map(is_covered, sloping)):
            return None
        return (
            f"An intensity is linear in `{name}`, which can go where it would be negative. "
            "The formulas hold only so far as that is rare."
        )

    def _stays_within(self, line: Array) -> bool:
        """Whether the factor cannot leave the side on which this line is not negative."""
        edge, side = -line[0] / line[1], np.sign(line[1])

        def at_edge(other: Array) -> float:
            value = float(other @ (1, edge))
            return value if abs(value) > 1e-12 * abs(other[0]) else 0.0

        sizes = [side * np.array(size.extremes) for _, size in self._jumps]
        if not (self._drift.any() or self._spread.any()):
            # A count that falls one at a time stops at the edge, where it can fall no more.
            pairs = zip(self._jumps, sizes, strict=True)
            sizes = [s for (rate, _), s in pairs if (s != -1).any() or at_edge(rate) or edge % 1]
        is_inward = all(size.min() >= 0 for size in sizes)
        return is_inward and at_edge(self._spread) == 0 and side * at_edge(self._drift) >= 0

    def _symbols(self, s: Array) -> Array:
        """F(s) and R(s), along a last axis."""
        total = s[..., None] * self._drift + s[..., None] ** 2 * self._spread / 2
        for rate, size in self._jumps:
            total = total + size.excess(s)[..., None] * rate
        return total  # type: ignore[no-any-return]

    def _log_transform(self, ends: Array) -> Array:
        """K at each of a row of points that leads from zero, by Gauss's rule between them."""
        starts = np.append(0, ends[:-1])
        halves = (ends - starts)[:, None] / 2
        symbols = self._symbols((starts[:, None] + halves * (1 + _GAUSS[0])).astype(complex))
        slopes = np.where(halves == 0, 0, -symbols[..., 0] / symbols[..., 1])
        return np.cumsum((halves * slopes) @ _GAUSS[1])

    def log_mean_exponential(self, s: float) -> float:
        """K(s), or NaN where it is not shown to be finite."""
        f, r = self._symbols(np.array([s], complex))[0].real
        if s and not (r / s < 0 and math.isfinite(f)):
            return math.nan
        # The panels shrink towards the end, near which there may be a pole.
        shares = np.append(1 - 0.9 ** np.arange(1, 200), 1.0)
        return float(self._log_transform(s * shares)[-1].real)

    @cached_property
    def _reach(self) -> float:
        """How far the law extends: rare jumps may carry it well beyond its standard deviation."""
        _, variance, _, fourth = self.cumulants
        if not variance > 0:
            raise self._no_law(
                "it has no density" if variance == 0 else "its variance is not finite"
            )
        return math.sqrt(max(variance, fourth / variance if math.isfinite(fourth) else 0.0))

    def characteristic(self, u: float) -> complex:
        if self.cumulants[1] == 0:
            return complex(np.exp(1j * u * self.cumulants[0]))
        panels = int(min(20 + 4 * abs(u) * self._reach, _MOST_PANELS))
        return complex(np.exp(self._log_transform(1j * np.linspace(0, u, panels))[-1]))

    @cached_property
    def _density(self) -> tuple[Array, Array]:
        period, count = _PERIOD * self._reach, 8 * _FREQUENCIES
        left = self.cumulants[0] - period / 2
        u = 2 * np.pi / period * np.arange(_FREQUENCIES)
        # The taper keeps a density with an edge from ringing.
        transform = np.exp(self._log_transform(1j * u) - 1j * u * left - 16 * (u / u[-1]) ** 4)
        values = np.fft.irfft(np.conj(np.nan_to_num(transform)), count) * count / period
        return left + period * np.arange(count) / count, np.maximum(values, 0.0)

    def density(self, z: Array) -> Array:
        """By Fourier inversion of the characteristic function."""
        values: Array = np.interp(z, *self._density, left=0.0, right=0.0)
        return values

    def sample(self, seed: int) -> Array:
        """From paths of the law of motion, stepped by Heun's rule; no formula above is used."""
        random, drift = np.random.default_rng(seed % 2**64), self._drift
        pace = max([self.speed, abs(drift[1]), *(abs(r[1] * s.moment(1)) for r, s in self._jumps)])
        per_look = math.ceil(80 * pace / self.speed)
        dt, steps = 1 / (self.speed * per_look), per_look * (_BURN_IN + _LOOKS)
        z, looks = np.full(_PATHS, self.cumulants[0]), []
        if not (drift.any() or self._spread.any()):
            z = np.round(z)
        jumps = sum(rate @ (1, z[0]) for rate, _ in self._jumps) * dt * steps * _PATHS
        if steps > _MOST_STEPS or jumps > _MOST_JUMPS:
            message = (
                f"`{self._affine.factor}` settles too slowly, beside its jumps, to be simulated"
            )
            raise RunError(Diagnostic(message, hint="leave out `--plot`"))
        for step in range(1, steps + 1):
            spread = np.maximum(self._spread[0] + self._spread[1] * z, 0)
            shock = np.sqrt(spread * dt) * random.standard_normal(_PATHS)
            for (level, slope), size in self._jumps:
                struck = np.repeat(
                    np.arange(_PATHS), random.poisson(np.maximum(level + slope * z, 0) * dt)
                )
                shock += np.bincount(struck, size.draw(random, len(struck)), _PATHS)
            z = z + ((drift[0] + drift[1] * z) * dt + shock) * (1 + drift[1] * dt / 2)
            if step % per_look == 0 and step > per_look * _BURN_IN:
                looks.append(z)
        return np.concatenate(looks)
