"""The flagship's crisis probability by Heun's method, in NumPy, numba and JAX.

All three drop the stock price, which the crisis does not need, and run down one exponential clock
for both jumps, since only one has a positive intensity at a time. They apply a jump at the end of
its step, which is cheaper than placing it inside and leaves a bias of order dt.
"""

import math
from collections import namedtuple

import numba
import numpy as np

NAMES = """nu delta r_M kappa_min kappa_max kappa_0 kappa_1 Delta_min Delta_max Delta_0 Delta_1 zeta
kappa_L Psi_min Psi_max Psi_0 Psi_1 alpha beta gamma eta_p xi Phi_0 Phi_1 r_L sigma J_plus J_minus
lambda_plus lambda_minus eta_mu r_max rho_1 rho_2""".split()  # noqa: SIM905
Values = namedtuple("Values", [*NAMES, "down", "up", "per_nu"])
START = (0.7, 0.9, 0.3, 0.5, 0.025)


def values_of(parameters):
    down, up = math.log1p(-parameters["J_plus"]), math.log1p(parameters["J_minus"])
    return Values(*(float(parameters[name]) for name in NAMES), down, up, 1 / parameters["nu"])


def rates_with(exp, least, greatest):
    """The drift of (omega, e, m, ell, mu), the jumps' total intensity, and f."""

    def rates(p, omega, e, m, ell, mu):
        r = least(p.r_max, p.r_L + p.rho_1 * exp(-p.rho_2 * (mu - p.r_L)))
        pi = 1 - p.delta * p.nu - omega + p.r_M * m - r * ell
        kappa = least(p.kappa_max, greatest(p.kappa_min, p.kappa_0 + p.kappa_1 * pi))
        dividends = least(p.Delta_max, greatest(p.Delta_min, p.Delta_0 + p.Delta_1 * pi))
        g = kappa * p.per_nu - p.delta
        i = p.eta_p * (p.xi * omega - 1)
        f = least(p.Psi_max, greatest(p.Psi_min, p.Psi_0 + p.Psi_1 * (g + i)))
        net = kappa - p.delta * p.nu
        lending = p.zeta * net + (r - p.kappa_L) * ell + f
        crashes, rebounds = p.lambda_plus * greatest(f, 0.0), p.lambda_minus * greatest(-f, 0.0)
        jumps = p.down * crashes + p.up * rebounds
        log_drift = p.r_L - p.sigma**2 / 2 + p.J_plus * crashes - p.J_minus * rebounds + jumps
        return (
            omega * (p.Phi_0 - p.alpha + p.Phi_1 * e - (1 - p.gamma) * i),
            e * (g - (p.alpha + p.beta)),
            pi - net - dividends + lending - m * (g + i),
            lending - ell * (g + i),
            p.eta_mu * (log_drift - mu) - jumps,
            crashes + rebounds,
            f,
        )

    return rates


_scalar_rates = numba.njit(rates_with(math.exp, min, max), inline="always", fastmath=True)


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def with_numba(p, paths, steps, h, heun=True):
    crises = 0
    for _ in numba.prange(paths):
        omega, e, m, ell, mu = START
        clock = np.random.standard_exponential()
        for _step in range(steps):
            shock = p.sigma * math.sqrt(h) * np.random.standard_normal()
            a0, a1, a2, a3, a4, rate, f = _scalar_rates(p, omega, e, m, ell, mu)
            if heun:
                trial = omega + h * a0, e + h * a1, m + h * a2, ell + h * a3, mu + h * a4 + shock
                b = _scalar_rates(p, trial[0], trial[1], trial[2], trial[3], trial[4])
                a0, a1, a2 = 0.5 * (a0 + b[0]), 0.5 * (a1 + b[1]), 0.5 * (a2 + b[2])
                a3, a4, rate = 0.5 * (a3 + b[3]), 0.5 * (a4 + b[4]), 0.5 * (rate + b[5])
            omega, e, m, ell = omega + h * a0, e + h * a1, m + h * a2, ell + h * a3
            mu += h * a4 + shock
            clock -= h * rate
            while clock < 0:
                mu += p.down if f > 0 else p.up
                clock += np.random.standard_exponential()
            if e <= 0.05 or ell - m >= 10:
                crises += 1
                break
    return crises / paths


_array_rates = rates_with(np.exp, np.minimum, np.maximum)


def with_numpy(p, paths, steps, h, seed=0):
    """Finished paths are dropped. Call it on a few thousand paths, which fit the CPU's cache."""
    random = np.random.default_rng(seed)
    x = [np.full(paths, value) for value in START]
    clock = random.standard_exponential(paths)
    for _ in range(steps):
        shock = p.sigma * math.sqrt(h) * random.standard_normal(len(clock))
        a = _array_rates(p, *x)
        x[4] += shock
        b = _array_rates(p, *(x[i] + h * a[i] for i in range(5)))
        for i in range(5):
            x[i] += 0.5 * h * (a[i] + b[i])
        clock -= 0.5 * h * (a[5] + b[5])
        while len(due := np.flatnonzero(clock < 0)):
            x[4][due] += np.where(a[6][due] > 0, p.down, p.up)
            clock[due] += random.standard_exponential(len(due))
        crisis = (x[1] <= 0.05) | (x[3] - x[2] >= 10)
        if crisis.any():
            x, clock = [row[~crisis] for row in x], clock[~crisis]
    return 1 - len(clock) / paths


def jax_version(p, paths, steps, h):
    """A compiled function of a seed."""
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    rates = rates_with(jnp.exp, jnp.minimum, jnp.maximum)

    def step(carry, key):
        x, crisis = carry
        keys = jax.random.split(key)
        # Draws in single precision are twice as cheap, and good enough.
        z = jax.random.normal(keys[0], (paths,), jnp.float32)
        chance = jax.random.uniform(keys[1], (paths,), jnp.float32)
        a = rates(p, *x)
        x = [*x[:4], x[4] + p.sigma * math.sqrt(h) * z.astype(float)]
        b = rates(p, *(x[i] + h * a[i] for i in range(5)))
        x = [x[i] + 0.5 * h * (a[i] + b[i]) for i in range(5)]
        # A uniform draw is cheaper here than a clock, which would need a logarithm in every lane.
        x[4] += jnp.where(chance < 0.5 * h * (a[5] + b[5]), jnp.where(a[6] > 0, p.down, p.up), 0)
        return (x, crisis | (x[1] <= 0.05) | (x[3] - x[2] >= 10)), None

    @jax.jit
    def run(seed):
        start = [jnp.full(paths, value, float) for value in START], jnp.zeros(paths, bool)
        (_, crisis), _ = jax.lax.scan(step, start, jax.random.split(jax.random.key(seed), steps))
        return crisis.mean(dtype=float)

    return run
