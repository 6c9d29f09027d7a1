"""The chance of default in growth.yaml by Heun's method, in NumPy, numba and JAX.

All three integrate the logarithm of capital, whose noise is additive, so they have weak order 2.
"""

import math
from collections import namedtuple

import numba
import numpy as np

Values = namedtuple(
    "Values", "alpha delta sigma saving swing response normal_yield retained r limit"
)
START = (math.log(7), 0.0)


def values_of(parameters):
    return Values(*(float(parameters[name]) for name in Values._fields))


def rates_with(exp, tanh):
    def rates(p, log_capital, debt):
        output_per_capital = exp((p.alpha - 1) * log_capital)
        share = p.saving + p.swing * tanh(p.response * (output_per_capital - p.normal_yield))
        return (
            share * output_per_capital - (p.delta + p.sigma**2 / 2),
            (share - p.retained) * exp(p.alpha * log_capital) + p.r * debt,
        )

    return rates


def heun_with(rates):
    def step(p, x, debt, h, z):
        a = rates(p, x, debt)
        x = x + p.sigma * math.sqrt(h) * z
        b = rates(p, x + h * a[0], debt + h * a[1])
        return x + 0.5 * h * (a[0] + b[0]), debt + 0.5 * h * (a[1] + b[1])

    return step


_inlined = numba.njit(inline="always", fastmath=True)
_scalar_step = _inlined(heun_with(_inlined(rates_with(math.exp, math.tanh))))
_array_step = heun_with(rates_with(np.exp, np.tanh))


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def with_numba(p, paths, steps, h):
    defaults = 0
    for _ in numba.prange(paths):
        x, debt = START
        for _step in range(steps):
            x, debt = _scalar_step(p, x, debt, h, np.random.standard_normal())
            if debt >= p.limit:
                defaults += 1
                break
    return defaults / paths


def with_numpy(p, paths, steps, h, seed=0):
    random = np.random.default_rng(seed)
    x, debt = (np.full(paths, value) for value in START)
    for _ in range(steps):
        x, debt = _array_step(p, x, debt, h, random.standard_normal(len(x)))
        if (default := debt >= p.limit).any():
            x, debt = x[~default], debt[~default]
    return 1 - len(x) / paths


def jax_version(p, paths, steps, h):
    """A compiled function of a seed."""
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    heun = heun_with(rates_with(jnp.exp, jnp.tanh))

    def step(carry, key):
        x, debt, default = carry
        x, debt = heun(p, x, debt, h, jax.random.normal(key, (paths,), jnp.float32).astype(float))
        return (x, debt, default | (debt >= p.limit)), None

    @jax.jit
    def run(seed):
        start = *(jnp.full(paths, value, float) for value in START), jnp.zeros(paths, bool)
        (*_, default), _ = jax.lax.scan(step, start, jax.random.split(jax.random.key(seed), steps))
        return default.mean(dtype=float)

    return run
