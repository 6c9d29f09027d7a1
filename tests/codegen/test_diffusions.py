"""Diffusions against closed forms. Tolerances are in standard errors."""

import numpy as np
import pytest
from scipy import linalg, stats

from tests.codegen.harness import built, one_step, standard_errors

ORNSTEIN_UHLENBECK = """
    brownians: [dW]
    stocks: {x: {d: 2*(1 - x)*dt + 0.5*dW}}
    initial: {x: 3}
"""
SQUARE_ROOT = """
    parameters: {sigma: 0.3}
    brownians: [dW]
    stocks: {v: {d: 2*(0.04 - v)*dt + sigma*sqrt(v)*dW, positive: true}}
    initial: {v: 0.09}
"""
ONE_NOISE = """
    brownians: [dW]
    stocks: {x: {d: 2*(1 - x)*dt + cos(x)*dW}}
    initial: {x: 0}
"""
# dX = A X dt + B X dU + C X dV, where B and C do not commute and U and V are correlated.
NON_COMMUTING = """
    brownians: {dU: {}, dV: {correlation: {dU: 0.4}}}
    stocks:
      x: {d: (-x + y/2)*dt + 0.8*y*dU + 0.3*x*dV}
      y: {d: -0.4*x*dt + 0.2*y*dU - 0.7*x*dV}
    initial: {x: 1, y: 2}
"""


def orders(errors):
    errors = np.abs(errors)
    return np.log2(errors[:-1] / errors[1:])


def test_geometric_brownian_motion_is_exact_in_one_step():
    model = built("""
        brownians: [dW]
        stocks: {S: {d: 0.05*S*dt + 0.8*S*dW, positive: true}}
        initial: {S: 100}
    """)
    law = stats.lognorm(0.8 * 2, scale=100 * np.exp((0.05 - 0.32) * 4))
    assert stats.kstest(model.final(4, 1, 100_000)["S"], law.cdf).pvalue > 0.001
    assert model.run(4, 1, keep=["S"], record=[0]).values.item() == 100


def test_ornstein_uhlenbeck_law():
    x = built(ORNSTEIN_UHLENBECK).final(1, 50, 200_000)["x"]
    law = stats.norm(1 + 2 * np.exp(-2), np.sqrt(0.25 / 4 * (1 - np.exp(-4))))
    assert stats.kstest(x, law.cdf).pvalue > 0.001


@pytest.mark.parametrize("sigma", [0.3, 0.8], ids=["stays off zero", "touches zero"])
def test_square_root_process(sigma):
    v = built(SQUARE_ROOT).final(1, 100, 200_000, {"sigma": sigma})["v"]
    scale = sigma**2 * (1 - np.exp(-2)) / 8
    law = stats.ncx2(0.32 / sigma**2, 0.09 * np.exp(-2) / scale, scale=scale)
    assert v.min() > 0
    for power in (1, 2, 3):
        assert standard_errors(v**power, law.moment(power)) < 4
    assert standard_errors(v > 0.05, law.sf(0.05)) < 4


def test_a_root_needs_no_declaration_to_stay_positive():
    model = built(SQUARE_ROOT.replace(", positive: true", ""))
    assert model.final(1, 20, 20_000, {"sigma": 0.8})["v"].min() > 0


def test_a_root_keeps_its_correlation_with_other_noise():
    """Heston's model, in which d E[x*v] = (rho*sigma*E[v] - 2*E[x*v]) dt."""
    model = built("""
        brownians: {dZ: {}, dW: {correlation: {dZ: -0.7}}}
        stocks:
          v: {d: 2*(0.04 - v)*dt + 0.3*sqrt(v)*dZ, positive: true}
          x: {d: sqrt(v)*dW}
        initial: {v: 0.04, x: 0}
    """)
    v, x = model.final(1, 50, 100_000).values()
    assert standard_errors(x * x, 0.04) < 4
    assert standard_errors(x * v, -0.7 * 0.3 * 0.04 * (1 - np.exp(-2)) / 2) < 4


def second_moments():
    a, b, c = np.array([[[-1, 0.5], [-0.4, 0]], [[0, 0.8], [0, 0.2]], [[0.3, 0], [-0.7, 0]]])
    one, kron = np.eye(2), np.kron
    generator = kron(a, one) + kron(one, a) + kron(b, b) + kron(c, c)
    return linalg.expm(generator + 0.4 * (kron(b, c) + kron(c, b))) @ kron([1, 2], [1, 2])


def test_correlated_non_commuting_noise():
    x, y = built(NON_COMMUTING).final(1, 32, 400_000).values()
    for sample, truth in zip([x * x, x * y, y * x, y * y], second_moments(), strict=True):
        assert standard_errors(sample, truth) < 4


def test_weak_order_two_with_non_commuting_noise():
    """Quadrature over one step's noise gives the scheme's second moments with no sampling error."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    u, v, digit = (grid.ravel() for grid in np.meshgrid(nodes + 1e-13, nodes + 1e-13, [0, 1]))
    weight = np.repeat(np.outer(weights, weights), 2) / (4 * np.pi)

    def error(steps):
        # The sign of the Lévy area is read from one far digit of the increments.
        words = [(z / np.sqrt(steps)).view(np.int64) & ~(1 << 12) for z in (u, v)]
        noise = {"dU": (words[0] | digit << 12).view(float), "dV": words[1].view(float)}
        columns = [one_step(NON_COMMUTING, start, 1 / steps, noise) for start in np.eye(2)]
        matrices = np.transpose(columns, (2, 1, 0))
        square = sum(w * np.kron(m, m) for w, m in zip(weight, matrices, strict=True))
        ours = np.linalg.matrix_power(square, steps) @ [1, 2, 2, 4]
        return np.linalg.norm(ours - second_moments())

    assert orders([error(steps) for steps in (16, 32, 64)]) == pytest.approx(2, abs=0.05)


def test_levy_areas_have_their_variance():
    """Without them, the variance of this integral in one step would be 1/4."""
    model = built("""
        brownians: [dU, dV]
        stocks: {u: {d: dU}, area: {d: u*dV}}
        initial: {u: 0, area: 0}
    """)
    assert standard_errors(model.final(1, 1, 100_000)["area"] ** 2, 0.5) < 4


def test_weak_order_two_with_coefficients_that_depend_on_time():
    model = built("""
        brownians: [dW]
        stocks: {x: {d: t*x*dt + exp(-t)*x*dW/2}}
        initial: {x: 1}
    """)
    squares = [model.final(1, 2, 400_000, halvings=k)["x"] ** 2 for k in (0, 1, 2, 5)]
    assert standard_errors(squares[-1], np.exp(1 + (1 - np.exp(-2)) / 8)) < 4
    measured = orders([(sample - squares[-1]).mean() for sample in squares[:-1]])
    assert measured.mean() == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize(
    ("text", "order"),
    [(ORNSTEIN_UHLENBECK, 1), (ONE_NOISE, 1), (NON_COMMUTING, 0.5)],
    ids=["additive", "one noise", "non-commuting"],
)
def test_strong_order(text, order):
    ends = [next(iter(built(text).final(1, 64, 4000, halvings=k).values())) for k in range(5)]
    measured = orders(np.abs(np.diff(ends, axis=0)).mean(axis=1))
    assert measured.mean() == pytest.approx(order, abs=0.1)


def test_a_switch_at_a_node_of_the_grid_is_exact():
    model = built("""
        brownians: [dW]
        stocks: {x: {rate: "ifelse(t < 0.3, 1, 0) + ifelse(t > 0.6, 10, 0)"}, w: {d: dW}}
        initial: {x: 0, w: 0}
    """)
    assert model.final(1, 10)["x"] == pytest.approx(4.3, rel=1e-14)


def test_a_positive_variable_survives_a_step_too_long_for_its_decay():
    model = built("""
        brownians: [dW]
        stocks: {x: {growth: -50 + w, positive: true}, w: {d: dW}}
        initial: {x: 1, w: 0}
    """)
    x = model.final(1, 10, 100)["x"]
    assert ((x > 0) & (x < 1e-10)).all()
